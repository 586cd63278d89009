"""What a file says about its own quality, set against the plans that are known to be feasible."""

import math
from collections.abc import Iterator, Sequence
from numbers import Real
from typing import NamedTuple

import numpy as np

from ...common.wording import pair, percent, plain
from ...instances import Front, Plan
from ...instances.results.pareto import MOST_TOLERANCE, TIE, Point, no_more, nondominated
from ..constraints.checker import STATED
from ..constraints.findings import Verdict

_NAMES = ("cost", "latency")


def has_claims(front: Front) -> bool:
    is_marked = any(plan.proved for plan in front)
    return front.status in ("optimal", "infeasible") or bool(front.bound) or is_marked


def contradictions(
    front: Front, verdicts: Sequence[Verdict], feasible: Sequence[Plan], no_plan: bool
) -> Iterator[str]:
    """A sentence for each false `status`, `proved` or `bound`. `no_plan`: none exists at all."""
    known = np.array(nondominated([p.point for p in feasible], lambda p: p)).reshape(-1, 2)
    # A file may say how finely it tells values apart, but cannot excuse itself by that.
    stated = [(front.resolution or {}).get(name, 0.0) for name in _NAMES]
    slack = np.minimum(stated, MOST_TOLERANCE * known.max(axis=0, initial=0.0))
    own = [verdict.point for verdict in verdicts if verdict.point]
    if front.status == "infeasible" and len(known):
        yield "The status says infeasible, but the instance has a feasible plan."
    if front.status == "optimal" and no_plan:
        yield "The status says optimal, but the instance has no feasible plan."
    if front.status == "optimal":
        yield from _not_optimal(front.objective, own, known, slack)
    for plan, verdict in zip(front, verdicts, strict=True):
        if plan.proved and verdict.point and (better := _dominator(verdict.point, known, slack)):
            yield f"Plan {verdict.name} is marked as proved, but {pair(better)} dominates it."
    if front.bound:
        yield from _broken_bound(front, own, known, slack)


def _dominator(point: Point, known: np.ndarray, slack: np.ndarray) -> Point | None:
    no_worse = (known <= np.multiply(point, 1 + TIE)).all(axis=1)
    better = (known + slack < np.multiply(point, 1 - TIE)).any(axis=1)
    return next(map(tuple, known[no_worse & better].tolist()), None)


def _not_optimal(
    objective: str, own: list[Point], known: np.ndarray, slack: np.ndarray
) -> Iterator[str]:
    points = np.array(own).reshape(-1, 2)
    if any(_dominator(point, known, slack) for point in own):
        yield "The status says optimal, but a plan is dominated."
    elif objective == "front":
        if not all((points <= (point + slack) * (1 + TIE)).all(axis=1).any() for point in known):
            yield "The status says optimal, but points of the front are missing."
    elif len(known):
        axis = _NAMES.index(objective)
        end = known[known[:, axis].argmin()]
        if not (points[:, axis] <= (end[axis] + slack[axis]) * (1 + TIE)).any():
            yield f"The status says optimal, but {pair(tuple(end))} has a lower {objective}."


class StatedBound(NamedTuple):
    """No plan has less than `value` on this axis while it keeps the other within `limit`."""

    axis: int
    value: float
    limit: float

    @classmethod
    def of(cls, front: Front) -> "StatedBound | None":
        bound = front.bound or {}
        axis = int(bound.get("objective", front.objective) == "latency")
        value, limit = bound.get("value"), bound.get(f"{_NAMES[1 - axis]}_at_most", math.inf)
        if isinstance(value, Real) and isinstance(limit, Real):
            return cls(axis, float(value), float(limit))
        return None

    def __str__(self) -> str:
        condition = f" with a {_NAMES[1 - self.axis]} of at most {plain(self.limit)}"
        whose = f"no plan{condition if self.limit < math.inf else ''}"
        return f"{whose} has a {_NAMES[self.axis]} under {plain(self.value)}"


def _broken_bound(
    front: Front, own: list[Point], known: np.ndarray, slack: np.ndarray
) -> Iterator[str]:
    if (bound := StatedBound.of(front)) is None:
        yield "The bound cannot be tested: its value, or its limit, is no number."
        return
    axis, value, limit = bound
    allowance = slack[axis] + STATED * abs(value)
    below = known[(known[:, 1 - axis] <= limit) & (known[:, axis] + allowance < value)]
    if len(below):
        yield f"The bound says that {bound}, but {pair(tuple(below[0]))} is feasible."

    # `gap` and `proved` say how near to the bound the file's own best plan comes.
    fields = front.bound or {}
    best = min((point[axis] for point in own if no_more(point[1 - axis], limit)), default=None)
    stated_gap = 0.0 if fields.get("proved") else fields.get("gap")
    if stated_gap is None:
        return
    what = "is marked as proved" if fields.get("proved") else "states a gap"
    if best is None:
        yield f"The bound {what}, but none of the feasible plans meets its condition."
    elif not isinstance(stated_gap, Real) or best * (1 - float(stated_gap)) > value + allowance:
        gap = percent(1 - value / best if best else 0.0)
        yield f"The bound {what}, but the gap of the best plan, at {plain(best)}, is {gap}."
