"""What given routes count for: their coefficients in the rows, and their reduced costs.

`stops` has a line for each route, from depot to depot, filled up with -1.
"""

from typing import NamedTuple

from ....common.compiling import Array, kernel
from ..pricing.labels import WORDS, Graph, cut_duals_of


class InequalityTable(NamedTuple):
    """The cuts and branching rows, one entry each. rows.py says what the fields mean."""

    period: Array
    vehicle_class: Array
    is_subset_row: Array
    tails: Array
    heads: Array


@kernel
def count_in_rows(
    stops: Array, period: Array, vehicle_class: Array, rows: InequalityTable, counts: Array
) -> None:
    for row in range(len(rows.period)):
        tails, heads = rows.tails[row], rows.heads[row]
        for route in range(len(stops)):
            if period[route] != rows.period[row]:
                continue
            if rows.vehicle_class[row] >= 0 and vehicle_class[route] != rows.vehicle_class[row]:
                continue
            count, odd = 0, False
            for k in range(1, stops.shape[1]):
                node = stops[route, k]
                if node < 0:
                    break
                if not rows.is_subset_row[row]:
                    count += tails[stops[route, k - 1]] & heads[node]
                elif tails[node]:
                    count += odd
                    odd = not odd
                elif not heads[node]:
                    odd = False
            counts[route, row] = count


@kernel
def reduced_costs(graph: Graph, ends: Graph, stops: Array, costs: Array) -> None:
    """`graph` is the forward one. `ends` is the backward one, for the roads into depots."""
    for route in range(len(stops)):
        cost, delay, length = 0.0, 0.0, 1
        while stops[route, length] >= graph.depots:
            tail, head = stops[route, length - 1], stops[route, length]
            delay += graph.delay[head, tail]
            cost += graph.road[head, tail] + graph.weight[head] * delay - graph.dual[head]
            length += 1
        cost += ends.road[stops[route, length - 1], stops[route, length]]
        for word in range(WORDS):
            odd = 0
            for k in range(1, length):
                members = graph.members[stops[route, k], word]
                odd &= graph.remembered[stops[route, k], word]
                cost += cut_duals_of(graph, word, odd & members)
                odd ^= members
        costs[route] = cost


@kernel
def mark_forgetful(stops: Array, depots: int, bit: Array, allowed: Array) -> None:
    """Clear `allowed` for each route that returns to a customer which it should remember."""
    for route in range(len(stops)):
        k = 1
        while stops[route, k] >= depots:
            node, later = stops[route, k], k + 1
            while stops[route, later] >= depots and bit[stops[route, later], node] >= 0:
                later += 1
            if stops[route, later] == node:
                allowed[route] = False
            k += 1
