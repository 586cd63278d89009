"""Excel workbooks, through openpyxl: a sheet each for sites, fleet, rules, matrices or routes."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from typing import Any

from ...common import limits
from ...common.errors import InputError, located, notify, shown
from ...common.scalars import exact_text
from ..instance import Instance
from ..plan import Front
from . import classic, csv_routes, csv_sites, matrices, table, tables
from .options import ReadOptions

Sheets = dict[str, table.Records]
_MATRIX = re.compile(r"(cost|time)s?(?: matrix)?(?:[ _-]*(\d{1,4}))?")
_LONGEST_TEXT = 32_767  # in one cell


def load(data: bytes) -> Sheets:
    """Every sheet that has any content, by its name."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if "xl/workbook.xml" not in archive.namelist():
                raise InputError(
                    "this archive is no .xlsx workbook; unpack it, or save it as .xlsx"
                )
            if sum(member.file_size for member in archive.infolist()) > limits.FILE_BYTES:
                raise InputError(f"it unpacks to more than {limits.FILE_BYTES >> 20} MiB")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl's remarks on styles and extensions
            return _sheets(data)
    except InputError:
        raise
    except Exception as error:  # a damaged file can fail anywhere in zipfile, XML or openpyxl
        raise InputError(f"this workbook is damaged: {shown(str(error))}") from None


def _sheets(data: bytes) -> Sheets:
    import openpyxl

    results, formulas = (
        openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only, keep_links=False)
        for only in (True, False)
    )
    sheets, count = {}, 0
    for sheet, source in zip(results.worksheets, formulas.worksheets, strict=True):
        sheet.reset_dimensions()  # some programs state them wrongly
        source.reset_dimensions()
        rows = []
        for number, (cells, written) in enumerate(zip(sheet.rows, source.rows, strict=True), 1):
            count += 1 + len(cells)
            limits.at_most(count, limits.WORKBOOK_CELLS, "cells")
            for cell, entry in zip(cells, written, strict=True):
                if cell.value is None and entry.data_type == "f" and cell.data_type != "str":
                    cause = "its formula has no stored result; open the workbook and save it"
                    raise InputError(cause, f"sheet {shown(sheet.title)}, cell {entry.coordinate}")
            if any(texts := [tables.cell_text(cell.value) for cell in cells]):
                rows.append((f"row {number}", texts))
        if rows:
            width = max(len(texts) for _, texts in rows)
            count += width * len(rows) - sum(len(texts) for _, texts in rows)
            limits.at_most(count, limits.WORKBOOK_CELLS, "cells")
            padded = [(place, texts + [""] * (width - len(texts))) for place, texts in rows]
            sheets[sheet.title] = table.Records(padded)
    return sheets


def content(sheets: Sheets, options: ReadOptions) -> str:
    """Whether the workbook holds "plans" or an "instance"."""
    return (
        "plans"
        if _holding(sheets, csv_routes.LAYOUT, options)
        and not _holding(sheets, csv_sites.LAYOUT, options)
        else "instance"
    )


def _holding(sheets: Sheets, layout: table.Layout, options: ReadOptions) -> list[str]:
    """The names of the sheets with this kind of table."""
    return [
        name
        for name, records in sheets.items()
        if not _MATRIX.fullmatch(name.lower()) and records.header(layout, options) is not None
    ]


def _only(sheets: Sheets, layout: table.Layout, options: ReadOptions, kind: str) -> str:
    names = _holding(sheets, layout, options)
    if len(names) > 1:
        names = [name for name in names if name.lower() == kind] or names
    if len(names) > 1:
        raise InputError(
            f"the sheets {' and '.join(map(shown, names))} each list {kind}; name one {kind!r}"
        )
    if not names:
        raise InputError(f"no sheet lists {kind}, with columns among {', '.join(layout.columns)}")
    return names[0]


def read(sheets: Sheets, given: tables.Roads, options: ReadOptions, file: str) -> Instance:
    """`given` holds matrices from other files, which take the place of the workbook's."""
    sites = _only(sheets, csv_sites.LAYOUT, options, "sites")
    parts: dict[Any, Any] = {}
    key: Any
    part: Any
    for name, records in sheets.items():
        title, where = name.strip().lower(), f"{file}: sheet {shown(name)}"
        with located(f"sheet {shown(name)}"):
            if name == sites:
                key, part = "sites", csv_sites.read(records, options, where)
            elif matrix := _MATRIX.fullmatch(title):
                key = matrix[1], int(matrix[2]) if matrix[2] else None
                part = matrices.read(records, options, where)
            elif title in ("fleet", "vehicles"):
                key, part = "fleet", tables.read_fleet(records, options, where)
            elif title == "rules":
                key, part = "rules", tables.read_settings(records)
            else:
                notify(f"{where} is passed over")
                continue
            if parts.setdefault(key, part) is not part:
                raise InputError("another sheet has given this already")
    (depots, periods), settings = parts.pop("sites"), parts.pop("rules", {})
    fleet = options.changed_fleet(parts.pop("fleet")) if "fleet" in parts else options.fleet()
    roads = {key: part for key, part in parts.items() if (key[0], None) not in given} | {**given}
    periods = tables.with_roads(
        depots, periods, roads, options.speed or settings.get("speed"), file
    )
    return Instance(depots, fleet, periods, **settings)


def read_routes(
    sheets: Sheets, instance: Instance | None, options: ReadOptions, file: str
) -> Front:
    name = _only(sheets, csv_routes.LAYOUT, options, "routes")
    for other in sheets.keys() - {name}:
        notify(f"{file}: sheet {shown(other)} is passed over")
    with located(f"sheet {shown(name)}"):
        return csv_routes.read(sheets[name], instance, options, file)


def write(instance: Instance) -> bytes:
    periods = instance.periods
    obstacles = {"a last period without customers": len(periods) > 1 and not periods[-1].customers}
    classic.refuse_obstacles("a workbook", obstacles)
    fleet: list[Sequence[table.Cell]] = [
        ["id", "capacity low", "capacity mode", "capacity high", "start"],
        *([v.id, *v.capacity, v.start] for v in instance.vehicles),
    ]
    settings = {**asdict(instance.rules), "speed": instance.speed, "name": instance.name}
    sheets: dict[str, Iterable[Sequence[table.Cell]]] = {
        "sites": csv_sites.rows_of(instance),
        "fleet": fleet,
        "rules": [[key, value] for key, value in settings.items() if value],
    }
    for t, period in enumerate(periods, 1):
        for name in ("cost", "time"):
            if getattr(period, name) is not None:
                rows = matrices.rows_of(getattr(period, name), instance.depots, period.customers)
                sheets[name if len(periods) == 1 else f"{name} {t}"] = rows
    return _saved(sheets)


def write_routes(front: Front) -> bytes:
    return _saved({"routes": csv_routes.rows_of(front)})


def _saved(sheets: Mapping[str, Iterable[Sequence[table.Cell]]]) -> bytes:
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for number, row in enumerate(rows, 1):
            for column, value in enumerate(row, 1):
                if value is not None:
                    _fill(sheet.cell(number, column), value)
    output = io.BytesIO()
    book.save(output)
    return output.getvalue()


def _fill(cell: Any, value: str | float) -> None:
    if not isinstance(value, str):
        # openpyxl would keep 16 digits, and some floats need 17.
        cell.value, cell.data_type = exact_text(value), "n"
        return
    if (
        value != value.strip()
        or len(value) > _LONGEST_TEXT
        or re.search(r"[\0-\x08\x0b-\x1f]", value)
    ):
        raise InputError(f"a workbook cannot hold the text {shown(value)}")
    # Marked as text, it is never run as a formula, not even after it has been edited.
    cell.value, cell.data_type, cell.quotePrefix = (
        value,
        "s",
        value.startswith(("=", "+", "-", "@")),
    )
