"""The tables of stock and of closed roads."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ....common.errors import Faults, InputError, notify, shown, unknown
from ...problem.closures import ClosedRoad
from ...problem.fuzzy import Triangular
from ...problem.instance import Customer, Depot, Instance
from ...problem.transform import closures_between
from ..options import ReadOptions
from . import synonyms, table
from .csv_sites import Sites, day_of
from .fleet import is_yes
from .headings import Layout, with_unit

_AMOUNT = ("stock", "stocklow", "stockmode", "stockhigh")
STOCK = Layout(synonyms.STOCK, _AMOUNT, ("period", *_AMOUNT), fewest=2, amounts=_AMOUNT)
CLOSURES = Layout(
    synonyms.CLOSURES, ("to",), ("firstday",), fewest=2, limits=("until", "open", "last")
)
_DAY_HEADING = re.compile(r"(?i)(?:day|period)\s*(\d{1,9})\s*(?:\((.*)\))?")
_NOTHING = Triangular(0, 0, 0)


class Arrival(NamedTuple):
    depot: str
    period: int
    amount: Triangular | None  # None says that the depot has no limit


def id_of(word: str, sites: Sequence[Depot | Customer]) -> str:
    """The id of the one site with this name. Any other word stays as it is."""
    named = {site.id for site in sites if site.name == word}
    return named.pop() if len(named) == 1 and all(site.id != word for site in sites) else word


def read_stock(
    records: table.Records, sites: Sites, options: ReadOptions, file: str, first_day: int = 1
) -> list[Arrival]:
    """A row for each delivery, or a row for each depot with a column for each day."""
    arrivals, ids = [], dict.fromkeys(depot.id for depot in sites.depots)
    with Faults() as faults:
        given = table.read(_with_a_row_for_each_day(records), STOCK, options, file, faults)
        given.require("depot")
        if sites.units.load and (unit := given.unit_of(_AMOUNT)) not in (None, sites.units.load):
            raise InputError(
                f"the stock is in {shown(unit)}, but demands in {shown(sites.units.load)}"
            )
        for row in given.rows:
            with faults.at(row.place):
                if (depot := id_of(row.required("depot"), sites.depots)) not in ids:
                    raise unknown("depot", depot, [each.label for each in sites.depots])
                is_unlimited = synonyms.meaning(row.text("stock"), synonyms.UNLIMITED)
                amount = None if is_unlimited else row.quantity(_AMOUNT) or _NOTHING
                arrivals.append(Arrival(depot, day_of(row, "period", first_day) or 1, amount))
    days = [(depot, period) for depot, period, _ in arrivals]
    if len(set(days)) < len(days):
        notify(f"{file}: a depot has several rows for one day, so they are added up")
    listed = {arrival.depot for arrival in arrivals}
    if empty := [depot for depot in sites.depots if depot.id not in listed and depot.stock is None]:
        names = ", ".join(shown(depot.label) for depot in empty)
        notify(f"{file}: nothing arrives at {names}; the amount 'unlimited' lifts a depot's limit")
    return arrivals + [Arrival(depot.id, 1, _NOTHING) for depot in empty]


def _with_a_row_for_each_day(records: table.Records) -> table.Records:
    for position, (place, header) in enumerate(records.rows):
        if days := {
            k: day for k, cell in enumerate(header) if (day := _DAY_HEADING.fullmatch(cell))
        }:
            if records.merged or len(units := {day[2] for day in days.values()}) > 1:
                raise InputError("the days' columns need one unit, and no merged cells", place)
            others = [k for k in range(len(header)) if k not in days]
            heading = [*(header[k] for k in others), "day", with_unit("stock", units.pop())]
            body = [
                (f"{at}, day {day[1]}", [*(cells[k] for k in others), day[1], cells[column]])
                for at, short in records.rows[position + 1 :]
                for cells in [short + [""] * len(header)]
                if not synonyms.meaning(cells[0], synonyms.TOTALS)
                for column, day in days.items()
            ]
            return replace(records, rows=[*records.rows[:position], (place, heading), *body])
    return records


def with_stock(depots: Sequence[Depot], arrivals: Sequence[Arrival], periods: int) -> list[Depot]:
    """A depot's own stock has one entry so far: what it holds at first."""
    result = []
    for depot in depots:
        own = [(period, amount) for name, period, amount in arrivals if name == depot.id]
        own += [(1, amount) for amount in depot.stock or ()]
        amounts = [(period, amount) for period, amount in own if amount is not None]
        if amounts and len(amounts) < len(own):
            raise InputError(f"the depot {shown(depot.label)} is unlimited, but has amounts too")
        stock = [
            sum((a for t, a in amounts if t == day), _NOTHING) for day in range(1, periods + 1)
        ]
        result.append(replace(depot, stock=stock if amounts else None))
    return result


def read_closures(
    records: table.Records, sites: Sites, options: ReadOptions, file: str, first_day: int = 1
) -> list[ClosedRoad]:
    roads: list[ClosedRoad] = []
    with Faults() as faults:
        given = table.read(records, CLOSURES, options, file, faults)
        given.require("from", "to")
        for row in given.rows:
            with faults.at(row.place):
                origin, goal = row.required("from"), row.required("to")
                period = day_of(row, "firstday", first_day) or 1
                roads += closures_between(sites.listed, origin, goal, is_yes(row, "oneway"), period)
    return list(dict.fromkeys(roads))


def sheets_of(instance: Instance) -> dict[str, list[Sequence[table.Cell]]]:
    """Those that the instance needs, as `read_stock` and `read_closures` read them."""
    sheets: dict[str, list[Sequence[table.Cell]]] = {}
    if "stock" in instance.features:
        sheets["stock"] = [["depot", "day", with_unit("arrives", instance.units.load)]]
        for depot in instance.depots:
            cells = [table.cell_of(*amount) for amount in depot.stock or ()] or ["unlimited"]
            sheets["stock"] += [[depot.id, *pair] for pair in enumerate(cells, instance.first_day)]
    if instance.closed_roads:
        sheets["closed roads"] = [["from", "to", "first day", "one way"]] + [
            [
                r.origin,
                r.goal,
                r.first_period + instance.first_day - 1,
                "yes" if r.one_way else "no",
            ]
            for r in instance.closed_roads
        ]
    return sheets
