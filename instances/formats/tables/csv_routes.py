"""Plans as a table, with a row for each stop (`customer`) or for each route (`customers`)."""

import re
from collections import defaultdict
from collections.abc import Sequence

from ....common.errors import Faults, InputError, shown
from ....common.scalars import whole_number
from ...problem.instance import Instance
from ...results.plan import Front, Plan, Route
from ..losses import note_losses, refuse_obstacles
from ..options import ReadOptions
from . import synonyms, table
from .cells import TableRow, is_blank

LAYOUT = table.Layout(
    synonyms.ROUTES,
    marks=("customer", "customers"),
    numeric=("period", "stop", "arrival", "arrivals", "cost", "latency"),
)
_SEPARATOR = re.compile(r"->|[>→|;,]")
_LIST = re.compile(r"\[(.*)\]|\((.*)\)", re.DOTALL)  # as Python prints one

Trip = tuple[int, str, str, str]  # period, vehicle, start and end


def read(
    records: table.Records, instance: Instance | None, options: ReadOptions, file: str
) -> Front:
    known = {c.id for period in instance.periods for c in period.customers} if instance else set()
    with Faults() as faults:
        given = table.read(records, LAYOUT, options, file, faults)
        columns, several_periods = set(given.units), instance and len(instance.periods) > 1
        given.require("vehicle", "start", "end", *(["period"] if several_periods else []))
        if columns & {"customer", "stop", "arrival"} and columns & {"customers", "arrivals"}:
            raise InputError("use a row for each stop or a row for each route, not columns of both")
        by_plan = defaultdict(list)
        for row in given.rows:
            with faults.at(row.place):
                by_plan[row.required("plan") if "plan" in columns else None].append(row)
        plans = [_plan(name, rows, known, faults) for name, rows in by_plan.items()]
    return Front(plans)


def _plan(name: str | None, rows: list[TableRow], known: set[str], faults: Faults) -> Plan:
    stops: dict[tuple[Trip, str], list[TableRow]] = defaultdict(list)
    for row in rows:
        with faults.at(row.place):
            stops[_trip(row), row.place if "customers" in row.cells else ""].append(row)
    routes = []
    for ((period, vehicle, start, end), own_row), members in stops.items():
        customers, arrivals = ([], []) if own_row else _in_order(members, faults)
        with faults.at(members[0].place):
            if own_row:
                customers, arrivals = _listed(members[0], known)
            routes.append(Route(period, vehicle, start, customers, end, arrivals or None))
    return Plan(routes, _shared(rows, "cost", faults), _shared(rows, "latency", faults), name)


def _trip(row: TableRow) -> Trip:
    period = row.notation.number(row.required("period"), "period") if "period" in row.cells else 1
    vehicle, start, end = map(row.required, ("vehicle", "start", "end"))
    return whole_number(period, "period"), vehicle, start, end


def _listed(row: TableRow, known: set[str]) -> tuple[list[str], list[float]]:
    cell = row.text("customers")
    if cell in known:
        names = [cell]
    elif _LIST.fullmatch(cell):
        names = _members(cell)
    else:
        names = [name.strip() for name in _SEPARATOR.split(cell)]
        names = cell.split() if len(names) == 1 else names
    times = row.text("arrivals")
    words = _members(times) if _LIST.fullmatch(times) else times.split()
    return names, [row.notation.hours(word, "arrivals") for word in words]


def _members(cell: str) -> list[str]:
    """Those of a list such as [1, 2], ['a', 'b'] or NumPy's [1 2]."""
    found = re.findall(r"""'([^']*)'|"([^"]*)"|([^\s,]+)""", cell[1:-1])
    return ["".join(groups) for groups in found]


def _in_order(rows: list[TableRow], faults: Faults) -> tuple[list[str], list[float]]:
    stops: dict[float, tuple[str, float | None]] = {}
    for count, row in enumerate(rows):
        with faults.at(row.place):
            position: float = count
            if "stop" in row.cells:
                position = row.notation.number(row.required("stop"), "stop")
            if position in stops:
                raise InputError(f"this route has two stops numbered {shown(position)}")
            time = row.text("arrival")
            arrival = None if is_blank(time) else row.notation.hours(time, "arrival")
            stops[position] = row.required("customer"), arrival
    ordered = [stops[position] for position in sorted(stops)]
    return [name for name, _ in ordered], [time for _, time in ordered if time is not None]


def _shared(rows: list[TableRow], column: str, faults: Faults) -> float | None:
    """A figure for the whole plan, on one of its rows or the same on several."""
    result = None
    for row in rows:
        with faults.at(row.place):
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
    refuse_obstacles(kind, obstacles)
    losses = {
        "the status": front.status is not None,
        "each route's cost and load": any(
            (r.cost, r.load, r.duration) != (None,) * 3 for r in routes
        ),
    }
    note_losses(kind, losses)
    header = "plan period vehicle start end stop customer arrival cost latency"
    rows = (
        (name, r.period, r.vehicle, r.start, r.end, stop + 1, customer, arrival, p.cost, p.latency)
        for name, p in zip(names, front, strict=True)
        for r in p.routes
        for stop, customer in enumerate(r.customers)
        for arrival in [r.arrivals[stop] if r.arrivals else None]
    )
    return [header.split(), *rows]
