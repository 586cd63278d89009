"""Quick lower bounds on what the other half of a route adds, when latency has a price.

Joining two halves costs the forward clock times the backward weight. Seen from one label, each
partner is thus a straight line in that label's own factor. The least of straight lines is concave,
so its chords between a few points lie below it. Most labels are ruled out by one such chord.
"""

import numpy as np

from ....common.compiling import inlined, kernel
from .. import tuning
from .labels import Graph, Labels


@kernel
def _fill(graph: Graph, labels: Labels) -> None:
    """`graph` has the direction of `labels`."""
    envelope, points = labels.envelope, labels.points
    for node in range(graph.depots, len(graph.steps)):
        place = 0
        for steps in range(1, min(graph.most_steps, labels.reached[0] + graph.steps[node]) + 1):
            for k in range(len(points)):
                envelope[node, steps, k] = envelope[node, steps - 1, k]
            while place < labels.upto[steps, node]:
                label = labels.table[node, place]
                factor = label.clock if graph.forward else label.weight
                for k in range(len(points)):
                    value = label.cost + factor * points[k]
                    envelope[node, steps, k] = min(envelope[node, steps, k], value)
                place += 1


def with_envelope(graph: Graph, labels: Labels) -> Labels:
    """The same labels, ready to be partners. They must not grow while they are."""
    if not graph.weight_per_step:
        return labels
    stops = graph.most_steps / graph.steps[graph.depots :].mean()
    weight, clock = graph.weight_per_step * graph.most_steps, graph.clock.delay.max() * stops**0.5
    points = ((weight if graph.forward else clock) or 1.0) * np.linspace(
        0, 1, tuning.ENVELOPE_POINTS
    ) ** 2
    envelope = np.full((len(graph.steps), graph.most_steps + 1, tuning.ENVELOPE_POINTS), 1e300)
    labels = labels._replace(envelope=envelope, points=points)
    _fill(graph, labels)
    return labels


@inlined
def least_partner(labels: Labels, node: int, steps: int, factor: float) -> float:
    """No label at `node` with up to so many steps adds less to one with this factor."""
    points, last = labels.points, len(labels.points) - 1
    if last < 0:
        return -np.inf
    if factor >= points[last]:
        return labels.envelope[node, steps, last]
    k = min(last - 1, int(last * np.sqrt(factor / points[last])))
    low, high = labels.envelope[node, steps, k], labels.envelope[node, steps, k + 1]
    return low + (high - low) * (factor - points[k]) / (points[k + 1] - points[k])
