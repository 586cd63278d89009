"""The plan that one thread is working on, and the evaluation that all four heuristics share."""

from typing import NamedTuple

import numpy as np

from ...common.compiling import Array, inner
from .problem import CLOSED, COST, TIME, Problem

FORBIDDEN = 1e30  # a penalty that no gain outweighs
_MEASURES = 3
_OVERLOAD_STEP = 0.05  # of a usual demand; it keeps a hair's overload from being nearly free

# The sums of a route leave out its first and last road, which depend on its depots.
ROUTE = np.dtype(
    [
        ("length", "i4"),
        ("start", "i4"),
        ("end", "i4"),
        ("inner_cost", "f8"),
        ("inner_latency", "f8"),
        ("weight", "f8"),
        ("overload", "f8"),
        ("load", "f8", (_MEASURES,)),
    ],
    align=True,
)
# One vehicle over all periods. A jump is a start from another depot than it ended at.
TOTALS = np.dtype([("cost", "f8"), ("latency", "f8"), ("jumps", "f8"), ("overload", "f8")])
PARAMS = np.dtype(
    [
        ("per_cost", "f8"),  # the weights of the two objectives
        ("per_latency", "f8"),
        ("jump_penalty", "f8"),
        ("overload_penalty", "f8"),
        ("temperature", "f8"),
        ("removals", "f8"),  # customers that one move takes out, on average
        ("blink_rate", "f8"),  # how often an insertion overlooks a place
    ]
)
# The last two are Christiaens and Vanden Berghe's. The penalty rules out overloads at first.
_FIRST_PARAMS = (1, 1, FORBIDDEN, 1e4, 0, 10, 0.01)
AT_DEPOT = np.dtype([("start", "f8"), ("end", "f8")])  # a value for starting and for ending there
# For a vehicle at a depot: the least that its depot roads still cost, and the depots to use next.
OUTLOOK = np.dtype([("to_go", "f8"), ("start", "i4"), ("end", "i4")], align=True)


class State(NamedTuple):
    """During a search a route may be overloaded, and a vehicle may jump depots against (17)."""

    stops: Array  # [period, vehicle, position]
    routes: Array  # [period, vehicle] of ROUTE
    totals: Array  # [vehicle] of TOTALS
    vehicle_of: Array  # [period, site]: the vehicle that serves it, or -1
    params: Array  # holds one PARAMS
    rng: Array  # holds the state of the random numbers
    depot_values: Array  # [vehicle, depot] of AT_DEPOT: what the other periods make of that depot
    depot_noise: Array  # [period, depot] of AT_DEPOT: it varies the choice of depots
    outlook: Array  # [period, depot] of OUTLOOK
    pending: Array  # customers waiting to be inserted
    keys: Array  # scratch, one number for each site or vehicle
    touched: Array  # [vehicle]: 1 if the current move has changed it
    old_stops: Array  # what the touched vehicles were before the move
    old_routes: Array
    old_totals: Array


def new_state(problem: Problem, seed: int) -> State:
    periods, sites, _ = problem.load.shape
    vehicles, depots = len(problem.room), problem.depots
    return State(
        stops=np.zeros((periods, vehicles, problem.longest), np.int32),
        routes=np.zeros((periods, vehicles), ROUTE),
        totals=np.zeros(vehicles, TOTALS),
        vehicle_of=np.full((periods, sites), -1, np.int32),
        params=np.array([_FIRST_PARAMS], PARAMS),
        rng=np.array([seed], np.uint64),
        depot_values=np.zeros((vehicles, depots), AT_DEPOT),
        depot_noise=np.zeros((periods, depots), AT_DEPOT),
        outlook=np.zeros((periods + 1, depots), OUTLOOK),
        pending=np.zeros(sites, np.int32),
        keys=np.zeros(max(sites, vehicles)),
        touched=np.zeros(vehicles, np.uint8),
        old_stops=np.zeros((vehicles, problem.longest), np.int32),
        old_routes=np.zeros((periods, vehicles), ROUTE),
        old_totals=np.zeros(vehicles, TOTALS),
    )


@inner
def excess(load: float, room: float) -> float:
    return load - room + _OVERLOAD_STEP if load > room else 0.0


@inner
def measure(problem: Problem, state: State, t: int, k: int) -> None:
    """Recompute a route's sums from its stops."""
    cost = latency = weight = clock = overload = 0.0
    length = state.routes[t, k].length
    for position in range(length):
        site = state.stops[t, k, position]
        if position:
            cost += problem.roads[t, state.stops[t, k, position - 1], site, COST]
            clock += problem.roads[t, state.stops[t, k, position - 1], site, TIME]
        latency += clock * problem.weight[t, site]
        weight += problem.weight[t, site]
        state.vehicle_of[t, site] = k
    for m in range(problem.room.shape[1]):
        load = 0.0
        for position in range(length):
            load += problem.load[t, state.stops[t, k, position], m]
        state.routes[t, k].load[m] = load
        overload += excess(load, problem.room[k, m])
    state.routes[t, k].inner_cost, state.routes[t, k].inner_latency = cost, latency
    state.routes[t, k].weight, state.routes[t, k].overload = weight, overload


@inner
def add_up(problem: Problem, state: State, k: int) -> None:
    """Recompute a vehicle's totals from its routes' sums and depots."""
    cost = latency = jumps = overload = 0.0
    standing = problem.home[k]
    for t in range(len(problem.size)):
        length, start, end = (
            state.routes[t, k].length,
            state.routes[t, k].start,
            state.routes[t, k].end,
        )
        if length:
            first, last = state.stops[t, k, 0], state.stops[t, k, length - 1]
            cost += problem.roads[t, start, first, COST] + problem.roads[t, last, end, COST]
            cost += state.routes[t, k].inner_cost
            latency += problem.roads[t, start, first, TIME] * state.routes[t, k].weight
            latency += state.routes[t, k].inner_latency
            overload += state.routes[t, k].overload
            jumps += standing >= 0 and standing != start
            standing = end
        elif not problem.idle_stays:
            standing = -1
    state.totals[k].cost, state.totals[k].latency = cost, latency
    state.totals[k].jumps, state.totals[k].overload = jumps, overload


@inner
def value(totals: Array, k: int, params: Array) -> float:
    """A vehicle's share of the weighted, penalised objective."""
    own, prices = totals[k], params[0]
    objective = prices.per_cost * own.cost + prices.per_latency * own.latency
    return objective + prices.jump_penalty * own.jumps + prices.overload_penalty * own.overload


@inner
def point(totals: Array) -> tuple[float, float]:
    """The plan's (cost, latency): both inf unless it is feasible."""
    cost = latency = 0.0
    for k in range(len(totals)):
        if totals[k].jumps or totals[k].overload or totals[k].cost >= CLOSED:
            return np.inf, np.inf
        cost += totals[k].cost
        latency += totals[k].latency
    return cost, latency


@inner
def copy_ends(source: Array, target: Array, k: int) -> None:
    """Copy the length and the depots of each of a vehicle's routes."""
    for t in range(len(source)):
        old, new = source[t, k], target[t, k]
        new.length, new.start, new.end = old.length, old.start, old.end


@inner
def reverse(stops: Array, t: int, k: int, length: int) -> None:
    for front in range(length // 2):
        back = length - 1 - front
        stops[t, k, front], stops[t, k, back] = stops[t, k, back], stops[t, k, front]


@inner
def pack(routes: Array, stops: Array, plans: Array, row: int) -> None:
    at = 0
    for t in range(routes.shape[0]):
        for k in range(routes.shape[1]):
            route = routes[t, k]
            plans[row, at], plans[row, at + 1], plans[row, at + 2] = (
                route.length,
                route.start,
                route.end,
            )
            for position in range(routes[t, k].length):
                plans[row, at + 3 + position] = stops[t, k, position]
            at += 3 + routes[t, k].length


@inner
def unpack(problem: Problem, state: State, plans: Array, row: int, first: int, stop: int) -> None:
    """Take the periods from `first` up to `stop` from a packed plan."""
    at = 0
    for t in range(stop):
        for k in range(len(problem.room)):
            if t >= first:
                route = state.routes[t, k]
                route.length, route.start, route.end = (
                    plans[row, at],
                    plans[row, at + 1],
                    plans[row, at + 2],
                )
                for position in range(plans[row, at]):
                    state.stops[t, k, position] = plans[row, at + 3 + position]
                measure(problem, state, t, k)
            at += 3 + plans[row, at]
    for k in range(len(problem.room)):
        add_up(problem, state, k)
