"""An instance from several tables: sites, fleet, rules and matrices, wherever they came from."""

import datetime
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

from ....common import limits
from ....common.errors import Faults, InputError, choice, located, notify, shown
from ....common.scalars import exact_text, items, whole_number
from ...problem import fields
from ...problem.instance import RULE_CHOICES, Customer, Depot, Instance, Period, Rules, Vehicle
from ...problem.units import KILOMETRES, SECONDS, Units, minutes_of
from ..options import ReadOptions
from . import csv_sites, matrices, plausibility, synonyms, table
from .cells import Notation, guarded, unguarded
from .csv_sites import Sites
from .headings import Layout
from .matrix_replies import Reply
from .times import Times

_CAPACITY = ("capacity", "capacitylow", "capacitymode", "capacityhigh")
FLEET = Layout(
    synonyms.FLEET,
    marks=_CAPACITY,
    numeric=(*_CAPACITY, "count", "maxduration"),
    fewest=2,
    amounts=("count",),
    limits=("status", "condition", "state", "cost", "price", "days", "speed"),
)
# By "cost" or "time", and by the period or None for all.
Roads = Mapping[tuple[str, int | None], matrices.RoadTable | Reply]
_RETURNS = re.compile("back|return")  # such a heading names a moment, and not a length of time
_EPOCHS = {1900: datetime.datetime(1899, 12, 31), 1904: datetime.datetime(1904, 1, 1)}
_UNIT_SETTINGS = {"cost unit": "cost", "time unit": "time", "load unit": "load"}


def read_fleet(
    records: table.Records, sites: Sites, options: ReadOptions, file: str
) -> list[Vehicle]:
    fleet: list[Vehicle] = []
    with Faults() as faults:
        given = table.read(records, FLEET, options, file, faults)
        given.require("id")
        load_unit = sites.units.load
        if load_unit and (unit := given.unit_of(_CAPACITY)) not in (None, load_unit):
            raise InputError(f"capacities are in {shown(unit)}, but demands in {shown(load_unit)}")
        durations, moments = list[str](), list[str]()
        if (day := given.headings.get("maxduration")) and options.drop_unsupported:
            options.refuse_or_drop([f"the working days in column {shown(day.text)}"], file)
        elif day:
            (moments if _RETURNS.search(day.text.lower()) else durations).append("maxduration")
        times = Times(given, durations, moments, options, file)
        for row in given.rows:
            with faults.at(row.place):
                if (capacity := row.quantity(_CAPACITY)) is None:
                    raise InputError("the cell is empty", "capacity")
                name, count = row.required("id"), row.number("count")
                count = 1 if count is None else whole_number(count, "count", least=0)
                limits.at_most(len(fleet) + count, limits.VEHICLES, "vehicles")
                names = [name] if count == 1 else [f"{name} {k + 1}" for k in range(count)]
                start, limit = row.text("start") or None, times.limit(row, "maxduration")
                fleet += [Vehicle(name, capacity, start, max_duration=limit) for name in names]
    return fleet


def with_depot_ids(fleet: Sequence[Vehicle], depots: Sequence[Depot]) -> list[Vehicle]:
    """A table may call a depot that has a code by its name."""
    return [v if v.start is None else replace(v, start=id_of(v.start, depots)) for v in fleet]


def id_of(word: str, sites: Sequence[Depot | Customer]) -> str:
    """The id of the one site with this name. Any other word stays as it is."""
    named = {site.id for site in sites if site.name == word}
    return named.pop() if len(named) == 1 and all(site.id != word for site in sites) else word


def with_time_unit(options: ReadOptions, roads: Roads, speed: float | None) -> ReadOptions:
    """The options with the unit of the travel times, where the matrices or a speed tell it."""
    units = {given.unit for (kind, _), given in roads.items() if kind == "time"}
    if len(stated := sorted(filter(None, units))) > 1:
        raise InputError(f"the matrices of times mix the units {' and '.join(stated)}")
    unit = stated[0] if stated else "h" if speed and not units else None
    if unit in SECONDS and options.time_unit not in (None, unit):
        raise InputError(f"the travel times are in {unit}", "--time-unit")
    return replace(options, time_unit=unit) if unit in SECONDS else options


def cost_unit(roads: Roads) -> str | None:
    units = {given.unit for (kind, _), given in roads.items() if kind == "cost"}
    if len(stated := sorted(filter(None, units))) > 1:
        raise InputError(f"the matrices of costs mix the units {' and '.join(stated)}")
    return stated[0] if stated else None


def units_of(sites: csv_sites.Sites, roads: Roads, options: ReadOptions) -> Units:
    """`options` has been through `with_time_unit`."""
    return replace(sites.units, cost=cost_unit(roads), time=options.time_unit)


def read_settings(records: table.Records) -> dict[str, Any]:
    """Rows of a setting and its value, as keyword arguments of an Instance."""
    values: dict[str, Any] = {}
    numeric = ("confidence", "speed", "first day")
    with Faults() as faults:
        for place, cells in records.rows:
            with faults.at(place):
                key, value = cells[0].lower(), cells[1] if len(cells) > 1 else ""
                choice("setting", key, [*RULE_CHOICES, *numeric, "name", "start", *_UNIT_SETTINGS])
                if key in values or not value or any(cells[2:]):
                    raise InputError("expected each setting once, with one value beside it")
                values[key] = Notation().number(value, key) if key in numeric else unguarded(value)
    own: dict[str, Any] = {key: values.pop(key) for key in ("speed", "name") if key in values}
    if start := values.pop("start", None):
        own["departure"] = start.removesuffix(":00.000")  # a spreadsheet's own time has seconds
        minutes_of(own["departure"], "start")
    own["first_day"] = whole_number(values.pop("first day", 1), "first day")
    units = Units(**{name: values.pop(key, None) for key, name in _UNIT_SETTINGS.items()})
    return {**own, "stated_units": units, "rules": Rules(**values)}


def settings_of(instance: Instance) -> list[list[table.Cell]]:
    """The rows that `read_settings` reads."""
    units = instance.stated_units
    settings = {
        **{field.name: value for field, value in fields.given(instance.rules)},
        "speed": instance.speed and units.kilometres_an_hour(instance.speed),
        "name": instance.name,
        "start": instance.departure,
        "first day": instance.first_day if instance.first_day > 1 else None,
        **{key: getattr(units, name) for key, name in _UNIT_SETTINGS.items()},
    }
    return [[key, value] for key, value in settings.items() if value]


def with_roads(sites: Sites, roads: Roads, speed: float | None, file: str) -> Sequence[Period]:
    """The periods with the given matrices. Without coordinates, one matrix serves for both."""
    for name, number in roads:
        if number is not None and not 1 <= number <= len(sites.periods):
            raise InputError(f"there is a {name} matrix for period {number}, but no such period")
    matched = {key: given.matched(sites.listed) for key, given in roads.items()}
    result = []
    for t, period in enumerate(sites.periods, 1):
        found = {"cost": period.cost, "time": period.time}
        members: list[Depot | Customer] = [*sites.depots, *period.customers]
        used = {name: matched.get((name, t)) or matched.get((name, None)) for name in found}
        for name, given in used.items():
            if given:
                found[name] = given.for_sites(sites.depots, period.customers)
                plausibility.note_free_roads(found[name], members, given.file)
        if not all(site.is_placed for site in members):
            if found["time"] is None and found["cost"] is not None:
                unit = used["cost"].unit if used["cost"] and speed else None
                found["time"] = found["cost"] * KILOMETRES.get(unit or "km", 1) / (speed or 1)
                how = f"read in {unit or 'km'} and divided by the speed" if speed else "as they are"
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
    time_unit: str | None = None,
    start: str | None = None,
) -> Instance:
    """Build an instance from pandas DataFrames, or from lists of dictionaries.

    Args:
        sites: A row for each depot and customer, with the columns of a CSV file of sites.
        vehicles: A row for each vehicle, with `id`, `capacity` and perhaps `start`, `count` and
            `max_duration`.
        cost: A DataFrame with ids as its index and columns, or a dictionary of dictionaries, as
            `cost[origin][goal]`. None or NaN closes a road. `time` is given in the same way.
        rules: The choices that the paper leaves open.
        speed: What distances are divided by, where times come from them.
        name: What tables and pictures call the instance.
        columns: Maps other headings and kinds of site to ours, as in {"kg": "demand"}.
        time_unit: "s", "min" or "h": that of `time`, if a heading of a time states another.
        start: When the vehicles leave, such as "07:30". Windows are then clock times.

    Returns:
        The instance.

    Raises:
        InputError: With the table, the row and the cause.

    Examples:
        >>> from reliefroute import from_tables
        >>> sites = [
        ...     {"id": "hub", "type": "depot", "x": 0, "y": 0},
        ...     {"id": "clinic", "type": "customer", "x": 3, "y": 4, "demand": [5, 8, 14]},
        ... ]
        >>> from_tables(sites, [{"id": "lorry", "capacity": 30}]).describe()
        '1 depot, 1 vehicle, 1 period of 1 customer'
    """
    options = ReadOptions(columns=columns or {}, decimal="point", time_unit=time_unit, start=start)
    roads: dict[tuple[str, int | None], matrices.RoadTable] = {}
    for kind, matrix in (("cost", cost), ("time", time)):
        if matrix is not None:
            with located(kind):
                roads[kind, None] = matrices.read(_matrix_records(matrix), kind, options, kind)
    options = with_time_unit(options, roads, speed)
    with located("sites"):
        listed = csv_sites.read(records_of(sites), options, "sites")
    with located("vehicles"):
        fleet = read_fleet(records_of(vehicles), listed, options, "vehicles")
    periods = with_roads(listed, roads, speed, "from_tables")
    fleet, units = with_depot_ids(fleet, listed.depots), units_of(listed, roads, options)
    speed = speed and units.speed_of(speed)
    return Instance(listed.depots, fleet, periods, rules, name, None, speed, units, start)


def cell_text(value: Any) -> str:
    """A value of a table in Python or in a workbook, as it would stand in a CSV file."""
    if isinstance(value, str):
        return guarded(value.strip())
    if isinstance(value, datetime.datetime) and value.year in _EPOCHS and value.month == 1:
        value -= _EPOCHS[value.year]  # a spreadsheet's time of 24 hours or more
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(value, Real) and not isinstance(value, bool):
        if isinstance(value, int):
            return str(value)
        return "" if math.isnan(value) else exact_text(float(value))
    if isinstance(value, Iterable):
        return "|".join(map(cell_text, value))
    return "" if value is None or type(value).__name__ in ("NAType", "NaTType") else str(value)


def records_of(frame: Any) -> table.Records:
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
