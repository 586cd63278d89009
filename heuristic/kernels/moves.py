"""Ruin and recreate in one period, after Christiaens and Vanden Berghe's string removals."""

import numpy as np

from ...common.compiling import Array, inner
from .depots import choose_depots, price_depots
from .evaluation import add_up, draw_up_roster, measure, route_point, value
from .insertion import back_up, copy_ends, insert
from .problem import CLOSED, COST, SearchProblem
from .rng import below, uniform
from .state import State

_LONGEST_STRING = 10  # customers; Christiaens and Vanden Berghe's value
# Of 11 moves, 5 insert at random, 3 heavy customers first, 2 far ones and 1 near ones, much as
# those authors weigh the four orders.
_BY_DEMAND, _FAR_FIRST, _NEAR_FIRST, _ORDERS = 5, 8, 10, 11


@inner
def _ruin(problem: SearchProblem, state: State, t: int, centre: int) -> int:
    """Cut a string out of each of a few routes near `centre`. Returns how many customers wait."""
    usual_length = problem.size[t] / state.counts[0].busy
    longest = min(min(_LONGEST_STRING, usual_length + 1), state.params[0].removals)
    strings = int(1 + uniform(state.rng) * (4 * state.params[0].removals / (1 + longest) - 1))
    removed = 0
    for rank in range(min(problem.size[t], problem.near.shape[2])):
        visit = state.visits[t, problem.near[t, centre, rank]]
        k = visit.vehicle
        if k < 0 or state.touched[k]:
            continue
        back_up(state, t, k)
        length, position = state.routes[t, k].length, visit.position
        cut = 1 + int(uniform(state.rng) * min(length, longest))
        # Half of the strings keep a stretch in their middle.
        spared = (
            1 + below(state.rng, length - cut) if 1 < cut < length and below(state.rng, 2) else 0
        )
        lowest, highest = max(0, position - cut - spared + 1), min(position, length - cut - spared)
        first = lowest + below(state.rng, highest - lowest + 1)
        gap, kept = first + 1 + below(state.rng, cut - 1), 0
        for position in range(length):
            site = state.stops[t, k, position]
            if first <= position < first + cut + spared and not gap <= position < gap + spared:
                state.pending[removed], state.visits[t, site].vehicle = site, -1
                removed += 1
            else:
                state.stops[t, k, kept] = site
                kept += 1
        state.routes[t, k].length = kept
        measure(problem, state, t, k)
        strings -= 1
        if strings <= 0:
            break
    return removed


@inner
def _sort_removed(problem: SearchProblem, state: State, t: int, count: int) -> None:
    """Order the waiting customers at random, by demand, or by distance from a depot."""
    rule, depot = below(state.rng, _ORDERS), below(state.rng, problem.depots)
    for filled in range(count):
        site = state.pending[filled]
        key = uniform(state.rng) if rule < _BY_DEMAND else -problem.load[t, site, 0]
        if rule >= _FAR_FIRST:
            key = problem.arcs[t, depot, site, COST] * (1 if rule == _NEAR_FIRST else -1)
        at = filled
        while at and state.keys[at - 1] > key:
            state.keys[at], state.pending[at] = state.keys[at - 1], state.pending[at - 1]
            at -= 1
        state.keys[at], state.pending[at] = key, site


@inner
def propose(problem: SearchProblem, state: State, t: int, centre: int) -> float:
    """Make a move, and return the change in value. `conclude` must follow."""
    removed = _ruin(problem, state, t, centre)
    _sort_removed(problem, state, t, removed)
    for waiting in range(removed):
        insert(problem, state, t, state.pending[waiting])
    change = 0.0
    for at in range(state.counts[0].changed):
        k = state.changed[at]
        measure(problem, state, t, k)
        choose_depots(problem, state, k)
        change += value(state.totals, k, state.params) - value(state.old_totals, k, state.params)
    return change


@inner
def accepts(state: State, change: float) -> bool:
    return change <= -state.params[0].temperature * np.log(uniform(state.rng))


@inner
def conclude(problem: SearchProblem, state: State, t: int, keep: bool) -> None:
    for at in range(state.counts[0].changed):
        k = state.changed[at]
        if not keep:
            copy_ends(state.old_routes, state.routes, k)
            for position in range(state.routes[t, k].length):
                state.stops[t, k, position] = state.old_stops[k, position]
            state.totals[k] = state.old_totals[k]
            measure(problem, state, t, k)
            if problem.is_scheduled:  # the other periods have their old depots again
                add_up(problem, state, k)
        state.touched[k] = 0
    state.counts[0].changed = 0


@inner
def _reverse(stops: Array, t: int, k: int, length: int) -> None:
    for front in range(length // 2):
        back = length - 1 - front
        stops[t, k, front], stops[t, k, back] = stops[t, k, back], stops[t, k, front]


@inner
def exchange(
    problem: SearchProblem, state: State, first: int, stop: int, k: int, other: int, turns: int
) -> None:
    """Two vehicles swap their routes from period `first` up to `stop`.

    Bits 1 and 2 of `turns` then reverse the route that k, and the other, has in `first`.
    """
    for t in range(first, stop):
        for position in range(max(state.routes[t, k].length, state.routes[t, other].length)):
            site = state.stops[t, k, position]
            state.stops[t, k, position], state.stops[t, other, position] = (
                state.stops[t, other, position],
                site,
            )
        length = state.routes[t, k].length
        state.routes[t, k].length, state.routes[t, other].length = (
            state.routes[t, other].length,
            length,
        )
    for bit, vehicle in ((1, k), (2, other)):
        if turns & bit:
            _reverse(state.stops, first, vehicle, state.routes[first, vehicle].length)
        for t in range(first, stop):
            measure(problem, state, t, vehicle)
        choose_depots(problem, state, vehicle)


@inner
def _faulty_vehicle(problem: SearchProblem, state: State, t: int) -> int:
    """One at random whose route is overloaded or uses a closed arc, or -1."""
    faulty, faults = -1, 0
    for k in range(len(problem.capacity)):
        route = state.routes[t, k]
        if route.length and (route.overload or route_point(problem, state, t, k)[0] >= CLOSED):
            faults += 1
            if below(state.rng, faults) == 0:
                faulty = k
    return faulty


@inner
def repair(problem: SearchProblem, state: State, patience: int) -> None:
    """Rebuild around overloaded routes and closed arcs. It stops as soon as there are none."""
    for t in range(len(problem.size)):
        draw_up_roster(problem, state, t, len(problem.capacity))
        for attempt in range(patience):
            faulty = _faulty_vehicle(problem, state, t)
            if faulty < 0 or problem.stop[0]:
                break
            if attempt == 0:
                price_depots(problem, state, t)
            centre = state.stops[t, faulty, below(state.rng, state.routes[t, faulty].length)]
            if below(state.rng, 2):  # the spare room may be far away
                centre = problem.depots + below(state.rng, problem.size[t])
            conclude(problem, state, t, accepts(state, propose(problem, state, t, centre)))
