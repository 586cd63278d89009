"""Arc fixing by reduced cost (Irnich, Desaulniers, Desrosiers and Hadjar 2010).

If every route over an arc has a reduced cost above the gap, no better plan takes that arc.
"""

import numpy as np

from ....common.compiling import Array, kernel
from .joining import has_partner
from .labels import Graph, Labels, drive, extend


@kernel
def mark_unfixed_arcs(
    graph: Graph,
    own: Labels,
    opposite: Labels,
    below: float,
    useful: Array,
    scratch: Array,
    stop: Array,
) -> None:
    """Set `useful[head, tail]` for each arc into a customer that a route under `below` takes."""
    new = scratch[0]
    for head in range(graph.depots, len(graph.steps)):
        for tail in range(len(graph.steps)):
            if stop[0]:
                return
            if useful[head, tail] or graph.arc_cost[head, tail] == np.inf:
                continue
            count = 1
            if tail >= graph.depots:
                count = own.upto[max(0, graph.most_steps - graph.steps[head]), tail]
            for place in range(count):
                label = own.table[tail, place]
                if not drive(graph, label, tail, head, new):
                    continue
                new.level = label.level + graph.steps[tail]
                if extend(graph, label, tail, head, new) and has_partner(
                    graph, new, head, opposite, below
                ):
                    useful[head, tail] = True
                    break
