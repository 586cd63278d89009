"""Ruin and recreate in one period, after Christiaens and Vanden Berghe's string removals."""

import numpy as np

from .compiled import below, inner, pasted, uniform
from .depots import price_depots, settle
from .insertion import insert, touch
from .problem import CLOSED, COST, Problem
from .state import (
    END,
    EXCESS,
    INNER_COST,
    LENGTH,
    REMOVALS,
    START,
    TEMPERATURE,
    TOTAL_COST,
    State,
    measure,
    reverse,
    value,
)

_LONGEST_STRING = 10


@inner
def _ruin(p: Problem, s: State, t: int, centre: int) -> int:
    """Cut a string out of each of a few routes near `centre`. Returns how many customers wait."""
    busy = 0
    for k in range(len(p.room)):
        busy += s.head[t, k, LENGTH] > 0
    longest = min(_LONGEST_STRING, p.size[t] / busy + 1, s.knobs[REMOVALS])
    strings = int(1 + uniform(s.dice) * (4 * s.knobs[REMOVALS] / (1 + longest) - 1))
    removed = 0
    for rank in range(min(p.size[t], p.near.shape[2])):
        site = p.near[t, centre, rank]
        k = int(np.int64(s.driver[t, site]))  # an int32 would compile `measure` a second time
        if k < 0 or s.touched[k]:
            continue
        touch(s, t, k)
        length, position = s.head[t, k, LENGTH], 0
        while s.stops[t, k, position] != site:
            position += 1
        cut = 1 + int(uniform(s.dice) * min(length, longest))
        # Half of the strings keep a stretch in their middle.
        spared = 1 + below(s.dice, length - cut) if 1 < cut < length and below(s.dice, 2) else 0
        lowest, highest = max(0, position - cut - spared + 1), min(position, length - cut - spared)
        first = lowest + below(s.dice, highest - lowest + 1)
        gap, kept = first + 1 + below(s.dice, cut - 1), 0
        for position in range(length):
            site = s.stops[t, k, position]
            if first <= position < first + cut + spared and not gap <= position < gap + spared:
                s.pending[removed], s.driver[t, site] = site, -1
                removed += 1
            else:
                s.stops[t, k, kept] = site
                kept += 1
        s.head[t, k, LENGTH] = kept
        measure(p, s, t, k)
        strings -= 1
        if strings <= 0:
            break
    return removed


@inner
def _line_up(p: Problem, s: State, t: int, count: int) -> None:
    """Order the waiting customers at random, by demand, or by distance from a depot."""
    rule, depot = below(s.dice, 11), below(s.dice, p.depots)
    for filled in range(count):
        site = s.pending[filled]
        key = uniform(s.dice) if rule < 5 else -p.load[t, site, 0]
        if rule >= 8:
            key = p.roads[t, depot, site, COST] * (1 if rule == 10 else -1)
        at = filled
        while at and s.keys[at - 1] > key:
            s.keys[at], s.pending[at] = s.keys[at - 1], s.pending[at - 1]
            at -= 1
        s.keys[at], s.pending[at] = key, site


@pasted
def propose(p: Problem, s: State, t: int, centre: int) -> float:
    """Make a move, and return the change in value. `conclude` must follow."""
    removed = _ruin(p, s, t, centre)
    _line_up(p, s, t, removed)
    for waiting in range(removed):
        insert(p, s, t, s.pending[waiting])
    change = 0.0
    for k in range(len(p.room)):
        if s.touched[k]:
            measure(p, s, t, k)
            settle(p, s, k)
            change += value(s.totals, k, s.knobs) - value(s.old_totals, k, s.knobs)
    return change


@inner
def accepts(s: State, change: float) -> bool:
    return change <= -s.knobs[TEMPERATURE] * np.log(uniform(s.dice))


@inner
def conclude(p: Problem, s: State, t: int, keep: bool) -> None:
    for k in range(len(p.room)):
        if s.touched[k] and not keep:
            for period in range(len(p.size)):
                for column in range(3):
                    s.head[period, k, column] = s.old_head[period, k, column]
            for position in range(s.head[t, k, LENGTH]):
                s.stops[t, k, position] = s.old_stops[k, position]
            for column in range(4):
                s.totals[k, column] = s.old_totals[k, column]
            measure(p, s, t, k)
        s.touched[k] = 0


@inner
def exchange(p: Problem, s: State, first: int, stop: int, k: int, other: int, turns: int) -> None:
    """Two vehicles swap their routes from period `first` up to `stop`.

    Bits 1 and 2 of `turns` then reverse the route that k, and the other, has in `first`.
    """
    for t in range(first, stop):
        for position in range(max(s.head[t, k, LENGTH], s.head[t, other, LENGTH])):
            site = s.stops[t, k, position]
            s.stops[t, k, position], s.stops[t, other, position] = s.stops[t, other, position], site
        length = s.head[t, k, LENGTH]
        s.head[t, k, LENGTH], s.head[t, other, LENGTH] = s.head[t, other, LENGTH], length
    for bit, vehicle in ((1, k), (2, other)):
        if turns & bit:
            reverse(s.stops, first, vehicle, s.head[first, vehicle, LENGTH])
        for t in range(first, stop):
            measure(p, s, t, vehicle)
        settle(p, s, vehicle)


@pasted
def repair(p: Problem, s: State, patience: int) -> None:
    """Rebuild around overloaded routes and closed roads. It stops as soon as there are none."""
    for t in range(len(p.size)):
        for attempt in range(patience):
            faulty = faults = 0
            for k in range(len(p.room)):
                length = s.head[t, k, LENGTH]
                if length and (s.sums[t, k, EXCESS] or s.totals[k, TOTAL_COST] >= CLOSED):
                    legs = p.roads[t, s.head[t, k, START], s.stops[t, k, 0], COST]
                    legs += p.roads[t, s.stops[t, k, length - 1], s.head[t, k, END], COST]
                    if s.sums[t, k, EXCESS] or legs + s.sums[t, k, INNER_COST] >= CLOSED:
                        faults += 1
                        faulty = k if below(s.dice, faults) == 0 else faulty
            if not faults or p.stop[0]:
                break
            if attempt == 0:
                price_depots(p, s, t)
            centre = s.stops[t, faulty, below(s.dice, s.head[t, faulty, LENGTH])]
            if below(s.dice, 2):  # the spare room may be far away
                centre = p.depots + below(s.dice, p.size[t])
            conclude(p, s, t, accepts(s, propose(p, s, t, centre)))
