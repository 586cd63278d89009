"""An instance as a table of depots and customers. The fleet and the rules come from flags."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from ....common import limits
from ....common.arguments import Value, arguments
from ....common.errors import Faults, InputError, notify, shown
from ....common.scalars import Printed, exact_text, whole_number
from ...problem.instance import Customer, Depot, Instance, Period, Rules
from ...problem.relief import load_counts
from ...problem.units import KILOMETRES, Units
from ..losses import refuse_obstacles
from ..options import ReadOptions
from . import plausibility, synonyms, table
from .cells import TableRow, is_blank, members_of, unguarded
from .headings import Layout, column_flag, with_unit
from .times import Times

_AXES = ("x", "y", "latitude", "longitude")
_DEMAND = ("demand", "low", "mode", "high")
_WEIGHT = ("weight", "weightlow", "weightmode", "weighthigh")
_WINDOW = ("earliest", "latest")
_OF_DEPOTS = ("stock", "openingcost")
LAYOUT = Layout(
    synonyms.SITES,
    marks=(*_AXES, *_DEMAND),
    numeric=(
        *_AXES,
        "period",
        *_DEMAND,
        *_WEIGHT,
        "service",
        *_WINDOW,
        "until",
        "penalty",
        *_OF_DEPOTS,
    ),
    amounts=(*_DEMAND, "penalty", *_OF_DEPOTS),
)
DEPOTS = Layout(
    synonyms.DEPOTS, ("id", "name"), (*_AXES, *_OF_DEPOTS), fewest=1, amounts=_OF_DEPOTS
)
_PLACE_IN_ONE_CELL = re.compile(r"(-?\d+(?:\.\d+)?) (-?\d+(?:\.\d+)?)( -?\d+(\.\d+)?){2}")


class Sites(NamedTuple):
    depots: Sequence[Depot]
    periods: Sequence[Period]
    listed: Sequence[Depot | Customer]  # in the order of the file
    units: Units = Units()  # of the loads, of x and y, and of penalties
    access: Mapping[tuple[int, str], TableRow] = {}  # the rows that limit it, by period and id


def read(
    records: table.Records,
    options: ReadOptions,
    file: str,
    first_day: int = 1,
    has_other_depots: bool = False,
) -> Sites:
    """`first_day` is the number that the table gives the first period.

    A depot's stock has one entry here, which is what it holds at first.
    """
    access: dict[tuple[int, str], TableRow] = {}
    listed: list[Depot | Customer] = []
    periods: dict[int, list[Customer]] = {}
    seen: dict[tuple[int, str], str] = {}
    with Faults() as faults:
        given = table.read(_with_places_apart(records, options), LAYOUT, options, file, faults)
        _check_columns(given, has_other_depots, file)
        timed = [name for name in ("service", *_WINDOW) if name in given.headings]
        if options.drop_unsupported:
            dropped = [f"the column {shown(given.headings[name].text)}" for name in timed]
            options.refuse_or_drop(dropped, file)
            timed = []
        period_of = partial(_period, first_day=first_day)
        times = Times(given, timed, set(timed) & set(_WINDOW), options, file, period_of)
        for row in given.rows:
            with faults.at(row.place):
                period, site = _site(row, times, first_day, options, file)
                if (earlier := seen.setdefault((period, site.id), row.place)) != row.place:
                    raise InputError(f"duplicate id {shown(site.id)}, also on {earlier}")
                listed.append(site)
                if isinstance(site, Customer):
                    periods.setdefault(period, []).append(site)
                    access |= {(period, site.id): row} if row.text("access") else {}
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
    load, money = (
        given.unit_of((*_DEMAND, "stock")),
        currency(given.unit_of(["penalty", "openingcost"])),
    )
    units = Units(money, load=load, place=place if place in KILOMETRES else None)
    return Sites(depots, customers, listed, units, access)


def currency(unit: str | None) -> str | None:
    """Headings are read in lower case, but a currency's code is written in capitals."""
    return unit.upper() if unit and len(unit) == 3 and unit.isalpha() else unit


def with_depots(sites: Sites, records: table.Records, options: ReadOptions, file: str) -> Sites:
    """The sites with those of a table of warehouses."""
    depots = {depot.id: depot for depot in sites.depots}
    with Faults() as faults:
        given = table.read(records, DEPOTS, options, file, faults)
        given.require(*(_AXES[k ^ 1] for k, axis in enumerate(_AXES) if axis in given.headings))
        for name, unit in (
            ("place", given.unit_of(("x", "y"))),
            ("load", given.unit_of(["stock"])),
            ("cost", currency(given.unit_of(["openingcost"]))),
        ):
            if unit and (own := getattr(sites.units, name)) not in (None, unit):
                raise InputError(f"it counts in {shown(unit)}, but the sites in {shown(own)}")
        for row in given.rows:
            with faults.at(row.place):
                depot = _depot(row, _identity(row))
                if depots.setdefault(depot.id, depot) is not depot:
                    raise InputError(f"the depot {shown(depot.id)} is listed twice")
    added = list(depots.values())[len(sites.depots) :]
    plausibility.note_odd_places([*added, *sites.listed], file, among=added)
    return sites._replace(depots=list(depots.values()), listed=[*added, *sites.listed])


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


def _check_columns(given: table.Table, has_other_depots: bool, file: str) -> None:
    headings = given.headings
    partners = [_AXES[k ^ 1] for k, axis in enumerate(_AXES) if axis in headings]  # x needs y
    demand = [] if headings.keys() & set(_DEMAND) else ["demand"]
    given.require(
        "name" if "name" in headings else "id",
        *["type"] * (not has_other_depots),
        *partners,
        *demand,
    )
    for heading in (headings[name] for name in _WEIGHT if name in headings):
        if heading.unit in synonyms.MASSES and not heading.is_users_own:
            raise InputError(
                "here a weight is the priority in the latency; if it is the load, give "
                f"{column_flag('weight', 'demand')}, and otherwise "
                f"{column_flag('weight', 'weight')} or "
                f"{column_flag(heading.text, 'ignore')}"
            )
        if heading.is_users_own:
            notify(f"{file}: in column {shown(heading.text)}, a larger number means more urgent")


def _identity(row: TableRow) -> dict[str, Any]:
    """A site's id, name and place."""
    key = "id" if "id" in row.cells else "name"
    fields: dict[str, Any] = {"name": (row.text("name") or None) if key == "id" else None}
    with Faults() as faults:
        with faults.at(""):
            fields["id"] = row.required(key)
        for axis in (axis for axis in _AXES if axis in row.cells):
            with faults.at(""):
                fields[axis] = row.notation.coordinate(row.required(axis), axis)
    return fields


def _depot(row: TableRow, identity: Mapping[str, Any]) -> Depot:
    stock, opening_cost = (row.quantity([name]) for name in _OF_DEPOTS)
    return Depot(**identity, stock=None if stock is None else [stock], opening_cost=opening_cost)


def _site(
    row: TableRow, columns: Times, first_day: int, options: ReadOptions, file: str
) -> tuple[int, Depot | Customer]:
    """The site, and its period, which is 0 for a depot."""
    own: dict[str, Any] = {}  # the fields that only a customer has
    with Faults() as faults:
        with faults.at(""):
            fields = _identity(row)
        with faults.at(""):
            kind = _kind(row.required("type"), options) if "type" in row.cells else "customer"
            period = 0 if kind == "depot" else _period(row, first_day)
            own["until"] = day_of(row, "until", first_day, max(1, period))
        for name, parts in (("demand", _DEMAND), ("weight", _WEIGHT), ("penalty", ["penalty"])):
            with faults.at(""):
                own[name] = row.quantity(parts)
        for name in ("service", *_WINDOW):
            with faults.at(""):
                own[name] = (columns.limit if name in _WINDOW else columns.triangle)(row, name)
    if kind == "customer":
        if own["demand"] is None:
            raise InputError("a customer needs a demand, or low, mode and high")
        for name, words in zip(_OF_DEPOTS, ("a stock", "an opening cost"), strict=True):
            if any(row.quantity([name]) or ()):
                advice = f"{column_flag('HEADING', 'ignore')} skips it"
                raise InputError(f"only a depot has {words}; {advice}", name)
        return period, Customer(**fields, **own)
    if any(own[name] is not None and own[name].high for name in ("demand", "weight", "penalty")):
        raise InputError("a depot has no demand or weight, and no penalty")
    if own["latest"] or own["earliest"] or any(own["service"] or ()):
        raise InputError("a depot has no times; vehicles leave at 0, and each has a max_duration")
    if own["until"] or synonyms.meaning(row.text("access") or "all", synonyms.ACCESS) != "all":
        raise InputError("a depot is open to every vehicle, on every day")
    if row.number("period"):
        notify(f"{file}: {row.place}: a depot is open in every period")
    return period, _depot(row, fields)


def _kind(text: str, options: ReadOptions) -> str:
    if kind := synonyms.meaning(text, synonyms.SITE_TYPES, options.columns):
        return kind
    advice = f"try {column_flag(text, 'customer')}"
    raise InputError(f"{shown(text)} is neither depot nor customer; {advice}", "type")


def _period(row: TableRow, first_day: int) -> int:
    """A site with no day is needed from the first."""
    return day_of(row, "period", first_day) or 1


def day_of(row: TableRow, column: str, first_day: int, earliest: int = 1) -> int | None:
    """The period of the day in this column, or None if the cell is empty."""
    if (day := row.number(column)) is None:
        return None
    period = whole_number(day, column, least=first_day + earliest - 1) - first_day + 1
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
    advice = arguments(**_reading_options(instance))
    notify(f"a table of sites holds no fleet or rules; read it with: {advice}")
    return table.write(rows_of(replace(instance, first_day=1)))


def _reading_options(instance: Instance) -> dict[str, Value]:
    """Those that give a table of sites the fleet and the rules of this instance."""
    fleet, rules, units = instance.vehicles, instance.rules, instance.units
    speed = instance.speed and units.kilometres_an_hour(instance.speed)
    homes = [vehicle.start or "" for vehicle in fleet]
    options: dict[str, Value] = {
        "vehicles": len(fleet),
        "capacity": [vehicle.capacity.mode for vehicle in fleet],
        "starts": homes if any(homes) else None,
        "capacity_rule": None if rules.capacity == Rules.capacity else rules.capacity,
        "idle": None if rules.idle == Rules.idle else rules.idle,
        "end": None if rules.end == Rules.end else rules.end,
        "confidence": rules.confidence,
        "speed": speed,
        "period_length": rules.period_length,
        "whole_loads": max(load_counts(instance), default=1) > 1 or None,
        "time_unit": None if speed else units.time,
        "start": instance.departure,
        "max_duration": fleet[0].max_duration,
    }
    return {name: value for name, value in options.items() if value is not None}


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
        relief = _relief_cells(site, instance.first_day)
        return [site.id, site.name, kind, period, *printed, stay, *relief]

    rows = [row(depot, None) for depot in instance.depots]
    days = enumerate(instance.periods, instance.first_day)
    rows += [row(customer, day) for day, period in days for customer in period.customers]
    placed = {any(cell is not None for cell in cells[4:8]) for cells in rows}
    refuse_obstacles("a table of sites", {"coordinates for some sites only": len(placed) > 1})
    header = ["id", "name", "type", "period", *_AXES, *_DEMAND[1:]]
    header += ["weight low", "weight mode", "weight high", *_WINDOW, "service"]
    header += ["last day", "penalty", "access", "opening cost"]
    kept = [
        k for k, name in enumerate(header) if name in _DEMAND or any(r[k] is not None for r in rows)
    ]
    units = instance.units
    unit_of = dict.fromkeys(("x", "y"), units.place) | dict.fromkeys(_DEMAND, units.load)
    unit_of |= dict.fromkeys((*_WINDOW, "service"), units.time)
    header = [with_unit(name, unit_of.get(name)) for name in header]
    return [[header[k] for k in kept], *([line[k] for k in kept] for line in rows)]


def _relief_cells(site: Depot | Customer, first_day: int) -> list[table.Cell]:
    if isinstance(site, Depot):
        return [None, None, None, site.opening_cost and table.cell_of(*site.opening_cost)]
    names, access = site.vehicles, None
    if names is not None:
        access = " | ".join(names)
        is_word = is_blank(access) or synonyms.meaning(access, synonyms.ACCESS)
        if is_word or access.startswith("[") or members_of(access, "") != list(names):
            access = json.dumps(names) if names else "none"
    until = site.until and site.until + first_day - 1
    return [until, table.cell_of(*site.penalty) if site.penalty else None, access, None]
