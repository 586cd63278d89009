"""Who visits whom, and where the vehicles stand: the constraints that need no road data."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from ...instances import Instance, Route, Vehicle
from .findings import Violation
from .ledger import Ledger


def visits(ledgers: Sequence[Ledger], routes: Sequence[Route]) -> Iterator[Violation]:
    """(3) and (4). In a route list each visit both enters and leaves, so they break together.

    A customer who may wait is counted over all its periods, and reported in its last.
    """
    drivers: dict[int, list[str]] = defaultdict(list)
    for route in routes:
        ledger = ledgers[route.period - 1]
        for name in route.customers:
            request = ledger.requests[ledger.customer_row[name] - len(ledger.depot_row)]
            drivers[request.number].append(route.vehicle)
    for ledger in ledgers:
        for customer, first, last, number in ledger.requests:
            count = len(drivers.get(number, ()))
            if count == 1 or last + 1 != ledger.number or (not count and customer.penalty):
                continue
            vehicles = list(dict.fromkeys(drivers[number]))
            when = f"Period {last + 1}" if first == last else f"Periods {first + 1} to {last + 1}"
            for constraint, verb in (("3", "entered"), ("4", "left")):
                what = (
                    f"is {verb} {count} times, by vehicle {' and '.join(vehicles)}. Keep one visit."
                )
                what = what if count else f"is never {verb}. Put it on a route."
                message, vehicle = (
                    f"{when}: customer {customer.id} {what}",
                    next(reversed(vehicles), None),
                )
                yield Violation(constraint, message, last + 1, vehicle, customer.id, abs(count - 1))


def positions(instance: Instance, routes: Sequence[Route]) -> Iterator[Violation]:
    """(12) to (14), (17), and the rules on start, idle and end."""
    schedule: dict[str, dict[int, list[Route]]] = defaultdict(lambda: defaultdict(list))
    for route in routes:
        # A route without customers only says that the vehicle is idle, unless it moves illegally.
        if route.customers or (route.start != route.end and instance.rules.idle == "stay"):
            schedule[route.vehicle][route.period].append(route)
    for vehicle in instance.vehicles:
        last_period, standing = 0, [vehicle.start] if vehicle.start else []
        for period, trips in sorted(schedule[vehicle.id].items()):
            trips = sorted(trips, key=lambda route: route.trip or 1)
            days = [[trip] for trip in trips] if _is_in_trips(vehicle, trips) else [trips]
            yield from _chain(vehicle, trips) if len(days) > 1 or trips[0].trip else ()
            for day in days:
                yield from _within_period(instance, day)
            free_to_move = period > last_period + 1 and instance.rules.idle == "relocate"
            if standing and not free_to_move and all(t.start not in standing for t in days[0]):
                yield _misplaced(vehicle, standing[-1], last_period, trips[0])
            last_period, standing = period, [trip.end for trip in days[-1]]


def _is_in_trips(vehicle: Vehicle, routes: Sequence[Route]) -> bool:
    return vehicle.trips > 1 or any((route.trip or 1) > 1 for route in routes)


def _chain(vehicle: Vehicle, trips: list[Route]) -> Iterator[Violation]:
    """The trips of one day are numbered in order, and each leaves from where the last ended."""
    period, numbers = trips[0].period, [trip.trip or 1 for trip in trips]

    def broken(what: str, amount: float = 1) -> Violation:
        message = f"Period {period}: vehicle {vehicle.id} {what}"
        return Violation("trips", message, period, vehicle.id, None, amount)

    if numbers != list(range(1, len(trips) + 1)):
        listed = ", ".join(map(str, numbers))
        yield broken(f"has trips with the numbers {listed}. Number them 1, 2 and so on.")
    if len(trips) > vehicle.trips:
        yield broken(
            f"has {len(trips)} trips, but may drive {vehicle.trips}.", len(trips) - vehicle.trips
        )
    for earlier, later in pairwise(trips):
        if later.start != earlier.end:
            yield broken(
                f"leaves on trip {later.trip or 1} from depot {later.start}, but its trip before "
                f"ended at depot {earlier.end}."
            )


def _within_period(instance: Instance, trips: list[Route]) -> Iterator[Violation]:
    period, vehicle = trips[0].period, trips[0].vehicle

    def broken(number: str, what: str, amount: float = 1) -> Violation:
        message = f"Period {period}: vehicle {vehicle} {what}"
        return Violation(number, message, period, vehicle, None, amount)

    if (driven := sum(bool(trip.customers) for trip in trips)) > 1:
        yield broken("12", f"has {driven} routes. Give it one, or use other vehicles.", driven - 1)
    for number, side in (("13", "start"), ("14", "end")):
        depots = sorted({getattr(trip, side) for trip in trips})
        if len(depots) > 1:
            yield broken(number, f"{side}s at depots {' and '.join(depots)}; it may {side} at one.")
    for trip in trips:
        move = f"from depot {trip.start} to depot {trip.end}"
        if trip.start != trip.end and trip.customers and instance.rules.end == "start":
            yield broken("end", f"goes {move}, but routes must end where they start.")
        if trip.start != trip.end and not trip.customers and instance.rules.idle == "stay":
            yield broken("idle", f"moves {move} without a customer, but an idle vehicle stays.")


def _misplaced(vehicle: Vehicle, depot: str, since: int, route: Route) -> Violation:
    where = f"ended period {since} at" if since else "is stationed at"
    idle = " and has been idle since" if route.period > since + 1 else ""
    message = (
        f"Period {route.period}: vehicle {vehicle.id} leaves from depot {route.start}, but it "
        f"{where} depot {depot}{idle}. Start this route at depot {depot}."
    )
    number = "start" if route.period == 1 else "17"
    return Violation(number, message, route.period, vehicle.id, None, 1)
