"""Putting the removed customers back one by one, each where it adds the least."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...common.bundles import Bundle
from ...common.compiling import Array, inlined, inner
from ...instances.crisp.inlined import added_overload, extend_time
from ..kernels.problem import COST, TIME
from ..kernels.rng import below, uniform
from .problem import NONE, ShortageProblem
from .routes import Routes, link, nearest_depot, slot_of, start_of, update

_BLINK = 0.01  # the chance that a position is overlooked
_PERIOD_BLINK = 0.05  # the same for a period, if the customer has others
_ONE_KIND = 0.4
_LARGE = 1e100
OVERLOAD, OVERDRAFT = range(2)


@dataclass(frozen=True, eq=False)
class Workspace(Bundle):
    prices: Array  # of the cost and of the latency
    fees: Array  # for each unit above a vehicle's capacity, and above a depot's stock
    removed: Array  # the requests that wait to be put back; there are count[0]
    count: Array
    is_removed: Array  # [request]
    key: Array  # [request]: its place in the order of putting back
    absences: Array  # [request]: how often a plan has lacked it, though it must be served
    is_ruined: Array  # [slot]
    rng: Array


def new_workspace(problem: ShortageProblem, prices: Array, seed: int) -> Workspace:
    count = len(problem.requests)
    return Workspace(
        prices=np.array(prices, dtype=float),
        fees=np.zeros(2),
        removed=np.zeros(count, np.int64),
        count=np.zeros(1, np.int64),
        is_removed=np.zeros(count, bool),
        key=np.zeros(count),
        absences=np.zeros(count),
        is_ruined=np.zeros(problem.slots, bool),
        rng=np.array([seed], np.uint64),
    )


class Position(NamedTuple):
    """`start` and `end` are the depots of a new route, or NONE."""

    added: float
    after: int  # the stop that it follows, or NONE to leave it out
    start: int
    end: int


@inner
def recreate(problem: ShortageProblem, plan: Routes, work: Workspace) -> None:
    _sort(problem, work)
    # One customer alone always prefers the cheapest vehicle, so at times chance picks the kind.
    kind = problem.vehicles[below(work.rng, len(problem.vehicles))].kind
    kind = kind if work.fees[OVERLOAD] < _LARGE and uniform(work.rng) < _ONE_KIND else NONE
    for place in range(work.count[0]):
        request = work.removed[place]
        work.is_removed[request] = False
        if plan.stops[request].slot == NONE:
            best = _best_position(problem, plan, work, request, kind)
            if best.after != NONE:
                _insert(problem, plan, request, best)
    work.count[0] = 0


@inner
def _sort(problem: ShortageProblem, work: Workspace) -> None:
    """By one of several keys. Those whom plans have often lacked go first."""
    order = below(work.rng, 17 if problem.is_linked else 11)
    for place in range(work.count[0]):
        number = work.removed[place]
        request, key = problem.requests[number], uniform(work.rng)
        if order >= 15:
            key += request.last + request.is_optional
        elif order >= 11:
            worth = work.prices[0] * request.penalty + work.prices[1] * request.unserved_latency
            worth += work.prices[1] * request.weight * problem.period_length
            key = (
                -(4 + key) * worth / request.load[0]
                if request.is_optional and request.load[0]
                else -_LARGE
            )
        elif order >= 8:
            key = request.remoteness if order == 8 else -request.remoteness
        elif order >= 4:
            key = -request.load[0]
        work.key[number] = key - _LARGE * work.absences[number]
        while place and work.key[work.removed[place - 1]] > work.key[number]:
            work.removed[place] = work.removed[place - 1]
            place -= 1
        work.removed[place] = number


@inner
def _insert(problem: ShortageProblem, plan: Routes, request: int, at: Position) -> None:
    route = plan.routes[plan.stops[at.after].slot]
    if not route.size:
        plan.stops[at.after].node, plan.stops[at.after + 1].node = at.start, at.end
        if route.before != NONE:
            plan.stops[start_of(problem, route.before) + 1].node = at.start
    link(problem, plan, request, at.after)
    update(problem, plan, route.vehicle)


@inner
def _best_position(
    problem: ShortageProblem, plan: Routes, work: Workspace, number: int, kind: int
) -> Position:
    """A new route gets a vehicle of this kind, or with NONE any."""
    request, least = problem.requests[number], np.inf
    if request.is_optional:
        least = work.prices[0] * request.penalty + work.prices[1] * request.unserved_latency
    best = Position(least, NONE, NONE, NONE)
    for t in range(request.first, request.last + 1):
        if request.first < request.last and uniform(work.rng) < _PERIOD_BLINK:
            continue
        for k in range(len(problem.vehicles)):
            twin = problem.vehicles[k].twin
            if not (plan.driven[k] or twin == NONE or plan.driven[twin]):
                continue
            may_start = kind == NONE or problem.vehicles[k].kind == kind
            follows_a_route = True  # of several empty slots in a row, only the first is tried
            for trip in range(problem.vehicles[k].trips if problem.may_serve[t, k, number] else 0):
                slot = slot_of(problem, t, k, trip)
                size = plan.routes[slot].size
                fee = work.fees[OVERLOAD] * _added_overload(problem, plan, slot, number)
                if size and fee < best.added:
                    best = _within_route(problem, plan, work, number, slot, fee, best)
                elif not size and follows_a_route and may_start and not fee:
                    best = _as_a_new_route(problem, plan, work, number, slot, best)
                follows_a_route = size > 0
    return best


@inlined
def _added_overload(problem: ShortageProblem, plan: Routes, slot: int, request: int) -> float:
    route, added = plan.routes[slot], 0.0
    for measure in range(problem.measures):
        capacity = problem.vehicles[route.vehicle].capacity[measure]
        added += added_overload(
            route.load[measure], problem.requests[request].load[measure], capacity
        )
    return added


@inlined
def fits(problem: ShortageProblem, plan: Routes, slot: int, request: int) -> bool:
    return not _added_overload(problem, plan, slot, request)


@inlined
def _added_overdraft(
    problem: ShortageProblem, plan: Routes, t: int, depot: int, request: int
) -> float:
    added = 0.0
    for later in range(t, problem.periods if problem.has_stock else 0):
        for measure in range(problem.measures):
            left = plan.left[later, depot, measure]
            added += added_overload(0.0, problem.requests[request].load[measure], left)
    return added


@inlined
def _within_route(
    problem: ShortageProblem,
    plan: Routes,
    work: Workspace,
    number: int,
    slot: int,
    fee: float,
    best: Position,
) -> Position:
    """A delay is charged to all later stops, though waiting for a window may absorb it."""
    request, t, at = problem.requests[number], plan.routes[slot].period, start_of(problem, slot)
    fee += work.fees[OVERDRAFT] * _added_overdraft(problem, plan, t, plan.stops[at].node, number)
    waited = (t - request.first) * problem.period_length
    fee += work.prices[1] * request.weight * waited
    if fee >= best.added:
        return best
    arcs, node, end = problem.arcs, problem.node[t, number], at + 1
    per_cost = work.prices[0] * problem.vehicles[plan.routes[slot].vehicle].cost_factor
    while at != end:
        tail, head = plan.stops[at], plan.stops[plan.stops[at].next]
        arrival = extend_time(tail.time, arcs[t, tail.node, node, TIME], request.earliest)
        onward = arrival + arcs[t, node, head.node, TIME]
        if arrival <= request.latest and onward <= head.latest:
            detour = arcs[t, tail.node, node, COST] + arcs[t, node, head.node, COST]
            latency = request.weight * arrival + head.weight * max(0.0, onward - head.time)
            added = per_cost * (detour - arcs[t, tail.node, head.node, COST])
            added += work.prices[1] * latency + fee
            if added < best.added and uniform(work.rng) > _BLINK:
                best = Position(added, at, NONE, NONE)
        at = tail.next
    return best


@inner
def _as_a_new_route(
    problem: ShortageProblem, plan: Routes, work: Workspace, number: int, slot: int, best: Position
) -> Position:
    """The route before it may be led to another depot, which may have stock left."""
    request, route, arcs = problem.requests[number], plan.routes[slot], problem.arcs
    t, vehicle, stop = route.period, problem.vehicles[route.vehicle], start_of(problem, slot)
    node, home = problem.node[t, number], plan.stops[stop + 1]
    goal = NONE if route.after == NONE else plan.stops[start_of(problem, route.after)].node
    has_later_trip = route.after != NONE and plan.routes[route.after].period == t
    has_earlier_trip = route.before != NONE and plan.routes[route.before].period == t
    fixed_cost = 0.0 if has_earlier_trip or has_later_trip else vehicle.fixed_cost
    for start in range(problem.depots):
        if not plan.is_open[start]:
            continue
        cost, leaves = 0.0, plan.stops[stop].time
        if route.stands != NONE and start != route.stands:
            if route.before == NONE or problem.closed_routes:
                continue
            earlier = plan.routes[route.before].period
            last = plan.stops[plan.stops[start_of(problem, route.before) + 1].previous]
            cost = (
                arcs[earlier, last.node, start, COST] - arcs[earlier, last.node, route.stands, COST]
            )
            back = last.time + arcs[earlier, last.node, start, TIME]
            leaves = back + vehicle.reload if has_earlier_trip else 0.0
            if back > vehicle.max_duration:
                continue
        arrival = extend_time(leaves, arcs[t, start, node, TIME], request.earliest)
        end = start if problem.closed_routes else goal
        if end == NONE:
            end = nearest_depot(problem, plan, t, node, home.latest - arrival)
        if arrival > request.latest or end == NONE or (goal != NONE and end != goal):
            continue
        back = arrival + arcs[t, node, end, TIME]
        if back > home.latest:
            continue
        cost += arcs[t, start, node, COST] + arcs[t, node, end, COST]
        latency = request.weight * (arrival + (t - request.first) * problem.period_length)
        latency += home.weight * (back + vehicle.reload - plan.stops[stop].time)
        added = (
            work.prices[0] * (fixed_cost + vehicle.cost_factor * cost) + work.prices[1] * latency
        )
        added += work.fees[OVERDRAFT] * _added_overdraft(problem, plan, t, start, number)
        if added < best.added and uniform(work.rng) > _BLINK:
            best = Position(added, stop, start, end)
    return best
