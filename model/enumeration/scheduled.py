"""The loops that make routes where the clock matters. kernels.py describes their tables.

Paths grow forwards from their first depot, and a row has a fifth column: the time at which its
last service starts. Within a key the rows are in no order.
"""

from typing import NamedTuple

import numpy as np

from ...common.compiling import Array, inner, kernel
from ...instances.crisp.inlined import extend_time, join_times, time_dominates
from ...instances.results.pareto import TIE
from .kernels import COST, LATENCY, PAUSE, keep

CLOCK = 4
WIDTH = 5


class Timetable(NamedTuple):
    """One period, with the depots first in every array."""

    depots: int
    cost: Array  # [from, to]
    time: Array  # [from, to]
    weight: Array
    earliest: Array
    deadline: Array


@inner
def _dominates(rows: Array, a: int, b: int, mode: int) -> bool:
    if not time_dominates(rows[a, CLOCK], rows[b, CLOCK]):
        return False
    if mode in (COST, LATENCY) and rows[a, mode - 1] * (1 + TIE) < rows[b, mode - 1]:
        return True
    return rows[a, 0] <= rows[b, 0] * (1 + TIE) and rows[a, 1] <= rows[b, 1] * (1 + TIE)


@inner
def _admit(rows: Array, low: int, new: int, mode: int) -> int:
    """Row `new` follows the key's rows from `low` on. Gives their end, less the dominated."""
    for old in range(low, new):
        if _dominates(rows, old, new, mode):
            return new
    high = low
    for old in range(low, new + 1):
        if old == new or not _dominates(rows, new, old, mode):
            for column in range(WIDTH):
                rows[high, column] = rows[old, column]
            high += 1
    return high


@inner
def _extend(rows: Array, new: int, old: int, tail: int, head: int, period: Timetable) -> bool:
    """Fill row `new` with path `old` and one more arc. A negative `old` is the empty path."""
    cost, latency, clock = period.cost[tail, head], 0.0, 0.0
    if old >= 0:
        cost, latency, clock = cost + rows[old, 0], rows[old, 1], rows[old, CLOCK]
    clock = extend_time(clock, period.time[tail, head], period.earliest[head])
    rows[new, 0], rows[new, 1] = cost, latency + period.weight[head] * clock
    rows[new, 2], rows[new, 3], rows[new, CLOCK] = head - period.depots, old, clock
    return cost < np.inf and clock <= period.deadline[head]


@kernel
def grow_paths(
    rows: Array, first: Array, key: int, mode: int, sets: Array, index: Array, period: Timetable
) -> int:
    """Key (set, start depot, customer): the ways from the depot through the set to that customer.

    a is the customer; b is the row of the path before it, or −1 − depot at its start.
    """
    depots = period.depots
    size, work = len(period.cost) - depots, 0
    while key < len(first) - 1 and work < PAUSE:
        members, start, i = sets[key // (depots * size)], key // size % depots, key % size
        low = high = first[key]
        rest = members ^ (1 << i)
        if high == len(rows):
            break
        if rest == 0 and _extend(rows, high, -1 - start, start, depots + i, period):
            high += 1
        elif 0 < rest < members:
            base = (index[rest] * depots + start) * size
            for old in range(first[base], first[base + size]):
                tail = depots + int(rows[old, 2])
                if high < len(rows) and _extend(rows, high, old, tail, depots + i, period):
                    high = _admit(rows, low, high, mode)
                work += 1 + high - low
        if high == len(rows):
            break
        key += 1
        first[key] = high
    return key


@kernel
def close_routes(
    rows: Array, first: Array, key: int, mode: int,
    paths: Array, path_first: Array, index: Array, period: Timetable, pairs: Array,
    max_duration: float,
) -> int:  # fmt: skip
    """Key set: its routes between any of the (start, end) `pairs`. a is the end, b the path."""
    depots = period.depots
    size, work = len(period.cost) - depots, 0
    while key < len(first) - 1 and work < PAUSE:
        low = high = first[key]
        for pair in range(len(pairs) if index[key] >= 0 else 0):
            base, end = (index[key] * depots + pairs[pair, 0]) * size, pairs[pair, 1]
            for row in range(path_first[base], path_first[base + size]):
                last = depots + int(paths[row, 2])
                cost = paths[row, 0] + period.cost[last, end]
                is_on_time = join_times(paths[row, CLOCK], period.time[last, end], max_duration)
                if cost < np.inf and is_on_time:
                    high = keep(rows, low, high, cost, paths[row, 1], end, row, mode)
                work += 1
        if high == len(rows):
            break
        key += 1
        first[key] = high
    return key
