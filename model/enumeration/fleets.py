"""One period: the front for each way of sending out vehicles."""

from collections import defaultdict
from collections.abc import Callable, Collection
from typing import Any, NamedTuple

import numpy as np

from ...common.budget import Budget
from ...instances.crisp.network import Network
from ...instances.crisp.positions import ANYWHERE
from . import kernels, scheduled
from .tables import Fronts, fill


class Move(NamedTuple):
    """A vehicle of one capacity class driving between two depots; either may be ANYWHERE."""

    kind: int
    start: int
    end: int


Fleet = tuple[Move, ...]  # sorted
Drive = tuple[int, tuple[int, ...], int]  # start depot, customers, end depot


class PeriodFront(NamedTuple):
    """`points` has rows of (cost, latency, 0, 0); `drives` has, for each, a route for each move."""

    points: np.ndarray
    drives: list[list[Drive]]


def _subset_sums(values: np.ndarray) -> np.ndarray:
    sums = np.zeros((1, *values.shape[1:]))
    for value in values:
        sums = np.concatenate([sums, sums + value])
    return sums


def _timetable(network: Network, t: int) -> scheduled.Timetable:
    period, depots = network.periods[t], network.depots
    weight = np.pad(period.weight.astype(float), (depots, 0))
    deadline = np.minimum(period.deadlines, network.duration_limit.max())
    return scheduled.Timetable(depots, period.cost, period.time, weight, period.earliest, deadline)


class PeriodSolver:
    """Customer sets are bit masks."""

    def __init__(
        self, network: Network, t: int, limits: np.ndarray, mode: int, budget: Budget
    ) -> None:
        self.network, self.period = network, network.periods[t]
        capacities, self.max_durations = limits[:, :-1], limits[:, -1]  # for each class
        self.capacities, self.mode, self.budget = capacities, mode, budget
        self.load, self.weight = _subset_sums(self.period.load), _subset_sums(self.period.weight)
        self.everyone = len(self.load) - 1
        self.fits = [(self.load <= capacity).all(axis=1) for capacity in capacities]
        sets = np.flatnonzero(np.any(self.fits, axis=0))[1:]
        self.fitting = [np.flatnonzero(fits)[1:] for fits in self.fits]
        self.index = np.full(len(self.load), -1)
        self.index[sets] = np.arange(len(sets))
        self.arcs = (self.weight, self.period.cost, self.period.time, network.depots)
        keys = len(sets) * network.depots * self.period.size
        self.timetable = _timetable(network, t) if network.is_scheduled(t) else None
        if self.timetable:
            inputs = sets, self.index, self.timetable
            self.paths = fill(
                scheduled.grow_paths, keys, mode, budget, *inputs, width=scheduled.WIDTH
            )
        else:
            self.paths = fill(kernels.grow_paths, keys, mode, budget, sets, self.index, *self.arcs)
        self._routes: dict[tuple[int, int, float], Fronts] = {}
        self._drives: dict[tuple[int, int], Drive] = {}

    def fronts(self, fleets: Collection[Fleet]) -> dict[Fleet, PeriodFront]:
        """Fleets that begin with the same moves share the work on those."""
        found: dict[Fleet, PeriodFront] = {}
        self._descend((), list(fleets), [Fronts.origin(len(self.load))], found)
        return found

    def _descend(
        self,
        fleet: Fleet,
        wanted: list[Fleet],
        tables: list[Fronts],
        found: dict[Fleet, PeriodFront],
    ) -> None:
        branches = defaultdict(list)
        for other in wanted:
            if other == fleet:
                # The last key of every table is the set of all customers.
                found[fleet] = self._trace(fleet, tables)
            else:
                branches[other[len(fleet)]].append(other)
        for move, members in branches.items():
            longer = (*fleet, move)
            inputs = (
                *tables[-1],
                *self._routes_for(move),
                self.fits[move.kind],
                self.fitting[move.kind],
            )
            targets = self._targets(longer, members)
            table = fill(
                kernels.add_vehicle, len(targets), self.mode, self.budget, targets, *inputs
            )
            if len(table.rows):
                self._descend(longer, members, [*tables, table], found)

    def _targets(self, fleet: Fleet, wanted: list[Fleet]) -> np.ndarray:
        """The sets worth serving with `fleet`: it can carry them, and later vehicles the rest."""
        if wanted == [fleet]:
            return np.array([self.everyone])

        def capacity(moves: Fleet) -> np.ndarray:
            return self.capacities[[move.kind for move in moves]].sum(axis=0) * (1 + 1e-9)

        later = np.max([capacity(other[len(fleet) :]) for other in wanted], axis=0)
        useful = (self.load <= capacity(fleet)).all(axis=1) & (self.load[::-1] <= later).all(axis=1)
        if len(fleet) == 1:
            useful &= self.fits[fleet[0].kind]
        return np.where(useful, np.arange(len(useful)), -1)

    def _routes_for(self, move: Move) -> Fronts:
        key = move.start, move.end, float(self.max_durations[move.kind])
        if key not in self._routes:
            pairs = [
                (start, end)
                for start in range(self.network.depots)
                for end in self.network.ends(start)
                if move.start in (start, ANYWHERE) and move.end in (end, ANYWHERE)
            ]
            close: Callable[..., int] = kernels.close_routes
            inputs: tuple[Any, ...] = (*self.arcs, np.array(pairs))
            if self.timetable:
                close, inputs = scheduled.close_routes, (self.timetable, np.array(pairs), key[2])
            self._routes[key] = fill(
                close, len(self.load), self.mode, self.budget, *self.paths, self.index, *inputs
            )
        return self._routes[key]

    def _trace(self, fleet: Fleet, tables: list[Fronts]) -> PeriodFront:
        rows = np.arange(*tables[-1].first[-2:])
        points = tables[-1].rows[rows]
        drives: list[list[Drive]] = [[] for _ in rows]
        for move, table in zip(reversed(fleet), reversed(tables), strict=False):
            rows, chosen = table.rows[rows, 2:].astype(int).T
            origins = self._routes_for(move).rows[chosen, 2:].astype(int).tolist()
            for plan, (start, path) in zip(drives, origins, strict=True):
                plan.insert(0, self._drive(start, path))
        return PeriodFront(points, drives)

    def _drive(self, depot: int, path: int) -> Drive:
        """`depot` is the one that closed the path: its start, or under a timetable its end."""
        if (depot, path) not in self._drives:
            customers, row = [], path
            while row >= 0:
                customers.append(int(self.paths.rows[row, 2]))
                row = int(self.paths.rows[row, 3])
            drive = depot, tuple(customers), -1 - row
            if self.timetable:
                drive = -1 - row, tuple(customers[::-1]), depot
            self._drives[depot, path] = drive
        return self._drives[depot, path]
