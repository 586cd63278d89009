"""Dominance between (cost, latency) points."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

Point = tuple[float, float]
Item = TypeVar("Item")

# Sums of floats that are equal on paper (0.1 + 0.2 + 0.3 and 0.6) differ by far less than this
# share of their size. Loads and objective values that close count as equal everywhere.
TIE = 1e-12

# A claim may miss a better plan by at most this share of its value.
MOST_TOLERANCE = 1e-6


def no_more(a: float, b: float) -> bool:
    return a <= b + TIE * abs(b)


def covers(a: Point, b: Point) -> bool:
    """Whether `a` is at least as good as `b` in both objectives."""
    return no_more(a[0], b[0]) and no_more(a[1], b[1])


def nondominated(items: Iterable[Item], point: Callable[[Item], Point]) -> list[Item]:
    """One item for each nondominated point, cheapest first."""
    kept: list[Item] = []
    for item in sorted(items, key=point):
        cost, latency = point(item)
        if kept and no_more(point(kept[-1])[1], latency):
            continue
        while kept and no_more(cost, point(kept[-1])[0]):
            kept.pop()
        kept.append(item)
    return kept


def corners(points: Sequence[Point]) -> list[Point]:
    """The inner corners of the staircase that the points form, with one at infinity at each end.

    A plan that no point matches within a factor is better than a corner by that factor in both.
    """
    stairs = nondominated(points, lambda point: point)
    costs, latencies = [p[0] for p in stairs], [p[1] for p in stairs]
    return list(zip([*costs, math.inf], [math.inf, *latencies], strict=True))
