"""Cordeau's multi-depot instances and their solution files."""

import itertools
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ....common import limits
from ....common.errors import InputError, located, notify
from ....common.scalars import exact_text, printed_rounding
from ...problem.instance import Customer, Depot, Instance, Rules, Source, Vehicle
from ...problem.matrix import ranked
from ...results.plan import Front, Plan, Route
from ..losses import note_losses, refuse_obstacles
from ..options import ReadOptions
from ..words import lines, to_count, to_number
from . import classic

_MULTI_DEPOT, _WITH_WINDOWS = 2, 6


def read(text: str, options: ReadOptions, file: str) -> Instance:
    rows = lines(text)
    place, header = next(rows)
    with located(place):
        kind, fleet, size, depot_count = (to_count(word, least=0) for word in header.split())
        if kind not in (_MULTI_DEPOT, _WITH_WINDOWS):
            raise InputError(f"this is Cordeau's type {kind}; only multi-depot files (2) are read")
        limits.at_most(size + depot_count, limits.SITES, "depots and customers")
        limits.at_most(fleet * depot_count, limits.VEHICLES, "vehicles")
        expected = size + 2 * depot_count
        body = [(at, content.split()) for at, content in itertools.islice(rows, expected)]
        if (found := len(body) + sum(1 for _ in rows)) != expected:
            raise InputError(
                f"the header announces {size} customers and {depot_count} depots, which take "
                f"{expected} rows, but {found} follow"
            )

    unsupported, fleets, customers, vehicles = [], [], [], []
    depots: list[Depot] = []
    for place, words in body[:depot_count]:
        with located(place):
            if len(words) != 2:
                raise InputError("expected a depot's route limit and capacity, as the header says")
            fleets.append((to_number(words[0]) or None, to_number(words[1])))
    for count, (place, words) in enumerate(body[depot_count:], 1):
        with located(place):
            site, visits, allowed = _site(words, count, kind)
            if visits > 1:
                unsupported.append("repeat visits")
            if count <= size and allowed and not allowed >= {2**d for d in range(depot_count)}:
                unsupported.append("customers that only some depots may serve")
            if count <= size:
                customers.append(site)
                continue
            if site.demand.high:
                raise InputError("the header makes this row a depot, but it has a demand")
            limit, capacity = fleets[len(depots)]
            depots.append(Depot(site.id, site.x, site.y))
            if site.service or site.earliest:
                unsupported.append("a service time or a late opening at a depot")
            if site.latest is not None:
                unsupported += [classic.LATE_DEPARTURE] if limit and limit < site.latest else []
                limit = site.latest
            names = (f"{site.id}-{k + 1}" for k in range(fleet))
            vehicles += [Vehicle(name, capacity, site.id, max_duration=limit) for name in names]
    options.refuse_or_drop(unsupported, file)

    rounding = options.rounding or "none"
    period = classic.euclidean_period(depots, customers, rounding)
    vehicles = options.changed_fleet(vehicles)
    return Instance(depots, vehicles, [period], Rules(end="start"), source=Source(rounding))


def _site(words: list[str], count: int, kind: int) -> tuple[Customer, int, set[float]]:
    """The site, how often it is to be visited, and its depots as powers of two.

    A depot comes as a customer too.
    """
    if len(words) < 5:
        raise InputError("expected number, x, y, service time and demand")
    if to_count(words[0], least=0) != count:
        raise InputError(f"expected site {count} here, as the header says, found {words[0]}")
    x, y = (to_number(word, signed=True) for word in words[1:3])
    service, demand, *rest = (to_number(word) for word in words[3:])
    if rest or kind == _WITH_WINDOWS:
        listed = rest[1] if len(rest) > 1 else 0
        if len(rest) != 2 + listed + 2 * (kind == _WITH_WINDOWS):
            raise InputError("the row's length does not match its count of depot combinations")
    earliest, latest = rest[-2:] if kind == _WITH_WINDOWS else (None, None)
    site = Customer(count, demand, x, y, service=service or None, earliest=earliest, latest=latest)
    return site, int(rest[0]) if rest else 1, set(rest[2 : 2 + int(rest[1])] if rest else ())


def _home_fleets(instance: Instance) -> list[list[Vehicle]]:
    return [[v for v in instance.vehicles if v.start == depot.id] for depot in instance.depots]


def write(instance: Instance) -> str:
    kind, period, fleets = "a Cordeau file", instance.periods[0], _home_fleets(instance)
    customers = period.customers
    one_depot = len(instance.depots) == 1
    fleets = [list(instance.vehicles)] if one_depot else fleets
    obstacles = {
        "costs or times other than unrounded distances": not all(
            classic.is_euclidean(instance, name, "none") for name in ("cost", "time")
        ),
        "time windows": any(c.earliest or c.latest is not None for c in customers),
        "weights": any(c.latency_weight != c.demand for c in customers),
        "routes that may end at any depot": instance.rules.end == "any" and not one_depot,
        "vehicles without a home depot": sum(map(len, fleets)) != len(instance.vehicles),
        "depots with unequal or mixed fleets": len({len(fleet) for fleet in fleets}) > 1
        or any(len({(v.capacity, v.max_duration) for v in fleet}) > 1 for fleet in fleets),
    }
    refuse_obstacles(kind, classic.common_obstacles(instance) | obstacles)

    count = len(fleets)
    rows = [f"{_MULTI_DEPOT} {len(fleets[0])} {len(customers)} {count}"]
    rows += [
        f"{exact_text(f[0].max_duration or 0)} {exact_text(f[0].capacity.mode)}" for f in fleets
    ]
    any_depot = f"1 {count} " + " ".join(str(2**d) for d in range(count))
    for i, site in enumerate(instance.sites(0)[count:] + instance.sites(0)[:count], 1):
        rest = "0 0 0 0"
        if isinstance(site, Customer):
            service = site.service.mode if site.service else 0
            rest = f"{exact_text(service)} {exact_text(site.demand.mode)} {any_depot}"
        rows.append(f"{i} {exact_text(site.x or 0)} {exact_text(site.y or 0)} {rest}")
    return "\n".join(rows) + "\n"


def read_solution(text: str, instance: Instance, file: str) -> Front:
    """The total cost, then rows of `depot vehicle length load customers...`.

    Some published files have the end depot after the load. It looks like a customer there, so the
    stated loads and lengths decide.
    """
    classic.require_one_period(instance, "a Cordeau solution")
    (place, total), *rows = lines(text)
    cost, with_ends = to_number(total, place), None
    with suppress(InputError):
        with_ends = _routes(instance, rows, has_end_depots=True)
    if not with_ends or not all(route.customers for route in with_ends):
        return Front([Plan(_routes(instance, rows, has_end_depots=False), cost)])
    plain = None
    with suppress(InputError):
        plain = _routes(instance, rows, has_end_depots=False)
    lead = _agreements(instance, with_ends) - _agreements(instance, plain) if plain else 1
    if plain and lead < 0:
        return Front([Plan(plain, cost)])
    if lead == 0:
        raise InputError(
            "the fifth column can be the end depot or the first customer, and the stated loads "
            "and lengths do not decide; put a 0 before and after each route's customers"
        )
    notify(f"{file}: the fifth column is read as the end depot")
    return Front([Plan(with_ends, cost)])


def _routes(instance: Instance, rows: list[tuple[str, str]], has_end_depots: bool) -> list[Route]:
    fleets, size, routes = _home_fleets(instance), len(instance.periods[0].customers), []
    for place, content in rows:
        with located(place):
            words = content.split()
            if len(words) < 5:
                raise InputError("expected depot, vehicle, length, load and the customers")
            depot, vehicle = to_count(words[0]), to_count(words[1])
            if depot > len(fleets) or not fleets[depot - 1]:
                raise InputError(f"the instance has no vehicles at a depot number {depot}")
            stops = [to_count(word, least=0) for word in words[4:]]
            end = stops.pop(0) if has_end_depots else depot
            if not 1 <= end <= len(fleets):
                raise InputError(f"there is no depot number {end}")
            if len(stops) > 1 and (stops[0], stops[-1]) in ((0, 0), (size + depot, size + end)):
                stops = stops[1:-1]
            # A number beyond the fleet reuses a vehicle, which the validator reports under (12).
            driver = fleets[depot - 1][(vehicle - 1) % len(fleets[depot - 1])].id
            length, load = to_number(words[2]), to_number(words[3])
            home, goal = instance.depots[depot - 1].id, instance.depots[end - 1].id
            customers = classic.customer_ids(instance, stops)
            routes.append(Route(1, driver, home, customers, goal, cost=length, load=load))
    return _with_durations(instance, routes)


def _with_durations(instance: Instance, routes: list[Route]) -> list[Route]:
    """With service times, Cordeau states each route's duration where others state its length."""
    if not any(c.service and c.service.high for c in instance.periods[0].customers):
        return routes
    lengths = (length for length, _ in _measured(instance, routes))
    if all(_agrees(route.cost, length) for route, length in zip(routes, lengths, strict=True)):
        return routes
    return [replace(route, cost=None, duration=route.cost) for route in routes]


def _agrees(stated: float | None, actual: float) -> bool:
    return abs((stated or 0) - actual) <= printed_rounding(stated or 0) + 1e-6 * actual


def _measured(instance: Instance, routes: Sequence[Route]) -> list[tuple[float, float]]:
    """Each route's length and load."""
    costs, customers = instance.matrix(0, "cost"), instance.periods[0].customers
    depot_row = {depot.id: d for d, depot in enumerate(instance.depots)}
    row_of = {customer.id: i for i, customer in enumerate(customers, len(instance.depots))}
    demand = {customer.id: customer.demand.rank for customer in customers}
    figures = []
    for route in routes:
        path = [
            depot_row[route.start],
            *map(row_of.__getitem__, route.customers),
            depot_row[route.end],
        ]
        length = float(ranked(costs[path[:-1], path[1:]]).sum())
        figures.append((length, sum(demand[name] for name in route.customers)))
    return figures


def _agreements(instance: Instance, routes: list[Route]) -> int:
    """How many of the stated lengths and loads are right."""
    return sum(
        _agrees(stated, actual)
        for route, figures in zip(routes, _measured(instance, routes), strict=True)
        for stated, actual in zip((route.cost, route.load), figures, strict=True)
    )


def write_solution(front: Front, instance: Instance) -> str:
    kind = "a Cordeau solution"
    classic.require_one_period(instance, kind)
    seat = {
        (vehicle.id, vehicle.start): (d, k)
        for d, fleet in enumerate(_home_fleets(instance), 1)
        for k, vehicle in enumerate(fleet, 1)
    }
    away = any((r.vehicle, r.start) not in seat for plan in front for r in plan.routes)
    empty = any(not route.customers for plan in front for route in plan.routes)
    plan = classic.only_plan(
        front, kind, {"routes that leave from no home depot": away, "empty routes": empty}
    )
    note_losses(kind, {"the latency": plan.latency is not None})
    rows, total = [], 0.0
    for route, (length, load) in zip(plan.routes, _measured(instance, plan.routes), strict=True):
        depot, vehicle = seat[route.vehicle, route.start]
        refuse_obstacles(kind, {"a route over a closed road": length == np.inf})
        total += length
        figures = f"{_stated(route.duration or route.cost, length)} {_stated(route.load, load)}"
        rows.append(f"{depot} {vehicle} {figures} 0 {classic.customer_numbers(instance, route)} 0")
    return "\n".join([_stated(plan.cost, total), *rows]) + "\n"


def _stated(claim: float | None, computed: float) -> str:
    return exact_text(computed) if claim is None else repr(claim)
