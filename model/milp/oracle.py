"""One question, answered with proof: the least of one objective under a limit on the other."""

import math
from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo

from ...common.budget import Budget, Stopped
from ...instances import InputError, Plan
from ...instances.crisp.network import Network
from ...instances.results.pareto import no_more
from .. import numerics
from ..front import Oracle, Outcome
from .additions import Extension
from .arcs import Paper
from .engines import Engine, Highs, Other, quiet_pyomo
from .extending import Extended
from .formulation import Formulation
from .routes import RouteChoice
from .tight import Tight

FORMULATIONS: dict[str, type[Formulation]] = {f.name: f for f in (Paper, Tight, RouteChoice)}
OTHER = {"cost": "latency", "latency": "cost"}
_OWN_PARTS = ("goal", "limits", "excluded")
_SPARE, _NEAR = 1e-6, 1e-5  # shares of a limit


class MilpOracle(Oracle):
    """Trusts the solver for bounds only. Values come from the decoded routes, never from it.

    Every plan met on the way is kept in `known`, and serves later questions as a cut-off.
    """

    def __init__(
        self,
        network: Network,
        kind: type[Formulation],
        budget: Budget,
        known: Sequence[Plan] = (),
        solver: str = "highs",
        extend: Extension | None = None,
    ) -> None:
        self.network, self.budget, self.known = network, budget, list(known)
        self.spacing = numerics.spacings(network)
        self._excluded: list[tuple[Plan, Any]] = []
        # HiGHS's presolve can call a model infeasible when a limit is met by only a fine step.
        fine = any(step.fine for step in self.spacing.values())
        options = kind.highs_options | {"presolve": "off" if fine else "choose"}
        self._engine: Engine = Highs(options) if solver == "highs" else Other(solver)
        self.formulation: Formulation
        if extend:
            numerics.require_ordinary(network)
            worth = dict.fromkeys(OTHER, 1.0)
            with budget.abortable():
                self.formulation = Extended(network, kind.name, extend)
            for name in _OWN_PARTS:
                if self.formulation.model.component(name) is not None:
                    raise InputError(f"the name {name} is reserved; choose another", "extend")
        else:
            ordinary, worth = numerics.scaled(network)
            with quiet_pyomo(), budget.abortable():
                self.formulation = kind(ordinary)
        self._in_steps = {name: worth[name] / step.size for name, step in self.spacing.items()}

    def minimise(
        self, objective: str, limit: float = math.inf, *, strict: bool = False, tie: bool = False
    ) -> Outcome:
        """`strict` says that `limit` comes from `below`, so that no plan is expected right on it.

        `tie` says that `limit` is the other objective's least value. That objective is then a
        constant, and adding it to the goal lets the solver prune on both.
        """
        other, step = OTHER[objective], self.spacing[objective].size
        pull = tie and self.spacing[other].exact
        constant = limit / self.spacing[other].size if pull else 0.0
        allowed = [plan for plan in self.known if no_more(getattr(plan, other), limit)]
        best = min(allowed, key=lambda plan: getattr(plan, objective), default=None)
        value, bound = getattr(best, objective, math.inf), 0.0
        if limit < 0 or value == 0:
            return Outcome(best, value, True)
        # Plans on the limit must be well inside it for the solver. Those beyond are dropped below.
        loose = limit * (1 + _SPARE) if self.spacing[other].fine and not strict else limit
        try:
            self._pose(objective, {other: loose, objective: self.below(objective, value)}, pull)
            while not self.budget.spent:
                answer = self._engine.solve(self.formulation.model, self.budget)
                bound = max(bound, (answer.bound - constant) * step)
                if answer.loaded and not self.formulation.separate():
                    plan = self.network.plan(self.formulation.trips())
                    self.known.append(plan)
                    if no_more(getattr(plan, other), limit) and getattr(plan, objective) < value:
                        best, value = plan, getattr(plan, objective)
                    # If the proof below fails, this plan only looked better within the solver's
                    # tolerances. It is on record now, so the next solve may do without it.
                    self._excluded.append((plan, row := self.formulation.exclusion()))
                    self.formulation.model.excluded.add(row)
                if bound >= value - 0.9 * step:
                    return Outcome(best, value, True)
                if not answer.optimal:
                    break
        except Stopped:
            pass
        return Outcome(best, min(bound, max(0.0, self.below(objective, value))), False)

    def _pose(self, objective: str, limits: dict[str, float], pull: bool) -> None:
        formulation, m = self.formulation, self.formulation.model
        for name in _OWN_PARTS:
            m.del_component(name)
        aims = list(OTHER) if pull else [objective]
        m.goal = pyo.Objective(expr=sum(self._in_steps[n] * formulation.objective(n) for n in aims))
        m.limits, m.excluded = pyo.ConstraintList(), pyo.ConstraintList()
        for name, limit in limits.items():
            if limit < math.inf:
                # A quarter of a step to spare keeps plans that sit on the limit safely inside it.
                most = (limit / self.spacing[name].size + 0.25) / self._in_steps[name]
                m.limits.add(formulation.objective(name) <= most)
        # Known plans are never needed again, and one that all but meets a limit can derail HiGHS.
        for plan, row in self._excluded:
            if any(math.isclose(getattr(plan, n), limits[n], rel_tol=_NEAR) for n in limits):
                m.excluded.add(row)
        uses_latency = objective == "latency" or limits["latency"] < math.inf
        formulation.prepare(objective, uses_latency, self.budget)
