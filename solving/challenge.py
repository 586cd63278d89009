"""Finding out as much about the optima as the time allows, in order to judge given plans."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from ..common.budget import Budget
from ..common.machine import cores, memory_limit
from ..heuristic.supplier import Supplier
from ..instances import Front, InputError, Instance, Line, Plan
from ..instances.crisp.network import Network
from ..instances.problem.features import supports
from ..instances.results.pareto import Point, nondominated
from ..model import estimates, sizing
from ..model.bounding import lines_within
from ..model.options import SolveOptions
from ..model.primal_heuristic import PrimalHeuristic
from ..model.warm_start import accepted
from .exact import solve_within

# Shares of the time. A short search for better plans comes first. On a small instance the lines
# then leave most of the time for settling each plan exactly.
_SEARCH_SHARE, _LINES_SHARE_IF_SMALL = 0.1, 0.3
_SEARCH_SECONDS_PER_CUSTOMER = 0.05
_SMALL = 60  # customers in all
_FEW_REQUESTS, _FEW_WITH_TRIPS = 14, 7  # up to which the whole front is tried under the new rules
_SHORTEST_QUESTION = 1.0  # seconds
_QUICK_SECONDS = 5.0  # a saved result that is forecast to take no longer is always solved again
_BRIEF_SECONDS = 3.0  # for an attempt on any other


@dataclass(frozen=True)
class Challenge:
    """`rivals` holds the best plans known. No plan lies below one of the `lines`.

    `floors` gives, for some points, a cost that no plan as fast can beat and a latency that no
    plan as cheap can beat.
    """

    rivals: Front
    lines: Sequence[Line] = ()
    floors: dict[Point, Point] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


def challenge(
    instance: Instance, known: Sequence[Plan], objective: str, budget: Budget
) -> Challenge:
    """The whole front if it is within reach, and else better plans and bounds."""
    if objective != "front":
        return _one_objective(instance, known, objective, budget)
    front = front_within_reach(instance, budget)
    if front.is_complete:
        return Challenge(front)
    network = Network.of(instance)
    if reason := estimates.infeasibility(network):
        return Challenge(Front((), "infeasible", reason=reason))
    plans = accepted(network, [*known, *front.plans])
    points = list(dict.fromkeys(plan.point for plan in known))
    customers = sum(period.size for period in network.periods)
    primal = PrimalHeuristic(Supplier(), network, "front", budget, plans)
    primal.warm_up()
    budget.report("searching for better plans")
    seconds = min(_SEARCH_SHARE * budget.remaining, _SEARCH_SECONDS_PER_CUSTOMER * customers)
    primal.search(seconds, jobs=cores())

    share = _LINES_SHARE_IF_SMALL if customers <= _SMALL and points else 1.0
    lines, _ = lines_within(network, "front", plans, budget.part(share * budget.remaining), cores())
    floors, resolution = _settle(network, plans, points, budget)
    rivals = Front(nondominated(plans, lambda plan: plan.point), resolution=resolution)
    note = "The whole front is out of reach, so the gaps rest on lower bounds."
    return Challenge(rivals, lines, floors, (note,))


def front_within_reach(instance: Instance, budget: Budget) -> Front:
    """The whole front if it is forecast to fit the budget; otherwise an empty partial result."""
    forecast = sizing.forecast(Network.outline(instance), "enumerate", "front")
    try:
        if _is_small_and_extended(instance):
            return solve_within(instance, SolveOptions("front"), budget.part(budget.remaining / 2))
        if forecast.gigabytes <= memory_limit() and forecast.seconds < min(600, budget.remaining):
            return solve_within(instance, SolveOptions("front", "enumerate"), budget)
    except InputError:
        budget.report("no exact method suits the whole front")
    return Front((), "partial")


def _is_small_and_extended(instance: Instance) -> bool:
    """The enumeration does not support shortage or real fleets, so its forecast says nothing."""
    most = _FEW_REQUESTS if supports("method", "price", instance) else _FEW_WITH_TRIPS
    return not supports("method", "enumerate", instance) and len(instance.requests) <= most


def second_opinion(
    instance: Instance, known: Sequence[Plan], objective: str, budget: Budget
) -> Front:
    """Solve the instance if that is quick. Otherwise, look briefly for plans that beat `known`."""
    forecast = sizing.forecast(Network.outline(instance), "enumerate", objective)
    if forecast.seconds < _QUICK_SECONDS and forecast.gigabytes <= memory_limit():
        with suppress(sizing.TooLarge):
            return solve_within(instance, SolveOptions(objective, "enumerate"), budget)
    with suppress(InputError):  # too large for `price`, or its numbers span too wide a range
        options = SolveOptions(
            objective, "auto" if _is_small_and_extended(instance) else "price", known
        )
        return solve_within(instance, options, budget.part(_BRIEF_SECONDS))
    found: list[Plan] = []
    primal = PrimalHeuristic(Supplier(), Network.of(instance), objective, budget, found)
    primal.warm_up()
    primal.search(_BRIEF_SECONDS, jobs=cores())
    return Front(found, "partial", objective)


def _one_objective(
    instance: Instance, known: Sequence[Plan], objective: str, budget: Budget
) -> Challenge:
    try:
        front = solve_within(instance, SolveOptions(objective, "auto", known), budget)
    except InputError:  # no exact method suits this instance, but there are always bounds
        network = Network.of(instance)
        lines, _ = lines_within(network, objective, accepted(network, known), budget, cores())
        return Challenge(Front(), lines)
    if front.status == "infeasible":
        return Challenge(front)
    least = front.bound["value"] if front.bound else getattr(front[0], objective)
    line = Line(float(objective == "cost"), float(objective == "latency"), least)
    return Challenge(replace(front, status=None, bound=None), [line])


def _settle(
    network: Network, plans: list[Plan], points: Sequence[Point], budget: Budget
) -> tuple[dict[Point, Point], dict[str, float] | None]:
    """Ask of each point how cheap a plan as fast can be, and how fast a plan as cheap."""
    if (
        budget.spent
        or not points
        or sizing.forecast(network, "price", "cost").gigabytes > memory_limit()
    ):
        return {}, None
    from ..common.watch import Watch
    from ..model.branch_and_price.oracle import PriceOracle
    from ..model.branch_and_price.problem import Problem

    try:
        oracle = PriceOracle(Problem(network), Watch(budget), plans)
    except InputError:  # the numbers span too wide a range for proofs of optimality
        return {}, None
    floors, questions = {}, 2 * len(points)
    for count, (cost, latency) in enumerate(points, 1):
        budget.report(f"challenging plan {count} of {len(points)}")
        least = []
        for objective, limit in (("cost", latency), ("latency", cost)):
            # An even share of the time left, so that one hard plan does not starve the others.
            seconds = max(_SHORTEST_QUESTION, budget.remaining / questions)
            least.append(oracle.minimise_within(budget.part(seconds), objective, limit).bound)
            questions -= 1
        if math.inf not in least:
            floors[cost, latency] = least[0], least[1]
        if budget.spent:
            break
    return floors, oracle.resolution
