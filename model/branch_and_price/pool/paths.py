"""Enumerating every route without repeated customers whose reduced cost is below a threshold.

Paths grow from the depots, and the labels from the other end tell which can still be completed
cheaply enough (Baldacci, Christofides and Mingozzi 2008). Two paths are compared only if they
serve the same customers. One replaces the other if it is as good in its true values and also in
its reduced cost, so that every route below the threshold has a stand-in that is below it too.
"""

from typing import Any, NamedTuple

import numpy as np

from ....common.compiling import Array, inlined, kernel, record
from ....instances.results.pareto import TIE
from .. import tolerances
from ..pricing.extension import DONE, FULL, STOPPED
from ..pricing.joining import has_partner
from ..pricing.labels import Graph, Labels, drive, extend, outlasts_subset_rows, serve
from ..problem import BITS

Path = Any  # one record of the type PATH
PATH = record(
    ("cost", "f8"),
    ("latency", "f8"),
    ("weight", "f8"),
    ("key", "i8"),  # a hash of the customers
    ("branches", "i8"),  # a hash of its coefficients in the branching rows
    ("node", "i4"),
    ("depot", "i4"),  # from which it grew
    ("next", "i4"),  # the next path in the same hash bucket
    ("beaten", "?"),
)


class Leads(NamedTuple):
    """A route that is ahead by this much in one objective is better, whatever the other is."""

    cost: float = np.inf
    latency: float = np.inf


class TrueArcs(NamedTuple):
    """The data without duals. Matrices are indexed [head, tail], and the other arrays [node]."""

    cost: Array
    time: Array
    branches: Array
    weight: Array
    soonest: Array
    key: Array  # random numbers
    leads: Leads


class Paths(NamedTuple):
    """A path that has reached a depot again is a whole route."""

    labels: Array  # [path] of LABEL
    paths: Array  # [path] of PATH
    visited: Array  # [path, word]: a bit for each customer
    buckets: Array  # the first path of each hash bucket, or 0; its length is a power of two
    used: Array  # holds the number of paths, and of those that have been extended


@inlined
def _can_replace(graph: Graph, store: Paths, first: int, second: int, leads: Leads) -> bool:
    a, b = store.paths[first], store.paths[second]
    is_ahead = a.cost <= b.cost - leads.cost or a.latency <= b.latency - leads.latency
    if not (is_ahead or (a.cost <= b.cost * (1 + TIE) and a.latency <= b.latency * (1 + TIE))):
        return False
    own, rival = store.labels[first], store.labels[second]
    lead = rival.cost - own.cost + tolerances.EQUAL_REDUCED_COSTS
    return own.clock <= rival.clock and lead >= 0 and outlasts_subset_rows(graph, own, rival, lead)


@inlined
def _fill_path(graph: Graph, store: Paths, arcs: TrueArcs, parent: int, head: int) -> None:
    """The next free entry extends `parent` to `head`, and its label is ready."""
    index = store.used[0]
    old, new = store.paths[parent], store.paths[index]
    new.cost = old.cost + arcs.cost[head, old.node]
    if graph.forward:
        arrival = arcs.soonest[head] + store.labels[index].clock
        new.latency = old.latency + arcs.weight[head] * arrival
    else:
        new.latency = old.latency + arcs.time[head, old.node] * old.weight
    new.weight = old.weight + arcs.weight[head]
    new.branches = old.branches + arcs.branches[head, old.node]
    new.key, new.node, new.depot, new.beaten = old.key, head, old.depot, False
    for word in range(store.visited.shape[1]):
        store.visited[index, word] = store.visited[parent, word]
    if head >= graph.depots:
        new.key ^= arcs.key[head]
        store.visited[index, head // BITS] |= 1 << head % BITS
    store.labels[index].parent = parent


@inlined
def _keep_unless_replaced(graph: Graph, store: Paths, arcs: TrueArcs) -> None:
    index = store.used[0]
    new = store.paths[index]
    bucket = (new.key ^ arcs.key[new.node] >> 1) & (len(store.buckets) - 1)
    other = store.buckets[bucket]
    while other:
        rival = store.paths[other]
        alike = rival.key == new.key and rival.node == new.node
        alike = alike and rival.depot == new.depot and rival.branches == new.branches
        for word in range(store.visited.shape[1]):
            alike = alike and store.visited[other, word] == store.visited[index, word]
        if alike and not rival.beaten:
            if _can_replace(graph, store, other, index, arcs.leads):
                return
            rival.beaten = _can_replace(graph, store, index, other, arcs.leads)
        other = rival.next
    new.next, store.buckets[bucket] = store.buckets[bucket], index
    store.used[0] += 1


@inlined
def _is_promising(
    graph: Graph, store: Paths, index: int, head: int, opposite: Labels, below: float
) -> bool:
    """Make the next free label, from path `index`. Can it be part of a route under `below`?"""
    label, tail, new = store.labels[index], store.paths[index].node, store.labels[store.used[0]]
    if (
        graph.arc_cost[head, tail] == np.inf
        or store.visited[index, head // BITS] >> head % BITS & 1
    ):
        return False
    if not (drive(graph, label, tail, head, new) and extend(graph, label, tail, head, new)):
        return False
    if head < graph.depots:
        new.clock = 0.0  # the route is whole, so its time no longer matters
        return new.cost < below
    new.level = label.level + graph.steps[tail]
    if not has_partner(graph, new, head, opposite, below):
        return False
    serve(graph, new, head)
    return True


@kernel
def enumerate_paths(
    graph: Graph, opposite: Labels, arcs: TrueArcs, below: float, store: Paths, stop: Array
) -> int:
    """Paths are extended in the order of their making, so each one's rivals are known by then."""
    for depot in range(graph.depots):
        path = store.paths[depot]
        path.cost = path.latency = path.weight = 0.0
        path.key = path.branches = 0
        path.node, path.depot, path.beaten = depot, depot, False
        for word in range(store.visited.shape[1]):
            store.visited[depot, word] = 0
    store.used[0] = graph.depots
    index = -1
    while index + 1 < store.used[0]:
        index += 1
        if store.paths[index].beaten or (store.paths[index].node < graph.depots <= index):
            continue
        if stop[0]:
            return STOPPED
        if store.used[0] + len(graph.steps) > len(store.paths):
            store.used[1] = index
            return FULL
        for head in range(len(graph.steps)):
            if _is_promising(graph, store, index, head, opposite, below):
                _fill_path(graph, store, arcs, index, head)
                _keep_unless_replaced(graph, store, arcs)
    return DONE


@kernel
def write_routes(store: Paths, chosen: Array, forward: bool, stops: Array) -> None:
    """`stops` is indexed [route, place], and comes filled with -1."""
    for route in range(len(chosen)):
        index, length = chosen[route], 0
        while index >= 0:
            stops[route, length] = store.paths[index].node
            index, length = store.labels[index].parent, length + 1
        for k in range(length // 2 if forward else 0):
            mirror = length - 1 - k
            stops[route, k], stops[route, mirror] = stops[route, mirror], stops[route, k]
