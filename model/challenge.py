"""Judging given points where the whole front is out of reach: try to beat each one directly."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ..common.budget import Budget, Stopped
from ..instances import Front, InputError, Instance, Plan
from ..instances.network import Network
from ..instances.pareto import Point, nondominated
from . import bounds, sizing
from .solving import solve_within
from .warm_start import accepted


@dataclass(frozen=True)
class Challenge:
    """`floors` gives, for each point, a cost that no plan as fast can beat and a latency that no
    plan as cheap can beat, and whether `rivals` attain both."""

    rivals: Front
    floors: dict[Point, tuple[Point, bool]]


def front_within_reach(instance: Instance, budget: Budget) -> Front:
    """The whole front if it is forecast to fit the budget; otherwise an empty partial result."""
    network = Network.of(instance)
    forecast = sizing.forecast(network, "enumerate", "front")
    fits = forecast.gigabytes <= sizing.memory_limit()
    try:
        if bounds.infeasibility(network) or (
            fits and forecast.seconds < min(600, budget.remaining)
        ):
            return solve_within(instance, "front", "enumerate", budget)
    except sizing.TooLarge:
        budget.report("the whole front does not fit in memory")
    return Front((), "partial")


def challenge(
    instance: Instance, known: Sequence[Plan], points: Sequence[Point], budget: Budget
) -> Challenge:
    from .milp.oracle import FORMULATIONS, Oracle

    network = Network.of(instance)
    plans, simple = accepted(network, known), bounds.floor(network)
    floors = dict.fromkeys(points, (simple, False))
    method = next((m for m in sizing.fitting(network, "cost") if m != "enumerate"), None)
    if not points or method is None:
        reason = "No MILP of this size fits in memory, so the bounds are simple ones."
        return Challenge(Front(plans, reason=reason if points else None), floors)
    try:
        oracle = Oracle(network, FORMULATIONS[method], budget, plans)
    except Stopped:
        return Challenge(Front(plans), floors)
    except InputError as error:
        return Challenge(Front(plans, reason=f"The bounds are simple ones: {error}."), floors)

    deadline, questions = budget.seconds, 2 * len(floors)
    for count, point in enumerate(floors):
        budget.report(f"challenging plan {count + 1} of {len(floors)}")
        outcomes = []
        for objective, limit in (("cost", point[1]), ("latency", point[0])):
            # An even share of the time left, so that one hard plan does not starve the others.
            if deadline < math.inf:
                budget.seconds = budget.elapsed + (deadline - budget.elapsed) / questions
            outcomes.append(oracle.minimise(objective, limit))
            questions -= 1
        cost, latency = (max(low, o.bound) for low, o in zip(simple, outcomes, strict=True))
        floors[point] = (cost, latency), all(outcome.proved for outcome in outcomes)
    budget.seconds = deadline
    rivals = nondominated(oracle.known, lambda plan: plan.point)
    return Challenge(Front(rivals, method=method, resolution=oracle.resolution), floors)
