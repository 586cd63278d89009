"""What lines below all plans prove about the gaps of given ones."""

import math
from collections.abc import Sequence

import numpy as np

from ...instances.results.lines import Line
from ...instances.results.pareto import TIE, Point, corners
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


def front_gap(points: Sequence[Point], lines: Sequence[Line]) -> float:
    """The least g for which the lines prove that the points match every plan within 1 + g."""
    return max(joint_gap(corner, lines) for corner in corners(points))


def set_gap(points: Sequence[Point], lines: Sequence[Line], objective: str) -> float:
    """`front_gap`, or with "cost" or "latency" the gap of the best point in that one alone."""
    if objective == "front":
        return front_gap(points, lines)
    return joint_gap(corners(points)[0 if objective == "cost" else -1], lines)


def exact_joint_gap(point: Point, front: Sequence[Point]) -> float:
    """`joint_gap`, where the whole front is known."""
    return float(_gaps(np.array(point), np.array(front).reshape(-1, 2)).min(axis=1).max(initial=0))


def exact_front_gap(points: Sequence[Point], front: Sequence[Point]) -> float:
    """`front_gap`, where the whole front is known."""
    own = np.array(points).reshape(-1, 2)
    # For each point of the front, the one of ours that needs the least stretching to match it.
    stretches = (_gaps(own, np.array(rival)).max(axis=1).min(initial=math.inf) for rival in front)
    return float(max(stretches, default=0.0))


def _gaps(values: np.ndarray, best: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(values <= best * (1 + TIE), 0.0, values / best - 1)
