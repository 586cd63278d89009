"""Short, cold walks from plans of the front, which fill the gaps between the annealed ones."""

from dataclasses import dataclass

import numpy as np

from ...common.bundles import Bundle
from ...common.compiling import inner
from .annealing import SPARE_VEHICLES, exchange_routes, offer, walk
from .archive import Archive
from .depots import choose_depots
from .evaluation import draw_up_roster, unpack
from .linking import Matching, relink
from .problem import SearchProblem
from .rng import below, uniform
from .state import State

# These were tuned on generated instances. Values count as shares of a good plan's objective.
_SLOPE_SPREAD = 4  # a walk's weights stray from the front's local slope by up to e to this power
_TOWARDS_THE_END = 100.0  # from an end of the front, that objective counts this much more
_STEEPEST = 1e6  # the other objective always counts a little, which breaks ties
_WARMEST_WALK = 0.1  # of one customer's share; walks must stay near the front
_PENALTY_RANGE = np.log(1e4)  # some walks may cross overloaded plans, and others not
_FEWEST_REMOVALS, _MORE_REMOVALS = 2, 8  # small moves reach neighbouring points of the front
_LEAST_BLINK, _MORE_BLINK = 0.01, 0.7  # careless insertions reach points that no weights favour
_MOST_NOISE = 2  # customers' shares, on the choice of depots in every third walk
_GRAFT_MOVES = 4  # a graft takes about as long as this many moves


@dataclass(frozen=True, eq=False)
class Walker(Bundle):
    """The walks that one thread is to take. Made with no arguments, it is no work."""

    moves: int = 0  # about so many, over all walks
    least_cost: float = 1.0  # so far
    least_latency: float = 1.0
    customers: int = 1
    from_cheapest: float = 0.0  # the shares of the walks that leave from the two ends
    from_fastest: float = 0.0
    grafting: float = 0.0  # the share of the walks that first borrow a period


@inner
def _choose_start(state: State, archive: Archive, walker: Walker) -> int:
    """A place on the front. The weights are set to about the front's slope there."""
    count, draw, points = archive.used[0], uniform(state.rng), archive.points
    at, pull = below(state.rng, count), 1.0
    if draw < walker.from_cheapest:
        at, pull = 0, _TOWARDS_THE_END
    elif draw > 1 - walker.from_fastest:
        at, pull = count - 1, 1 / _TOWARDS_THE_END
    reach = 1 + below(state.rng, 1 + count // 8)
    left, right = max(0, at - reach), min(count - 1, at + reach)
    if left < right:
        slope = points[0, left, 1] - points[0, right, 1]
        pull *= slope / (points[0, right, 0] - points[0, left, 0])
        pull *= walker.least_cost / walker.least_latency
    pull *= np.exp(_SLOPE_SPREAD * (uniform(state.rng) - uniform(state.rng)) * uniform(state.rng))
    pull = min(_STEEPEST, max(1 / _STEEPEST, pull))
    params = state.params[0]
    params.per_latency = 1 / (walker.least_latency * (1 + pull))
    params.per_cost = pull / (walker.least_cost * (1 + pull))
    return at


@inner
def _choose_manner(problem: SearchProblem, state: State, customers: int) -> None:
    """Each walk has its own heat, size of move and care."""
    params, rng = state.params[0], state.rng
    heat, carelessness, noise = uniform(rng), uniform(rng), uniform(rng)
    params.temperature = _WARMEST_WALK * heat * heat / customers
    params.overload_penalty = np.exp(_PENALTY_RANGE * uniform(rng)) / customers
    params.removals = _FEWEST_REMOVALS + _MORE_REMOVALS * uniform(rng)
    params.blink_rate = _LEAST_BLINK + _MORE_BLINK * carelessness * carelessness * carelessness
    noise *= noise * _MOST_NOISE / customers if below(rng, 3) == 0 else 0.0
    for t in range(len(problem.size)):
        for d in range(problem.depots):
            state.depot_noise[t, d].start = noise * uniform(rng)
            state.depot_noise[t, d].end = noise * uniform(rng)


@inner
def _graft(problem: SearchProblem, state: State, parts: Archive, table: Matching, t: int) -> None:
    """Replace period t by the best of some draws from its own front, and fit that in."""
    count, params = parts.used[t], state.params[0]
    chosen, least = 0, np.inf
    for _ in range(1 + below(state.rng, 1 + below(state.rng, count))):
        at = below(state.rng, count)
        worth = params.per_cost * parts.points[t, at, 0]
        worth += params.per_latency * parts.points[t, at, 1]
        if worth < least:
            chosen, least = at, worth
    unpack(problem, state, parts.plans, parts.rows[t, chosen], t, t + 1)
    for k in range(len(problem.capacity)):
        choose_depots(problem, state, k)
    draw_up_roster(problem, state, t, SPARE_VEHICLES)
    for boundary in range(max(t, 1), min(t + 2, len(problem.size))):
        relink(problem, state, table, boundary)


@inner
def explore(
    problem: SearchProblem,
    state: State,
    archive: Archive,
    parts: Archive,
    table: Matching,
    walker: Walker,
) -> None:
    periods, moves = len(problem.size), walker.moves
    while moves > 0 and not problem.stop[0]:
        start = _choose_start(state, archive, walker)
        _choose_manner(problem, state, walker.customers)
        unpack(problem, state, archive.plans, archive.rows[0, start], 0, periods)
        t, attempts = below(state.rng, periods), below(state.rng, 3)
        steps = 1 + below(state.rng, 2 * problem.size[t])
        draw_up_roster(problem, state, t, SPARE_VEHICLES)
        if parts.used[t] and uniform(state.rng) < walker.grafting:
            _graft(problem, state, parts, table, t)
            offer(problem, state, archive)
            draw = uniform(state.rng)
            steps = int(steps * draw * draw * draw)
            attempts = steps
            moves -= _GRAFT_MOVES
        exchange_routes(problem, state, archive, attempts)
        walk(problem, state, archive, parts, t, steps)
        moves -= steps + attempts // 4 + 1
