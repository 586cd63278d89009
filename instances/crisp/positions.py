"""Where the vehicles stand, and their step from one period to the next: (13) to (17).

A position is a depot, or ANYWHERE for a vehicle that may be placed at any. All solvers take the
rules `idle` and `end` from here.
"""

from collections.abc import Iterable, Sequence

import numpy as np

ANYWHERE = -1  # also the last column of an array that counts vehicles by position


def may_leave(position: int, depot: int) -> bool:
    return position in (ANYWHERE, depot)


def may_end(closed_routes: bool, start: int, end: int) -> bool:
    return start == end or not closed_routes


def after_idling(idle_stays: bool, position: int) -> int:
    """The position of a vehicle after a period without a route."""
    return position if idle_stays else ANYWHERE


def is_tied(idle_stays: bool, period: int, later_period: int) -> bool:
    """Whether a vehicle's next route must leave from where its route in `period` ended."""
    return idle_stays or later_period <= period + 1


def counts_after_idling(idle_stays: bool, counts: np.ndarray) -> np.ndarray:
    """`after_idling` for vehicles that are counted by position, along the last axis."""
    if idle_stays:
        return counts
    moved = np.zeros_like(counts)
    moved[..., ANYWHERE] = counts.sum(axis=-1)
    return moved


class Positions:
    """Follows each vehicle through the periods of one plan."""

    def __init__(self, homes: Sequence[int], idle_stays: bool) -> None:
        self.of_vehicle, self._idle_stays = list(homes), idle_stays
        self._driven: set[int] = set()  # in the present period

    def ready(self, vehicles: Iterable[int], depot: int) -> int | None:
        """One of them that has not driven yet, and may leave from `depot`.

        One that waits there goes first, since a free one can go anywhere later.
        """
        idle = (k for k in vehicles if k not in self._driven)
        able = (k for k in idle if may_leave(self.of_vehicle[k], depot))
        return min(able, key=lambda k: self.of_vehicle[k] != depot, default=None)

    def drive(self, vehicle: int, end: int) -> None:
        self.of_vehicle[vehicle] = end
        self._driven.add(vehicle)

    def next_period(self) -> None:
        for k, position in enumerate(self.of_vehicle):
            if k not in self._driven:
                self.of_vehicle[k] = after_idling(self._idle_stays, position)
        self._driven.clear()
