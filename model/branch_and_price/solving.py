"""The exact method `price`."""

from collections.abc import Callable
from dataclasses import replace

from ...common.budget import Budget
from ...common.throttle import now_and_then
from ...common.watch import Watch
from ...instances import Front, Plan
from ...instances.crisp.network import Network
from ..front import Outcome, Proved, answer, partial
from ..options import SolveOptions
from .front.near_ties import settle_near_ties
from .front.scheduling import Scheduler
from .oracle import PriceOracle
from .precompiling import warm_up
from .problem import Problem
from .tree.search import TreeSettings


def solve_by_pricing(
    network: Network,
    options: SolveOptions,
    budget: Budget,
    known: list[Plan],
    settings: TreeSettings = TreeSettings(),  # noqa: B008 (it is frozen)
) -> Proved:
    """`known` holds feasible plans, and may grow meanwhile."""
    with budget.compiling():
        warm_up()
    problem, watch = Problem(network, options.searched), Watch(budget)
    oracle = PriceOracle(problem, watch, known, settings, options.certifying)
    if options.objective != "front":
        oracle.labeller.spare_cores = options.sharing.spare_cores
        return watch.run([lambda: _one_point(oracle, options)])[0]
    [proved] = watch.run([Scheduler(problem, watch, known, settings, options).run])
    return _without_near_ties(proved, oracle) if proved.front.status == "optimal" else proved


def _one_point(oracle: PriceOracle, options: SolveOptions) -> Proved:
    """An end of the front, or the best plan within a budget."""
    objective, on_progress = options.objective, options.sharing.on_progress
    earlier = list(options.earlier)
    oracle.earlier = earlier[-1] if earlier and not options.has_budget else None

    def with_trees(front: Front) -> Proved:
        new = oracle.trees()
        kept = earlier[:-1] if oracle.earlier and new else earlier
        return Proved(replace(front, resolution=oracle.resolution), kept + new)

    def tell(so_far: Callable[[], Outcome]) -> None:
        if on_progress and not options.has_budget:
            outcome = so_far()
            plans, bound = filter(None, [outcome.plan]), outcome.bound
            front = partial(list(plans), [], objective, {"objective": objective, "value": bound})
            on_progress(with_trees(front))

    oracle.after_node = now_and_then(tell)
    front = answer(oracle, objective, options.limit)
    details = {**front.details, "nodes": oracle.nodes}
    return with_trees(replace(front, reason=oracle.trouble or front.reason, details=details))


def _without_near_ties(proved: Proved, oracle: PriceOracle) -> Proved:
    watch = oracle.labeller.watch = Watch(oracle.budget)
    [settled] = watch.run([lambda: settle_near_ties(oracle)])
    front = replace(proved.front, plans=settled.plans, status=settled.status, reason=oracle.trouble)
    return Proved(front, [*proved.trees, *oracle.trees()])
