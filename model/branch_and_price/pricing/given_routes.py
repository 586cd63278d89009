"""The reduced costs of given routes, and whether they are ng-routes.

`stops` is indexed [route, place]. Each line runs from depot to depot, and is filled up with -1.
"""

from ....common.compiling import Array, kernel
from ..problem import WORDS
from . import clock
from .labels import Graph, cut_duals_of


@kernel
def reduced_costs(graph: Graph, stops: Array, costs: Array) -> None:
    """`graph` is the forward one."""
    for route in range(len(stops)):
        cost, delay, length = 0.0, 0.0, 1
        while stops[route, length] >= graph.depots:
            tail, head = stops[route, length - 1], stops[route, length]
            delay = clock.extend(graph.clock, delay, tail, head)
            cost += graph.arc_cost[head, tail] + graph.weight[head] * delay - graph.dual[head]
            length += 1
        cost += graph.arc_cost[stops[route, length], stops[route, length - 1]]
        for word in range(WORDS):
            odd = 0
            for k in range(1, length):
                members = graph.members[stops[route, k], word]
                odd &= graph.remembered[stops[route, k], stops[route, k - 1], word]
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
