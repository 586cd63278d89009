"""Random values for an instance's triangles.

Each quantity has a stream of random numbers of its own, which follows from the seed and from the
quantity's key. So all plans meet the same draws, whichever other plans are simulated with them.
"""

import functools
import math
from collections.abc import Iterable
from enum import IntEnum

import numpy as np

Values = np.ndarray | float  # one for each draw, or one for all if the quantity is crisp

_KEPT_VALUES = 20_000_000  # plans share most of their quantities, so recent ones are kept


class Quantity(IntEnum):
    DEMAND = 1
    WEIGHT = 2
    ROAD_COST = 3
    ROAD_TIME = 4
    SERVICE = 5
    RELOAD = 6
    FIXED_COST = 7
    PENALTY = 8
    OPENING_COST = 9
    CAPACITY = 10
    STOCK = 11


_SUPPLIES = (Quantity.CAPACITY, Quantity.STOCK)  # a bad draw lowers these, and raises all others


class Draws:
    """With a `correlation`, all quantities share one factor: a one-factor Gaussian copula."""

    def __init__(self, count: int, seed: int, correlation: float = 0.0) -> None:
        self.count, self._seed, self._correlation = count, seed, correlation
        self._common_factor = np.random.default_rng([seed, 0]).standard_normal(count)
        self._drawn = functools.lru_cache(_KEPT_VALUES // count)(self._draw)

    def of(
        self, quantity: Quantity, key: tuple[int, ...], triangle: Iterable[float] | None
    ) -> Values:
        """`triangle` is (low, mode, high), or None for 0. The result must not be changed."""
        if triangle is None:
            return 0.0
        low, mode, high = triangle
        return float(low) if low == high else self._drawn(quantity, key, low, mode, high)

    def _draw(
        self, quantity: Quantity, key: tuple[int, ...], low: float, mode: float, high: float
    ) -> np.ndarray:
        stream = np.random.default_rng([self._seed, quantity, *key])
        if not self._correlation:
            return quantile(stream.random(self.count), low, mode, high)
        from scipy.special import ndtr

        shared = math.sqrt(self._correlation) * self._common_factor
        score = shared + math.sqrt(1 - self._correlation) * stream.standard_normal(self.count)
        return quantile(ndtr(-score if quantity in _SUPPLIES else score), low, mode, high)


def quantile(shares: np.ndarray, low: float, mode: float, high: float) -> np.ndarray:
    """The values that a triangular distribution stays under with these probabilities."""
    width = high - low
    below_the_mode = (mode - low) / width
    rise = np.sqrt(np.minimum(shares, below_the_mode) * below_the_mode)
    fall = np.sqrt((1 - np.maximum(shares, below_the_mode)) * (1 - below_the_mode))
    return low + width * (rise + (1 - below_the_mode - fall))
