"""The best solutions of one period from the routes of a pool. partitions.py has the search."""

from typing import NamedTuple

import numpy as np

from ....common.watch import Watch
from .. import tuning
from ..master.duals import Duals
from ..master.rows import SUBSET_ROW, as_words
from ..problem import BITS, Array, Problem
from ..routes import Routes
from . import partitions

_BUCKETS = 65_521


class TooMuchWork(Exception):
    """The search would take more steps than it was given, or too much memory."""


class Work:
    """Counts steps, each of which takes a few nanoseconds. A count is the same on any machine."""

    def __init__(self, most: int, watch: Watch) -> None:
        self.most, self.done, self.watch = most, 0, watch

    def add(self, steps: int) -> None:
        self.watch.check()
        self.done += steps
        self.require(self.done < self.most)

    @staticmethod
    def require(is_affordable: bool) -> None:
        if not is_affordable:
            raise TooMuchWork


class PeriodSolutions(NamedTuple):
    """The first index of each array is the solution."""

    values: Array  # its cost and its latency
    routes: Array  # as places in the pool, filled up with -1
    leaving: Array  # [solution, class, depot]: how many vehicles leave there
    arriving: Array
    least_spent: float  # of the gap, by any solution; all of it if there is none


class PeriodPool:
    """One period's routes, grouped by their customers. Reduced costs are at least 0."""

    def __init__(
        self, problem: Problem, t: int, pool: Routes, reduced_costs: Array, duals: Duals
    ) -> None:
        self._problem, self._period = problem, problem.periods[t]
        places = np.flatnonzero(pool.period == t)
        places = places[np.argsort(reduced_costs[places], kind="stable")]
        self._sets, order = _sets(problem, t, pool.stops[places], reduced_costs[places], duals)
        self._places = places[order]
        routes = pool[self._places]

        # Where a vehicle starts or ends matters only if another period or its home depends on it.
        is_homed = np.array([vehicles.homed.any() for vehicles in problem.classes])
        start = routes.start * (is_homed[routes.vehicle_class] | (t > 0))
        end = routes.end * (t + 1 < len(problem.periods))
        self._shape = len(problem.classes), problem.depots
        self._moves = np.stack([start, end]) + routes.vehicle_class * problem.depots
        self._vehicles = min(problem.network.vehicles, self._period.size)
        most = 2**61 // max(1, self._vehicles)
        keys = np.random.default_rng(0).integers(most, size=(2, np.prod(self._shape)))
        fleet = np.take_along_axis(keys, self._moves, axis=1).sum(axis=0)
        cost, latency = routes.values.T.copy()
        sizes = np.array([len(vehicles.vehicles) for vehicles in problem.classes])
        classes = routes.vehicle_class, sizes[routes.vehicle_class]
        choices = partitions.Choices(reduced_costs[self._places], cost, latency, fleet, *classes)

        is_needless = np.zeros(len(routes), dtype=bool)
        partitions.mark_needless(self._sets.first_route, choices, is_needless)
        kept = np.flatnonzero(~is_needless)
        self._choices = partitions.Choices(*(array[kept] for array in choices))
        self._places, self._moves = self._places[kept], self._moves[:, kept]
        self._sets = self._sets._replace(first_route=np.searchsorted(kept, self._sets.first_route))

    def solutions(self, gap: float, work: Work) -> PeriodSolutions:
        """For each count of vehicles at the depots, the nondominated solutions within `gap`."""
        if not self._period.size:
            nobody = np.zeros((1, *self._shape), dtype=np.int32)
            return PeriodSolutions(
                np.zeros((1, 2)), np.zeros((1, 0), dtype=int), nobody, nobody, 0.0
            )
        total = self._period.load[:, 0].sum()
        capacity = np.append(0, self._problem.fleet_capacity[: self._vehicles, 0]) + 1e-9 * total
        found = partitions.FoundCovers(
            np.empty(tuning.MOST_PERIOD_SOLUTIONS, partitions.SOLUTION),
            np.empty((tuning.MOST_PERIOD_SOLUTIONS, self._vehicles), dtype=np.int32),
            np.full(_BUCKETS, -1),
            np.zeros(1, dtype=np.int64),
            np.array([gap]),
        )
        allowed, stack = work.most - work.done, self._stack(total)
        search = self._sets, self._choices, capacity, gap, stack, found, allowed, work.watch.flag
        work.add(allowed - partitions.combine(*search))

        is_live = found.table["fleet"][: found.used[0]] >= 0
        table, chosen = found.table[: len(is_live)][is_live], found.routes[: len(is_live)][is_live]
        solution, place = np.nonzero(chosen >= 0)
        counts = np.zeros((2, len(table), np.prod(self._shape)), dtype=np.int32)
        for side in range(2):
            np.add.at(counts[side], (solution, self._moves[side, chosen[solution, place]]), 1)
        leaving, arriving = counts.reshape(2, len(table), *self._shape)
        values = np.column_stack([table["cost"], table["latency"]])
        routes = np.where(chosen >= 0, self._places[chosen], -1)
        return PeriodSolutions(values, routes, leaving, arriving, float(found.least_spent[0]))

    def _stack(self, load: float) -> partitions.Stack:
        sets, depths = self._sets, self._vehicles + 1
        frames = np.zeros(depths, partitions.FRAME)
        frames["load"][0], frames["candidates"][0] = load, len(sets.least)
        candidates = np.empty((depths, len(sets.least)), dtype=np.int32)
        candidates[0] = np.arange(len(sets.least))
        unserved = _as_bits(np.ones((depths, self._period.size), dtype=bool))
        unpaid = _as_bits(np.ones((depths, len(sets.row_dual)), dtype=bool))
        size, words = self._period.size, len(sets.least) // BITS + 1
        having, fitting = np.empty((depths, size, words), np.int64), np.empty(words, np.int64)
        return partitions.Stack(
            frames, candidates, having, unserved, unpaid, fitting, np.empty(size)
        )


def _sets(
    problem: Problem, t: int, stops: Array, reduced_costs: Array, duals: Duals
) -> tuple[partitions.Sets, Array]:
    """The routes come cheapest first. Also gives the order of routes that the sets refer to."""
    period, depots = problem.periods[t], problem.depots
    own_bit = _as_bits(np.eye(period.nodes + 1, period.size, -depots, dtype=bool))
    customers = own_bit[stops].sum(axis=1)  # depots and the filling of -1 have no bit
    _, met, of_route = np.unique(as_scalars(customers), return_index=True, return_inverse=True)
    leaders, grouped = np.sort(met), np.argsort(met[of_route], kind="stable")

    rows = [
        k
        for k, row in enumerate(duals.rows.rows)
        if row.kind == SUBSET_ROW and row.period == t and duals.on_rows[k] > 0
    ]
    members = np.array([duals.rows.rows[k].tails for k in rows], dtype=bool)
    member_of = _as_bits(np.pad(members.reshape(-1, problem.width).T, ((0, 1), (0, 0))))
    once, twice = np.zeros((2, len(leaders), member_of.shape[1]), dtype=np.int64)
    for nodes in stops[leaders].T:
        twice |= once & member_of[nodes]
        once |= member_of[nodes]
    sets = partitions.Sets(
        customers=customers[leaders],
        rows=twice,
        least=reduced_costs[leaders],
        load=np.append(period.load[:, 0], 0.0)[stops[leaders]].sum(axis=1),
        first_route=np.searchsorted(met[of_route][grouped], np.append(leaders, len(stops))),
        row_dual=duals.on_rows[rows],
    )
    return sets, grouped


def _as_bits(flags: Array) -> Array:
    """From [line, item] to [line, word]."""
    return as_words(flags.T, flags.shape[1] // BITS + 1)


def as_scalars(lines: Array) -> Array:
    """One item for each line, which sorts much faster than whole lines do."""
    flat = np.ascontiguousarray(lines).reshape(len(lines), np.prod(lines.shape[1:]))
    return (
        flat[:, 0] if flat.shape[1] == 1 else flat.view(f"V{flat.itemsize * flat.shape[1]}")[:, 0]
    )
