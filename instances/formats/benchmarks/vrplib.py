"""VRPLIB instances (.vrp)."""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ....common import limits
from ....common.arguments import argument
from ....common.errors import InputError, choice, located, shown
from ....common.scalars import exact_text
from ...problem.instance import Customer, Depot, Instance, Period, Rules, Source, Vehicle
from ...problem.matrix import distances
from ...problem.units import Units
from ..json import json_tree
from ..losses import refuse_obstacles
from ..options import ReadOptions
from ..words import to_count, to_number
from . import classic, vrplib_times
from .tsplib_metrics import METRICS
from .vrplib_text import Document

_ROUNDING = {
    "EUC_2D": "nearest",
    "FLOOR_2D": "down",
    "EXACT_2D": "none",
    "FLOAT_2D": "none",
    "EXPLICIT": "none",
}
_TYPES = ("CVRP", "ACVRP", "CCVRP", "MDVRP", "HFVRP", "DCVRP", "VRPTW", "CVRPTW", "MDVRPTW")
_CAPACITIES, _HOMES = "CAPACITY_SECTION", "VEHICLES_DEPOT_SECTION"
_OUR_COMMENT = "reliefroute units "
_COSMETIC = ("COMMENT", "DISPLAY_DATA_TYPE", "DISPLAY_DATA_SECTION", "NODE_COORD_TYPE")
# Each is one number for all vehicles, or a section with a line for each.
_VEHICLE_COSTS = {
    "FIXED_COST": "fixed_cost",
    "VEHICLES_FIXED_COST": "fixed_cost",
    "VEHICLES_UNIT_DISTANCE_COST": "cost_factor",
}


def read(text: str, options: ReadOptions, file: str) -> Instance:
    document = Document.parse(text)
    specs = document.specs
    name, kind = specs.pop("NAME", ""), specs.pop("TYPE", "CVRP").upper()
    if "DEMAND_SECTION" not in document.sections:
        raise InputError(
            f"this file of TYPE {shown(kind)} has no DEMAND_SECTION; a routing instance needs "
            "demands, a DEPOT_SECTION and a CAPACITY"
        )
    size = to_count(document.spec("DIMENSION"), "DIMENSION")
    limits.at_most(size, limits.SITES, "nodes")
    metric = document.spec("EDGE_WEIGHT_TYPE").upper()
    choice("EDGE_WEIGHT_TYPE", metric, [*_ROUNDING, *METRICS])
    if metric in METRICS and options.rounding:
        raise InputError(f"{metric} has its own rounding, so {argument('rounding')} does not apply")
    rounding = options.rounding or _ROUNDING.get(metric, "nearest")

    has_points = metric != "EXPLICIT" or "NODE_COORD_SECTION" in document.sections
    points: Sequence[Sequence[float | None]] = [(None, None)] * size
    if has_points:
        points = document.table("NODE_COORD_SECTION", size, 2, signed=True)
    demands = [row[0] for row in document.table("DEMAND_SECTION", size, 1)]
    depot_nodes = _depot_nodes(document, demands)
    others = [node for node in range(size) if node not in depot_nodes]
    depots = [Depot(str(node + 1), *points[node]) for node in depot_nodes]
    weight = 1 if kind == "CCVRP" else None
    customers = [Customer(i + 1, demands[i], points[i][0], points[i][1], weight) for i in others]
    times = vrplib_times.Times(document, size)
    customers = list(map(times.customer, customers))
    if metric == "EXPLICIT":
        matrix = document.matrix(size)[np.ix_(depot_nodes + others, depot_nodes + others)]
        matrix = classic.rounded(matrix, rounding)
        period = Period(customers, matrix, matrix)
        if has_points and np.array_equal(matrix, distances(np.array(points)[depot_nodes + others])):
            period = Period(customers)
    elif metric in ("EUC_2D", "FLOOR_2D") and "SCALE" in specs:
        # Distances are rounded after they are multiplied by this.
        scale = to_count(specs.pop("SCALE"), "SCALE")
        lengths = distances(np.array(points)[depot_nodes + others])
        matrix = classic.rounded(scale * lengths, rounding) / scale
        period = Period(customers, matrix, matrix)
    elif metric in METRICS:
        matrix = METRICS[metric](np.array(points, dtype=float)[depot_nodes + others])
        period = Period(customers, matrix, matrix)
    else:
        period = classic.euclidean_period(depots, customers, rounding)

    vehicles = _fleet(document, options, depots, len(customers), name, file)
    vehicles = _with_costs([times.vehicle(vehicle, depots) for vehicle in vehicles], document)
    if specs.get("EDGE_WEIGHT_FORMAT", "").upper() == "FUNCTION":
        del specs["EDGE_WEIGHT_FORMAT"]
    unread = (key for key in (*specs, *document.sections) if key not in _COSMETIC)
    lacking = [f"the field {shown(key)}" for key in unread]
    lacking += times.lacking(depots, vehicles)
    if kind not in _TYPES:
        lacking.append(f"the rules of TYPE {shown(kind)}")
    options.refuse_or_drop(lacking, file)
    rules = Rules(end="start" if len(depots) > 1 else "any")
    source, labels = Source(rounding, kind == "CCVRP"), _labels(specs.get("COMMENT", ""))
    return Instance(depots, vehicles, [period], rules, name, source, **labels)


def _labels(comment: str) -> dict[str, Any]:
    """The format has no fields for units or a clock, so we keep ours in the comment."""
    if not comment.startswith(_OUR_COMMENT):
        return {}
    with located("COMMENT"):
        node = json_tree.parse(comment.removeprefix(_OUR_COMMENT), float)
        labels = json_tree.fields(node, (), (*vars(Units()), "departure"))
        return {"departure": labels.pop("departure", None), "stated_units": Units(**labels)}


def _comment(instance: Instance) -> list[str]:
    labels = json_tree.without_none(**vars(instance.units), departure=instance.departure)
    return [f"COMMENT : {_OUR_COMMENT}{json.dumps(labels)}"] if labels else []


def _type(instance: Instance, is_cumulative: bool, is_symmetric: bool) -> str:
    """Some solvers obey only the sections that the type announces."""
    if is_cumulative:
        return "CCVRP"
    if vrplib_times.has_windows(instance):
        return "CVRPTW"
    if instance.vehicles[0].max_duration is not None:
        return "DCVRP"
    return "CVRP" if is_symmetric else "ACVRP"


def _with_costs(fleet: list[Vehicle], document: Document) -> list[Vehicle]:
    given: dict[str, str] = {}
    for name, field in _VEHICLE_COSTS.items():
        for key in (name, f"{name}_SECTION"):
            if key in document.specs:
                values = [to_number(document.specs.pop(key), key)] * len(fleet)
            elif key in document.sections:
                values = [row[0] for row in document.table(key, len(fleet), 1)]
            else:
                continue
            if given.setdefault(field, key) != key:
                raise InputError(f"give {given[field]} or {key}, not both")
            if field != "fixed_cost" or any(values):
                changes: list[dict[str, Any]] = [{field: value} for value in values]
                fleet = [replace(v, **change) for v, change in zip(fleet, changes, strict=True)]
    return fleet


def _depot_nodes(document: Document, demands: list[float]) -> list[int]:
    nodes: list[int] = []
    for place, content in document.section("DEPOT_SECTION"):
        for word in content.removesuffix("-1").split():
            node = to_count(word, place) - 1
            if node >= len(demands) or node in nodes:
                raise InputError(f"depot {word} is repeated, or is no node", place)
            if demands[node]:
                raise InputError(f"depot {word} has a demand", place)
            nodes.append(node)
    return nodes


def _fleet(
    document: Document,
    options: ReadOptions,
    depots: list[Depot],
    customers: int,
    name: str,
    file: str,
) -> list[Vehicle]:
    specs, sections = document.specs, document.sections
    counts = {to_count(specs.pop(key), key) for key in ("VEHICLES", "SALESMEN") if key in specs}
    if len(counts) > 1:
        raise InputError("VEHICLES and SALESMEN differ")
    capacity = to_number(specs.pop("CAPACITY"), "CAPACITY") if "CAPACITY" in specs else None
    listed = [len(sections[key]) for key in (_CAPACITIES, _HOMES) if key in sections]
    count = next(iter([*counts, *listed]), None)
    if count is None:
        return options.fleet_or_one_each(customers, capacity, file, name or file)
    if not listed:
        return options.fleet(count, capacity)
    limits.at_most(count, limits.VEHICLES, "vehicles")
    if _CAPACITIES in sections:
        if capacity is not None:
            raise InputError(f"give CAPACITY or {_CAPACITIES}, not both")
        capacities = [row[0] for row in document.table(_CAPACITIES, count, 1)]
    elif capacity is None and not options.capacity:
        raise InputError(f"CAPACITY is missing; {argument('capacity')} gives it")
    else:
        capacities = [capacity or 0] * count
    homes: list[str | None] = [None] * count
    if _HOMES in sections:
        homes = [exact_text(row[0]) for row in document.table(_HOMES, count, 1)]
        if strange := set(homes) - {depot.id for depot in depots}:
            raise InputError(f"node {strange.pop()} is no depot", _HOMES)
    own = [Vehicle(k + 1, capacities[k], homes[k]) for k in range(count)]
    return options.changed_fleet(own)


def write(instance: Instance) -> str:
    customers, sites = instance.periods[0].customers, instance.sites(0)
    cost, time = (classic.used_cells(instance, instance.matrix(0, n)) for n in ("cost", "time"))
    weighted = any(c.latency_weight != c.demand for c in customers)
    several, fleet = len(instance.depots) > 1, instance.vehicles
    is_mixed = len({vehicle.capacity for vehicle in fleet}) > 1
    obstacles = {
        "times that differ from costs": not np.array_equal(cost, time),
        "weights other than the demand or 1": weighted
        and any(tuple(c.latency_weight) != (1, 1, 1) for c in customers),
        "home depots for some vehicles only": several and len({not v.start for v in fleet}) > 1,
        "routes that may end at any depot": several and instance.rules.end == "any",
        **vrplib_times.obstacles(instance),
    }
    refuse_obstacles("a VRPLIB file", classic.common_obstacles(instance) | obstacles)

    # Other tools scale EXACT_2D in their own ways, so unrounded distances are written out.
    metric = "EUC_2D" if classic.is_euclidean(instance, "cost", "nearest") else "EXPLICIT"
    rows = [
        f"NAME : {' '.join(instance.name.split()) or 'unnamed'}",
        *_comment(instance),
        f"TYPE : {_type(instance, weighted, np.array_equal(cost, cost.T))}",
        f"DIMENSION : {len(sites)}",
        f"VEHICLES : {len(instance.vehicles)}",
        *([] if is_mixed else [f"CAPACITY : {exact_text(fleet[0].capacity.mode)}"]),
        *vrplib_times.specs(instance),
        f"EDGE_WEIGHT_TYPE : {metric}",
    ]
    if metric == "EXPLICIT":
        rows += ["EDGE_WEIGHT_FORMAT : FULL_MATRIX", "EDGE_WEIGHT_SECTION"]
        rows += [" ".join(map(exact_text, row)) for row in cost]
    if all(site.x is not None for site in sites):
        rows.append("NODE_COORD_SECTION")
        rows += [
            f"{i} {exact_text(s.x or 0)} {exact_text(s.y or 0)}" for i, s in enumerate(sites, 1)
        ]
    demands = [0.0] * len(instance.depots) + [customer.demand.mode for customer in customers]
    rows += ["DEMAND_SECTION", *(f"{i} {exact_text(q)}" for i, q in enumerate(demands, 1))]
    rows += vrplib_times.sections(instance)
    if is_mixed:
        rows += [
            _CAPACITIES,
            *(f"{k} {exact_text(v.capacity.mode)}" for k, v in enumerate(fleet, 1)),
        ]
    if several and fleet[0].start:
        node = {depot.id: d for d, depot in enumerate(instance.depots, 1)}
        rows += [_HOMES, *(f"{k} {node[v.start or '']}" for k, v in enumerate(fleet, 1))]
    rows += ["DEPOT_SECTION", *(str(d + 1) for d in range(len(instance.depots))), "-1", "EOF"]
    return "\n".join(rows) + "\n"
