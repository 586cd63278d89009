"""The steps that prove boxes empty of plans.

A region is a set of plans. Every step keeps one fact true: if any plan lies in a box of the tree,
then one lies in a box within a region that is not yet closed. So once all are closed, none does.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from ...common.errors import InputError, TooHard, unknown
from ...common.watch import Watch
from ...common.wording import pair, plain
from ...instances.results.certificate import (
    BoundStep,
    CombineStep,
    DivideStep,
    NarrowStep,
    OpenStep,
    PairStep,
    ProofTree,
    SplitStep,
    Step,
)
from ...instances.results.pareto import Point
from .argument import NO_ROUTE, Branch, PricedLine
from .combining import LastLine, combined
from .data import InstanceData, PeriodData
from .depots import Depots
from .fleet import ClassedFleet
from .linked import linked_plans
from .pool import ListedRoutes
from .search import RouteSearch
from .ticks import NEVER, Array

Family = tuple[int, int, int | None]  # a period, a class and, if it matters, the first depot


@dataclass(frozen=True)
class Region:
    """The plans that keep to `depots` and `branches`, and take only the `arcs`, or `pools`."""

    boxes: Array  # [box, cost or latency], in ticks: those that may still hold one of these plans
    leads: Array  # see `StepChecker.root`
    depots: Depots
    branches: tuple[Branch, ...] = ()
    arcs: dict[Family, Array] | None = None  # None for all
    pools: tuple[ListedRoutes, ...] | None = None  # for each period
    narrowing: LastLine | None = None  # the one that gave the pools their excesses

    @property
    def arrays(self) -> list[Array]:
        listed = (array for pool in self.pools or () for array in pool)
        return [self.boxes, *(self.arcs or {}).values(), *listed]


@dataclass(frozen=True)
class StepChecker:
    """Each of the few large tables that a step needs may take `memory` bytes."""

    data: InstanceData
    fleet: ClassedFleet
    memory: float
    watch: Watch

    def root(self, tree: ProofTree) -> Region:
        """If one box has no limit on the latency, then a plan in any box that is made cheaper by
        the lead is in that one. The same holds the other way round.

        A lead needs a limit on its own objective in every box, so there is never one for both. With
        two, a cheap route and a fast route would each be dropped in favour of the other.
        """
        boxes, leads = self._in_ticks(tree.boxes), np.full(2, NEVER)
        for axis in range(2):
            is_unlimited = [box[1 - axis] == math.inf for box in tree.boxes]
            if any(is_unlimited) and all(box[axis] < math.inf for box in tree.boxes):
                leads[axis] = max(1, boxes[:, axis].max() - boxes[is_unlimited, axis].max())
        return Region(boxes, leads, Depots.at_first(self.data.instance))

    def _in_ticks(self, boxes: Sequence[Point]) -> Array:
        """Rounded up. No plan has a value below 0, or above the ceiling."""
        axes = list(
            zip((self.data.cost, self.data.latency), self.data.ceiling.tolist(), strict=True)
        )
        rows = [
            [
                most if limit == math.inf else max(-1, min(most, ticks.above(limit)))
                for limit, (ticks, most) in zip(box, axes, strict=True)
            ]
            for box in boxes
        ]
        return np.array(rows, dtype=np.int64).reshape(-1, 2)

    def _shown(self, point: Array) -> str:
        return pair((self.data.cost.value(point[0]), self.data.latency.value(point[1])))

    def follow(self, step: Step, region: Region) -> list[Region]:
        """The regions of the step's branches. An InputError says that the step does not hold."""
        match step:
            case BoundStep():
                line = self._priced(step, region)
                if len(
                    left := _reaching(
                        line, self._required(line, self._bound(line, region)), region.boxes
                    )
                ):
                    raise InputError(f"its line does not pass above the box {self._shown(left[0])}")
                return []
            case NarrowStep():
                return [self._narrowed(step, region)]
            case SplitStep():
                return [replace(region, branches=(*region.branches, b)) for b in self._sides(step)]
            case PairStep():
                return self._apart_and_together(step, region)
            case OpenStep():
                return self._closed_and_open(step, region)
            case DivideStep():
                return self._divided(step, region)
            case CombineStep():
                for point in self.plans(region):
                    if (point <= region.boxes).all(axis=1).any():
                        raise InputError(f"the plan {self._shown(point)} lies in one of the boxes")
                return []

    def plans(self, region: Region) -> Array:
        """Points that match or beat each plan of a listed region that lies in a box."""
        pools, line = _pools(region), region.narrowing
        assert line
        if line.gap > NEVER:
            raise InputError("the gap is so wide that sums would overflow")
        if region.depots.undecided.any():
            raise InputError("this step needs every depot to be open or closed")
        opening = np.array([self.data.opening_cost[region.depots.opened].sum(), 0])
        if self.data.is_linked:
            return opening + linked_plans(
                line, pools, region.boxes - opening, self.memory, self.watch
            )
        for_routes = line._replace(reach=line.reach - int(line.priced.worth(opening)))
        return opening + combined(for_routes, pools, self.memory, self.watch)

    def proved_value(self, step: BoundStep, region: Region) -> Fraction | float:
        """A value that every plan of the region reaches at the line's prices."""
        line = self._priced(step, region)
        bound = self._bound(line, region)
        return math.inf if bound == NO_ROUTE else bound / line.ticks.per_unit

    def _bound(self, line: PricedLine, region: Region) -> int:
        if region.pools is not None:
            pairs = zip(region.pools, line.periods, strict=True)
            least = [pool.priced(period, self.watch)[0] for pool, period in pairs]
            return line.bound(least, region.depots)
        least = [np.empty(period.leaving.shape, dtype=object) for period in line.periods]
        for (t, k, depot), search in self._searches(line, region):
            least[t][k, slice(None) if depot is None else depot] = search.least()
        return line.bound(least, region.depots)

    def _narrowed(self, step: NarrowStep, region: Region) -> Region:
        """The excesses of a plan's routes add up to no more than its height above the line."""
        line = self._priced(step, region)
        if region.pools is None:
            region = self._with_fewer_arcs(line, step.lists, region)
        if region.pools is None:
            return region
        pairs = zip(region.pools, line.periods, strict=True)
        least, pools = zip(
            *(pool.priced(period, self.watch) for pool, period in pairs), strict=True
        )
        bound = self._required(line, line.bound(least, region.depots))
        boxes = _reaching(line, bound, region.boxes)
        reach = max(line.reach(boxes), default=0)
        gap = max(0, reach - bound)
        kept = tuple(pool.only(pool.excess <= min(gap, NEVER)) for pool in pools)
        return replace(region, boxes=boxes, pools=kept, narrowing=LastLine(line, reach, gap))

    def _with_fewer_arcs(self, line: PricedLine, lists: bool, region: Region) -> Region:
        """The search needs the gap before it has the bound, so it goes by the line's own value."""
        gap = max(0, max(line.reach(region.boxes), default=0) - line.claimed)
        least = [np.empty(period.leaving.shape, dtype=object) for period in line.periods]
        arcs, listed, size = {}, [list[ListedRoutes]() for _ in line.periods], 0
        for (t, k, depot), search in self._searches(line, region):
            cheapest, taken, routes = search.narrowed(gap, region.leads if lists else None)
            least[t][k, slice(None) if depot is None else depot] = cheapest
            arcs[t, k, depot] = taken
            listed[t] += [] if routes is None else [routes]
            size += sum(array.nbytes for array in routes or [taken])
            if size > self.memory:
                raise TooHard
        bound = self._required(line, line.bound(least, region.depots))
        region = replace(region, boxes=_reaching(line, bound, region.boxes))
        if lists:
            return replace(region, arcs=None, pools=tuple(map(ListedRoutes.joined, listed)))
        return replace(region, arcs=arcs)

    def _searches(self, line: PricedLine, region: Region) -> Iterator[tuple[Family, RouteSearch]]:
        is_closed = self.data.rules.end == "start"
        start_matters = is_closed or self.data.has_stock or self.data.chooses_depots
        may_end_nearest = not is_closed and not self.data.chooses_depots
        for t, period in enumerate(line.periods):
            data, is_last = period.data, period is line.periods[-1]
            usable = np.append(region.depots.usable, np.ones(data.nodes - data.depots, dtype=bool))
            for depot in range(data.depots) if start_matters else [None]:
                may_leave = np.arange(data.nodes) >= (0 if depot is None else data.depots)
                may_leave[depot or 0] = True
                may_enter = (may_leave if is_closed else usable) & usable[depot or 0]
                for k in range(len(self.fleet.capacity)):
                    is_open = data.open & np.outer(may_leave, may_enter)
                    if is_last and may_end_nearest and self.fleet.max_duration[k] == NEVER:
                        is_open[:, : data.depots] &= data.is_nearest_depot
                    is_open &= region.arcs[t, k, depot] if region.arcs else True
                    search = RouteSearch(period, k, depot or 0, is_open, self.memory, self.watch)
                    yield (t, k, depot), search

    def _priced(self, step: BoundStep | NarrowStep, region: Region) -> PricedLine:
        self.watch.check()
        return PricedLine(self.data, self.fleet, step.line, region.branches, step.branch_penalties)

    def _sides(self, step: SplitStep) -> list[Branch]:
        classes = np.arange(1, len(self.fleet.capacity) + 1)
        counted = (classes == step.vehicle_class) | (step.vehicle_class is None)
        ends = (step.from_depots, step.from_customers), (step.to_depots, step.to_customers)
        periods = dict(enumerate(self.data.periods))
        if step.period is not None:
            periods = {step.period - 1: self._period(step.period)}
        for name in (*step.from_customers, *step.to_customers):
            if not any(name in data.ledger.customer_row for data in periods.values()):
                raise unknown("customer", name, self.data.periods[min(periods)].ledger.customer_row)

        def sites(data: PeriodData, depots: Sequence[str], customers: Sequence[str]) -> Array:
            return data.sites(
                depots, (name for name in customers if name in data.ledger.customer_row)
            )

        by_period = {t: (sites(d, *ends[0]), sites(d, *ends[1])) for t, d in periods.items()}
        at_most = Branch(counted, by_period, 1, step.at_most)
        return [at_most, at_most._replace(sign=-1, bound=step.at_most + 1)]

    def _apart_and_together(self, step: PairStep, region: Region) -> list[Region]:
        """The pair counts in every period in which one of the two may be served."""
        own = self._period(step.period)
        both = own.request[np.array(own.customers(step.customers)) - own.depots]
        apart, together = list(_pools(region)), list(_pools(region))
        for t, data in enumerate(self.data.periods):
            if nodes := (data.depots + np.flatnonzero(np.isin(data.request, both))).tolist():
                served = apart[t].serves(nodes)
                apart[t], together[t] = apart[t].only(served < 2), together[t].only(served != 1)
        return [replace(region, pools=tuple(side)) for side in (apart, together)]

    def _closed_and_open(self, step: OpenStep, region: Region) -> list[Region]:
        [depot], regions = self.data.periods[0].depots_named([step.depot]), []
        for side in region.depots.closed_and_open(depot):
            pools = region.pools and tuple(
                pool.only(side.usable[pool.start] & side.usable[pool.end]) for pool in region.pools
            )
            regions.append(replace(region, depots=side, pools=pools))
        return regions

    def _period(self, number: int) -> PeriodData:
        if number > len(self.data.periods):
            raise InputError(f"the instance has no period {number}")
        return self.data.periods[number - 1]

    def _divided(self, step: DivideStep, region: Region) -> list[Region]:
        """The box that a lead relies on may go to the other branch, so neither has leads."""
        is_within = np.zeros(len(region.boxes), dtype=bool)
        for limits in self._in_ticks(step.within):
            is_within |= (region.boxes <= limits).all(axis=1)
        sides = region.boxes[is_within], region.boxes[~is_within]
        return [replace(region, boxes=boxes, leads=np.full(2, NEVER)) for boxes in sides]

    @staticmethod
    def _required(line: PricedLine, bound: int) -> int:
        if bound < line.claimed and bound != NO_ROUTE:
            proved = plain(line.ticks.value(bound))
            raise InputError(f"it claims {plain(line.line.value)}, but proves only {proved}")
        return bound


def _reaching(line: PricedLine, bound: int, boxes: Array) -> Array:
    """The boxes that do not lie wholly below the bound."""
    return boxes[np.array([reach >= bound for reach in line.reach(boxes)], dtype=bool)]


def _pools(region: Region) -> tuple[ListedRoutes, ...]:
    if region.pools is None:
        raise InputError("this step needs listed routes, but no earlier step lists them")
    return region.pools
