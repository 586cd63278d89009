"""The exact method `price`."""

import math
from collections.abc import Callable
from dataclasses import replace

from ...common.budget import Budget
from ...common.throttle import now_and_then
from ...common.watch import Watch
from ...instances import Front, Plan
from ...instances.crisp.network import Network
from ...instances.results.certificate import ProofTree
from ..front import Outcome, answer, partial
from ..options import SolveOptions
from .bounds.certificates import as_tree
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
    trees: list[ProofTree] | None = None,
    settings: TreeSettings = TreeSettings(),  # noqa: B008 (it is frozen)
) -> Front:
    """`known` holds feasible plans, and may grow meanwhile.

    `trees` gets those of a certificate. The search goes on from any that it holds already.
    """
    objective, limit, sharing = options.objective, options.limit, options.sharing
    with budget.compiling():
        warm_up()
    problem, watch = Problem(network, for_latency=objective != "cost"), Watch(budget)
    oracle = PriceOracle(problem, watch, known, settings, certifying=trees is not None)
    if objective == "front":
        [front] = watch.run([Scheduler(problem, watch, known, settings, trees, sharing).run])
        return _without_near_ties(front, oracle, trees) if front.status == "optimal" else front
    earlier = list(trees or ())
    oracle.earlier = earlier[-1] if earlier and limit == math.inf else None

    def write_trees() -> None:
        if trees is not None and oracle.logged_trees:
            kept = earlier[:-1] if oracle.earlier else earlier
            trees[:] = [
                *kept,
                *(as_tree(problem, logged_tree) for logged_tree in oracle.logged_trees),
            ]

    def tell(so_far: Callable[[], Outcome]) -> None:
        if sharing.on_progress and limit == math.inf:
            outcome = so_far()
            write_trees()
            bound = {"objective": objective, "value": outcome.bound}
            front = partial([outcome.plan] if outcome.plan else [], [], objective, bound)
            sharing.on_progress(replace(front, resolution=oracle.resolution))

    oracle.after_node = now_and_then(tell)
    [front] = watch.run([lambda: answer(oracle, objective, limit)])
    write_trees()
    details = {**front.details, "nodes": oracle.nodes}
    return replace(
        front, reason=oracle.trouble or front.reason, resolution=oracle.resolution, details=details
    )


def _without_near_ties(front: Front, oracle: PriceOracle, trees: list[ProofTree] | None) -> Front:
    watch = oracle.labeller.watch = Watch(oracle.budget)
    [settled] = watch.run([lambda: settle_near_ties(oracle)])
    if trees is not None:
        trees += [as_tree(oracle.problem, logged_tree) for logged_tree in oracle.logged_trees]
    return replace(front, plans=settled.plans, status=settled.status, reason=oracle.trouble)
