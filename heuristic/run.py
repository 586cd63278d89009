"""What one search shares between its threads: the budget, the seeds and the archive."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, wait
from typing import Any, TypeVar

import numpy as np

from ..common.budget import Budget
from ..common.compiling import Array
from ..common.wording import counted
from .kernels.archive import new_archive, offer_all
from .kernels.problem import CLOSED, COST, TIME, Packing, SearchProblem

Result = TypeVar("Result")
_NEARLY_NOTHING = 1e-6  # the other objective's weight at an end of the front; it breaks ties
_ABOVE_ZERO = 1e-3  # of the rough value, in place of an objective's best value of zero
_NARROWEST_SPAN = 0.02  # of an objective; a narrower front would make the weights extreme
_POLL_SECONDS = 0.02


class BaseRun:
    """Work is cut into tasks, and seeded, without regard to the number of threads.

    `first_scale` is a guess at the cost and the latency of a good plan.
    """

    def __init__(
        self,
        problem: Packing,
        first_scale: Array,
        seed: int,
        iterations: int | None,
        budget: Budget,
        objective: str = "front",
        pool: Executor | None = None,
        jobs: int = 1,
    ) -> None:
        self.stop, self.budget, self.objective, self.jobs = problem.stop, budget, objective, jobs
        self.random = np.random.default_rng(seed)
        self.archive = new_archive(problem)
        self.limit, self.completed, self._pool = iterations, 0, pool
        self._first_scale = first_scale

    def iterations(self) -> Iterator[int]:
        for number in itertools.count() if self.limit is None else range(self.limit):
            if self.budget.spent:
                return
            self.budget.report(f"iteration {number + 1}, {counted(len(self), 'plan')}")
            yield number
            self.completed += not self.stop[0]

    def __len__(self) -> int:
        return int(self.archive.used[0])

    def seed(self) -> int:
        return int(self.random.integers(2**63))

    def gather(self, tasks: Sequence[Callable[[], Result]]) -> list[Result]:
        """Run tasks side by side, and tell them to stop when the budget is spent."""
        if self._pool is None:
            return [task() for task in tasks]
        futures = [self._pool.submit(task) for task in tasks]
        while wait(futures, timeout=_POLL_SECONDS).not_done:
            self.stop[0] = self.budget.spent
            self.budget.report(f"iteration {self.completed + 1}, {counted(len(self), 'plan')}")
        return [future.result() for future in futures]

    def offer(self, points: Array, plans: Array) -> None:
        offer_all(self.archive, 0, points, plans)

    @property
    def points(self) -> Array:
        return self.archive.points[0, : len(self)]

    @property
    def scale(self) -> Array:
        """The least cost and latency so far, or a guess at them. Never zero."""
        least = self.points.min(axis=0) if len(self) else self._first_scale
        return np.where(least > 0, least, _ABOVE_ZERO * self._first_scale)

    def weights(self, shares: Array) -> Array:
        """For each share of attention to the cost, prices under which a good plan is worth 1."""
        if self.objective != "front":
            shares = np.full_like(shares, self.objective == "cost")
        shares = np.clip(shares, _NEARLY_NOTHING, 1 - _NEARLY_NOTHING)
        spans = np.ptp(self.points, axis=0) if len(self) else self.scale
        prices = np.column_stack([shares, 1 - shares]) / np.maximum(
            spans, _NARROWEST_SPAN * self.scale
        )
        return prices / (prices * self.scale).sum(axis=1, keepdims=True)


class Run(BaseRun):
    """A run on an instance that has enough of everything."""

    def __init__(self, problem: SearchProblem, *settings: Any) -> None:
        super().__init__(problem, _rough_values(problem), *settings)
        self.problem = problem


def _rough_values(problem: SearchProblem) -> Array:
    cost = latency = 0.0
    for t, size in enumerate(problem.size):
        used = problem.depots + size
        entering = problem.arcs[t, :used, problem.depots : used]
        cheapest = entering[..., COST].min(axis=0)
        cost += 2 * cheapest[cheapest < CLOSED].sum()
        soonest = entering[: problem.depots, :, TIME].min(axis=0)
        latency += 2 * (soonest * problem.weight[t, problem.depots : used]).sum()
    return np.array([cost or 1.0, latency or 1.0])
