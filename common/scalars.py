"""Checked numbers and ids, and numbers that remember how they were printed."""

import math
from collections.abc import Iterable, Mapping
from decimal import Decimal
from numbers import Integral, Real
from typing import Any, Self

from . import limits
from .errors import InputError, shown


class Printed(float):
    """A number read from a file. `255.20` claims more digits than `255.2`, so the text is kept."""

    __slots__ = ("text",)
    text: str

    def __new__(cls, text: str) -> Self:
        value = super().__new__(cls, text)
        value.text = text
        return value

    def __repr__(self) -> str:
        return self.text

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return Printed, (self.text,)


class Rounded(float):
    """A number from a clock time, such as 1:58, which may be off by `rounding`."""

    rounding = 0.0

    @classmethod
    def of(cls, value: float, rounding: float) -> Self:
        result = cls(value)
        result.rounding = rounding
        return result


def printed_rounding(value: float) -> float:
    """Half a unit in the last printed digit: 0.05 for 256.2, and 0.5 for 8040."""
    if isinstance(value, Rounded):
        return value.rounding
    _, digits, exponent = Decimal(repr(value)).as_tuple()
    if int(exponent) > 0 and len(digits) < 3:
        return 0.5  # 1e3 is a way to write 1000, not a claim of ±500
    return 0.5 * 10.0 ** int(exponent)


def number(value: Any, place: str = "", *, signed: bool = False) -> float:
    """`value` as a plain int, float or Printed, if it is a finite and (by default) not negative."""
    if type(value) not in (float, Printed, int, Rounded):
        if isinstance(value, bool) or not isinstance(value, Real):
            raise InputError(f"expected a number, found {shown(value)}", place)
        value = int(value) if isinstance(value, Integral) else float(value)
    if not abs(value) <= limits.MAGNITUDE:
        if isinstance(value, int) or math.isfinite(value):
            raise InputError(f"the number is above the limit of {limits.MAGNITUDE:g}", place)
        raise InputError(f"{shown(value)} is not a finite number", place)
    if value < 0 and not signed:
        raise InputError(f"{shown(value)} is negative", place)
    return value


def whole_number(value: Any, place: str = "", *, least: int = 1) -> int:
    checked = number(value, place, signed=True)
    if checked != int(checked) or checked < least:
        raise InputError(f"expected a whole number from {least} up, found {shown(value)}", place)
    return int(checked)


def identifier(value: Any, place: str = "id") -> str:
    """An id as text; a number stands for its own text."""
    if isinstance(value, str):
        if not value:
            raise InputError("an id cannot be empty", place)
        return text(value, place)
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"expected text or a number, found {shown(value)}", place)
    return repr(number(value, place, signed=True))


def text(value: Any, place: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"expected text, found {shown(value)}", place)
    if not value.isascii():
        try:
            value.encode()
        except UnicodeEncodeError:
            raise InputError(f"{value!a:.60} is not valid Unicode", place) from None
    return str(value)


def items(value: Any, place: str, kind: type = object) -> tuple[Any, ...]:
    """A list, tuple or array as a tuple. Text is refused: "ab" is no list of two ids."""
    if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
        raise InputError(f"expected a list, found {shown(value)}", place)
    result = tuple(value)
    if kind is not object:
        for item in result:
            if not isinstance(item, kind):
                raise InputError(f"expected a {kind.__name__}, found {shown(item)}", place)
    return result


def assign(frozen: object, **fields: object) -> None:
    """Store normalised fields on a frozen dataclass, from its __post_init__."""
    for name, value in fields.items():
        object.__setattr__(frozen, name, value)


def exact_text(value: float) -> str:
    """A number for files: the shortest text that reads back as the same float."""
    return repr(float(value)).removesuffix(".0")
