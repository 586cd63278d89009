"""The least reduced cost of any route, by a plain dynamic program.

A label is the last part of a route: from some customer to a depot. Labels grow at their front,
one customer at a time, in order of their total steps. One is dropped only if another at the same
customer is no worse in every respect.

The search covers every real route, and some that visit a customer twice. That can only lower the
result, so no choice of neighbours or steps in a certificate can make a false line pass.
"""

from typing import NamedTuple

import numpy as np

from ...common.compiling import Array, inlined, kernel
from .period import WORD


class Roads(NamedTuple):
    """See PricedPeriod. Here `road` includes what a route pays and earns at its depots."""

    depots: int
    road: Array
    delay: Array
    weight: Array
    load: Array
    room: Array
    steps: Array
    nearest: Array  # for each node, all nodes by the cost of the road to them
    neighbours: Array  # for each node, the customers that a route still remembers there
    members: Array  # for each node, the subset rows that it belongs to
    memory: Array  # for each node, the subset rows that keep counting there
    penalty: Array  # of each subset row


class LabelTable(NamedTuple):
    """Each array is indexed [node, label]."""

    cost: Array
    weight: Array
    load: Array
    remembered: Array  # the customers that the label may not visit again
    unpaired: Array  # the subset rows in which its next member makes a pair
    cheapest: Array  # the least cost of this label and the node's earlier ones
    upto: Array  # [steps, node]: how many of the node's labels have at most so many steps


@inlined
def _penalties(roads: Roads, word: int, rows: int) -> float:
    total, row = 0.0, word * WORD
    while rows:
        skip = 1 if rows & 255 else 8
        total += roads.penalty[row] * (rows & 1)
        rows, row = rows >> skip, row + skip
    return total


@inlined
def _extend(roads: Roads, labels: LabelTable, node: int, new: int, after: int, old: int) -> bool:
    """Make label `new` at `node` from label `old` at `after`. False if that is not allowed."""
    if labels.remembered[after, old, node // WORD] >> node % WORD & 1:
        return False
    for m in range(len(roads.room)):
        labels.load[node, new, m] = labels.load[after, old, m] + roads.load[node, m]
        if labels.load[node, new, m] > roads.room[m]:
            return False
    for word in range(roads.neighbours.shape[1]):
        kept = labels.remembered[after, old, word] & roads.neighbours[node, word]
        labels.remembered[node, new, word] = kept
    labels.remembered[node, new, node // WORD] |= 1 << node % WORD
    weight = labels.weight[after, old]
    cost = labels.cost[after, old] + roads.road[node, after] + roads.delay[node, after] * weight
    for word in range(roads.members.shape[1]):
        unpaired = labels.unpaired[after, old, word] & roads.memory[node, word]
        cost += _penalties(roads, word, unpaired & roads.members[node, word])
        labels.unpaired[node, new, word] = unpaired ^ roads.members[node, word]
    labels.cost[node, new], labels.weight[node, new] = cost, weight + roads.weight[node]
    return True


@inlined
def _no_worse(roads: Roads, labels: LabelTable, node: int, a: int, b: int) -> bool:
    cost = labels.cost[node, a]
    if cost > labels.cost[node, b] or labels.weight[node, a] > labels.weight[node, b]:
        return False
    for word in range(roads.neighbours.shape[1]):
        if labels.remembered[node, a, word] & ~labels.remembered[node, b, word]:
            return False
    for m in range(len(roads.room)):
        if labels.load[node, a, m] > labels.load[node, b, m]:
            return False
    # Label a may yet pay for each subset row in which it is nearer to a pair than b is.
    for word in range(roads.members.shape[1]):
        nearer = labels.unpaired[node, a, word] & ~labels.unpaired[node, b, word]
        cost += _penalties(roads, word, nearer)
    return cost <= labels.cost[node, b]


@inlined
def _is_needless(roads: Roads, labels: LabelTable, node: int, new: int, hint: int) -> int:
    """A label that is no worse than `new`, or -1. `hint` is tried first."""
    if 0 <= hint < new and _no_worse(roads, labels, node, hint, new):
        return hint
    for other in range(new - 1, -1, -1):
        if labels.cheapest[node, other] > labels.cost[node, new]:
            break
        if _no_worse(roads, labels, node, other, new):
            return other
    return -1


@inlined
def _is_blank(labels: LabelTable, node: int, label: int) -> bool:
    """Whether it remembers only its own node and owes no subset row, which no label can better."""
    for word in range(labels.remembered.shape[2]):
        if labels.remembered[node, label, word] != (word == node // WORD) << node % WORD:
            return False
    return not labels.unpaired[node, label].any()


@inlined
def _loses_to_blank(
    roads: Roads, labels: LabelTable, node: int, blank: int, after: int, old: int
) -> bool:
    """A quick test that spares extending most labels. It is `_no_worse`, for a blank label."""
    weight = labels.weight[after, old]
    cost = labels.cost[after, old] + roads.road[node, after] + roads.delay[node, after] * weight
    if cost < labels.cost[node, blank] or weight + roads.weight[node] < labels.weight[node, blank]:
        return False
    for m in range(len(roads.room)):
        if labels.load[after, old, m] + roads.load[node, m] < labels.load[node, blank, m]:
            return False
    return True


@inlined
def _thin_out(roads: Roads, labels: LabelTable, node: int, first: int, end: int) -> int:
    """Drop each of the newest labels that a later one has made needless. Gives the new end."""
    kept = first
    for a in range(first, end):
        for b in range(a + 1, end):
            if _no_worse(roads, labels, node, b, a):
                break
        else:
            labels.cost[node, kept] = labels.cost[node, a]
            labels.weight[node, kept] = labels.weight[node, a]
            _copy(labels.load[node], a, kept)
            _copy(labels.remembered[node], a, kept)
            _copy(labels.unpaired[node], a, kept)
            earlier = labels.cheapest[node, kept - 1] if kept else np.inf
            labels.cheapest[node, kept] = min(labels.cost[node, kept], earlier)
            kept += 1
    return kept


@inlined
def _copy(table: Array, source: int, target: int) -> None:
    for column in range(table.shape[1]):
        table[target, column] = table[source, column]


@kernel
def least_reduced_cost(roads: Roads, labels: LabelTable, stop: Array) -> float:
    """`labels` starts as zeros. The result is nan if they ran out, or if `stop` was set."""
    least, nodes = np.inf, len(roads.steps)
    labels.upto[:, : roads.depots] = 1  # the empty route at each depot
    for steps in range(1, len(labels.upto)):
        for node in range(roads.depots, nodes):
            new, before, rival = labels.upto[steps - 1, node], steps - roads.steps[node], -1
            blank = -1
            for after in roads.nearest[node]:
                if before < 0 or roads.road[node, after] == np.inf:
                    break
                first = labels.upto[before - 1, after] if before else 0
                for old in range(first, labels.upto[before, after]):
                    if stop[0] or new == labels.cost.shape[1]:
                        return np.nan
                    if blank >= 0 and _loses_to_blank(roads, labels, node, blank, after, old):
                        continue
                    if not _extend(roads, labels, node, new, after, old):
                        continue
                    rival = _is_needless(roads, labels, node, new, rival)
                    cover = rival if rival >= 0 else new
                    cheaper = blank < 0 or labels.cost[node, cover] < labels.cost[node, blank]
                    if cheaper and _is_blank(labels, node, cover):
                        blank = cover
                    if rival >= 0:
                        continue
                    cost, weight = labels.cost[node, new], labels.weight[node, new]
                    earlier = labels.cheapest[node, new - 1] if new else np.inf
                    labels.cheapest[node, new] = min(cost, earlier)
                    for depot in range(roads.depots):
                        first_road = roads.road[depot, node] + roads.delay[depot, node] * weight
                        least = min(least, cost + first_road)
                    new += 1
            earlier_labels = labels.upto[steps - 1, node]
            labels.upto[steps, node] = _thin_out(roads, labels, node, earlier_labels, new)
    return least
