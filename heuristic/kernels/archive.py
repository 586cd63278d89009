"""The nondominated plans found so far, whole or period by period."""

from dataclasses import dataclass

import numpy as np

from ...common.bundles import Bundle
from ...common.compiling import Array, inner, kernel
from ...instances.results.pareto import TIE
from .problem import Packing, packed_plans

_MOST_PLANS, _FEWEST_PLANS = 500, 50
_MOST_STOPS = 400_000  # over all plans, so that a huge result is still quick to check and save


@dataclass(frozen=True, eq=False)
class Archive(Bundle):
    """One front of whole plans, or a front for each period. Each owns some columns of `plans`."""

    points: Array  # [front, place, objective], cheapest first; used[front] of them count
    rows: Array  # [front, place]: each point's row in `plans`; the rest of the rows are free
    used: Array
    plans: Array
    first_column: Array  # [front], and then the width of `plans`

    def members(self, front: int = 0) -> tuple[Array, Array]:
        """Copies of the points and of their packed plans."""
        used = self.used[front]
        return self.points[front, :used].copy(), self.plans[self.rows[front, :used]]

    def absorb(self, other: "Archive") -> None:
        for front in range(len(self.used)):
            offer_all(self, front, *other.members(front))

    def copy(self) -> "Archive":
        arrays = self.points, self.rows, self.used, self.plans, self.first_column
        return Archive(*(array.copy() for array in arrays))


def archive_size(problem: Packing) -> int:
    return max(_FEWEST_PLANS, min(_MOST_PLANS, _MOST_STOPS // int(problem.size.sum())))


def new_archive(problem: Packing, by_period: bool = False) -> Archive:
    slots = 1 + archive_size(problem)
    first_column = problem.first_column if by_period else problem.first_column[[0, -1]]
    fronts = len(first_column) - 1
    return Archive(
        points=np.zeros((fronts, slots, 2)),
        rows=np.tile(np.arange(slots), (fronts, 1)),
        used=np.zeros(fronts, np.int64),
        plans=packed_plans(problem, slots),
        first_column=first_column,
    )


@inner
def _move(archive: Archive, front: int, source: int, target: int) -> None:
    archive.points[front, target, 0] = archive.points[front, source, 0]
    archive.points[front, target, 1] = archive.points[front, source, 1]
    archive.rows[front, target] = archive.rows[front, source]


@inner
def _drop(archive: Archive, front: int, at: int) -> None:
    archive.used[front] -= 1
    freed = archive.rows[front, at]
    for place in range(at, archive.used[front]):
        _move(archive, front, place + 1, place)
    archive.rows[front, archive.used[front]] = freed


@inner
def admit(archive: Archive, front: int, cost: float, latency: float) -> int:
    """Add a point unless it is dominated. Returns the row for its plan, or -1.

    A full front loses the inner point that adds the least hypervolume.
    """
    if cost == np.inf:
        return -1
    points, at, high = archive.points, 0, archive.used[front]
    while at < high:
        middle = (at + high) >> 1
        if points[front, middle, 0] <= cost * (1 + TIE):
            at = middle + 1
        else:
            high = middle
    if at and points[front, at - 1, 1] <= latency * (1 + TIE):
        return -1
    while at and points[front, at - 1, 0] >= cost * (1 - TIE):
        at -= 1
    while at < archive.used[front] and points[front, at, 1] >= latency * (1 - TIE):
        _drop(archive, front, at)
    used = archive.used[front]
    row = archive.rows[front, used]
    for place in range(used, at, -1):
        _move(archive, front, place - 1, place)
    points[front, at, 0], points[front, at, 1], archive.rows[front, at] = cost, latency, row
    archive.used[front] = used + 1
    if used + 1 == len(archive.plans):
        weakest, least = 1, np.inf
        for place in range(1, used):
            area = points[front, place + 1, 0] - points[front, place, 0]
            area *= points[front, place - 1, 1] - points[front, place, 1]
            if area < least:
                weakest, least = place, area
        _drop(archive, front, weakest)
    return row


@kernel
def offer_all(archive: Archive, front: int, points: Array, plans: Array) -> None:
    for candidate in range(len(points)):
        row = admit(archive, front, points[candidate, 0], points[candidate, 1])
        if row >= 0:
            for at in range(archive.first_column[front], archive.first_column[front + 1]):
                archive.plans[row, at] = plans[candidate, at]
