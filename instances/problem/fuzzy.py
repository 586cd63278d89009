"""Triangular fuzzy numbers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from ...common.errors import InputError, located, shown
from ...common.scalars import assign, number
from ...common.wording import plain


@dataclass(frozen=True, slots=True)
class Triangular:
    """A quantity that is at least `low`, most likely `mode` and at most `high`.

    `+` is the paper's (18), `==` its (19) and `<=` its (20), all component by component. `<=` is a
    partial order: two triangles can be incomparable. `rank` orders any two.

    Raises:
        InputError: If a value is negative, or they are out of order.

    Examples:
        >>> from reliefroute import Triangular
        >>> total = sum([Triangular(1, 2, 5), 2 * Triangular(0, 1, 1)])
        >>> print(total, total.rank)
        (1, 4, 7) 4.0
    """

    low: float
    mode: float
    high: float

    def __post_init__(self) -> None:
        low, mode, high = (float(number(part)) for part in self)
        assign(self, low=low, mode=mode, high=high)
        if not low <= mode <= high:
            raise InputError(f"{self} is out of order: a triple needs low <= mode <= high")

    @classmethod
    def of(cls, value: Any, place: str = "") -> "Triangular":
        """From one number, or from any sequence `[low, mode, high]`."""
        if isinstance(value, cls):
            return value
        with located(place):
            if not isinstance(value, list | tuple | np.ndarray):
                return cls(value, value, value)
            if len(value) != 3:
                raise InputError(f"expected a number or [low, mode, high], found {shown(value)}")
            return cls(*value)

    @classmethod
    def computed(cls, low: float, mode: float, high: float) -> "Triangular":
        """A sum or product of valid triangles, which may exceed the limit on input."""
        result = object.__new__(cls)
        assign(result, low=low, mode=mode, high=high)
        return result

    @property
    def rank(self) -> float:
        """R = (low + 2·mode + high) / 4."""
        return (self.low + self.high + 2 * self.mode) / 4

    @property
    def is_crisp(self) -> bool:
        return self.low == self.high

    def __iter__(self) -> Iterator[float]:
        return iter((self.low, self.mode, self.high))

    def __add__(self, other: "Quantity") -> "Triangular":
        pairs = zip(self, Triangular.of(other), strict=True)
        return Triangular.computed(*(a + b for a, b in pairs))

    __radd__ = __add__

    def __mul__(self, factor: float) -> "Triangular":
        if not isinstance(factor, Real):
            return NotImplemented
        return Triangular.computed(*(part * number(factor, "factor") for part in self))

    __rmul__ = __mul__
    __array_ufunc__ = None  # so that numpy's numbers leave the product to this class

    def __le__(self, other: "Quantity") -> bool:
        return all(a <= b for a, b in zip(self, Triangular.of(other), strict=True))

    def __ge__(self, other: "Quantity") -> bool:
        return Triangular.of(other) <= self

    def __str__(self) -> str:
        return f"({', '.join(plain(part) for part in self)})"


Quantity = Triangular | float | Sequence[float]
