"""How an ant builds a plan: the paper's (21) to (24), (27) and (28), in logarithms."""

from typing import NamedTuple

import numpy as np

from .compiled import Array, below, inner, kernel, uniform
from .construction import clear, complete, hand_in
from .depots import settle
from .problem import CLOSED, COST, TIME, Problem
from .state import END, LENGTH, LOAD, PER_COST, PER_LATENCY, START, State, measure

_TINY = 1e-9  # stands in for a zero under (21) and (22)


class Senses(NamedTuple):
    trails: Array  # [period, from, to, cost or latency]: log τ when the squad set out
    wear: Array  # [period, from, to]: the squad's moves since then
    log_wear: float  # log(1 − ξ)
    alpha: float
    beta: float
    q0: float


@inner
def _score(
    roads: Array, senses: Senses, t: int, here: int, site: int,
    clock: float, weight: float, share: float,
) -> float:  # fmt: skip
    """The logarithm of the score in (23) and (24), for an ant whose λ is `share`."""
    if roads[t, here, site, COST] >= CLOSED:
        return -np.inf
    score = senses.alpha * senses.wear[t, here, site] * senses.log_wear  # (27), (28)
    if share > 0:
        eta = -np.log(max(_TINY, roads[t, here, site, COST]))  # (21)
        score += share * (senses.alpha * senses.trails[t, here, site, 0] + senses.beta * eta)
    if share < 1:
        eta = -np.log(max(_TINY, (clock + roads[t, here, site, TIME]) * weight))  # (22)
        score += (1 - share) * (senses.alpha * senses.trails[t, here, site, 1] + senses.beta * eta)
    return score


@inner
def _draw(scores: Array, count: int, q0: float, dice: Array) -> int:
    """(23) and (24): a position in `scores`, or -1 if every score is 0."""
    best = 0
    for position in range(count):
        best = position if scores[position] > scores[best] else best
    if scores[best] == -np.inf:
        return -1
    if uniform(dice) <= q0:
        return best
    top, total = scores[best], 0.0
    for position in range(count):
        total += np.exp(scores[position] - top)
        scores[position] = total
    threshold = uniform(dice) * total
    for position in range(count):
        if threshold < scores[position]:
            return position
    return best


@inner
def _best_move(
    p: Problem, s: State, senses: Senses, clocks: Array, t: int, k: int, site: int, share: float
) -> tuple[float, int]:
    """The score for vehicle k serving `site` next, and from where, if it may pick a depot."""
    length, best, origin = s.head[t, k, LENGTH], -np.inf, 0
    place = s.stops[t, k, length - 1] if length else s.head[t, k, START]
    fits = length < p.longest
    for m in range(p.room.shape[1]):
        fits &= s.sums[t, k, LOAD + m] + p.load[t, site, m] <= p.room[k, m]
    for here in range(max(0, place), (place + 1 if place >= 0 else p.depots) if fits else 0):
        score = _score(p.roads, senses, t, here, site, clocks[k], p.weight[t, site], share)
        if score > best:
            best, origin = score, here
    return best, origin


@inner
def _build_routes(p: Problem, s: State, senses: Senses, clocks: Array, t: int, share: float) -> int:
    """The vehicle that moved last draws the next customer, who then goes to the vehicle with the
    highest score. While a vehicle is unused, the draw may fall on a depot, which hands it the lead.

    Returns how many customers are left pending because no vehicle can take them.
    """
    vehicles, waiting, usual_weight = len(p.room), p.size[t], 0.0
    for position in range(waiting):
        s.pending[position] = p.depots + position
        usual_weight += p.weight[t, p.depots + position] / waiting
    for k in range(vehicles):
        clocks[k], s.head[t, k, START] = 0.0, p.home[k]
        for earlier in range(t):
            if s.head[earlier, k, LENGTH] or not p.idle_stays:
                s.head[t, k, START] = s.head[earlier, k, END] if s.head[earlier, k, LENGTH] else -1
    leader, stuck = below(s.dice, vehicles), 0
    while waiting and stuck < vehicles:
        for position in range(waiting):
            site = np.int64(s.pending[position])
            s.keys[position] = _best_move(p, s, senses, clocks, t, leader, site, share)[0]
        unused, choices = -1, waiting
        for turn in range(vehicles - 1, 0, -1):
            if not s.head[t, (leader + turn) % vehicles, LENGTH]:
                unused = (leader + turn) % vehicles
        here = np.int64(s.stops[t, leader, max(0, s.head[t, leader, LENGTH] - 1)])
        if unused >= 0 and s.head[t, leader, LENGTH] and not stuck:
            for d in range(p.depots):
                s.keys[choices] = _score(
                    p.roads, senses, t, here, d, clocks[leader], usual_weight, share
                )
                choices += 1
        position = _draw(s.keys, choices, senses.q0, s.dice)
        if position < 0:
            leader, stuck = (leader + 1) % vehicles, stuck + 1
            continue
        if position >= waiting:
            senses.wear[t, here, position - waiting] += 1
            leader = unused
            continue
        site, waiting, stuck = np.int64(s.pending[position]), waiting - 1, 0
        s.pending[position], best, first = s.pending[waiting], -np.inf, leader
        for turn in range(vehicles):
            k = (first + turn) % vehicles
            score, origin = _best_move(p, s, senses, clocks, t, k, site, share)
            if score > best:
                best, leader, here = score, k, origin
        s.stops[t, leader, s.head[t, leader, LENGTH]] = site
        s.head[t, leader, LENGTH] += 1
        for m in range(p.room.shape[1]):
            s.sums[t, leader, LOAD + m] += p.load[t, site, m]
        clocks[leader] += p.roads[t, here, site, TIME]
        senses.wear[t, here, site] += 1
    return waiting


@kernel
def build(
    p: Problem, s: State, senses: Senses, shares: Array, weights: Array, clocks: Array,
    points: Array, plans: Array,
) -> None:  # fmt: skip
    """One plan for each λ in `shares`."""
    for ant in range(len(shares)):
        s.knobs[PER_COST], s.knobs[PER_LATENCY] = weights[ant, 0], weights[ant, 1]
        clear(p, s)
        for t in range(len(p.size)):
            if p.stop[0]:
                return
            waiting = _build_routes(p, s, senses, clocks, t, shares[ant])
            for k in range(len(p.room)):
                measure(p, s, t, k)
                settle(p, s, k)
            if waiting:
                complete(p, s, t, waiting)
        hand_in(p, s, points, plans, ant)


@kernel
def mark_roads(p: Problem, plans: Array, used: Array) -> None:
    for row in range(len(plans)):
        at = 0
        for t in range(len(p.size)):
            for _ in range(len(p.room)):
                here = plans[row, at + START]
                for position in range(plans[row, at]):
                    used[t, here, plans[row, at + 3 + position]] = True
                    here = plans[row, at + 3 + position]
                if plans[row, at]:
                    used[t, here, plans[row, at + END]] = True
                at += 3 + plans[row, at]
