"""A table of vehicles, and which of them may go to a site."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ....common import limits
from ....common.errors import Faults, InputError, notify, shown, unknown
from ....common.scalars import whole_number
from ...problem.instance import Instance, Vehicle
from ..options import ReadOptions
from . import synonyms, table
from .cells import TableRow, is_blank, members_of
from .csv_sites import Sites, currency
from .headings import Layout, column_flag, with_unit
from .times import Times

_CAPACITY = ("capacity", "capacitylow", "capacitymode", "capacityhigh")
_COSTS = ("fixedcost", "costperkm", "costfactor")
LAYOUT = Layout(
    synonyms.FLEET,
    marks=_CAPACITY,
    numeric=(*_CAPACITY, "count", "maxduration", *_COSTS, "trips", "reload"),
    fewest=2,
    amounts=("count",),
    limits=("status", "condition", "state", "cost", "price", "days", "speed"),
)
_RETURNS = re.compile("back|return")  # such a heading names a moment, and not a length of time
_DAYS = re.compile(r"(\d{1,9})(?:\s*(?:-|–|to)\s*(\d{1,9}))?")


class Fleet(NamedTuple):
    vehicles: Sequence[Vehicle]
    kinds: Mapping[str, Sequence[str]] = {}  # the ids that each row with a count stands for
    four_wheel_drives: Sequence[str] | None = None  # None if no column says which they are
    currency: str | None = None
    is_paid_by_km: bool = False  # whether the cost factors are prices for a kilometre

    def allowed(self, row: TableRow) -> tuple[str, ...] | None:
        """The ids of the vehicles that the access of a site's row admits, or None for all."""
        cell, ids = row.text("access"), dict.fromkeys(vehicle.id for vehicle in self.vehicles)
        meaning = (
            "all"
            if is_blank(cell) and cell.lower() != "none"
            else synonyms.meaning(cell, synonyms.ACCESS)
        )
        if meaning in ("all", "none") and not cell.startswith("["):
            return None if meaning == "all" else ()
        if meaning == "4x4" and self.four_wheel_drives is not None and not cell.startswith("["):
            return tuple(self.four_wheel_drives)
        names: list[str] = []
        for name in members_of(cell, "access"):
            name = name if name in ids else re.sub(r"(?i)^only\s+|\s+only$", "", name)
            if name not in ids and name not in self.kinds:
                cause = unknown("vehicle", name, [*self.kinds, *ids]).cause
                if meaning == "4x4":
                    cause = f"it says {shown(cell)}, but no column '4x4' says which vehicles are"
                raise InputError(f"{cause}; {column_flag('access', 'ignore')} skips it", "access")
            names += [name] if name in ids else self.kinds[name]
        return tuple(names)


def read(
    records: table.Records, sites: Sites, options: ReadOptions, file: str, first_day: int = 1
) -> Fleet:
    vehicles, kinds, four_wheel_drives = list[Vehicle](), {}, []
    with Faults() as faults:
        given = table.read(records, LAYOUT, options, file, faults)
        given.require("id")
        load_unit = sites.units.load
        if load_unit and (unit := given.unit_of(_CAPACITY)) not in (None, load_unit):
            raise InputError(f"capacities are in {shown(unit)}, but demands in {shown(load_unit)}")
        if {"costperkm", "costfactor"} <= given.headings.keys():
            raise InputError("give a cost per km or a cost factor, not both")
        times = _times(given, options, file)
        for row in given.rows:
            with faults.at(row.place):
                name, count = row.required("id"), row.number("count")
                count = 1 if count is None else whole_number(count, "count", least=0)
                limits.at_most(len(vehicles) + count, limits.VEHICLES, "vehicles")
                kinds[name] = [name] if count == 1 else [f"{name} {k + 1}" for k in range(count)]
                terms = _terms(row, times, first_day)
                vehicles += [Vehicle(each, **terms) for each in kinds[name]]
                four_wheel_drives += kinds[name] * _is_yes(row, "4x4", synonyms.ANSWERS, False)
    money = _currency(given, file)
    has_column = "4x4" in given.headings
    return Fleet(
        vehicles,
        kinds,
        four_wheel_drives if has_column else None,
        money,
        "costperkm" in given.headings,
    )


def _times(given: table.Table, options: ReadOptions, file: str) -> Times:
    durations, moments = ["reload"], list[str]()
    if (day := given.headings.get("maxduration")) and options.drop_unsupported:
        options.refuse_or_drop([f"the working days in column {shown(day.text)}"], file)
    elif day:
        (moments if _RETURNS.search(day.text.lower()) else durations).append("maxduration")
    return Times(given, durations, moments, options, file)


def _terms(row: TableRow, times: Times, first_day: int) -> dict[str, Any]:
    if (capacity := row.quantity(_CAPACITY)) is None:
        raise InputError("the cell is empty", "capacity")
    factor, trips = row.number("costfactor"), row.number("trips")
    if "costperkm" in row.cells:
        factor = row.notation.number(row.required("costperkm"), "cost per km")
    days = _days(row, first_day)
    return {
        "capacity": capacity,
        "start": row.text("start") or None,
        "max_duration": times.limit(row, "maxduration"),
        "fixed_cost": row.quantity(["fixedcost"]),
        "cost_factor": 1 if factor is None else factor,
        "periods": days if _is_yes(row, "status", synonyms.STATUSES, True) else (),
        "trips": 1 if trips is None else trips,
        "reload": times.triangle(row, "reload"),
    }


def _is_yes(row: TableRow, column: str, words: synonyms.Vocabulary, default: bool) -> bool:
    if not synonyms.word(cell := row.text(column)):
        return default
    if (answer := synonyms.meaning(cell, words)) is None:
        examples = "OK or Broken down" if column == "status" else "Yes or No"
        raise InputError(f"expected {examples}, found {shown(cell)}", column)
    return answer == "yes"


def is_yes(row: TableRow, column: str) -> bool:
    return _is_yes(row, column, synonyms.ANSWERS, False)


def _days(row: TableRow, first_day: int) -> list[int] | None:
    """The periods of a cell such as "1-3, 5"."""
    cell, periods = row.text("days"), list[int]()
    if not cell or cell.lower() in ("all", "none"):
        return [] if cell.lower() == "none" else None
    for part in members_of(cell, "days"):
        if not (span := _DAYS.fullmatch(part)):
            raise InputError(f"expected days such as 1-3, 5, found {shown(cell)}", "days")
        first = whole_number(int(span[1]), "days", least=first_day)
        last = whole_number(int(span[2] or first), "days", least=first)
        limits.at_most(last - first_day + 1, limits.PERIODS, "periods")
        periods += range(first - first_day + 1, last - first_day + 2)
    return periods


def _currency(given: table.Table, file: str) -> str | None:
    stated = {currency(given.units.get(name)) for name in _COSTS[:2]} - {None, "km"}
    if len(stated) > 1:
        raise InputError(f"the costs mix the units {' and '.join(sorted(map(shown, stated)))}")
    if "fixedcost" in given.headings and not given.headings.keys() & set(_COSTS[1:]):
        notify(
            f"{file}: it gives no cost per km, so the hire is added to the roads' costs as they are"
        )
    return next(iter(stated), None)


def rows_of(instance: Instance) -> list[Sequence[table.Cell]]:
    """The header, and a row for each vehicle. Columns that no vehicle needs are left out."""
    unit, shift = instance.units.time, instance.first_day - 1
    has_costs = bool(instance.features & {"fixed_cost", "cost_factor"})
    header = ["id", "capacity low", "capacity mode", "capacity high", "start"]
    required = len(header)
    header += [with_unit("max duration", unit), "fixed cost", "cost factor", "days", "trips"]
    header += [with_unit("reload", unit)]
    rows: list[list[table.Cell]] = [
        [
            v.id,
            *v.capacity,
            v.start,
            v.max_duration,
            table.cell_of(*v.fixed_cost) if v.fixed_cost else None,
            v.cost_factor if has_costs else None,
            None if v.periods is None else " | ".join(str(t + shift) for t in v.periods) or "none",
            v.trips if v.trips > 1 else None,
            table.cell_of(*v.reload) if v.reload else None,
        ]
        for v in instance.vehicles
    ]
    kept = [k for k in range(len(header)) if k < required or any(r[k] is not None for r in rows)]
    return [[header[k] for k in kept], *([row[k] for k in kept] for row in rows)]
