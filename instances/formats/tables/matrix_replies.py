"""The saved replies of routing services to a request for a matrix. We call no service.

OSRM's `table` gives metres and seconds. Openrouteservice's `matrix` gives seconds, and the units
that its request names, by default metres. Valhalla's `sources_to_targets` gives seconds, and
kilometres or miles. GraphHopper's `matrix` gives metres and seconds, but no places. All write
null where they found no way.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ....common.errors import InputError, located, notify, shown
from ...problem.instance import Customer, Depot
from ...problem.matrix import as_matrix, great_circles
from ..json import json_tree
from . import synonyms
from .matrices import RoadTable, label

_KEYS = {"cost": "distances", "time": "durations"}
_VALHALLA_KEYS = {"cost": "distance", "time": "time"}
# In kilometres: how far a site may lie from the place that was asked for, as its digits may be
# rounded, and from the place on a road that stands for it, if the reply does not say.
_SAME_PLACE, _USUAL_SNAP = 0.2, 1.0
_TOO_FAR = 1e12


class Place(NamedTuple):
    """The site of a row lies within `reach` kilometres of here."""

    latitude: float
    longitude: float
    reach: float


@dataclass(frozen=True, eq=False)
class Reply:
    """A matrix without ids. `places` are those of its rows, if the reply gives them."""

    cells: np.ndarray
    places: list[Place | None]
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

        known = {row: place for row, place in enumerate(self.places) if place}
        points = [(site.latitude, site.longitude) for site in sites]
        points += [place[:2] for place in known.values()]
        apart = great_circles(points)[: len(sites), len(sites) :]
        is_near = apart <= [place.reach for place in known.values()]
        pairs = linear_sum_assignment(np.where(is_near, apart**2, _TOO_FAR))
        rows = {k: [*known][column] for k, column in zip(*pairs, strict=True) if is_near[k, column]}
        if strange := next((site for k, site in enumerate(sites) if k not in rows), None):
            cause = (
                f"none of its places is that of {shown(strange.id)}, so it was not in the request"
            )
            raise InputError(f"{cause}; ask the service again", file=self.file)
        return [rows[k] for k in range(len(sites))]


def read(text: str, file: str) -> dict[str, Reply]:
    """The "cost" and "time" matrices, of which a reply may have one or both."""
    reply = json_tree.parse(text, float)
    if isinstance(reply, list) and '"originIndex"' in text:
        raise InputError(
            "this is a reply of Google's Routes API, which numbers its places but does not say "
            "where they are; save it as a table with the columns from, to, distance and duration"
        )
    try:
        if "error" in reply or reply.get("code", "Ok") != "Ok":
            message = reply.get("error") or reply.get("message") or reply["code"]
            raise InputError(f"the service reported an error: {shown(message)}")
        matrices, units = _matrices(reply), _units(reply)
        sources = _places(reply.get("sources"))
        targets = _places(reply.get("destinations") or reply.get("targets"))
        requested = _requested(reply)
    except InputError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError):
        matrices = {}
    if not matrices:
        raise InputError(
            "this is no matrix reply of OSRM, openrouteservice, Valhalla or GraphHopper"
        )
    if targets and sources != targets:
        raise InputError("its sources and destinations differ; ask for all sites to all sites")
    if reply.get("fallback_speed_cells"):
        notify(f"{file}: some of its values are straight-line guesses (fallback_speed_cells)")
    replies = {}
    for kind, rows in matrices.items():
        with located(_KEYS[kind]):
            replies[kind] = Reply(as_matrix(rows), requested or sources, file, units[kind])
            if {len(sources), len(requested)} - {0, len(rows)}:
                raise InputError(f"it has {len(rows)} rows for {len(sources)} sources")
    return replies


def _matrices(reply: dict[str, Any]) -> dict[str, Any]:
    body = reply.get("sources_to_targets", reply)
    if isinstance(body, list):  # Valhalla's verbose form, with an object for each road
        return {
            kind: [[road[key] for road in row] for row in body]
            for kind, key in _VALHALLA_KEYS.items()
        }
    body = {"durations": body.get("times"), **body}  # GraphHopper's name
    return {kind: body[key] for kind, key in _KEYS.items() if body.get(key) is not None}


def _units(reply: dict[str, Any]) -> dict[str, str]:
    if "sources_to_targets" in reply:
        stated = reply.get("units", "km")
    else:
        stated = reply.get("metadata", {}).get("query", {}).get("units", "m")
    if (unit := synonyms.meaning(stated, synonyms.UNITS)) not in ("m", "km", "mi"):
        raise InputError(f"unknown unit {shown(stated)}", "units")
    return {"cost": unit, "time": "s"}


def _requested(reply: dict[str, Any]) -> list[Place | None]:
    """Openrouteservice repeats the request, which tells the places better than the roads do."""
    query = reply.get("metadata", {}).get("query", {})
    locations, chosen = query.get("locations", []), query.get("sources", ["all"])
    if chosen != ["all"]:
        locations = [locations[int(k)] for k in chosen]
    return [_place(latitude, longitude, _SAME_PLACE) for longitude, latitude in locations]


def _places(waypoints: Any) -> list[Place | None]:
    """None stands for a place near which the service found no road."""
    if waypoints and isinstance(waypoints[0], list):  # Valhalla used to nest them
        waypoints = waypoints[0]
    places: list[Place | None] = []
    for point in waypoints or ():
        if point is None:
            places.append(None)
            continue
        metres = point.get("snapped_distance", point.get("distance"))
        reach = _SAME_PLACE + (_USUAL_SNAP if metres is None else metres / 1000)
        spot = point["location"][1::-1] if "location" in point else (point["lat"], point["lon"])
        places.append(_place(spot[0], spot[1], reach))
    return places


def _place(latitude: Any, longitude: Any, reach: float) -> Place:
    place = Place(float(latitude), float(longitude), reach)
    if not math.isfinite(sum(place)):
        raise InputError("a place is not finite")
    return place
