"""What keeps a plan from serving a customer, or from serving it sooner.

The answer is about the plan as it stands: the customer is tried in every place of every route, and
as a further route. Another plan may well serve it.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..results.plan import Plan
from .network import Network, Trip

# In the order in which they are tested. A customer gets the last one that any attempt reaches.
LIMITS = ("access", "stock", "vehicles", "time")


class Hindrance(NamedTuple):
    """Either one of LIMITS stands in the way, or serving it would add so much to the routes."""

    limit: str | None
    added_cost: float | None = None


def hindrances(network: Network, plan: Plan) -> dict[tuple[int, str], Hindrance]:
    """For each customer who waits or goes without, by its own period, from 1, and its id."""
    trips, requests, found = network.trips(plan), network.instance.requests, {}
    served_on = {int(network.periods[t.period].request[i]): t for t in trips for i in t.customers}
    for customer, first, last, number in requests:
        trip = served_on.get(number)
        if trip is None or trip.period > first:
            periods = range(first, trip.period if trip else last + 1)
            found[first + 1, customer.id] = _hindrance(network, trips, number, trip, periods)
    return found


def _hindrance(
    network: Network, trips: list[Trip], request: int, own: Trip | None, periods: range
) -> Hindrance:
    spare, saving = network.stock_limit.copy(), 0.0
    if own:
        period = network.periods[own.period]
        shorter = own._replace(
            customers=tuple(i for i in own.customers if period.request[i] != request)
        )
        saving = _cost(network, own) - _cost(network, shorter)
        trips = [shorter if trip is own else trip for trip in trips]
    for trip in trips:
        spare[trip.period :, trip.start] -= network.load(trip)
    reached, least = 0, math.inf
    for t in periods:
        period = network.periods[t]
        i = int(np.flatnonzero(period.request == request)[0])
        if not period.may_serve[:, i].any() or np.isinf(period.cost[:, network.depots + i]).all():
            continue
        in_stock = (spare[t:] >= period.load[i]).all(axis=(0, 2))
        reached = max(reached, LIMITS.index("vehicles" if in_stock.any() else "stock"))
        for day, changed, added in _attempts(network, trips, t, i):
            if in_stock[changed.start] and network.fits(changed) and added < least:
                reached = LIMITS.index("time")
                timed = network.timed([*day, changed])
                if all(network.is_on_time(trip, times[0]) for trip, times in timed):
                    least = added
    if least < math.inf:
        return Hindrance(None, least - saving if math.isfinite(saving) else least)
    return Hindrance(LIMITS[reached])


def _attempts(
    network: Network, trips: Sequence[Trip], t: int, i: int
) -> Iterator[tuple[list[Trip], Trip, float]]:
    """The rest of a vehicle's day, a route of it that serves customer i, and the added cost."""
    for k in np.flatnonzero(network.periods[t].may_serve[:, i]).tolist():
        own = sorted(
            (trip for trip in trips if trip.vehicle == k), key=lambda r: (r.period, r.order)
        )
        day = [trip for trip in own if trip.period == t]
        for trip in day:
            if network.fits(trip._replace(customers=(*trip.customers, i))):
                others, before = [other for other in day if other is not trip], _cost(network, trip)
                for place in range(len(trip.customers) + 1):
                    stops = *trip.customers[:place], i, *trip.customers[place:]
                    changed = trip._replace(customers=stops)
                    yield others, changed, _cost(network, changed) - before
        if len(day) < network.most_trips[k]:
            hire = 0.0 if day else float(network.fixed_cost[k])
            for depot in _standing(network, k, own, t):
                added = Trip(t, k, depot, (i,), depot, len(day))
                yield day, added, hire + _cost(network, added)


def _standing(network: Network, k: int, own: list[Trip], t: int) -> Sequence[int]:
    """The depots from which vehicle k could drive there and back, after its routes of period t."""
    earlier = [trip.end for trip in own if trip.period <= t]
    later = [trip.start for trip in own if trip.period > t]
    known = (depot for depot in (*earlier[-1:], network.starts[k], *later[:1]) if depot is not None)
    return [depot] if (depot := next(known, None)) is not None else range(network.depots)


def _cost(network: Network, trip: Trip) -> float:
    path, roads = network.path(trip), network.periods[trip.period].cost
    length = float(roads[path[:-1], path[1:]].sum()) if trip.customers else 0.0
    return length if length == math.inf else float(network.cost_factor[trip.vehicle]) * length
