"""The routes of a period, once the checker has listed them.

On a list, a cut counts a route by its set of customers alone. A capacity cut counts all but one of
its members on the route, and a subset row counts every pair. That is never less than in the
labelling, and a plan still keeps within the allowance.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...common.watch import Watch
from .argument import NO_ROUTE, PricedPeriod
from .labels import Graph, LabelTable
from .ticks import NEVER, Array


class ListedRoutes(NamedTuple):
    """The last index of each array is the route."""

    vehicle_class: Array
    start: Array
    end: Array
    values: Array  # [cost or latency, route]
    successor: Array  # [node, route]: the next stop, or -1 if the route does not leave the node
    excess: Array  # by how much its reduced cost is above the least one, at the last line

    @classmethod
    def of_labels(cls, graph: Graph, table: LabelTable, vehicle_class: int) -> "ListedRoutes":
        labels = table.labels[: table.end.max()]
        whole = np.flatnonzero(labels["node"] < graph.depots)[graph.depots :]
        ends, values = (
            labels[whole],
            np.array([labels[name][whole] for name in ("cost", "latency")]),
        )
        # The labelling compares in order of reduced cost, so it misses some clear leads.
        identity = np.column_stack([ends["node"], ends["origin"], table.marks[whole]])
        group = np.unique(identity, axis=0, return_inverse=True)[1].ravel()
        best = np.full(values.T.shape, NEVER)
        np.minimum.at(best, group, values.T)
        is_needed = (values.T - best[group] < (graph.cost_lead, graph.latency_lead)).all(axis=1)

        successor = np.full((len(graph.steps), len(whole)), -1, dtype=np.int16)
        route, later = np.arange(len(whole)), whole
        while len(route):
            earlier = labels["parent"][later]
            tail, head = (earlier, later) if graph.forward else (later, earlier)
            successor[labels["node"][tail], route] = labels["node"][head]
            route, later = route[earlier >= graph.depots], earlier[earlier >= graph.depots]
        start, end = ("origin", "node") if graph.forward else ("node", "origin")
        classes, excess = np.full(len(whole), vehicle_class), np.zeros(len(whole), np.int64)
        return cls(classes, ends[start], ends[end], values, successor, excess).only(is_needed)

    @classmethod
    def joined(cls, parts: Sequence["ListedRoutes"]) -> "ListedRoutes":
        return cls(*(np.concatenate(arrays, axis=-1) for arrays in zip(*parts, strict=True)))

    def only(self, kept: Array) -> "ListedRoutes":
        return ListedRoutes(*(array.compress(kept, axis=-1) for array in self))

    def serves(self, customers: Sequence[int]) -> Array:
        """How many of them each route serves."""
        return (self.successor[customers] >= 0).sum(axis=0, dtype=np.int64)

    def priced(self, period: PricedPeriod, watch: Watch) -> tuple[Array, "ListedRoutes"]:
        """The least reduced cost for each [class, depot], and the routes with their excess."""
        reduced = period.line.worth(self.values)
        reduced += period.leaving[self.vehicle_class, self.start]
        reduced -= period.arriving[self.vehicle_class, self.end]
        for prize, successor in zip(period.prize.T, self.successor, strict=True):
            reduced -= (prize[0] if (prize == prize[0]).all() else prize[self.start]) * (
                successor >= 0
            )
        for cut in period.cuts:
            watch.check()
            served = self.serves(cut.members)
            reduced += cut.penalty * (
                np.maximum(0, served - 1) if cut.memory is None else served // 2
            )
        for branch in period.branches:
            watch.check()
            is_head = np.append(branch.heads, False)  # the last entry is for -1
            counts = is_head[self.successor[branch.tails]].sum(axis=0)
            reduced += branch.penalty * counts * branch.classes[self.vehicle_class]
        least = np.full(period.leaving.shape, NEVER)
        np.minimum.at(least, (self.vehicle_class, self.start), np.minimum(0, reduced))
        priced = self._replace(excess=reduced - least[self.vehicle_class, self.start])
        return np.where(least == NEVER, NO_ROUTE, least.astype(object)), priced
