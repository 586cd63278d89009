"""The entry points. Pyomo and numba load only when a method needs them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from ..common.budget import Budget, Progress, Stopped
from ..common.errors import choice
from ..common.files import PathLike
from ..instances import Front, InputError, Instance, Plan
from ..instances.crisp.network import Network
from ..instances.results.fingerprint import fingerprint
from ..instances.results.plan import OBJECTIVES
from . import estimates, numerics, sizing
from .front import one_end, partial, whole_front
from .primal_heuristic import PrimalHeuristic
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
    extend: Callable[[Any], object] | None = None,
) -> Front:
    """Prove the whole Pareto front, or one end of it.

    Args:
        instance: The problem.
        objective: "front", or "cost" or "latency" for the one plan at that end of the front.
        method: "auto", "enumerate", "price", "routes", "tight" or "paper".
        time_limit: Seconds, or None for no limit. Compiling does not count.
        warm_start: Feasible plans to start from.
        solver: The name of a MILP solver of Pyomo's, for "routes", "tight" and "paper".
        progress: Is called with a line of text now and then.
        extend: Is called with the Pyomo model, as `build_model` describes it, and adds rows to
            it. The result then holds for that changed model only. It needs "tight" or "paper",
            and no row may force a vehicle to wait.

    Returns:
        A front with the status "optimal" or "infeasible". After the time limit or Ctrl-C the
        status is "partial", with the best plans and a bound. After Ctrl-C,
        `details["interrupted"]` is true.

    Raises:
        InputError: If an argument is not valid, or the method would not fit in memory.

    Example:
        >>> from reliefroute import example, solve
        >>> solve(example(), "cost").points
        [(255.25, 7406.25)]
    """
    with Budget(time_limit, progress) as budget:
        if extend is not None:
            if len(warm_start):
                raise InputError("its plans may break the added rows", "warm_start")
            return _solve_extended(instance, objective, method, budget, solver, extend)
        front = solve_within(instance, objective, method, budget, list(warm_start), solver)
        return replace(front, fingerprint=fingerprint(instance))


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
    if solver != "highs" and method in sizing.WITHOUT_PYOMO:
        raise InputError(f"{method} uses no other MILP solver; choose another --method", "--solver")
    # Matrices take long to build at the largest sizes, so what needs none of them goes first.
    outline = Network.outline(instance)
    if not warm_start and (reason := estimates.too_much_demand(outline)):
        return Front((), "infeasible", objective, "inspection", reason)
    automatic = method == "auto"
    if automatic and solver != "highs":
        method = next(
            (m for m in sizing.fitting(outline, objective) if m not in sizing.WITHOUT_PYOMO),
            "tight",
        )
    method = sizing.choose(outline, method, objective)
    network = Network.of(instance)
    known = accepted(network, warm_start)
    if reason := estimates.infeasibility(network):
        return Front((), "infeasible", objective, "inspection", reason)
    if not any(stage.size for stage in network.stages):
        return Front([network.plan([])], "optimal", objective, "inspection")
    if automatic and method == "price" and not numerics.suits_pricing(network):
        method = "enumerate" if "enumerate" in sizing.fitting(network, objective) else method
    budget.report(f"method {method}")
    # Whatever a time limit cuts short should still end with good plans, and price thrives on them.
    may_be_stopped = budget.seconds < math.inf and (automatic or method != "enumerate")
    primal = PrimalHeuristic(
        network, objective, budget, known, wanted=may_be_stopped or method == "price"
    )
    primal.warm_up()
    try:
        with primal:
            front = _by_method(network, objective, method, budget, known, solver)
    except Stopped:
        front = partial([], [], objective, None)
    if front.status == "partial":
        proved = [plan for plan in front if plan.proved]
        front = replace(front, plans=partial([*front, *known], proved, objective, None).plans)
    return _explained(replace(front, method=method), network, budget)


def _by_method(
    network: Network, objective: str, method: str, budget: Budget, known: list[Plan], solver: str
) -> Front:
    if method == "enumerate":
        from .enumeration import enumerate_front

        return enumerate_front(network, objective, budget, known)
    if method == "price":
        from .branch_and_price.solving import solve_by_pricing

        return solve_by_pricing(network, objective, budget, known)
    return _with_milp(network, objective, method, budget, known, solver)


def _solve_extended(
    instance: Instance,
    objective: str,
    method: str,
    budget: Budget,
    solver: str,
    extend: Callable[[Any], object],
) -> Front:
    choice("objective", objective, OBJECTIVES)
    choice("method", method, sizing.METHODS)
    if method not in ("auto", "tight", "paper"):
        raise InputError(f"{method} has no x, y and z to add rows on; use tight or paper", "extend")
    if not any(period.customers for period in instance.periods):
        raise InputError("the instance has no customers, so there is no model", "extend")
    method = sizing.choose(Network.outline(instance), method.replace("auto", "tight"), objective)
    network = Network.of(instance)
    if reason := estimates.infeasibility(network):
        front = Front((), "infeasible", objective, "inspection", reason)
    else:
        try:
            front = _with_milp(network, objective, method, budget, [], solver, extend)
        except Stopped:
            front = partial([], [], objective, None)
        front = _explained(replace(front, method=method), network, budget)
    # With its own fingerprint, the result can never pass for a proof about the plain instance.
    identity = fingerprint(instance)
    identity["rules"] += ", with added rows"
    return replace(
        front,
        reason=f"{front.reason or ''} This result is for a changed model.".lstrip(),
        details={**front.details, "changed_model": True},
        fingerprint=identity,
    )


def _with_milp(
    network: Network,
    objective: str,
    method: str,
    budget: Budget,
    known: list[Plan],
    solver: str,
    extend: Callable[[Any], object] | None = None,
) -> Front:
    from .milp.oracle import FORMULATIONS, MilpOracle

    oracle = MilpOracle(network, FORMULATIONS[method], budget, known, solver, extend)
    front = whole_front(oracle) if objective == "front" else one_end(oracle, objective)
    details = {"solver": solver, "lazy_cuts": oracle.formulation.lazy_cuts}
    return replace(front, resolution=oracle.resolution, details=details)


def least_cost_by_paper(instance: Instance, time_limit: float | None = None) -> Front:
    """The paper's own model on the cost alone: it leaves ties in latency unbroken."""
    from .milp.oracle import FORMULATIONS, MilpOracle

    network, budget = Network.of(instance), Budget(time_limit)
    if estimates.infeasibility(network) or not any(stage.size for stage in network.stages):
        return solve_within(instance, "cost", "paper", budget)
    sizing.choose(network, "paper", "cost")
    try:
        oracle = MilpOracle(network, FORMULATIONS["paper"], budget)
    except Stopped:
        return Front((), "partial", "cost", "paper")
    outcome = oracle.minimise("cost")
    plans = [outcome.plan] if outcome.plan else []
    status = "partial" if not outcome.proved else "optimal" if plans else "infeasible"
    details = {"lazy_cuts": oracle.formulation.lazy_cuts}
    front = Front(plans, status, "cost", "paper", resolution=oracle.resolution, details=details)
    return replace(front, fingerprint=fingerprint(instance))


def _explained(front: Front, network: Network, budget: Budget) -> Front:
    if front.status == "infeasible":
        return replace(front, reason="No way to share out the customers meets every constraint.")
    if front.status != "partial":
        return front
    details, reason = dict(front.details), front.reason or "The solver stopped without a proof."
    if budget.interrupted:
        details["interrupted"], reason = True, "Interrupted."
    elif budget.remaining < 1 and not front.reason:
        reason = "The time limit was reached."
    if (front.bound or {}).get("proved"):
        other = "latency" if front.objective == "cost" else "cost"
        reason += (
            f" The least {front.objective} is proved, but not that no tie has a lower {other}."
        )
    objective = "latency" if front.objective == "latency" else "cost"
    bound = dict(front.bound or {"objective": objective, "value": 0.0})
    bound["value"] = max(bound["value"], estimates.floor(network)[objective == "latency"])
    limit = bound.get("latency_at_most", float("inf"))
    if values := [getattr(plan, objective) for plan in front if plan.point[1] <= limit]:
        bound["gap"] = max(0.0, 1 - bound["value"] / min(values)) if min(values) else 0.0
    return replace(front, reason=reason, bound=bound, details=details)


def export(
    instance: Instance,
    path: PathLike,
    objective: str = "cost",
    method: str = "paper",
    *,
    limit: float | None = None,
) -> None:
    """Write a MILP for another solver. It is complete without the lazy loop.

    Args:
        instance: The problem.
        path: A file name that ends in .lp, .mps or .nl.
        objective: "cost" or "latency".
        method: The formulation: "paper", "tight" or "routes".
        limit: An upper bound on the other objective.

    Raises:
        InputError: If an argument is not valid, or the model would not fit in memory.
    """
    from .milp.exporting import write_model

    write_model(Network.of(instance), path, objective, method, limit)
