"""The compiled loops. Each fills the fronts of a range of keys in a table, and allocates nothing.

A table is `rows`, each (cost, latency, a, b), and `first`, where key k owns the rows from
first[k] up to first[k + 1], cheapest first. a and b point back to where a row came from.
A kernel returns the first key that it did not finish: it pauses when `rows` is full, and after
a fixed amount of work so that the caller can look at the clock.
"""

import numpy as np

from ...common.compiling import Array, inner, kernel
from ...instances.results.pareto import TIE

FRONT, COST, LATENCY = range(3)
PAUSE = 3_000_000
_UP, _DOWN = 1 + TIE, 1 - TIE


@inner
def _after(rows: Array, low: int, high: int, cost: float) -> int:
    """The first row that is dearer than `cost`."""
    while low < high:
        middle = (low + high) >> 1
        if rows[middle, 0] <= cost * _UP:
            low = middle + 1
        else:
            high = middle
    return low


@inner
def keep(
    rows: Array, low: int, high: int, cost: float, latency: float, a: int, b: int, mode: int
) -> int:
    """Offer a row to the front rows[low:high]; return its new end. A full table takes nothing."""
    if high == len(rows):
        return high
    if mode == FRONT:
        stop = _after(rows, low, high, cost)
        if stop > low and rows[stop - 1, 1] <= latency * _UP:
            return high
        at = stop
        while at > low and rows[at - 1, 0] >= cost * _DOWN:
            at -= 1
        while stop < high and rows[stop, 1] >= latency * _DOWN:
            stop += 1
        shift = at + 1 - stop
        for step in range(high - stop if shift else 0):
            row = high - 1 - step if shift > 0 else stop + step
            for column in range(4):
                rows[row + shift, column] = rows[row, column]
        high += shift
    else:
        main, tie = (cost, latency) if mode == COST else (latency, cost)
        if high > low:
            held_main, held_tie = rows[low, mode - 1], rows[low, 2 - mode]
            if main > held_main * _UP or (main >= held_main * _DOWN and tie >= held_tie):
                return high
        at, high = low, low + 1
    rows[at, 0], rows[at, 1], rows[at, 2], rows[at, 3] = cost, latency, a, b
    return high


@kernel
def grow_paths(
    rows: Array, first: Array, key: int, mode: int,
    sets: Array, index: Array, weight: Array, cost: Array, time: Array, depots: int,
) -> int:  # fmt: skip
    """Key (set, end depot, customer): the ways from that customer through the set to the depot.

    a is the customer; b is the row of the rest of the path, or −1 − depot at its end.
    """
    size = len(cost) - depots
    work = 0
    while key < len(first) - 1 and work < PAUSE:
        members, end, i = sets[key // (depots * size)], key // size % depots, key % size
        low = high = first[key]
        rest = members ^ (1 << i)
        if rest == 0 and cost[depots + i, end] < np.inf:
            high = keep(rows, low, high, cost[depots + i, end], 0.0, i, -1 - end, mode)
        elif 0 < rest < members:
            base = (index[rest] * depots + end) * size
            for row in range(first[base], first[base + size]):
                j = depots + int(rows[row, 2])
                if cost[depots + i, j] < np.inf:
                    latency = rows[row, 1] + time[depots + i, j] * weight[rest]
                    high = keep(
                        rows, low, high, rows[row, 0] + cost[depots + i, j], latency, i, row, mode
                    )
                work += 1
        if high == len(rows):
            break
        key += 1
        first[key] = high
    return key


@kernel
def close_routes(
    rows: Array, first: Array, key: int, mode: int,
    paths: Array, path_first: Array, index: Array, weight: Array, cost: Array, time: Array,
    depots: int, pairs: Array,
) -> int:  # fmt: skip
    """Key set: its routes between any of the (start, end) `pairs`. a is the start, b the path."""
    size = len(cost) - depots
    work = 0
    while key < len(first) - 1 and work < PAUSE:
        low = high = first[key]
        for pair in range(len(pairs) if index[key] >= 0 else 0):
            start, base = pairs[pair, 0], (index[key] * depots + pairs[pair, 1]) * size
            for row in range(path_first[base], path_first[base + size]):
                j = depots + int(paths[row, 2])
                if cost[start, j] < np.inf:
                    latency = paths[row, 1] + time[start, j] * weight[key]
                    high = keep(
                        rows, low, high, paths[row, 0] + cost[start, j], latency, start, row, mode
                    )
                work += 1
        if high == len(rows):
            break
        key += 1
        first[key] = high
    return key


@inner
def _keep_sums(
    rows: Array, low: int, high: int, mode: int,
    left: Array, left_low: int, left_high: int, right: Array, right_low: int, right_high: int,
) -> int:  # fmt: skip
    for b in range(right_low, right_high):
        # Skip the whole batch if even its best cost together with its best latency is beaten.
        cheaper = _after(rows, low, high, left[left_low, 0] + right[b, 0])
        if cheaper > low and rows[cheaper - 1, 1] <= left[left_high - 1, 1] + right[b, 1]:
            continue
        for a in range(left_low, left_high):
            cost, latency = left[a, 0] + right[b, 0], left[a, 1] + right[b, 1]
            high = keep(rows, low, high, cost, latency, a, b, mode)
    return high


@kernel
def add_vehicle(
    rows: Array, first: Array, key: int, mode: int,
    targets: Array, before: Array, before_first: Array, routes: Array, route_first: Array,
    fits: Array, fitting: Array,
) -> int:  # fmt: skip
    """Key k: the set targets[k], served by the vehicles `before` and one more. −1 skips a key.

    a is a row of `before` and b a row of `routes`. `fitting` lists the sets for which `fits` holds.
    """
    work = 0
    while key < len(first) - 1 and work < PAUSE:
        low = high = first[key]
        members = targets[key]
        subsets, bits = 1, max(members, 0)
        while bits:
            subsets, bits = 2 * subsets, bits & (bits - 1)
        by_list = len(fitting) < subsets
        part = members
        for count in range(len(fitting) if by_list else subsets - 1):
            if by_list:
                part = fitting[count]
            elif count:
                part = (part - 1) & members
            rest = members ^ part
            if (part & rest) == 0 and fits[part] and before_first[rest] < before_first[rest + 1]:
                high = _keep_sums(
                    rows, low, high, mode,
                    before, before_first[rest], before_first[rest + 1],
                    routes, route_first[part], route_first[part + 1],
                )  # fmt: skip
                work += 4
        work += min(subsets, len(fitting))
        if high == len(rows):
            break
        key += 1
        first[key] = high
    return key


@kernel
def add_period(
    rows: Array, first: Array, key: int, mode: int,
    steps: Array, step_first: Array, before: Array, period: Array,
) -> int:  # fmt: skip
    """Key state: the sums over the steps that reach it. A step is a range of rows in each table."""
    work = 0
    while key < len(first) - 1 and work < PAUSE:
        low = high = first[key]
        for step in range(step_first[key], step_first[key + 1]):
            a, a_end, b, b_end = steps[step, 0], steps[step, 1], steps[step, 2], steps[step, 3]
            high = _keep_sums(rows, low, high, mode, before, a, a_end, period, b, b_end)
            work += (a_end - a) * (b_end - b)
        if high == len(rows):
            break
        key += 1
        first[key] = high
    return key
