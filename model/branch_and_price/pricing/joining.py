"""Joining a forward and a backward label at a customer, which gives a whole route."""

from ....common.compiling import Array, inlined, kernel, record
from ....instances.crisp.inlined import join_loads
from .. import tolerances
from ..problem import MEASURES, WORDS
from . import clock
from .envelopes import least_partner
from .labels import Graph, Label, Labels, cut_duals_of

JOINT = record(("cost", "f8"), ("forward", "i4"), ("backward", "i4"))


@inlined
def _fit_together(graph: Graph, a: Label, b: Label, node: int) -> bool:
    if a.memory & b.memory or not clock.can_join(graph.clock, a.clock, b.clock):
        return False
    for measure in range(MEASURES):
        rest = b.load[measure] - graph.load[node, measure]
        if not join_loads(a.load[measure], rest, graph.capacity[measure]):
            return False
    return True


@inlined
def best_partner(
    graph: Graph, label: Label, node: int, opposite: Labels, below: float, any_will_do: bool
) -> tuple[float, int]:
    """The cheapest route through `label` that costs less than `below`.

    Gives its reduced cost and the place of its other half, or -1 if there is no such route.
    """
    base, best = label.cost - graph.joint_dual[node], -1
    others = opposite.table[node]
    steps = min(graph.most_steps - label.level, opposite.reached[0] + graph.steps[node])
    end = opposite.upto[steps, node]
    factor = label.clock if graph.forward else label.weight
    if base + least_partner(opposite, node, steps, factor) >= below + tolerances.REDUCED_COST:
        return below, best
    while end > 0 and base + others[end - 1].least < below:
        start = others[end - 1].run
        for place in range(start, end):
            other = others[place]
            cost = base + other.cost
            if cost >= below:
                break
            cost += label.clock * other.weight + other.clock * label.weight
            if cost >= below or not _fit_together(graph, label, other, node):
                continue
            for word in range(WORDS):
                # Any two of the one half, the other half and the node itself make a pair.
                a, b = label.odd[word], other.odd[word]
                cost += cut_duals_of(graph, word, a & b | (a | b) & graph.members[node, word])
            if cost < below:
                below, best = cost, place
                if any_will_do:
                    return below, best
        end = start
    return below, best


@inlined
def has_partner(graph: Graph, label: Label, node: int, opposite: Labels, below: float) -> bool:
    return best_partner(graph, label, node, opposite, below, True)[1] >= 0


@kernel
def join(graph: Graph, forward: Labels, backward: Labels, joints: Array, stop: Array) -> None:
    """Improve `joints[node]`, the few cheapest routes that are joined at each node, best first."""
    kept = joints.shape[1]
    for node in range(graph.depots, len(graph.steps)):
        best = joints[node]
        steps = min(graph.most_steps, forward.reached[0] + graph.steps[node])
        for place in range(forward.upto[steps, node]):
            if stop[0]:
                return
            label = forward.table[node, place]
            cost, partner = best_partner(graph, label, node, backward, best[kept - 1].cost, False)
            if partner < 0:
                continue
            rank = kept - 1
            while rank > 0 and best[rank - 1].cost > cost:
                best[rank] = best[rank - 1]
                rank -= 1
            best[rank].cost, best[rank].forward, best[rank].backward = cost, place, partner


@kernel
def trace(forward: Array, backward: Array, nodes: Array, joints: Array, stops: Array) -> None:
    """Write out the route of each joint, from depot to depot."""
    for route in range(len(nodes)):
        node, place, length = nodes[route], joints[route].forward, 0
        while node >= 0:
            stops[route, length] = node
            length += 1
            node, place = forward[node, place].tail, forward[node, place].parent
        for k in range(length // 2):
            mirror = length - 1 - k
            stops[route, k], stops[route, mirror] = stops[route, mirror], stops[route, k]
        label = backward[nodes[route], joints[route].backward]
        while label.tail >= 0:
            stops[route, length] = label.tail
            length += 1
            label = backward[label.tail, label.parent]
