"""Who visits whom, and where the vehicles stand: the constraints that need no road data."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from ...instances import Instance, Route, Vehicle
from .findings import Violation
from .ledger import Ledger


def visits(ledger: Ledger, routes: Sequence[Route]) -> Iterator[Violation]:
    """(3) and (4). In a route list each visit both enters and leaves, so they break together."""
    counts = Counter(customer for route in routes for customer in route.customers)
    if len(counts) == len(ledger.customer_row) == counts.total():
        return
    drivers: dict[str, dict[str, None]] = defaultdict(dict)
    for route in routes:
        for customer in route.customers:
            drivers[customer][route.vehicle] = None
    for customer in ledger.customer_row:
        if (count := counts[customer]) == 1:
            continue
        vehicles = list(drivers[customer])
        for number, verb in (("3", "entered"), ("4", "left")):
            what = f"is {verb} {count} times, by vehicle {' and '.join(vehicles)}. Keep one visit."
            what = what if count else f"is never {verb}. Put it on a route."
            message = f"Period {ledger.number}: customer {customer} {what}"
            vehicle = vehicles[-1] if vehicles else None
            yield Violation(number, message, ledger.number, vehicle, customer, abs(count - 1))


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
            yield from _within_period(instance, trips)
            free_to_move = period > last_period + 1 and instance.rules.idle == "relocate"
            if standing and not free_to_move and all(t.start not in standing for t in trips):
                yield _misplaced(vehicle, standing[-1], last_period, trips[0])
            last_period, standing = period, [trip.end for trip in trips]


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
