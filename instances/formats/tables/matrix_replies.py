"""The saved replies of routing services to a request for a matrix. We call no service.

OSRM's `table` gives metres and seconds. Openrouteservice's `matrix` gives seconds, and the units
that its request names, by default metres. Valhalla's `sources_to_targets` gives seconds, and
kilometres or miles. All three write null where they found no way.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....common.errors import InputError, located, notify, shown
from ...problem.instance import Customer, Depot
from ...problem.matrix import as_matrix, great_circles
from ..json import json_tree
from . import synonyms
from .matrices import RoadTable, label

_KEYS = {"cost": "distances", "time": "durations"}
_VALHALLA_KEYS = {"cost": "distance", "time": "time"}
_FARTHEST_ROAD = 10.0  # kilometres from a site to the place on a road that stands for it

Place = tuple[float, float]  # latitude, longitude


@dataclass(frozen=True, eq=False)
class Reply:
    """A matrix without ids. `places` are those of its rows, if the reply gives them."""

    cells: np.ndarray
    places: list[Place]
    file: str
    unit: str

    def matched(self, sites: Sequence[Depot | Customer]) -> RoadTable:
        """`sites` are in the order of their file, and may come again in later periods."""
        distinct = {label(site): site for site in sites}
        if self.places and all(site.latitude is not None for site in sites):
            rows, how = self._nearest_rows(list(distinct.values())), "by their places"
        elif len(distinct) == len(self.cells):
            rows, how = list(range(len(distinct))), "in the order in which they are listed"
        else:
            cause = f"it has {len(self.cells)} rows, but there are {len(distinct)} sites"
            raise InputError(cause, file=self.file)
        notify(f"{self.file}: its values are in {self.unit}, and are matched to the sites {how}")
        positions = dict(zip(distinct, rows, strict=True))
        return RoadTable(positions, positions, self.cells, self.file, self.unit)

    def _nearest_rows(self, sites: list[Depot | Customer]) -> list[int]:
        from scipy.optimize import linear_sum_assignment

        if len(sites) > len(self.places):
            cause = f"it has {len(self.places)} rows, but there are {len(sites)} sites"
            raise InputError(cause, file=self.file)
        places = [(site.latitude, site.longitude) for site in sites] + self.places
        apart = great_circles(places)[: len(sites), len(sites) :]
        rows = linear_sum_assignment(apart**2)[1].tolist()
        for site, kilometres in zip(sites, apart[range(len(sites)), rows], strict=True):
            if kilometres > _FARTHEST_ROAD:
                cause = f"none of its places is within {_FARTHEST_ROAD:g} km of {shown(site.id)}"
                raise InputError(cause, file=self.file)
        return rows


def read(text: str, file: str) -> dict[str, Reply]:
    """The "cost" and "time" matrices, of which a reply may have one or both."""
    reply = json_tree.parse(text, float)
    try:
        if "error" in reply or reply.get("code", "Ok") != "Ok":
            message = reply.get("error") or reply.get("message") or reply["code"]
            raise InputError(f"the service reported an error: {shown(message)}")
        matrices, units = _matrices(reply), _units(reply)
        sources = _places(reply.get("sources"))
        targets = _places(reply.get("destinations") or reply.get("targets"))
    except InputError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError):
        matrices = {}
    if not matrices:
        raise InputError("this is no matrix reply of OSRM, openrouteservice or Valhalla")
    if targets and sources != targets:
        raise InputError("its sources and destinations differ; ask for all sites to all sites")
    if reply.get("fallback_speed_cells"):
        notify(f"{file}: some of its values are straight-line guesses (fallback_speed_cells)")
    replies = {}
    for kind, rows in matrices.items():
        with located(_KEYS[kind]):
            replies[kind] = Reply(as_matrix(rows), sources, file, units[kind])
            if len(sources) not in (0, len(rows)):
                raise InputError(f"it has {len(rows)} rows for {len(sources)} sources")
    return replies


def _matrices(reply: dict[str, Any]) -> dict[str, Any]:
    body = reply.get("sources_to_targets", reply)
    if isinstance(body, list):  # Valhalla's verbose form, with an object for each road
        return {
            kind: [[road[key] for road in row] for row in body]
            for kind, key in _VALHALLA_KEYS.items()
        }
    return {kind: body[key] for kind, key in _KEYS.items() if body.get(key) is not None}


def _units(reply: dict[str, Any]) -> dict[str, str]:
    if "sources_to_targets" in reply:
        stated = reply.get("units", "km")
    else:
        stated = reply.get("metadata", {}).get("query", {}).get("units", "m")
    if (unit := synonyms.meaning(stated, synonyms.UNITS)) not in ("m", "km", "mi"):
        raise InputError(f"unknown unit {shown(stated)}", "units")
    return {"cost": unit, "time": "s"}


def _places(waypoints: Any) -> list[Place]:
    if not waypoints or None in waypoints:  # openrouteservice found no road near one
        return []
    if isinstance(waypoints[0], list):  # Valhalla used to nest them
        waypoints = waypoints[0]
    pairs = (p["location"][1::-1] if "location" in p else (p["lat"], p["lon"]) for p in waypoints)
    places = [(float(latitude), float(longitude)) for latitude, longitude in pairs]
    if not all(math.isfinite(sum(place)) for place in places):
        raise InputError("a place is not finite")
    return places
