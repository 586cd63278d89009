"""The problem that is left once the first periods of a plan have been driven."""

from dataclasses import replace

import numpy as np

from ...common.errors import InputError, notify, shown
from ...common.wording import counted
from ..problem.closures import ClosedRoad
from ..problem.fuzzy import Triangular
from ..problem.instance import Depot, Instance, Request, Vehicle
from ..problem.loads import Loads
from ..problem.transform import regrouped
from .plan import Plan, Route


def remainder(instance: Instance, plan: Plan, first_period: int) -> Instance:
    """The periods from this one on, with the vehicles, stock and open needs that `plan` left.

    The plan must be feasible up to then. A need that is still open counts from that period.
    """
    if not 1 <= first_period <= len(instance.periods):
        raise InputError(f"the instance has {counted(len(instance.periods), 'period')}")
    driven = [route for route in plan.routes if route.period < first_period and route.customers]
    driven.sort(key=lambda route: (route.period, route.trip or 1))
    own = _open_needs(instance, driven, first_period - 1)
    names = {site.id for site in (*instance.depots, *(r.customer for group in own for r in group))}
    closed: list[ClosedRoad] = [
        replace(road, first_period=max(1, road.first_period - first_period + 1))
        for road in instance.closed_roads
        if {road.origin, road.goal} <= names
    ]
    return replace(
        instance,
        depots=_with_openings_paid(
            instance, _with_stock_left(instance, driven, first_period - 1), driven
        ),
        vehicles=[_as_left(instance, v, driven, first_period - 1) for v in instance.vehicles],
        periods=regrouped(instance, own),
        closed_roads=closed,
        stated_units=instance.units,
        first_day=instance.first_day + first_period - 1,
    )


def _rows(instance: Instance, route: Route) -> list[int]:
    """The places of its customers among those of its period."""
    place = {customer.id: i for i, customer in enumerate(instance.customers(route.period - 1))}
    return [place[name] for name in route.customers]


def _open_needs(instance: Instance, driven: list[Route], passed: int) -> list[list[Request]]:
    served = {
        instance.requests_in(r.period - 1)[i].number for r in driven for i in _rows(instance, r)
    }
    own: list[list[Request]] = [[] for _ in instance.periods[passed:]]
    missed = []
    for request in (request for request in instance.requests if request.number not in served):
        if request.last < passed:
            missed.append(shown(request.customer.label))
            continue
        until = request.customer.until and request.customer.until - passed
        customer = replace(request.customer, until=until)
        own[max(0, request.first - passed)].append(request._replace(customer=customer))
    if missed:
        notify(f"left out, as their last day has passed without a delivery: {', '.join(missed)}")
    return own


def _as_left(instance: Instance, vehicle: Vehicle, driven: list[Route], passed: int) -> Vehicle:
    last = next((route for route in reversed(driven) if route.vehicle == vehicle.id), None)
    start, since = (last.end, last.period) if last else (vehicle.start, 0)
    if instance.rules.idle == "relocate" and since < passed:
        start = None
    periods = vehicle.periods and tuple(t - passed for t in vehicle.periods if t > passed)
    return replace(vehicle, start=start, periods=periods)


def _with_openings_paid(
    instance: Instance, depots: list[Depot], driven: list[Route]
) -> list[Depot]:
    used = {depot for route in driven for depot in (route.start, route.end)}
    if used and (instance.rules.max_depots or len(depots)) < len(depots):
        raise InputError(
            "an instance cannot say which depots are open already; to plan again, keep only the "
            "depots that you open, and leave this rule out",
            "max_depots",
        )
    return [replace(depot, opening_cost=None) if depot.id in used else depot for depot in depots]


def _with_stock_left(instance: Instance, driven: list[Route], passed: int) -> list[Depot]:
    """What is left joins what arrives in the new first period, in the measure of the load rule."""
    if not passed or "stock" not in instance.features:
        return list(instance.depots)
    loads, depots = Loads.of(instance), []
    for d, depot in enumerate(instance.depots):
        if depot.stock is not None:
            own = (route for route in driven if route.start == depot.id)
            drawn = sum(loads.demands[r.period - 1][_rows(instance, r)].sum(axis=0) for r in own)
            left = np.maximum(0.0, loads.stock[passed - 1, d] - drawn) * np.ones(3)
            left = np.minimum.accumulate(left[::-1])[::-1]  # a triangle must stay in order
            carried = Triangular(*(float(f"{amount:.14g}") for amount in left))
            depot = replace(
                depot, stock=[carried + depot.stock[passed], *depot.stock[passed + 1 :]]
            )
        depots.append(depot)
    return depots
