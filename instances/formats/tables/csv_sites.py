"""An instance as a table of depots and customers. The fleet and the rules come from flags."""

import shlex
from collections.abc import Sequence
from typing import Any, NamedTuple

from ....common import limits
from ....common.errors import Faults, InputError, notify, shown
from ....common.scalars import Printed, exact_text, whole_number
from ....common.wording import printable
from ...problem.instance import Customer, Depot, Instance, Period, Rules
from ..losses import refuse_obstacles
from ..options import ReadOptions
from . import plausibility, synonyms, table
from .cells import TableRow

_AXES = ("x", "y", "latitude", "longitude")
_DEMAND = ("demand", "low", "mode", "high")
_WEIGHT = ("weight", "weightlow", "weightmode", "weighthigh")
_WINDOW = ("earliest", "latest")
LAYOUT = table.Layout(
    synonyms.SITES,
    marks=(*_AXES, *_DEMAND),
    numeric=(*_AXES, "period", *_DEMAND, *_WEIGHT, "service", *_WINDOW),
)


class Sites(NamedTuple):
    depots: Sequence[Depot]
    periods: Sequence[Period]
    listed: Sequence[Depot | Customer]  # in the order of the file
    load_unit: str | None = None


def read(records: table.Records, options: ReadOptions, file: str) -> Sites:
    listed: list[Depot | Customer] = []
    periods: dict[int, list[Customer]] = {}
    seen: dict[tuple[int, str], str] = {}
    with Faults() as faults:
        given = table.read(records, LAYOUT, options, file, faults)
        key = "name" if "name" in given.units and "id" not in given.units else "id"
        axes = [axis for axis in _AXES if axis in given.units]
        partners = [_AXES[_AXES.index(axis) ^ 1] for axis in axes]  # x needs y, and so on
        given.require(key, "type", *partners)
        if given.unit_of(_WEIGHT) in ("kg", "t") and not options.columns:
            raise InputError(
                "here a weight is the priority in the latency; if it is the load, give "
                "--column weight=demand, and otherwise --column weight=weight"
            )
        for row in given.rows:
            with faults.at(row.place):
                period, site = _site(row, key, given.units, options, file)
                if (earlier := seen.setdefault((period, site.id), row.place)) != row.place:
                    raise InputError(f"duplicate id {shown(site.id)}, also on {earlier}")
                listed.append(site)
                if isinstance(site, Customer):
                    periods.setdefault(period, []).append(site)
    if options.drop_unsupported:
        options.refuse_or_drop(
            [name for name in ("service", *_WINDOW) if name in given.units], file
        )
    elif any(":" in row.text(name) for row in given.rows for name in _WINDOW):
        notify(f"{file}: the windows count from the vehicles' departure, which is 0:00")
    count = max(periods, default=1)
    if empty := [str(t) for t in range(1, count) if t not in periods]:
        notify(f"{file}: no customers in period {', '.join(empty[:10])}")
    plausibility.note_odd_places(listed, file)
    depots = [site for site in listed if isinstance(site, Depot)]
    customers = [Period(periods.get(t + 1, ())) for t in range(count)]
    return Sites(depots, customers, listed, given.unit_of(_DEMAND))


def _site(
    row: TableRow, key: str, units: dict[str, str | None], options: ReadOptions, file: str
) -> tuple[int, Depot | Customer]:
    """The site, and its period, which is 0 for a depot."""
    fields: dict[str, Any] = {"name": (row.text("name") or None) if key == "id" else None}
    times: dict[str, Any] = {}
    with Faults() as faults:
        with faults.at(""):
            fields["id"] = row.required(key)
        with faults.at(""):
            kind = _kind(row.required("type"), options)
            period = 0 if kind == "depot" else _period(row)
        for axis in (axis for axis in _AXES if axis in units):
            with faults.at(""):
                fields[axis] = row.notation.coordinate(row.required(axis), axis)
        with faults.at(""):
            demand = row.quantity(_DEMAND)
        with faults.at(""):
            weight = row.quantity(_WEIGHT)
        for name in () if options.drop_unsupported else ("service", *_WINDOW):
            with faults.at(""):
                read_time = row.moment if name in _WINDOW else row.time
                times[name] = read_time(name, units.get(name), options.time_unit)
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
    example = shlex.quote(f"{printable(text[:40])}=customer")
    raise InputError(f"{shown(text)} is neither depot nor customer; try --column {example}", "type")


def _period(row: TableRow) -> int:
    if "period" not in row.cells:
        return 1
    period = whole_number(row.notation.number(row.required("period"), "period"), "period")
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
    for flag, value in (("--confidence", instance.rules.confidence), ("--speed", instance.speed)):
        if value:
            flags += [flag, exact_text(value)]
    if fleet[0].max_duration is not None:
        flags += ["--max-duration", exact_text(fleet[0].max_duration)]
    notify(f"a table of sites holds no fleet or rules; read it with: {shlex.join(flags)}")
    return table.write(rows_of(instance))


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
    rows += [row(c, t) for t, period in enumerate(instance.periods, 1) for c in period.customers]
    placed = {any(cell is not None for cell in cells[4:8]) for cells in rows}
    refuse_obstacles("a table of sites", {"coordinates for some sites only": len(placed) > 1})
    header = ["id", "name", "type", "period", *_AXES, *_DEMAND[1:]]
    header += ["weight low", "weight mode", "weight high", *_WINDOW, "service"]
    kept = [
        k for k, name in enumerate(header) if name in _DEMAND or any(r[k] is not None for r in rows)
    ]
    return [[header[k] for k in kept], *([line[k] for k in kept] for line in rows)]
