"""Solutions to VRPLIB instances: .sol files, and the tour files of LKH."""

import re

from ...common.errors import InputError, located, notify, shown
from ..instance import Instance
from ..plan import Front, Plan, Route
from . import classic
from .vrplib_text import Document
from .words import lines, to_count, to_number

_ROUTE = re.compile(r"route\s*#?\s*(\d{1,9})\s*:(.*)", re.IGNORECASE)
_FIGURE = re.compile(r"(cost|distance|latency)\b\s*[:=]?\s*(.*)", re.IGNORECASE)
# Any other line of words is a remark, unless it looks like a damaged route.
_REMARK = re.compile(r"#.*|(?!route\s*#?\s*\d)(?![a-z]+\s*#\d)[^\W\d].*", re.IGNORECASE)
_TOUR_LENGTH = re.compile(r"^COMMENT\s*:\s*Length\s*=\s*(\d+)\s*$", re.MULTILINE)


def _is_cumulative(instance: Instance) -> bool:
    return instance.source is not None and instance.source.cumulative


def _homes(instance: Instance) -> list[str]:
    """Each vehicle's depot, since these files name none."""
    classic.require_one_period(instance, "a VRPLIB solution")
    if len(instance.depots) > 1 and not all(vehicle.start for vehicle in instance.vehicles):
        raise InputError("a VRPLIB solution does not say which of the several depots a route uses")
    return [vehicle.start or instance.depots[0].id for vehicle in instance.vehicles]


def _route(instance: Instance, homes: list[str], number: int, customers: list[str]) -> Route:
    """Route k is vehicle k's. A number beyond the fleet reuses a vehicle, which breaks (12)."""
    k = (number - 1) % len(homes)
    return Route(1, instance.vehicles[k].id, homes[k], customers, homes[k])


def read(text: str, instance: Instance, file: str) -> Front:
    homes = _homes(instance)
    # In a cumulative instance's solution, `Cost` is the sum of the arrival times.
    meaning = {"cost": "latency" if _is_cumulative(instance) else "cost", "distance": "cost"}
    if instance.source and len(instance.depots) == 1 and homes[0] not in ("0", "1"):
        notify(f"{file}: the depot is not node 1; customer n is taken as the nth other node")
    listed, stated = [], {}
    for place, content in lines(text):
        with located(place):
            figure = _FIGURE.fullmatch(content)
            name = meaning.get(figure[1].lower(), "latency") if figure else ""
            if route := _ROUTE.fullmatch(content):
                listed.append(
                    (place, int(route[1]), [to_count(w, least=0) for w in route[2].split()])
                )
            elif figure and name not in stated:
                stated[name] = to_number(figure[2])
            elif not figure and _REMARK.fullmatch(content):
                notify(f"{file}: {place}: {shown(content)} is not checked")
            else:
                raise InputError(f"expected 'Route #1: ...' or one 'Cost', found {shown(content)}")
    first, stops = _numbering(instance, [numbers for _, _, numbers in listed], file)
    routes = []
    for (place, number, _), numbers in zip(listed, stops, strict=True):
        with located(place):
            customers = classic.customer_ids(instance, numbers, first)
            routes.append(_route(instance, homes, number, customers))
    return Front([Plan(routes, stated.get("cost"), stated.get("latency"))])


def _numbering(
    instance: Instance, routes: list[list[int]], file: str
) -> tuple[int, list[list[int]]]:
    """The number of the first customer, and the routes without any depots listed at their ends.

    The convention counts the sites from 0, depots first. Another count is taken only if it serves
    every customer exactly once.
    """
    usual, size = len(instance.depots), len(instance.periods[0].customers)

    def trimmed(first: int) -> list[list[int]]:
        has_ends = [len(stops) > 1 and max(stops[0], stops[-1]) < first for stops in routes]
        return [
            stops[1:-1] if ends else stops for stops, ends in zip(routes, has_ends, strict=True)
        ]

    for first in (usual, usual + 1, 1, 0):
        if sorted(n for stops in trimmed(first) for n in stops) == list(range(first, first + size)):
            if first != usual:
                notify(f"{file}: its customers are numbered from {first}, not from {usual}")
            return first, trimmed(first)
    return usual, trimmed(usual)


def read_tour(text: str, instance: Instance, file: str) -> Front:
    """One tour through all nodes, in which numbers past the last node are copies of the depot."""
    homes, document = _homes(instance), Document.parse(text)
    if [depot.id for depot in instance.depots] != ["1"]:
        raise InputError("a tour file needs an instance whose only depot is node 1")
    nodes, groups, ended = len(instance.sites(0)), [list[int]()], False
    for place, content in document.section("TOUR_SECTION"):
        for word in content.split():
            if ended:
                raise InputError("the tour goes on after -1", place)
            if ended := word == "-1":
                continue
            if 1 < (node := to_count(word, place)) <= nodes:
                groups[-1].append(node)
            else:
                groups.append([])
    if not ended or len(groups) == 1:
        raise InputError("expected a tour through the depot that ends with -1", "TOUR_SECTION")
    groups[-1] += groups.pop(0)  # the tour is a circle, and may begin anywhere
    routes = [
        _route(instance, homes, number, classic.customer_ids(instance, group, 2))
        for number, group in enumerate(filter(None, groups), 1)
    ]
    # LKH scales unrounded distances, so its length is comparable only with whole ones.
    length = _TOUR_LENGTH.search(text.replace("\r", "\n"))
    if length and instance.periods[0].cost is not None:
        return Front([Plan(routes, to_number(length[1]))])
    notify(f"{file}: any value that its comments state is not checked")
    return Front([Plan(routes)])


def write(front: Front, instance: Instance) -> str:
    homes = _homes(instance)
    seat = {vehicle.id: k for k, vehicle in enumerate(instance.vehicles, 1)}
    away = any(r.start != homes[seat[r.vehicle] - 1] for plan in front for r in plan.routes)
    plan = classic.only_plan(front, "a VRPLIB solution", {"routes from another depot": away})
    figures = any(route.cost is not None or route.load is not None for route in plan.routes)
    classic.note_losses("a VRPLIB solution", {"each route's cost and load": figures})
    rows = [
        f"Route #{seat[r.vehicle]}: {classic.customer_numbers(instance, r, len(instance.depots))}"
        for r in plan.routes
    ]
    if _is_cumulative(instance):
        stated = {"Cost": plan.latency, "Distance": plan.cost}
    else:
        stated = {"Cost": plan.cost, "Latency": plan.latency}
    rows += [f"{key} {value!r}" for key, value in stated.items() if value is not None]
    return "\n".join(rows) + "\n"
