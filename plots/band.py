"""The band between the known plans and the lower bounds, where the optimal front must lie."""

import itertools
from collections.abc import Sequence

from ..instances import Line
from ..instances.results.pareto import Point, nondominated

_OVERHANG = 0.03  # of each objective; beyond the plans at both ends, the band has no end


def band(points: Sequence[Point], lines: Sequence[Line]) -> list[Point]:
    """The outline of the band, or nothing if there are no plans or no lines on both objectives."""
    if not points or not any(n.cost for n in lines) or not any(n.latency for n in lines):
        return []
    stairs = nondominated(points, lambda point: point)
    right, top = stairs[-1][0] * (1 + _OVERHANG), stairs[0][1] * (1 + _OVERHANG)
    outline = [(0.0, 0.0), (0.0, top), (stairs[0][0], top)]
    for point, next_cost in zip(stairs, [*(p[0] for p in stairs[1:]), right], strict=True):
        outline += [point, (next_cost, point[1])]
    outline.append((right, 0.0))
    for line in lines:
        outline = _above(outline, line)
    return outline


def _above(outline: list[Point], line: Line) -> list[Point]:
    """The part of a polygon that the line allows (Sutherland and Hodgman 1974)."""
    kept = []
    for a, b in itertools.pairwise([*outline, *outline[:1]]):
        over_a, over_b = (line.cost * p[0] + line.latency * p[1] - line.value for p in (a, b))
        if over_a >= 0:
            kept.append(a)
        if (over_a < 0) != (over_b < 0):
            share = over_a / (over_a - over_b)
            kept.append((a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1])))
    return kept
