"""Cheapest insertion, priced in constant time for both objectives.

Putting i between u and v adds the detour to the cost. To the latency it adds i's weight × its
arrival, plus the detour in time × the weight of the customers from v on. Under a schedule,
lateness takes constant time too, and the latency is followed until a wait absorbs the detour.
"""

import numpy as np

from ...common.compiling import Array, inlined, inner
from ...instances.crisp.inlined import may_end
from . import schedule
from .penalties import excess
from .problem import COST, TIME, SearchProblem
from .rng import below, uniform
from .state import State

_SCAN_ALL_UP_TO = 100  # customers; beyond that, only places near the customer are tried
_NEAR = 20  # places count as near if they lie among this many neighbours
_WHOLE_PLAN = 1.0  # what a good plan is worth; a place that adds more is overloaded or closed


@inner
def copy_ends(source: Array, target: Array, k: int) -> None:
    """Copy the length and the depots of each of a vehicle's routes."""
    for t in range(len(source)):
        old, new = source[t, k], target[t, k]
        new.length, new.start, new.end = old.length, old.start, old.end


@inner
def back_up(state: State, t: int, k: int) -> None:
    """Remember a vehicle before a move first changes it."""
    if not state.touched[k]:
        counts = state.counts[0]
        state.touched[k], state.changed[counts.changed] = 1, k
        counts.changed += 1
        for position in range(state.routes[t, k].length):
            state.old_stops[k, position] = state.stops[t, k, position]
        copy_ends(state.routes, state.old_routes, k)
        state.old_totals[k] = state.totals[k]


@inner
def insert(problem: SearchProblem, state: State, t: int, site: int) -> None:
    """Put a customer at its cheapest place. Each place is overlooked at the blink rate."""
    best, counts = state.place[0], state.counts[0]
    best.value, best.penalty, best.vehicle = np.inf, np.inf, -1
    best.until_blink = _until_blink(state)
    if problem.size[t] > _SCAN_ALL_UP_TO:
        _try_near_routes(problem, state, t, site)
    if best.penalty > 0 or best.value > _WHOLE_PLAN:
        # A far route with room is mostly reached from its depot, so its two ends will do.
        last = problem.longest if best.value > _WHOLE_PLAN else 0
        at = below(state.rng, counts.listed)  # so that ties fall on any vehicle
        for _ in range(counts.listed):
            at = at + 1 if at + 1 < counts.listed else 0
            _try_route(problem, state, t, site, state.roster[at], 0, last)
    _take_place(problem, state, t, site)


@inner
def _until_blink(state: State) -> float:
    return -np.log(uniform(state.rng)) / state.params[0].blink_rate


@inner
def _try_near_routes(problem: SearchProblem, state: State, t: int, site: int) -> None:
    """Try the places among the customer's neighbours, and one idle vehicle."""
    routes = neighbours = 0
    for rank in range(1, problem.near.shape[2]):
        visit = state.visits[t, problem.near[t, site, rank]]
        if visit.vehicle < 0:
            continue
        window = state.windows[visit.vehicle]
        if window.last < 0:
            window.first, state.nearby[routes] = visit.position, visit.vehicle
            routes += 1
        window.first = min(window.first, visit.position)
        window.last = max(window.last, visit.position)
        neighbours += 1
        if neighbours == _NEAR:
            break
    for at in range(routes):
        window = state.windows[state.nearby[at]]
        _try_route(problem, state, t, site, state.nearby[at], window.first, window.last + 1)
        window.last = -1
    counts = state.counts[0]
    if routes and counts.listed > counts.busy:
        idle = state.roster[counts.busy + below(state.rng, counts.listed - counts.busy)]
        _try_route(problem, state, t, site, idle, 0, 0)


@inlined
def _try_route(
    problem: SearchProblem, state: State, t: int, site: int, k: int, first: int, last: int
) -> None:
    """Try both ends of vehicle k's route, and the places before its stops `first` to `last`."""
    route = state.routes[t, k]
    penalty = -route.overload
    for m in range(problem.capacity.shape[1]):
        penalty += excess(state.loads[t, k, m] + problem.load[t, site, m], problem.capacity[k, m])
    penalty *= state.params[0].overload_penalty
    if route.length == problem.longest or (penalty > 0 and penalty >= state.place[0].value):
        return
    if problem.is_scheduled:
        _try_in_time(problem, state, t, site, k, first, last, penalty)
        return
    if route.length:
        _try_between(problem, state, t, site, k, first, last, penalty)
    _try_ends(problem, state, t, site, k, penalty)


@inner
def _try_between(
    problem: SearchProblem,
    state: State,
    t: int,
    site: int,
    k: int,
    first: int,
    last: int,
    penalty: float,
) -> None:
    arcs, route, own = problem.arcs, state.routes[t, k], problem.weight[t, site]
    per_cost, per_latency = state.params[0].per_cost, state.params[0].per_latency
    first_arrival = arcs[t, route.start, state.stops[t, k, 0], TIME]
    for position in range(max(first, 1), min(last + 1, route.length)):
        before, after = state.stops[t, k, position - 1], state.stops[t, k, position]
        cost = arcs[t, site, after, COST] - arcs[t, before, after, COST]
        cost += arcs[t, before, site, COST]
        coming = arcs[t, before, site, TIME]
        delay = coming + arcs[t, site, after, TIME] - arcs[t, before, after, TIME]
        latency = own * (first_arrival + state.visits[t, before].clock + coming)
        latency += delay * (route.weight - state.visits[t, after].served)
        added = per_cost * cost + per_latency * latency
        _consider(state, added, penalty, k, position, route.start, route.end)


@inner
def _try_ends(
    problem: SearchProblem, state: State, t: int, site: int, k: int, penalty: float
) -> None:
    """A new first or last stop may bring another depot with it."""
    arcs, route, own = problem.arcs, state.routes[t, k], problem.weight[t, site]
    per_cost, per_latency = state.params[0].per_cost, state.params[0].per_latency
    entry = leave = round_trip = stay = least_start = least_end = np.inf
    start = end = base = 0
    for d in range(problem.depots):
        if route.length and not may_end(problem.closed_routes, route.start, d):
            continue
        elsewhere = state.depot_values[k, d]
        out = elsewhere.start + per_cost * arcs[t, d, site, COST]
        out += per_latency * (route.weight + own) * arcs[t, d, site, TIME]
        back = elsewhere.end + per_cost * arcs[t, site, d, COST]
        if out < entry:
            entry, start = out, d
        if back < leave:
            leave, end = back, d
        if not route.length:
            if out + back < round_trip:
                round_trip, base = out + back, d
            stay = min(stay, elsewhere.start + elsewhere.end)
            least_start = min(least_start, elsewhere.start)
            least_end = min(least_end, elsewhere.end)

    if not route.length:
        idle = stay if problem.idle_stays else least_start + least_end
        alone = entry + leave
        if problem.closed_routes:
            alone, start, end = round_trip, base, base
        _consider(state, alone - idle, penalty, k, 0, start, end)
        return

    head, tail = state.stops[t, k, 0], state.stops[t, k, route.length - 1]
    first_arrival = arcs[t, route.start, head, TIME]
    added = per_cost * (arcs[t, site, head, COST] - arcs[t, route.start, head, COST])
    added += per_latency * route.weight * (arcs[t, site, head, TIME] - first_arrival)
    added += entry - state.depot_values[k, route.start].start
    _consider(state, added, penalty, k, 0, start, route.end)

    arrival = first_arrival + state.visits[t, tail].clock + arcs[t, tail, site, TIME]
    added = per_cost * (arcs[t, tail, site, COST] - arcs[t, tail, route.end, COST])
    added += per_latency * own * arrival + leave - state.depot_values[k, route.end].end
    _consider(state, added, penalty, k, route.length, route.start, end)


@inner
def _try_in_time(
    problem: SearchProblem,
    state: State,
    t: int,
    site: int,
    k: int,
    first: int,
    last: int,
    penalty: float,
) -> None:
    """`penalty` is for the load, less all that the route pays now. Its lateness is still to add."""
    route, values = state.routes[t, k], state.depot_values
    for position in range(route.length + 1):
        is_first, is_last = position == 0, position == route.length
        if not (is_first or is_last or first <= position <= last):
            continue
        # A new first or last stop may bring another depot with it.
        is_tied = problem.closed_routes and route.length > 0
        any_start, any_end = is_first and not is_tied, is_last and not problem.closed_routes
        for a in range(problem.depots if any_start else 1):
            start = a if any_start else route.start
            for b in range(problem.depots if any_end else 1):
                end = b if any_end else start if problem.closed_routes else route.end
                elsewhere = values[k, start].start + values[k, end].end
                if elsewhere < np.inf:
                    elsewhere -= _depots_worth(problem, state, t, k)
                    _try_place(problem, state, t, site, k, position, start, end, elsewhere, penalty)


@inlined
def _depots_worth(problem: SearchProblem, state: State, t: int, k: int) -> float:
    """What the other periods make of the depots that vehicle k now uses in period t."""
    route, values = state.routes[t, k], state.depot_values
    if route.length:
        return values[k, route.start].start + values[k, route.end].end
    stay = least_start = least_end = np.inf
    for d in range(problem.depots):
        stay = min(stay, values[k, d].start + values[k, d].end)
        least_start, least_end = (
            min(least_start, values[k, d].start),
            min(least_end, values[k, d].end),
        )
    return stay if problem.idle_stays else least_start + least_end


@inlined
def _try_place(
    problem: SearchProblem,
    state: State,
    t: int,
    site: int,
    k: int,
    position: int,
    start: int,
    end: int,
    added: float,
    penalty: float,
) -> None:
    arcs, route, prices = problem.arcs, state.routes[t, k], state.params[0]
    before = state.stops[t, k, position - 1] if position else start
    after = state.stops[t, k, position] if position < route.length else end
    cost = arcs[t, before, site, COST] + arcs[t, site, after, COST]
    if route.length:
        old_after = after if position < route.length else route.end
        cost -= arcs[t, before if position else route.start, old_after, COST]
    added += prices.per_cost * cost
    if added + penalty >= state.place[0].value and state.place[0].vehicle >= 0:
        return
    clock = state.visits[t, before].clock if position else 0.0
    clock, warp = schedule.extend(problem, t, clock, before, site)
    warp += state.visits[t, before].warp_so_far if position else 0.0
    warp += schedule.join(problem, state, t, k, clock, site, after)
    penalty += prices.overload_penalty * schedule.lateness(problem, warp)
    added += prices.per_latency * problem.weight[t, site] * clock
    if added + penalty < state.place[0].value or state.place[0].vehicle < 0:
        added += prices.per_latency * schedule.knock_on(problem, state, t, k, position, clock, site)
        _consider(state, added, penalty, k, position, start, end)


@inlined
def _consider(
    state: State, added: float, penalty: float, k: int, position: int, start: int, end: int
) -> None:
    best = state.place[0]
    if added + penalty < best.value or best.vehicle < 0:
        best.until_blink -= 1
        if best.until_blink < 0 and best.vehicle >= 0:
            best.until_blink = _until_blink(state)
        else:
            best.value, best.penalty = added + penalty, penalty
            best.vehicle, best.position, best.start, best.end = k, position, start, end


@inner
def _take_place(problem: SearchProblem, state: State, t: int, site: int) -> None:
    """This updates what the next insertion reads. `measure` does the rest."""
    best, own = state.place[0], problem.weight[t, site]
    k, place = best.vehicle, best.position
    back_up(state, t, k)
    route, visit = state.routes[t, k], state.visits[t, site]
    visit.vehicle, visit.position, visit.clock, visit.served = k, place, 0.0, 0.0
    if place:
        before = state.stops[t, k, place - 1]
        visit.clock = state.visits[t, before].clock + problem.arcs[t, before, site, TIME]
        visit.served = state.visits[t, before].served + problem.weight[t, before]
    if place < route.length:
        after = state.stops[t, k, place]
        delay = visit.clock + problem.arcs[t, site, after, TIME] - state.visits[t, after].clock
        for position in range(route.length, place, -1):
            state.stops[t, k, position] = state.stops[t, k, position - 1]
            later = state.visits[t, state.stops[t, k, position]]
            later.position = position
            later.clock += delay
            later.served += own
    state.stops[t, k, place] = site
    route.length += 1
    route.weight += own
    route.start, route.end, route.overload = best.start, best.end, 0.0
    for m in range(problem.capacity.shape[1]):
        state.loads[t, k, m] += problem.load[t, site, m]
        route.overload += excess(state.loads[t, k, m], problem.capacity[k, m])
    if problem.is_scheduled:
        schedule.update(problem, state, t, k)
