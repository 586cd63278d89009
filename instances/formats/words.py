"""Numbers and lines in plain-text formats."""

import re
from collections.abc import Iterator
from decimal import Decimal

from ...common.errors import InputError, shown
from ...common.scalars import Printed, number, whole_number

NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII)
_LINE = re.compile(r"([^\r\n]*)(\r*\n|\r|\Z)")


def lines(text: str) -> Iterator[tuple[str, str]]:
    """(place, content) of each line that is not blank."""
    for count, match in enumerate(_LINE.finditer(text), 1):
        if content := match[1].strip():
            yield f"line {count}", content


def to_number(word: str, place: str = "", *, signed: bool = False) -> float:
    if len(word) > 400 or not NUMBER.fullmatch(word):
        raise InputError(f"expected a number, found {shown(word)}", place)
    # Decimal keeps the digits, and turns .5 or +3 into text that JSON allows.
    return number(Printed(str(Decimal(word))), place, signed=signed)


def to_count(word: str, place: str = "", *, least: int = 1) -> int:
    return whole_number(to_number(word, place, signed=True), place, least=least)
