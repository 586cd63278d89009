"""The pool: all routes that can still be part of a better plan, once they are few enough."""

import numpy as np

from ....common.watch import Watch
from ..master.rows import ANY_CLASS, Inequality
from ..pricing import extension
from ..pricing.labels import LABEL, Graph, Labels, depot_labels
from ..problem import BITS, Array, PricingProblem, Problem
from ..routes import NODE, Routes
from . import paths


class TooManyPaths(Exception):
    """`extended` is the share of the paths that were extended. Near 1, little was missing."""

    def __init__(self, extended: float) -> None:
        self.extended = extended


def enumerate_routes(
    problem: Problem,
    pricing: PricingProblem,
    graph: Graph,
    opposite: Labels,
    below: float,
    leads: paths.Leads,
    branches: list[Inequality],
    most_paths: int,
    watch: Watch,
) -> Routes:
    """The routes with a reduced cost under `below`. Raises TooManyPaths.

    They grow in the direction of `graph`. One is left out if another can always replace it.
    """
    period, depots = problem.periods[pricing.period], problem.depots
    places = most_paths + period.nodes
    store = paths.Paths(
        np.empty(places, LABEL),
        np.empty(places, paths.PATH),
        np.empty((places, period.nodes // BITS + 1), dtype=np.int64),
        np.zeros(1 << places.bit_length(), dtype=np.int32),
        np.zeros(2, dtype=np.int64),
    )
    store.labels[:depots] = depot_labels(graph)
    costs = problem.arc_costs(pricing.period, pricing.vehicle_class)
    matrices = costs, period.time, _branch_keys(problem, pricing, branches)
    cost, time, branch_keys = (np.ascontiguousarray(m.T if graph.forward else m) for m in matrices)
    keys = np.random.default_rng(0).integers(2**62, size=period.nodes)
    arcs = paths.TrueArcs(cost, time, branch_keys, period.weight, period.soonest, keys, leads)
    status = paths.enumerate_paths(graph, opposite, arcs, below, store, watch.flag)
    watch.check()
    if status != extension.DONE:
        raise TooManyPaths(store.used[1] / store.used[0])
    made = store.paths[: store.used[0]]
    whole = np.flatnonzero((made["node"] < depots) & ~made["beaten"])[depots:]
    # Paths are made in order of length, so the last one is among the longest.
    longest = 2 + int(np.bitwise_count(store.visited[len(made) - 1]).sum()) + 1
    stops = np.full((len(whole), longest), -1, dtype=NODE)
    paths.write_routes(store, whole, graph.forward, stops)
    return Routes.of(problem, pricing.period, pricing.vehicle_class, stops)


def _branch_keys(problem: Problem, pricing: PricingProblem, branches: list[Inequality]) -> Array:
    """Routes that differ in a branching row cannot take each other's place."""
    nodes = problem.periods[pricing.period].nodes
    branch_keys = np.zeros((nodes, nodes), dtype=np.int64)
    keys = np.random.default_rng(1).integers(2**50, size=len(branches))
    for key, row in zip(keys, branches, strict=True):
        for t, tails, heads in row.parts(problem):
            if t == pricing.period and row.vehicle_class in (
                ANY_CLASS,
                pricing.vehicle_class,
            ):
                branch_keys += key * np.outer(tails[:nodes], heads[:nodes])
    return branch_keys
