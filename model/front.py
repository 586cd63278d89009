"""The ε-constraint loop. It knows nothing of the model, so one loop serves every formulation."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol

from ..common.budget import Budget
from ..common.machine import cores, memory_limit
from ..common.wording import counted
from ..instances import Front, Plan
from ..instances.results.certificate import ProofTree
from ..instances.results.pareto import TIE, no_more, nondominated
from .numerics import Spacing, resolution

_GIGABYTES_PER_JOB = 2


@dataclass(frozen=True)
class Outcome:
    """If `proved`, `plan` is optimal, or None if none meets the limit. `bound` always holds."""

    plan: Plan | None
    bound: float
    proved: bool


class Proved(NamedTuple):
    """A result, with the trees that prove its claims if those were asked for."""

    front: Front
    trees: Sequence[ProofTree] = ()


@dataclass(frozen=True)
class Sharing:
    """How `price` spreads the stretches of a front: over `jobs` cores, or a `cluster`'s workers.

    `on_progress` hears now and then of the result so far, also that for one end.
    """

    jobs: int | None = None  # None for as many cores as the memory limit allows
    cluster: Executor | None = None
    on_progress: Callable[[Proved], None] | None = None
    on_ends_proved: Callable[[], None] = lambda: None
    is_heuristic_busy: Callable[[], bool] = lambda: False

    def spare_cores(self) -> int:
        """Those that a single tree may borrow just now."""
        return max(0, min(self.jobs or cores(), cores()) - 1 - self.is_heuristic_busy())

    @property
    def places(self) -> int:
        return self.jobs or max(1, min(cores(), int(memory_limit() / _GIGABYTES_PER_JOB)))


class Oracle(Protocol):
    """Finds the least of one objective under a limit on the other, and keeps the plans it meets."""

    budget: Budget
    known: list[Plan]
    spacing: dict[str, Spacing]

    @property
    def resolution(self) -> dict[str, float] | None:
        return resolution(self.spacing)

    def below(self, objective: str, value: float) -> float:
        return self.spacing[objective].below(value)

    def minimise(
        self, objective: str, limit: float = ..., *, strict: bool = ..., tie: bool = ...
    ) -> Outcome: ...


def whole_front(oracle: Oracle) -> Front:
    """Every nondominated point, supported or not, and no weakly dominated one.

    Each round finds the cheapest plan that is faster than the last. A plan is proved only when
    the next round shows that being any faster costs more.
    """
    proved: list[Plan] = []
    candidate, limit = None, math.inf
    step = oracle.spacing["cost"]
    margin = step.size / 2 if step.exact else 0.0
    while True:
        oracle.budget.report(f"{counted(len(proved), 'point')} proved")
        outcome = oracle.minimise("cost", limit, strict=True)
        if candidate and not no_more(outcome.bound, candidate.point[0] + margin):
            proved.append(candidate)
        if not outcome.proved:
            return partial(oracle.known, proved, "front", _bound("cost", outcome, "latency", limit))
        if outcome.plan is None:
            plans = nondominated(proved, lambda plan: plan.point)
            return Front(plans, "optimal" if plans else "infeasible")
        candidate, limit = outcome.plan, oracle.below("latency", outcome.plan.point[1])


def one_end(oracle: Oracle, objective: str) -> Front:
    """The best plan in `objective`; among several such, the best in the other objective."""
    other = "latency" if objective == "cost" else "cost"
    oracle.budget.report(f"least {objective}")
    first = oracle.minimise(objective)
    plan = first.plan
    if first.proved and plan is None:
        return Front((), "infeasible", objective)
    if first.proved:
        oracle.budget.report(f"least {objective} proved; breaking ties by {other}")
        second = oracle.minimise(other, getattr(plan, objective), tie=True)
        plan = second.plan
        if second.proved and plan:
            return Front([plan], "optimal", objective)
    bound = _bound(objective, first, other, math.inf)
    if first.proved:
        bound["proved"] = True  # only the tie-break is unfinished
    return partial([plan] if plan else [], [], objective, bound)


def within_budget(oracle: Oracle, objective: str, limit: float) -> Front:
    """Like `one_end`, among the plans that keep the other objective within `limit`."""
    other = "latency" if objective == "cost" else "cost"
    step, allowed = oracle.spacing[other], limit
    if step.exact:
        allowed = math.floor(limit / step.size * (1 + TIE)) * step.size
    first = last = oracle.minimise(objective, allowed)
    if first.proved and first.plan:
        last = oracle.minimise(other, getattr(first.plan, objective))
    if last.proved:
        return settled_budget(last.plan, objective, limit)
    plans = [plan for plan in (last.plan, first.plan) if plan]
    return partial(plans, [], objective, _bound(objective, first, other, limit))


def settled_budget(plan: Plan | None, objective: str, limit: float) -> Front:
    """It is one proved point and a bound. The status "optimal" would claim an end of the front."""
    other = "latency" if objective == "cost" else "cost"
    bound: dict[str, Any] = {"objective": other, "value": limit}
    if plan:
        bound = {
            "objective": objective,
            "value": getattr(plan, objective),
            f"{other}_at_most": limit,
        }
    plans = [replace(plan, proved=True)] if plan else []
    return Front(plans, "partial", objective, bound=bound, details={"budget_settled": True})


def answer(oracle: Oracle, objective: str, limit: float = math.inf) -> Front:
    if limit < math.inf:
        return within_budget(oracle, objective, limit)
    return whole_front(oracle) if objective == "front" else one_end(oracle, objective)


def _bound(objective: str, outcome: Outcome, other: str, limit: float) -> dict[str, Any]:
    bound: dict[str, Any] = {"objective": objective, "value": outcome.bound}
    if limit < math.inf:
        bound[f"{other}_at_most"] = limit
    return bound


def partial(
    found: Sequence[Plan], proved: Sequence[Plan], objective: str, bound: dict[str, Any] | None
) -> Front:
    """What a stopped run has to show."""
    marked = [replace(plan, proved=True) for plan in proved]
    marked += [replace(plan, proved=False) for plan in found]
    plans = nondominated(marked, lambda plan: plan.point)
    if objective != "front":
        plans = plans[:1] if objective == "cost" else plans[-1:]
    return Front(plans, "partial", objective, bound=bound)
