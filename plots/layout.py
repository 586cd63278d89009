"""Where to draw the sites, and in which colours. The pictures and the report share it."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..instances import Instance
from ..instances.problem.closures import Site
from ..instances.problem.matrix import distances, ranked
from ..instances.problem.sites import EARTH_RADIUS
from ..validate.constraints.findings import Drive
from ..validate.constraints.ledger import RANKING

# Okabe and Ito's colours, which colour-blind readers can tell apart. Red is kept for faults.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#444444")
BAND = "#cfe3f2"
FAULT = "#D55E00"
NAMED_UP_TO = 120  # customers in a period
TIME_CONSTRAINTS = ("7", "8", "road", "window", "duration", "arrival")
DEPOT_CONSTRAINTS = ("12", "13", "14", "17", "start", "idle", "end", "stock", "periods", "trips")


def has_coordinates(instance: Instance, t: int) -> bool:
    return all(site.is_placed for site in instance.sites(t))


def positions(instance: Instance, t: int) -> np.ndarray:
    """The sites' coordinates or, without them, points whose distances come close to the costs."""
    if instance.is_geographic:
        return _projected(instance.sites(t))
    if has_coordinates(instance, t):
        return np.array([(site.x, site.y) for site in instance.sites(t)])
    depots = len(instance.depots)
    apart = _separations(ranked(instance.matrix(t, "cost")), depots)
    # Classical scaling gives a start, and Guttman's transform (SMACOF) improves it.
    centred = apart**2 - (apart**2).mean(axis=0)
    values, vectors = np.linalg.eigh(-(centred - centred.mean(axis=1, keepdims=True)) / 2)
    spots = np.random.default_rng(0).normal(0, 1e-3, (len(apart), 2))
    spots[:, : len(apart)] += (vectors * np.sqrt(np.abs(values)))[:, :-3:-1]
    for _ in range(100 if len(apart) < 300 else 5):
        pull = apart / np.maximum(distances(spots), 1e-9)
        spots = (pull.sum(axis=1, keepdims=True) * spots - pull @ spots) / len(apart)
    if depots > 1:  # the first depot goes left of the second, in every period
        turned = (spots @ (1, 1j)) * np.exp(-1j * np.angle((spots[1] - spots[0]) @ (1, 1j)))
        spots = np.column_stack([turned.real, turned.imag])
    return spots


def _projected(sites: Sequence[Site]) -> np.ndarray:
    """Kilometres east and north of the first site, true in distance and bearing from there."""
    latitude, longitude = np.radians([(s.latitude or 0, s.longitude or 0) for s in sites]).T
    turn, centre = longitude - longitude[0], latitude[0]
    east = np.cos(latitude) * np.sin(turn)
    north = np.cos(centre) * np.sin(latitude) - np.sin(centre) * np.cos(latitude) * np.cos(turn)
    up = np.sin(centre) * np.sin(latitude) + np.cos(centre) * np.cos(latitude) * np.cos(turn)
    kilometres, bearing = (
        EARTH_RADIUS * np.arctan2(np.hypot(east, north), up),
        np.arctan2(east, north),
    )
    return np.column_stack([kilometres * np.sin(bearing), kilometres * np.cos(bearing)])


def _separations(cost: np.ndarray, depots: int) -> np.ndarray:
    apart = np.minimum(cost, cost.T)
    apart[:depots, :depots] = np.inf
    apart /= apart[np.isfinite(apart)].max(initial=0) or 1.0
    apart = np.clip(apart, 0.1 if len(apart) < 30 else 0, 1)
    for d in range(depots):
        apart[d, :depots] = (apart[d, depots:] + apart[:depots, depots:]).min(axis=1, initial=1)
    np.fill_diagonal(apart, 0)
    return apart


class Atlas:
    """Where period t's sites lie, which are its first `spots`, and all others that have a place."""

    def __init__(self, instance: Instance, t: int) -> None:
        self._instance, self._t, self._sites = instance, t, list(instance.sites(t))
        self.spots, self._detours = positions(instance, t), instance.detours(t)
        if has_coordinates(instance, t):
            self._sites += [r.customer for r in instance.requests if r.customer.is_placed]
            on_a_plane = [(site.x, site.y) for site in self._sites]
            self.spots = _projected(self._sites) if instance.is_geographic else np.array(on_a_plane)
        self._row = {site: row for row, site in enumerate(self._sites)}

    @classmethod
    def of_all(cls, instance: Instance) -> "Atlas":
        """With the last period's closures. Without places, it has only the fullest period."""
        periods = range(len(instance.periods))
        if all(has_coordinates(instance, t) for t in periods):
            return cls(instance, periods[-1])
        return cls(instance, max(periods, key=lambda t: len(instance.sites(t))))

    def has(self, site: Site) -> bool:
        return site in self._row

    def spot(self, site: Site) -> tuple[float, float]:
        x, y = self.spots[self._row[site]]
        return x, y

    def way(self, path: Sequence[int]) -> np.ndarray:
        """The points that a route passes, with those on the way round each closed road."""
        points = [self.spots[path[0]]]
        for tail, head in pairwise(path):
            points += [*map(self.spot, self._detours.get((tail, head)) or ()), self.spots[head]]
        return np.array(points)

    def closed_roads(self) -> list[tuple[Site, Site]]:
        """The ends of each, once for all loads and days of a site."""
        site = {each.id: each for each in reversed(self._sites)}
        closed = (road for road in self._instance.closed_roads if road.first_period <= self._t + 1)
        ends = (
            (site[r.origin], site[r.goal]) for r in closed if r.origin in site and r.goal in site
        )
        return list({(a.label, b.label): (a, b) for a, b in ends}.values())


class Stop(NamedTuple):
    """A visit in time. A window without an end is drawn up to the vehicle's return."""

    reached: float
    start: float
    left: float
    window: tuple[float, float] | None


def timeline(instance: Instance, drive: Drive) -> list[Stop]:
    customers = {c.id: c for c in instance.customers(drive.route.period - 1)}
    stops, before = [], drive.leaves[1]
    for name, leg, start in zip(drive.route.customers, drive.legs, drive.arrivals, strict=True):
        customer, window = customers[name], None
        if customer.earliest or customer.latest is not None:
            end = drive.back if customer.latest is None else customer.latest
            window = customer.earliest or 0.0, end
        stay = customer.service.rank if customer.service else 0.0
        stops.append(Stop(before + float(leg @ RANKING), start, start + stay, window))
        before = start
    return stops
