"""`bound`: lines that no plan lies below, for instances of any size."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ..common.budget import Budget, Progress
from ..common.errors import choice
from ..common.machine import cores, memory_limit
from ..common.scalars import whole_number
from ..common.watch import Watch
from ..instances import Bounds, Front, Instance, Line, Plan
from ..instances.crisp.network import Network
from ..instances.problem.features import require_support
from ..instances.results.fingerprint import fingerprint
from ..instances.results.lines import PeriodCertificate
from ..instances.results.plan import OBJECTIVES
from . import estimates, sizing
from .warm_start import accepted

_PRICES = {"cost": [(1.0, 0.0)], "latency": [(0.0, 1.0)], "front": [(1.0, 0.0), (0.0, 1.0)]}
_SHAVED = 1e-9  # of a simple bound, for rounding


def bound(
    instance: Instance,
    plans: Front | Sequence[Plan] = (),
    *,
    objective: str = "front",
    time_limit: float | None = 60,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Bounds:
    """Prove lower bounds on the cost and the latency of every plan, by column generation.

    Args:
        instance: The problem.
        plans: Feasible plans. The time is spent where they are furthest from the bounds.
        objective: "front" for lines below the whole front, or "cost" or "latency" for one bound.
        time_limit: Seconds, or None for no limit. It ends sooner once the bounds stop rising.
        jobs: How many cores to use. The default is all.
        progress: Is called with a line of text now and then.

    Returns:
        Lines with their certificates. They are valid after the time limit and Ctrl-C too.

    Raises:
        InputError: If an argument is not valid, or one of the plans is not feasible.

    Examples:
        >>> from reliefroute import bound, example
        >>> 250 < bound(example(), objective="cost").least_cost <= 255.25
        True
    """
    choice("objective", objective, OBJECTIVES)
    require_support("check", "bound", instance)
    jobs = cores() if jobs is None else whole_number(jobs, "jobs")
    with Budget(time_limit, progress) as budget:
        identity, network = fingerprint(instance), Network.of(instance)
        lines, reason = lines_within(
            network, objective, accepted(network, list(plans)), budget, jobs
        )
    details = {"interrupted": True} if budget.interrupted else {}
    return Bounds(lines, identity, reason, details)


def lines_within(
    network: Network, objective: str, plans: Sequence[Plan], budget: Budget, jobs: int
) -> tuple[list[Line], str]:
    """The lines, and a sentence on why the work ended."""
    if reason := estimates.infeasibility(network):
        return [], f"No plan exists. {reason}"
    lines = [_simple_line(network, *prices) for prices in _PRICES[objective]]
    if not any(period.size for period in network.periods):
        return lines, "There are no customers."
    forecast = sizing.forecast(network, "price", objective)
    jobs = min(jobs, int(memory_limit() / forecast.gigabytes))
    if not jobs:
        return lines, "These bounds are simple ones, since better ones would not fit in memory."
    reason = "The bounds have stopped rising."
    if not budget.spent:
        from .branch_and_price.bounds.certificates import as_line
        from .branch_and_price.bounds.weighted_sums import WeightedSums
        from .branch_and_price.precompiling import warm_up
        from .branch_and_price.problem import Problem

        with budget.compiling():
            warm_up()
        watch = Watch(budget)
        problem = Problem(network, "latency") if objective == "latency" else Problem(network)
        sums = WeightedSums(problem, objective, plans, watch)
        watch.run([partial(sums.work, memory_limit() / 2 / jobs)] * jobs, jobs)
        lines += [as_line(problem, dual) for dual in sums.dual_solutions]
        if sums.out_of_memory:
            reason = "The search for routes reached the memory limit."
    if budget.spent:
        reason = "Interrupted." if budget.interrupted else "The time limit was reached."
    return _strongest(lines), reason


def _simple_line(network: Network, cost: float, latency: float) -> Line:
    """Each customer who is due is entered by some road, and no sooner than by the quickest way."""
    periods, value = [], 0.0
    for t, period in enumerate(network.periods):
        due = np.flatnonzero(network.requests.is_due[period.request])
        prizes, customers = np.zeros(0), network.instance.customers(t)
        if len(due) and cost:
            prizes = network.cost_factor.min() * period.cost[:, network.depots + due].min(axis=0)
        elif len(due):
            soonest = estimates.shortest_from_depots(period.time, network.depots)
            prizes = period.weight[due] * soonest[due]
        names = [customers[i].id for i in due]
        periods.append(PeriodCertificate(dict(zip(names, prizes.tolist(), strict=True))))
        value += prizes.sum()
    return Line(cost, latency, value * (1 - _SHAVED), periods)


def _strongest(lines: list[Line]) -> list[Line]:
    """One line for each pair of prices, from cost alone to latency alone."""
    best: dict[tuple[float, float], Line] = {}
    for line in sorted(lines, key=lambda line: line.value):
        best[line.cost, line.latency] = line
    return sorted(best.values(), key=lambda line: (-line.cost, line.latency))
