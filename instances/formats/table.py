"""Tables as spreadsheets save them: any delimiter, a title above the header, decimal commas."""

import contextlib
import csv
import difflib
import io
import itertools
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from unicodedata import normalize

from ...common.errors import InputError, located, notify, shown, unknown
from ..fuzzy import Triangular
from .options import ReadOptions
from .words import to_number

Cell = str | float | None
_DELIMITERS = ",;\t|"
_HEADER_SEARCH = 50  # rows
# A spreadsheet runs a cell that starts like this as a formula, and trims or hides the rest.
_NEEDS_GUARD = re.compile(r"[=+\-@'\s]|.*[\s']\Z", re.DOTALL)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
# A column that seems to hold a constraint must not be passed over as if it were an address.
_CONSTRAINT = re.compile(
    r"window|^tw|ready|^due|deadline|earliest|latest|^open|^clos|service|duration|pickup|priority"
    r"|skill|^max|limit|capacity|volume|fixedcost|penalty|(start|end|from|until)time|time(from|to)"
)


@dataclass(frozen=True)
class Layout:
    """A kind of table: its columns' names with their other spellings, and those that mark it."""

    columns: Mapping[str, Sequence[str]]
    marks: Collection[str]
    numeric: Collection[str]
    fewest: int = 3  # of its columns make a header

    def column(self, header: str, options: ReadOptions) -> str | None:
        own = {_word(theirs): ours for theirs, ours in options.columns.items()}
        word = _word(own.get(_word(header), header))
        return next((name for name, also in self.columns.items() if word in (name, *also)), None)


def _word(header: str) -> str:
    return re.sub(r"[\W_]+", "", normalize("NFC", header).lower())


@dataclass(frozen=True)
class Records:
    """A table's rows that are not blank, each with its place. Only CSV has a delimiter."""

    rows: list[tuple[str, list[str]]]
    delimiter: str | None = None

    def header(self, layout: Layout, options: ReadOptions) -> int | None:
        """The position of the first row that can head this kind of table."""
        for position, (_, cells) in enumerate(self.rows[:_HEADER_SEARCH]):
            names = {layout.column(cell, options) for cell in cells} - {None}
            if len(names) >= layout.fewest and names.intersection(layout.marks):
                return position
        return None

    def decimal_mark(self, words: Iterable[str], options: ReadOptions) -> str:
        return _decimal_mark(words, self.delimiter, options) if self.delimiter else "."


@dataclass(frozen=True)
class Row:
    place: str
    cells: dict[str, str]
    decimal: str

    def text(self, column: str) -> str:
        """The cell's text, which is empty if the column is absent."""
        return unguarded(self.cells.get(column, ""))

    def required(self, column: str) -> str:
        if not self.text(column):
            raise InputError("the cell is empty", column)
        return self.text(column)

    def number(self, column: str) -> float | None:
        cell = self.cells.get(column, "")
        return self.parse(cell, column) if cell else None

    def triangle(self, cell: str, column: str) -> Triangular:
        """One number, or three as low|mode|high."""
        values = [self.parse(word, column) for word in parts_of(cell)]
        return Triangular.of(values[0] if len(values) == 1 else values, column)

    def quantity(self, columns: Sequence[str]) -> Triangular | None:
        """From the first of four columns, or from the others as low, mode and high."""
        single, parts = self.cells.get(columns[0]), [self.number(name) for name in columns[1:]]
        given = sum(part is not None for part in parts)
        if given not in (0, 3) or (given and single):
            raise InputError(f"fill either {columns[0]}, or all of {', '.join(columns[1:])}")
        if given:
            return Triangular.of(parts, columns[0])
        return self.triangle(single, columns[0]) if single else None

    def parse(self, word: str, column: str) -> float:
        word = unguarded(word)
        other = "." if self.decimal == "," else ","
        if other in word:
            cause = f"{shown(word)} has a {other!r}, but the decimal mark is {self.decimal!r}"
            raise InputError(f"{cause}; remove thousands separators, or give --decimal", column)
        return to_number(word.replace(",", ".").replace("−", "-"), column, signed=True)


def parts_of(cell: str) -> list[str]:
    return [word.strip() for word in cell.split("|")]


def _records(text: str, delimiter: str) -> Iterator[tuple[str, list[str]]]:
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


def read(
    given: Records, layout: Layout, options: ReadOptions, file: str
) -> tuple[set[str], list[Row]]:
    """The columns that the table has, and its rows."""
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
        names = _column_names(header, layout, options, file)
    table = []
    for place, cells in body:
        if any(cell and (i >= len(header) or not header[i]) for i, cell in enumerate(cells)):
            hint = "; decimal commas need quotes or semicolons" if given.delimiter == "," else ""
            raise InputError(f"a cell has no header above it{hint}", place)
        table.append(
            (place, {name: cell for name, cell in zip(names, cells, strict=False) if name})
        )
    cells_of_numbers = (row.get(name, "") for _, row in table for name in layout.numeric)
    words = (word for cell in cells_of_numbers for word in cell.replace("|", " ").split())
    decimal = given.decimal_mark(words, options)
    return set(filter(None, names)), [Row(place, row, decimal) for place, row in table]


def _column_names(
    header: list[str], layout: Layout, options: ReadOptions, file: str
) -> list[str | None]:
    names = [layout.column(cell, options) for cell in header]
    strangers = [cell for cell, name in zip(header, names, strict=True) if cell and not name]
    missing = [name for name in layout.columns if name not in names and len(name) > 3]
    for cell in () if options.drop_unsupported else strangers:
        advice = "--column maps it to one of ours, and --drop-unsupported skips it"
        if _CONSTRAINT.search(_word(cell)):
            cause = f"the column {shown(cell)} looks like a constraint that this model lacks"
            raise InputError(f"{cause} ({advice})")
        if difflib.get_close_matches(_word(cell), missing, cutoff=0.8):  # a slip of the pen
            raise InputError(f"{unknown('column', cell, missing).cause} ({advice})")
    if strangers:
        notify(f"{file}: passed over the columns {', '.join(map(shown, strangers))}")
    for name in filter(None, names):
        if names.count(name) > 1:
            raise InputError(f"two columns both mean {name!r}")
    return names


def _decimal_mark(words: Iterable[str], delimiter: str, options: ReadOptions) -> str:
    if options.decimal:
        return "," if options.decimal == "comma" else "."
    marked = [word for word in words if "," in word or "." in word]
    clear = next((word for word in marked if not _THOUSANDS.fullmatch(word)), None)
    if clear:
        return "," if "," in clear else "."
    usual = "," if delimiter == ";" else "."
    if doubtful := next((word for word in marked if usual not in word), None):
        raise InputError(
            f"{shown(doubtful)} could have a decimal mark or a thousands separator; "
            "give --decimal point or --decimal comma"
        )
    return usual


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
