"""The routes that can appear in a Pareto-optimal plan: the columns of the `routes` method."""

import math
from collections import defaultdict
from collections.abc import Iterator
from operator import itemgetter
from typing import NamedTuple

from ...instances.crisp.network import Network
from ...instances.results.pareto import nondominated

_values = itemgetter(0, 1)
Tail = tuple[float, float, tuple[int, ...]]  # cost, latency, customers in order


class Column(NamedTuple):
    cost: float
    latency: float
    customers: tuple[int, ...]
    start: int
    end: int


def columns(network: Network, t: int) -> Iterator[Column]:
    """For each customer set that fits a vehicle and each pair of depots, the nondominated orders.

    Routes grow backwards from their end depot, because a road's share of the latency is its
    time × the weight of the customers after it.
    """
    stage, depots = network.stages[t], network.depots
    cost, time = stage.cost.tolist(), stage.time.tolist()
    largest = network.room.max(axis=0)
    for end in range(depots):
        layer: dict[frozenset[int], list[Tail]] = {
            frozenset([i]): [(cost[depots + i][end], 0.0, (i,))] for i in range(stage.size)
        }
        while layer:
            longer: dict[frozenset[int], list[Tail]] = defaultdict(list)
            for members, tails in layer.items():
                load = stage.load[list(members)].sum(axis=0)
                weight = float(stage.weight[list(members)].sum())
                if not (load <= network.room).all(axis=1).any():
                    continue
                for start in [end] if network.closed_routes else range(depots):
                    for tail in _entered_from(
                        cost[start][depots:], time[start][depots:], tails, weight
                    ):
                        yield Column(*tail, start, end)
                for i in (load + stage.load <= largest).all(axis=1).nonzero()[0].tolist():
                    if i not in members:
                        row = depots + i
                        best = _entered_from(cost[row][depots:], time[row][depots:], tails, weight)
                        longer[members | {i}] += [(c, w, (i, *order)) for c, w, order in best]
            layer = longer


def _entered_from(
    cost: list[float], time: list[float], tails: list[Tail], weight: float
) -> list[Tail]:
    extended = (
        (so_far + cost[order[0]], latency + time[order[0]] * weight, order)
        for so_far, latency, order in tails
        if so_far + cost[order[0]] < math.inf
    )
    return nondominated(extended, _values)
