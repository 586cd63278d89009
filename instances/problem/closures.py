"""Closed roads, and the shortest way round each."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...common.errors import InputError, shown
from ...common.scalars import assign, identifier, whole_number
from .sites import Customer, Depot

Site = Depot | Customer


@dataclass(frozen=True)
class ClosedRoad:
    """The direct road between the sites with these ids cannot be driven, from `first_period` on."""

    origin: str
    goal: str
    one_way: bool = False
    first_period: int = 1

    def __post_init__(self) -> None:
        assign(self, origin=identifier(self.origin, "from"), goal=identifier(self.goal, "to"))
        assign(self, first_period=whole_number(self.first_period, "first_period"))
        if not isinstance(self.one_way, bool):
            raise InputError(f"expected true or false, found {shown(self.one_way)}", "one_way")
        if self.origin == self.goal:
            raise InputError(f"a road needs two sites, but both are {shown(self.goal)}")


def closed_pairs(roads: Sequence[ClosedRoad], period: int) -> set[tuple[str, str]]:
    """The ids at both ends of each direction that is closed in the period of this number."""
    closed = [road for road in roads if road.first_period <= period]
    return {(r.origin, r.goal) for r in closed} | {
        (r.goal, r.origin) for r in closed if not r.one_way
    }


def way_round(
    origin: Site, goal: Site, others: Sequence[Site], closed: set[tuple[str, str]]
) -> tuple[Site, ...] | None:
    """The sites that the shortest open way passes, or None. It is Dijkstra's algorithm."""
    sites = [origin, goal, *(site for site in others if site.id not in (origin.id, goal.id))]
    points, ids = np.array(list(map(_point, sites))), np.array([site.id for site in sites])
    reach, before = np.full(len(sites), math.inf), np.zeros(len(sites), dtype=int)
    reach[0], is_settled = 0.0, np.zeros(len(sites), dtype=bool)
    while (here := int(np.where(is_settled, math.inf, reach).argmin())) != 1:
        if is_settled[here] or reach[here] == math.inf:
            return None
        is_settled[here] = True
        lengths = np.linalg.norm(points - points[here], axis=1)
        if origin.latitude is not None:  # from chords to arcs
            lengths = np.arcsin(np.minimum(1.0, lengths / 2))
        lengths[np.isin(ids, [head for tail, head in closed if tail == ids[here]])] = math.inf
        is_nearer = reach[here] + lengths < reach
        reach[is_nearer], before[is_nearer] = reach[here] + lengths[is_nearer], here
    passed = []
    while here := before[here]:
        passed.append(sites[here])
    return tuple(reversed(passed))


def _point(site: Site) -> tuple[float, ...]:
    if site.latitude is None:
        return site.x or 0.0, site.y or 0.0
    north, east = math.radians(site.latitude), math.radians(site.longitude or 0.0)
    return math.cos(north) * math.cos(east), math.cos(north) * math.sin(east), math.sin(north)
