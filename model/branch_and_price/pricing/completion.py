"""Completion bounds: the least that the rest of a route can add to a label.

They come from q-routes (Christofides, Mingozzi and Toth 1981), which remember only the level and
never turn straight back. One table serves all labels, and takes far less time than they do. Subset
rows are left out, so the bounds weaken as those are added.
"""

import numpy as np

from ....common.compiling import Array, kernel, record
from .labels import Graph

_COMPLETION = record(("best", "f8"), ("second", "f8"), ("next", "i8"))


@kernel
def _fill(graph: Graph, least_weight_per_step: float, table: Array) -> None:
    """`second` is the least with another node `next`, for a route that has just come from there."""
    for steps in range(graph.most_steps, 0, -1):
        weight = least_weight_per_step * steps
        for tail in range(graph.depots, len(graph.steps)):
            entry = table[steps, tail]
            entry.best, entry.second, entry.next = np.inf, np.inf, -1
            for depot in range(graph.depots):
                home = graph.arc_cost[depot, tail] + graph.clock.delay[depot, tail] * weight
                entry.best = min(entry.best, home)
        for head in range(graph.depots, len(graph.steps)):
            if steps + graph.steps[head] > graph.most_steps:
                continue
            onward = table[steps + graph.steps[head], head]
            for choice in range(graph.tails.shape[1]):
                tail = graph.tails[head, choice]
                if tail < 0:
                    break
                turns_back = onward.next == tail and graph.bit[head, tail] >= 0
                value = onward.second if turns_back else onward.best
                value += graph.arc_cost[head, tail] + graph.clock.delay[head, tail] * weight
                value -= graph.dual[head]
                entry = table[steps, tail]
                if value < entry.best:
                    entry.best, entry.second, entry.next = value, entry.best, head
                elif value < entry.second:
                    entry.second = value


def with_completion_bounds(graph: Graph, below: float) -> Graph:
    """The graph for a search that needs only the routes with a reduced cost under `below`."""
    customers = slice(graph.depots, None)
    per_step = 0.0 if graph.forward else (graph.weight[customers] / graph.steps[customers]).min()
    table = np.zeros((graph.most_steps + 1, len(graph.steps)), _COMPLETION)
    _fill(graph, float(per_step), table)
    return graph._replace(cost_limit=below + graph.dual - table["best"])
