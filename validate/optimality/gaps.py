"""What lines below all plans prove about the gaps of given ones."""

import math
from collections.abc import Sequence

from ...instances.lines import Line
from ...instances.pareto import Point, nondominated
from .quality import relative_gap


def floors(point: Point, lines: Sequence[Line]) -> Point:
    """A floor on the cost of plans as fast as `point`, and on the latency of those as cheap."""
    cost, latency = point
    costs = [(n.value - n.latency * latency) / n.cost for n in lines if n.cost]
    latencies = [(n.value - n.cost * cost) / n.latency for n in lines if n.latency]
    return max([0.0, *costs]), max([0.0, *latencies])


def joint_gap(point: Point, lines: Sequence[Line]) -> float:
    """The least g for which the lines prove that no plan beats `point` by 1 + g in both objectives.

    Shrunk by more than that, the point would lie below one of the lines. A coordinate may be inf.
    """
    gaps = [0.0 if min(point) == 0 else math.inf]
    for line in lines:
        priced = [
            price * x for price, x in zip((line.cost, line.latency), point, strict=True) if price
        ]
        if priced:
            gaps.append(relative_gap(sum(priced), line.value))
    return min(gaps)


def corners(points: Sequence[Point]) -> list[Point]:
    """The inner corners of the staircase that the points form, with one at infinity at each end.

    A plan that no point matches within a factor is better than a corner by that factor in both.
    """
    stairs = nondominated(points, lambda point: point)
    costs, latencies = [p[0] for p in stairs], [p[1] for p in stairs]
    return list(zip([*costs, math.inf], [math.inf, *latencies], strict=True))


def front_gap(points: Sequence[Point], lines: Sequence[Line]) -> float:
    """The least g for which the lines prove that the points match every plan within 1 + g."""
    return max(joint_gap(corner, lines) for corner in corners(points))


def exact_joint_gap(point: Point, front: Sequence[Point]) -> float:
    """`joint_gap`, where the whole front is known."""
    return max((min(map(relative_gap, point, rival)) for rival in front), default=0.0)


def exact_front_gap(points: Sequence[Point], front: Sequence[Point]) -> float:
    """`front_gap`, where the whole front is known."""
    return max(exact_joint_gap(corner, front) for corner in corners(points))
