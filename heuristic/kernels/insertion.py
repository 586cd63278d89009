"""Cheapest insertion, priced in constant time for both objectives.

Putting i between u and v adds the detour to the cost. To the latency it adds i's weight × its
arrival, plus the detour in time × the weight of the customers from v on.
"""

import numpy as np

from ...common.compiling import inner
from .problem import COST, TIME, Problem
from .rng import uniform
from .state import State, copy_ends, excess

_SCAN_ALL_UP_TO = 200  # customers; beyond that, routes far from the customer are tried last
_CLOSE = 20  # the routes of this many neighbours count as near


@inner
def back_up(state: State, t: int, k: int) -> None:
    """Remember a vehicle before a move first changes it."""
    if not state.touched[k]:
        state.touched[k] = 1
        for position in range(state.routes[t, k].length):
            state.old_stops[k, position] = state.stops[t, k, position]
        copy_ends(state.routes, state.old_routes, k)
        state.old_totals[k] = state.totals[k]


@inner
def insert(problem: Problem, state: State, t: int, site: int) -> None:
    """Put a customer at its cheapest place. Each place is overlooked at the blink rate."""
    roads, values, stops = problem.roads[t], state.depot_values, state.stops[t]
    per_cost, per_latency, own = (
        state.params[0].per_cost,
        state.params[0].per_latency,
        problem.weight[t, site],
    )
    vehicles, narrow = len(problem.room), problem.size[t] > _SCAN_ALL_UP_TO
    if narrow:
        for k in range(vehicles):
            state.keys[k] = state.touched[k] or not state.routes[t, k].length
        for rank in range(1, _CLOSE):
            if state.vehicle_of[t, problem.near[t, site, rank]] >= 0:
                state.keys[state.vehicle_of[t, problem.near[t, site, rank]]] = 1
    best, best_penalty, vehicle, place, new_start, new_end = np.inf, np.inf, -1, 0, 0, 0
    until_blink = -np.log(uniform(state.rng)) / state.params[0].blink_rate
    k = int(uniform(state.rng) * vehicles)  # so that ties fall on any vehicle
    for turn in range(2 * vehicles if narrow else vehicles):
        if turn == vehicles and best_penalty == 0:
            break
        k = k + 1 if k + 1 < vehicles else 0
        length, start, end = (
            state.routes[t, k].length,
            state.routes[t, k].start,
            state.routes[t, k].end,
        )
        if length == problem.longest or (narrow and (state.keys[k] > 0) != (turn < vehicles)):
            continue
        penalty = -state.routes[t, k].overload
        for m in range(problem.room.shape[1]):
            penalty += excess(
                state.routes[t, k].load[m] + problem.load[t, site, m], problem.room[k, m]
            )
        penalty *= state.params[0].overload_penalty
        if penalty > 0 and penalty >= best:
            continue

        # The best depots to enter the customer from, and to leave it for.
        waiting = state.routes[t, k].weight
        entry = leave = both = rest = least_start = least_end = np.inf
        entry_depot = leave_depot = both_depot = 0
        for d in range(problem.depots):
            enter = values[k, d].start + per_cost * roads[d, site, COST]
            enter += per_latency * (waiting + own) * roads[d, site, TIME]
            back = values[k, d].end + per_cost * roads[site, d, COST]
            allowed = not (length and problem.closed_routes) or d == start
            if allowed and enter < entry:
                entry, entry_depot = enter, d
            if allowed and back < leave:
                leave, leave_depot = back, d
            if not length:
                if enter + back < both:
                    both, both_depot = enter + back, d
                rest = min(rest, values[k, d].start + values[k, d].end)
                least_start = min(least_start, values[k, d].start)
                least_end = min(least_end, values[k, d].end)

        before, clock = start, 0.0
        for position in range(length + 1):
            from_depot, to_depot = start, end
            if not length:
                idle = rest if problem.idle_stays else least_start + least_end
                added = (both if problem.closed_routes else entry + leave) - idle
                from_depot = both_depot if problem.closed_routes else entry_depot
                to_depot = both_depot if problem.closed_routes else leave_depot
            elif position == length:
                added = per_cost * (roads[before, site, COST] - roads[before, end, COST])
                added += per_latency * own * (clock + roads[before, site, TIME])
                added += leave - values[k, end].end
                to_depot = leave_depot
            else:
                after = stops[k, position]
                cost = roads[site, after, COST] - roads[before, after, COST]
                latency = waiting * (roads[site, after, TIME] - roads[before, after, TIME])
                if position:
                    cost += roads[before, site, COST]
                    latency += (waiting + own) * roads[before, site, TIME] + own * clock
                    added = per_cost * cost + per_latency * latency
                else:
                    added = per_cost * cost + per_latency * latency
                    added += entry - values[k, start].start
                    from_depot = entry_depot
                clock += roads[before, after, TIME]
                waiting -= problem.weight[t, after]
                before = after
            if vehicle < 0 or added + penalty < best:
                until_blink -= 1
                if until_blink < 0 and vehicle >= 0:
                    until_blink = -np.log(uniform(state.rng)) / state.params[0].blink_rate
                else:
                    best, best_penalty, vehicle, place = added + penalty, penalty, k, position
                    new_start, new_end = from_depot, to_depot

    back_up(state, t, vehicle)
    for position in range(state.routes[t, vehicle].length, place, -1):
        stops[vehicle, position] = stops[vehicle, position - 1]
    stops[vehicle, place], state.vehicle_of[t, site] = site, vehicle
    state.routes[t, vehicle].length += 1
    state.routes[t, vehicle].start, state.routes[t, vehicle].end = new_start, new_end
    state.routes[t, vehicle].weight += own
    state.routes[t, vehicle].overload = 0
    for m in range(problem.room.shape[1]):
        state.routes[t, vehicle].load[m] += problem.load[t, site, m]
        state.routes[t, vehicle].overload += excess(
            state.routes[t, vehicle].load[m], problem.room[vehicle, m]
        )
