"""Cheapest insertion, priced in constant time for both objectives.

Putting i between u and v adds the detour to the cost. To the latency it adds i's weight × its
arrival, plus the detour in time × the weight of the customers from v on.
"""

import numpy as np

from .compiled import inner, uniform
from .problem import COST, TIME, Problem
from .state import (
    BLINK,
    END,
    EXCESS,
    LENGTH,
    LOAD,
    PENALTY,
    PER_COST,
    PER_LATENCY,
    START,
    WEIGHT,
    State,
    excess,
)

_SCAN_ALL_UP_TO = 200  # customers; beyond that, routes far from the customer are tried last
_CLOSE = 20


@inner
def touch(s: State, t: int, k: int) -> None:
    """Remember a vehicle before a move first changes it."""
    if not s.touched[k]:
        s.touched[k] = 1
        for position in range(s.head[t, k, LENGTH]):
            s.old_stops[k, position] = s.stops[t, k, position]
        for period in range(len(s.head)):
            for column in range(3):
                s.old_head[period, k, column] = s.head[period, k, column]
        for column in range(4):
            s.old_totals[k, column] = s.totals[k, column]


@inner
def insert(p: Problem, s: State, t: int, site: int) -> None:
    """Put a customer at its cheapest place. Each place is overlooked with probability BLINK."""
    roads, prices, stops = p.roads[t], s.prices, s.stops[t]
    per_cost, per_latency, own = s.knobs[PER_COST], s.knobs[PER_LATENCY], p.weight[t, site]
    vehicles, narrow = len(p.room), p.size[t] > _SCAN_ALL_UP_TO
    if narrow:
        for k in range(vehicles):
            s.keys[k] = s.touched[k] or not s.head[t, k, LENGTH]
        for rank in range(1, _CLOSE):
            if s.driver[t, p.near[t, site, rank]] >= 0:
                s.keys[s.driver[t, p.near[t, site, rank]]] = 1
    best, best_fine, vehicle, place, new_start, new_end = np.inf, np.inf, -1, 0, 0, 0
    until_blink = -np.log(uniform(s.dice)) / s.knobs[BLINK]
    k = int(uniform(s.dice) * vehicles)  # so that ties fall on any vehicle
    for turn in range(2 * vehicles if narrow else vehicles):
        if turn == vehicles and best_fine == 0:
            break
        k = k + 1 if k + 1 < vehicles else 0
        length, start, end = s.head[t, k, LENGTH], s.head[t, k, START], s.head[t, k, END]
        if length == p.longest or (narrow and (s.keys[k] > 0) != (turn < vehicles)):
            continue
        fine = -s.sums[t, k, EXCESS]
        for m in range(p.room.shape[1]):
            fine += excess(s.sums[t, k, LOAD + m] + p.load[t, site, m], p.room[k, m])
        fine *= s.knobs[PENALTY]
        if fine > 0 and fine >= best:
            continue

        # The best depots to enter the customer from, and to leave it for.
        waiting = s.sums[t, k, WEIGHT]
        entry = leave = both = rest = least_start = least_end = np.inf
        entry_depot = leave_depot = both_depot = 0
        for d in range(p.depots):
            enter = prices[k, START, d] + per_cost * roads[d, site, COST]
            enter += per_latency * (waiting + own) * roads[d, site, TIME]
            back = prices[k, END, d] + per_cost * roads[site, d, COST]
            allowed = not (length and p.closed_routes) or d == start
            if allowed and enter < entry:
                entry, entry_depot = enter, d
            if allowed and back < leave:
                leave, leave_depot = back, d
            if not length:
                if enter + back < both:
                    both, both_depot = enter + back, d
                rest = min(rest, prices[k, START, d] + prices[k, END, d])
                least_start = min(least_start, prices[k, START, d])
                least_end = min(least_end, prices[k, END, d])

        before, clock = start, 0.0
        for position in range(length + 1):
            from_depot, to_depot = start, end
            if not length:
                idle = rest if p.idle_stays else least_start + least_end
                added = (both if p.closed_routes else entry + leave) - idle
                from_depot = both_depot if p.closed_routes else entry_depot
                to_depot = both_depot if p.closed_routes else leave_depot
            elif position == length:
                added = per_cost * (roads[before, site, COST] - roads[before, end, COST])
                added += per_latency * own * (clock + roads[before, site, TIME])
                added += leave - prices[k, END, end]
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
                    added += entry - prices[k, START, start]
                    from_depot = entry_depot
                clock += roads[before, after, TIME]
                waiting -= p.weight[t, after]
                before = after
            if vehicle < 0 or added + fine < best:
                until_blink -= 1
                if until_blink < 0 and vehicle >= 0:
                    until_blink = -np.log(uniform(s.dice)) / s.knobs[BLINK]
                else:
                    best, best_fine, vehicle, place = added + fine, fine, k, position
                    new_start, new_end = from_depot, to_depot

    touch(s, t, vehicle)
    for position in range(s.head[t, vehicle, LENGTH], place, -1):
        stops[vehicle, position] = stops[vehicle, position - 1]
    stops[vehicle, place], s.driver[t, site] = site, vehicle
    s.head[t, vehicle, LENGTH] += 1
    s.head[t, vehicle, START], s.head[t, vehicle, END] = new_start, new_end
    s.sums[t, vehicle, WEIGHT] += own
    s.sums[t, vehicle, EXCESS] = 0
    for m in range(p.room.shape[1]):
        s.sums[t, vehicle, LOAD + m] += p.load[t, site, m]
        s.sums[t, vehicle, EXCESS] += excess(s.sums[t, vehicle, LOAD + m], p.room[vehicle, m])
