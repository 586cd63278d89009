"""From prizes and penalties to the bound that they prove.

Take any plan, and value it at the line's prices. Each customer is served once or goes without, so
subtracting its prize there and adding it back changes nothing. No cut, branch or stock is counted
more than it allows, so charging each count and crediting the allowance can only lower the value.
What is left of a route is its reduced cost, and that is no less than the least of any route. So
each vehicle adds at least the cheapest way through the periods, driving or idling in each. A link
charges a route for serving a customer from a depot, and credits that depot if it is open.

Any dual values give a true bound, so it does no harm to round them to whole ticks.
"""

import itertools
import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...common.errors import InputError, located, shown
from ...common.scalars import number
from ...common.wording import counted
from ...instances.results.lines import Line, PeriodCertificate
from .data import MEASURES, InstanceData
from .depots import Depots
from .fleet import ClassedFleet
from .reference import LINE_SLACK
from .steps import steps_of
from .ticks import NEVER, ONE, Array, Ticks, exact, product

# No route gains more than this from all its duals, and none has a value or penalties above it.
LARGEST = ONE // 8
NO_ROUTE = NEVER**2  # the least reduced cost where there is no route, and the bound without a plan


class Branch(NamedTuple):
    """sign × (how often the routes drive from `tails` to `heads`) ≤ sign × `bound`."""

    classes: Array  # [class]: whether its routes count
    sites: Mapping[int, tuple[Array, Array]]  # for each period that counts: tails and heads, [node]
    sign: int
    bound: int


class PricedBranch(NamedTuple):
    """A branch in one period. The penalty has the branch's sign."""

    classes: Array
    tails: Array
    heads: Array
    penalty: int


class PricedCut(NamedTuple):
    members: list[int]
    penalty: int
    memory: list[int] | None  # None for a capacity cut
    arcs: Sequence[Sequence[int]] = ()  # those that a subset row remembers besides, either way


class PricedPeriod:
    """One period of a line. A route's reduced cost is its value at the line's prices, less the
    prizes, plus the penalties, plus what it pays on `leaving` a depot, less what it earns on
    `arriving`. A load that leaves a depot pays for its stock by earning a smaller prize."""

    def __init__(self, line: "PricedLine", t: int, given: PeriodCertificate) -> None:
        self.line, self.number, self.given = line, t, given
        self.data = data = line.data.periods[t]
        self.prize = np.zeros((data.depots, data.nodes), dtype=np.int64)  # [first depot, node]
        self.stated_cuts = [
            PricedCut(
                data.customers(cut.customers),
                line.dual(cut.penalty),
                None if cut.memory is None else data.customers(cut.memory),
                [data.customers(arc) for arc in cut.arcs or ()],
            )
            for cut in given.cuts
            if cut.penalty
        ]
        self.cuts = self.stated_cuts[:]  # and the subset rows that other periods state
        self.branches: list[PricedBranch] = []
        self.leaving = self._depot_prices(len(line.fleet.capacity))  # [class, depot]
        self.arriving = np.zeros_like(self.leaving)
        self.stock_price = self._stock_prices()  # [depot, measure], as a share of ONE
        self.link = self._links()  # [first depot, node]

    def share_subset_rows(self, other: "PricedPeriod") -> None:
        """The other period's rows count here too, over those customers whom both periods list.

        Their `arcs` are left out, which can only lower a count.
        """
        here = {r: node for node, r in enumerate(self.data.request.tolist(), self.data.depots)}
        there = enumerate(other.data.request.tolist(), other.data.depots)
        own = {node: here[request] for node, request in there if request in here}
        for members, penalty, memory, _ in other.stated_cuts if own else ():
            if memory is not None and len(shared := [own[n] for n in members if n in own]) > 1:
                self.cuts.append(PricedCut(shared, penalty, [own[n] for n in memory if n in own]))

    def _depot_prices(self, classes: int) -> Array:
        if len(self.given.depot_prices) not in (0, classes):
            raise InputError(
                f"expected one entry for each of the {classes} classes", "depot_prices"
            )
        prices = np.zeros((classes, self.data.depots), dtype=np.int64)
        for k, entry in enumerate(self.given.depot_prices):
            prices[k, self.data.depots_named(entry)] = list(map(self.line.dual, entry.values()))
        return prices

    def _links(self) -> Array:
        given, links = self.given.links, np.zeros_like(self.prize)
        if given and not self.line.data.chooses_depots:
            raise InputError("the instance has no depots to choose", "links")
        for d, own in zip(self.data.depots_named(given), given.values(), strict=True):
            links[d, self.data.customers(own)] = list(map(self.line.dual, own.values()))
        return links

    def _stock_prices(self) -> Array:
        whole, given = self.line.data, self.given.stock_prices
        prices = np.zeros((self.data.depots, MEASURES), dtype=np.int64)
        for d, (name, own) in zip(self.data.depots_named(given), given.items(), strict=True):
            if whole.instance.depots[d].stock is None or len(own) != whole.measures:
                cause = f"depot {shown(name)} needs a stock, and {counted(whole.measures, 'price')}"
                raise InputError(cause, "stock_prices")
            prices[d, -len(own) :] = [self.line.share(price, whole.load) for price in own]
        return prices * (whole.supply[self.number] < NEVER)  # a stock that never runs out is free


class PricedLine:
    """A line with its duals in ticks of worth, which are so coarse that nothing can overflow."""

    def __init__(
        self,
        data: InstanceData,
        fleet: ClassedFleet,
        line: Line,
        branches: Sequence[Branch] = (),
        penalties: Sequence[float] = (),
    ) -> None:
        if len(line.certificate) != len(data.periods):
            raise InputError(f"expected {counted(len(data.periods), 'period')}", "certificate")
        if len(penalties) != len(branches):
            raise InputError(f"expected {counted(len(branches), 'number')}", "branch_penalties")
        self.data, self.fleet, self.line = data, fleet, line
        self.ticks = Ticks.holding(self._largest_sum(penalties), LARGEST)
        self.prices = self.share(line.cost, data.cost), self.share(line.latency, data.latency)
        self.periods, self.prizes = [], np.zeros(len(data.is_due), dtype=np.int64)
        for t, given in enumerate(line.certificate):
            with located(f"period {t + 1}"):
                self.periods.append(PricedPeriod(self, t, given))
                self._read_prizes(t, given)
        # No prize counts for more than leaving its customer unserved would be worth.
        self.unserved = self.worth(data.unserved.T)
        self.prizes = np.where(
            data.is_optional, np.minimum(self.prizes, self.unserved), self.prizes
        )
        for t, period in enumerate(self.periods):
            stock_price = sum(later.stock_price for later in self.periods[t:])
            period.prize[:, period.data.depots :] = self.prizes[period.data.request]
            period.prize -= product(period.data.load, np.array(stock_price)[:, None]).sum(axis=2)
            period.prize -= period.link
            period.arriving = (
                self.periods[t + 1].leaving if t + 1 < len(self.periods) else period.arriving
            )
        if (data.first < data.last).any():
            for period, other in itertools.permutations(self.periods, 2):
                period.share_subset_rows(other)
        self._refunded_for_branches = 0
        for branch, given_penalty in zip(branches, penalties, strict=True):
            penalty = branch.sign * self.dual(given_penalty)
            self._refunded_for_branches += penalty * branch.bound
            for t, sites in branch.sites.items():
                self.periods[t].branches.append(PricedBranch(branch.classes, *sites, penalty))

    def dual(self, value: float) -> int:
        return round(math.ldexp(value, self.ticks.exponent))

    def share(self, price: float, ticks: Ticks) -> int:
        """The ticks of worth that ONE of these ticks comes to, at this price."""
        return math.floor(exact(price) * ONE * self.ticks.per_unit / ticks.per_unit)

    def worth(self, values: Array) -> Array:
        """For [cost or latency, ...], rounded down."""
        return product(values[0], self.prices[0]) + product(values[1], self.prices[1])

    def reach(self, boxes: Array) -> list[int]:
        """What the far corner of each box is worth, rounded up."""
        return [(c * self.prices[0] + w * self.prices[1]) // ONE + 1 for c, w in boxes.tolist()]

    @property
    def claimed(self) -> int:
        """The line's own value, less the slack that it is allowed for the solver's rounding."""
        stated = exact(self.line.value) * self.ticks.per_unit
        slack = LINE_SLACK * (abs(stated) + sum(map(abs, self.prizes.tolist())))
        # Each stop of each route may lose a few ticks in the checker's own rounding.
        stops = sum(period.data.nodes for period in self.periods) * self.fleet.size
        return math.floor(stated - slack) - 16 * stops

    def _largest_sum(self, penalties: Sequence[float]) -> Fraction:
        data, line, periods = self.data, self.line, self.line.certificate
        values = exact(line.cost) / data.cost.per_unit + exact(line.latency) / data.latency.per_unit
        stock = sum(price for p in periods for own in p.stock_prices.values() for price in own)
        prizes = [abs(number(v, "prizes", signed=True)) for p in periods for v in p.prizes.values()]
        entries = (entry for period in periods for entry in period.depot_prices)
        depots = [abs(number(v, "depot_prices", signed=True)) for e in entries for v in e.values()]
        by_period = [sum(cut.penalty * len(cut.customers) for cut in p.cuts) for p in periods]
        cuts = sum(by_period) if data.is_linked else max(by_period)
        stops = max(self._most_stops(t) for t in range(len(periods)))
        links = [penalty for p in periods for own in p.links.values() for penalty in own.values()]
        at_a_stop = max(prizes, default=0) + max(links, default=0) + sum(penalties)
        duals = stops * at_a_stop + 2 * max(depots, default=0) + cuts
        return ONE * (values + Fraction(stock) / data.load.per_unit) + Fraction(duals)

    def _most_stops(self, t: int) -> int:
        """Of a route that may return to its customers, and whose load a relaxation ignores."""
        period = self.data.periods[t]
        with located(f"period {t + 1}"):
            steps = steps_of(period, self.line.certificate[t])[period.depots :]
        most = steps.sum() // steps.min() if len(steps) else 0
        return 2 + max(period.nodes, int(most))

    def _read_prizes(self, t: int, given: PeriodCertificate) -> None:
        period = self.data.periods[t]
        requests = period.request[
            np.array(period.customers(given.prizes), dtype=int) - period.depots
        ]
        if (self.data.first[requests] != t).any():
            raise InputError("a prize stands in its customer's own period", "prizes")
        self.prizes[requests] = list(map(self.dual, given.prizes.values()))

    def bound(self, least: Sequence[Array], depots: Depots) -> int:
        """No route from a depot has a reduced cost below `least[period][class, depot]`.

        These sums are in Python's own integers, which have no limit.
        """
        rules, total = self.data.rules, sum(self.prizes.tolist()) - self._refunded_for_branches
        onward = np.zeros(least[0].shape, dtype=object)  # the least that a vehicle here adds
        for period, cheapest in reversed(list(zip(self.periods, least, strict=True))):
            arriving = period.arriving.astype(object) + onward
            if rules.end != "start":
                arriving = arriving.min(axis=1, keepdims=True)
            idling = onward if rules.idle == "stay" else onward.min(axis=1, keepdims=True)
            onward = np.minimum(idling, cheapest - period.leaving.astype(object) + arriving)
            for cut in period.stated_cuts:
                if (allowance := self._allowance(cut, period)) is None:
                    return NO_ROUTE
                total -= cut.penalty * allowance
            refunds = period.stock_price.astype(object) * self.data.supply[period.number]
            total += -int(refunds.sum()) // ONE
        credits = sum(period.link.astype(object).sum(axis=1) for period in self.periods)
        opening = product(self.data.opening_cost, self.prices[0]).astype(object)
        total += depots.least_added((opening - credits).tolist())
        by_home = np.column_stack([onward, onward.min(axis=1)])
        return int(total + (self.fleet.standing.astype(object) * by_home).sum())

    def _allowance(self, cut: PricedCut, period: PricedPeriod) -> int | None:
        """The most that all routes of a plan can count in this cut, or None if there is no plan."""
        if cut.memory is not None or not cut.members:
            return len(cut.members) // 2  # pairs of members that share a route
        data = period.data
        due = [node for node in cut.members if self.data.is_due[data.request[node - data.depots]]]
        suffices = (data.load[due].sum(axis=0) <= self.fleet.largest[period.number]).all(axis=1)
        if due and not suffices.any():
            return None
        return len(cut.members) - 1 - (int(suffices.argmax()) if due else 0)  # arcs between members
