"""From prizes and penalties to the bound that they prove.

Take any plan, and value it at the line's prices. Each customer is served once, so subtracting its
prize from the route that serves it and adding it back changes nothing. No cut or branch is counted
more often than it allows, so charging each count and crediting the allowance can only lower the
value. What is left of a route is its reduced cost, and that is no less than the least of any route.
So each vehicle adds at least the cheapest way through the periods, driving or idling in each.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...common.errors import InputError, located, unknown
from ...common.scalars import number
from ...common.wording import counted
from ...instances import Rules
from ...instances.results.lines import Line, PeriodCertificate
from .data import Array, PeriodData
from .fleet import ClassedFleet

# Each customer, vehicle and row adds at most this share of the size of the terms to the rounding
# error of a bound. One operation errs by a 32nd of that.
ROUNDING = 16 * 2.0**-52
UNDERFLOW = 1e-200  # more than products of tiny numbers can lose in all


class Branch(NamedTuple):
    """sign × (how often the routes drive from `tails` to `heads`) ≤ sign × `bound`."""

    period: int
    classes: Array  # [class]: whether its routes count
    tails: Array  # [node]
    heads: Array
    sign: int
    bound: int


class PricedCut(NamedTuple):
    members: list[int]
    penalty: float
    memory: list[int] | None  # None for a capacity cut


class PricedPeriod:
    """One period of a line. A route's reduced cost is its value at `prices`, less the prizes, plus
    the penalties, plus what it pays on `leaving` a depot, less what it earns on `arriving`."""

    def __init__(
        self, data: PeriodData, fleet: ClassedFleet, line: Line, given: PeriodCertificate
    ) -> None:
        self.data, self.given, self.prices = data, given, (line.cost, line.latency)
        self.prize = np.zeros(data.nodes)
        self.prize[data.customers(given.prizes)] = [
            number(prize, "prizes", signed=True) for prize in given.prizes.values()
        ]
        self.cuts = [
            PricedCut(
                data.customers(cut.customers),
                cut.penalty,
                None if cut.memory is None else data.customers(cut.memory),
            )
            for cut in given.cuts
            if cut.penalty
        ]
        self.branches: list[tuple[Branch, float]] = []
        self.leaving = _depot_prices(data, given, len(fleet.room))  # [class, depot]
        self.arriving = np.zeros_like(self.leaving)


def priced_periods(
    periods: Sequence[PeriodData],
    fleet: ClassedFleet,
    line: Line,
    branches: Sequence[Branch] = (),
    penalties: Sequence[float] = (),
) -> list[PricedPeriod]:
    if len(line.certificate) != len(periods):
        raise InputError(f"expected {counted(len(periods), 'period')}", "certificate")
    if len(penalties) != len(branches):
        raise InputError(f"expected {counted(len(branches), 'number')}", "branch_penalties")
    priced = []
    for t, (data, given) in enumerate(zip(periods, line.certificate, strict=True), 1):
        with located(f"period {t}"):
            priced.append(PricedPeriod(data, fleet, line, given))
            highest = line.cost * data.cost.max() + line.latency * data.ceiling(0)[1]
            if not highest < 1e290:
                raise InputError("the prices are so high that sums would overflow")
    for earlier, later in pairwise(priced):
        earlier.arriving = later.leaving
    for branch, penalty in zip(branches, penalties, strict=True):
        priced[branch.period].branches.append((branch, branch.sign * penalty))
    return priced


def lagrangian_bound(
    priced: Sequence[PricedPeriod], least: Sequence[Array], fleet: ClassedFleet, rules: Rules
) -> float:
    """No route from a depot has a reduced cost below `least[period][class, depot]`."""
    onward = np.zeros_like(priced[0].leaving)  # the least that a vehicle here adds from now on
    for period, cheapest in reversed(list(zip(priced, least, strict=True))):
        arriving = period.arriving + onward
        if rules.end != "start":
            arriving = arriving.min(axis=1, keepdims=True)
        idling = onward if rules.idle == "stay" else onward.min(axis=1, keepdims=True)
        onward = np.minimum(idling, cheapest - period.leaving + arriving)
    terms = (fleet.standing * np.column_stack([onward, onward.min(axis=1)])).ravel().tolist()

    vehicles, size, operations = len(fleet.largest), math.fsum(map(abs, terms)), 0
    for period in priced:
        terms += period.prize.tolist()
        size += np.abs(period.prize).sum() + 2 * vehicles * np.abs(period.leaving).max()
        for cut in period.cuts:
            terms.append(-cut.penalty * _allowance(cut, period.data, fleet))
            size += cut.penalty * len(cut.members)
        for branch, penalty in period.branches:
            terms.append(-penalty * branch.bound)
            size += abs(penalty) * max(branch.bound, 2 * period.data.nodes)
        operations += period.data.nodes + vehicles + len(period.cuts) + len(period.branches)
    return math.fsum(terms) - ROUNDING * operations * size - UNDERFLOW


def _allowance(cut: PricedCut, data: PeriodData, fleet: ClassedFleet) -> float:
    """The most that all routes of a plan together can count in this cut."""
    if cut.memory is not None or not cut.members:
        return len(cut.members) // 2  # pairs of members that share a route
    suffices = (data.load[cut.members].sum(axis=0) <= fleet.largest).all(axis=1)
    if not suffices.any():
        return -math.inf  # the whole fleet cannot carry it, so there is no plan
    vehicles = 1 + int(suffices.argmax())
    return len(cut.members) - vehicles  # roads between members


def _depot_prices(data: PeriodData, given: PeriodCertificate, classes: int) -> Array:
    if len(given.depot_prices) not in (0, classes):
        raise InputError(f"expected one entry for each of the {classes} classes", "depot_prices")
    prices, rows = np.zeros((classes, data.depots)), data.ledger.depot_row
    for k, entry in enumerate(given.depot_prices):
        for name, price in entry.items():
            if name not in rows:
                raise unknown("depot", name, rows)
            prices[k, rows[name]] = number(price, "depot_prices", signed=True)
    return prices
