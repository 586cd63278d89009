"""Which point of a front is the cheapest, the fastest and the balanced one."""

import math
from collections.abc import Sequence

import numpy as np

from ...common.errors import InputError
from ...common.wording import plain
from .pareto import Point, no_more, nondominated

KINDS = ("cheapest", "balanced", "fastest")


def notable(points: Sequence[Point]) -> dict[str, Point]:
    """The balanced point is nearest to being both cheapest and fastest, on scales from 0 to 1."""
    best = nondominated(points, lambda point: point)
    balanced = best[int(np.hypot(*scaled(best).T).argmin())]
    return dict(zip(KINDS, (best[0], balanced, best[-1]), strict=True))


def scaled(points: Sequence[Point]) -> np.ndarray:
    span = np.ptp(points, axis=0)
    return (np.array(points) - np.min(points, axis=0)) / np.where(span > 0, span, 1)


def chosen(
    points: Sequence[Point], kind: str | None, max_cost: float | None, max_latency: float | None
) -> Point:
    """Without a kind: the fastest within a cost, the cheapest within a latency, or the balanced."""
    limits = [math.inf if limit is None else limit for limit in (max_cost, max_latency)]
    if not (within := [point for point in points if all(map(no_more, point, limits))]):
        cost, latency = (plain(min(values)) for values in zip(*points, strict=True))
        raise InputError(
            f"none of the plans is within the budget; the least cost is {cost}, and the least "
            f"latency {latency}"
        )
    default = (
        "cheapest" if max_latency is not None else "balanced" if max_cost is None else "fastest"
    )
    return notable(within)[kind or default]
