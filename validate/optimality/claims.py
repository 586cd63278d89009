"""What a file says about its own quality, set against the plans that are known to be feasible."""

import math
from collections.abc import Iterator, Sequence
from numbers import Real

import numpy as np

from ...common.wording import pair, plain
from ...instances import Front, Plan
from ...instances.results.pareto import TIE, Point, nondominated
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
    # A claim holds only as finely as the file says that it tells values apart.
    slack = np.array([(front.resolution or {}).get(name, 0.0) for name in _NAMES])
    if front.status == "infeasible" and len(known):
        yield "The status says infeasible, but the instance has a feasible plan."
    if front.status == "optimal" and no_plan:
        yield "The status says optimal, but the instance has no feasible plan."
    if front.status == "optimal":
        own = [verdict.point for verdict in verdicts if verdict.point]
        yield from _not_optimal(front.objective, own, known, slack)
    for plan, verdict in zip(front, verdicts, strict=True):
        if plan.proved and verdict.point and (better := _dominator(verdict.point, known, slack)):
            yield f"Plan {verdict.name} is marked as proved, but {pair(better)} dominates it."
    if front.bound:
        yield from _broken_bound(front, known)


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


def _broken_bound(front: Front, known: np.ndarray) -> Iterator[str]:
    bound = front.bound or {}
    name, value = bound.get("objective", front.objective), bound.get("value")
    if name not in _NAMES or not isinstance(value, Real):
        return
    axis = _NAMES.index(name)
    limit = bound.get(f"{_NAMES[1 - axis]}_at_most", math.inf)
    if not isinstance(limit, Real):
        return
    allowance = (front.resolution or {}).get(name, 0.0) + STATED * abs(float(value))
    below = known[
        (known[:, 1 - axis] <= float(limit)) & (known[:, axis] + allowance < float(value))
    ]
    if len(below):
        yield (
            f"The bound says that no plan has a {name} under {plain(float(value))}, "
            f"but {pair(tuple(below[0]))} is feasible."
        )
