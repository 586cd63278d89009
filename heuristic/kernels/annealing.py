"""The compiled search of `aco-ls`: annealing on a weighted sum, and walks from the front."""

import numpy as np

from ...common.compiling import Array, inner, kernel, merged
from .archive import Archive, admit
from .depots import choose_depots, price_depots
from .moves import accepts, conclude, exchange, propose
from .problem import Problem
from .rng import below, uniform
from .state import State, pack, point, unpack, value

BLOCK = 100  # moves in one period before the next period has its turn

# These were tuned on generated instances. Values count as shares of a good plan's objective.
_PENALTY_STEP = 0.2  # how fast the overload penalty follows the share of moves that fit
_LEAST_PENALTY, _MOST_PENALTY = 1e-9, 1e6  # so that it can always come back
_SLOPE_SPREAD = 4  # a walk's weights stray from the front's local slope by up to e to this power
_TOWARDS_THE_END = 100.0  # from an end of the front, that objective counts this much more
_STEEPEST = 1e6  # the other objective always counts a little, which breaks ties
_WARMEST_WALK = 0.1  # of one customer's share; walks must stay near the front
_PENALTY_DECADES = 4  # some walks may cross overloaded plans, and others not
_FEWEST_REMOVALS, _MORE_REMOVALS = 2, 8  # small moves reach neighbouring points of the front
_LEAST_BLINK, _MORE_BLINK = 0.01, 0.7  # careless insertions reach points that no weights favour
_MOST_NOISE = 2  # customers' shares, on the choice of depots in every third walk
_MOST_EXCHANGES = 2000  # after a period was borrowed, to match its routes to the vehicles


@inner
def _offer(state: State, archive: Archive) -> None:
    cost, latency = point(state.totals)
    row = admit(archive, cost, latency)
    if row >= 0:
        pack(state.routes, state.stops, archive.plans, row)


@merged
def _exchange_routes(problem: Problem, state: State, archive: Archive, attempts: int) -> None:
    """Try other vehicles and directions for whole routes, in one period or from it on."""
    periods, vehicles = len(problem.size), len(problem.room)
    for _ in range(attempts):
        t, k, other = (
            below(state.rng, periods),
            below(state.rng, vehicles),
            below(state.rng, vehicles),
        )
        stop = periods if k != other and below(state.rng, 2) else t + 1
        turns = 1 if k == other else max(0, below(state.rng, 6) - 2)
        change = -value(state.totals, k, state.params) - value(state.totals, other, state.params)
        exchange(problem, state, t, stop, k, other, turns)
        change += value(state.totals, k, state.params) + value(state.totals, other, state.params)
        _offer(state, archive)
        if not accepts(state, change):
            exchange(problem, state, t, stop, other, k, turns)


@merged
def _walk(problem: Problem, state: State, archive: Archive, t: int, moves: int) -> int:
    """Returns after how many of the moves the period's loads all fitted."""
    price_depots(problem, state, t)
    fitted = 0
    for _ in range(moves if problem.size[t] else 0):
        change = propose(problem, state, t, problem.depots + below(state.rng, problem.size[t]))
        _offer(state, archive)
        conclude(problem, state, t, accepts(state, change))
        overload = 0.0
        for k in range(len(problem.room)):
            overload += state.routes[t, k].overload
        fitted += overload == 0
    return fitted


@kernel
def anneal(
    problem: Problem,
    state: State,
    archive: Archive,
    plan: Array,
    penalties: Array,
    sweeps: int,
    fitting: float,
    exchanges: int,
) -> None:
    """Continue from plan[0] at the state's temperature, and leave the result there.

    Each period's overload penalty is steered so that its loads fit a share `fitting` of the time.
    """
    unpack(problem, state, plan, 0, 0, len(problem.size))
    largest = 1
    for size in problem.size:
        largest = max(largest, size)
    for k in range(len(problem.room)):
        choose_depots(problem, state, k)
    for _ in range(sweeps):
        for t in range(len(problem.size)):
            if problem.stop[0] or not problem.size[t]:
                continue
            state.params[0].overload_penalty = penalties[t]
            _exchange_routes(problem, state, archive, exchanges)
            moves = 1 + BLOCK * problem.size[t] // largest
            share = _walk(problem, state, archive, t, moves) / moves
            penalties[t] = min(
                _MOST_PENALTY,
                max(_LEAST_PENALTY, penalties[t] * np.exp(_PENALTY_STEP * (fitting - share))),
            )
    pack(state.routes, state.stops, plan, 0)


@kernel
def explore(
    problem: Problem,
    state: State,
    archive: Archive,
    donors: Array,
    scale: Array,
    moves: int,
    ends: Array,
    grafting: float,
) -> None:
    """Short, cold walks from plans of the front, each under its own weights.

    Some begin by taking periods from another plan. A share ends[0] of the walks leave from the
    cheapest plan, and ends[1] from the fastest.
    """
    periods, vehicles, customers = len(problem.size), len(problem.room), 0
    for size in problem.size:
        customers += size
    while moves > 0 and not problem.stop[0]:
        count, draw = archive.used[0], uniform(state.rng)
        if draw < ends[0]:
            at = 0
        elif draw > 1 - ends[1]:
            at = count - 1
        else:
            at = below(state.rng, count)
        reach = 1 + below(state.rng, 1 + count // 8)
        left, right = max(0, at - reach), min(count - 1, at + reach)
        slope = scale[1] / scale[0]
        if left < right:
            slope = archive.points[left, 1] - archive.points[right, 1]
            slope /= archive.points[right, 0] - archive.points[left, 0]
        slope *= np.exp(
            _SLOPE_SPREAD * (uniform(state.rng) - uniform(state.rng)) * uniform(state.rng)
        )
        if draw < ends[0] or draw > 1 - ends[1]:
            slope *= _TOWARDS_THE_END if draw < ends[0] else 1 / _TOWARDS_THE_END
        slope = (
            min(_STEEPEST, max(1 / _STEEPEST, slope * scale[0] / scale[1])) * scale[1] / scale[0]
        )
        per_latency = 1 / (slope * scale[0] + scale[1])
        state.params[0].per_cost, state.params[0].per_latency = slope * per_latency, per_latency
        state.params[0].temperature = _WARMEST_WALK * uniform(state.rng) ** 2 / customers
        state.params[0].overload_penalty = 10 ** (_PENALTY_DECADES * uniform(state.rng)) / customers
        state.params[0].removals = _FEWEST_REMOVALS + _MORE_REMOVALS * uniform(state.rng)
        state.params[0].blink_rate = _LEAST_BLINK + _MORE_BLINK * uniform(state.rng) ** 3
        noise = (
            uniform(state.rng) ** 2 * _MOST_NOISE / customers if below(state.rng, 3) == 0 else 0.0
        )
        for t in range(periods):
            for d in range(problem.depots):
                state.depot_noise[t, d].start = noise * uniform(state.rng)
                state.depot_noise[t, d].end = noise * uniform(state.rng)

        unpack(problem, state, archive.plans, archive.rows[at], 0, periods)
        t, attempts = below(state.rng, periods), below(state.rng, 3)
        if periods > 1 and uniform(state.rng) < grafting:
            if len(donors) and below(state.rng, 3) == 0:
                unpack(problem, state, donors, below(state.rng, len(donors)), t, t + 1)
            else:
                unpack(
                    problem, state, archive.plans, archive.rows[below(state.rng, count)], t, t + 1
                )
            for k in range(vehicles):
                choose_depots(problem, state, k)
            _offer(state, archive)
            attempts = below(state.rng, min(2 * vehicles**2 * periods, _MOST_EXCHANGES))
        _exchange_routes(problem, state, archive, attempts)
        steps = 1 + below(state.rng, 2 * problem.size[t])
        _walk(problem, state, archive, t, steps)
        moves -= steps + attempts // 4 + 1
