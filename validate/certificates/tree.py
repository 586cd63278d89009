"""The steps that prove boxes empty of plans.

A region is a set of plans. Every step keeps one fact true: if any plan lies in a box of the tree,
then one lies in a box within a region that is not yet closed. So once all are closed, none does.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...common.errors import InputError, TooHard
from ...common.watching import Watch
from ...common.wording import pair, plain
from ...instances import Line, Rules
from ...instances.results.certificate import (
    BoundStep,
    CombineStep,
    DivideStep,
    NarrowStep,
    PairStep,
    ProofTree,
    SplitStep,
    Step,
)
from .argument import ROUNDING, UNDERFLOW, Branch, PricedPeriod, lagrangian_bound, priced_periods
from .combining import LastLine, combined
from .data import Array, PeriodData
from .fleet import ClassedFleet
from .pool import ListedRoutes
from .search import RouteSearch

Family = tuple[int, int, int | None]  # a period, a class and, if routes must close, their depot


@dataclass(frozen=True)
class Region:
    """The plans that keep to `branches`, and take only the `roads`, or the routes of `pools`."""

    boxes: Array  # [box, cost or latency]: those that may still hold one of these plans
    leads: Array  # see `StepChecker.root`
    branches: tuple[Branch, ...] = ()
    roads: dict[Family, Array] | None = None  # None for all
    pools: tuple[ListedRoutes, ...] | None = None  # for each period
    narrowing: LastLine | None = None  # the one that gave the pools their excesses

    @property
    def arrays(self) -> list[Array]:
        listed = (array for pool in self.pools or () for array in pool)
        return [self.boxes, *(self.roads or {}).values(), *listed]


@dataclass(frozen=True)
class StepChecker:
    """Each of the few large tables that a step needs may take `memory` bytes."""

    periods: list[PeriodData]
    fleet: ClassedFleet
    rules: Rules
    memory: float
    watch: Watch

    @property
    def rounding(self) -> float:
        """The share by which a plan's cost or latency can be off."""
        return ROUNDING * sum(data.nodes for data in self.periods)

    def root(self, tree: ProofTree) -> Region:
        """If one box has no limit on the latency, then a plan in any box that is made cheaper by
        the lead is in that one. The same holds the other way round."""
        boxes, leads = np.array(tree.boxes).reshape(-1, 2), np.full(2, np.inf)
        for axis in range(2):
            unlimited, highest = boxes[:, 1 - axis] == np.inf, boxes[:, axis].max(initial=0.0)
            if unlimited.any() and highest < np.inf:
                lead = highest - boxes[unlimited, axis].max()
                leads[axis] = max(lead + self.rounding * highest, math.ulp(0.0))
        ceiling = sum(data.ceiling(len(self.fleet.largest)) for data in self.periods)
        return Region(np.minimum(boxes, ceiling), leads)

    def follow(self, step: Step, region: Region) -> list[Region]:
        """The regions of the step's branches. An InputError says that the step does not hold."""
        match step:
            case BoundStep():
                self._require(step.line, self.proved_value(step, region))
                self._require_closed(_reaching(step.line, region.boxes))
                return []
            case NarrowStep():
                return [self._narrowed(step, region)]
            case SplitStep():
                return [replace(region, branches=(*region.branches, b)) for b in self._sides(step)]
            case PairStep():
                return self._apart_and_together(step, region)
            case DivideStep():
                return _divided(step, region)
            case CombineStep():
                pools, limits = _pools(region), (self.fleet, self.rules, self.memory, self.watch)
                assert region.narrowing
                for point in combined(region.narrowing, pools, *limits):
                    if (point * (1 - self.rounding) <= region.boxes).all(axis=1).any():
                        raise InputError(f"the plan {pair(tuple(point))} lies in one of the boxes")
                return []

    def proved_value(self, step: BoundStep, region: Region) -> float:
        """A value that every plan of the region reaches at the line's prices."""
        priced = self._priced(step, region)
        if region.pools is None:
            least = [np.empty_like(period.leaving) for period in priced]
            for (t, k, depot), search in self._searches(priced, region):
                least[t][k, slice(None) if depot is None else depot] = search.least()
        else:
            pairs = zip(region.pools, priced, strict=True)
            least = [pool.priced(period, self.watch)[0] for pool, period in pairs]
        return lagrangian_bound(priced, least, self.fleet, self.rules)

    def _narrowed(self, step: NarrowStep, region: Region) -> Region:
        """The excesses of a plan's routes add up to no more than its height above the line."""
        line, priced = step.line, self._priced(step, region)
        region = replace(region, boxes=_reaching(line, region.boxes))
        reach = region.boxes @ (line.cost, line.latency) * (1 + self.rounding) + UNDERFLOW
        gap = float((reach - line.value).max(initial=0.0))
        narrowing = LastLine(priced, float(reach.max(initial=0.0)), gap)
        if region.pools is None:
            region = self._with_fewer_roads(step, priced, gap, region)
        if region.pools is None:
            return region
        pairs = zip(region.pools, priced, strict=True)
        least, pools = zip(
            *(pool.priced(period, self.watch) for pool, period in pairs), strict=True
        )
        self._require(line, lagrangian_bound(priced, least, self.fleet, self.rules))
        return replace(
            region, pools=tuple(p.only(p.excess <= gap) for p in pools), narrowing=narrowing
        )

    def _with_fewer_roads(
        self, step: NarrowStep, priced: list[PricedPeriod], gap: float, region: Region
    ) -> Region:
        least = [np.empty_like(period.leaving) for period in priced]
        roads, listed, size = {}, [list[ListedRoutes]() for _ in priced], 0
        for (t, k, depot), search in self._searches(priced, region):
            cheapest, taken, routes = search.narrowed(gap, region.leads if step.lists else None)
            least[t][k, slice(None) if depot is None else depot] = cheapest
            roads[t, k, depot] = taken
            listed[t] += [] if routes is None else [routes]
            size += sum(array.nbytes for array in routes or [taken])
            if size > self.memory:
                raise TooHard
        self._require(step.line, lagrangian_bound(priced, least, self.fleet, self.rules))
        if step.lists:
            return replace(region, roads=None, pools=tuple(map(ListedRoutes.joined, listed)))
        return replace(region, roads=roads)

    def _searches(
        self, priced: list[PricedPeriod], region: Region
    ) -> Iterator[tuple[Family, RouteSearch]]:
        for t, period in enumerate(priced):
            data = period.data
            for depot in range(data.depots) if self.rules.end == "start" else [None]:
                is_usable = np.arange(data.nodes) >= (0 if depot is None else data.depots)
                is_usable[depot or 0] = True
                for k in range(len(self.fleet.room)):
                    is_open = data.open & np.outer(is_usable, is_usable)
                    if period is priced[-1] and depot is None and self.fleet.day[k] == np.inf:
                        is_open[:, : data.depots] &= data.is_nearest_depot
                    is_open &= region.roads[t, k, depot] if region.roads else True
                    search = RouteSearch(period, self.fleet, k, is_open, self.memory, self.watch)
                    yield (t, k, depot), search

    def _priced(self, step: BoundStep | NarrowStep, region: Region) -> list[PricedPeriod]:
        self.watch.check()
        penalties = step.branch_penalties
        return priced_periods(self.periods, self.fleet, step.line, region.branches, penalties)

    def _sides(self, step: SplitStep) -> list[Branch]:
        data, classes = self._period(step), np.arange(1, len(self.fleet.room) + 1)
        counted = (classes == step.vehicle_class) | (step.vehicle_class is None)
        tails = data.sites(step.from_depots, step.from_customers)
        heads = data.sites(step.to_depots, step.to_customers)
        at_most = Branch(step.period - 1, counted, tails, heads, 1, step.at_most)
        return [at_most, at_most._replace(sign=-1, bound=step.at_most + 1)]

    def _apart_and_together(self, step: PairStep, region: Region) -> list[Region]:
        customers, t, pools = (
            self._period(step).customers(step.customers),
            step.period - 1,
            _pools(region),
        )
        served = pools[t].serves(customers)
        sides = pools[t].only(served < 2), pools[t].only(served != 1)
        return [replace(region, pools=(*pools[:t], side, *pools[t + 1 :])) for side in sides]

    def _period(self, step: SplitStep | PairStep) -> PeriodData:
        if step.period > len(self.periods):
            raise InputError(f"the instance has no period {step.period}")
        return self.periods[step.period - 1]

    @staticmethod
    def _require(line: Line, proved: float) -> None:
        if not line.value <= proved:
            raise InputError(f"it claims {plain(line.value)}, but proves only {plain(proved)}")

    @staticmethod
    def _require_closed(boxes: Array) -> None:
        if len(boxes):
            raise InputError(f"its line does not pass above the box {pair(tuple(boxes[0]))}")


def _reaching(line: Line, boxes: Array) -> Array:
    """The boxes that do not lie wholly below the line."""
    return boxes[~(boxes @ (line.cost, line.latency) < line.value)]


def _divided(step: DivideStep, region: Region) -> list[Region]:
    """The box that a lead relies on may go to the other branch, so neither has leads."""
    is_within = np.zeros(len(region.boxes), dtype=bool)
    for limits in step.within:
        is_within |= (region.boxes <= limits).all(axis=1)
    sides = region.boxes[is_within], region.boxes[~is_within]
    return [replace(region, boxes=boxes, leads=np.full(2, np.inf)) for boxes in sides]


def _pools(region: Region) -> tuple[ListedRoutes, ...]:
    if region.pools is None:
        raise InputError("this step needs listed routes, but no earlier step lists them")
    return region.pools
