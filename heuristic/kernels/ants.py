"""How an ant builds a plan: the paper's (21) to (24), (27) and (28), in logarithms."""

from dataclasses import dataclass

import numpy as np

from ...common.bundles import Bundle
from ...common.compiling import Array, inner, kernel
from ...instances.crisp.inlined import after_idling
from . import schedule
from .construction import append, begin_plan, clear, complete, fits, record_plan
from .problem import CLOSED, COST, HEADER, TIME, Batch, SearchProblem
from .rng import below, uniform
from .state import State

_TINY = 1e-9  # stands in for a zero under (21) and (22)


@dataclass(frozen=True, eq=False)
class Squad(Bundle):
    """Ants that go one after another: the trails that they see, and the rules of their choices."""

    shares: Array  # each ant's λ
    clocks: Array  # [vehicle]: the time of its last arrival
    trails: Array  # [period, from, to, cost or latency]: log τ when the squad set out
    wear: Array  # [period, from, to]: the squad's moves since then
    log_wear: float  # log(1 − ξ)
    alpha: float
    beta: float
    q0: float
    insertion: bool


@inner
def _score(
    arcs: Array,
    squad: Squad,
    t: int,
    here: int,
    site: int,
    clock: float,
    weight: float,
    share: float,
) -> float:
    """The logarithm of the score in (23) and (24), for an ant whose λ is `share`."""
    if arcs[t, here, site, COST] >= CLOSED:
        return -np.inf
    score = squad.alpha * squad.wear[t, here, site] * squad.log_wear  # (27), (28)
    if share > 0:
        eta = -np.log(max(_TINY, arcs[t, here, site, COST]))  # (21)
        score += share * (squad.alpha * squad.trails[t, here, site, 0] + squad.beta * eta)
    if share < 1:
        eta = -np.log(max(_TINY, (clock + arcs[t, here, site, TIME]) * weight))  # (22)
        score += (1 - share) * (squad.alpha * squad.trails[t, here, site, 1] + squad.beta * eta)
    return score


@inner
def _draw(scores: Array, count: int, q0: float, rng: Array) -> int:
    """(23) and (24): a position in `scores`, or -1 if every score is 0."""
    best = 0
    for position in range(count):
        best = position if scores[position] > scores[best] else best
    if scores[best] == -np.inf:
        return -1
    if uniform(rng) <= q0:
        return best
    top, total = scores[best], 0.0
    for position in range(count):
        total += np.exp(scores[position] - top)
        scores[position] = total
    threshold = uniform(rng) * total
    for position in range(count):
        if threshold < scores[position]:
            return position
    return best


@inner
def _best_move(
    problem: SearchProblem,
    state: State,
    squad: Squad,
    t: int,
    k: int,
    site: int,
    share: float,
) -> tuple[float, int]:
    """The score for vehicle k serving `site` next, and from where, if it may pick a depot."""
    length, best, origin = state.routes[t, k].length, -np.inf, 0
    place = state.stops[t, k, length - 1] if length else state.routes[t, k].start
    if not fits(problem, state, t, k, site):
        return best, origin
    for here in range(max(0, place), place + 1 if place >= 0 else problem.depots):
        score = _score(
            problem.arcs, squad, t, here, site, squad.clocks[k], problem.weight[t, site], share
        )
        if score > best:
            best, origin = score, here
    return best, origin


@inner
def _build_routes(problem: SearchProblem, state: State, squad: Squad, t: int, share: float) -> int:
    """The vehicle that moved last draws the next customer, who then goes to the vehicle with the
    highest score. While a vehicle is unused, the draw may fall on a depot, which hands it the lead.

    Returns how many customers are left pending because no vehicle can take them. The others
    follow them in `pending`, the last one first.
    """
    vehicles, waiting, usual_weight = len(problem.capacity), problem.size[t], 0.0
    for position in range(waiting):
        state.pending[position] = problem.depots + position
        usual_weight += problem.weight[t, problem.depots + position] / waiting
    for k in range(vehicles):
        position = problem.home[k]
        for earlier in range(t):
            route = state.routes[earlier, k]
            position = route.end if route.length else after_idling(problem.idle_stays, position)
        squad.clocks[k], state.routes[t, k].start = 0.0, position
    leader, stuck = below(state.rng, vehicles), 0
    while waiting and stuck < vehicles:
        for position in range(waiting):
            site = state.pending[position]
            state.keys[position] = _best_move(problem, state, squad, t, leader, site, share)[0]
        unused, choices = -1, waiting
        for turn in range(vehicles - 1, 0, -1):
            if not state.routes[t, (leader + turn) % vehicles].length:
                unused = (leader + turn) % vehicles
        here = state.stops[t, leader, max(0, state.routes[t, leader].length - 1)]
        if unused >= 0 and state.routes[t, leader].length and not stuck:
            for d in range(problem.depots):
                state.keys[choices] = _score(
                    problem.arcs, squad, t, here, d, squad.clocks[leader], usual_weight, share
                )
                choices += 1
        position = _draw(state.keys, choices, squad.q0, state.rng)
        if position < 0:
            leader, stuck = (leader + 1) % vehicles, stuck + 1
            continue
        if position >= waiting:
            squad.wear[t, here, position - waiting] += 1
            leader = unused
            continue
        site, waiting, stuck = state.pending[position], waiting - 1, 0
        state.pending[position], state.pending[waiting] = state.pending[waiting], site
        best, first = -np.inf, leader
        for turn in range(vehicles):
            k = (first + turn) % vehicles
            score, origin = _best_move(problem, state, squad, t, k, site, share)
            if score > best:
                best, leader, here = score, k, origin
        append(problem, state, t, leader, site)
        squad.clocks[leader] = schedule.extend(problem, t, squad.clocks[leader], here, site)[0]
        squad.wear[t, here, site] += 1
    return waiting


@kernel
def build(problem: SearchProblem, state: State, squad: Squad, batch: Batch) -> None:
    """One plan for each ant of the squad."""
    for ant in range(len(squad.shares)):
        begin_plan(problem, state, batch, ant)
        for t in range(len(problem.size)):
            if problem.stop[0]:
                return
            waiting = _build_routes(problem, state, squad, t, squad.shares[ant])
            if squad.insertion:
                # The ant's routes are dropped. Its order of choosing is that of the insertions.
                clear(problem, state, t, t + 1)
                waiting = problem.size[t]
                for front in range(waiting // 2):
                    back, pending = waiting - 1 - front, state.pending
                    pending[front], pending[back] = pending[back], pending[front]
            complete(problem, state, t, waiting)
        record_plan(problem, state, batch, ant)


@kernel
def mark_arcs(problem: SearchProblem, plans: Array, used: Array) -> None:
    for row in range(len(plans)):
        at = 0
        for t in range(len(problem.size)):
            for _ in range(len(problem.capacity)):
                here = plans[row, at + 1]
                for position in range(plans[row, at]):
                    site = plans[row, at + HEADER + position]
                    used[t, here, site], here = True, site
                if plans[row, at]:
                    used[t, here, plans[row, at + 2]] = True
                at += HEADER + plans[row, at]
