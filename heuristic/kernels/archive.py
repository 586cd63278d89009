"""The nondominated plans found so far."""

from typing import NamedTuple

import numpy as np

from ...common.compiling import Array, inner, kernel
from ...instances.pareto import TIE
from .problem import Problem, packed_plans

_MOST_PLANS, _FEWEST_PLANS = 500, 50
_MOST_STOPS = 400_000  # over all plans, so that a huge result is still quick to check and save


class Archive(NamedTuple):
    points: Array  # (cost, latency), cheapest first; the first used[0] of them count
    rows: Array  # for each point, its row in `plans`; the rest of the rows are free
    plans: Array
    used: Array

    def members(self) -> tuple[Array, Array]:
        """Copies of the points and of their packed plans."""
        return self.points[: self.used[0]].copy(), self.plans[self.rows[: self.used[0]]]


def new_archive(problem: Problem) -> Archive:
    slots = 1 + max(_FEWEST_PLANS, min(_MOST_PLANS, _MOST_STOPS // int(problem.size.sum())))
    plans = packed_plans(problem, slots)
    return Archive(np.zeros((slots, 2)), np.arange(slots), plans, np.zeros(1, np.int64))


@inner
def _drop(archive: Archive, at: int) -> None:
    archive.used[0] -= 1
    freed = archive.rows[at]
    for place in range(at, archive.used[0]):
        archive.points[place, 0], archive.points[place, 1] = (
            archive.points[place + 1, 0],
            archive.points[place + 1, 1],
        )
        archive.rows[place] = archive.rows[place + 1]
    archive.rows[archive.used[0]] = freed


@inner
def admit(archive: Archive, cost: float, latency: float) -> int:
    """Add a point unless it is dominated. Returns the row for its plan, or -1.

    A full archive loses the inner point that adds the least hypervolume.
    """
    at, high = 0, archive.used[0]
    while at < high:
        middle = (at + high) >> 1
        if archive.points[middle, 0] <= cost * (1 + TIE):
            at = middle + 1
        else:
            high = middle
    if cost == np.inf or (at and archive.points[at - 1, 1] <= latency * (1 + TIE)):
        return -1
    while at and archive.points[at - 1, 0] >= cost * (1 - TIE):
        at -= 1
    while at < archive.used[0] and archive.points[at, 1] >= latency * (1 - TIE):
        _drop(archive, at)
    row = archive.rows[archive.used[0]]
    for place in range(archive.used[0], at, -1):
        archive.points[place, 0], archive.points[place, 1] = (
            archive.points[place - 1, 0],
            archive.points[place - 1, 1],
        )
        archive.rows[place] = archive.rows[place - 1]
    archive.points[at, 0], archive.points[at, 1], archive.rows[at] = cost, latency, row
    archive.used[0] += 1
    if archive.used[0] == len(archive.rows):
        weakest, least = 1, np.inf
        for place in range(1, archive.used[0] - 1):
            area = archive.points[place + 1, 0] - archive.points[place, 0]
            area *= archive.points[place - 1, 1] - archive.points[place, 1]
            if area < least:
                weakest, least = place, area
        _drop(archive, weakest)
    return row


@kernel
def offer_all(archive: Archive, points: Array, plans: Array) -> None:
    for candidate in range(len(points)):
        row = admit(archive, points[candidate, 0], points[candidate, 1])
        for at in range(plans.shape[1] if row >= 0 else 0):
            archive.plans[row, at] = plans[candidate, at]
