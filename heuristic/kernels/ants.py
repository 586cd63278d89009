"""How an ant builds a plan: the paper's (21) to (24), (27) and (28), in logarithms."""

from typing import NamedTuple

import numpy as np

from ...common.compiling import Array, inner, kernel
from .construction import clear, complete, record_plan
from .depots import choose_depots
from .problem import CLOSED, COST, TIME, Problem
from .rng import below, uniform
from .state import State, measure

_TINY = 1e-9  # stands in for a zero under (21) and (22)


class Pheromone(NamedTuple):
    """The trails as one squad of ants sees them, and the parameters of its choices."""

    trails: Array  # [period, from, to, cost or latency]: log τ when the squad set out
    wear: Array  # [period, from, to]: the squad's moves since then
    log_wear: float  # log(1 − ξ)
    alpha: float
    beta: float
    q0: float


@inner
def _score(
    roads: Array,
    pheromone: Pheromone,
    t: int,
    here: int,
    site: int,
    clock: float,
    weight: float,
    share: float,
) -> float:
    """The logarithm of the score in (23) and (24), for an ant whose λ is `share`."""
    if roads[t, here, site, COST] >= CLOSED:
        return -np.inf
    score = pheromone.alpha * pheromone.wear[t, here, site] * pheromone.log_wear  # (27), (28)
    if share > 0:
        eta = -np.log(max(_TINY, roads[t, here, site, COST]))  # (21)
        score += share * (
            pheromone.alpha * pheromone.trails[t, here, site, 0] + pheromone.beta * eta
        )
    if share < 1:
        eta = -np.log(max(_TINY, (clock + roads[t, here, site, TIME]) * weight))  # (22)
        score += (1 - share) * (
            pheromone.alpha * pheromone.trails[t, here, site, 1] + pheromone.beta * eta
        )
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
    problem: Problem,
    state: State,
    pheromone: Pheromone,
    clocks: Array,
    t: int,
    k: int,
    site: int,
    share: float,
) -> tuple[float, int]:
    """The score for vehicle k serving `site` next, and from where, if it may pick a depot."""
    length, best, origin = state.routes[t, k].length, -np.inf, 0
    place = state.stops[t, k, length - 1] if length else state.routes[t, k].start
    fits = length < problem.longest
    for m in range(problem.room.shape[1]):
        fits &= state.routes[t, k].load[m] + problem.load[t, site, m] <= problem.room[k, m]
    for here in range(max(0, place), (place + 1 if place >= 0 else problem.depots) if fits else 0):
        score = _score(
            problem.roads, pheromone, t, here, site, clocks[k], problem.weight[t, site], share
        )
        if score > best:
            best, origin = score, here
    return best, origin


@inner
def _build_routes(
    problem: Problem, state: State, pheromone: Pheromone, clocks: Array, t: int, share: float
) -> int:
    """The vehicle that moved last draws the next customer, who then goes to the vehicle with the
    highest score. While a vehicle is unused, the draw may fall on a depot, which hands it the lead.

    Returns how many customers are left pending because no vehicle can take them.
    """
    vehicles, waiting, usual_weight = len(problem.room), problem.size[t], 0.0
    for position in range(waiting):
        state.pending[position] = problem.depots + position
        usual_weight += problem.weight[t, problem.depots + position] / waiting
    for k in range(vehicles):
        clocks[k], state.routes[t, k].start = 0.0, problem.home[k]
        for earlier in range(t):
            if state.routes[earlier, k].length or not problem.idle_stays:
                state.routes[t, k].start = (
                    state.routes[earlier, k].end if state.routes[earlier, k].length else -1
                )
    leader, stuck = below(state.rng, vehicles), 0
    while waiting and stuck < vehicles:
        for position in range(waiting):
            site = np.int64(state.pending[position])
            state.keys[position] = _best_move(
                problem, state, pheromone, clocks, t, leader, site, share
            )[0]
        unused, choices = -1, waiting
        for turn in range(vehicles - 1, 0, -1):
            if not state.routes[t, (leader + turn) % vehicles].length:
                unused = (leader + turn) % vehicles
        here = np.int64(state.stops[t, leader, max(0, state.routes[t, leader].length - 1)])
        if unused >= 0 and state.routes[t, leader].length and not stuck:
            for d in range(problem.depots):
                state.keys[choices] = _score(
                    problem.roads, pheromone, t, here, d, clocks[leader], usual_weight, share
                )
                choices += 1
        position = _draw(state.keys, choices, pheromone.q0, state.rng)
        if position < 0:
            leader, stuck = (leader + 1) % vehicles, stuck + 1
            continue
        if position >= waiting:
            pheromone.wear[t, here, position - waiting] += 1
            leader = unused
            continue
        site, waiting, stuck = np.int64(state.pending[position]), waiting - 1, 0
        state.pending[position], best, first = state.pending[waiting], -np.inf, leader
        for turn in range(vehicles):
            k = (first + turn) % vehicles
            score, origin = _best_move(problem, state, pheromone, clocks, t, k, site, share)
            if score > best:
                best, leader, here = score, k, origin
        state.stops[t, leader, state.routes[t, leader].length] = site
        state.routes[t, leader].length += 1
        for m in range(problem.room.shape[1]):
            state.routes[t, leader].load[m] += problem.load[t, site, m]
        clocks[leader] += problem.roads[t, here, site, TIME]
        pheromone.wear[t, here, site] += 1
    return waiting


@kernel
def build(
    problem: Problem,
    state: State,
    pheromone: Pheromone,
    shares: Array,
    weights: Array,
    clocks: Array,
    points: Array,
    plans: Array,
) -> None:
    """One plan for each λ in `shares`."""
    for ant in range(len(shares)):
        state.params[0].per_cost, state.params[0].per_latency = weights[ant, 0], weights[ant, 1]
        clear(problem, state)
        for t in range(len(problem.size)):
            if problem.stop[0]:
                return
            waiting = _build_routes(problem, state, pheromone, clocks, t, shares[ant])
            for k in range(len(problem.room)):
                measure(problem, state, t, k)
                choose_depots(problem, state, k)
            if waiting:
                complete(problem, state, t, waiting)
        record_plan(problem, state, points, plans, ant)


@kernel
def mark_roads(problem: Problem, plans: Array, used: Array) -> None:
    for row in range(len(plans)):
        at = 0
        for t in range(len(problem.size)):
            for _ in range(len(problem.room)):
                here = plans[row, at + 1]
                for position in range(plans[row, at]):
                    used[t, here, plans[row, at + 3 + position]] = True
                    here = plans[row, at + 3 + position]
                if plans[row, at]:
                    used[t, here, plans[row, at + 2]] = True
                at += 3 + plans[row, at]
