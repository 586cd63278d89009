"""Dual smoothing (Wentges 1997), which steadies column generation.

The master's duals jump about, so routes are priced between them and the best duals so far.
"""

import math

import numpy as np

from .. import tuning
from ..problem import Array


class Smoothing:
    """All arrays have a dual for each row of the master. `centre` holds the best so far."""

    def __init__(self, centre: Array | None) -> None:
        self.centre, self._value = centre, -math.inf
        self._rounds_to_wait = tuning.UNSMOOTHED_ROUNDS if centre is None else 0

    @property
    def is_worthwhile(self) -> bool:
        return self._rounds_to_wait <= 0

    def point(self, newest: Array, weight: float) -> Array:
        if self.centre is None:
            return newest
        if new_rows := len(newest) - len(self.centre):
            self.centre = np.pad(self.centre, (0, new_rows))
        return weight * self.centre + (1 - weight) * newest

    def offer(self, point: Array, value: float) -> Array:
        """Move the centre to `point` if that is worth more, and give the centre."""
        self._rounds_to_wait -= 1
        if self.centre is None or value > self._value:
            self.centre, self._value = point, value
        return self.centre

    def forget_value(self) -> None:
        """A more thorough search values all duals lower, so the old value would never be beaten."""
        self._value = -math.inf
        if not self.is_worthwhile:
            self._rounds_to_wait = tuning.UNSMOOTHED_ROUNDS
