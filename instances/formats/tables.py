"""An instance from several tables: sites, fleet, rules and matrices, wherever they came from."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

from ...common.errors import InputError, choice, located, notify, shown
from ...common.scalars import exact_text, items
from ..instance import RULE_CHOICES, Depot, Instance, Period, Rules, Vehicle
from . import csv_sites, matrices, table
from .options import ReadOptions

_CAPACITY = ("capacity", "capacitylow", "capacitymode", "capacityhigh")
FLEET = table.Layout(
    columns={"id": ("vehicle", "vehicleid", "name"), "start": ("startdepot", "depot", "home")}
    | dict.fromkeys(_CAPACITY, ()),
    marks=_CAPACITY,
    numeric=_CAPACITY,
    fewest=2,
)
Roads = Mapping[tuple[str, int | None], matrices.RoadTable]  # by ("cost" or "time", period or all)


def read_fleet(records: table.Records, options: ReadOptions, file: str) -> list[Vehicle]:
    fleet = []
    for row in table.read(records, FLEET, replace(options, columns={}), file)[1]:
        with located(row.place):
            if (capacity := row.quantity(_CAPACITY)) is None:
                raise InputError("the cell is empty", "capacity")
            fleet.append(Vehicle(row.required("id"), capacity, row.text("start") or None))
    return fleet


def read_settings(records: table.Records) -> dict[str, Any]:
    """Rows of a setting and its value, as keyword arguments of an Instance."""
    values: dict[str, Any] = {}
    for place, cells in records.rows:
        with located(place):
            key, value = cells[0].lower(), cells[1] if len(cells) > 1 else ""
            choice("setting", key, [*RULE_CHOICES, "confidence", "speed", "name"])
            if key in values or not value or any(cells[2:]):
                raise InputError("expected each setting once, with one value beside it")
            numeric = key in ("confidence", "speed")
            values[key] = (
                table.Row(place, {}, ".").parse(value, key) if numeric else table.unguarded(value)
            )
    own: dict[str, Any] = {key: values.pop(key) for key in ("speed", "name") if key in values}
    return {**own, "rules": Rules(**values)}


def with_roads(
    depots: list[Depot], periods: list[Period], roads: Roads, speed: float | None, file: str
) -> list[Period]:
    """The periods with the given matrices. Without coordinates, one matrix serves for both."""
    for (name, number), given in roads.items():
        if number is not None and not 1 <= number <= len(periods):
            raise InputError(f"there is a {name} matrix for period {number}, but no such period")
        given.note_unused([*depots, *(c for period in periods for c in period.customers)])
    result = []
    for t, period in enumerate(periods, 1):
        found = {}
        for name in ("cost", "time"):
            table_of_roads = roads.get((name, t)) or roads.get((name, None))
            found[name] = getattr(period, name)
            if table_of_roads:
                found[name] = table_of_roads.for_sites(depots, period.customers)
        if not all(site.is_placed for site in (*depots, *period.customers)):
            if found["time"] is None and found["cost"] is not None:
                found["time"] = found["cost"] / (speed or 1)
                how = "divided by the speed" if speed else "as they are"
                notify(f"{file}: no times are given, so the costs serve as times, {how}")
            elif found["cost"] is None and found["time"] is not None:
                found["cost"] = found["time"]
                notify(f"{file}: no costs are given, so the times serve as costs")
        result.append(replace(period, **found))
    return result


def from_tables(
    sites: Any,
    vehicles: Any,
    *,
    cost: Any = None,
    time: Any = None,
    rules: Rules = Rules(),  # noqa: B008 (it is frozen)
    speed: float | None = None,
    name: str = "",
    columns: Mapping[str, str] | None = None,
) -> Instance:
    """Build an instance from pandas DataFrames, or from lists of dictionaries.

    Args:
        sites: A row for each depot and customer, with the columns of a CSV file of sites.
        vehicles: A row for each vehicle, with `id`, `capacity` and perhaps `start`.
        cost: A DataFrame with ids as its index and columns, or a dictionary of dictionaries, as
            `cost[origin][goal]`. None or NaN closes a road. `time` is given in the same way.
        rules: The choices that the paper leaves open.
        speed: What distances are divided by, where times come from them.
        name: What tables and pictures call the instance.
        columns: Maps other headings of `sites` to ours, as in {"kg": "demand"}.

    Returns:
        The instance.

    Raises:
        InputError: With the table, the row and the cause.

    Example:
        >>> from reliefroute import from_tables
        >>> sites = [
        ...     {"id": "hub", "type": "depot", "x": 0, "y": 0},
        ...     {"id": "clinic", "type": "customer", "x": 3, "y": 4, "demand": [5, 8, 14]},
        ... ]
        >>> from_tables(sites, [{"id": "lorry", "capacity": 30}]).describe()
        '1 depot, 1 vehicle, 1 period of 1 customer'
    """
    options, roads = ReadOptions(columns=columns or {}, decimal="point"), {}
    with located("sites"):
        depots, periods = csv_sites.read(_records(sites), options, "sites")
    with located("vehicles"):
        fleet = read_fleet(_records(vehicles), options, "vehicles")
    for kind, matrix in (("cost", cost), ("time", time)):
        if matrix is not None:
            with located(kind):
                roads[kind, None] = matrices.read(_matrix_records(matrix), options, kind)
    periods = with_roads(depots, periods, roads, speed, "from_tables")  # type: ignore[arg-type]
    return Instance(depots, fleet, periods, rules, name, speed=speed)


def cell_text(value: Any) -> str:
    """A value of a table in Python or in a workbook, as it would stand in a CSV file."""
    if isinstance(value, str):
        return table.guarded(value.strip())
    if isinstance(value, Real) and not isinstance(value, bool):
        if isinstance(value, int):
            return str(value)
        return "" if math.isnan(value) else exact_text(float(value))
    if isinstance(value, Iterable):
        return "|".join(map(cell_text, value))
    return "" if value is None or type(value).__name__ in ("NAType", "NaTType") else str(value)


def _records(frame: Any) -> table.Records:
    if hasattr(frame, "to_dict"):
        has_named_index = any(frame.index.names)
        frame = (frame.reset_index() if has_named_index else frame).to_dict("records")
    rows = items(frame, "", Mapping)
    header = list(dict.fromkeys(key for row in rows for key in row))
    body = [
        (f"row {n}", [cell_text(row.get(key)) for key in header]) for n, row in enumerate(rows, 1)
    ]
    return table.Records([("the headings", list(map(str, header))), *body])


def _matrix_records(matrix: Any) -> table.Records:
    rows = matrix.to_dict("index") if hasattr(matrix, "to_dict") else matrix
    if not isinstance(rows, Mapping):
        raise InputError(f"expected a DataFrame or a dictionary, found {shown(matrix)}")
    goals = list(dict.fromkeys(goal for row in items(rows.values(), "", Mapping) for goal in row))
    body = [
        (f"row {shown(origin)}", [cell_text(origin), *(cell_text(row.get(goal)) for goal in goals)])
        for origin, row in rows.items()
    ]
    return table.Records([("the headings", ["", *map(cell_text, goals)]), *body])
