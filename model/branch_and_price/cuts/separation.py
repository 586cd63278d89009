"""Searching the LP's solution for cuts that it violates. Nodes here are customers only."""

import numpy as np

from ....common.compiling import Array, inlined, kernel
from ..problem import MEASURES


@inlined
def _vehicles_needed(load: Array, fleet_capacity: Array) -> int:
    vehicles = 1
    for measure in range(MEASURES):
        while (
            vehicles < len(fleet_capacity) and load[measure] > fleet_capacity[vehicles - 1, measure]
        ):
            vehicles += 1
    return vehicles


@kernel
def grow_sets(
    flow: Array,
    load: Array,
    fleet_capacity: Array,
    bonus: Array,
    order: Array,
    violation: Array,
    ties: Array,
    total: Array,
) -> None:
    """From each customer, grow a set by the one that is tied to it most, counting its `bonus`.

    `order[seed]` holds the customers and gets the order in which they join. `violation[seed, k]`
    gets by how much the first k + 1 of them break their capacity cut.
    """
    size = len(flow)
    for seed in range(len(order)):
        members, inside = order[seed], 0.0
        for other in range(size):
            ties[other] = 0.0
        for measure in range(MEASURES):
            total[measure] = 0.0
        for count in range(size):
            best, most = count, -np.inf
            for place in range(count, size if count else 1):
                appeal = ties[members[place]] + bonus[members[place]]
                if appeal > most and ties[members[place]] > 0:
                    best, most = place, appeal
            joining = members[best]
            members[best], members[count] = members[count], joining
            inside += ties[joining]
            for other in range(size):
                ties[other] += flow[joining, other]
            for measure in range(MEASURES):
                total[measure] += load[joining, measure]
            violation[seed, count] = inside - (count + 1 - _vehicles_needed(total, fleet_capacity))


@kernel
def find_triples(
    visits: Array, share: Array, together: Array, least: float, triples: Array, used: Array
) -> int:
    """Find triples of customers of which routes of total share above `least` serve two or more.

    `together[i, j]` is the share of routes that serve both, so its sums rule out most triples.
    """
    size, found = len(together), 0
    for i in range(size):
        for j in range(i + 1, size):
            if not 0 < together[i, j] < 1 - 1e-6:
                continue
            for k in range(size):
                if k in (i, j) or together[i, j] + together[i, k] + together[j, k] <= least:
                    continue
                # Of the up to three ways to reach a triple, take the one by its strongest pair.
                if max(together[i, k], together[j, k]) > together[i, j]:
                    continue
                total = 0.0
                for route in range(len(share)):
                    pairs = (visits[i, route] + visits[j, route] + visits[k, route]) // 2
                    total += share[route] * pairs
                if total > least:
                    triples[found, 0], triples[found, 1], triples[found, 2] = i, j, k
                    used[found] = total
                    found += 1
                    if found == len(used):
                        return found
    return found
