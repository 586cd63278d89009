"""The best depots for a vehicle's routes: a shortest path over periods and depots."""

import numpy as np

from ...common.compiling import inner
from ...instances.crisp.inlined import may_end, may_leave
from . import schedule
from .evaluation import add_up
from .problem import COST, TIME, SearchProblem
from .state import State


@inner
def _look_ahead_in_time(problem: SearchProblem, state: State, t: int, k: int) -> int:
    """One period of `look_ahead`, where the two depots together decide whether a route is late.

    Gives the best depot to start from.
    """
    prices, outlook, best_start = state.params[0], state.outlook, 0
    first, last = state.stops[t, k, 0], state.stops[t, k, state.routes[t, k].length - 1]
    for start in range(problem.depots):
        outlook[t, start].to_go = np.inf
        if t == 0 and not may_leave(problem.home[k], start):
            continue
        latency, warp, clock = schedule.drive(problem, state, t, k, start)
        leaving = prices.per_cost * problem.arcs[t, start, first, COST]
        leaving += prices.per_latency * latency + state.depot_noise[t, start].start
        for end in range(problem.depots):
            if not may_end(problem.closed_routes, start, end):
                continue
            late = warp + schedule.join(problem, state, t, k, clock, last, end)
            to_go = leaving + prices.overload_penalty * schedule.lateness(problem, late)
            to_go += prices.per_cost * problem.arcs[t, last, end, COST]
            to_go += state.depot_noise[t, end].end + outlook[t + 1, end].to_go
            if to_go < outlook[t, start].to_go:
                outlook[t, start].to_go, outlook[t, start].end = to_go, end
        if outlook[t, start].to_go < outlook[t, best_start].to_go:
            best_start = start
    return best_start


@inner
def look_ahead(problem: SearchProblem, state: State, k: int, since: int) -> None:
    """For each period from `since` and each depot: the least that the depot legs still cost."""
    per_cost, outlook = state.params[0].per_cost, state.outlook
    for t in range(len(problem.size) - 1, since - 1, -1):
        length = state.routes[t, k].length
        first, last = state.stops[t, k, 0], state.stops[t, k, max(0, length - 1)]
        per_time = state.params[0].per_latency * state.routes[t, k].weight
        tied = problem.closed_routes if length else problem.idle_stays
        best_end, best_start = 0, 0
        for d in range(problem.depots):
            outlook[t, d].to_go = outlook[t + 1, d].to_go
            if length:
                outlook[t, d].to_go += (
                    per_cost * problem.arcs[t, last, d, COST] + state.depot_noise[t, d].end
                )
            if outlook[t, d].to_go < outlook[t, best_end].to_go:
                best_end = d
        leaving = outlook[t, best_end].to_go
        for d in range(problem.depots):
            outlook[t, d].start, outlook[t, d].end = d, d if tied else best_end
            if not tied:
                outlook[t, d].to_go = leaving
            if length:
                outlook[t, d].to_go += (
                    per_cost * problem.arcs[t, d, first, COST] + state.depot_noise[t, d].start
                )
                outlook[t, d].to_go += per_time * problem.arcs[t, d, first, TIME]
            if outlook[t, d].to_go < outlook[t, best_start].to_go:
                best_start = d
        if problem.is_scheduled and length:
            best_start = _look_ahead_in_time(problem, state, t, k)
        jumping = outlook[t, best_start].to_go + state.params[0].jump_penalty
        for d in range(problem.depots):
            if t and length and jumping < outlook[t, d].to_go:
                outlook[t, d].to_go, outlook[t, d].start = jumping, best_start
                outlook[t, d].end = outlook[t, best_start].end


@inner
def choose_depots(problem: SearchProblem, state: State, k: int) -> None:
    """Give the vehicle its best depots in every period, and update its totals."""
    look_ahead(problem, state, k, 0)
    standing = problem.home[k]
    if standing < 0:
        standing = 0
        for d in range(problem.depots):
            if state.outlook[0, d].to_go < state.outlook[0, standing].to_go:
                standing = d
    for t in range(len(problem.size)):
        state.routes[t, k].start = state.outlook[t, standing].start
        standing = state.routes[t, k].end = state.outlook[t, standing].end
    add_up(problem, state, k)


@inner
def price_depots(problem: SearchProblem, state: State, period: int) -> None:
    """What the other periods' legs cost if a vehicle starts, or ends, `period` at each depot.

    It prices the vehicles on the roster.
    """
    per_cost, values = state.params[0].per_cost, state.depot_values
    for at in range(state.counts[0].listed):
        k = state.roster[at]
        look_ahead(problem, state, k, period + 1)
        for d in range(problem.depots):
            values[k, d].end = state.outlook[period + 1, d].to_go
            values[k, d].start = 0.0 if may_leave(problem.home[k], d) else np.inf
        for t in range(period):
            length = state.routes[t, k].length
            first, last = state.stops[t, k, 0], state.stops[t, k, max(0, length - 1)]
            per_time = state.params[0].per_latency * state.routes[t, k].weight
            entering = cheapest = np.inf
            for d in range(problem.depots):
                if length:
                    values[k, d].start += per_cost * problem.arcs[t, d, first, COST]
                    values[k, d].start += per_time * problem.arcs[t, d, first, TIME]
                entering = min(entering, values[k, d].start)
            for d in range(problem.depots):
                if not (problem.closed_routes if length else problem.idle_stays):
                    values[k, d].start = entering
                if length:
                    values[k, d].start += per_cost * problem.arcs[t, last, d, COST]
                cheapest = min(cheapest, values[k, d].start)
            for d in range(problem.depots):
                values[k, d].start = min(
                    values[k, d].start, cheapest + state.params[0].jump_penalty
                )
