"""Dual smoothing (Wentges 1997), which steadies column generation.

The master's duals jump about, so routes are priced between them and the best duals so far.
"""

import math

from ..problem import Array

SMOOTHING = 0.6  # the weight of the best duals so far, beside the master's newest


class Smoothing:
    """All arrays have a dual for each row of the master. `centre` holds the best so far."""

    def __init__(self, centre: Array | None) -> None:
        self.centre, self._value = centre, -math.inf

    def point(self, newest: Array, weight: float) -> Array:
        return newest if self.centre is None else weight * self.centre + (1 - weight) * newest

    def offer(self, point: Array, value: float) -> Array:
        """Move the centre to `point` if that is worth more, and give the centre."""
        if self.centre is None or value > self._value:
            self.centre, self._value = point, value
        return self.centre

    def forget_value(self) -> None:
        """A more thorough search values all duals lower, so the old value would never be beaten."""
        self._value = -math.inf
