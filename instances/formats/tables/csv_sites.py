"""An instance as a table of depots and customers. The fleet and the rules come from flags."""

import re
import shlex
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from ....common import limits
from ....common.errors import Faults, InputError, notify, shown
from ....common.scalars import Printed, exact_text, whole_number
from ...problem.instance import Customer, Depot, Instance, Period, Rules
from ...problem.units import KILOMETRES, Units
from ..losses import refuse_obstacles
from ..options import ReadOptions
from . import plausibility, synonyms, table
from .cells import TableRow, unguarded
from .headings import Layout, column_flag, with_unit
from .times import Times

_AXES = ("x", "y", "latitude", "longitude")
_DEMAND = ("demand", "low", "mode", "high")
_WEIGHT = ("weight", "weightlow", "weightmode", "weighthigh")
_WINDOW = ("earliest", "latest")
LAYOUT = Layout(
    synonyms.SITES,
    marks=(*_AXES, *_DEMAND),
    numeric=(*_AXES, "period", *_DEMAND, *_WEIGHT, "service", *_WINDOW),
    amounts=_DEMAND,
)
_PLACE_IN_ONE_CELL = re.compile(r"(-?\d+(?:\.\d+)?) (-?\d+(?:\.\d+)?)( -?\d+(\.\d+)?){2}")


class Sites(NamedTuple):
    depots: Sequence[Depot]
    periods: Sequence[Period]
    listed: Sequence[Depot | Customer]  # in the order of the file
    units: Units = Units()  # of the loads, and of x and y


def read(records: table.Records, options: ReadOptions, file: str, first_day: int = 1) -> Sites:
    """`first_day` is the number that the table gives the first period."""
    listed: list[Depot | Customer] = []
    periods: dict[int, list[Customer]] = {}
    seen: dict[tuple[int, str], str] = {}
    with Faults() as faults:
        given = table.read(_with_places_apart(records, options), LAYOUT, options, file, faults)
        _check_columns(given, options, file)
        timed = [name for name in ("service", *_WINDOW) if name in given.headings]
        if options.drop_unsupported:
            dropped = [f"the column {shown(given.headings[name].text)}" for name in timed]
            options.refuse_or_drop(dropped, file)
            timed = []
        period_of = partial(_period, first_day=first_day)
        times = Times(given, timed, set(timed) & set(_WINDOW), options, file, period_of)
        for row in given.rows:
            with faults.at(row.place):
                period, site = _site(row, times, period_of, options, file)
                if (earlier := seen.setdefault((period, site.id), row.place)) != row.place:
                    raise InputError(f"duplicate id {shown(site.id)}, also on {earlier}")
                listed.append(site)
                if isinstance(site, Customer):
                    periods.setdefault(period, []).append(site)
    count = max(periods, default=1)
    if empty := [str(t + first_day - 1) for t in range(1, count) if t not in periods]:
        notify(f"{file}: no customers in period {', '.join(empty[:10])}")
    plausibility.note_odd_places(listed, file)
    depots = [site for site in listed if isinstance(site, Depot)]
    customers = [Period(periods.get(t + 1, ())) for t in range(count)]
    place = given.unit_of(("x", "y"))
    if options.speed and "x" in given.headings and place not in KILOMETRES:
        if place:
            raise InputError(f"{shown(place)} is no unit of length that we know: m, km or mi")
        column = shown(given.headings["x"].text)
        notify(f"{file}: column {column} states no unit, so with a speed it is read in km")
    units = Units(load=given.unit_of(_DEMAND), place=place if place in KILOMETRES else None)
    return Sites(depots, customers, listed, units)


def _with_places_apart(records: table.Records, options: ReadOptions) -> table.Records:
    """A survey may give "latitude longitude altitude accuracy" in one cell, and no other place."""
    position = records.header(LAYOUT, options)
    if position is None:
        return records
    (place, header), body = records.rows[position], records.rows[position + 1 :]
    meanings = [LAYOUT.heading(text, options) for text in header]
    candidates = [
        k
        for k, text in enumerate(header)
        if not (meanings[k] or synonyms.is_ignored(text, options.columns))
        and all(
            k < len(cells) and _PLACE_IN_ONE_CELL.fullmatch(unguarded(cells[k]))
            for _, cells in body
        )
    ]
    if len(candidates) != 1 or any(heading and heading.name in _AXES for heading in meanings):
        return records
    k, width = candidates[0], len(header)

    def apart(cells: list[str], latitude: str, longitude: str) -> list[str]:
        padded = cells + [""] * (width - len(cells))
        return [*padded[:k], latitude, *padded[k + 1 : width], longitude, *padded[width:]]

    rows = [(at, apart(cells, *unguarded(cells[k]).split()[:2])) for at, cells in body]
    header_row = place, apart(header, "latitude", "longitude")
    return replace(records, rows=[*records.rows[:position], header_row, *rows])


def _check_columns(given: table.Table, options: ReadOptions, file: str) -> None:
    headings = given.headings
    partners = [_AXES[k ^ 1] for k, axis in enumerate(_AXES) if axis in headings]  # x needs y
    demand = [] if headings.keys() & set(_DEMAND) else ["demand"]
    given.require("name" if "name" in headings else "id", "type", *partners, *demand)
    for heading in (headings[name] for name in _WEIGHT if name in headings):
        if heading.unit in synonyms.MASSES and not heading.is_users_own:
            raise InputError(
                "here a weight is the priority in the latency; if it is the load, give "
                "--column weight=demand, and otherwise --column weight=weight or "
                f"{column_flag(heading.text, 'ignore')}"
            )
        if heading.is_users_own:
            notify(f"{file}: in column {shown(heading.text)}, a larger number means more urgent")


def _site(
    row: TableRow,
    columns: Times,
    period_of: Callable[[TableRow], int],
    options: ReadOptions,
    file: str,
) -> tuple[int, Depot | Customer]:
    """The site, and its period, which is 0 for a depot."""
    key = "id" if "id" in row.cells else "name"
    fields: dict[str, Any] = {"name": (row.text("name") or None) if key == "id" else None}
    times: dict[str, Any] = {}
    with Faults() as faults:
        with faults.at(""):
            fields["id"] = row.required(key)
        with faults.at(""):
            kind = _kind(row.required("type"), options)
            period = 0 if kind == "depot" else period_of(row)
        for axis in (axis for axis in _AXES if axis in row.cells):
            with faults.at(""):
                fields[axis] = row.notation.coordinate(row.required(axis), axis)
        with faults.at(""):
            demand = row.quantity(_DEMAND)
        with faults.at(""):
            weight = row.quantity(_WEIGHT)
        for name in ("service", *_WINDOW):
            with faults.at(""):
                times[name] = (columns.limit if name in _WINDOW else columns.triangle)(row, name)
    if kind == "customer":
        if demand is None:
            raise InputError("a customer needs a demand, or low, mode and high")
        return period, Customer(demand=demand, weight=weight, **fields, **times)
    if any(quantity is not None and quantity.high for quantity in (demand, weight)):
        raise InputError("a depot has no demand or weight")
    if times.get("latest") or times.get("earliest") or any(times.get("service") or ()):
        raise InputError("a depot has no times; vehicles leave at 0, and each has a max_duration")
    if row.number("period"):
        notify(f"{file}: {row.place}: a depot is open in every period")
    return period, Depot(**fields)


def _kind(text: str, options: ReadOptions) -> str:
    if kind := synonyms.meaning(text, synonyms.SITE_TYPES, options.columns):
        return kind
    advice = f"try {column_flag(text, 'customer')}"
    raise InputError(f"{shown(text)} is neither depot nor customer; {advice}", "type")


def _period(row: TableRow, first_day: int) -> int:
    if "period" not in row.cells:
        return 1
    day = row.notation.number(row.required("period"), "period")
    period = whole_number(day, "period", least=first_day) - first_day + 1
    limits.at_most(period, limits.PERIODS, "periods")
    return period


def write(instance: Instance) -> str:
    periods, fleet = instance.periods, instance.vehicles
    obstacles = {
        "cost or time matrices": any(p.cost is not None or p.time is not None for p in periods),
        "depots without coordinates": not all(depot.is_placed for depot in instance.depots),
        "a last period without customers": len(periods) > 1 and not periods[-1].customers,
        "fuzzy capacities": not all(vehicle.capacity.is_crisp for vehicle in fleet),
        "working days that differ": len({vehicle.max_duration for vehicle in fleet}) > 1,
    }
    refuse_obstacles("a table of sites", obstacles)
    flags = ["--vehicles", str(len(fleet))]
    flags += ["--capacity", ",".join(exact_text(vehicle.capacity.mode) for vehicle in fleet)]
    if any(vehicle.start for vehicle in fleet):
        flags += ["--starts", ",".join(vehicle.start or "" for vehicle in fleet)]
    for flag, rule in (("--capacity-rule", "capacity"), ("--idle", "idle"), ("--end", "end")):
        if getattr(instance.rules, rule) != getattr(Rules(), rule):
            flags += [flag, getattr(instance.rules, rule)]
    units = instance.units
    speed = instance.speed and units.kilometres_an_hour(instance.speed)
    for flag, value in (("--confidence", instance.rules.confidence), ("--speed", speed)):
        if value:
            flags += [flag, exact_text(value)]
    for flag, word in (("--time-unit", not speed and units.time), ("--start", instance.departure)):
        flags += [flag, word] if word else []
    if fleet[0].max_duration is not None:
        flags += ["--max-duration", exact_text(fleet[0].max_duration)]
    notify(f"a table of sites holds no fleet or rules; read it with: {shlex.join(flags)}")
    return table.write(rows_of(replace(instance, first_day=1)))


def rows_of(instance: Instance) -> list[Sequence[table.Cell]]:
    """The header, and a row for each site. Columns that no site fills are left out."""

    def row(site: Depot | Customer, period: int | None) -> list[table.Cell]:
        figures: list[float | None] = [getattr(site, axis) for axis in _AXES]
        if isinstance(site, Customer):
            figures += [*site.demand, *(site.weight or [None] * 3), site.earliest, site.latest]
        else:
            figures += [None] * 8
        printed = [None if value is None else Printed(exact_text(value)) for value in figures]
        service = site.service if isinstance(site, Customer) else None
        kind = "customer" if period else "depot"
        stay = None if service is None else table.cell_of(*service)
        return [site.id, site.name, kind, period, *printed, stay]

    rows = [row(depot, None) for depot in instance.depots]
    days = enumerate(instance.periods, instance.first_day)
    rows += [row(customer, day) for day, period in days for customer in period.customers]
    placed = {any(cell is not None for cell in cells[4:8]) for cells in rows}
    refuse_obstacles("a table of sites", {"coordinates for some sites only": len(placed) > 1})
    header = ["id", "name", "type", "period", *_AXES, *_DEMAND[1:]]
    header += ["weight low", "weight mode", "weight high", *_WINDOW, "service"]
    kept = [
        k for k, name in enumerate(header) if name in _DEMAND or any(r[k] is not None for r in rows)
    ]
    units = instance.units
    unit_of = dict.fromkeys(("x", "y"), units.place) | dict.fromkeys(_DEMAND, units.load)
    unit_of |= dict.fromkeys((*_WINDOW, "service"), units.time)
    header = [with_unit(name, unit_of.get(name)) for name in header]
    return [[header[k] for k in kept], *([line[k] for k in kept] for line in rows)]
