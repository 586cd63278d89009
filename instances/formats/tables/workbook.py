"""Excel workbooks, through openpyxl: a sheet each for sites, fleet, rules, matrices or routes."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace
from typing import Any

from ....common import limits
from ....common.errors import Faults, InputError, located, notify, shown
from ....common.scalars import exact_text
from ...problem.instance import Instance
from ...results.plan import Front
from ..losses import refuse_obstacles
from ..options import ReadOptions
from . import assembly, csv_routes, csv_sites, matrices, synonyms, table

Sheets = dict[str, table.Records]
_NUMBERED = re.compile(r"(.*?)[ _-]*(\d{1,4})?\s*(?:\((.*)\))?\s*", re.DOTALL)
_UNCALCULATED = re.compile(rb"fullCalcOnLoad\s*=\s*[\"'](1|true)")
_LONGEST_TEXT = 32_767  # in one cell


def load(data: bytes, file: str) -> Sheets:
    """Every sheet that has any content, by its name."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = [n for n in archive.namelist() if re.fullmatch(r"xl/workbook\w*\.xml", n)]
            if not parts:
                raise InputError(
                    "this archive is no .xlsx workbook; unpack it, or save it as .xlsx"
                )
            if sum(member.file_size for member in archive.infolist()) > limits.FILE_BYTES:
                raise InputError(f"it unpacks to more than {limits.FILE_BYTES >> 20} MiB")
            is_stale = any(_UNCALCULATED.search(archive.read(part)) for part in parts)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl's remarks on styles and extensions
            sheets, formulas = _sheets(data)
    except InputError:
        raise
    except Exception as error:  # a damaged file can fail anywhere in zipfile, XML or openpyxl
        raise InputError(f"this workbook is damaged: {shown(str(error))}") from None
    _require_results(formulas, is_stale, file)
    return sheets


def _require_results(formulas: dict[str, Any], is_stale: bool, file: str) -> None:
    """A program that cannot calculate stores 0 for a formula, and marks the workbook as stale."""
    with Faults() as faults:
        for place, result in formulas.items():
            with faults.at(place):
                if result is None or (is_stale and not result):
                    raise InputError(
                        "its formula has no stored result; open the workbook and save it"
                    )
    if is_stale and formulas:
        notify(f"{file}: it asks to be recalculated, so its formulas' results may be out of date")


def _sheets(data: bytes) -> tuple[Sheets, dict[str, Any]]:
    """The sheets, and the stored result of each formula, by its place."""
    import openpyxl

    results, formulas = (
        openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only, keep_links=False)
        for only in (True, False)
    )
    sheets, stored, count = {}, {}, 0
    for sheet, source in zip(results.worksheets, formulas.worksheets, strict=True):
        sheet.reset_dimensions()  # some programs state them wrongly
        source.reset_dimensions()
        rows = []
        for number, (cells, written) in enumerate(zip(sheet.rows, source.rows, strict=True), 1):
            count += 1 + len(cells)
            limits.at_most(count, limits.WORKBOOK_CELLS, "cells")
            for cell, entry in zip(cells, written, strict=True):
                if entry.data_type == "f":
                    is_empty_text = cell.value is None and cell.data_type == "str"
                    place = f"sheet {shown(sheet.title)}, cell {entry.coordinate}"
                    stored[place] = "" if is_empty_text else cell.value
            if any(texts := [assembly.cell_text(cell.value) for cell in cells]):
                rows.append((f"row {number}", texts))
        if rows:
            width = max(len(texts) for _, texts in rows)
            count += width * len(rows) - sum(len(texts) for _, texts in rows)
            limits.at_most(count, limits.WORKBOOK_CELLS, "cells")
            padded = [(place, texts + [""] * (width - len(texts))) for place, texts in rows]
            sheets[sheet.title] = table.Records(padded)
    return sheets, stored


def content(sheets: Sheets, options: ReadOptions) -> str:
    """Whether the workbook holds "plans" or an "instance"."""
    return (
        "plans"
        if _holding(sheets, csv_routes.LAYOUT, options)
        and not _holding(sheets, csv_sites.LAYOUT, options)
        else "instance"
    )


def _role(name: str, options: ReadOptions) -> tuple[str | None, int | None, str | None]:
    """What a sheet's name says that it holds, for which period, and in which unit."""
    if role := synonyms.meaning(name, synonyms.SHEETS, options.columns):
        return role, None, None
    parts = _NUMBERED.fullmatch(name)
    assert parts
    role = synonyms.meaning(parts[1], synonyms.SHEETS, options.columns)
    if role not in ("cost", "time"):
        return None, None, None
    unit = synonyms.meaning(parts[3] or "", synonyms.UNITS)
    return role, int(parts[2]) if parts[2] else None, unit


def _holding(sheets: Sheets, layout: table.Layout, options: ReadOptions) -> list[str]:
    """The names of the sheets with this kind of table."""
    return [
        name
        for name, records in sheets.items()
        if _role(name, options)[0] not in ("cost", "time")
        and records.header(layout, options) is not None
    ]


def _only(sheets: Sheets, layout: table.Layout, options: ReadOptions, kind: str) -> str:
    names = _holding(sheets, layout, options)
    if len(names) > 1:
        names = [name for name in names if _role(name, options)[0] == kind] or names
    if len(names) > 1:
        raise InputError(
            f"the sheets {' and '.join(map(shown, names))} each list {kind}; name one {kind!r}"
        )
    if not names:
        raise InputError(f"no sheet lists {kind}, with columns among {', '.join(layout.columns)}")
    return names[0]


def read(sheets: Sheets, given: assembly.Roads, options: ReadOptions, file: str) -> Instance:
    """`given` holds matrices from other files, which take the place of the workbook's."""
    listing = _only(sheets, csv_sites.LAYOUT, options, "sites")
    named: dict[tuple[str, int | None], str] = {}  # each sheet's name, by its role and period
    for name in (name for name in sheets if name != listing):
        role, period, _ = _role(name, options)
        if role not in ("cost", "time", "fleet", "rules"):
            advice = "--column NAME=fleet, cost or time would read it"
            notify(f"{file}: sheet {shown(name)} is passed over; {advice}")
        elif named.setdefault((role, period), name) != name:
            raise InputError("another sheet has given this already", f"sheet {shown(name)}")

    @contextmanager
    def opened(name: str) -> Iterator[tuple[table.Records, str]]:
        with located(f"sheet {shown(name)}"):
            yield sheets[name], f"{file}: sheet {shown(name)}"

    # Rules and roads go first, since they tell the unit that other times must be turned into.
    settings, roads = {}, dict(given)
    for (role, period), name in named.items():
        with opened(name) as (records, where):
            if role == "rules":
                settings = assembly.read_settings(records)
            elif role != "fleet" and (role, None) not in given:
                matrix = matrices.read(records, role, options, where)
                roads[role, period] = replace(matrix, unit=matrix.unit or _role(name, options)[2])
    speed = options.speed or settings.get("speed")
    options = assembly.with_time_unit(options, roads, speed)
    with opened(listing) as (records, where):
        sites = csv_sites.read(records, options, where)
    if ("fleet", None) in named:
        with opened(named["fleet", None]) as (records, where):
            own = assembly.read_fleet(records, sites.load_unit, options, where)
        fleet = options.changed_fleet(own)
    else:
        fleet = options.fleet()
    periods, units = (
        assembly.with_roads(sites, roads, speed, file),
        assembly.units_of(sites, roads, options),
    )
    return Instance(sites.depots, fleet, periods, **settings, stated_units=units)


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
    refuse_obstacles("a workbook", obstacles)
    fleet: list[Sequence[table.Cell]] = [
        ["id", "capacity low", "capacity mode", "capacity high", "start", "max duration"],
        *([v.id, *v.capacity, v.start, v.max_duration] for v in instance.vehicles),
    ]
    if all(vehicle.max_duration is None for vehicle in instance.vehicles):
        fleet = [row[:-1] for row in fleet]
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
                    fill(sheet.cell(number, column), value)
    output = io.BytesIO()
    book.save(output)
    return output.getvalue()


def fill(cell: Any, value: str | float) -> None:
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
