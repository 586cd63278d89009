"""Stock, the choice of day, and who goes without. These are our addition to the paper."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...common.wording import plain
from ...instances import Instance, Route, Triangular
from .findings import Drive, Violation, Wait
from .ledger import Ledger, excess


def on_other_days(
    instance: Instance, ledgers: Sequence[Ledger], routes: Sequence[Route]
) -> Iterator[Violation]:
    """Visits before a customer's own period, or after its last."""
    for route in routes:
        for name in route.customers:
            if name not in ledgers[route.period - 1].customer_row:
                spans = [
                    (r.first + 1, r.last + 1) for r in instance.requests if r.customer.id == name
                ]
                days = " or ".join(f"{a}" if a == b else f"{a} to {b}" for a, b in spans)
                message = (
                    f"Period {route.period}: vehicle {route.vehicle} visits customer {name}, who "
                    f"may be served only in period {days}."
                )
                yield Violation("until", message, route.period, route.vehicle, name, 1)


class Balance(NamedTuple):
    """All that has arrived at a depot, and all that has left it, by the end of a period."""

    depot: str
    period: int
    arrived: Triangular
    left: Triangular


def balances(instance: Instance, drives: Sequence[Drive]) -> Iterator[Balance]:
    for depot in instance.depots:
        arrived, left = np.zeros(3), np.zeros(3)
        own = [drive for drive in drives if drive.route.start == depot.id] if depot.stock else []
        for period, amount in enumerate(depot.stock or (), 1):
            arrived += tuple(amount)
            for drive in own:
                left += tuple(drive.load) if drive.route.period == period else 0
            sums = (Triangular.computed(*total.tolist()) for total in (arrived, left))
            yield Balance(depot.id, period, *sums)


def overdrawn(instance: Instance, drives: Sequence[Drive]) -> Iterator[Violation]:
    """The first period in which each depot has given out more than it has received."""
    reported = set()
    for depot, period, arrived, left in balances(instance, drives):
        if depot not in reported and (figures := excess(left, arrived, instance.rules)):
            reported.add(depot)
            given, received = figures
            message = (
                f"Period {period}: {plain(given)} ({instance.rules.load_rule}) has left depot "
                f"{depot} by now, {given - received:.6g} more than the {plain(received)} that has "
                "arrived there."
            )
            yield Violation("stock", message, period, None, None, given - received)


def outcomes(
    instance: Instance, ledgers: Sequence[Ledger], drives: Sequence[Drive]
) -> tuple[list[Wait], list[Wait], np.ndarray]:
    """Who waits, who goes without, and the triangles of cost and latency that the latter add."""
    length, served, waiting = instance.rules.period_length or 0.0, set(), []
    for drive in drives:
        ledger = ledgers[drive.route.period - 1]
        for name, arrival in zip(drive.route.customers, drive.arrivals, strict=True):
            row = ledger.customer_row[name]
            request = ledger.requests[row - len(ledger.depot_row)]
            served.add(request.number)
            if request.first + 1 < ledger.number:
                time = float(ledger.waited[row]) + arrival
                waiting.append(Wait(name, request.first + 1, ledger.number, time))
    unserved, totals = [], np.zeros((2, 3))
    for customer, first, last, number in instance.requests:
        if customer.penalty and number not in served:
            time = (last - first + 1) * length
            unserved.append(Wait(customer.id, first + 1, None, time, customer.penalty.rank))
            totals += [tuple(customer.penalty), time * np.array(tuple(customer.latency_weight))]
    return waiting, unserved, totals
