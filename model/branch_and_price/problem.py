"""An instance as the pricing solver sees it: periods as graphs, and the fleet in classes."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from ...instances.crisp.network import Network, Stage
from ..estimates import shortest_from_depots
from ..numerics import grid

Array = np.ndarray

MEASURES = 3  # the worst-case rule compares the low, the mode and the high of a load

# Labels are sorted into levels of load. More levels find more dominance, but each takes time.
_MOST_EXACT_LEVELS = 500
_ROUNDED_LEVELS = 200
# Where a load is a hair from fitting, a cut must not count on the checker rounding as we do.
_AMPLE = 1 + 1e-9


@dataclass(frozen=True, eq=False)
class PeriodGraph:
    """One period. Every array has the depots first, and closed roads hold 0.

    A customer's arrival is its `earliest` plus the `delay` of each road on the way there.
    """

    depots: int
    open: Array
    cost: Array
    time: Array
    delay: Array
    earliest: Array
    weight: Array
    load: Array
    steps: Array

    @property
    def nodes(self) -> int:
        return len(self.weight)

    @property
    def size(self) -> int:
        return self.nodes - self.depots


@dataclass(frozen=True, eq=False)
class VehicleClass:
    """Vehicles of equal capacity. `homed` counts those that must start at each depot."""

    room: Array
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
    """Classes are in ascending order of capacity."""

    def __init__(self, network: Network) -> None:
        self.network, self.depots = network, network.depots
        self.classes = _classes(network)
        largest = float(network.room[:, -1].max())
        self.periods = [_period(stage, network.depots, largest) for stage in network.stages]
        self.width = max(period.nodes for period in self.periods)
        # Customers are also numbered through all periods: node i of period t is offset[t] + i.
        sizes = [period.size for period in self.periods]
        self.customers = sum(sizes)
        self.offset = np.cumsum([0, *sizes[:-1]]) - self.depots
        # The room of the largest vehicle, of the two largest, and so on.
        self.fleet_room = np.cumsum(-np.sort(-_padded(network.room), axis=0), axis=0) * _AMPLE
        self.subproblems = []
        for t, period in enumerate(self.periods):
            for c, vehicles in enumerate(self.classes):
                if most := _most_steps(period, vehicles.room):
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
        for period in self.periods:
            cost += period.cost.max(axis=0)[self.depots :].sum()
            cost += period.cost[:, : self.depots].max() * min(period.size, self.network.vehicles)
            latency += period.time.max(axis=0)[self.depots :].sum() * period.weight.sum()
        return 1.01 * np.array([cost, latency]) + self.typical


def _padded(loads: Array) -> Array:
    """The last measure comes first, and measures that do not exist are zero."""
    return np.pad(loads[:, ::-1], ((0, 0), (0, MEASURES - loads.shape[1])))


def _classes(network: Network) -> list[VehicleClass]:
    _, class_of = np.unique(network.capacity, axis=0, return_inverse=True)
    class_of, rooms, classes = class_of.ravel(), _padded(network.room), []
    for c in range(class_of.max() + 1):
        vehicles = tuple(np.flatnonzero(class_of == c).tolist())
        homes = [home for k in vehicles if (home := network.starts[k]) is not None]
        homed = np.bincount(np.array(homes, dtype=int), minlength=network.depots)
        classes.append(
            VehicleClass(rooms[vehicles[0]], vehicles, homed, len(vehicles) - len(homes))
        )
    return classes


def _period(stage: Stage, depots: int, largest_room: float) -> PeriodGraph:
    is_open = np.isfinite(stage.cost)
    cost, time = np.where(is_open, stage.cost, 0.0), np.where(is_open, stage.time, 0.0)
    earliest = np.pad(shortest_from_depots(stage.time, depots), (depots, 0))
    delay = np.maximum(0.0, earliest[:, None] + time - earliest) * is_open
    delay[:, :depots] = 0
    load = np.pad(_padded(stage.load), ((depots, 0), (0, 0)))
    steps = np.pad(_steps(stage.load[:, -1], largest_room), (depots, 0))
    weight = np.pad(stage.weight.astype(float), (depots, 0))
    return PeriodGraph(depots, is_open, cost, time, delay, earliest, weight, load, steps)


def _steps(load: Array, room: float) -> Array:
    """Loads in whole steps. They only order the search, so rounding them loses no route.

    Every customer takes a step, which also ends cycles among customers without demand.
    """
    if load.sum() <= room:
        return np.ones(len(load), dtype=np.int64)
    unit = grid(np.unique(load[load > 0]))
    if unit is None or room / unit > _MOST_EXACT_LEVELS:
        unit = room / _ROUNDED_LEVELS
    return np.maximum(1, np.rint(load / unit)).astype(np.int64)


def _most_steps(period: PeriodGraph, room: Array) -> int:
    """The most steps of any set of customers that fits: a knapsack problem."""
    lightest = np.zeros(1)  # the least load with which each number of steps can be reached
    for steps, load in zip(period.steps, period.load[:, 0], strict=True):
        grown = np.concatenate([lightest, np.full(steps, np.inf)])
        grown[steps:] = np.minimum(grown[steps:], lightest + load)
        lightest = grown[: np.flatnonzero(grown <= room[0] * _AMPLE)[-1] + 1]
    return len(lightest) - 1
