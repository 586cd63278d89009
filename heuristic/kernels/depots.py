"""The best depots for a vehicle's routes: a shortest path over periods and depots."""

import numpy as np

from .compiled import inner
from .problem import COST, TIME, Problem
from .state import END, JUMP_FEE, LENGTH, PER_COST, PER_LATENCY, START, WEIGHT, State, add_up

_TO_GO = 0  # State.table holds this, and beside it the START and END that attain it


@inner
def _look_ahead(p: Problem, s: State, k: int, since: int) -> None:
    """For each period from `since` and each depot: the least that the depot legs still cost."""
    per_cost, table = s.knobs[PER_COST], s.table
    for t in range(len(p.size) - 1, since - 1, -1):
        length = s.head[t, k, LENGTH]
        first, last = s.stops[t, k, 0], s.stops[t, k, max(0, length - 1)]
        per_time = s.knobs[PER_LATENCY] * s.sums[t, k, WEIGHT]
        tied = p.closed_routes if length else p.idle_stays
        best_end, best_start = 0, 0
        for d in range(p.depots):
            table[t, _TO_GO, d] = table[t + 1, _TO_GO, d]
            if length:
                table[t, _TO_GO, d] += per_cost * p.roads[t, last, d, COST] + s.tolls[t, END, d]
            if table[t, _TO_GO, d] < table[t, _TO_GO, best_end]:
                best_end = d
        leaving = table[t, _TO_GO, best_end]
        for d in range(p.depots):
            table[t, START, d], table[t, END, d] = d, d if tied else best_end
            if not tied:
                table[t, _TO_GO, d] = leaving
            if length:
                table[t, _TO_GO, d] += per_cost * p.roads[t, d, first, COST] + s.tolls[t, START, d]
                table[t, _TO_GO, d] += per_time * p.roads[t, d, first, TIME]
            if table[t, _TO_GO, d] < table[t, _TO_GO, best_start]:
                best_start = d
        jumping = table[t, _TO_GO, best_start] + s.knobs[JUMP_FEE]
        for d in range(p.depots):
            if t and length and jumping < table[t, _TO_GO, d]:
                table[t, _TO_GO, d], table[t, START, d] = jumping, best_start
                table[t, END, d] = table[t, END, best_start]


@inner
def settle(p: Problem, s: State, k: int) -> None:
    """Give the vehicle its best depots in every period, and update its totals."""
    _look_ahead(p, s, k, 0)
    standing = p.home[k]
    if standing < 0:
        standing = 0
        for d in range(p.depots):
            if s.table[0, _TO_GO, d] < s.table[0, _TO_GO, standing]:
                standing = d
    for t in range(len(p.size)):
        s.head[t, k, START] = s.table[t, START, standing]
        standing = s.head[t, k, END] = int(s.table[t, END, standing])
    add_up(p, s, k)


@inner
def price_depots(p: Problem, s: State, period: int) -> None:
    """What the other periods' legs cost if a vehicle starts, or ends, `period` at each depot."""
    per_cost, prices = s.knobs[PER_COST], s.prices
    for k in range(len(p.room)):
        _look_ahead(p, s, k, period + 1)
        for d in range(p.depots):
            prices[k, END, d] = s.table[period + 1, _TO_GO, d]
            prices[k, START, d] = 0.0 if p.home[k] < 0 or p.home[k] == d else np.inf
        for t in range(period):
            length = s.head[t, k, LENGTH]
            first, last = s.stops[t, k, 0], s.stops[t, k, max(0, length - 1)]
            per_time = s.knobs[PER_LATENCY] * s.sums[t, k, WEIGHT]
            entering = cheapest = np.inf
            for d in range(p.depots):
                if length:
                    prices[k, START, d] += per_cost * p.roads[t, d, first, COST]
                    prices[k, START, d] += per_time * p.roads[t, d, first, TIME]
                entering = min(entering, prices[k, START, d])
            for d in range(p.depots):
                if not (p.closed_routes if length else p.idle_stays):
                    prices[k, START, d] = entering
                if length:
                    prices[k, START, d] += per_cost * p.roads[t, last, d, COST]
                cheapest = min(cheapest, prices[k, START, d])
            for d in range(p.depots):
                prices[k, START, d] = min(prices[k, START, d], cheapest + s.knobs[JUMP_FEE])
