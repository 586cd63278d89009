"""CSV as spreadsheets save it: any delimiter, a title above the header, decimal commas."""

import csv
import io
import itertools
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from ...common.errors import InputError, located, notify, shown, unknown
from .options import ReadOptions
from .words import to_number

_DELIMITERS = ",;\t|"
_HEADER_SEARCH = 50  # rows
# A spreadsheet runs a cell that starts like this as a formula, and trims or hides the rest.
_NEEDS_GUARD = re.compile(r"[=+\-@'\s]|.*[\s']\Z", re.DOTALL)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


@dataclass(frozen=True)
class Layout:
    """A kind of table: its columns' names with their other spellings, and those that mark it."""

    columns: Mapping[str, Sequence[str]]
    marks: Collection[str]
    numeric: Collection[str]

    def column(self, header: str) -> str | None:
        word = re.sub(r"[\W_]+", "", header.lower())
        return next((name for name, also in self.columns.items() if word in (name, *also)), None)


@dataclass(frozen=True)
class Row:
    place: str
    cells: dict[str, str]
    decimal: str

    def text(self, column: str) -> str:
        """The cell without the apostrophes that `write` guards it with; empty if it is absent."""
        cell = self.cells.get(column, "")
        if cell.startswith("'"):
            for inner in (cell[1:-1], cell[1:]):
                if _guarded(inner) == cell:
                    return inner
        return cell

    def required(self, column: str) -> str:
        if not self.text(column):
            raise InputError("the cell is empty", column)
        return self.text(column)

    def number(self, column: str) -> float | None:
        cell = self.cells.get(column, "")
        return self.parse(cell, column) if cell else None

    def parse(self, word: str, column: str) -> float:
        other = "." if self.decimal == "," else ","
        if other in word:
            cause = f"{shown(word)} has a {other!r}, but the decimal mark is {self.decimal!r}"
            raise InputError(f"{cause}; remove thousands separators, or give --decimal", column)
        return to_number(word.replace(",", ".").replace("−", "-"), column, signed=True)


def _records(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True, strict=True
    )
    try:
        for record in reader:
            cells = [cell.strip() for cell in record]
            if any(cells):
                yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(f"not valid CSV: {error}", f"line {reader.line_num}") from None


def find_header(text: str, layout: Layout) -> tuple[str, int] | None:
    """The delimiter and the position, among non-blank rows, of this kind of table's header."""
    for delimiter in _DELIMITERS:
        try:
            records = itertools.islice(_records(text[:100_000], delimiter), _HEADER_SEARCH)
            for position, (_, cells) in enumerate(records):
                names = {layout.column(cell) for cell in cells} - {None}
                if len(names) >= 3 and names.intersection(layout.marks):
                    return delimiter, position
        except InputError:
            continue
    return None


def read(text: str, layout: Layout, options: ReadOptions, file: str) -> tuple[set[str], list[Row]]:
    """The columns that the table has, and its rows."""
    found = find_header(text, layout)
    if found is None:
        raise InputError(f"no header row with columns among {', '.join(layout.columns)}")
    delimiter, position = found
    records = list(_records(text, delimiter))
    for line, cells in records[:position]:
        title = " ".join(filter(None, cells))
        if not title.lower().startswith("sep="):
            notify(f"{file}: line {line}: {shown(title)} is taken as a title")
    (line, header), body = records[position], records[position + 1 :]
    with located(f"line {line}"):
        names = _column_names(header, layout, options, file)
    table = []
    for line, cells in body:
        if any(cell and (i >= len(header) or not header[i]) for i, cell in enumerate(cells)):
            hint = "; decimal commas need quotes or semicolons" * (delimiter == ",")
            raise InputError(f"a cell has no header above it{hint}", f"line {line}")
        table.append((line, {name: cell for name, cell in zip(names, cells, strict=False) if name}))
    words = (w for _, row in table for name in layout.numeric for w in row.get(name, "").split())
    decimal = _decimal_mark(words, delimiter, options)
    return set(filter(None, names)), [Row(f"line {line}", row, decimal) for line, row in table]


def _column_names(
    header: list[str], layout: Layout, options: ReadOptions, file: str
) -> list[str | None]:
    names = [layout.column(cell) for cell in header]
    strangers = [cell for cell, name in zip(header, names, strict=True) if cell and not name]
    if strangers and not options.drop_unsupported:
        cause = unknown("column", strangers[0], layout.columns).cause
        raise InputError(f"{cause} (--drop-unsupported skips such columns)")
    if strangers:
        notify(f"{file}: dropped the columns {', '.join(map(shown, strangers))}")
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


def _guarded(text: str) -> str:
    if not _NEEDS_GUARD.match(text):
        return text
    return f"'{text}'" if text[-1].isspace() or text[-1] == "'" else f"'{text}"


def write(header: Sequence[str], rows: Iterable[Sequence[str | float | None]]) -> str:
    """Text cells are guarded, so that a spreadsheet shows them and never runs them."""
    output = io.StringIO()
    writer = csv.writer(output)
    writer.writerow(header)
    for row in rows:
        writer.writerow(
            "" if cell is None else _guarded(cell) if isinstance(cell, str) else repr(cell)
            for cell in row
        )
    return output.getvalue()
