"""One cell of a table: numbers as people type them, angles, clock times, and text kept safe."""

import json
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass

from ....common.arguments import argument
from ....common.errors import InputError, notify, shown
from ...problem.fuzzy import Triangular
from ..words import to_number

_PLACEHOLDERS = ("", "na", "n/a", "null", "none", "nan", "-", "–", "—")
# A spreadsheet runs a cell that starts like this as a formula, and trims or hides the rest.
_NEEDS_GUARD = re.compile(r"[=+\-@'\s]|.*[\s']\Z", re.DOTALL)
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([.,\s'’])\d{3}(?:\2\d{3})*)((?!\2)[.,]\d+)?")
_CLOCK = re.compile(r"(\d{1,4}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_PART = r"\d{1,3}(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>[-NSEW]?)\s*(?P<degrees>{_PART})[°º\s]*"
    rf"(?:(?<=[°º\s])(?P<minutes>{_PART})['′’\s]*(?:(?<=['′’\s])(?P<seconds>{_PART})[\"″”'\s]*)?)?"
    r"(?P<after>[NSEW]?)"
)
_HEMISPHERES = {"latitude": "NS", "longitude": "EW"}


def is_blank(cell: str) -> bool:
    """Whether a cell that should hold a number is empty, or says that it is."""
    return unguarded(cell).lower() in _PLACEHOLDERS


def parts_of(cell: str) -> list[str]:
    return [word.strip() for word in cell.split("|")]


def is_clock_time(word: str) -> bool:
    return bool(_CLOCK.fullmatch(word))


@dataclass(frozen=True)
class Notation:
    """`grouped` says that the other mark may separate thousands."""

    decimal: str = "."
    grouped: bool = False

    @classmethod
    def of(
        cls, words: Iterable[str], delimiter: str | None, decimal: str | None, file: str
    ) -> "Notation":
        """From the flag `decimal`, or else from a table's numbers. A workbook has no delimiter."""
        if delimiter is None:
            return cls(".", grouped=decimal == "point")
        if decimal:
            return cls("," if decimal == "comma" else ".", grouped=True)
        marked = [word for word in map(unguarded, words) if "," in word or "." in word]
        doubtful = [word for word in marked if _AMBIGUOUS.fullmatch(word)]
        if clear := next((word for word in marked if not _AMBIGUOUS.fullmatch(word)), None):
            notation = cls(_decimal_mark_of(clear), grouped=True)
            doubtful = [word for word in doubtful if notation.decimal not in word]
        else:
            notation = cls("," if delimiter == ";" else ".")
            if unusual := [word for word in doubtful if notation.decimal not in word]:
                raise InputError(
                    f"{shown(unusual[0])} could have a decimal mark or a thousands separator; "
                    f"give {argument('decimal', 'point')} or {argument('decimal', 'comma')}"
                )
        if doubtful:
            other = "comma" if notation.decimal == "." else "point"
            notify(
                f"{file}: {shown(doubtful[0])} is read as {notation.number(doubtful[0], ''):g}; "
                f"if that is wrong, give {argument('decimal', other)}"
            )
        return notation

    def number(self, word: str, column: str) -> float:
        word = unguarded(word).replace("−", "-")
        other = "." if self.decimal == "," else ","
        if groups := _GROUPED.fullmatch(word):
            whole, separator, fraction = groups[1], groups[2], groups[3] or ""
            if separator not in ".," or (separator == other and self.grouped):
                word = whole.replace(separator, "") + fraction
        if other in word:
            cause = f"{shown(word)} has a {other!r}, but the decimal mark is {self.decimal!r}"
            raise InputError(f"{cause}; correct it, or give {argument('decimal')}", column)
        return to_number(word.replace(",", "."), column, signed=True)

    def hours(self, word: str, column: str) -> float:
        """A number, or h:mm or h:mm:ss as hours."""
        if clock := _CLOCK.fullmatch(word):
            return (3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3] or 0)) / 3600
        return self.number(word, column)

    def triangle(self, cell: str, column: str, timed: bool = False) -> Triangular:
        """One number, or three as low|mode|high."""
        values = [(self.hours if timed else self.number)(word, column) for word in parts_of(cell)]
        return Triangular.of(values[0] if len(values) == 1 else values, column)

    def coordinate(self, word: str, axis: str) -> float:
        """A number, or for a latitude or longitude also degrees, minutes and seconds."""
        angle = _ANGLE.fullmatch(unguarded(word).upper().replace("−", "-"))
        if axis not in _HEMISPHERES or not angle or not re.search("[°ºNSEW]", angle[0]):
            return self.number(word, axis)
        side = angle["before"] + angle["after"]
        degrees, minutes, seconds = (
            float((angle[part] or "0").replace(",", "."))
            for part in ("degrees", "minutes", "seconds")
        )
        if side not in ("", "-", *_HEMISPHERES[axis]) or max(minutes, seconds) >= 60:
            raise InputError(f"{shown(word)} is no {axis}", axis)
        return (degrees + minutes / 60 + seconds / 3600) * (-1 if side in ("-", "S", "W") else 1)


def _decimal_mark_of(word: str) -> str:
    groups = _GROUPED.fullmatch(word)
    if groups and groups[2] in ".,":
        return "." if groups[2] == "," else ","
    return "," if "," in word else "."


@dataclass(frozen=True)
class TableRow:
    """A row of a table, with its cells under our names for the columns."""

    place: str
    cells: dict[str, str]
    notation: Notation

    def text(self, column: str) -> str:
        """The cell's text, which is empty if the column is absent."""
        return unguarded(self.cells.get(column, ""))

    def required(self, column: str) -> str:
        if not self.text(column):
            raise InputError("the cell is empty", column)
        return self.text(column)

    def number(self, column: str) -> float | None:
        cell = self.cells.get(column, "")
        return None if is_blank(cell) else self.notation.number(cell, column)

    def quantity(self, columns: Sequence[str]) -> Triangular | None:
        """From the first of four columns, or from the others as low, mode and high."""
        single, parts = self.cells.get(columns[0], ""), [self.number(n) for n in columns[1:]]
        given = sum(part is not None for part in parts)
        if given not in (0, 3) or (given and not is_blank(single)):
            raise InputError(f"fill either {columns[0]}, or all of {', '.join(columns[1:])}")
        if given:
            return Triangular.of(parts, columns[0])
        return None if is_blank(single) else self.notation.triangle(single, columns[0])


def unguarded(cell: str) -> str:
    """The cell without the apostrophes that `guarded` adds."""
    if cell.startswith("'"):
        for inner in (cell[1:-1], cell[1:]):
            if guarded(inner) == cell:
                return inner
    return cell


def guarded(text: str) -> str:
    if not _NEEDS_GUARD.match(text):
        return text
    return f"'{text}'" if text[-1].isspace() or text[-1] == "'" else f"'{text}"


def members_of(cell: str, column: str) -> list[str]:
    """Names with bars, commas or semicolons between. Names that hold those form a JSON list."""
    if not cell.startswith("["):
        return [name.strip() for name in re.split(r"[|,;]", cell) if name.strip()]
    with suppress(ValueError, RecursionError):
        if all(isinstance(name, str) for name in json.loads(cell)):
            return list(json.loads(cell))
    raise InputError(f'expected a list such as ["a", "b"], found {shown(cell)}', column)
