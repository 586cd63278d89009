"""Solutions to VRPLIB instances: .sol files, and the tour files of LKH."""

import re
from typing import NamedTuple

from ....common.errors import InputError, located, notify, shown
from ...problem.instance import Instance, Vehicle
from ...results.plan import Front, Plan, Route
from ..losses import note_losses
from ..words import lines, to_count, to_number
from . import classic
from .vrplib_text import Document

_ROUTE = re.compile(r"route\s*#?\s*(\d{1,9})\s*:(.*)", re.IGNORECASE)
_TYPES = re.compile(r"vehicle[ _]types?\s*:(.*)", re.IGNORECASE)
_FIGURE = re.compile(r"(cost|distance|latency)\b\s*[:=]?\s*(.*)", re.IGNORECASE)
# Any other line of words is a remark, unless it looks like a damaged route.
_REMARK = re.compile(r"#.*|(?!route\s*#?\s*\d)(?![a-z]+\s*#\d)[^\W\d].*", re.IGNORECASE)
_TOUR_LENGTH = re.compile(r"^COMMENT\s*:\s*Length\s*=\s*(\d+)\s*$", re.MULTILINE)


def _is_cumulative(instance: Instance) -> bool:
    return instance.source is not None and instance.source.cumulative


class _Listed(NamedTuple):
    """A line of the file. `ends` are the depots written around its customers, by position."""

    place: str
    number: int
    stops: list[int]
    ends: tuple[int, int] | None = None


def _homes(instance: Instance) -> list[str]:
    """Each vehicle's depot, for files that name none."""
    classic.require_one_period(instance, "a VRPLIB solution")
    if len(instance.depots) > 1 and not all(vehicle.start for vehicle in instance.vehicles):
        raise InputError("a VRPLIB solution does not say which of the several depots a route uses")
    return [vehicle.start or instance.depots[0].id for vehicle in instance.vehicles]


def _route(instance: Instance, homes: list[str], number: int, customers: list[str]) -> Route:
    """Route k is vehicle k's. A number beyond the fleet reuses a vehicle, which breaks (12)."""
    k = (number - 1) % len(homes)
    return Route(1, instance.vehicles[k].id, homes[k], customers, homes[k])


def read(text: str, instance: Instance, file: str) -> Front:
    classic.require_one_period(instance, "a VRPLIB solution")
    # In a cumulative instance's solution, `Cost` is the sum of the arrival times.
    meaning = {"cost": "latency" if _is_cumulative(instance) else "cost", "distance": "cost"}
    if instance.source and [depot.id in ("0", "1") for depot in instance.depots] == [False]:
        notify(f"{file}: the depot is not node 1; customer n is taken as the nth other node")
    listed, stated, types = [], {}, None
    for place, content in lines(text):
        with located(place):
            figure = _FIGURE.fullmatch(content)
            name = meaning.get(figure[1].lower(), "latency") if figure else ""
            if route := _ROUTE.fullmatch(content):
                stops = [_node(word, len(instance.depots)) for word in route[2].split()]
                listed.append(_Listed(place, int(route[1]), stops))
            elif (kinds := _TYPES.fullmatch(content)) and types is None:
                types = [to_count(word, least=0) for word in kinds[1].replace(",", " ").split()]
            elif figure and name not in stated:
                stated[name] = to_number(figure[2])
            elif not figure and _REMARK.fullmatch(content):
                notify(f"{file}: {place}: {shown(content)} is not checked")
            else:
                raise InputError(f"expected 'Route #1: ...' or one 'Cost', found {shown(content)}")
    first, listed = _numbering(instance, listed, file)
    routes = []
    for line, vehicle in zip(listed, _drivers(instance, listed, types, file), strict=True):
        with located(line.place):
            customers = classic.customer_ids(instance, line.stops, first)
            if line.ends:
                start, end = (instance.depots[d].id for d in line.ends)
            else:
                start = end = _homes(instance)[instance.vehicles.index(vehicle)]
            routes.append(Route(1, vehicle.id, start, customers, end))
    return Front([Plan(routes, stated.get("cost"), stated.get("latency"))])


def _node(word: str, depots: int) -> int:
    """PyVRP prints its first client as C0, and its first depot as D0."""
    if word[0] not in "CD":
        return to_count(word, least=0)
    index = to_count(word[1:], least=0)
    if word[0] == "D" and index >= depots:
        raise InputError(f"there is no depot {shown(word)}")
    return index + depots * (word[0] == "C")


def _numbering(instance: Instance, listed: list[_Listed], file: str) -> tuple[int, list[_Listed]]:
    """The number of the first customer, and the routes with any depots at their ends set apart.

    The convention counts the sites from 0, depots first. Another count is taken only if it serves
    every customer exactly once.
    """
    usual, size = len(instance.depots), len(instance.periods[0].customers)

    def split(line: _Listed, first: int) -> _Listed:
        if len(line.stops) < 2 or max(line.stops[0], line.stops[-1]) >= first:
            return line
        start, end = line.stops[0] - (first - usual), line.stops[-1] - (first - usual)
        is_named = first >= usual and min(start, end) >= 0  # otherwise 0 stands for any depot
        return line._replace(stops=line.stops[1:-1], ends=(start, end) if is_named else None)

    for first in (usual, usual + 1, 1, 0):
        routes = [split(line, first) for line in listed]
        if sorted(n for line in routes for n in line.stops) == list(range(first, first + size)):
            if first != usual:
                notify(f"{file}: its customers are numbered from {first}, not from {usual}")
            return first, routes
    return usual, [split(line, usual) for line in listed]


def _drivers(
    instance: Instance, listed: list[_Listed], types: list[int] | None, file: str
) -> list[Vehicle]:
    """Route k is vehicle k's, unless its written depot or type calls for another one.

    A number beyond the fleet reuses a vehicle, and so does a type that is used too often. The
    validator reports that under (12).
    """
    fleet = instance.vehicles
    kinds = list(dict.fromkeys((vehicle.capacity, vehicle.start) for vehicle in fleet))
    if types is not None and (len(types) != len(listed) or max(types, default=0) >= len(kinds)):
        cause = f"expected a number below {len(kinds)} for each of the {len(listed)} routes"
        raise InputError(cause, "Vehicle types")

    def suits(vehicle: Vehicle, position: int) -> bool:
        if types is not None:
            return (vehicle.capacity, vehicle.start) == kinds[types[position]]
        ends = listed[position].ends
        return not ends or vehicle.start in (None, instance.depots[ends[0]].id)

    drivers = [fleet[(line.number - 1) % len(fleet)] for line in listed]
    misfits = [position for position, driver in enumerate(drivers) if not suits(driver, position)]
    taken = {driver for position, driver in enumerate(drivers) if position not in misfits}
    for position in misfits:
        able = [vehicle for vehicle in fleet if suits(vehicle, position)]
        able.sort(key=lambda vehicle: (vehicle in taken, -vehicle.capacity.rank))
        drivers[position] = next(iter(able), drivers[position])
        taken.add(drivers[position])
        notify(f"{file}: route {listed[position].number} goes to vehicle {drivers[position].id}")
    is_packed = [line.number for line in listed] == list(range(1, len(listed) + 1))
    is_told = types is not None or any(line.ends for line in listed if len(instance.depots) > 1)
    if len(kinds) > 1 and len(listed) < len(fleet) and is_packed and not is_told:
        notify(
            f"{file}: the vehicles differ, and route k is taken as vehicle k's; if unused vehicles "
            "were skipped, write each route's depots around it, or add a line 'Vehicle types:'"
        )
    return drivers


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
    figures = any((route.cost, route.load, route.duration) != (None,) * 3 for route in plan.routes)
    note_losses("a VRPLIB solution", {"each route's cost and load": figures})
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
