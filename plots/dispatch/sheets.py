"""A driver's sheet for one day: each trip with its load and its stops."""

import gc
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

import numpy as np
from matplotlib.figure import Figure

from ...common.wording import plain, readable
from ...instances import Customer, Depot, Instance, Vehicle
from ...instances.results.pareto import no_more
from ...validate import Verdict
from ...validate.constraints.findings import Drive
from ...validate.constraints.ledger import RANKING, Ledger
from ...validate.simulation.draws import Draws
from ...validate.simulation.driving import Driver
from ...validate.simulation.simulating import DRAWS
from ..labels import Caption, write_labels
from ..layout import COLOURS, Atlas
from ..maps import draw_closures
from .pages import Cell, Page, Table, Wording

_SHEETS_BETWEEN_COLLECTIONS = 10
_MOST_CLOSURES = 6  # beyond so many, a sheet lists only those at its own stops
Site = Depot | Customer


def sheets(words: Wording, verdict: Verdict) -> Iterator[Page]:
    """`verdict` is that of a feasible plan. A vehicle that stays at its depot gets no sheet.

    Each sheet is made when it is asked for, since its map takes much memory.
    """
    instance = words.instance
    place = {vehicle.id: k for k, vehicle in enumerate(instance.vehicles)}
    drives = sorted(
        verdict.drives, key=lambda d: (d.route.period, place[d.route.vehicle], d.route.trip or 1)
    )
    driver = Driver(instance, Draws(DRAWS, seed=0))
    for period, own in groupby(drives, lambda drive: drive.route.period):
        day = _Day(words, period, verdict.name, driver)
        for count, (name, trips) in enumerate(groupby(own, lambda drive: drive.route.vehicle)):
            yield day.sheet(instance.vehicles[place[name]], list(trips))
            if count % _SHEETS_BETWEEN_COLLECTIONS == 0:
                gc.collect()  # a figure refers to itself, so only the collector frees it


class _Day:
    def __init__(self, words: Wording, period: int, plan: str, driver: Driver) -> None:
        self._words, self._period, self._plan, self._driver = words, period, plan, driver
        self._instance = instance = words.instance
        self._ledger, self._sites = Ledger(instance, period), instance.sites(period - 1)
        self._atlas, self._detours = Atlas(instance, period - 1), instance.detours(period - 1)

    def sheet(self, vehicle: Vehicle, trips: list[Drive]) -> Page:
        words, instance, paths = self._words, self._instance, list(map(self._path, trips))
        facts = [("Date", date)] if (date := words.date_of(self._period)) else []
        for number, (drive, path) in enumerate(zip(trips, paths, strict=True), 1):
            load = f"{words.amount(words.planned(drive.load))} at {self._sites[path[0]].label}"
            label = "Load" if len(trips) == 1 else f"Trip {number}, load"
            facts.append((label, f"{load}, and leave at {words.clock(drive.leaves[1])}"))
        length = plain(readable(sum(drive.length for drive in trips), 4))
        length, depot = f"{length} {_length_unit(instance) or ''}", self._sites[paths[-1][-1]].label
        facts += [
            ("Back", f"at {words.clock(trips[-1].back)}, after {length.strip()}, at {depot}"),
            ("Plan", f"{self._plan}, for {instance.name}" if instance.name else self._plan),
        ]
        header = ["stop", "name", "place", words.heading("unload", instance.units.load)]
        header += [words.heading("distance", _length_unit(instance)), "time", "note"]
        rows, warnings, stops = list[list[Cell]](), list(self._closures(paths)), 0
        for drive, path in zip(trips, paths, strict=True):
            rows += self._rows(drive, path, stops)
            warnings += self._risks(drive, path, vehicle, drive is trips[-1], len(trips) > 1)
            stops += len(path) - 2
        title = f"Day {words.day(self._period)}: {vehicle.id}"
        return Page(title, facts, [Table(header, rows)], warnings, self._map(paths), is_signed=True)

    def _path(self, drive: Drive) -> list[int]:
        route, ledger = drive.route, self._ledger
        stops = (ledger.customer_row[name] for name in route.customers)
        return [ledger.depot_row[route.start], *stops, ledger.depot_row[route.end]]

    def _rows(self, drive: Drive, path: list[int], earlier_stops: int) -> Iterator[list[Cell]]:
        words = self._words
        lengths = (self._ledger.roads(path[:-1], path[1:])[0] @ RANKING).tolist()
        for stop, time in enumerate([drive.leaves[1], *drive.arrivals, drive.back]):
            site, number, amount = self._sites[path[stop]], earlier_stops + stop, ""
            note = "leave" if stop == 0 else "back"
            if isinstance(site, Customer):
                amount, note = plain(readable(words.planned(site.demand), 5)), _window(site, words)
            length: Cell = readable(lengths[stop - 1], 3) if stop else ""
            yield [
                number if amount else "",
                site.label,
                _place(site),
                amount,
                length,
                words.clock(time),
                note,
            ]

    def _closures(self, paths: list[list[int]]) -> Iterator[str]:
        """The closed roads that the driver must go round, and the others that lie nearby."""
        label = [site.label for site in self._sites]
        driven, told = [road for path in paths for road in pairwise(path)], set()
        for tail, head in (road for road in dict.fromkeys(driven) if road in self._detours):
            told.add(frozenset((label[tail], label[head])))
            by_way_of = ", ".join(site.label for site in self._detours[tail, head] or ())
            yield f"Road closed: {label[tail]} to {label[head]}. Go by way of {by_way_of}."
        visited = {label[row] for path in paths for row in path}
        closed = [
            ends
            for ends in self._atlas.closed_roads()
            if frozenset(e.label for e in ends) not in told
        ]
        if len(closed) > _MOST_CLOSURES:
            closed = [ends for ends in closed if visited & {end.label for end in ends}]
        if closed:
            roads = "; ".join(f"{origin.label} to {goal.label}" for origin, goal in closed)
            yield f"Closed, so do not take: {roads}."

    def _risks(
        self,
        drive: Drive,
        path: list[int],
        vehicle: Vehicle,
        is_last: bool,
        is_one_of_several: bool,
    ) -> Iterator[str]:
        words, trip = self._words, f" on trip {drive.route.trip or 1}" * is_one_of_several
        if not no_more(drive.load.high, words.planned(drive.load)):
            share = np.mean(self._driver.load(drive.route) > words.planned(drive.load))
            yield (
                f"The load{trip} may run short: the chance is {_chance(float(share))}, and the "
                f"needs could be as high as {words.amount(drive.load.high)}."
            )
        sites = [self._sites[row] for row in path[1:]]
        day = vehicle.max_duration if is_last else None
        limits = [site.latest if isinstance(site, Customer) else day for site in sites]
        for site, slowest, limit in zip(sites, drive.times(2), limits, strict=True):
            if limit is not None and not no_more(slowest, limit):
                late = f"at {words.clock(slowest)} and not by {words.clock(limit)}"
                yield f"Lateness: on slow roads you arrive {late} at {site.label}."

    def _map(self, paths: Sequence[list[int]]) -> Figure:
        figure = Figure(figsize=(4.6, 3.2), layout="constrained")
        ax, spots = figure.add_subplot(), self._atlas.spots
        for trip, path in enumerate(paths):
            colour, way = COLOURS[trip % len(COLOURS)], self._atlas.way(path)
            ax.plot(*way.T, color=colour, linewidth=1.2, label=f"trip {trip + 1}")
            ax.plot(*spots[path[1:-1]].T, "o", color=colour, markersize=4)
            arrow = {"arrowstyle": "-|>", "color": colour, "mutation_scale": 16, "lw": 0}
            ax.annotate(
                "", 0.4 * way[0] + 0.6 * way[1], 0.6 * way[0] + 0.4 * way[1], arrowprops=arrow
            )
        depots = list(dict.fromkeys(row for path in paths for row in (path[0], path[-1])))
        ax.plot(*spots[depots].T, "s", color="black", markerfacecolor="white", markersize=8)
        ax.set_aspect("equal", adjustable="datalim")
        ax.margins(0.12)
        has_closures = draw_closures(ax, self._atlas, widens=False)
        if len(paths) > 1 or has_closures:
            figure.legend(loc="outside right upper", fontsize=7, frameon=False)
        ax.set(xticks=[], yticks=[], xlabel="north is up" if self._instance.is_geographic else "")
        stops = np.concatenate([path[1:-1] for path in paths])
        captions = [Caption(str(n), spots[row]) for n, row in enumerate(stops, 1)]
        write_labels(
            {ax: captions + [Caption(self._sites[d].label, spots[d], True) for d in depots]}
        )
        return figure


def _chance(share: float) -> str:
    """A simulated share is no certainty, even at 0 or 1."""
    percent = round(100 * share)
    return "under 1%" if percent < 1 else "over 99%" if percent > 99 else f"about {percent}%"


def _length_unit(instance: Instance) -> str | None:
    """Once vehicles cost money, the unit of the cost is no longer that of the roads."""
    if not instance.features & {"fixed_cost", "cost_factor"}:
        return instance.units.cost
    if any(period.cost is not None for period in instance.periods):
        return None
    return "km" if instance.is_geographic else instance.units.place


def _place(site: Site) -> str:
    spot = (site.x, site.y) if site.latitude is None else (site.latitude, site.longitude)
    return ", ".join(plain(round(value, 5)) for value in spot if value is not None)


def _window(customer: Customer, words: Wording) -> str:
    parts = [f"opens {words.clock(customer.earliest)}"] if customer.earliest else []
    parts += [] if customer.latest is None else [f"by {words.clock(customer.latest)}"]
    return ", ".join(parts)
