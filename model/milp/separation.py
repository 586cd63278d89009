"""Finds customer sets that a relaxed solution enters with too few vehicles.

A set B that needs r vehicles obeys Σ x inside B ≤ |B| − r. With r = 1 this is (11).
"""

from collections.abc import Iterator

import networkx as nx
import numpy as np

from ...common.budget import Budget
from ...instances.crisp.network import Network, Period
from ..estimates import fewest_vehicles

_WORTH_A_ROW = 0.02


def violated_sets(
    network: Network, period: Period, traffic: np.ndarray, budget: Budget
) -> list[tuple[tuple[int, ...], int]]:
    """(customers from 1, vehicles needed), worst first. traffic[0] is what leaves the depots."""
    scored = []
    for members in set(_candidates(traffic, budget)):
        needed = fewest_vehicles(network, period.load[np.array(members) - 1].sum(axis=0))
        entering = len(members) - traffic[np.ix_(members, members)].sum()
        if len(members) > 1 and needed - entering > _WORTH_A_ROW:
            scored.append((entering - needed, members, needed))
    return [(members, needed) for _, members, needed in sorted(scored)[: 2 * period.size]]


def _candidates(traffic: np.ndarray, budget: Budget) -> Iterator[tuple[int, ...]]:
    graph = nx.DiGraph()
    graph.add_nodes_from(range(len(traffic)))
    # Whole-number capacities, because networkx's max-flow is not exact on floats.
    for i, j in np.argwhere(traffic > 1e-6).tolist():
        graph.add_edge(i, j, capacity=round(1e6 * traffic[i, j]))
    between = traffic + traffic.T
    for seed in range(1, len(traffic)):
        budget.check()
        _, (_, cut_off) = nx.minimum_cut(graph, 0, seed)
        yield tuple(sorted(cut_off))
        members = [seed]
        while len(members) < len(traffic) - 1:
            attachment = between[members].sum(axis=0)
            attachment[[0, *members]] = -1
            members.append(int(attachment.argmax()))
            yield tuple(sorted(members))
