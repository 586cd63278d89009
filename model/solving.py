"""The entry points. Pyomo and numba load only when a method needs them."""

from collections.abc import Sequence
from dataclasses import replace

from ..common.budget import Budget, Progress, Stopped
from ..common.errors import choice
from ..common.files import PathLike
from ..instances import Front, InputError, Instance, Plan
from ..instances.network import Network
from ..instances.plan import OBJECTIVES
from . import bounds, sizing
from .front import one_end, partial, whole_front
from .warm_start import accepted


def solve(
    instance: Instance,
    objective: str = "front",
    method: str = "auto",
    *,
    time_limit: float | None = None,
    warm_start: Front | Sequence[Plan] = (),
    solver: str = "highs",
    progress: Progress | None = None,
) -> Front:
    """The whole Pareto front, or with "cost" or "latency" the one plan at that end of it.

    The time limit and Ctrl-C both give a result with status "partial". After Ctrl-C, its
    `details["interrupted"]` is true. The plans in `warm_start` must be feasible.
    """
    with Budget(time_limit, progress) as budget:
        return solve_within(instance, objective, method, budget, list(warm_start), solver)


def solve_within(
    instance: Instance,
    objective: str,
    method: str,
    budget: Budget,
    warm_start: Sequence[Plan] = (),
    solver: str = "highs",
) -> Front:
    choice("objective", objective, OBJECTIVES)
    choice("method", method, sizing.METHODS)
    if solver != "highs" and method == "enumerate":
        raise InputError("enumerate uses no MILP solver; choose another --method", "--solver")
    network = Network.of(instance)
    known = accepted(network, warm_start)
    if reason := bounds.infeasibility(network):
        return Front((), "infeasible", objective, "inspection", reason)
    if not any(stage.size for stage in network.stages):
        return Front([network.plan([])], "optimal", objective, "inspection")
    if method == "auto" and solver != "highs":
        method = next((m for m in sizing.fitting(network, objective) if m != "enumerate"), "tight")
    method = sizing.choose(network, method, objective)
    budget.report(f"method {method}")
    try:
        if method == "enumerate":
            from .enumeration import enumerate_front

            front = enumerate_front(network, objective, budget, known)
        elif method == "price":
            from .pricing.solving import solve_by_pricing

            front = solve_by_pricing(network, objective, budget, known)
        else:
            front = _with_milp(network, objective, method, budget, known, solver)
    except Stopped:
        front = partial(known, [], objective, None)
    return _explained(replace(front, method=method), network, budget)


def _with_milp(
    network: Network, objective: str, method: str, budget: Budget, known: list[Plan], solver: str
) -> Front:
    from .milp.oracle import FORMULATIONS, Oracle

    oracle = Oracle(network, FORMULATIONS[method], budget, known, solver)
    front = whole_front(oracle) if objective == "front" else one_end(oracle, objective)
    details = {"solver": solver, "lazy_cuts": oracle.formulation.lazy_cuts}
    return replace(front, resolution=oracle.resolution, details=details)


def least_cost_by_paper(instance: Instance, time_limit: float | None = None) -> Front:
    """The paper's own model on the cost alone: it leaves ties in latency unbroken."""
    from .milp.oracle import FORMULATIONS, Oracle

    network, budget = Network.of(instance), Budget(time_limit)
    if bounds.infeasibility(network) or not any(stage.size for stage in network.stages):
        return solve_within(instance, "cost", "paper", budget)
    sizing.choose(network, "paper", "cost")
    try:
        oracle = Oracle(network, FORMULATIONS["paper"], budget)
    except Stopped:
        return Front((), "partial", "cost", "paper")
    outcome = oracle.minimise("cost")
    plans = [outcome.plan] if outcome.plan else []
    status = "partial" if not outcome.proved else "optimal" if plans else "infeasible"
    details = {"lazy_cuts": oracle.formulation.lazy_cuts}
    return Front(plans, status, "cost", "paper", resolution=oracle.resolution, details=details)


def _explained(front: Front, network: Network, budget: Budget) -> Front:
    if front.status == "infeasible":
        return replace(front, reason="No way to share out the customers meets every constraint.")
    if front.status != "partial":
        return front
    if budget.interrupted:
        front = replace(
            front, reason="Interrupted.", details={**front.details, "interrupted": True}
        )
    elif budget.remaining < 1:
        front = replace(front, reason="The time limit was reached.")
    else:
        front = replace(front, reason="The solver stopped without a proof.")
    objective = "latency" if front.objective == "latency" else "cost"
    bound = dict(front.bound or {"objective": objective, "value": 0.0})
    bound["value"] = max(bound["value"], bounds.floor(network)[objective == "latency"])
    limit = bound.get("latency_at_most", float("inf"))
    if values := [getattr(plan, objective) for plan in front if plan.point[1] <= limit]:
        bound["gap"] = max(0.0, 1 - bound["value"] / min(values)) if min(values) else 0.0
    return replace(front, bound=bound)


def export(
    instance: Instance,
    path: PathLike,
    objective: str = "cost",
    method: str = "paper",
    *,
    limit: float | None = None,
) -> None:
    """Write a MILP that is complete without the lazy loop, as .lp, .mps or .nl by `path`'s suffix.

    `limit` is an upper bound on the other objective.
    """
    from .milp.exporting import write_model

    write_model(Network.of(instance), path, objective, method, limit)
