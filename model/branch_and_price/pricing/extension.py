"""Growing labels level by level, and keeping only those that no other one dominates.

The labels that reach a customer at one level depend on lower levels only. So several threads can
share the customers of a level between them.
"""

from typing import NamedTuple

import numpy as np

from ....common.compiling import Array, atomic_add, inlined, kernel
from ..problem import MEASURES, WORDS
from .dominance import is_dominated, keys_of, store
from .joining import has_partner
from .labels import Graph, Label, Labels, cut_duals_of, drive, extend, serve

DONE, FULL, STOPPED, WAITING = range(4)
_PATIENCE = 5000  # looks at another thread's progress, before the core is given up


class Growth(NamedTuple):
    """What the threads that grow one table of labels share."""

    last_level: int
    widest: int  # labels that a node keeps of one level; a small value makes this a heuristic
    below: float  # see `grow`
    claimed: Array  # [level]: how many customers the threads have taken on
    finished: Array  # [level]: and how many they are done with
    is_full: Array  # holds whether the table has run out of places
    stop: Array


class Scratch(NamedTuple):
    """One thread's own memory."""

    pair: Array  # the label that is being tried, and the ceiling
    labels: Array  # with as many places as a node has
    order: Array


@inlined
def _sift(
    graph: Graph, own: Labels, head: int, end: int, width: int, per_minute: float, scratch: Scratch
) -> int:
    """Sort the level that ends at `end` by cost, and keep up to `width` undominated labels."""
    row, labels, order = own.table[head], scratch.labels, scratch.order
    start = row[end - 1].run
    count, stride = end - start, end - start
    for k in range(count):
        labels[k], order[k] = row[start + k], k
    while stride > 1:  # Shellsort, which needs no further memory
        stride = max(1, stride * 5 // 11)
        for k in range(stride, count):
            moved = order[k]
            while k >= stride and labels[order[k - stride]].cost > labels[moved].cost:
                order[k] = order[k - stride]
                k -= stride
            order[k] = moved
    end, latest = start, -1
    for k in range(count):
        label = labels[order[k]]
        keys = keys_of(graph, label)
        # It has been tested against all labels that were made before it.
        if latest < order[k] or not is_dominated(
            graph, own, head, end, start, label, keys, per_minute
        ):
            store(own, head, end, label, keys)
            end, latest = end + 1, max(latest, order[k])
            if end - start == width:
                break
    return end


@inlined
def _offer_as_ceiling(graph: Graph, label: Label, ceiling: Label) -> None:
    """A label with an empty memory dominates most dearer ones, and that is quick to test."""
    if label.memory == 0:
        cost = label.cost
        for word in range(WORDS):
            cost += cut_duals_of(graph, word, label.odd[word])
        if cost < ceiling.cost:
            ceiling.cost, ceiling.clock, ceiling.weight = cost, label.clock, label.weight
            for measure in range(MEASURES):
                ceiling.load[measure] = label.load[measure]


@inlined
def _is_above(graph: Graph, new: Label, label: Label, head: int, ceiling: Label) -> bool:
    if new.cost < ceiling.cost or new.clock < ceiling.clock or new.weight < ceiling.weight:
        return False
    for measure in range(MEASURES):
        if label.load[measure] + graph.load[head, measure] < ceiling.load[measure]:
            return False
    return True


@inlined
def _candidates(
    graph: Graph, own: Labels, level: int, head: int, choice: int
) -> tuple[int, int, int]:
    """The node that `head` is tried from, or -1 if none is left, and the range of its labels."""
    if level == 0:
        return choice, 0, int(graph.arc_cost[head, choice] < np.inf)
    tail = graph.tails[head, choice]
    if tail < 0:
        return -1, 0, 0
    return tail, own.upto[level - 1, tail], own.upto[level, tail]


@inlined
def _is_hopeless(graph: Graph, new: Label, head: int, opposite: Labels, below: float) -> bool:
    """Whether the labels from the other end, where they are complete, show it to be too dear."""
    if below == np.inf or new.clock <= graph.clock.half[head]:
        return False
    return not has_partner(graph, new, head, opposite, below)


@inlined
def _fill_level(
    graph: Graph,
    own: Labels,
    opposite: Labels,
    level: int,
    head: int,
    job: Growth,
    scratch: Scratch,
) -> int:
    """Make the labels that reach `head` with `level` steps. Gives their end, or -1 if full."""
    new, ceiling, row = scratch.pair[0], scratch.pair[1], own.table[head]
    start = end = own.upto[level + graph.steps[head] - 1, head]
    width = job.widest if level else graph.depots
    # Forward, a minute delays all the weight that still fits.
    per_minute = graph.weight_per_step * (graph.most_steps - level)
    ceiling.cost = np.inf
    limit = graph.cost_limit[level + graph.steps[head], head] if len(graph.cost_limit) else np.inf
    for choice in range(graph.tails.shape[1] if level else graph.depots):
        tail, first, last = _candidates(graph, own, level, head, choice)
        if tail < 0:
            break
        half = graph.clock.half[tail] if job.below == np.inf and level else np.inf
        least_added = graph.arc_cost[head, tail] - graph.dual[tail]
        for parent in range(first, last):
            label = own.table[tail, parent]
            if label.cost + least_added > limit:
                break  # the later labels are dearer still
            if label.clock > half or not drive(graph, label, tail, head, new):
                continue
            if new.cost > limit or _is_above(graph, new, label, head, ceiling):
                continue
            if not extend(graph, label, tail, head, new):
                continue
            new.level, new.run, new.tail, new.parent = level, start, tail, parent
            _offer_as_ceiling(graph, new, ceiling)
            keys = keys_of(graph, new)
            if is_dominated(graph, own, head, end, 0, new, keys, per_minute):
                continue
            if _is_hopeless(graph, new, head, opposite, job.below):
                continue
            if end == len(row):
                return -1
            store(own, head, end, new, keys)
            end += 1
            if end - start >= 2 * width:
                end = _sift(graph, own, head, end, width, per_minute, scratch)
                limit = row[end - 1].cost if end - start == width else limit
    if end - start > 1:
        end = _sift(graph, own, head, end, width, per_minute, scratch)
    for place in range(start, end):
        serve(graph, row[place], head)
        earlier = row[place - 1].least if place else np.inf
        row[place].least = min(earlier, row[place].cost)
    return end


@kernel
def grow(graph: Graph, own: Labels, opposite: Labels, job: Growth, scratch: Scratch) -> int:
    """Make the labels of each level after `own.reached`. Several threads may do so at once.

    If `job.below` is infinite, labels past the clock's half are not extended. Otherwise, those are
    kept only if `opposite` completes them for less than `job.below`.
    After WAITING the caller calls again, and after FULL it enlarges the table first.
    """
    customers = len(graph.steps) - graph.depots
    for level in range(own.reached[0] + 1, job.last_level + 1):
        while True:
            head = graph.depots + atomic_add(job.claimed, level, 1)
            if head >= len(graph.steps):
                break
            if job.stop[0]:
                return STOPPED
            steps = level + graph.steps[head]
            if steps <= graph.most_steps:
                end = _fill_level(graph, own, opposite, level, head, job, scratch)
                if end < 0:
                    job.is_full[0] = True
                    return FULL
                own.upto[steps, head] = end
            atomic_add(job.finished, level, 1)
        looks = 0
        while atomic_add(job.finished, level, 0) < customers:
            looks += 1
            if looks > _PATIENCE:
                return FULL if job.is_full[0] else STOPPED if job.stop[0] else WAITING
    return DONE
