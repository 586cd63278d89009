"""The decoders that `mcso` and `mofdo` share. A position is a vector of keys from 0 to 1.

The keys put each period's customers in order, and the last key weighs the objectives. The strong
decoder inserts each customer at its cheapest place. The plain one only cuts the order into routes.
"""

from functools import partial

import numpy as np

from ..common.compiling import Array
from ..instances.results.pareto import nondominated
from .kernels.construction import decode
from .kernels.problem import Batch, new_batch
from .kernels.state import new_state
from .run import Run

_MOST_LEADERS = 100


class Decoder:
    """Evaluates positions, offers their plans to the run, and remembers the nondominated ones."""

    def __init__(self, run: Run, insertion: bool) -> None:
        self.run, self._insertion, self._seed = run, insertion, run.seed()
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
        shares = np.clip(1.2 * positions[:, -1] - 0.1, 0, 1)  # the margins reach the two ends
        parts = np.array_split(np.arange(len(positions)), run.jobs)
        batches = run.gather([partial(self._decode, orders[rows], shares[rows]) for rows in parts])
        points = np.vstack([batch.points for batch in batches])
        run.offer(points, np.vstack([batch.plans for batch in batches]))
        self._remember(positions, points)
        return points

    def _decode(self, orders: Array, shares: Array) -> Batch:
        problem = self.run.problem
        weights = np.outer(1 - shares, self._prices[0]) + np.outer(shares, self._prices[1])
        batch = new_batch(problem, weights)
        decode(problem, new_state(problem, self._seed), orders, shares, self._insertion, batch)
        return batch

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
