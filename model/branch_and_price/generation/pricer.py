"""Pricing all pricing problems of routes at one set of duals, and keeping the best bound so far."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .. import tolerances, tuning
from ..master.duals import Duals, lagrangian_bound
from ..master.lp import Master
from ..master.rows import BRANCH
from ..pricing.labelling import CAREFUL, EXACT, Effort, Labeller
from ..pricing.ng_sets import NgSets
from ..problem import Array
from ..routes import Routes
from .space import RouteSpace


@dataclass(frozen=True, eq=False)
class DualSolution:
    """Duals, the bound that they give, and the neighbourhoods under which they were priced."""

    bound: float
    duals: Duals
    ng_sets: tuple[NgSets, ...]

    @property
    def floor(self) -> float:
        """What every plan is worth at the duals' prices, whether or not it keeps to a limit."""
        return self.bound + self.duals.limit_term

    def compacted(self) -> "DualSolution":
        """Without the cuts whose dual is zero."""
        rows, on_rows = self.duals.rows, self.duals.on_rows
        kept = [k for k, row in enumerate(rows.rows) if row.kind == BRANCH or on_rows[k] > 0]
        return replace(self, duals=replace(self.duals, rows=rows.only(kept), on_rows=on_rows[kept]))


@dataclass(frozen=True, eq=False)
class Found:
    """What one search for routes tells about a set of duals."""

    routes: Routes
    dual_value: float  # their bound if no route had a negative reduced cost
    estimate: float  # a guess at their worth, given the routes that do
    bound: float  # proved; -inf unless the search was exact


class Pricer:
    """`best` is the strongest dual solution so far. `on_bound` hears of each new one."""

    def __init__(
        self,
        master: Master,
        space: RouteSpace,
        labeller: Labeller,
        on_bound: Callable[[DualSolution], None],
    ) -> None:
        self.master, self.space, self.labeller = master, space, labeller
        self.best: DualSolution | None = None
        self._on_bound, self._budget = on_bound, labeller.watch.budget
        self._interim_ended, self._interim_seconds = self._budget.elapsed, 0.0
        self._rounds, self._was_fruitful = 0, np.ones(len(space.open), dtype=bool)

    def price(self, row_duals: Array, effort: Effort) -> Found:
        problem, duals = self.master.problem, self.master.duals(row_duals)
        parts, least = [], np.zeros(len(problem.pricing_problems))
        for group in self._groups(effort):
            for k in group:
                self.labeller.watch.check()
                routes, least[k] = self.space.price(k, duals, effort, self.labeller)
                parts.append(routes)
            if least.min(initial=0.0) < tolerances.NEGATIVE:
                break
        self._was_fruitful = least < tolerances.NEGATIVE
        bound = -math.inf
        if effort == EXACT:
            bound = lagrangian_bound(problem, duals, least)
            if self.best is None or bound > self.best.bound:
                self.best = DualSolution(bound, duals, tuple(self.space.ng_sets))
                self._on_bound(self.best)
        dual_value = lagrangian_bound(problem, duals, np.zeros(len(least)))
        return Found(
            Routes.joined(parts), dual_value, dual_value + least @ self.space.usual_routes, bound
        )

    def _groups(self, effort: Effort) -> list[Array]:
        """Partial pricing: the second group is searched only if the first has no route to offer."""
        self._rounds += 1
        is_first = self._was_fruitful
        if (
            effort == EXACT
            or self.space.choice.is_decided
            or not self._rounds % tuning.PARTIAL_ROUNDS
        ):
            is_first = np.ones_like(is_first)
        return [np.flatnonzero(is_first), np.flatnonzero(~is_first)]

    def prove_if_due(self, row_duals: Array, rest: float = tuning.INTERIM_REST) -> None:
        """It is due once `rest` times the length of the last interim proof has passed."""
        idle = self._budget.elapsed - self._interim_ended
        if idle >= max(tuning.INTERIM_SECONDS, rest * self._interim_seconds):
            self.prove(row_duals)

    def prove(self, row_duals: Array) -> None:
        """Prove an interim bound, so that there is a good one whenever the work is stopped.

        The bound charges every vehicle with the least reduced cost, which hurts when many stay
        idle. Lowering the customers' duals, in proportion to their steps, until no route gains
        then costs less.
        """
        began, master, problem = self._budget.elapsed, self.master, self.master.problem
        row_duals = row_duals.copy()
        for effort in (CAREFUL, CAREFUL, EXACT, EXACT):
            found = self.price(row_duals, effort)
            if found.estimate - found.bound <= tuning.INTERIM_LOSS * abs(found.dual_value):
                break
            columns = master.columns(found.routes)
            gain = columns @ row_duals - found.routes.values @ master.goal.prices
            per_step = gain / (columns[:, : problem.customers] @ problem.steps)
            for t in set(found.routes.period.tolist()):
                customers = problem.periods[t].requests
                most = per_step[found.routes.period == t].max()
                row_duals[customers] -= most * problem.steps[customers]
        self._interim_ended = self._budget.elapsed
        self._interim_seconds = self._interim_ended - began
