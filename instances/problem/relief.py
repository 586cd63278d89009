"""What a planner's table leaves unsaid: who may wait, what going without costs, and large needs."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...common import limits
from ...common.arguments import argument
from ...common.errors import InputError, notify, shown
from ...common.wording import counted, plain
from .closures import ClosedRoad
from .fuzzy import Triangular
from .instance import Customer, Instance, Period, Request
from .loads import Loads
from .matrix import ranked
from .transform import map_customers, regrouped
from .units import converted

_HOURS_A_DAY = 24
_NAMED_IN_A_NOTE = 5
_ALLOWANCE = 1 + 1e-12  # as in the validator, so that a demand which fits is never divided


def with_waiting(
    periods: Sequence[Period], everyone_waits: bool, first_day: int
) -> tuple[list[Period], dict[str, str]]:
    """The periods in which `everyone_waits` until the last, unless a customer says otherwise.

    A site that is listed on two days has two needs, which must have an id each if both can be open
    at once. The later one gets its day added. The second result leads from such ids to the old.
    """
    result, open_until, old_ids = [], dict[str, int](), {}
    for t, period in enumerate(periods, 1):
        customers = []
        for customer in period.customers:
            if everyone_waits and customer.until is None and t < len(periods):
                customer = replace(customer, until=len(periods))
            if open_until.get(customer.id, 0) >= t:
                old_ids[new := f"{customer.id} (day {t + first_day - 1})"] = customer.id
                customer = replace(customer, id=new, name=customer.label)
            open_until[customer.id] = customer.until or t
            customers.append(customer)
        result.append(replace(period, customers=customers))
    return result, old_ids


def length_of_a_day(time_unit: str | None) -> float:
    if time_unit is None:
        raise InputError(
            "a customer may wait, but the times have no unit, so the length of a period is not "
            f"known; give {argument('speed')}, {argument('time_unit')} or "
            f"{argument('period_length')}"
        )
    return converted(_HOURS_A_DAY, "h", time_unit)


def with_copies_closed(
    roads: Sequence[ClosedRoad], copies: dict[str, list[str]]
) -> list[ClosedRoad]:
    """`copies` has the new ids for some of the old."""
    return [
        replace(road, origin=origin, goal=goal)
        for road in roads
        for origin in copies.get(road.origin, [road.origin])
        for goal in copies.get(road.goal, [road.goal])
    ]


def with_default_penalties(instance: Instance, file: str) -> Instance:
    """Going without costs more than any trip to one site does, and more for a larger need.

    So the cheapest plan serves whom it can, and prefers to hand out more.
    """
    if all(request.customer.penalty for request in instance.requests):
        return instance
    base = _round_up(_dearest_single_trip(instance)) or 1.0
    demands = [r.customer.demand.rank for r in instance.requests if r.customer.demand.rank]
    rate = _round_up(base / float(np.median(demands))) if demands else 0.0
    money, load = (f" {instance.units.cost}" if instance.units.cost else ""), instance.units.load
    notify(
        f"{file}: a site that goes unserved costs {plain(base)}{money}, and {plain(rate)}{money} "
        f"for each {load or 'unit'} of its need; a penalty of its own overrides that"
    )

    def with_penalty(customer: Customer) -> Customer:
        penalty = float(f"{base + rate * customer.demand.rank:.12g}")
        return customer if customer.penalty else replace(customer, penalty=Triangular.of(penalty))

    return map_customers(instance, with_penalty)


def _dearest_single_trip(instance: Instance) -> float:
    depots, longest = len(instance.depots), 0.0
    for t in range(len(instance.periods)):
        cost = np.nan_to_num(ranked(instance.matrix(t, "cost")), posinf=0.0)
        there, back = cost[:depots, depots:], cost[depots:, :depots]
        longest = max(longest, there.max(initial=0.0) + back.max(initial=0.0))
    fleet = instance.vehicles
    return max(v.cost_factor * longest + (v.fixed_cost.rank if v.fixed_cost else 0) for v in fleet)


def _round_up(value: float) -> float:
    """To 1, 2 or 5 times a power of ten, and to more than the value."""
    power = math.floor(math.log10(value)) if value else 0
    return (
        next(step for step in (float(f"{d}e{power}") for d in (2, 5, 10)) if step > value)
        if value
        else 0.0
    )


def load_counts(instance: Instance) -> list[int]:
    """For each request, the fewest equal loads of which one fits some vehicle that may serve it."""
    loads, counts = Loads.of(instance), np.full(len(instance.requests), math.inf)
    rooms = loads.capacities * _ALLOWANCE
    for t, demands in enumerate(loads.demands):
        works = np.array([vehicle.works_in(t + 1) for vehicle in instance.vehicles])
        for (customer, *_, number), demand in zip(instance.requests_in(t), demands, strict=True):
            is_allowed = works & ((rooms > 0) | (demand == 0)).all(axis=1)
            if customer.vehicles is not None:
                is_allowed &= [customer.admits(vehicle.id) for vehicle in instance.vehicles]
            shares = (demand / np.where(rooms > 0, rooms, 1)[is_allowed]).max(axis=1)
            counts[number] = min(counts[number], shares.min(initial=math.inf))
    return [max(1, math.ceil(count)) if count < math.inf else 1 for count in counts.tolist()]


def with_divided_demands(instance: Instance, file: str) -> Instance:
    """A demand that no allowed vehicle can carry becomes several customers with the same name."""
    counts = load_counts(instance)
    if not (divided := [r for r in instance.requests if counts[r.number] > 1]):
        return instance
    limits.at_most(sum(counts) - len(counts), limits.SITES, "loads of divided demands; check units")
    own: list[list[Request]] = [[] for _ in instance.periods]
    copies: dict[str, list[str]] = {}
    for request in instance.requests:
        parts = _parts(request.customer, counts[request.number])
        own[request.first] += [request._replace(customer=part) for part in parts]
        copies.setdefault(request.customer.id, []).extend(part.id for part in parts)
    named = [f"{shown(r.customer.label)} into {counts[r.number]}" for r in divided]
    notify(
        f"{file}: {counted(len(divided), 'demand')} that no allowed vehicle can carry, divided "
        f"into the fewest equal loads that fit the largest: {', '.join(named[:_NAMED_IN_A_NOTE])}"
        f"{', ...' * (len(named) > _NAMED_IN_A_NOTE)}; {argument('whole_loads')} keeps them whole"
    )
    closed = list(dict.fromkeys(with_copies_closed(instance.closed_roads, copies)))
    return replace(instance, periods=regrouped(instance, own), closed_roads=closed)


def _parts(customer: Customer, count: int) -> list[Customer]:
    """The demand, the weight, the service time and the penalty are shared out equally."""
    if count == 1:
        return [customer]
    shares: dict[str, Any] = {
        name: Triangular(*(value / count for value in whole))
        for name in ("demand", "weight", "service", "penalty")
        if (whole := getattr(customer, name)) is not None
    }
    return [
        replace(customer, id=f"{customer.id} (load {k} of {count})", name=customer.label, **shares)
        for k in range(1, count + 1)
    ]
