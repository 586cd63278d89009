"""GeoJSON (RFC 7946), for map programs. Sites are read from it, and plans are written to it."""

import itertools
import math
import re
from typing import Any

from ....common.errors import Faults, InputError, shown
from ....common.scalars import items
from ...problem.instance import Customer, Depot, Instance
from ...results.plan import Front
from ..losses import refuse_obstacles
from ..tables import assembly, synonyms, table
from . import json_tree as tree

Position = tuple[float, float]  # longitude, latitude


def records(text: str) -> table.Records:
    """A table of sites, with a row for each point and a column for each of its properties."""
    document, rows = tree.parse(text, float), []
    tree.check_free_form(document)
    if not isinstance(document, dict):
        raise InputError("expected a FeatureCollection")
    if not re.search("CRS84|4326|^None$", str(document.get("crs"))):
        raise InputError("its places are no latitudes and longitudes; export it as WGS 84", "crs")
    with Faults() as faults:
        for position, feature in enumerate(items(document.get("features"), "features", dict), 1):
            with faults.at(f"feature {position}"):
                rows.append(_row(feature))
    return assembly.records_of(rows)


def _row(feature: dict[str, Any]) -> dict[str, Any]:
    match feature:
        case {
            "geometry": {"type": "Point", "coordinates": [longitude, latitude, *_]},
            "properties": dict(properties),
        }:
            # A map program may copy the place into the properties, and keep the id outside them.
            means = {key: synonyms.meaning(key, synonyms.SITES) for key in properties}
            row = {k: v for k, v in properties.items() if means[k] not in ("latitude", "longitude")}
            if "id" in feature and not {"id", "name"} & set(means.values()):
                row["id"] = feature["id"]
            return {**row, "longitude": longitude, "latitude": latitude}
    found = shown(feature.get("geometry"))
    raise InputError(f"only sites are read, as points with properties, but this is {found}")


def write(front: Front, instance: Instance) -> str:
    """A point for each site, and a line for each route."""
    obstacles = {
        "sites without a latitude and longitude": not instance.is_geographic,
        "raw variables": any(plan.variables is not None for plan in front),
    }
    refuse_obstacles("GeoJSON", obstacles)
    depots = {depot.id: depot for depot in instance.depots}
    customers = [{c.id: c for c in instance.customers(t)} for t in range(len(instance.periods))]
    features = [_site(depot, kind="depot") for depot in instance.depots]
    for t, period in enumerate(instance.periods, 1):
        features += [
            _site(c, kind="customer", period=t, demand=c.demand.rank) for c in period.customers
        ]
    for position, plan in enumerate(front, 1):
        for route in plan.routes:
            stops = [_position(customers[route.period - 1][name]) for name in route.customers]
            path = [_position(depots[route.start]), *stops, _position(depots[route.end])]
            totals = {"plan_cost": plan.cost, "plan_latency": plan.latency}
            facts = {"kind": "route", "plan": plan.name or str(position), **vars(route), **totals}
            parts = _cut_at_date_line(path)
            if len(parts) == 1:
                features.append(_feature("LineString", parts[0], facts))
            else:
                features.append(_feature("MultiLineString", parts, facts))
    return tree.layout({"type": "FeatureCollection", "features": features}) + "\n"


def _position(site: Depot | Customer) -> Position:
    return site.longitude or 0.0, site.latitude or 0.0


def _site(site: Depot | Customer, **facts: Any) -> tree.OneLine:
    return _feature("Point", _position(site), {"id": site.id, "name": site.name, **facts})


def _feature(kind: str, coordinates: Any, facts: dict[str, Any]) -> tree.OneLine:
    geometry = {"type": kind, "coordinates": coordinates}
    return tree.line(
        {"type": "Feature", "geometry": geometry, "properties": tree.without_none(**facts)}
    )


def _cut_at_date_line(path: list[Position]) -> list[list[Position]]:
    """Otherwise a short road across it would be drawn the long way round the world."""
    parts = [[path[0]]]
    for (x, y), (next_x, next_y) in itertools.pairwise(path):
        if abs(next_x - x) > 180:
            edge, width = math.copysign(180, x), 360 - abs(next_x - x)
            crossing = y + (next_y - y) * (abs(edge - x) / width if width else 0)
            parts[-1].append((edge, crossing))
            parts.append([(-edge, crossing)])
        parts[-1].append((next_x, next_y))
    return parts
