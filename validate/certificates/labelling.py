"""Growing labels from the depots, forward or backward: a plain dynamic program.

Labels grow one customer at a time, in order of their level, which is the sum of their customers'
steps. One is dropped only if another at the same node is no worse in every respect, or if no label
from the other end completes it cheaply enough.
"""

from typing import NamedTuple

import numpy as np

from ...common.caching import cached
from .data import MEASURES
from .labels import Graph, LabelTable, add_true_values, dominates, extend, joined
from .ticks import NEVER, Array, compiled_helper, product

TABLE_IS_FULL = 1  # what `grow` gives in place of a reduced cost, which is never positive
_NO_PLACE = -1


class Completion(NamedTuple):
    """Where `opposite` has all completions of a label, the label must stay under `below`."""

    opposite: LabelTable
    below: int
    taken: Array  # [head, tail]: whether a route under `below` was completed on this arc
    least: Array  # holds the least reduced cost of the completed routes, or 0


class _Partners(NamedTuple):
    """The opposite labels at one node, up to `last_level`."""

    node: int
    last_level: int
    best: int  # the one that adds least to any label, or -1
    least_added: int


@cached
def grow(graph: Graph, table: LabelTable, completion: Completion, stop: Array) -> int:
    """Fill `table`. Gives `completion.least`, or TABLE_IS_FULL, also if `stop` was set."""
    used, trials = graph.depots, len(table.labels) * 3 // 4
    for level in range(1, table.last_level + 1):
        for head in range(len(graph.steps) - 1, -1, -1):  # depots take no step, so they come last
            end_of_trials = _extend_to(graph, table, completion, head, level, trials, stop)
            if end_of_trials == _NO_PLACE:
                return TABLE_IS_FULL
            table.first[head, level] = table.end[head, level] = used
            table.cheapest[head, level] = table.cheapest[head, level - 1]
            if end_of_trials == trials:
                continue
            for k in np.argsort(table.labels[trials:end_of_trials]["reduced"]):
                if stop[0] or used == trials:
                    return TABLE_IS_FULL
                if not _is_dominated(graph, table, trials + k, level):
                    _keep(table, trials + k, level, used)
                    used += 1
    return completion.least[0]


@compiled_helper
def _extend_to(
    graph: Graph,
    table: LabelTable,
    completion: Completion,
    head: int,
    level: int,
    new: int,
    stop: Array,
) -> int:
    """Write the labels that reach `head` on this level, from place `new` on. Gives their end."""
    before, opposite = level - graph.steps[head], completion.opposite
    if before < 0 or table.least_weight[before] == NEVER:
        return new
    rest = 0 if head < graph.depots else graph.most_steps - before
    has_all_partners = rest <= opposite.last_level
    last_level = rest if has_all_partners else -1
    partners = _partners(graph, opposite, head, last_level, table.least_weight[before])
    for tail in range(graph.depots if before else 0, len(graph.steps)):
        if graph.priced_arc[head, tail] == NEVER:
            continue
        for old in range(table.first[tail, before], table.end[tail, before]):
            if stop[0] or new == len(table.labels):
                return _NO_PLACE
            if not extend(graph, table, old, head, new):
                continue
            if has_all_partners and table.labels[new].clock >= -opposite.half[head]:
                total = _cheapest_route(graph, table, old, completion, partners)
                completion.least[0] = min(completion.least[0], total)
                if total >= completion.below:
                    continue
                completion.taken[head, tail] = True
            if graph.lists:
                add_true_values(graph, table, old, head, new)
            new += 1
    return new


@compiled_helper
def _partners(
    graph: Graph, opposite: LabelTable, node: int, last_level: int, weight_behind: int
) -> _Partners:
    """For labels with at least the priced weight `weight_behind`."""
    best, least_added = -1, NEVER
    for level in range(last_level, -1, -1):
        if opposite.cheapest[node, level] >= least_added:
            break
        for other in range(opposite.first[node, level], opposite.end[node, level]):
            added = opposite.labels[other].reduced
            if added >= least_added:
                break
            if not graph.forward:
                added += product(opposite.labels[other].clock, weight_behind)
            if added < least_added:
                best, least_added = other, added
    return _Partners(node, last_level, best, least_added)


@compiled_helper
def _cheapest_route(
    graph: Graph, table: LabelTable, old: int, completion: Completion, partners: _Partners
) -> int:
    """The least of `joined` over the partners, if that is under the least so far.

    Otherwise it is any one under `completion.below`, or NEVER if there is none.
    """
    label, head, opposite = table.labels[old], partners.node, completion.opposite
    drive, enough = graph.delay[head, label.node], completion.least[0]
    base = label.reduced + graph.priced_arc[head, label.node] + product(drive, label.priced_weight)
    best, limit = NEVER, max(completion.below, enough)
    if partners.best < 0 or base + partners.least_added >= limit:
        return best
    total = joined(graph, table, old, opposite, partners.best)
    if total < limit:
        best, limit = total, min(total, enough)
    for level in range(partners.last_level, -1, -1):
        if base + max(partners.least_added, opposite.cheapest[head, level]) >= limit:
            break
        floor = base
        if graph.forward and opposite.least_weight[level] < NEVER:
            floor += product(label.clock + drive, opposite.least_weight[level])
        for other in range(opposite.first[head, level], opposite.end[head, level]):
            if floor + opposite.labels[other].reduced >= limit:
                break
            total = joined(graph, table, old, opposite, other)
            if total < limit:
                best, limit = total, min(total, enough)
    return best


@compiled_helper
def _is_dominated(graph: Graph, table: LabelTable, new: int, level: int) -> bool:
    node, reduced = table.labels[new].node, table.labels[new].reduced
    if graph.lists:  # a stand-in has the same customers, so it is in the same bucket
        rival = table.newest[table.labels[new].bucket]
        while rival >= table.first[node, level] and not dominates(graph, table, rival, new, level):
            rival = table.labels[rival].older
        return rival >= table.first[node, level]
    for lower in range(level, 0, -1):
        if table.cheapest[node, lower] > reduced:
            break
        for rival in range(table.first[node, lower], table.end[node, lower]):
            if table.labels[rival].reduced > reduced:
                break
            if dominates(graph, table, rival, new, level):
                return True
    return False


@compiled_helper
def _keep(table: LabelTable, trial: int, level: int, place: int) -> None:
    table.labels[place] = table.labels[trial]
    for m in range(MEASURES):
        table.loads[place, m] = table.loads[trial, m]
    for word in range(table.marks.shape[1]):
        table.marks[place, word] = table.marks[trial, word]
    label = table.labels[place]
    table.cheapest[label.node, level] = min(table.cheapest[label.node, level], label.reduced)
    table.least_weight[level] = min(table.least_weight[level], label.priced_weight)
    label.older, table.newest[label.bucket] = table.newest[label.bucket], place
    table.end[label.node, level] = place + 1
