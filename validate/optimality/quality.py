"""How good plans are, measured against reference points."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...instances import Plan
from ...instances.results.pareto import Point, covers, no_more, nondominated


@dataclass(frozen=True)
class Standing:
    """One plan against the best that is known.

    `cost_gap` is how far its cost lies above the cheapest known plan with no more latency, as a
    share of that plan's cost; `latency_gap` is the converse. `gap` is the larger of the two.
    The true gap is proved to lie between `gap` and `gap_bound`. None means that it is not known.
    No plan is better in both objectives at once by more than the share `joint_gap_bound`.

    When one objective is judged alone, the gaps are in that one, whatever the other is, and
    `beaten_by` is the best known plan if that is a better one.
    """

    pareto_optimal: bool | None
    dominated_by: Plan | None = None
    cost_gap: float | None = None
    latency_gap: float | None = None
    gap_bound: float | None = None
    joint_gap_bound: float | None = None
    beaten_by: Plan | None = None

    @property
    def gap(self) -> float | None:
        return max((g for g in (self.cost_gap, self.latency_gap) if g is not None), default=None)


@dataclass(frozen=True)
class Indicators:
    """A set of plans against a reference front. docs/validator.md defines each figure."""

    points_found: int
    points_total: int
    hypervolume_ratio: float
    igd_plus: float | None
    epsilon: float | None


def relative_gap(value: float, best: float) -> float:
    if no_more(value, best):
        return 0.0
    return value / best - 1 if best > 0 else math.inf


def standing(point: Point, rivals: Sequence[Plan], complete: bool) -> Standing:
    """`complete` says that no plan outside `rivals` can beat this one by more than they do."""
    better = [r for r in rivals if covers(r.point, point) and not covers(point, r.point)]
    gaps = [[relative_gap(point[axis], r.point[axis]) for r in better] for axis in (0, 1)]
    cost_gap, latency_gap = (max(column, default=0.0) for column in gaps)
    bound = max(cost_gap, latency_gap) if complete else None
    if not better:
        return Standing(True if complete else None, None, 0.0, 0.0, bound)
    widest = int(np.argmax(np.max(gaps, axis=0)))
    return Standing(False, better[widest], cost_gap, latency_gap, bound)


def indicators(points: Sequence[Point], reference: Sequence[Point]) -> Indicators:
    """Objectives are scaled so that the reference runs from 0 to 1. The corner is (1.1, 1.1)."""
    import moocore

    best = nondominated(reference, lambda point: point)
    own = nondominated(points, lambda point: point)
    if not own:
        return Indicators(0, len(best), 0.0, None, None)
    ideal, span = np.min(best, axis=0), np.ptp(best, axis=0)
    span = np.where(span > 0, span, np.where(ideal > 0, ideal, 1.0))
    scaled, target = (np.array(own) - ideal) / span, (np.array(best) - ideal) / span
    volume, most = (moocore.hypervolume(front, ref=[1.1, 1.1]) for front in (scaled, target))
    found = sum(any(covers(mine, point) for mine in own) for point in best)
    return Indicators(
        found,
        len(best),
        round(float(volume / most), 12),
        round(float(moocore.igd_plus(scaled, ref=target)), 12),
        round(float(moocore.epsilon_additive(scaled, ref=target)), 12),
    )
