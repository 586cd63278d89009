"""The compiled search of `aco-ls`: annealing on a weighted sum, and walks from the front."""

import numpy as np

from .archive import Archive, admit
from .compiled import Array, below, inner, kernel, pasted, uniform
from .depots import price_depots, settle
from .moves import accepts, conclude, exchange, propose
from .problem import Problem
from .state import (
    BLINK,
    END,
    EXCESS,
    PENALTY,
    PER_COST,
    PER_LATENCY,
    REMOVALS,
    START,
    TEMPERATURE,
    State,
    pack,
    point,
    unpack,
    value,
)

BLOCK = 100  # moves in one period before the next period has its turn


@inner
def _offer(s: State, a: Archive) -> None:
    cost, latency = point(s.totals)
    row = admit(a, cost, latency)
    if row >= 0:
        pack(s.head, s.stops, a.plans, row)


@pasted
def _rejoin(p: Problem, s: State, a: Archive, attempts: int) -> None:
    """Try other vehicles and directions for whole routes, in one period or from it on."""
    periods, vehicles = len(p.size), len(p.room)
    for _ in range(attempts):
        t, k, other = below(s.dice, periods), below(s.dice, vehicles), below(s.dice, vehicles)
        stop = periods if k != other and below(s.dice, 2) else t + 1
        turns = 1 if k == other else max(0, below(s.dice, 6) - 2)
        change = -value(s.totals, k, s.knobs) - value(s.totals, other, s.knobs)
        exchange(p, s, t, stop, k, other, turns)
        change += value(s.totals, k, s.knobs) + value(s.totals, other, s.knobs)
        _offer(s, a)
        if not accepts(s, change):
            exchange(p, s, t, stop, other, k, turns)


@pasted
def _walk(p: Problem, s: State, a: Archive, t: int, moves: int) -> int:
    """Returns after how many of the moves the period's loads all fitted."""
    price_depots(p, s, t)
    fitted = 0
    for _ in range(moves if p.size[t] else 0):
        change = propose(p, s, t, p.depots + below(s.dice, p.size[t]))
        _offer(s, a)
        conclude(p, s, t, accepts(s, change))
        overload = 0.0
        for k in range(len(p.room)):
            overload += s.sums[t, k, EXCESS]
        fitted += overload == 0
    return fitted


@kernel
def anneal(
    p: Problem, s: State, a: Archive, plan: Array, penalties: Array, sweeps: int,
    fitting: float, exchanges: int,
) -> None:  # fmt: skip
    """Continue from plan[0] at the temperature in the knobs, and leave the result there.

    Each period's overload penalty is steered so that its loads fit a share `fitting` of the time.
    """
    unpack(p, s, plan, 0, 0, len(p.size))
    largest = 1
    for size in p.size:
        largest = max(largest, size)
    for k in range(len(p.room)):
        settle(p, s, k)
    for _ in range(sweeps):
        for t in range(len(p.size)):
            if p.stop[0] or not p.size[t]:
                continue
            s.knobs[PENALTY] = penalties[t]
            _rejoin(p, s, a, exchanges)
            moves = 1 + BLOCK * p.size[t] // largest
            share = _walk(p, s, a, t, moves) / moves
            penalties[t] = min(1e6, max(1e-9, penalties[t] * np.exp(0.2 * (fitting - share))))
    pack(s.head, s.stops, plan, 0)


@kernel
def explore(
    p: Problem, s: State, a: Archive, donors: Array, scale: Array, moves: int, ends: Array,
    grafting: float,
) -> None:  # fmt: skip
    """Short, cold walks from plans of the front, each under its own weights.

    Some begin by taking periods from another plan. A share ends[0] of the walks leave from the
    cheapest plan, and ends[1] from the fastest.
    """
    periods, vehicles, customers = len(p.size), len(p.room), 0
    for size in p.size:
        customers += size
    while moves > 0 and not p.stop[0]:
        count, draw = a.used[0], uniform(s.dice)
        at = 0 if draw < ends[0] else count - 1 if draw > 1 - ends[1] else below(s.dice, count)
        reach = 1 + below(s.dice, 1 + count // 8)
        left, right = max(0, at - reach), min(count - 1, at + reach)
        slope = scale[1] / scale[0]
        if left < right:
            slope = a.points[left, 1] - a.points[right, 1]
            slope /= a.points[right, 0] - a.points[left, 0]
        slope *= np.exp(4 * (uniform(s.dice) - uniform(s.dice)) * uniform(s.dice))
        if draw < ends[0] or draw > 1 - ends[1]:
            slope *= 100.0 if draw < ends[0] else 0.01
        slope = min(1e6, max(1e-6, slope * scale[0] / scale[1])) * scale[1] / scale[0]
        per_latency = 1 / (slope * scale[0] + scale[1])
        s.knobs[PER_COST], s.knobs[PER_LATENCY] = slope * per_latency, per_latency
        s.knobs[TEMPERATURE] = 0.1 * uniform(s.dice) ** 2 / customers
        s.knobs[PENALTY] = 10 ** (4 * uniform(s.dice)) / customers
        s.knobs[REMOVALS] = 2 + 8 * uniform(s.dice)
        s.knobs[BLINK] = 0.01 + 0.7 * uniform(s.dice) ** 3
        toll = uniform(s.dice) ** 2 * 2 / customers if below(s.dice, 3) == 0 else 0.0
        for t in range(periods):
            for d in range(p.depots):
                s.tolls[t, START, d] = toll * uniform(s.dice)
                s.tolls[t, END, d] = toll * uniform(s.dice)

        unpack(p, s, a.plans, a.rows[at], 0, periods)
        t, attempts = below(s.dice, periods), below(s.dice, 3)
        if periods > 1 and uniform(s.dice) < grafting:
            if len(donors) and below(s.dice, 3) == 0:
                unpack(p, s, donors, below(s.dice, len(donors)), t, t + 1)
            else:
                unpack(p, s, a.plans, a.rows[below(s.dice, count)], t, t + 1)
            for k in range(vehicles):
                settle(p, s, k)
            _offer(s, a)
            attempts = below(s.dice, min(2 * vehicles**2 * periods, 2000))
        _rejoin(p, s, a, attempts)
        steps = 1 + below(s.dice, 2 * p.size[t])
        _walk(p, s, a, t, steps)
        moves -= steps + attempts // 4 + 1
