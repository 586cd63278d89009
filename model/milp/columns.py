"""The routes that can appear in a Pareto-optimal plan: the columns of the `routes` method."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from ...instances.crisp.network import Network
from ...instances.crisp.resources import extend_time, time_dominates
from ...instances.results.pareto import nondominated

_values = itemgetter(0, 1)
Tail = tuple[float, float, tuple[int, ...]]  # cost, latency, customers in order


class Column(NamedTuple):
    cost: float
    latency: float
    customers: tuple[int, ...]
    start: int
    end: int
    back: float = 0.0  # when it ends, where that matters


def columns(network: Network, t: int) -> Iterator[Column]:
    """For each feasible customer set and each pair of depots, the nondominated orders."""
    return _scheduled_columns(network, t) if network.is_scheduled(t) else _free_columns(network, t)


def _free_columns(network: Network, t: int) -> Iterator[Column]:
    """Routes grow backwards: a road adds its time × the weight after it to the latency."""
    period, depots = network.periods[t], network.depots
    cost, time = period.cost.tolist(), period.time.tolist()
    largest = network.load_limit.max(axis=0)
    for end in range(depots):
        layer: dict[frozenset[int], list[Tail]] = {
            frozenset([i]): [(cost[depots + i][end], 0.0, (i,))] for i in range(period.size)
        }
        while layer:
            longer: dict[frozenset[int], list[Tail]] = defaultdict(list)
            for members, tails in layer.items():
                load = period.load[list(members)].sum(axis=0)
                weight = float(period.weight[list(members)].sum())
                if not (load <= network.load_limit).all(axis=1).any():
                    continue
                for start in (d for d in range(depots) if end in network.ends(d)):
                    for tail in _entered_from(
                        cost[start][depots:], time[start][depots:], tails, weight
                    ):
                        yield Column(*tail, start, end)
                for i in (load + period.load <= largest).all(axis=1).nonzero()[0].tolist():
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


def _scheduled_columns(network: Network, t: int) -> Iterator[Column]:
    """Routes grow forwards, and the clock is a third thing that one may be better in."""
    period, depots = network.periods[t], network.depots
    deadline = np.minimum(period.deadlines, network.duration_limit.max()).tolist()
    weight = [0.0] * depots + period.weight.tolist()

    def extended(heads: list[Column], node: int) -> Iterator[Column]:
        """Until a route is closed, its `end` is the node where it stands."""
        for head in heads:
            cost = head.cost + period.cost[head.end, node]
            clock = extend_time(head.back, period.time[head.end, node], period.earliest[node])
            if cost < math.inf and clock <= deadline[node]:
                order = (*head.customers, node - depots) if node >= depots else head.customers
                yield Column(
                    cost, head.latency + weight[node] * clock, order, head.start, node, clock
                )

    for start in range(depots):
        layer = {frozenset[int](): [Column(0.0, 0.0, (), start, start)]}
        while layer:
            longer: dict[frozenset[int], list[Column]] = defaultdict(list)
            for members, heads in layer.items():
                load = period.load[list(members)].sum(axis=0)
                for end in network.ends(start):
                    for column in _undominated(extended(heads, end)):
                        if (np.append(load, column.back) <= network.limits).all(axis=1).any():
                            yield column
                for i in set(range(period.size)) - members:
                    fits = (load + period.load[i] <= network.load_limit).all(axis=1).any()
                    if fits and (best := _undominated(extended(heads, depots + i))):
                        longer[members | {i}] += best
            layer = longer


def _undominated(candidates: Iterable[Column]) -> list[Column]:
    kept: list[Column] = []
    for new in sorted(candidates, key=lambda column: (column.cost, column.latency, column.back)):
        if not any(
            old.latency <= new.latency and time_dominates(old.back, new.back) for old in kept
        ):
            kept.append(new)
    return kept
