"""The evaluation that all four heuristics share, and the way to and from a packed plan."""

import numpy as np

from ...common.compiling import Array, inner
from ...instances.crisp.inlined import after_idling, may_leave
from . import schedule
from .penalties import excess
from .problem import CLOSED, COST, HEADER, TIME, SearchProblem
from .rng import below
from .state import State


@inner
def measure(problem: SearchProblem, state: State, t: int, k: int) -> None:
    """Recompute a route's sums from its stops."""
    route = state.routes[t, k]
    cost = latency = weight = clock = overload = 0.0
    before = state.stops[t, k, 0]
    for position in range(route.length):
        site = state.stops[t, k, position]
        if position:
            cost += problem.arcs[t, before, site, COST]
            clock += problem.arcs[t, before, site, TIME]
        visit = state.visits[t, site]
        visit.vehicle, visit.position, visit.clock, visit.served = k, position, clock, weight
        latency += clock * problem.weight[t, site]
        weight += problem.weight[t, site]
        before = site
    for m in range(problem.capacity.shape[1]):
        load = 0.0
        for position in range(route.length):
            load += problem.load[t, state.stops[t, k, position], m]
        state.loads[t, k, m] = load
        overload += excess(load, problem.capacity[k, m])
    route.inner_cost, route.inner_latency = cost, latency
    route.weight, route.overload = weight, overload
    if problem.is_scheduled:
        schedule.update(problem, state, t, k)


@inner
def route_point(problem: SearchProblem, state: State, t: int, k: int) -> tuple[float, float]:
    """The cost and the latency of a route that has stops, with its depot arcs."""
    route = state.routes[t, k]
    first, last = state.stops[t, k, 0], state.stops[t, k, route.length - 1]
    cost = problem.arcs[t, route.start, first, COST] + problem.arcs[t, last, route.end, COST]
    if problem.is_scheduled:
        return cost + route.inner_cost, route.latency
    latency = problem.arcs[t, route.start, first, TIME] * route.weight
    return cost + route.inner_cost, latency + route.inner_latency


@inner
def add_up(problem: SearchProblem, state: State, k: int) -> None:
    """Recompute a vehicle's totals from its routes' sums and depots."""
    totals, standing = state.totals[k], problem.home[k]
    totals.cost = totals.latency = totals.jumps = totals.overload = 0.0
    for t in range(len(problem.size)):
        route = state.routes[t, k]
        if route.length:
            if problem.is_scheduled:  # its times depend on its depots
                schedule.update(problem, state, t, k)
            cost, latency = route_point(problem, state, t, k)
            totals.cost += cost
            totals.latency += latency
            totals.overload += route.overload
            totals.jumps += not may_leave(standing, route.start)
            standing = route.end
        else:
            standing = after_idling(problem.idle_stays, standing)


@inner
def value(totals: Array, k: int, params: Array) -> float:
    """A vehicle's share of the weighted, penalised objective."""
    own, prices = totals[k], params[0]
    objective = prices.per_cost * own.cost + prices.per_latency * own.latency
    return objective + prices.jump_penalty * own.jumps + prices.overload_penalty * own.overload


@inner
def draw_up_roster(problem: SearchProblem, state: State, t: int, spare: int) -> None:
    """List the vehicles with a route in period t, those with one elsewhere, and `spare` others.

    Moves look at these alone, so that a fleet of a thousand idle vehicles does not slow them.
    """
    counts, vehicles = state.counts[0], len(problem.capacity)
    counts.listed = counts.busy = 0
    k = below(state.rng, vehicles)
    for _ in range(vehicles):
        k = k + 1 if k + 1 < vehicles else 0
        stops = 0
        for period in range(len(problem.size)):
            stops += state.routes[period, k].length
        if not stops:
            if not spare:
                continue
            spare -= 1
        at = counts.listed
        if state.routes[t, k].length:
            state.roster[at], at = state.roster[counts.busy], counts.busy
            counts.busy += 1
        state.roster[at] = k
        counts.listed += 1


@inner
def point(state: State) -> tuple[float, float]:
    """The plan's (cost, latency): both inf unless it is feasible. It needs a roster."""
    cost = latency = 0.0
    for at in range(state.counts[0].listed):
        totals = state.totals[state.roster[at]]
        if totals.jumps or totals.overload or totals.cost >= CLOSED:
            return np.inf, np.inf
        cost += totals.cost
        latency += totals.latency
    return cost, latency


@inner
def period_point(problem: SearchProblem, state: State, t: int) -> tuple[float, float]:
    """The same for one period alone, whatever the others break."""
    cost = latency = 0.0
    for at in range(state.counts[0].listed):
        k = state.roster[at]
        if state.routes[t, k].length:
            own_cost, own_latency = route_point(problem, state, t, k)
            if state.routes[t, k].overload or own_cost >= CLOSED:
                return np.inf, np.inf
            cost += own_cost
            latency += own_latency
    return cost, latency


@inner
def pack(
    problem: SearchProblem, state: State, plans: Array, row: int, first: int, stop: int
) -> None:
    """Write the periods from `first` up to `stop` into a packed plan."""
    at = problem.first_column[first]
    for t in range(first, stop):
        for k in range(len(problem.capacity)):
            route = state.routes[t, k]
            plans[row, at] = route.length
            plans[row, at + 1], plans[row, at + 2] = route.start, route.end
            for position in range(route.length):
                plans[row, at + HEADER + position] = state.stops[t, k, position]
            at += HEADER + route.length


@inner
def unpack(
    problem: SearchProblem, state: State, plans: Array, row: int, first: int, stop: int
) -> None:
    """Take the periods from `first` up to `stop` from a packed plan."""
    at = problem.first_column[first]
    for t in range(first, stop):
        for k in range(len(problem.capacity)):
            route = state.routes[t, k]
            route.length = plans[row, at]
            route.start, route.end = plans[row, at + 1], plans[row, at + 2]
            for position in range(route.length):
                state.stops[t, k, position] = plans[row, at + HEADER + position]
            measure(problem, state, t, k)
            at += HEADER + route.length
    for k in range(len(problem.capacity)):
        add_up(problem, state, k)
