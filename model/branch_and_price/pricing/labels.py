"""Labels: the partial routes that the search for cheap routes keeps, and how one is extended.

A route is searched from both ends (Righini and Salani 2006). A forward label is a path from a
depot to a customer, and a backward label is a path from a customer to a depot. Latency is what
ties the halves together: every minute that the first half takes delays all the weight that the
second half serves. So a forward label carries its clock, a backward one carries its weight, and
joining them costs the product. clock.py has all else about time.

A label does not record every customer that it has visited. It remembers one only while it stays
among customers that count it as a neighbour (ng-routes: Baldacci, Mingozzi and Roberti 2011).
"""

from typing import Any, NamedTuple

import numpy as np

from ....common.compiling import Array, inlined, lowest_bit, record
from ....instances.crisp.inlined import join_loads, load_dominates
from ..problem import BITS, MEASURES, WORDS
from . import clock
from .clock import Clock

Label = Any  # one record of the type LABEL

LABEL = record(
    ("cost", "f8"),  # the reduced cost on reaching the node, before its dual is collected
    ("clock", "f8"),  # see clock.py
    ("weight", "f8"),  # backward, the weight from this node on; forward, 0
    ("memory", "i8"),  # a bit for each neighbour of the node that may not be visited again
    ("load", "f8", (MEASURES,)),  # with the node's own
    ("odd", "i8", (WORDS,)),  # a bit for each subset row that the next member completes
    ("leaving", "f8"),  # the reduced cost once the node is served
    ("least", "f8"),  # the least cost of this label and all earlier ones at the node
    ("level", "i4"),  # the steps before the node's own
    ("run", "i4"),  # the place of the node's first label of this level
    ("tail", "i4"),  # the node that it came from
    ("parent", "i4"),  # the label there that it extends
)
BLOCK, KEYS = 32, 3  # the labels whose keys are compared at once, and the keys of each
BYTES_PER_LABEL = LABEL.itemsize + 4 * (KEYS + 1)


class Graph(NamedTuple):
    """One period under one set of duals, seen in one direction. Depots come first.

    Matrices are indexed [head, tail], in the direction of the search. Unless a comment says
    otherwise, other arrays are indexed [node].
    """

    forward: bool
    depots: int
    arc_cost: Array  # reduced costs; inf where the arc is closed or has been dropped
    clock: Clock
    tails: Array  # for each head, the customers to come from, most promising first
    dual: Array  # what serving each node earns
    joint_dual: Array  # the same, for a node at which two halves meet
    weight: Array  # each node's weight, times the price of latency
    load: Array  # [node, measure]
    capacity: Array  # [measure]
    steps: Array  # each node's load or weight in whole steps, at least 1 for a customer
    most_steps: int
    weight_per_step: float  # the largest of any customer
    neighbours: Array  # [node, bit]: the neighbour that this bit of a memory stands for
    bit: Array  # [node, other]: the inverse, or -1 if `other` is no neighbour
    members: Array  # [node, word]: the subset rows that the node is a member of
    remembered: Array  # [node, node, word]: the subset rows that keep their count along an arc
    cut_dual: Array  # the dual of each subset row
    cost_limit: Array = np.zeros((0, 0))  # [steps, node]: a dearer label leads to no wanted route


class Labels(NamedTuple):
    """All labels of one direction. A node's labels lie level by level, each level by cost."""

    table: Array  # [node, place]
    keys: Array  # [node, key, place], and the next [node, place]; see dominance.py
    memories: Array
    upto: Array  # [steps, node]: how many labels leave the node with at most so many steps
    reached: Array  # holds the last level that is complete
    envelope: Array = np.zeros((0, 0, 0))  # [node, steps, point]; see envelopes.py
    points: Array = np.zeros(0)

    @classmethod
    def of_size(cls, nodes: int, places: int) -> "Labels":
        keys = np.zeros((nodes, KEYS, places + BLOCK), dtype=np.float32)
        memories = np.zeros((nodes, places + BLOCK), dtype=np.int32)
        no_counts = np.zeros((0, nodes), dtype=np.int32)
        return cls(np.zeros((nodes, places), LABEL), keys, memories, no_counts, np.array([-1]))

    def started(self, graph: Graph) -> "Labels":
        """In the same memory, and with the labels of the depots alone."""
        self.table[: graph.depots, 0] = depot_labels(graph)
        upto = np.zeros((graph.most_steps + 1, len(graph.steps)), dtype=np.int32)
        return Labels(self.table, self.keys, self.memories, upto, np.array([-1]))

    def enlarged(self, places: int) -> "Labels":
        larger = Labels.of_size(len(self.table), places)
        larger.table.view(np.uint8)[:, : self.table[0].nbytes] = self.table.view(np.uint8)
        larger.keys[:, :, : self.keys.shape[2]] = self.keys
        larger.memories[:, : self.memories.shape[1]] = self.memories
        return larger._replace(upto=self.upto, reached=self.reached)


@inlined
def cut_duals_of(graph: Graph, word: int, bits: int) -> float:
    total = 0.0
    while bits:
        total += graph.cut_dual[word * BITS + lowest_bit(bits)]
        bits &= bits - 1
    return total


@inlined
def drive(graph: Graph, label: Label, tail: int, head: int, new: Label) -> bool:
    """Fill in the cost, clock and weight of `new`, one arc on. False if it comes too late."""
    new.cost = label.leaving + graph.arc_cost[head, tail]
    if graph.forward:
        new.cost += graph.weight[tail] * label.clock
        new.weight = 0.0
    else:
        new.cost += graph.clock.delay[head, tail] * label.weight
        new.weight = label.weight + graph.weight[head]
    new.clock = clock.extend(graph.clock, label.clock, tail, head)
    return clock.is_in_time(graph.clock, new.clock, head)


@inlined
def extend(graph: Graph, label: Label, tail: int, head: int, new: Label) -> bool:
    """Fill in the load, memory and row counts of `new`. False if `head` may not come next."""
    bit = np.int64(graph.bit[tail, head])
    if bit >= 0 and label.memory >> bit & 1:
        return False
    for measure in range(MEASURES):
        if not join_loads(label.load[measure], graph.load[head, measure], graph.capacity[measure]):
            return False
        new.load[measure] = label.load[measure] + graph.load[head, measure]
    bit = np.int64(graph.bit[head, tail])
    memory = 1 << bit if bit >= 0 else 0
    bits = label.memory
    while bits:
        bit = np.int64(graph.bit[head, graph.neighbours[tail, lowest_bit(bits)]])
        if bit >= 0:
            memory |= 1 << bit
        bits &= bits - 1
    new.memory = memory
    for word in range(WORDS):
        odd = label.odd[word] ^ graph.members[tail, word]
        new.odd[word] = odd & graph.remembered[head, tail, word]
    return True


@inlined
def serve(graph: Graph, label: Label, node: int) -> None:
    """Collect the node's dual, and pay for each subset row of which it completes a pair."""
    leaving = label.cost - graph.dual[node]
    for word in range(WORDS):
        leaving += cut_duals_of(graph, word, label.odd[word] & graph.members[node, word])
    label.leaving = leaving


def depot_labels(graph: Graph) -> Array:
    """Those from which all others descend."""
    labels = np.zeros(graph.depots, LABEL)
    labels["clock"], labels["tail"], labels["parent"] = graph.clock.low[: graph.depots], -1, -1
    return labels


@inlined
def dominates(graph: Graph, a: Label, b: Label, per_minute: float) -> bool:
    """Whether every way to finish `b` also finishes `a`, and at no greater cost.

    Being a minute later costs at most `per_minute` from here on.
    """
    if a.memory & ~b.memory or a.weight > b.weight:
        return False
    lead = b.cost - a.cost - clock.handicap(graph.clock, a.clock, b.clock, per_minute)
    if lead < 0:
        return False
    for measure in range(MEASURES):
        if not load_dominates(a.load[measure], b.load[measure]):
            return False
    return outlasts_subset_rows(graph, a, b, lead)


@inlined
def outlasts_subset_rows(graph: Graph, a: Label, b: Label, lead: float) -> bool:
    """Whether `lead` covers each subset row in which `a` is nearer to a pair than `b` is."""
    for word in range(WORDS):
        bits = a.odd[word] & ~b.odd[word]
        while bits:
            lead -= graph.cut_dual[word * BITS + lowest_bit(bits)]
            if lead < 0:
                return False
            bits &= bits - 1
    return True
