"""An instance as a table of depots and customers. The fleet and the rules come from flags."""

import shlex

from ...common import limits
from ...common.errors import InputError, choice, located, notify, shown
from ...common.scalars import Printed, exact_text, whole_number
from ..fuzzy import Triangular
from ..instance import Customer, Depot, Instance, Period, Rules
from . import classic, table
from .options import ReadOptions

_DEMAND = ("demand", "low", "mode", "high")
_WEIGHT = ("weight", "weightlow", "weightmode", "weighthigh")
LAYOUT = table.Layout(
    columns={
        "id": ("name", "site", "siteid", "node"),
        "type": ("kind", "role"),
        "period": ("day",),
        "x": ("xcoord", "xcoordinate"),
        "y": ("ycoord", "ycoordinate"),
        "demand": (),
        "low": ("demandlow", "lowdemand"),
        "mode": ("demandmode", "modedemand"),
        "high": ("demandhigh", "highdemand"),
        **dict.fromkeys(_WEIGHT, ()),
    },
    marks=("x", "y", *_DEMAND),
    numeric=("x", "y", "period", *_DEMAND, *_WEIGHT),
)


def read(text: str, options: ReadOptions, file: str) -> Instance:
    columns, rows = table.read(text, LAYOUT, options, file)
    for name in ("id", "type", "x", "y"):
        if name not in columns:
            raise InputError(f"the column {name!r} is missing")
    depots: list[Depot] = []
    periods: dict[int, list[Customer]] = {}
    seen: dict[tuple[int, str], str] = {}
    for row in rows:
        with located(row.place):
            name, kind = row.required("id"), row.required("type").lower()
            choice("type", kind, ("depot", "customer"))
            x, y = (row.parse(row.required(axis), axis) for axis in "xy")
            demand, weight = _quantity(row, _DEMAND), _quantity(row, _WEIGHT)
            period = 0 if kind == "depot" else _period(row, columns)
            if seen.setdefault((period, name), row.place) != row.place:
                raise InputError(f"duplicate id {shown(name)}, also on {seen[period, name]}")
            if kind == "depot":
                if any(q is not None and q.high for q in (demand, weight)):
                    raise InputError("a depot has no demand or weight")
                if row.number("period"):
                    notify(f"{file}: {row.place}: a depot is open in every period")
                depots.append(Depot(name, x, y))
            elif demand is None:
                raise InputError("a customer needs a demand, or low, mode and high")
            else:
                periods.setdefault(period, []).append(Customer(name, demand, x, y, weight))
    count = max(periods, default=1)
    if empty := [str(t) for t in range(1, count) if t not in periods]:
        notify(f"{file}: no customers in period {', '.join(empty[:10])}")
    return Instance(depots, options.fleet(), [Period(periods.get(t + 1, ())) for t in range(count)])


def _period(row: table.Row, columns: set[str]) -> int:
    if "period" not in columns:
        return 1
    period = whole_number(row.parse(row.required("period"), "period"), "period")
    limits.at_most(period, limits.PERIODS, "periods")
    return period


def _quantity(row: table.Row, columns: tuple[str, ...]) -> Triangular | None:
    single, *parts = (row.number(column) for column in columns)
    given = sum(part is not None for part in parts)
    if given not in (0, 3) or (given and single is not None):
        raise InputError(f"fill either {columns[0]}, or all of {', '.join(columns[1:])}")
    if single is None and not given:
        return None
    return Triangular.of(parts if given else single, columns[0])


def write(instance: Instance) -> str:
    periods, fleet = instance.periods, instance.vehicles
    obstacles = {
        "cost or time matrices": any(p.cost is not None or p.time is not None for p in periods),
        "depots without coordinates": any(depot.x is None for depot in instance.depots),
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
    notify(f"a table of sites holds no fleet or rules; read it with: {shlex.join(flags)}")

    def figures(*values: float | None) -> list[float | None]:
        return [None if value is None else Printed(exact_text(value)) for value in values]

    rows: list[list[str | float | None]] = [
        [depot.id, "depot", None, *figures(depot.x, depot.y), *[None] * 6]
        for depot in instance.depots
    ]
    rows += [
        [c.id, "customer", t, *figures(c.x, c.y, *c.demand, *(c.weight or [None] * 3))]
        for t, period in enumerate(periods, 1)
        for c in period.customers
    ]
    header = ["id", "type", "period", "x", "y", *_DEMAND[1:]]
    if any(c.weight is not None for period in periods for c in period.customers):
        header += ["weight low", "weight mode", "weight high"]
    return table.write(header, [row[: len(header)] for row in rows])
