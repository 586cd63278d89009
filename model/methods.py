"""Choosing an exact method and running it. Pyomo and numba load only when one needs them."""

from dataclasses import replace

from ..common.budget import Budget, Stopped
from ..instances import Front, InputError, Instance, Plan
from ..instances.crisp.network import Network
from ..instances.results.pareto import Point, no_more
from . import estimates, numerics, sizing
from .front import Proved, answer, partial, settled_budget
from .options import SolveOptions
from .primal_heuristic import PrimalHeuristic
from .warm_start import accepted


def run_method(instance: Instance, options: SolveOptions, budget: Budget) -> Front:
    """See `solve`."""
    return run_with_proof(instance, options, budget).front


def run_with_proof(instance: Instance, options: SolveOptions, budget: Budget) -> Proved:
    objective = options.objective
    if options.solver != "highs" and options.method in sizing.WITHOUT_PYOMO:
        raise InputError(f"{options.method} uses no other MILP solver", "solver")
    # Matrices take long to build at the largest sizes, so what needs none of them goes first.
    outline = Network.outline(instance)
    if not options.warm_start and (obstacle := estimates.too_much_demand(outline)):
        return Proved(Front((), "infeasible", objective, "inspection", obstacle.sentence))
    method = _method_for(outline, options)
    network = Network.of(instance)
    known = accepted(network, options.warm_start)
    if reason := estimates.infeasibility(network):
        return Proved(Front((), "infeasible", objective, "inspection", reason))
    if not any(period.size for period in network.periods):
        return Proved(Front([network.plan([])], "optimal", objective, "inspection"))
    if options.method == "auto" and method == "price" and not numerics.suits_pricing(network):
        method = "enumerate" if "enumerate" in sizing.fitting(network, objective) else method

    budget.report(f"method {method}")
    front, trees = _beside_heuristic(network, method, options, budget, known)
    front = replace(front, method=method)
    if front.status == "infeasible":
        front = replace(front, reason="No way to share out the customers meets every constraint.")
    elif not front.is_settled:
        proved = [plan for plan in front if plan.proved]
        plans = partial([*front, *_within_budget(known, options)], proved, objective, None).plans
        floor = (0.0, 0.0) if options.certifying else estimates.floor(network)
        front = _explained(replace(front, plans=plans), floor, budget)
    return Proved(front, trees)


def _method_for(outline: Network, options: SolveOptions) -> str:
    method = options.method
    if method == "auto" and options.solver != "highs":
        fitting = sizing.fitting(outline, options.objective)
        method = next((name for name in fitting if name not in sizing.WITHOUT_PYOMO), "tight")
    return sizing.choose(outline, method, options.searched)


def _within_budget(plans: list[Plan], options: SolveOptions) -> list[Plan]:
    limited = int(options.objective == "cost")
    return [plan for plan in plans if no_more(plan.point[limited], options.limit)]


def _beside_heuristic(
    network: Network,
    method: str,
    options: SolveOptions,
    budget: Budget,
    known: list[Plan],
) -> Proved:
    """Run the method, while the heuristic adds plans to `known`."""
    # Whatever a time limit cuts short should still end with good plans, and price thrives on them.
    may_be_stopped = budget.is_limited and options.method != "enumerate"
    heuristic = options.heuristic if may_be_stopped or method == "price" else None
    primal = PrimalHeuristic(heuristic, network, options.searched, budget, known)
    primal.warm_up()
    # Once the ends are proved, the stretches of a front find better plans than the heuristic does.
    sharing = replace(
        options.sharing, on_ends_proved=primal.step_back, is_heuristic_busy=lambda: primal.is_busy
    )
    options = replace(options, method=method, sharing=sharing)
    try:
        with primal:
            if method == "enumerate":
                return Proved(_by_enumeration(network, options, budget, known))
            if method == "price":
                from .branch_and_price.solving import solve_by_pricing

                return solve_by_pricing(network, options, budget, known)
            return Proved(_by_milp(network, options, budget, known))
    except Stopped:
        return Proved(partial([], [], options.objective, None), options.earlier)


def _by_enumeration(
    network: Network, options: SolveOptions, budget: Budget, known: list[Plan]
) -> Front:
    from .enumeration import enumerate_front

    whole = enumerate_front(network, options.searched, budget, known)
    if not options.has_budget:
        return whole
    best = partial(_within_budget(list(whole), options), [], options.objective, None)
    if not whole.is_complete:
        return best
    settled = settled_budget(next(iter(best), None), options.objective, options.limit)
    return replace(settled, resolution=whole.resolution)


def _by_milp(network: Network, options: SolveOptions, budget: Budget, known: list[Plan]) -> Front:
    from .milp.oracle import FORMULATIONS, MilpOracle

    formulation = FORMULATIONS[options.method]
    oracle = MilpOracle(network, formulation, budget, known, options.solver, options.extend)
    front = answer(oracle, options.objective, options.limit)
    details = {**front.details, "solver": options.solver, "lazy_cuts": oracle.formulation.lazy_cuts}
    return replace(front, resolution=oracle.resolution, details=details)


def _explained(front: Front, floor: Point, budget: Budget) -> Front:
    """An unfinished result, with why it stopped and with its gap."""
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
    bound["value"] = max(bound["value"], floor[objective == "latency"])
    limit = bound.get("latency_at_most", float("inf"))
    if values := [getattr(plan, objective) for plan in front if plan.point[1] <= limit]:
        bound["gap"] = max(0.0, 1 - bound["value"] / min(values)) if min(values) else 0.0
    return replace(front, reason=reason, bound=bound, details=details)
