"""A label is a partial route from a depot. This file extends, compares and joins labels.

A label carries a mark for each customer that it remembers, and for each subset row in which the
next member makes a pair. Meeting a mark again costs its penalty, which for a customer is infinite.
Marks may be forgotten, which can only lower a reduced cost. So no choice of neighbours, memories
or steps in a certificate can make a false bound pass.

All numbers are whole; see ticks.py. A clock or a weight that would pass ONE stays there, which can
only lower a reduced cost. A label whose reduced cost reaches ONE is dropped: no route gains enough
to bring it back, and no true route is so dear.
"""

from typing import NamedTuple

import numpy as np

from .bits import SLOTS
from .data import MEASURES
from .ticks import NEVER, ONE, PRODUCT_ERROR, Array, compiled_helper, product

BUCKETS = 32_749
_FIELDS = np.dtype(
    [
        ("reduced", "i8"),
        ("clock", "i8"),  # forward, the delay; backward, minus the largest delay that it can bear
        ("priced_weight", "i8"),  # backward, of all that a delay makes later; forward, 0
        ("weight", "i8"),  # the same without the price; this and the next two serve only lists
        ("cost", "i8"),
        ("latency", "i8"),
        ("node", "i2"),
        ("origin", "i2"),
        ("parent", "i4"),
        ("bucket", "i4"),  # a hash of its customers
        ("older", "i4"),  # the label before it in that bucket
    ]
)
LABEL = np.dtype((np.record, _FIELDS))  # so that the fields are attributes in plain Python too


class Graph(NamedTuple):
    """A period as one class of vehicles sees it, forward or backward.

    Matrices are indexed [head, tail], in the order of growth, and other arrays [node].
    """

    priced_arc: Array  # the priced cost, with penalties and depot prices; NEVER if closed
    cost: Array
    delay: Array
    prize: Array  # less the priced latency that does not depend on the route
    low: Array  # a lower clock is raised to this, by waiting
    high: Array
    soonest: Array  # the part of the latency that does not depend on the route
    weight: Array
    priced_weight: Array
    load: Array  # [node, measure]
    capacity: Array  # [measure]
    steps: Array
    own_marks: Array  # [node, word]
    kept_marks: Array  # [node, word]: those that are not forgotten here
    kept_on_arc: Array  # [head, tail, word]: takes the place of `kept_marks` in the first words
    penalty: Array  # [word, slot]
    branch_tails: Array  # [node, branch]
    branch_heads: Array
    weight_to_come: Array  # [level]: the most priced weight that a label can still serve
    forward: bool
    depots: int
    most_steps: int
    has_deadlines: bool
    lists: bool  # whether a label may be dropped only for one that can stand in for it
    cost_lead: int  # one that is this much cheaper can stand in, however slow it is
    latency_lead: int


class LabelTable(NamedTuple):
    """The labels of one node and level lie together, cheapest first.

    The first labels are the depots' own. The last quarter holds those that are being tried.
    """

    labels: Array
    loads: Array  # [label, measure]
    marks: Array  # [label, word], followed by its count in each branch
    first: Array  # [node, level]
    end: Array
    cheapest: Array  # [node, level]: the least reduced cost up to that level
    least_weight: Array  # [level]: priced, and NEVER if it has no labels
    newest: Array  # [bucket]
    last_level: int
    half: Array  # [node]: labels with a higher clock may be missing


@compiled_helper
def _penalties(graph: Graph, word: int, met_twice: int) -> int:
    total = 0
    while met_twice and total < NEVER:
        lowest = met_twice & -met_twice
        total += graph.penalty[word, lowest % SLOTS]
        met_twice ^= lowest
    return total


@compiled_helper
def _kept(graph: Graph, head: int, tail: int, word: int) -> int:
    """The marks that are not forgotten on this arc."""
    if word < graph.kept_on_arc.shape[2]:
        return graph.kept_on_arc[head, tail, word]
    return graph.kept_marks[head, word]


@compiled_helper
def extend(graph: Graph, table: LabelTable, old: int, head: int, new: int) -> bool:
    """Make label `new` by driving on from `old` to `head`. False if that is not allowed."""
    before, after = table.labels[old], table.labels[new]
    drive = graph.delay[head, before.node]
    arrival = before.clock if before.clock == -NEVER else before.clock + drive
    if max(arrival, graph.low[head]) > graph.high[head]:
        return False
    after.clock = min(ONE, max(arrival, graph.low[head]))
    for m in range(MEASURES):
        table.loads[new, m] = table.loads[old, m] + graph.load[head, m]
        if table.loads[new, m] > graph.capacity[m]:
            return False
    after.reduced = before.reduced + graph.priced_arc[head, before.node] - graph.prize[head]
    if graph.forward:
        after.reduced += product(after.clock, graph.priced_weight[head])
        after.priced_weight = 0
    else:
        after.reduced += product(drive, before.priced_weight)
        after.priced_weight = min(ONE, before.priced_weight + graph.priced_weight[head])
    for word in range(len(graph.penalty)):
        kept = table.marks[old, word] & _kept(graph, head, before.node, word)
        after.reduced += _penalties(graph, word, kept & graph.own_marks[head, word])
        if after.reduced >= ONE:
            return False
        table.marks[new, word] = kept ^ graph.own_marks[head, word]
    after.node, after.origin, after.parent = head, before.origin, old
    after.bucket = 0
    return True


@compiled_helper
def add_true_values(graph: Graph, table: LabelTable, old: int, head: int, new: int) -> None:
    """What a list needs to know of a label beyond that. Its route returns to no customer."""
    before, after = table.labels[old], table.labels[new]
    tail, words = before.node, len(graph.penalty)
    for k in range(table.marks.shape[1] - words):
        counts = graph.branch_tails[tail, k] & graph.branch_heads[head, k]
        table.marks[new, words + k] = table.marks[old, words + k] + counts
    after.cost = before.cost + graph.cost[head, tail]
    after.latency = before.latency + graph.soonest[head]
    if graph.forward:
        after.latency += product(after.clock, graph.weight[head])
    else:
        after.latency += product(graph.delay[head, tail], before.weight)
    after.weight = before.weight + graph.weight[head]
    after.bucket = (before.bucket + head**3 % BUCKETS * head) % BUCKETS  # any hash will do


@compiled_helper
def _can_stand_in(graph: Graph, table: LabelTable, one: int, other: int) -> bool:
    """On one level, and with no customer that the other lacks, it has the same customers."""
    a, b = table.labels[one], table.labels[other]
    for k in range(len(graph.penalty), table.marks.shape[1]):
        if table.marks[one, k] != table.marks[other, k]:
            return False
    is_ahead = a.cost <= b.cost - graph.cost_lead or a.latency <= b.latency - graph.latency_lead
    is_as_good = a.cost <= b.cost and a.latency <= b.latency
    return (is_ahead or is_as_good) and a.origin == b.origin and a.clock <= b.clock


@compiled_helper
def dominates(graph: Graph, table: LabelTable, one: int, other: int, level: int) -> bool:
    """Whether each completion of `other` also completes `one`, at no greater reduced cost."""
    a, b = table.labels[one], table.labels[other]
    lead = b.reduced - a.reduced
    for word in range(len(graph.penalty)):
        lead -= _penalties(graph, word, table.marks[one, word] & ~table.marks[other, word])
        if lead < 0:
            return False
    if graph.lists:
        return _can_stand_in(graph, table, one, other)
    for m in range(MEASURES):
        if table.loads[one, m] > table.loads[other, m]:
            return False
    if a.clock > b.clock:
        if graph.has_deadlines:
            return False
        if graph.weight_to_come[level]:
            lead -= product(a.clock - b.clock, graph.weight_to_come[level]) + PRODUCT_ERROR
    return lead >= 0 and a.priced_weight <= b.priced_weight


@compiled_helper
def joined(graph: Graph, table: LabelTable, old: int, opposite: LabelTable, other: int) -> int:
    """The reduced cost of the route of `old`, one arc, and the opposite label `other`."""
    a, b = table.labels[old], opposite.labels[other]
    drive = graph.delay[b.node, a.node]
    if a.clock + drive + b.clock > 0:
        return NEVER
    for m in range(MEASURES):
        if table.loads[old, m] + opposite.loads[other, m] > graph.capacity[m]:
            return NEVER
    total = a.reduced + graph.priced_arc[b.node, a.node] + b.reduced
    if graph.forward:
        total += product(a.clock + drive, b.priced_weight)
    else:
        total += product(b.clock + drive, a.priced_weight)
    for word in range(len(graph.penalty)):
        in_both = table.marks[old, word] & opposite.marks[other, word]
        total += _penalties(graph, word, in_both & _kept(graph, b.node, a.node, word))
        if total >= ONE:
            return NEVER
    return total
