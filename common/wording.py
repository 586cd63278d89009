"""Numbers, counts and ids as people read them."""

import math


def plain(value: float) -> str:
    """A number for people: no trailing zeros, and no noise from float arithmetic."""
    return f"{value:.12g}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def pair(point: tuple[float, float] | None) -> str:
    return "(undefined)" if point is None else f"({plain(point[0])}, {plain(point[1])})"


def percent(share: float | None) -> str:
    return (
        "unknown" if share is None else "infinite" if share == math.inf else f"{100 * share:.3g}%"
    )


def printable(text: object) -> str:
    """Control characters in an id must not steer the terminal, or break a picture."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in str(text))
