"""An instance as the pricing solver sees it: periods as graphs, and the fleet in classes."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...instances.crisp.network import Network
from ..estimates import shortest_from_depots
from ..numerics import grid

Array = np.ndarray

MEASURES = 3  # the worst-case rule compares the low, the mode and the high of a load
NO_LIMIT = 1e300  # on a time; it is finite, so that zero times it is zero

# Labels are sorted into levels of load. More levels find more dominance, but each takes time.
_MOST_EXACT_LEVELS = 500
_ROUNDED_LEVELS = 200
# Where a load is a hair from fitting, a cut must not count on the checker rounding as we do.
_AMPLE = 1 + 1e-9


@dataclass(frozen=True, eq=False)
class PeriodGraph:
    """One period. Every array has the depots first, and closed roads hold 0.

    Times are counted as delays: service at a customer starts at its `soonest`, plus the `delay` of
    each road on the way there, plus any waiting. The delay must lie within the customer's window.
    """

    depots: int
    open: Array  # [from, to], like `cost`, `time` and `delay`; the others are [node]
    cost: Array
    time: Array
    delay: Array
    soonest: Array
    least_delay: Array
    most_delay: Array
    is_scheduled: bool  # whether a window or a working day can matter
    weight: Array
    load: Array  # [node, measure]
    steps: Array  # each load in whole steps

    @property
    def nodes(self) -> int:
        return len(self.weight)

    @property
    def size(self) -> int:
        return self.nodes - self.depots

    @property
    def has_waiting(self) -> bool:
        return bool(self.least_delay.any())

    @cached_property
    def delay_to(self) -> Array:
        """`delay`, indexed [to, from]."""
        return np.ascontiguousarray(self.delay.T)

    @cached_property
    def horizon(self) -> float:
        """The last time that any window mentions, or 0 if there are none."""
        ends = np.where(self.most_delay < NO_LIMIT, self.most_delay, self.least_delay)
        return float((self.soonest + ends)[ends > 0].max(initial=0.0))


@dataclass(frozen=True, eq=False)
class VehicleClass:
    """Vehicles of equal room and day. `homed` counts those that must start at each depot."""

    room: Array  # [measure]
    day: float
    vehicles: tuple[int, ...]
    homed: Array
    free: int


@dataclass(frozen=True)
class Subproblem:
    """The routes that one labelling pass covers. `depot` is set when routes must close."""

    period: int
    vehicle_class: int
    depot: int | None
    most_steps: int


class Problem:
    """Classes are in ascending order of capacity. `for_latency` only tunes the search."""

    def __init__(self, network: Network, for_latency: bool = False) -> None:
        self.network, self.depots = network, network.depots
        self.classes = _classes(network)
        largest = float(network.room[:, -1].max())
        self.periods = [
            _period(network, t, largest, for_latency) for t in range(len(network.stages))
        ]
        self.width = max(period.nodes for period in self.periods)
        # Customers are also numbered through all periods: node i of period t is offset[t] + i.
        sizes = [period.size for period in self.periods]
        self.customers = sum(sizes)
        self.offset = np.cumsum([0, *sizes[:-1]]) - self.depots
        # The room of the largest vehicle, of the two largest, and so on.
        self.fleet_room = np.cumsum(-np.sort(-_padded(network.room), axis=0), axis=0) * _AMPLE
        self.subproblems = []
        for t, period in enumerate(self.periods):
            lightest = _lightest_loads(period, largest)
            for c, vehicles in enumerate(self.classes):
                if most := int(np.flatnonzero(lightest <= vehicles.room[0] * _AMPLE)[-1]):
                    depots = range(self.depots) if network.closed_routes else [None]
                    self.subproblems += [Subproblem(t, c, depot, most) for depot in depots]
        self.steps = np.concatenate([period.steps[self.depots :] for period in self.periods])
        # About how many routes a plan takes from each subproblem.
        sharing = Counter(subproblem.period for subproblem in self.subproblems)
        self.usual_routes = np.array(
            [
                self.periods[f.period].steps.sum() / f.most_steps / sharing[f.period]
                for f in self.subproblems
            ]
        )
        self.typical = self._typical()
        self.ceiling = self._ceiling()

    def customers_of(self, period: int) -> slice:
        first = self.offset[period] + self.depots
        return slice(first, first + self.periods[period].size)

    def _typical(self) -> Array:
        """About what one customer adds to the cost and to the latency. Never zero."""
        totals = np.zeros(2)
        for period in self.periods:
            if period.size:
                totals[0] += period.cost.sum() / period.open.sum() * math.sqrt(period.size)
                totals[1] += period.time.sum() / period.open.sum() * period.weight.sum()
        return np.where(totals > 0, totals / max(1, self.customers), 1.0)

    def _ceiling(self) -> Array:
        """A cost and a latency above those of every plan."""
        cost = latency = 0.0
        for period, stage in zip(self.periods, self.network.stages, strict=True):
            cost += period.cost.max(axis=0)[self.depots :].sum()
            cost += period.cost[:, : self.depots].max() * min(period.size, self.network.vehicles)
            last_arrival = stage.earliest.max() + period.time.max(axis=0)[self.depots :].sum()
            latency += last_arrival * period.weight.sum()
        return 1.01 * np.array([cost, latency]) + self.typical


def _padded(loads: Array) -> Array:
    """The last measure comes first, and measures that do not exist are zero."""
    return np.pad(loads[:, ::-1], ((0, 0), (0, MEASURES - loads.shape[1])))


def _classes(network: Network) -> list[VehicleClass]:
    rooms, classes = _padded(network.room), []
    for vehicles in network.classes:
        homes = [home for k in vehicles if (home := network.starts[k]) is not None]
        homed = np.bincount(np.array(homes, dtype=int), minlength=network.depots)
        day, free = min(NO_LIMIT, float(network.day[vehicles[0]])), len(vehicles) - len(homes)
        classes.append(VehicleClass(rooms[vehicles[0]], day, vehicles, homed, free))
    return classes


def _period(network: Network, t: int, largest_room: float, for_latency: bool) -> PeriodGraph:
    stage, depots = network.stages[t], network.depots
    is_open = np.isfinite(stage.cost)
    cost, time = np.where(is_open, stage.cost, 0.0), np.where(is_open, stage.time, 0.0)
    soonest = np.pad(shortest_from_depots(stage.time, depots), (depots, 0))
    leaving = np.maximum(soonest, stage.earliest)
    load, total_weight = stage.load[:, -1], float(stage.weight.sum())
    if load.sum() > largest_room:
        steps = _steps(load, largest_room)
    elif for_latency and total_weight:  # everything fits, so the weight is what sets labels apart
        steps = _steps(stage.weight, total_weight)
    else:
        steps = np.ones(len(load), dtype=np.int64)
    return PeriodGraph(
        depots=depots,
        open=is_open & (leaving[:, None] + time <= stage.deadlines * _AMPLE),
        cost=cost,
        time=time,
        delay=np.maximum(0.0, soonest[:, None] + time - soonest) * is_open,
        soonest=soonest,
        least_delay=leaving - soonest,
        most_delay=np.minimum(NO_LIMIT, stage.deadlines - soonest),
        is_scheduled=network.is_scheduled(t),
        weight=np.pad(stage.weight.astype(float), (depots, 0)),
        load=np.pad(_padded(stage.load), ((depots, 0), (0, 0))),
        steps=np.pad(steps, (depots, 0)),
    )


def _steps(load: Array, room: float) -> Array:
    """Loads in whole steps. They only order the search, so rounding them loses no route.

    Every customer takes a step, which also ends cycles among customers without demand.
    """
    unit = grid(np.unique(load[load > 0]))
    if unit is None or room / unit > _MOST_EXACT_LEVELS:
        unit = room / _ROUNDED_LEVELS
    return np.maximum(1, np.rint(load / unit)).astype(np.int64)


def _lightest_loads(period: PeriodGraph, room: float) -> Array:
    """[steps]: the least load of a set of customers with so many steps: a knapsack problem."""
    lightest = np.zeros(1)
    for steps, load in zip(period.steps, period.load[:, 0], strict=True):
        grown = np.concatenate([lightest, np.full(steps, np.inf)])
        grown[steps:] = np.minimum(grown[steps:], lightest + load)
        lightest = grown[: np.flatnonzero(grown <= room * _AMPLE)[-1] + 1]
    return lightest
