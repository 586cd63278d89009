"""An instance as a table of depots and customers. The fleet and the rules come from flags."""

import shlex
from collections.abc import Sequence
from typing import Any

from ...common import limits
from ...common.errors import InputError, choice, located, notify, shown
from ...common.scalars import Printed, exact_text, whole_number
from ..instance import Customer, Depot, Instance, Period, Rules
from . import classic, table
from .options import ReadOptions

_AXES = ("x", "y", "latitude", "longitude")
_DEMAND = ("demand", "low", "mode", "high")
_WEIGHT = ("weight", "weightlow", "weightmode", "weighthigh")
LAYOUT = table.Layout(
    columns={
        "id": ("site", "siteid", "node"),
        "name": ("sitename", "label"),
        "type": ("kind", "role"),
        "period": ("day",),
        "x": ("xcoord", "xcoordinate"),
        "y": ("ycoord", "ycoordinate"),
        "latitude": ("lat",),
        "longitude": ("lon", "lng", "long"),
        "demand": (),
        "low": ("demandlow", "lowdemand"),
        "mode": ("demandmode", "modedemand"),
        "high": ("demandhigh", "highdemand"),
        **dict.fromkeys(_WEIGHT, ()),
    },
    marks=(*_AXES, *_DEMAND),
    numeric=(*_AXES, "period", *_DEMAND, *_WEIGHT),
)


def read(
    records: table.Records, options: ReadOptions, file: str
) -> tuple[list[Depot], list[Period]]:
    columns, rows = table.read(records, LAYOUT, options, file)
    key = "name" if "name" in columns and "id" not in columns else "id"
    axes = [axis for axis in _AXES if axis in columns]
    partners = [_AXES[_AXES.index(axis) ^ 1] for axis in axes]  # x needs y, and so on
    for name in (key, "type", *partners):
        if name not in columns:
            raise InputError(f"the column {name!r} is missing")
    depots: list[Depot] = []
    periods: dict[int, list[Customer]] = {}
    seen: dict[tuple[int, str], str] = {}
    for row in rows:
        with located(row.place):
            name, kind = row.required(key), row.required("type").lower()
            choice("type", kind, ("depot", "customer"))
            site: dict[str, Any] = {axis: row.parse(row.required(axis), axis) for axis in axes}
            site["name"] = (row.text("name") or None) if key == "id" else None
            demand, weight = row.quantity(_DEMAND), row.quantity(_WEIGHT)
            period = 0 if kind == "depot" else _period(row, columns)
            if seen.setdefault((period, name), row.place) != row.place:
                raise InputError(f"duplicate id {shown(name)}, also on {seen[period, name]}")
            if kind == "depot":
                if any(q is not None and q.high for q in (demand, weight)):
                    raise InputError("a depot has no demand or weight")
                if row.number("period"):
                    notify(f"{file}: {row.place}: a depot is open in every period")
                depots.append(Depot(name, **site))
            elif demand is None:
                raise InputError("a customer needs a demand, or low, mode and high")
            else:
                periods.setdefault(period, []).append(Customer(name, demand, weight=weight, **site))
    count = max(periods, default=1)
    if empty := [str(t) for t in range(1, count) if t not in periods]:
        notify(f"{file}: no customers in period {', '.join(empty[:10])}")
    return depots, [Period(periods.get(t + 1, ())) for t in range(count)]


def _period(row: table.Row, columns: set[str]) -> int:
    if "period" not in columns:
        return 1
    period = whole_number(row.parse(row.required("period"), "period"), "period")
    limits.at_most(period, limits.PERIODS, "periods")
    return period


def write(instance: Instance) -> str:
    periods, fleet = instance.periods, instance.vehicles
    obstacles = {
        "cost or time matrices": any(p.cost is not None or p.time is not None for p in periods),
        "depots without coordinates": not all(depot.is_placed for depot in instance.depots),
        "a last period without customers": len(periods) > 1 and not periods[-1].customers,
        "fuzzy capacities": not all(vehicle.capacity.is_crisp for vehicle in fleet),
    }
    classic.refuse_obstacles("a table of sites", obstacles)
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
    notify(f"a table of sites holds no fleet or rules; read it with: {shlex.join(flags)}")
    return table.write(rows_of(instance))


def rows_of(instance: Instance) -> list[Sequence[table.Cell]]:
    """The header, and a row for each site. Columns that no site fills are left out."""

    def row(site: Depot | Customer, period: int | None) -> list[table.Cell]:
        figures: list[float | None] = [getattr(site, axis) for axis in _AXES]
        if isinstance(site, Customer):
            figures += [*site.demand, *(site.weight or [None] * 3)]
        else:
            figures += [None] * 6
        printed = [None if value is None else Printed(exact_text(value)) for value in figures]
        return [site.id, site.name, "customer" if period else "depot", period, *printed]

    rows = [row(depot, None) for depot in instance.depots]
    rows += [row(c, t) for t, period in enumerate(instance.periods, 1) for c in period.customers]
    placed = {any(cell is not None for cell in cells[4:8]) for cells in rows}
    classic.refuse_obstacles(
        "a table of sites", {"coordinates for some sites only": len(placed) > 1}
    )
    header = ["id", "name", "type", "period", *_AXES, *_DEMAND[1:]]
    header += ["weight low", "weight mode", "weight high"]
    kept = [
        k for k, name in enumerate(header) if name in _DEMAND or any(r[k] is not None for r in rows)
    ]
    return [[header[k] for k in kept], *([line[k] for k in kept] for line in rows)]
