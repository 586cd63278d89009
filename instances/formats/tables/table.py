"""Tables as spreadsheets save them: any delimiter, a title, a row of units, a row of totals."""

import contextlib
import csv
import io
import itertools
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ....common.arguments import argument
from ....common.errors import Faults, InputError, located, notify, shown
from ....common.scalars import exact_text
from ..options import ReadOptions
from . import synonyms
from .cells import Notation, TableRow, guarded, is_blank
from .headings import Heading, Layout, column_flag, meanings, unit_named

Cell = str | float | None
Record = tuple[str, list[str]]  # a row's place, and its cells
CellPlace = tuple[str, int]  # a row's place, and a column
_DELIMITERS = ",;\t|"
_HEADER_SEARCH = 50  # rows


@dataclass(frozen=True)
class Records:
    """A table's rows that are not blank. Only CSV has a delimiter.

    `merged` has, for each cell that a merged one covers, the cell that holds their value.
    """

    rows: list[Record]
    delimiter: str | None = None
    merged: Mapping[CellPlace, CellPlace] = field(default_factory=dict)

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
    """`headings` has an entry for each column that is present, under our name for it."""

    headings: dict[str, Heading]
    rows: list[TableRow]

    @property
    def units(self) -> dict[str, str | None]:
        return {name: heading.unit for name, heading in self.headings.items()}

    def require(self, *names: str) -> None:
        found = ", ".join(shown(heading.text) for heading in self.headings.values())
        with Faults() as faults:
            for name in (name for name in names if name not in self.headings):
                with faults.at(""):
                    raise InputError(
                        f"the column {name!r} is missing beside {found}; "
                        f"{argument('columns', {'HEADING': name})} names it"
                    )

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
    columns = [
        [cells[k] if k < len(cells) else "" for _, cells in body] for k in range(len(header))
    ]
    with located(place):
        headings = meanings(header, columns, layout, options, file)
    by_name = {heading.name: heading for heading in headings if heading}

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
            if name in by_name and not is_blank(row.get(name, "")):
                unit = by_name[name].unit or unit_named(row[name]) or synonyms.word(row[name])
                by_name[name] = by_name[name]._replace(unit=unit)
    if len(rows) > 1 and _is_total(rows[-1][1], layout):
        notify(f"{file}: {rows.pop()[0]} is taken as a row of totals")
    _fill_merged(dict(rows), headings, given, layout, faults)

    cells_of_numbers = (row.get(name, "") for _, row in rows for name in layout.numeric)
    words = (word for cell in cells_of_numbers for word in cell.replace("|", " ").split())
    notation = given.notation((word.strip("[](),") for word in words), options, file)
    return Table(by_name, [TableRow(place, row, notation) for place, row in rows])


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


def _fill_merged(
    rows: dict[str, dict[str, str]],
    headings: Sequence[Heading | None],
    given: Records,
    layout: Layout,
    faults: Faults,
) -> None:
    """A cell that is merged down a column holds for each of its rows. A workbook stores it once."""
    cells = dict(given.rows)
    for (place, column), (first_place, first_column) in given.merged.items():
        heading = headings[column]
        if not (heading and place in rows and first_place in rows):
            continue
        with faults.at(place):
            if not (value := cells[first_place][first_column]):
                continue
            if column != first_column or heading.name in layout.amounts:
                cause = "the cell is merged with others, so it is unclear what holds for each"
                raise InputError(f"{cause}; unmerge them", heading.text)
            rows[place][heading.name] = value


def near_miss(text: str, layout: Layout, options: ReadOptions) -> str:
    """For a text without a header: what its first row has, and which flags would help."""
    with contextlib.suppress(InputError, IndexError):
        header = [cell for cell in grid(text).rows[0][1] if cell]
        known = [shown(cell) for cell in header if layout.heading(cell, options)]
        # A survey puts the name of a group before each of its questions.
        tails = {cell: layout.heading(cell.rpartition("/")[2], options) for cell in header}
        flags = [column_flag(cell, h.name) for cell, h in tails.items() if h and "/" in cell]
        if len(header) > 1:
            found = f" Its first row has {len(header)} headings, of which we know"
            advice = f" Try {' '.join(flags)}" if flags else ""
            return f"{found} {', '.join(known) or 'none'}.{advice}"
    return ""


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
