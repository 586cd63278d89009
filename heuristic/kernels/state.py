"""The plan that one thread is working on, and the evaluation that all four heuristics share."""

from typing import NamedTuple

import numpy as np

from .compiled import Array, inner
from .problem import CLOSED, COST, TIME, Problem

LENGTH, START, END = range(3)  # columns of State.head
INNER_COST, INNER_LATENCY, WEIGHT, EXCESS, LOAD = range(5)  # columns of State.sums
TOTAL_COST, TOTAL_LATENCY, JUMPS, OVERLOAD = range(4)  # columns of State.totals
# State.knobs. The first four price the columns of State.totals.
PER_COST, PER_LATENCY, JUMP_FEE, PENALTY, TEMPERATURE, REMOVALS, BLINK = range(7)
FORBIDDEN = 1e30


class State(NamedTuple):
    """During a search a route may be overloaded, and a vehicle may jump depots against (17)."""

    stops: Array  # [period, vehicle, position]
    head: Array  # [period, vehicle]
    sums: Array  # [period, vehicle]: a route without its two depot legs
    totals: Array  # [vehicle], over all periods
    driver: Array  # [period, site]: the vehicle that serves it, or -1
    knobs: Array
    dice: Array
    prices: Array  # [vehicle, START or END, depot]: what the other periods make of that depot
    tolls: Array  # [period, START or END, depot]: noise on the choice of depots
    table: Array  # [period, 3, depot]: scratch for that choice
    pending: Array  # customers waiting to be inserted
    keys: Array  # scratch, one number for each site or vehicle
    touched: Array  # [vehicle]: 1 if the current move has changed it
    old_stops: Array  # what the touched vehicles were before the move
    old_head: Array
    old_totals: Array


def new_state(problem: Problem, seed: int) -> State:
    periods, sites, measures = problem.load.shape
    vehicles, depots = len(problem.room), problem.depots
    return State(
        np.zeros((periods, vehicles, problem.longest), np.int32),
        np.zeros((periods, vehicles, 3), np.int32),
        np.zeros((periods, vehicles, LOAD + measures)),
        np.zeros((vehicles, 4)),
        np.full((periods, sites), -1, np.int32),
        np.array([1, 1, FORBIDDEN, 1e4, 0, 10, 0.01]),
        np.array([seed], np.uint64),
        np.zeros((vehicles, 3, depots)),
        np.zeros((periods, 3, depots)),
        np.zeros((periods + 1, 3, depots)),
        np.zeros(sites, np.int32),
        np.zeros(max(sites, vehicles)),
        np.zeros(vehicles, np.uint8),
        np.zeros((vehicles, problem.longest), np.int32),
        np.zeros((periods, vehicles, 3), np.int32),
        np.zeros((vehicles, 4)),
    )


@inner
def excess(load: float, room: float) -> float:
    """The step at the limit keeps a hair's overload from being nearly free."""
    return load - room + 0.05 if load > room else 0.0


@inner
def measure(p: Problem, s: State, t: int, k: int) -> None:
    """Recompute a route's sums from its stops."""
    cost = latency = weight = clock = overload = 0.0
    length = s.head[t, k, LENGTH]
    for position in range(length):
        site = s.stops[t, k, position]
        if position:
            cost += p.roads[t, s.stops[t, k, position - 1], site, COST]
            clock += p.roads[t, s.stops[t, k, position - 1], site, TIME]
        latency += clock * p.weight[t, site]
        weight += p.weight[t, site]
        s.driver[t, site] = k
    for m in range(p.room.shape[1]):
        load = 0.0
        for position in range(length):
            load += p.load[t, s.stops[t, k, position], m]
        s.sums[t, k, LOAD + m] = load
        overload += excess(load, p.room[k, m])
    s.sums[t, k, INNER_COST], s.sums[t, k, INNER_LATENCY] = cost, latency
    s.sums[t, k, WEIGHT], s.sums[t, k, EXCESS] = weight, overload


@inner
def add_up(p: Problem, s: State, k: int) -> None:
    """Recompute a vehicle's totals from its routes' sums and depots."""
    cost = latency = jumps = overload = 0.0
    standing = p.home[k]
    for t in range(len(p.size)):
        length, start, end = s.head[t, k, LENGTH], s.head[t, k, START], s.head[t, k, END]
        if length:
            first, last = s.stops[t, k, 0], s.stops[t, k, length - 1]
            cost += p.roads[t, start, first, COST] + p.roads[t, last, end, COST]
            cost += s.sums[t, k, INNER_COST]
            latency += p.roads[t, start, first, TIME] * s.sums[t, k, WEIGHT]
            latency += s.sums[t, k, INNER_LATENCY]
            overload += s.sums[t, k, EXCESS]
            jumps += standing >= 0 and standing != start
            standing = end
        elif not p.idle_stays:
            standing = -1
    s.totals[k, TOTAL_COST], s.totals[k, TOTAL_LATENCY] = cost, latency
    s.totals[k, JUMPS], s.totals[k, OVERLOAD] = jumps, overload


@inner
def value(totals: Array, k: int, knobs: Array) -> float:
    """A vehicle's share of the weighted, penalised objective."""
    result = 0.0
    for column in range(4):
        result += knobs[column] * totals[k, column]
    return result


@inner
def point(totals: Array) -> tuple[float, float]:
    """The plan's (cost, latency): both inf unless it is feasible."""
    cost = latency = 0.0
    for k in range(len(totals)):
        if totals[k, JUMPS] or totals[k, OVERLOAD] or totals[k, TOTAL_COST] >= CLOSED:
            return np.inf, np.inf
        cost += totals[k, TOTAL_COST]
        latency += totals[k, TOTAL_LATENCY]
    return cost, latency


@inner
def reverse(stops: Array, t: int, k: int, length: int) -> None:
    for front in range(length // 2):
        back = length - 1 - front
        stops[t, k, front], stops[t, k, back] = stops[t, k, back], stops[t, k, front]


@inner
def pack(head: Array, stops: Array, plans: Array, row: int) -> None:
    at = 0
    for t in range(head.shape[0]):
        for k in range(head.shape[1]):
            for column in range(3):
                plans[row, at + column] = head[t, k, column]
            for position in range(head[t, k, LENGTH]):
                plans[row, at + 3 + position] = stops[t, k, position]
            at += 3 + head[t, k, LENGTH]


@inner
def unpack(p: Problem, s: State, plans: Array, row: int, first: int, stop: int) -> None:
    """Take the periods from `first` up to `stop` from a packed plan."""
    at = 0
    for t in range(stop):
        for k in range(len(p.room)):
            if t >= first:
                for column in range(3):
                    s.head[t, k, column] = plans[row, at + column]
                for position in range(plans[row, at]):
                    s.stops[t, k, position] = plans[row, at + 3 + position]
                measure(p, s, t, k)
            at += 3 + plans[row, at]
    for k in range(len(p.room)):
        add_up(p, s, k)
