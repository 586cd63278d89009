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
def _is_dominated(graph: Graph, row: Array, start: int, end: int, new: Label, rate: float) -> bool:
    """Look through the level that is being built, `row[start:end]`, and then the earlier ones."""
    while True:
        for place in range(start, end):
            if row[place].cost > new.cost:
                break
            if dominates(graph, row[place], new, rate):
                return True
        if start == 0 or row[start - 1].least > new.cost:
            return False
        start, end = row[start - 1].run, start


@inlined
def _insert(graph: Graph, row: Array, start: int, end: int, new: Label, rate: float) -> int:
    """Put `new` in its place by cost, drop the labels that it dominates, and give the new end."""
    place = start
    while place < end and row[place].cost < new.cost:
        place += 1
    kept = place
    for other in range(place, end):
        if not dominates(graph, new, row[other], rate):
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
            ceiling.cost, ceiling.carried = cost, label.carried
            for measure in range(MEASURES):
                ceiling.load[measure] = label.load[measure]


@inlined
def _is_above(graph: Graph, new: Label, label: Label, head: int, ceiling: Label) -> bool:
    if new.cost < ceiling.cost or new.carried < ceiling.carried:
        return False
    for measure in range(MEASURES):
        if label.load[measure] + graph.load[head, measure] < ceiling.load[measure]:
            return False
    return True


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
    If `below` is finite, a label is kept only if `opposite` completes it for less than that.
    After FULL, the caller enlarges the table and calls again.
    """
    new, ceiling = own.scratch[0], own.scratch[1]
    for depot in range(graph.depots):
        clear(own.table[depot, 0])
    for level in range(own.reached[0] + 1, last_level + 1):
        # Forward, a minute delays all the weight that still fits. Backward there is no such limit.
        rate = graph.weight_per_step * (graph.most_steps - level) if graph.forward else np.inf
        width = widest if level else graph.depots
        for head in range(graph.depots, len(graph.steps)):
            if stop[0]:
                return STOPPED
            steps = level + graph.steps[head]
            if steps > graph.most_steps:
                continue
            row = own.table[head]
            start = end = own.upto[steps - 1, head]
            ceiling.cost = np.inf
            for choice in range(graph.tails.shape[1] if level else graph.depots):
                if level == 0:
                    tail, first, last = choice, 0, 1
                    if graph.road[head, tail] == np.inf:
                        continue
                else:
                    tail = graph.tails[head, choice]
                    if tail < 0:
                        break
                    first, last = own.upto[level - 1, tail], own.upto[level, tail]
                for parent in range(first, last):
                    label = own.table[tail, parent]
                    new.cost, new.carried = drive(graph, label, tail, head)
                    if end - start == width and new.cost >= row[end - 1].cost:
                        continue
                    if _is_above(graph, new, label, head, ceiling):
                        continue
                    if not extend(graph, label, tail, head, new):
                        continue
                    new.level, new.run, new.tail, new.parent = level, start, tail, parent
                    if below < np.inf and not has_partner(graph, new, head, opposite, below):
                        continue
                    _offer_as_ceiling(graph, new, ceiling)
                    if _is_dominated(graph, row, start, end, new, rate):
                        continue
                    if end == len(row):
                        return FULL
                    end = min(_insert(graph, row, start, end, new, rate), start + width)
            for place in range(start, end):
                serve(graph, row[place], head)
                earlier = row[place - 1].least if place else np.inf
                row[place].least = min(earlier, row[place].cost)
            own.upto[steps, head] = end
        own.reached[0] = level
    return DONE
