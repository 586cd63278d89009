"""Plans as a table, with a row for each stop (`customer`) or for each route (`customers`)."""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from ...common.errors import InputError, located, shown
from ...common.scalars import whole_number
from ..instance import Instance
from ..plan import Front, Plan, Route
from . import classic, table
from .options import ReadOptions

LAYOUT = table.Layout(
    columns={
        "plan": ("solution",),
        "period": ("day",),
        "vehicle": ("vehicleid", "truck"),
        "start": ("startdepot", "from"),
        "end": ("enddepot", "to"),
        "stop": ("order", "sequence", "position"),
        "customer": ("customerid",),
        "arrival": ("arrivaltime",),
        "customers": ("route", "stops"),
        "arrivals": ("arrivaltimes",),
        "cost": ("plancost",),
        "latency": ("planlatency",),
    },
    marks=("customer", "customers"),
    numeric=("period", "stop", "arrival", "arrivals", "cost", "latency"),
)
_SEPARATOR = re.compile(r"->|[>→|;,]")


def read(
    records: table.Records, instance: Instance | None, options: ReadOptions, file: str
) -> Front:
    columns, rows = table.read(records, LAYOUT, options, file)
    required = ["vehicle", "start", "end"]
    if instance is not None and len(instance.periods) > 1:
        required.append("period")
    for name in required:
        if name not in columns:
            raise InputError(f"the column {name!r} is missing")
    if columns & {"customer", "stop", "arrival"} and columns & {"customers", "arrivals"}:
        raise InputError("use a row for each stop or a row for each route, not columns of both")
    plans = defaultdict(list)
    for row in rows:
        with located(row.place):
            plans[row.required("plan") if "plan" in columns else None].append(row)
    known = {c.id for period in instance.periods for c in period.customers} if instance else set()
    return Front([_plan(name, members, columns, known) for name, members in plans.items()])


def _plan(name: str | None, rows: list[table.Row], columns: set[str], known: set[str]) -> Plan:
    stops: dict[tuple[Any, str], list[table.Row]] = defaultdict(list)
    for row in rows:
        with located(row.place):
            given = row.parse(row.required("period"), "period") if "period" in columns else 1
            trip = whole_number(given, "period"), *map(row.required, ("vehicle", "start", "end"))
            stops[trip, row.place if "customers" in columns else ""].append(row)
    routes = []
    for ((period, vehicle, start, end), _), members in stops.items():
        whole = "customers" in columns
        customers, arrivals = _listed(members[0], known) if whole else _in_order(members, columns)
        with located(members[0].place):
            routes.append(Route(period, vehicle, start, customers, end, arrivals or None))
    return Plan(routes, _shared(rows, "cost"), _shared(rows, "latency"), name)


def _listed(row: table.Row, known: set[str]) -> tuple[list[str], list[float]]:
    cell = row.text("customers")
    names = [cell] if cell in known else [name.strip() for name in _SEPARATOR.split(cell)]
    if len(names) == 1 and cell not in known:
        names = cell.split()
    with located(row.place):
        return names, [row.parse(word, "arrivals") for word in row.text("arrivals").split()]


def _in_order(rows: list[table.Row], columns: set[str]) -> tuple[list[str], list[float]]:
    stops: dict[float, tuple[str, float | None]] = {}
    for count, row in enumerate(rows):
        with located(row.place):
            position = row.parse(row.required("stop"), "stop") if "stop" in columns else count
            if position in stops:
                raise InputError(f"this route has two stops numbered {shown(position)}")
            stops[position] = row.required("customer"), row.number("arrival")
    ordered = [stops[position] for position in sorted(stops)]
    return [name for name, _ in ordered], [time for _, time in ordered if time is not None]


def _shared(rows: list[table.Row], column: str) -> float | None:
    """A figure for the whole plan, on one of its rows or the same on several."""
    result = None
    for row in rows:
        with located(row.place):
            value = row.number(column)
            if None not in (result, value) and value != result:
                cause = (
                    f"{value} differs from {result} above; this column is the whole plan's total"
                )
                raise InputError(cause, column)
            result = value if result is None else result
    return result


def rows_of(front: Front) -> list[Sequence[table.Cell]]:
    """The header, and a row for each stop."""
    kind, routes = "a table of routes", [route for plan in front for route in plan.routes]
    names = [plan.name or str(position) for position, plan in enumerate(front, 1)]
    obstacles = {
        "raw variables, or a plan without routes": any(not plan.routes for plan in front),
        "empty routes": any(not route.customers for route in routes),
        "two plans of one name": len(set(names)) < len(names),
    }
    classic.refuse_obstacles(kind, obstacles)
    losses = {
        "the status": front.status is not None,
        "each route's cost and load": any(r.cost is not None or r.load is not None for r in routes),
    }
    classic.note_losses(kind, losses)
    header = "plan period vehicle start end stop customer arrival cost latency"
    rows = (
        (name, r.period, r.vehicle, r.start, r.end, stop + 1, customer, arrival, p.cost, p.latency)
        for name, p in zip(names, front, strict=True)
        for r in p.routes
        for stop, customer in enumerate(r.customers)
        for arrival in [r.arrivals[stop] if r.arrivals else None]
    )
    return [header.split(), *rows]
