"""A plan as linked lists of stops, and the times and loads that follow from them.

The first stops are the requests. Each slot then has two more, for the depots at its ends.
"""

from dataclasses import dataclass

import numpy as np

from ...common.bundles import Bundle
from ...common.compiling import Array, inlined, inner, record
from ...instances.crisp.inlined import extend_deadline, extend_time, is_tied
from ..kernels.problem import COST, HEADER, TIME
from .problem import MEASURES, NONE, ShortageProblem

STOP = record(
    ("time", "f8"),  # when service starts; at a depot, when the vehicle leaves or is back
    ("latest", "f8"),  # the latest such time that keeps the rest of the day on time
    ("weight", "f8"),  # of this stop and all later ones of the day
    ("next", "i4"),
    ("previous", "i4"),
    ("node", "i4"),
    ("slot", "i4"),  # NONE for a request that is in no route
)
ROUTE = record(
    ("load", "f8", (MEASURES,)),
    ("cost", "f8"),
    ("latency", "f8"),
    ("size", "i4"),
    ("period", "i4"),
    ("vehicle", "i4"),
    ("drawn_at", "i4"),  # the depot whose stock has `load` taken off it
    ("stands", "i4"),  # the depot from which it must leave, or NONE
    ("before", "i4"),  # the slot of the route whose end it must leave from, or NONE
    ("after", "i4"),  # the slot of the route whose start it must end at, or NONE
    ("is_late", "?"),  # also over a closed arc, or at a closed depot
)


@dataclass(frozen=True, eq=False)
class Routes(Bundle):
    stops: Array
    routes: Array  # [slot]
    left: Array  # [period, depot, measure]: the stock at the end of the period
    driven: Array  # [vehicle]: how many routes it has
    is_open: Array  # [depot]: whether routes may start or end there


def new_routes(problem: ShortageProblem) -> Routes:
    """A plan without any route. `update` must follow for each vehicle."""
    count, slots = len(problem.requests), np.arange(problem.slots)
    stops, routes = np.zeros(count + 2 * len(slots), STOP), np.zeros(len(slots), ROUTE)
    stops["slot"] = np.append(np.full(count, NONE), slots.repeat(2))
    stops["next"][count::2] = count + 2 * slots + 1
    stops["previous"][count + 1 :: 2] = count + 2 * slots
    routes["period"], routes["vehicle"] = divmod(slots // problem.most_trips, len(problem.vehicles))
    driven, is_open = np.zeros(len(problem.vehicles), np.int64), np.ones(problem.depots, dtype=bool)
    return Routes(stops, routes, problem.supply.copy(), driven, is_open)


@inlined
def slot_of(problem: ShortageProblem, t: int, k: int, trip: int) -> int:
    return (t * len(problem.vehicles) + k) * problem.most_trips + trip


@inlined
def start_of(problem: ShortageProblem, slot: int) -> int:
    """The stop at the slot's first depot. The one at its last depot is the next number."""
    return len(problem.requests) + 2 * slot


@inner
def link(problem: ShortageProblem, plan: Routes, request: int, after: int) -> None:
    stop, previous = plan.stops[request], plan.stops[after]
    route = plan.routes[previous.slot]
    stop.previous, stop.next, stop.slot = after, previous.next, previous.slot
    stop.node = problem.node[route.period, request]
    plan.stops[previous.next].previous = request
    previous.next = request
    route.size += 1


@inner
def unlink(plan: Routes, request: int) -> None:
    stop = plan.stops[request]
    plan.stops[stop.previous].next = stop.next
    plan.stops[stop.next].previous = stop.previous
    plan.routes[stop.slot].size -= 1
    stop.slot = NONE


@inner
def nearest_depot(
    problem: ShortageProblem, plan: Routes, t: int, node: int, time_left: float
) -> int:
    """The cheapest open one that can be reached in time, or NONE."""
    best, least = NONE, np.inf
    for depot in range(problem.depots):
        cost = problem.arcs[t, node, depot, COST]
        if cost < least and plan.is_open[depot] and problem.arcs[t, node, depot, TIME] <= time_left:
            best, least = depot, cost
    return best


@inner
def update(problem: ShortageProblem, plan: Routes, k: int) -> None:
    """Work out all that follows from the order of vehicle k's stops, and from their depots."""
    _chain(problem, plan, k)
    for t in range(problem.periods):
        leaves, is_first = 0.0, True
        for trip in range(problem.vehicles[k].trips):
            slot = slot_of(problem, t, k, trip)
            back = _drive(problem, plan, slot, leaves)
            if plan.routes[slot].size:
                plan.routes[slot].cost += problem.vehicles[k].fixed_cost if is_first else 0.0
                leaves, is_first = back + problem.vehicles[k].reload, False
        _look_back(problem, plan, t, k)


@inner
def _chain(problem: ShortageProblem, plan: Routes, k: int) -> None:
    """A vehicle that idles for a period may be moved, unless the rules make it stay."""
    trips, before, after, driven = problem.vehicles[k].trips, NONE, NONE, 0
    for place in range(problem.periods * trips):
        slot = slot_of(problem, place // trips, k, place % trips)
        route = plan.routes[slot]
        last_driven = plan.routes[before].period if before != NONE else -1
        follows = is_tied(problem.idle_stays, last_driven, route.period)
        route.before = before if follows else NONE
        route.stands = problem.vehicles[k].home if follows and before == NONE else NONE
        before, driven = (slot, driven + 1) if route.size else (before, driven)
    for place in range(problem.periods * trips - 1, -1, -1):
        slot = slot_of(problem, place // trips, k, place % trips)
        route = plan.routes[slot]
        leads = after != NONE and is_tied(
            problem.idle_stays, route.period, plan.routes[after].period
        )
        route.after = after if leads else NONE
        after = slot if route.size else after
    plan.driven[k] = driven


@inner
def _drive(problem: ShortageProblem, plan: Routes, slot: int, leaves: float) -> float:
    """Set the route's depots, times, values and load. Gives the time of its return."""
    route, stops = plan.routes[slot], plan.stops
    start, end = stops[start_of(problem, slot)], stops[start_of(problem, slot) + 1]
    t, vehicle = route.period, problem.vehicles[route.vehicle]
    if route.before != NONE:
        route.stands = stops[start_of(problem, route.before) + 1].node
    start.node, start.time = start.node if route.stands == NONE else route.stands, leaves
    _draw(problem, plan, slot, -1.0)
    for measure in range(problem.measures):
        route.load[measure] = 0.0
    route.cost, route.latency, route.is_late, route.drawn_at = 0.0, 0.0, False, start.node
    if not route.size:
        return leaves
    node, clock, cost, at = start.node, leaves, 0.0, start.next
    while at < len(problem.requests):
        stop, request = stops[at], problem.requests[at]
        cost += problem.arcs[t, node, stop.node, COST]
        clock = extend_time(clock, problem.arcs[t, node, stop.node, TIME], request.earliest)
        stop.time = clock
        route.latency += request.weight * (clock + (t - request.first) * problem.period_length)
        route.is_late |= clock > request.latest
        for measure in range(problem.measures):
            route.load[measure] += request.load[measure]
        node, at = stop.node, stop.next
    if problem.closed_routes:
        end.node = start.node
    elif route.after == NONE and problem.depots > 1:
        end.node = max(0, nearest_depot(problem, plan, t, node, vehicle.max_duration - clock))
    route.cost = vehicle.cost_factor * (cost + problem.arcs[t, node, end.node, COST])
    end.time = clock + problem.arcs[t, node, end.node, TIME]
    route.is_late |= end.time > vehicle.max_duration
    route.is_late |= not (plan.is_open[start.node] and plan.is_open[end.node])
    _draw(problem, plan, slot, 1.0)
    return end.time


@inlined
def _draw(problem: ShortageProblem, plan: Routes, slot: int, sign: float) -> None:
    route = plan.routes[slot]
    for t in range(route.period, problem.periods if problem.has_stock else 0):
        for measure in range(problem.measures):
            plan.left[t, route.drawn_at, measure] -= sign * route.load[measure]


@inner
def _look_back(problem: ShortageProblem, plan: Routes, t: int, k: int) -> None:
    """Set `latest` and `weight` of a day's stops, from the last to the first."""
    latest, weight = problem.vehicles[k].max_duration, 0.0
    for trip in range(problem.vehicles[k].trips - 1, -1, -1):
        slot = slot_of(problem, t, k, trip)
        at = start_of(problem, slot) + 1
        plan.stops[at].latest, plan.stops[at].weight = latest, weight
        if not plan.routes[slot].size:
            continue
        while at != start_of(problem, slot):
            node, at = plan.stops[at].node, plan.stops[at].previous
            stop = plan.stops[at]
            is_customer = at < len(problem.requests)
            own_latest = problem.requests[at].latest if is_customer else np.inf
            latest = extend_deadline(latest, problem.arcs[t, stop.node, node, TIME], own_latest)
            weight += problem.requests[at].weight if is_customer else 0.0
            stop.latest, stop.weight = latest, weight
        latest -= problem.vehicles[k].reload


@inner
def copy_routes(problem: ShortageProblem, source: Routes, target: Routes) -> None:
    for at in range(len(source.stops)):
        target.stops[at] = source.stops[at]
    for slot in range(len(source.routes)):
        target.routes[slot] = source.routes[slot]
    for k in range(len(source.driven)):
        target.driven[k] = source.driven[k]
    for depot in range(problem.depots):
        target.is_open[depot] = source.is_open[depot]
    for t in range(problem.periods if problem.has_stock else 0):
        for depot in range(problem.depots):
            for measure in range(problem.measures):
                target.left[t, depot, measure] = source.left[t, depot, measure]


@inner
def pack(problem: ShortageProblem, plan: Routes, packed: Array, row: int) -> None:
    column = 0
    for slot in range(len(plan.routes)):
        start = start_of(problem, slot)
        packed[row, column] = plan.routes[slot].size
        packed[row, column + 1] = plan.stops[start].node
        packed[row, column + 2] = plan.stops[start + 1].node
        column, at = column + HEADER, plan.stops[start].next
        while at < len(problem.requests):
            packed[row, column] = at
            column, at = column + 1, plan.stops[at].next


@inner
def unpack(problem: ShortageProblem, packed: Array, row: int, plan: Routes) -> None:
    for request in range(len(problem.requests)):
        if plan.stops[request].slot != NONE:
            unlink(plan, request)
    column = 0
    for slot in range(len(plan.routes)):
        start, size = start_of(problem, slot), packed[row, column]
        plan.stops[start].node = packed[row, column + 1]
        plan.stops[start + 1].node = packed[row, column + 2]
        for place in range(size):
            request = packed[row, column + HEADER + place]
            link(problem, plan, request, plan.stops[start + 1].previous)
        column += HEADER + size
    close_unused_depots(problem, plan)
    refresh(problem, plan)


@inner
def close_unused_depots(problem: ShortageProblem, plan: Routes) -> None:
    if not problem.chooses_depots:
        return
    for depot in range(problem.depots):
        plan.is_open[depot] = False
    for slot in range(len(plan.routes)):
        for side in range(2 if plan.routes[slot].size else 0):
            plan.is_open[plan.stops[start_of(problem, slot) + side].node] = True


@inner
def refresh(problem: ShortageProblem, plan: Routes) -> None:
    """Update all vehicles, and count the stock afresh so that rounding errors cannot pile up."""
    for slot in range(len(plan.routes)):
        for measure in range(problem.measures):
            plan.routes[slot].load[measure] = 0.0
    for t in range(problem.periods):
        for depot in range(problem.depots):
            for measure in range(problem.measures):
                plan.left[t, depot, measure] = problem.supply[t, depot, measure]
    for k in range(len(problem.vehicles)):
        update(problem, plan, k)
