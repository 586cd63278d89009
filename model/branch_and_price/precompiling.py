"""Compiling the kernels before the clock starts."""

from functools import cache

from ...common.budget import Budget
from ...common.bulk import collector_paused
from ...common.caching import is_compiling
from ...common.watch import Watch
from ...instances import generate
from ...instances.crisp.network import Network
from .generation.relaxation import Relaxation, Snapshot
from .generation.space import RouteSpace
from .master.lp import Goal
from .pool.combining import best_plans
from .pool.paths import Leads
from .pool.period_solutions import Work
from .pricing.labelling import Labeller
from .problem import Problem
from .routes import Routes


@cache
def warm_up() -> None:
    """Compile every kernel, or load it from disk, by taking each step once on a trifle."""
    if not is_compiling():
        return
    problem = Problem(Network.of(generate(customers=13, depots=1, vehicles=5, periods=1)))
    goal, labeller = Goal.least(problem, 0), Labeller(problem.width, 1, Watch(Budget()))
    start = Snapshot(RouteSpace(problem, goal.prices), Routes.joined([]), ())
    with collector_paused():
        lp = Relaxation(start, goal, labeller)
        lp.approach()
        dual = lp.converge()
        lp.cut(subset_rows=True)
        lp.drop_forbidden_routes()
        for _ in ("lists the routes", "prices the list"):
            lp.space.fix_and_enumerate(dual.duals, 1e-3, Leads(), [], 10_000, labeller)
        pool, costs = Routes.joined(lp.space.enumerated), lp.space.reduced_costs(dual.duals)
        best_plans(problem, pool, costs, dual.duals, dual.floor, 1e-3, Work(10**9, labeller.watch))
