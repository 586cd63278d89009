"""Neighbours on a front that differ by less than the resolution of one objective.

The empty boxes between neighbours then do not show that each is Pareto-optimal: a plan that is as
fast as the later one and far cheaper lies in none of them. So that subproblem is asked outright.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from ....instances import Front, Plan
from ....instances.results.pareto import nondominated
from ...front import Oracle, partial


def settle_near_ties(oracle: Oracle) -> Front:
    """The front of `oracle.known`, which is complete already but for near ties."""
    asked: set[tuple[str, float]] = set()
    while True:
        plans = nondominated(oracle.known[:], lambda plan: plan.point)
        doubts = {q: plan for q, plan in _doubts(plans, oracle) if q not in asked}
        if not doubts:
            return Front(plans, "optimal")
        objective, limit = next(iter(doubts))
        if not oracle.minimise(objective, limit).proved:
            clear = [plan for plan in plans if plan not in doubts.values()]
            return partial(plans, clear, "front", None)
        asked.add((objective, limit))


def _doubts(plans: Sequence[Plan], oracle: Oracle) -> Iterator[tuple[tuple[str, float], Plan]]:
    """An objective to minimise with a limit on the other, and the plan that this would confirm."""
    cost, latency = oracle.spacing["cost"], oracle.spacing["latency"]
    for cheaper, faster in pairwise(plans):
        if not latency.exact and cheaper.point[1] - faster.point[1] < latency.size:
            yield ("cost", faster.point[1]), faster
        if not cost.exact and faster.point[0] - cheaper.point[0] < cost.size:
            yield ("latency", cheaper.point[0]), cheaper
