"""Excel workbooks, through openpyxl: a sheet each for sites, fleet, rules, matrices or routes."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from ....common import limits
from ....common.arguments import argument
from ....common.errors import Faults, InputError, located, notify, shown
from ....common.scalars import exact_text
from ...problem.instance import Instance
from ...problem.units import Units
from ...results.plan import Front
from ..options import ReadOptions
from . import assembly, csv_routes, csv_sites, fleet, matrices, supplies, synonyms, table
from .headings import Layout, column_flag, states_a_limit, suggests_a_limit
from .sheet_layout import merged_and_hidden

Sheets = dict[str, table.Records]
_NUMBERED = re.compile(r"(.*?)[ _-]*(\d{1,4})?\s*(?:\((.*)\))?\s*", re.DOTALL)
_UNCALCULATED = re.compile(rb"fullCalcOnLoad\s*=\s*[\"'](1|true)")
_SUPPLIES = ("depots", "stock", "closures")
_HEADER_ROWS = 5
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
            sheets, formulas, notes = _sheets(data, file)
    except InputError:
        raise
    except Exception as error:  # a damaged file can fail anywhere in zipfile, XML or openpyxl
        raise InputError(f"this workbook is damaged: {shown(str(error))}") from None
    _require_results(formulas, is_stale, file)
    for note in notes:
        notify(note)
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


def _sheets(data: bytes, file: str) -> tuple[Sheets, dict[str, Any], list[str]]:
    """The sheets, the stored result of each formula by its place, and notes on what is hidden."""
    import openpyxl

    results, formulas = (
        openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only, keep_links=False)
        for only in (True, False)
    )
    sheets, stored, count, notes = {}, {}, 0, []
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
            with (
                zipfile.ZipFile(io.BytesIO(data)) as archive,
                archive.open(sheet._worksheet_path) as xml,
            ):
                merged, hidden = merged_and_hidden(xml, [place for place, _ in rows], width)
            sheets[sheet.title] = table.Records(padded, None, merged)
            if hidden:
                listed = ", ".join(hidden[:10]) + (", ..." if len(hidden) > 10 else "")
                notes.append(f"{file}: sheet {shown(sheet.title)}: hidden, but read: {listed}")
    return sheets, stored, notes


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


def _holding(sheets: Sheets, layout: Layout, options: ReadOptions) -> list[str]:
    """The names of the sheets with this kind of table."""
    names = [
        name
        for name, records in sheets.items()
        if _role(name, options)[0] not in ("cost", "time")
        and not synonyms.is_ignored(name, options.columns)
        and records.header(layout, options) is not None
    ]
    return [name for name in names if _role(name, options)[0] not in _SUPPLIES] or names


def _only(sheets: Sheets, layout: Layout, options: ReadOptions, kind: str) -> str:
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
        if synonyms.is_ignored(name, options.columns):
            notify(f"{file}: sheet {shown(name)} is passed over")
        elif role not in ("cost", "time", "fleet", "rules", *_SUPPLIES):
            _pass_over(name, sheets[name], options, file)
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
            elif role in ("cost", "time") and (role, None) not in given:
                matrix = matrices.read(records, role, options, where)
                roads[role, period] = replace(matrix, unit=matrix.unit or _role(name, options)[2])
    speed, stated = options.speed or settings.get("speed"), settings.pop("stated_units", Units())
    # A stated unit is that of the workbook's own travel times, which flags may replace.
    has_own_times = ("time", None) not in given and (
        not options.speed or any(kind == "time" for kind, _ in roads)
    )
    if stated.time and has_own_times:
        options = replace(options, time_unit=options.time_unit or stated.time)
    options = assembly.with_time_unit(
        options, roads, None if stated.time and has_own_times else speed
    )
    options = replace(options, start=options.start or settings.get("departure"), speed=speed)
    first_day = settings.get("first_day", 1)
    with opened(listing) as (records, where):
        sites = csv_sites.read(records, options, where, first_day, ("depots", None) in named)
    if ("depots", None) in named:
        with opened(named["depots", None]) as (records, where):
            sites = csv_sites.with_depots(sites, records, options, where)
    read_so_far: dict[str, Any] = {}
    for role, reader in (
        ("fleet", fleet.read),
        ("stock", supplies.read_stock),
        ("closures", supplies.read_closures),
    ):
        if (role, None) in named:
            with opened(named[role, None]) as (records, where):
                read_so_far[role] = reader(records, sites, options, where, first_day)
    own = read_so_far.get("fleet")
    own = (
        own._replace(vehicles=options.changed_fleet(own.vehicles))
        if own
        else fleet.Fleet(options.fleet())
    )
    tables = assembly.Tables(
        sites, own, roads, read_so_far.get("stock", ()), read_so_far.get("closures", ())
    )
    units = assembly.units_of(sites, roads, options)
    own_cost = None if ("cost", None) in given else stated.cost
    units = replace(units, cost=units.cost or own_cost, load=units.load or stated.load)
    settings |= {"stated_units": units, "speed": speed and units.speed_of(speed)}
    return assembly.assembled(tables, settings, options, file)


def _pass_over(name: str, records: table.Records, options: ReadOptions, file: str) -> None:
    """A sheet of notes needs no more than a note. One that may hold a limit is refused."""
    tops = [cells for _, cells in records.rows[:_HEADER_ROWS] if sum(map(bool, cells)) > 1]
    cells = [cell for _, row in records.rows for cell in row]
    is_a_list_of_roads = records.header(matrices.LIST_OF_ROADS, options) is not None
    headings = [name, *(tops[0] if tops else ())]
    if not (any(map(suggests_a_limit, headings)) or is_a_list_of_roads or states_a_limit(cells)):
        advice = (
            f"{column_flag('NAME', 'fleet')}, depots, stock, closures, cost or time would read it"
        )
        notify(f"{file}: sheet {shown(name)} is passed over; {advice}")
    elif options.drop_unsupported:
        options.refuse_or_drop([f"the sheet {shown(name)}"], file)
    else:
        raise InputError(
            f"the sheet {shown(name)} looks like a constraint that this model lacks; "
            f"{column_flag(name, 'ignore')} skips it, or {argument('columns')} maps it "
            f"to one of ours"
        )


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
    sheets: dict[str, Iterable[Sequence[table.Cell]]] = {
        "sites": csv_sites.rows_of(instance),
        "fleet": fleet.rows_of(instance),
        "rules": assembly.settings_of(instance),
        **supplies.sheets_of(instance),
    }
    for t, period in enumerate(periods, 1):
        for name in ("cost", "time"):
            if getattr(period, name) is not None:
                rows = matrices.rows_of(
                    getattr(period, name), instance.depots, instance.customers(t - 1)
                )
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
