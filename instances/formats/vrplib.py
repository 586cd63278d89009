"""VRPLIB instances (.vrp) and solutions (.sol)."""

import re
from collections.abc import Sequence

import numpy as np

from ...common import limits
from ...common.errors import InputError, choice, located, notify, shown
from ...common.scalars import exact_text
from ..instance import Customer, Depot, Instance, Period, Rules, Source, Vehicle
from ..plan import Front, Plan, Route
from . import classic
from .options import ReadOptions
from .vrplib_text import Document
from .words import lines, to_count, to_number

_ROUNDING = {"EUC_2D": "nearest", "EXACT_2D": "none", "FLOAT_2D": "none", "EXPLICIT": "none"}
_COSMETIC = ("COMMENT", "DISPLAY_DATA_TYPE", "DISPLAY_DATA_SECTION", "NODE_COORD_TYPE")
_LACKING = {
    "DISTANCE": "a route-length limit",
    "SERVICE_TIME": "service times",
    "SERVICE_TIME_SECTION": "service times",
    "TIME_WINDOW_SECTION": "time windows",
}
_ROUTE = re.compile(r"route\s*#?\s*(\d{1,9})\s*:(.*)", re.IGNORECASE)
_FIGURE = re.compile(r"([a-z]+)\s*[:=]?\s*(.*)", re.IGNORECASE)


def read(text: str, options: ReadOptions, file: str) -> Instance:
    document = Document.parse(text)
    specs = document.specs
    name, kind = specs.pop("NAME", ""), specs.pop("TYPE", "CVRP").upper()
    size = to_count(document.spec("DIMENSION"), "DIMENSION")
    limits.at_most(size, limits.SITES, "nodes")
    metric = document.spec("EDGE_WEIGHT_TYPE").upper()
    choice("EDGE_WEIGHT_TYPE", metric, _ROUNDING)
    rounding = options.rounding or _ROUNDING[metric]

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
    if metric == "EXPLICIT":
        matrix = document.matrix(size)[np.ix_(depot_nodes + others, depot_nodes + others)]
        matrix = classic.round_half_up(matrix) if rounding == "nearest" else matrix
        period = Period(customers, matrix, matrix)
    else:
        period = classic.euclidean_period(depots, customers, rounding)

    vehicles = _fleet(document, options, max(1, len(customers)))
    if specs.get("EDGE_WEIGHT_FORMAT", "").upper() == "FUNCTION":
        del specs["EDGE_WEIGHT_FORMAT"]
    lacking = [
        f"{_LACKING[key]} ({key})" if key in _LACKING else f"the field {shown(key)}"
        for key in (*specs, *document.sections)
        if key not in _COSMETIC and not (key in _LACKING and _is_zero(specs.get(key, "")))
    ]
    if kind not in ("CVRP", "ACVRP", "CCVRP", "MDVRP"):
        lacking.append(f"the rules of TYPE {shown(kind)}")
    options.refuse_or_drop(lacking, file)
    rules = Rules(end="start" if len(depots) > 1 else "any")
    return Instance(depots, vehicles, [period], rules, name, Source(rounding, kind == "CCVRP"))


def _is_zero(word: str) -> bool:
    return bool(re.fullmatch(r"0(\.0*)?", word))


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


def _fleet(document: Document, options: ReadOptions, one_each: int) -> list[Vehicle]:
    """With no count given there is a vehicle for each customer, which cuts off no solution."""
    count, capacity = document.specs.pop("VEHICLES", None), document.specs.pop("CAPACITY", None)
    return options.fleet(
        one_each if count is None else to_count(count, "VEHICLES"),
        None if capacity is None else to_number(capacity, "CAPACITY"),
    )


def _is_cumulative(instance: Instance) -> bool:
    return instance.source is not None and instance.source.cumulative


def write(instance: Instance) -> str:
    customers, sites = instance.periods[0].customers, instance.sites(0)
    cost, time = (classic.used_cells(instance, instance.matrix(0, n)) for n in ("cost", "time"))
    weighted = any(c.latency_weight != c.demand for c in customers)
    several = len(instance.depots) > 1
    obstacles = {
        "times that differ from costs": not np.array_equal(cost, time),
        "weights other than the demand or 1": weighted
        and any(tuple(c.latency_weight) != (1, 1, 1) for c in customers),
        "a mixed fleet": len({vehicle.capacity for vehicle in instance.vehicles}) > 1,
        "home depots": several and any(vehicle.start for vehicle in instance.vehicles),
        "routes that may end at any depot": several and instance.rules.end == "any",
    }
    classic.refuse_obstacles("a VRPLIB file", classic.common_obstacles(instance) | obstacles)

    implied = (
        m for m in ("EUC_2D", "EXACT_2D") if classic.is_euclidean(instance, "cost", _ROUNDING[m])
    )
    metric = next(implied, "EXPLICIT")
    rows = [
        f"NAME : {' '.join(instance.name.split()) or 'unnamed'}",
        f"TYPE : {'CCVRP' if weighted else 'CVRP'}",
        f"DIMENSION : {len(sites)}",
        f"VEHICLES : {len(instance.vehicles)}",
        f"CAPACITY : {exact_text(instance.vehicles[0].capacity.mode)}",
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
    rows += ["DEPOT_SECTION", *(str(d + 1) for d in range(len(instance.depots))), "-1", "EOF"]
    return "\n".join(rows) + "\n"


def _figure_names(instance: Instance) -> dict[str, str]:
    """In a cumulative instance's solution, `Cost` is the sum of the arrival times."""
    total = "latency" if _is_cumulative(instance) else "cost"
    return {"cost": total, "distance": "cost", "latency": "latency"}


def _only_depot(instance: Instance) -> str:
    classic.require_one_period(instance, "a VRPLIB solution")
    if len(instance.depots) > 1:
        raise InputError("a VRPLIB solution does not say which of the several depots a route uses")
    return instance.depots[0].id


def read_solution(text: str, instance: Instance, file: str) -> Front:
    depot, names = _only_depot(instance), _figure_names(instance)
    if instance.source is not None and depot != "1":
        notify(f"{file}: the depot is not node 1; customer n is taken as the nth other node")
    routes, stated = [], {}
    for place, content in lines(text):
        with located(place):
            if route := _ROUTE.fullmatch(content):
                # A number beyond the fleet reuses a vehicle, which breaks (12).
                vehicle = instance.vehicles[(int(route[1]) - 1) % len(instance.vehicles)]
                customers = classic.customer_ids(instance, route[2].split())
                routes.append(Route(1, vehicle.id, depot, customers, depot))
                continue
            figure = _FIGURE.fullmatch(content)
            key = figure[1].lower() if figure else ""
            if figure and key in names and names[key] not in stated:
                stated[names[key]] = to_number(figure[2])
            elif key in ("time", "runtime", "optimal", "seed") or content.startswith("#"):
                notify(f"{file}: {place}: {shown(content)} is not checked")
            else:
                raise InputError(f"expected 'Route #1: ...' or one 'Cost', found {shown(content)}")
    return Front([Plan(routes, stated.get("cost"), stated.get("latency"))])


def write_solution(front: Front, instance: Instance) -> str:
    _only_depot(instance)
    plan = classic.only_plan(front, "a VRPLIB solution", {})
    figures = any(route.cost is not None or route.load is not None for route in plan.routes)
    classic.note_losses("a VRPLIB solution", {"each route's cost and load": figures})
    seat = {vehicle.id: k for k, vehicle in enumerate(instance.vehicles, 1)}
    rows = [
        f"Route #{seat[r.vehicle]}: {classic.customer_numbers(instance, r)}" for r in plan.routes
    ]
    if _is_cumulative(instance):
        stated = {"Cost": plan.latency, "Distance": plan.cost}
    else:
        stated = {"Cost": plan.cost, "Latency": plan.latency}
    rows += [f"{key} {value!r}" for key, value in stated.items() if value is not None]
    return "\n".join(rows) + "\n"
