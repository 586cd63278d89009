"""Growing labels level by level, and keeping only those that no other one dominates."""

import numpy as np

from ....common.compiling import Array, inlined, kernel
from ..problem import MEASURES
from .joining import has_partner
from .labels import (
    WORDS,
    Graph,
    Label,
    Labels,
    clear,
    cut_duals_of,
    dominates,
    drive,
    extend,
    serve,
)

DONE, FULL, STOPPED = range(3)


@inlined
def _is_dominated(
    graph: Graph, row: Array, start: int, end: int, new: Label, per_minute: float
) -> bool:
    """Look through the level that is being built, `row[start:end]`, and then the earlier ones."""
    while True:
        for place in range(start, end):
            if row[place].cost > new.cost:
                break
            if dominates(graph, row[place], new, per_minute):
                return True
        if start == 0 or row[start - 1].least > new.cost:
            return False
        start, end = row[start - 1].run, start


@inlined
def _insert(graph: Graph, row: Array, start: int, end: int, new: Label, per_minute: float) -> int:
    """Put `new` in its place by cost, drop the labels that it dominates, and give the new end."""
    place = start
    while place < end and row[place].cost < new.cost:
        place += 1
    kept = place
    for other in range(place, end):
        if not dominates(graph, new, row[other], per_minute):
            if kept != other:
                row[kept] = row[other]
            kept += 1
    for other in range(kept, place, -1):
        row[other] = row[other - 1]
    row[place] = new
    return kept + 1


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
    graph: Graph, own: Labels, level: int, head: int, width: int, opposite: Labels, below: float
) -> int:
    """Make the labels that reach `head` with `level` steps. Gives their end, or -1 if full."""
    new, ceiling, row = own.scratch[0], own.scratch[1], own.table[head]
    start = end = own.upto[level + graph.steps[head] - 1, head]
    # Forward, a minute delays all the weight that still fits.
    per_minute = graph.weight_per_step * (graph.most_steps - level)
    ceiling.cost = np.inf
    limit = graph.cost_limit[level + graph.steps[head], head] if len(graph.cost_limit) else np.inf
    for choice in range(graph.tails.shape[1] if level else graph.depots):
        tail, first, last = _candidates(graph, own, level, head, choice)
        if tail < 0:
            break
        half = graph.clock.half[tail] if below == np.inf and level else np.inf
        for parent in range(first, last):
            label = own.table[tail, parent]
            if label.clock > half or not drive(graph, label, tail, head, new):
                continue
            if new.cost > limit or (end - start == width and new.cost >= row[end - 1].cost):
                continue
            if _is_above(graph, new, label, head, ceiling):
                continue
            if not extend(graph, label, tail, head, new):
                continue
            new.level, new.run, new.tail, new.parent = level, start, tail, parent
            if _is_hopeless(graph, new, head, opposite, below):
                continue
            _offer_as_ceiling(graph, new, ceiling)
            if _is_dominated(graph, row, start, end, new, per_minute):
                continue
            if end == len(row):
                return -1
            end = min(_insert(graph, row, start, end, new, per_minute), start + width)
    for place in range(start, end):
        serve(graph, row[place], head)
        earlier = row[place - 1].least if place else np.inf
        row[place].least = min(earlier, row[place].cost)
    return end


@kernel
def grow(
    graph: Graph,
    own: Labels,
    last_level: int,
    widest: int,
    opposite: Labels,
    below: float,
    stop: Array,
) -> int:
    """Make the labels of each level after `own.reached`, up to `last_level`.

    A node keeps at most `widest` labels of one level, so a small value makes this a heuristic.
    If `below` is infinite, labels past the clock's half are not extended. Otherwise, those are
    kept only if `opposite` completes them for less than `below`.
    After FULL, the caller enlarges the table and calls again.
    """
    for depot in range(graph.depots):
        clear(graph, own.table[depot, 0], depot)
    for level in range(own.reached[0] + 1, last_level + 1):
        width = widest if level else graph.depots
        for head in range(graph.depots, len(graph.steps)):
            if stop[0]:
                return STOPPED
            steps = level + graph.steps[head]
            if steps <= graph.most_steps:
                end = _fill_level(graph, own, level, head, width, opposite, below)
                if end < 0:
                    return FULL
                own.upto[steps, head] = end
        own.reached[0] = level
    return DONE
