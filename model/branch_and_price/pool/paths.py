"""Listing every route without repeated customers whose reduced cost is below a threshold.

Paths grow backward from the depots, and the forward labels tell which can still be completed
cheaply enough (Baldacci, Christofides and Mingozzi 2008). Two paths are compared only if they
serve the same customers, and then by their true cost and latency.
"""

from typing import Any, NamedTuple

import numpy as np

from ....common.compiling import Array, inlined, kernel, record
from ....instances.results.pareto import TIE
from ..pricing.extension import DONE, FULL, STOPPED
from ..pricing.joining import has_partner
from ..pricing.labels import BITS, Graph, Labels, clear, drive, extend, serve

COST_FIRST, LATENCY_FIRST, PARETO = range(3)

Path = Any  # one record of the type PATH
PATH = record(
    ("cost", "f8"),
    ("latency", "f8"),
    ("weight", "f8"),
    ("key", "i8"),  # a hash of the customers
    ("branches", "i8"),  # its coefficients in the branching rows, as digits of one number
    ("node", "i4"),
    ("end", "i4"),  # the kind of depot where it ends
    ("next", "i4"),  # the next path in the same hash bucket
    ("beaten", "?"),
)


class TrueRoads(NamedTuple):
    """The true data, indexed [from, to]. Depots of the same kind can stand in for each other."""

    cost: Array
    time: Array
    weight: Array
    branches: Array
    start_kind: Array
    end_kind: Array
    key: Array  # a random number for each node
    order: int  # COST_FIRST, LATENCY_FIRST or PARETO


class Paths(NamedTuple):
    """A path that has reached a depot again is a whole route."""

    labels: Array
    paths: Array
    visited: Array  # [path, word]: a bit for each customer
    buckets: Array  # the first path of each hash bucket; its length is a power of two
    used: Array  # holds the number of paths


@inlined
def _as_good(a: Path, b: Path, order: int) -> bool:
    cheap, quick = a.cost <= b.cost * (1 + TIE), a.latency <= b.latency * (1 + TIE)
    if order == COST_FIRST and b.cost > a.cost * (1 + TIE):
        return True
    if order == LATENCY_FIRST and b.latency > a.latency * (1 + TIE):
        return True
    return cheap and quick


@inlined
def _place(roads: TrueRoads, depots: int, node: int) -> int:
    return roads.start_kind[node] if node < depots else node


@inlined
def _record(store: Paths, roads: TrueRoads, depots: int, parent: int, head: int) -> None:
    """Keep the next free entry, which extends `parent` to `head`, unless a like path is as good."""
    index = store.used[0]
    old, new = store.paths[parent], store.paths[index]
    new.cost = old.cost + roads.cost[head, old.node]
    new.latency = old.latency + roads.time[head, old.node] * old.weight
    new.weight = old.weight + roads.weight[head]
    new.branches = old.branches + roads.branches[head, old.node]
    new.key, new.node, new.end, new.beaten = old.key, head, old.end, False
    words = store.visited.shape[1]
    for word in range(words):
        store.visited[index, word] = store.visited[parent, word]
    if head >= depots:
        new.key ^= roads.key[head]
        store.visited[index, head // BITS] |= 1 << head % BITS
    place = _place(roads, depots, head)
    bucket = (new.key ^ roads.key[place] >> 1) & (len(store.buckets) - 1)
    other = store.buckets[bucket]
    while other >= 0:
        rival = store.paths[other]
        alike = rival.key == new.key and _place(roads, depots, rival.node) == place
        alike = alike and rival.end == new.end and rival.branches == new.branches
        for word in range(words):
            alike = alike and store.visited[other, word] == store.visited[index, word]
        if alike and not rival.beaten:
            if _as_good(rival, new, roads.order):
                return
            rival.beaten = _as_good(new, rival, roads.order)
        other = rival.next
    store.labels[index].parent = parent
    new.next, store.buckets[bucket] = store.buckets[bucket], index
    store.used[0] += 1


@kernel
def list_paths(
    graph: Graph,
    starts: Graph,
    forward: Labels,
    roads: TrueRoads,
    below: float,
    store: Paths,
    stop: Array,
) -> int:
    """`graph` is the backward one. `starts` is the forward one, for the roads out of depots.

    Paths are extended in the order of their making, so all rivals of one are known by its turn.
    """
    for depot in range(graph.depots):
        clear(store.labels[depot])
        path = store.paths[depot]
        path.cost = path.latency = path.weight = 0.0
        path.key = path.branches = 0
        path.node, path.end, path.beaten = depot, roads.end_kind[depot], False
        for word in range(store.visited.shape[1]):
            store.visited[depot, word] = 0
    store.used[0] = graph.depots
    index = -1
    while index + 1 < store.used[0]:
        index += 1
        label, tail = store.labels[index], store.paths[index].node
        if store.paths[index].beaten or (tail < graph.depots <= index):
            continue
        if stop[0]:
            return STOPPED
        if store.used[0] + len(graph.steps) > len(store.paths):
            return FULL
        for head in range(len(graph.steps)):
            new = store.labels[store.used[0]]
            if head < graph.depots:
                first_road = starts.road[tail, head] + starts.delay[tail, head] * label.carried
                if not label.leaving + first_road < below:
                    continue
            else:
                if graph.road[head, tail] == np.inf:
                    continue
                if store.visited[index, head // BITS] >> head % BITS & 1:
                    continue
                if not extend(graph, label, tail, head, new):
                    continue
                new.cost, new.carried = drive(graph, label, tail, head)
                new.level = label.level + graph.steps[tail]
                if not has_partner(graph, new, head, forward, below):
                    continue
                serve(graph, new, head)
            _record(store, roads, graph.depots, index, head)
    return DONE


@kernel
def write_routes(store: Paths, chosen: Array, stops: Array) -> None:
    for route in range(len(chosen)):
        index, length = chosen[route], 0
        while index >= 0:
            stops[route, length] = store.paths[index].node
            index, length = store.labels[index].parent, length + 1
