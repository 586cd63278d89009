"""Choosing the open depots: a first guess for each chain, and a move that changes them."""

import numpy as np

from ...common.compiling import Array, inner
from ..kernels.problem import COST, TIME
from ..kernels.rng import below, uniform
from .problem import NONE, ShortageProblem
from .recreating import Workspace
from .routes import Routes, start_of, update

_ONLY_CLOSE, _ONLY_OPEN = 0.2, 0.3  # chances; otherwise one depot takes another's place
_CLOSE_THE_SEEDS = 0.8  # the chance that the seed's own depot closes, and not a random one
_NOISE = 0.05  # a share by which each chain misjudges each depot, so that chains differ
_EXCHANGE_ROUNDS = 3


def first_open_depots(problem: ShortageProblem, prices: Array, seed: int) -> Array:
    """[depot]. They solve a facility location problem, in which no route has two stops."""
    noise = np.random.default_rng(seed).lognormal(0, _NOISE, (problem.depots, 1))
    serving = _serving(problem, prices) * noise
    stock = np.minimum(problem.supply[-1, :, 0], problem.total_load)
    unmet = serving.max(axis=0).sum() + prices[0] * problem.opening_cost.sum()

    def value(chosen: list[int]) -> float:
        short = max(0.0, 1 - stock[chosen].sum() / problem.total_load)
        paid = serving[chosen].min(axis=0).sum() + prices[0] * problem.opening_cost[chosen].sum()
        return float(paid + unmet * (short + (short > 0)))

    def with_the_best_other(chosen: list[int]) -> list[int]:
        return min(([*chosen, d] for d in range(problem.depots) if d not in chosen), key=value)

    chosen = with_the_best_other([])
    while len(chosen) < problem.max_depots:
        more = with_the_best_other(chosen)
        if not value(more) < value(chosen):
            break
        chosen = more
    for _ in range(_EXCHANGE_ROUNDS * len(chosen)):
        chosen = with_the_best_other(chosen[1:])
    return np.isin(np.arange(problem.depots), chosen)


def _serving(problem: ShortageProblem, prices: Array) -> Array:
    """[depot, request]: its wait, and its load's share of the way there and back."""
    requests = problem.requests
    node = problem.node[requests["first"], np.arange(len(requests))]
    arcs = problem.arcs[requests["first"], : problem.depots, node].transpose(1, 0, 2)
    arcs = np.minimum(arcs, 2 * np.max(arcs, (0, 1), where=arcs < np.inf, initial=1))
    share = requests["load"][:, 0] / (problem.vehicles["capacity"][:, 0].max() or 1.0)
    return (
        prices[0] * 2 * share * arcs[..., COST] + prices[1] * requests["weight"] * arcs[..., TIME]
    )


@inner
def change_open_depots(problem: ShortageProblem, plan: Routes, work: Workspace, seed: int) -> None:
    """Open a depot near the seed, close the one that serves it, or both."""
    count, draw = 0, uniform(work.rng)
    for depot in range(problem.depots):
        count += plan.is_open[depot]
    opened = _closed_depot_near(problem, plan, work, seed) if draw > _ONLY_CLOSE else NONE
    closed, slot = below(work.rng, problem.depots), plan.stops[seed].slot
    if slot != NONE and uniform(work.rng) < _CLOSE_THE_SEEDS:
        closed = plan.stops[start_of(problem, slot)].node
    if draw < 1 - _ONLY_OPEN or count == problem.max_depots:
        count -= plan.is_open[closed]
        plan.is_open[closed] = False
    if opened != NONE and count < problem.max_depots:
        plan.is_open[opened] = True
    for slot in range(len(plan.routes)):
        if plan.routes[slot].size:
            _move_to_an_open_depot(problem, plan, work, slot, opened)
    for k in range(len(problem.vehicles)):
        update(problem, plan, k)


@inner
def _closed_depot_near(problem: ShortageProblem, plan: Routes, work: Workspace, seed: int) -> int:
    """The nearest of a few that are drawn, or NONE."""
    t, best, least = problem.requests[seed].first, NONE, np.inf
    for _ in range(1 + below(work.rng, problem.depots)):
        depot = below(work.rng, problem.depots)
        time = problem.arcs[t, depot, problem.node[t, seed], TIME]
        if not plan.is_open[depot] and time <= least:
            best, least = depot, time
    return best


@inner
def _move_to_an_open_depot(
    problem: ShortageProblem, plan: Routes, work: Workspace, slot: int, opened: int
) -> None:
    """A route takes the new depot if that suits it better, and any if its own has closed."""
    route, first = plan.routes[slot], start_of(problem, slot)
    start, end = plan.stops[first], plan.stops[first + 1]
    head, own, least = plan.stops[start.next], start.node, np.inf
    for depot in range(problem.depots):
        is_candidate = depot == opened or not plan.is_open[own]
        if plan.is_open[depot] and (is_candidate or depot == own):
            added = work.prices[0] * problem.arcs[route.period, depot, head.node, COST]
            added += (
                work.prices[1] * head.weight * problem.arcs[route.period, depot, head.node, TIME]
            )
            if added < least:
                start.node, least = depot, added
    if not plan.is_open[end.node]:
        end.node = start.node
