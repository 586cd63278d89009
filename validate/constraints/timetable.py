"""Time windows and the working day, which are our addition to the paper."""

import math
from collections.abc import Iterator, Sequence

from ...common.wording import plain
from ...instances import Route, Vehicle
from ...instances.results.pareto import TIE
from .findings import Caution, Drive, Violation
from .ledger import RANKING, Ledger


def lateness(ledger: Ledger, drive: Drive, vehicle: Vehicle) -> Iterator[Violation]:
    """Each window that the route misses, and the working day."""
    route = drive.route
    if math.isinf(drive.back):  # over a closed road
        return
    for customer, time, limit in _overruns(ledger, route, vehicle, [*drive.arrivals, drive.back]):
        advice = "Serve it sooner." if customer else "Shorten its route."
        message = f"{_too_late(route, customer, time, limit)} {advice}"
        kind = "window" if customer else "duration"
        yield Violation(kind, message, route.period, route.vehicle, customer, time - limit)


def risk_of_lateness(ledger: Ledger, drive: Drive, vehicle: Vehicle) -> Iterator[Caution]:
    """For a route that is on time as ranked: the first limit that the high times would miss."""
    for overrun in _overruns(ledger, drive.route, vehicle, drive.times(2)):
        text = f"{_too_late(drive.route, *overrun)} That is at the high times; the ranked ones fit."
        yield Caution.of("routes that are on time only as ranked", text)
        return


def stated_outside(
    ledger: Ledger, drive: Drive, vehicle: Vehicle, stated: Sequence[float], slack: Sequence[float]
) -> Iterator[Violation]:
    """Stated arrivals that miss a limit which the route itself can meet. Each has some `slack`."""
    route, home = drive.route, float(drive.home @ RANKING)

    def broken(customer: str | None, what: str, amount: float) -> Violation:
        message = f"Period {route.period}: vehicle {route.vehicle} is said to {what}"
        return Violation("arrival", message, route.period, route.vehicle, customer, amount)

    for customer, said, spare in zip(route.customers, stated, slack, strict=True):
        row = ledger.customer_row[customer]
        earliest, latest = float(ledger.earliest[row]), float(ledger.latest[row])
        if earliest and said + spare < earliest:
            what = f"before its window opens at {plain(earliest)}. State when service starts."
            yield broken(
                customer, f"serve customer {customer} at {plain(said)}, {what}", earliest - said
            )
        if said - spare > latest:
            what = f"after its latest time of {plain(latest)}."
            yield broken(
                customer, f"serve customer {customer} at {plain(said)}, {what}", said - latest
            )
    day, back = vehicle.max_duration, stated[-1] + home
    if day is not None and back - slack[-1] > day * (1 + TIE):
        what = f"be back at {plain(back)} at the earliest, after its working day of {plain(day)}."
        yield broken(None, what, back - day)


def _overruns(
    ledger: Ledger, route: Route, vehicle: Vehicle, times: Sequence[float]
) -> Iterator[tuple[str | None, float, float]]:
    """(customer, time, limit) for each time that is too late. The last is back at the depot."""
    limits = [float(ledger.latest[ledger.customer_row[name]]) for name in route.customers]
    limits.append(math.inf if vehicle.max_duration is None else vehicle.max_duration)
    for customer, time, limit in zip([*route.customers, None], times, limits, strict=True):
        if time > limit * (1 + TIE):
            yield customer, time, limit


def _too_late(route: Route, customer: str | None, time: float, limit: float) -> str:
    what, rule = "is back", "its working day"
    if customer:
        what, rule = f"reaches customer {customer}", "the latest time"
    return (
        f"Period {route.period}: vehicle {route.vehicle} {what} at {plain(time)}, "
        f"{time - limit:.6g} after {rule} of {plain(limit)}."
    )
