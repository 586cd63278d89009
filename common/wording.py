"""Numbers, counts and ids as people read them."""

import decimal
import math


def plain(value: float) -> str:
    """A number for people: no trailing zeros, and no noise from float arithmetic."""
    return f"{value:.12g}"


def readable(value: float, digits: int = 6) -> float:
    """With so many significant digits, but with all those before the point."""
    return round(value, 0) if abs(value) >= 10**digits else float(f"{value:.{digits}g}")


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def pair(point: tuple[float, float] | None) -> str:
    return "(undefined)" if point is None else f"({plain(point[0])}, {plain(point[1])})"


def percent(share: float | None) -> str:
    if share is None:
        return "unknown"
    if share == math.inf:
        return "infinite"
    return f"{float(f'{100 * share:.3g}'):g}%"


def percent_up(share: float | None) -> str:
    """For "at most": rounded up, so that the sentence stays true."""
    if not share or share == math.inf:
        return percent(share)
    unit = 10.0 ** (math.floor(math.log10(share)) - 2)
    return percent(math.ceil(share / unit - 1e-9) * unit)


def rounded_down(value: float, digits: int) -> float:
    """For "at least": so many significant digits, and the sentence stays true."""
    return float(decimal.Context(digits, decimal.ROUND_FLOOR).create_decimal(str(value)))


def rounded_up(value: float, digits: int) -> float:
    return float(decimal.Context(digits, decimal.ROUND_CEILING).create_decimal(str(value)))


def printable(text: object) -> str:
    """Control characters in an id must not steer the terminal, or break a picture."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in str(text))


class Fixed(float):
    """A number that is shown with so many decimal places."""

    text: str

    def __new__(cls, value: float, places: int) -> "Fixed":
        number = super().__new__(cls, round(value, places))
        number.text = f"{value:.{places}f}"
        return number

    def __str__(self) -> str:
        return self.text
