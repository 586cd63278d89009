"""Plans as a table, with a row for each stop (`customer`) or for each route (`customers`)."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ....common.errors import Faults, InputError, shown
from ....common.scalars import whole_number
from ...problem.instance import Instance
from ...problem.units import SECONDS
from ...results.ids import Spellings
from ...results.plan import Front, Plan, Route
from ..losses import note_losses, refuse_obstacles
from ..options import ReadOptions
from . import synonyms, table
from .cells import TableRow, is_blank
from .headings import Layout
from .times import Form, Times, form_of, listed

LAYOUT = Layout(
    synonyms.ROUTES,
    marks=("customer", "customers"),
    numeric=("period", "trip", "stop", "arrival", "arrivals", "cost", "latency"),
)
_ARRIVALS = ("arrival", "arrivals")
_SEPARATOR = re.compile(r"->|[>→|;,]")
_LIST = re.compile(r"\[(.*)\]|\((.*)\)", re.DOTALL)  # as Python prints one

Trip = tuple[int, str, str, str, int | None]  # period, vehicle, start, end and place in the day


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
        unit = instance.units.time if instance else options.time_unit
        start = instance.departure if instance else options.start
        times = _arrival_times(given, replace(options, time_unit=unit, start=start), file)
        vehicles = Spellings([vehicle.id for vehicle in instance.vehicles] if instance else ())
        depots = Spellings([depot.id for depot in instance.depots] if instance else ())
        reader = _Reader(known, vehicles, depots, times, faults)
        plans = [reader.plan(name, rows) for name, rows in by_plan.items()]
    return Front(plans)


def _arrival_times(given: table.Table, options: ReadOptions, file: str) -> Times:
    """Plain numbers are in the instance's unit, as a plan's always are, so they need no note."""
    unit, headings = options.time_unit, dict(given.headings)
    for name in headings.keys() & set(_ARRIVALS):
        words = [word for row in given.rows for word in listed(row.text(name))]
        if headings[name].unit is None and all(form_of(word) is Form.NUMBER for word in words):
            headings[name] = headings[name]._replace(unit=unit)
        elif unit is None:  # so the instance must be in the unit that the table is in
            options = replace(
                options,
                time_unit="h" if headings[name].unit not in SECONDS else headings[name].unit,
            )
    return Times(given._replace(headings=headings), (), _ARRIVALS, options, file, _period)


def _period(row: TableRow) -> int:
    period = row.notation.number(row.required("period"), "period") if "period" in row.cells else 1
    return whole_number(period, "period")


@dataclass(frozen=True)
class _Reader:
    customers: set[str]
    vehicles: Spellings
    depots: Spellings
    times: Times
    faults: Faults

    def plan(self, name: str | None, rows: list[TableRow]) -> Plan:
        stops: dict[tuple[Trip, str], list[TableRow]] = defaultdict(list)
        faults = self.faults
        for row in rows:
            with faults.at(row.place):
                stops[self._trip(row), row.place if "customers" in row.cells else ""].append(row)
        routes = []
        for ((period, vehicle, start, end, trip), own_row), members in stops.items():
            customers, arrivals = ([], []) if own_row else self._in_order(members)
            with faults.at(members[0].place):
                if own_row:
                    customers, arrivals = self._listed(members[0])
                routes.append(
                    Route(period, vehicle, start, customers, end, arrivals or None, trip=trip)
                )
        return Plan(routes, _shared(rows, "cost", faults), _shared(rows, "latency", faults), name)

    def _trip(self, row: TableRow) -> Trip:
        """Two spellings of one id, such as 1 and 1.0, must not split a route."""
        vehicle, start, end = map(row.required, ("vehicle", "start", "end"))
        trip = None if (number := row.number("trip")) is None else whole_number(number, "trip")
        return _period(row), self.vehicles(vehicle), self.depots(start), self.depots(end), trip

    def _listed(self, row: TableRow) -> tuple[list[str], list[float]]:
        cell = row.text("customers")
        if cell in self.customers:
            names = [cell]
        elif _LIST.fullmatch(cell):
            names = listed(cell)
        else:
            names = [name.strip() for name in _SEPARATOR.split(cell)]
            names = cell.split() if len(names) == 1 else names
        words = listed(row.text("arrivals"))
        return names, [self.times.value(row, word, "arrivals") for word in words]

    def _in_order(self, rows: list[TableRow]) -> tuple[list[str], list[float]]:
        stops: dict[float, tuple[str, float | None]] = {}
        for count, row in enumerate(rows):
            with self.faults.at(row.place):
                position: float = count
                if "stop" in row.cells:
                    position = row.notation.number(row.required("stop"), "stop")
                if position in stops:
                    raise InputError(f"this route has two stops numbered {shown(position)}")
                time = row.text("arrival")
                arrival = None if is_blank(time) else self.times.value(row, time, "arrival")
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
    has_trips = any(route.trip for route in routes)
    header = (
        "plan period vehicle start end stop customer arrival cost latency" + " trip" * has_trips
    )
    rows = (
        (
            name,
            r.period,
            r.vehicle,
            r.start,
            r.end,
            stop + 1,
            customer,
            arrival,
            p.cost,
            p.latency,
            *[r.trip] * has_trips,
        )
        for name, p in zip(names, front, strict=True)
        for r in p.routes
        for stop, customer in enumerate(r.customers)
        for arrival in [r.arrivals[stop] if r.arrivals else None]
    )
    return [header.split(), *rows]
