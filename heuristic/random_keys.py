"""The decoder that `mcso` and `mofdo` share. A position is a vector of keys from 0 to 1.

Each customer's key fixes its turn in a cheapest insertion. The last key weighs the objectives.
"""

from functools import partial

import numpy as np

from ..common.compiling import Array
from ..instances.pareto import nondominated
from .kernels.construction import insert_in_order
from .kernels.problem import packed_plans
from .kernels.state import new_state
from .run import Run

_MOST_LEADERS = 100


class Decoder:
    """Evaluates positions, offers their plans to the run, and remembers the nondominated ones."""

    def __init__(self, run: Run) -> None:
        self.run, self._seed = run, run.seed()
        self.keys = int(run.problem.size.sum()) + 1
        self.leaders, self.leader_points = np.empty((0, self.keys)), np.empty((0, 2))
        self._prices = run.weights(np.array([0.0, 1.0]))  # fixed, so that keys keep their meaning

    def scatter(self, count: int) -> Array:
        return self.run.random.random((count, self.keys))

    def evaluate(self, positions: Array) -> Array:
        """Each position's (cost, latency); inf where the plan is not feasible."""
        run = self.run
        periods = np.split(positions[:, :-1], np.cumsum(run.problem.size)[:-1], axis=1)
        orders = np.hstack([np.argsort(keys, axis=1, kind="stable") for keys in periods])
        shares = np.clip(1.2 * positions[:, -1:] - 0.1, 0, 1)  # the margins reach the two ends
        weights = (1 - shares) * self._prices[0] + shares * self._prices[1]
        parts = np.array_split(np.arange(len(positions)), run.jobs)
        results = run.gather([partial(self._decode, orders[rows], weights[rows]) for rows in parts])
        points, plans = (np.vstack(arrays) for arrays in zip(*results, strict=True))
        run.offer(points, plans)
        self._remember(positions, points)
        return points

    def _decode(self, orders: Array, weights: Array) -> tuple[Array, Array]:
        problem = self.run.problem
        points, plans = np.full((len(orders), 2), np.inf), packed_plans(problem, len(orders))
        insert_in_order(problem, new_state(problem, self._seed), orders, weights, points, plans)
        return points, plans

    def _remember(self, positions: Array, points: Array) -> None:
        positions = np.vstack([self.leaders, positions])
        points = np.vstack([self.leader_points, points])
        pairs = [(cost, latency) for cost, latency in points.tolist()]
        kept = nondominated(np.flatnonzero(points[:, 0] < np.inf).tolist(), pairs.__getitem__)
        while len(kept) > _MOST_LEADERS:
            sides = np.abs(np.diff(points[kept], axis=0))
            del kept[1 + int(np.argmin(sides[1:, 0] * sides[:-1, 1]))]
        self.leaders, self.leader_points = positions[kept], points[kept]


def dominates(first: Array, second: Array) -> Array:
    return np.asarray((first <= second).all(axis=-1) & (first < second).any(axis=-1))
