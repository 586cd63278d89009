"""New incumbents: turning routes into plans, and adding those to the known ones."""

from collections.abc import Callable

import numpy as np

from ....instances import Plan
from ....instances.results.pareto import TIE
from ...warm_start import is_feasible
from .. import tolerances
from ..generation.pricer import DualSolution
from ..pool.combining import best_plans
from ..pool.linked import best_linked_plans
from ..pool.period_solutions import Work
from ..problem import Array, Problem
from ..routes import Routes, trips_of


def offer(problem: Problem, known: list[Plan], routes: Routes) -> None:
    """Record the plan that these routes make, if they make one."""
    network, visits = (
        problem.network,
        np.bincount(routes.visits(problem)[1], None, problem.customers),
    )
    if ((visits == 1) | ((visits == 0) & network.requests.is_optional)).all():
        trips = trips_of(problem, routes)
        if trips is not None and is_feasible(network, trips):
            known.append(network.plan(trips))


def offer_all(
    problem: Problem,
    known: list[Plan],
    pool: Routes,
    reduced_costs: Array,
    dual: DualSolution,
    gap: float,
    work: Work,
) -> None:
    """Afterwards a known plan matches each of the pool's within `gap`. Raises TooMuchWork."""
    gap += tolerances.REDUCED_COST
    pool, costs = pool[reduced_costs < gap], reduced_costs[reduced_costs < gap]
    opening = np.array([problem.network.opening_cost[dual.duals.choice.opened].sum(), 0.0])
    are_new = _test_for_new_points(known, opening)
    if problem.network.is_linked:
        found = best_linked_plans(problem, pool, costs, dual.duals, gap, work, are_new)
    else:
        floor = dual.floor - dual.duals.prices @ opening
        found = best_plans(problem, pool, costs, dual.duals, floor, gap, work)
    for chosen in found.routes[are_new(found.values)]:
        offer(problem, known, pool[chosen[chosen >= 0]])


def _test_for_new_points(known: list[Plan], added: Array) -> Callable[[Array], Array]:
    """It says for each (cost, latency), with `added`, whether no known plan is as good in both."""
    costs, latencies = np.array(sorted(plan.point for plan in known[:])).reshape(-1, 2).T
    fastest = np.minimum.accumulate(np.append(np.inf, latencies))

    def are_new(points: Array) -> Array:
        points = points + added
        as_cheap = np.searchsorted(costs, points[:, 0] * (1 + TIE), "right")
        return fastest[as_cheap] > points[:, 1] * (1 + TIE)

    return are_new
