"""Tables as spreadsheets save them: any delimiter, a title, a row of units, a row of totals."""

import contextlib
import csv
import difflib
import io
import itertools
import math
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ....common.errors import Faults, InputError, located, notify, shown, unknown
from ....common.scalars import exact_text
from ..options import ReadOptions
from . import synonyms
from .cells import Notation, TableRow, guarded, is_blank

Cell = str | float | None
Record = tuple[str, list[str]]  # a row's place, and its cells
_DELIMITERS = ",;\t|"
_HEADER_SEARCH = 50  # rows
_WITH_UNIT = re.compile(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]|(.+?)[\s_/,]+(?:in )?([a-zA-Z]+)")
_SYNONYMS_AHEAD = 100  # a heading with a unit ranks behind all that have none
# A column that seems to hold a constraint must not be passed over as if it were an address.
_CONSTRAINT = re.compile(
    r"window|^tw|ready|^due|deadline|earliest|latest|^open|^clos|service|duration|pickup|priority"
    r"|skill|^max|limit|capacity|volume|fixedcost|penalty|(start|end|from|until)time|time(from|to)"
    r"|loading|unload|(deliver|arrive|return|back|needed)(by|before|after)|not(before|after|later)"
    r"|hours|minutes|shift|curfew|dwell|stoptime|driving|working|stock|range$"
)


class Heading(NamedTuple):
    name: str
    rank: int  # of two headings with one name, the lower is taken
    unit: str | None = None


@dataclass(frozen=True)
class Layout:
    """A kind of table: its columns, and those among them that mark it and that hold numbers."""

    columns: synonyms.Vocabulary
    marks: Collection[str]
    numeric: Collection[str]
    fewest: int = 3  # of its columns make a header

    def heading(self, text: str, options: ReadOptions) -> Heading | None:
        split = _WITH_UNIT.fullmatch(text[:200])
        unit = _unit(split[2] or split[4] or "") if split else _unit(text)
        if found := synonyms.ranked_meaning(text, self.columns, options.columns):
            return Heading(*found, unit)
        if split and (split[1] or unit):
            found = synonyms.ranked_meaning(split[1] or split[3], self.columns, options.columns)
        if found and split and found[0] in self.numeric:
            return Heading(found[0], found[1] + _SYNONYMS_AHEAD, unit or split[2].lower())
        return None


def _unit(text: str) -> str | None:
    return synonyms.meaning(text, synonyms.UNITS)


@dataclass(frozen=True)
class Records:
    """A table's rows that are not blank. Only CSV has a delimiter."""

    rows: list[Record]
    delimiter: str | None = None

    def header(self, layout: Layout, options: ReadOptions) -> int | None:
        """The position of the first row that can head this kind of table."""
        for position, (_, cells) in enumerate(self.rows[:_HEADER_SEARCH]):
            names = {found.name for cell in cells if (found := layout.heading(cell, options))}
            if len(names) >= layout.fewest and names.intersection(layout.marks):
                return position
        return None

    def notation(self, words: Iterable[str], options: ReadOptions, file: str) -> Notation:
        return Notation.of(words, self.delimiter, options.decimal, file)


class Table(NamedTuple):
    """`units` has an entry for each column that is present: its unit, or None."""

    units: dict[str, str | None]
    rows: list[TableRow]

    def require(self, *names: str) -> None:
        with Faults() as faults:
            for name in (name for name in names if name not in self.units):
                with faults.at(""):
                    raise InputError(f"the column {name!r} is missing; --column can name it")

    def unit_of(self, names: Sequence[str]) -> str | None:
        """The one unit of these columns, if any states it."""
        stated = list(dict.fromkeys(filter(None, map(self.units.get, names))))
        if len(stated) > 1:
            raise InputError(f"the columns mix the units {' and '.join(map(shown, stated))}")
        return stated[0] if stated else None


def _records(text: str, delimiter: str) -> Iterator[Record]:
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    try:
        for record in reader:
            cells = [cell.strip() for cell in record]
            if any(cells):
                yield f"line {reader.line_num}", cells
    except csv.Error as error:
        raise InputError(f"not valid CSV: {error}", f"line {reader.line_num}") from None


def find_delimiter(text: str, layout: Layout, options: ReadOptions) -> str | None:
    """The delimiter under which the text has this kind of table's header."""
    for delimiter in _DELIMITERS:
        with contextlib.suppress(InputError):
            for row in itertools.islice(_records(text[:100_000], delimiter), _HEADER_SEARCH):
                if Records([row]).header(layout, options) is not None:
                    return delimiter
    return None


def records(text: str, layout: Layout, options: ReadOptions) -> Records:
    delimiter = find_delimiter(text, layout, options) or ","
    return Records(list(_records(text, delimiter)), delimiter)


def grid(text: str) -> Records:
    """A table without known headings. Its delimiter is the one that splits its heading most."""
    text = re.sub(r"\Asep=.", "", text)
    lines = re.split(r"[\r\n]+", re.sub(r'"[^"]*"', "", text[:100_000]))
    # Below the heading, decimal commas and the bars of triangles would be counted too.
    first = next((line for line in lines if any(mark in line for mark in _DELIMITERS)), "")
    delimiter = max(_DELIMITERS, key=first.count)
    return Records(list(_records(text, delimiter)), delimiter)


def read(given: Records, layout: Layout, options: ReadOptions, file: str, faults: Faults) -> Table:
    """Rows that cannot be split into the columns are left out, and added to `faults`."""
    position = given.header(layout, options)
    if position is None:
        raise InputError(f"no header row with columns among {', '.join(layout.columns)}")
    for place, cells in given.rows[:position]:
        title = " ".join(filter(None, cells))
        if not title.lower().startswith("sep="):
            notify(f"{file}: {place}: {shown(title)} is taken as a title")
    (place, header), body = given.rows[position], given.rows[position + 1 :]
    if not header[0] and body and all(cells[0].isdigit() for _, cells in body):
        header = ["(row numbers)", *header[1:]]  # as pandas writes them
    with located(place):
        headings = _headings(header, layout, options, file)
    units = {heading.name: heading.unit for heading in headings if heading}

    rows = []
    for place, cells in body:
        with faults.at(place):
            if any(cell and (i >= len(header) or not header[i]) for i, cell in enumerate(cells)):
                hint = "; decimal commas need quotes or semicolons" * (given.delimiter == ",")
                raise InputError(f"a cell has no header above it{hint}")
            padded = zip(headings, cells + [""] * len(headings), strict=False)
            rows.append((place, {h.name: c for h, c in padded if h}))
    while rows and (kind := _second_heading(rows[0][1], layout)):
        place, row = rows.pop(0)
        notify(f"{file}: {place} is taken as a row of {kind}")
        for name in layout.numeric if kind == "units" else ():
            if name in units and not is_blank(row.get(name, "")):
                units[name] = units[name] or _unit(row[name]) or synonyms.word(row[name])
    if len(rows) > 1 and _is_total(rows[-1][1], layout):
        notify(f"{file}: {rows.pop()[0]} is taken as a row of totals")

    cells_of_numbers = (row.get(name, "") for _, row in rows for name in layout.numeric)
    words = (word for cell in cells_of_numbers for word in cell.replace("|", " ").split())
    notation = given.notation((word.strip("[](),") for word in words), options, file)
    return Table(units, [TableRow(place, row, notation) for place, row in rows])


def _second_heading(row: dict[str, str], layout: Layout) -> str | None:
    filled = {name: cell for name, cell in row.items() if not is_blank(cell)}
    if not filled and any(row.values()):
        return "units"  # dashes, for columns that have none
    if len(filled) > 1 and all(re.match(r"#[a-z]", cell) for cell in filled.values()):
        return "HXL tags"
    has_digits = any(re.search(r"(?<!m)\d", cell) for cell in filled.values())  # but m3 is a unit
    labels = (cell for name, cell in filled.items() if name not in layout.numeric)
    is_unnamed = all(re.fullmatch(r"units?|text|[(\[].*", label.lower()) for label in labels)
    return "units" if filled.keys() & layout.numeric and is_unnamed and not has_digits else None


def _is_total(row: dict[str, str], layout: Layout) -> bool:
    filled = {name: cell for name, cell in row.items() if not is_blank(cell)}
    marked = [name for name, cell in filled.items() if synonyms.meaning(cell, synonyms.TOTALS)]
    return len(marked) == 1 and all(name in (*marked, *layout.numeric) for name in filled)


def _headings(
    header: list[str], layout: Layout, options: ReadOptions, file: str
) -> list[Heading | None]:
    """What each column means, or None if it is passed over."""
    headings = [layout.heading(cell, options) for cell in header]
    best = {h.name: h for h in sorted(filter(None, headings), key=lambda h: -h.rank)}
    ranks = [heading[:2] for heading in headings if heading]
    missing = [name for name in layout.columns if name not in best and len(name) > 3]
    advice = "--column maps it to one of ours, and --drop-unsupported skips it"
    with Faults() as faults:
        for name, heading in best.items():
            with faults.at(""):
                if ranks.count(heading[:2]) > 1:
                    raise InputError(f"two columns both mean {name!r}")
        for cell, found in zip(header, headings, strict=True):
            word = "" if found or options.drop_unsupported else synonyms.word(cell)
            with faults.at(""):
                if _CONSTRAINT.search(word):
                    cause = (
                        f"the column {shown(cell)} looks like a constraint that this model lacks"
                    )
                    raise InputError(f"{cause} ({advice})")
                if word and difflib.get_close_matches(
                    word, missing, cutoff=0.8
                ):  # a slip of the pen
                    raise InputError(f"{unknown('column', cell, missing).cause} ({advice})")
    headings = [h if h and best[h.name] is h else None for h in headings]
    if strangers := [cell for cell, h in zip(header, headings, strict=True) if cell and not h]:
        notify(f"{file}: passed over the columns {', '.join(map(shown, strangers))}")
    return headings


def cell_of(low: float, mode: float, high: float) -> Cell:
    """A triangle in one cell, which is empty for a closed road."""
    if low == high:
        return None if low == math.inf else low
    return "|".join(map(exact_text, (low, mode, high)))


def write(rows: Iterable[Sequence[Cell]]) -> str:
    """Text cells are guarded, so that a spreadsheet shows them and never runs them."""
    output = io.StringIO()
    writer = csv.writer(output)
    for row in rows:
        writer.writerow(
            "" if cell is None else guarded(cell) if isinstance(cell, str) else repr(cell)
            for cell in row
        )
    return output.getvalue()
