"""An instance from several tables: sites, fleet, rules and matrices, wherever they came from."""

import datetime
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, NamedTuple

from ....common import limits
from ....common.arguments import at_argument
from ....common.errors import Faults, InputError, choice, located, notify, shown
from ....common.scalars import exact_text, items, whole_number
from ...problem import fields, relief
from ...problem.closures import ClosedRoad
from ...problem.instance import RULE_CHOICES, Customer, Depot, Instance, Period, Rules, Vehicle
from ...problem.matrix import selected
from ...problem.units import KILOMETRES, SECONDS, Units, minutes_of
from ..options import ReadOptions
from . import csv_sites, fleet, matrices, plausibility, supplies, table
from .cells import Notation, guarded, unguarded
from .csv_sites import Sites
from .fleet import Fleet
from .matrix_replies import Reply

# By "cost" or "time", and by the period or None for all.
Roads = Mapping[tuple[str, int | None], matrices.RoadTable | Reply]
_EPOCHS = {1900: datetime.datetime(1899, 12, 31), 1904: datetime.datetime(1904, 1, 1)}
_SPELLINGS = {"period length": "period_length", "max depots": "max_depots"}
_UNIT_SETTINGS = {"cost unit": "cost", "time unit": "time", "load unit": "load"}


class Tables(NamedTuple):
    """What the tables of one instance say, each read by itself."""

    sites: Sites
    fleet: Fleet
    roads: Roads
    arrivals: Sequence[supplies.Arrival] = ()
    closures: Sequence[ClosedRoad] = ()


def assembled(
    tables: Tables, settings: dict[str, Any], options: ReadOptions, file: str
) -> Instance:
    """`settings` has the rest of an Instance's arguments, and may have "days" and "divide"."""
    sites, fleet, roads, arrivals, closures = tables
    settings = dict(settings)
    lasts = [c.until or 1 for period in sites.periods for c in period.customers]
    days = max(len(sites.periods), settings.pop("days", 1), *lasts, *(a.period for a in arrivals))
    periods = [*_with_access(sites, fleet), *[Period(())] * (days - len(sites.periods))]
    periods, old_ids = relief.with_waiting(periods, options.shortage, settings.get("first_day", 1))
    copies = {
        old: [old, *(new for new in old_ids if old_ids[new] == old)] for old in old_ids.values()
    }
    periods = with_roads(sites._replace(periods=periods), roads, options.speed, file, old_ids)
    units = settings["stated_units"] = _with_currency(settings["stated_units"], tables)
    rules = options.changed_rules(settings.pop("rules", Rules()))
    divides = settings.pop("divide", True) and not options.whole_loads
    instance = Instance(
        supplies.with_stock(sites.depots, arrivals, days),
        [_fitted(vehicle, tables, days, file) for vehicle in fleet.vehicles],
        periods,
        with_period_length(rules, periods, units.time, options.shortage),
        closed_roads=relief.with_copies_closed(closures, copies),
        **settings,
    )
    return relief.with_divided_demands(instance, file) if divides else instance


def _with_access(sites: Sites, fleet: Fleet) -> list[Period]:
    allowed = {}
    with located("access of the sites"), Faults() as faults:
        for key, row in sites.access.items():
            with faults.at(row.place):
                allowed[key] = fleet.allowed(row)
    return [
        Period(
            [
                replace(c, vehicles=allowed[t, c.id]) if (t, c.id) in allowed else c
                for c in p.customers
            ]
        )
        for t, p in enumerate(sites.periods, 1)
    ]


def _with_currency(units: Units, tables: Tables) -> Units:
    """Once vehicles cost money, that is the unit of the cost."""
    money, penalties = tables.fleet.currency, tables.sites.units.cost
    if money and penalties not in (None, money):
        raise InputError(
            f"penalties or opening costs are in {shown(penalties)}, "
            f"but the vehicles' costs in {shown(money)}"
        )
    return replace(units, cost=money or "money") if money or tables.fleet.is_paid_by_km else units


def _fitted(vehicle: Vehicle, tables: Tables, days: int, file: str) -> Vehicle:
    """A table may call a depot by its name, list days beyond the last, and pay for kilometres."""
    factor = vehicle.cost_factor
    if tables.fleet.is_paid_by_km:
        has_matrix = any(kind == "cost" for kind, _ in tables.roads)
        unit = cost_unit(tables.roads) if has_matrix else tables.sites.units.place
        if unit not in (None, *KILOMETRES):
            raise InputError(
                f"vehicles have a cost per km, but the roads' costs are in {shown(unit)}"
            )
        if unit is None and has_matrix and vehicle is tables.fleet.vehicles[0]:
            notify(
                f"{file}: the roads' costs state no unit, so with a cost per km they are read in km"
            )
        factor = float(f"{factor * KILOMETRES[unit or 'km']:.15g}")
    start = vehicle.start and supplies.id_of(vehicle.start, tables.sites.depots)
    periods = vehicle.periods and tuple(t for t in vehicle.periods if t <= days)
    return replace(vehicle, start=start, periods=periods, cost_factor=factor)


def with_period_length(
    rules: Rules, periods: Sequence[Period], time_unit: str | None, is_short: bool
) -> Rules:
    """A day, where customers wait. Under shortage it also gives the unserved their latency."""
    waits = any((c.until or t) > t for t, period in enumerate(periods, 1) for c in period.customers)
    if rules.period_length is None and (waits or (is_short and time_unit)):
        return replace(rules, period_length=relief.length_of_a_day(time_unit))
    return rules


def with_time_unit(options: ReadOptions, roads: Roads, speed: float | None) -> ReadOptions:
    """The options with the unit of the travel times, where the matrices or a speed tell it."""
    units = {given.unit for (kind, _), given in roads.items() if kind == "time"}
    if len(stated := sorted(filter(None, units))) > 1:
        raise InputError(f"the matrices of times mix the units {' and '.join(stated)}")
    unit = stated[0] if stated else "h" if speed and not units else None
    if unit in SECONDS and options.time_unit not in (None, unit):
        raise InputError(f"the travel times are in {unit}", at_argument("time_unit"))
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
    numeric = ("confidence", "speed", "first day", "period_length", "days", "max_depots")
    with Faults() as faults:
        for place, cells in records.rows:
            with faults.at(place):
                key, value = cells[0].lower(), cells[1] if len(cells) > 1 else ""
                key = _SPELLINGS.get(key, key)
                choice(
                    "setting",
                    key,
                    [*RULE_CHOICES, *numeric, "name", "start", "divide", *_UNIT_SETTINGS],
                )
                if key in values or not value or any(cells[2:]):
                    raise InputError("expected each setting once, with one value beside it")
                values[key] = Notation().number(value, key) if key in numeric else unguarded(value)
    own: dict[str, Any] = {key: values.pop(key) for key in ("speed", "name") if key in values}
    if start := values.pop("start", None):
        own["departure"] = start.removesuffix(":00.000")  # a spreadsheet's own time has seconds
        minutes_of(own["departure"], "start")
    own["first_day"] = whole_number(values.pop("first day", 1), "first day")
    own["days"] = whole_number(values.pop("days", 1), "days")
    limits.at_most(own["days"], limits.PERIODS, "periods")
    # Workbooks that we saved before this setting existed list every rule, and must open unchanged.
    usual = "no" if RULE_CHOICES.keys() <= values.keys() else "yes"
    choice("answer to divide", divide := values.pop("divide", usual).lower(), ("yes", "no"))
    own["divide"] = divide == "yes"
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
        "days": len(instance.periods) if not instance.periods[-1].customers else None,
        "divide": "no" if max(relief.load_counts(instance), default=1) > 1 else "yes",
        **{key: getattr(units, name) for key, name in _UNIT_SETTINGS.items()},
    }
    return [[key, value] for key, value in settings.items() if value not in (None, "")]


def with_roads(
    sites: Sites, roads: Roads, speed: float | None, file: str, old_ids: Mapping[str, str] = {}
) -> list[Period]:
    """The periods with the given matrices. Without coordinates, one matrix serves for both.

    `old_ids` has the id under which the matrices know a customer, if that is not its own.
    """
    for name, number in roads:
        if number is not None and not 1 <= number <= len(sites.periods):
            raise InputError(f"there is a {name} matrix for period {number}, but no such period")
    matched = {key: given.matched(sites.listed) for key, given in roads.items()}
    result, waiting = [], list[Customer]()
    for t, period in enumerate(sites.periods, 1):
        found = {"cost": period.cost, "time": period.time}
        customers = [*period.customers, *(c for c in waiting if (c.until or 0) >= t)]
        waiting += [customer for customer in period.customers if customer.until]
        members: list[Depot | Customer] = [*sites.depots, *customers]
        used = {name: matched.get((name, t)) or matched.get((name, None)) for name in found}
        ids = [old_ids.get(customer.id, customer.id) for customer in customers]
        distinct = list(
            {name: replace(c, id=name) for name, c in zip(ids, customers, strict=True)}.values()
        )
        row = {customer.id: k for k, customer in enumerate(distinct, len(sites.depots))}
        for name, given in used.items():
            if given:
                matrix = given.for_sites(sites.depots, distinct)
                plausibility.note_free_roads(matrix, [*sites.depots, *distinct], given.file)
                found[name] = selected(
                    matrix, [*range(len(sites.depots)), *map(row.__getitem__, ids)]
                )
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
    stock: Any = None,
    closed_roads: Any = None,
    shortage: bool = False,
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
        stock: A row for each delivery to a depot, with `depot`, `day` and `arrives`.
        closed_roads: A row for each, with `from`, `to` and perhaps `first day` and `one way`.
        shortage: Let every customer wait, and go unserved at a default penalty.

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
    options = ReadOptions(
        columns=columns or {}, decimal="point", time_unit=time_unit, start=start, shortage=shortage
    )
    roads: dict[tuple[str, int | None], matrices.RoadTable] = {}
    for kind, matrix in (("cost", cost), ("time", time)):
        if matrix is not None:
            with located(kind):
                roads[kind, None] = matrices.read(_matrix_records(matrix), kind, options, kind)
    options = with_time_unit(options, roads, speed)
    with located("sites"):
        listed = csv_sites.read(records_of(sites), options, "sites")
    with located("vehicles"):
        tables = Tables(
            listed, fleet.read(records_of(vehicles), listed, options, "vehicles"), roads
        )
    if stock is not None:
        with located("stock"):
            tables = tables._replace(
                arrivals=supplies.read_stock(records_of(stock), listed, options, "stock")
            )
    if closed_roads is not None:
        with located("closed_roads"):
            closures = supplies.read_closures(
                records_of(closed_roads), listed, options, "closed_roads"
            )
            tables = tables._replace(closures=closures)
    units = units_of(listed, roads, options)
    settings: dict[str, Any] = {
        "rules": rules,
        "name": name,
        "stated_units": units,
        "departure": start,
    }
    settings["speed"] = speed and units.speed_of(speed)
    instance = assembled(tables, settings, replace(options, speed=speed), "from_tables")
    return relief.with_default_penalties(instance, "from_tables") if shortage else instance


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
