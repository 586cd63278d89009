"""Whole numbers in place of real ones. Costs and times are rounded down, and limits up.

The rounded instance therefore has all the plans of the true one, each at no greater values. What
is proved of the rounded instance holds for the true one. Each kind of quantity is scaled so that
no sum of a plan passes ONE, which leaves space in 64 bits for the sum of a few such numbers.
"""

import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable

from .reference import PROOF_ALLOWANCE

Array = np.ndarray

ONE = 1 << 60
NEVER = 2 * ONE  # a closed arc, or a limit that no route can reach
PRODUCT_ERROR = 3  # `product` is too low by less than this
_HALF, _LOW_BITS = 30, (1 << 30) - 1
# A float is this near to the decimals that it stands for, after the few sums that rank a triangle.
FLOAT_ERROR = 2.0**-49

# For a function that compiled code calls. It may allocate nothing, and so counts no references.
compiled_helper = register_jitable(_nrt=False, forceinline=True)


@compiled_helper
def product(a: Any, b: Any) -> Any:
    """a × b / ONE, rounded down, for a from 0 to NEVER and b from 0 to ONE. It cannot overflow."""
    a_high, b_high = a >> _HALF, b >> _HALF
    mixed = (a_high * (b & _LOW_BITS) >> _HALF) + ((a & _LOW_BITS) * b_high >> _HALF)
    return a_high * b_high + mixed


def exact(value: float) -> Fraction:
    """The decimals that a file shows for this number."""
    return Fraction(repr(float(value)))


class Ticks(NamedTuple):
    """One unit of a quantity is 2 ** `exponent` ticks."""

    exponent: int

    @classmethod
    def holding(cls, largest: Fraction | float, most: int = ONE) -> "Ticks":
        """The finest ticks in which `largest` is below `most`."""
        size = Fraction(largest) * (1 + Fraction(1, 2**30)) or Fraction(1)
        exponent = (most * size.denominator).bit_length() - size.numerator.bit_length()
        while size * Fraction(2) ** exponent >= most:
            exponent -= 1
        return cls(exponent)

    @property
    def per_unit(self) -> Fraction:
        return Fraction(2) ** self.exponent

    def below(self, values: Any) -> Array:
        """For finite values within the range."""
        return (np.ldexp(values, self.exponent) * (1 - FLOAT_ERROR)).astype(np.int64)

    def limits(self, values: Any) -> Array:
        """Limits with the allowance that plans have, or NEVER for those beyond the range."""
        with np.errstate(over="ignore"):
            ticks = np.ldexp(values, self.exponent) * (float(PROOF_ALLOWANCE) + FLOAT_ERROR)
        whole = np.ceil(np.minimum(ticks, NEVER)).astype(np.int64)
        return np.where(whole > ONE, NEVER, whole)

    def above(self, value: float) -> int:
        return math.ceil(exact(value) * self.per_unit)

    def value(self, ticks: int) -> float:
        """For messages."""
        return float(min(max(int(ticks) / self.per_unit, Fraction(-(10**300))), Fraction(10**300)))
