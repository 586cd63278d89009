"""What a driver's sheet says, whichever format it is printed from."""

import gc
import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ...common.wording import plain, readable
from ...instances import Customer, Depot, Instance, Triangular
from ...instances.problem.units import clock_text, converted, minutes_of
from ...instances.results.pareto import no_more
from ...validate import Verdict
from ...validate.constraints.findings import Drive
from ...validate.constraints.ledger import RANKING, Ledger
from ..labels import Caption, write_labels
from ..layout import COLOURS, positions

_SHEETS_BETWEEN_COLLECTIONS = 10


@dataclass(frozen=True)
class Sheet:
    day: int
    vehicle: str
    facts: list[tuple[str, str]]
    header: list[str]
    rows: list[list[str | float]]  # the first depot, the stops and the last depot
    risks: list[str]
    map: Any

    @property
    def title(self) -> str:
        return f"Day {self.day}: {self.vehicle}"


class WallClock:
    """Times as a watch shows them, if their unit is known."""

    def __init__(self, instance: Instance) -> None:
        self.unit, self.start = instance.units.time, minutes_of(instance.departure or "0:00")

    def __call__(self, time: float) -> str:
        if self.unit is None:
            return plain(readable(time, 4))
        return clock_text(self.start + round(converted(time, self.unit, "min")))


def sheets(instance: Instance, verdict: Verdict) -> Iterator[Sheet]:
    """`verdict` is that of a feasible plan. A vehicle that stays at its depot gets no sheet.

    Each sheet is made when it is asked for, since its map takes much memory.
    """
    clock, order = WallClock(instance), [vehicle.id for vehicle in instance.vehicles]
    drives = sorted(verdict.drives, key=lambda d: (d.route.period, order.index(d.route.vehicle)))
    for period, own in groupby(drives, lambda drive: drive.route.period):
        ledger, spots = Ledger(instance, period), positions(instance, period - 1)
        for count, drive in enumerate(own):
            yield _sheet(instance, ledger, spots, drive, verdict.name, clock)
            if count % _SHEETS_BETWEEN_COLLECTIONS == 0:
                gc.collect()  # a figure refers to itself, so only the collector frees it


def _sheet(
    instance: Instance, ledger: Ledger, spots: np.ndarray, drive: Drive, plan: str, clock: WallClock
) -> Sheet:
    route, units = drive.route, instance.units
    vehicle = next(vehicle for vehicle in instance.vehicles if vehicle.id == route.vehicle)
    path = [
        ledger.depot_row[route.start],
        *(ledger.customer_row[name] for name in route.customers),
        ledger.depot_row[route.end],
    ]
    sites = [instance.sites(route.period - 1)[row] for row in path]
    lengths = [0.0, *(ledger.roads(path[:-1], path[1:])[0] @ RANKING).tolist()]
    rows: list[list[str | float]] = []
    times = [0.0, *drive.arrivals, drive.back]
    for stop, (site, length, time) in enumerate(zip(sites, lengths, times, strict=True)):
        quantity, remark = "", "leave" if stop == 0 else "back"
        if isinstance(site, Customer):
            quantity, remark = _quantity(site.demand), _window(site, clock)
        number = stop if isinstance(site, Customer) else ""
        rows.append(
            [
                number,
                site.label,
                _place(site),
                quantity,
                readable(length, 3) if stop else "",
                clock(time),
                remark,
            ]
        )

    load, length = (f" {unit}" if unit else "" for unit in (units.load, units.cost))
    driven = f"{plain(readable(drive.cost, 4))}{length}"
    facts = [
        ("Load", f"{_quantity(drive.load)}{load}; the vehicle holds {_quantity(vehicle.capacity)}"),
        ("Leave", f"at {clock(0)}, from {sites[0].label}"),
        ("Back", f"at {clock(drive.back)}, after {driven}, at {sites[-1].label}"),
        ("Plan", f"{plan}, for {instance.name}" if instance.name else plan),
    ]
    header = ["stop", "name", "place", f"quantity{load and f' ({units.load})'}"]
    header += [f"distance{length and f' ({units.cost})'}", "time", "note"]
    risks = list(_risks(drive, sites, vehicle.capacity, vehicle.max_duration, clock))
    day = route.period + instance.first_day - 1
    return Sheet(day, vehicle.id, facts, header, rows, risks, _map(instance, spots, path))


def _quantity(amount: Triangular) -> str:
    low, mode, high = (plain(readable(part)) for part in amount)
    return mode if amount.is_crisp else f"{mode} ({low} to {high})"


def _place(site: Depot | Customer) -> str:
    spot = (site.x, site.y) if site.latitude is None else (site.latitude, site.longitude)
    return ", ".join(plain(round(value, 5)) for value in spot if value is not None)


def _window(customer: Customer, clock: WallClock) -> str:
    parts = [f"opens {clock(customer.earliest)}"] if customer.earliest else []
    parts += [] if customer.latest is None else [f"by {clock(customer.latest)}"]
    return ", ".join(parts)


def _risks(
    drive: Drive,
    sites: list[Depot | Customer],
    capacity: Triangular,
    day: float | None,
    clock: WallClock,
) -> Iterator[str]:
    if drive.credibility < 1:
        yield (
            f"Overflow: the demands may add up to {plain(readable(drive.load.high))}, and the "
            f"vehicle may hold only {plain(capacity.low)}. The credibility that they fit is "
            f"{math.floor(100 * drive.credibility + 1e-9) / 100:g}."
        )
    limits = [site.latest if isinstance(site, Customer) else day for site in sites[1:]]
    for site, slowest, limit in zip(sites[1:], drive.times(2), limits, strict=True):
        if limit is not None and not no_more(slowest, limit):
            late = f"at {clock(slowest)} and not by {clock(limit)}"
            yield f"Lateness: on slow roads you arrive {late} at {site.label}."


def _map(instance: Instance, spots: np.ndarray, path: list[int]) -> Figure:
    figure = Figure(figsize=(4.6, 3.2), layout="constrained")
    ax = figure.add_subplot()
    way = spots[path]
    ax.plot(*way.T, "o-", color=COLOURS[0], markersize=4, linewidth=1.2)
    ax.plot(*way[[0, -1]].T, "s", color="black", markerfacecolor="white", markersize=8)
    arrow = {"arrowstyle": "-|>", "color": COLOURS[0], "mutation_scale": 16, "lw": 0}
    ax.annotate("", 0.4 * way[0] + 0.6 * way[1], 0.6 * way[0] + 0.4 * way[1], arrowprops=arrow)
    ax.set_aspect("equal", adjustable="datalim")
    ax.margins(0.12)
    ax.set(xticks=[], yticks=[], xlabel="north is up" if instance.is_geographic else "")
    depots = [
        Caption(instance.depots[d].label, spots[d], True)
        for d in dict.fromkeys((path[0], path[-1]))
    ]
    write_labels({ax: [*(Caption(str(n), spot) for n, spot in enumerate(way[1:-1], 1)), *depots]})
    return figure
