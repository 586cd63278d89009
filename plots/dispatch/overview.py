"""The coordinator's page: what goes out each day, what is left, who waits and who is short."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from ...api.outcomes import Outcome, duration, outcomes, site_of
from ...common.wording import counted, plain, readable
from ...validate import Verdict
from ...validate.constraints.shortage import balances
from ..labels import Caption, write_labels
from ..layout import COLOURS, FAULT, Atlas
from ..maps import draw_closures
from .pages import Cell, Page, Table, Wording

_DAYS_ACROSS = 5
# So many fit on the one page. The whole lists then follow on a page of their own.
_MOST_WAITS, _MOST_SHORT = 4, 6
_NAMED_ON_THE_MAP = 15


class _Need(NamedTuple):
    """The loads of one site and day that share their fate."""

    first: Outcome
    amount: float


def overview(words: Wording, verdict: Verdict) -> Iterator[Page]:
    """One page, and a second only if that cannot name all who are short."""
    needs = _by_site(words, outcomes(words.instance, verdict))
    short = sorted((n for n in needs if n.first.served_on is None), key=lambda need: -need.amount)
    waiting = [need for need in needs if need.first.served_on]
    tables = [_days(words, verdict), *_stocks(words, verdict)]
    tables += _lists(words, waiting[:_MOST_WAITS], short[:_MOST_SHORT], "longest waits")
    more = len(short) - _MOST_SHORT
    notes = [f"The next page lists {counted(more, 'more site')} that go short."] * (more > 0)
    name = f" for {words.instance.name}" if words.instance.name else ""
    facts = _facts(words, verdict, waiting, short)
    yield Page(f"Plan {verdict.name}{name}", facts, tables, notes, _map(words, waiting, short))
    if more > 0:
        yield Page("Who goes short", [], _lists(words, [], short, ""))


def _by_site(words: Wording, listed: Sequence[Outcome]) -> list[_Need]:
    """The loads of a divided demand count as one site, which waits as long as the last of them."""
    needs: dict[tuple[str, int, bool], _Need] = {}
    for outcome in listed:
        key = site_of(outcome.customer), outcome.needed_from, outcome.served_on is None
        first, amount = needs.get(key, (outcome, 0.0))
        needs[key] = _Need(first, amount + words.planned(outcome.customer.demand))
    return list(needs.values())


def _facts(
    words: Wording, verdict: Verdict, waiting: list[_Need], short: list[_Need]
) -> list[tuple[str, str]]:
    customers = [request.customer for request in words.instance.requests]
    need = sum(words.planned(customer.demand) for customer in customers)
    given = sum(words.planned(drive.load) for drive in verdict.drives)
    # Rounded down, so that 100% means everyone.
    share = int(100 * given / need + 1e-9) if need else 100
    sites, late, lacking = (
        len(set(map(site_of, group)))
        for group in (customers, *([n.first.customer for n in needs] for needs in (waiting, short)))
    )
    return [
        ("Need met", f"{share}%, or {words.amount(given)} of {words.amount(need)}"),
        (
            "Sites",
            f"{sites - lacking} of {sites} get all that they need; "
            f"{late} waiting for a later day; {lacking} short",
        ),
        ("Transport", words.money(verdict.transport_cost)),
        *[("Opening depots", words.money(verdict.opening_costs))] * bool(verdict.opening_costs),
    ]


def _days(words: Wording, verdict: Verdict) -> Table:
    rows: list[list[Cell]] = []
    for period in range(1, len(words.instance.periods) + 1):
        drives = [drive for drive in verdict.drives if drive.route.period == period]
        served = {name for drive in drives for name in drive.route.customers}
        sites = {site_of(c) for c in words.instance.customers(period - 1) if c.id in served}
        amount = readable(sum(words.planned(drive.load) for drive in drives), 5)
        vehicles = len({drive.route.vehicle for drive in drives})
        rows.append(
            [words.day(period), words.date_of(period), amount, len(sites), vehicles, len(drives)]
        )
    delivered = words.heading("delivered", words.instance.units.load)
    return Table(
        ["day", "date" if words.date else "", delivered, "sites served", "vehicles", "trips"], rows
    )


def _stocks(words: Wording, verdict: Verdict) -> Iterator[Table]:
    instance, periods = words.instance, range(1, len(words.instance.periods) + 1)
    label = {depot.id: depot.label for depot in instance.depots}
    closing = {
        label[depot]: [max(0.0, words.in_stock(b.arrived) - words.planned(b.left)) for b in own]
        for depot, own in groupby(balances(instance, verdict.drives), lambda b: b.depot)
    }
    for first in range(0, len(periods) if closing else 0, _DAYS_ACROSS):
        days = slice(first, first + _DAYS_ACROSS)
        header = ["", words.heading("closing stock", instance.units.load)]
        header += [f"day {words.day(period)}" for period in periods[days]]
        rows: list[list[Cell]] = [
            ["", name, *(readable(round(left, 9), 5) for left in own[days])]
            for name, own in closing.items()
        ]
        yield Table(header, rows)


def _lists(words: Wording, waiting: list[_Need], short: list[_Need], title: str) -> list[Table]:
    instance = words.instance
    waits: list[list[Cell]] = [
        [
            "",
            o.customer.label,
            f"{duration(o.wait, instance)}, to day {o.served_on}",
            o.reason(instance),
        ]
        for o, _ in waiting
    ]
    lacks: list[list[Cell]] = [
        ["", o.customer.label, plain(readable(amount, 5)), o.reason(instance)]
        for o, amount in short
    ]
    tables = [
        Table(["", title, "waiting", "why"], waits),
        Table(["", "goes short", words.heading("short by", instance.units.load), "why"], lacks),
    ]
    return [table for table in tables if table.rows]


def _map(words: Wording, waiting: list[_Need], short: list[_Need]) -> Figure:
    instance, figure = words.instance, Figure(figsize=(7.2, 3.9), layout="constrained")
    ax, atlas = figure.add_subplot(), Atlas.of_all(instance)
    late, lacking = ({site_of(n.first.customer) for n in needs} for needs in (waiting, short))
    customers = {
        site_of(r.customer): r.customer for r in instance.requests if atlas.has(r.customer)
    }
    for label, names, marker, colour, size in (
        ("served on its day", customers.keys() - late - lacking, "o", COLOURS[0], 4),
        ("waiting", customers.keys() & (late - lacking), "^", COLOURS[1], 4),
        ("short", customers.keys() & lacking, "X", FAULT, 9),
    ):
        if spots := [atlas.spot(customers[name]) for name in sorted(names)]:
            ax.plot(*np.transpose(spots), marker, color=colour, markersize=size, label=label)
    depots = [Caption(depot.label, atlas.spot(depot), True) for depot in instance.depots]
    ax.plot(*atlas.spots[: len(depots)].T, "sk", mfc="white", markersize=8, label="warehouse")
    draw_closures(ax, atlas)
    ax.set_aspect("equal", adjustable="datalim")
    ax.margins(0.08)
    ax.set(xticks=[], yticks=[], xlabel="north is up" if instance.is_geographic else "")
    figure.legend(loc="outside right upper", fontsize=8, frameon=False)
    named = [
        need.first.customer for need in short[:_NAMED_ON_THE_MAP] if atlas.has(need.first.customer)
    ]
    write_labels({ax: [*(Caption(c.label, atlas.spot(c)) for c in named), *depots]})
    return figure
