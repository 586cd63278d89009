"""Time as a resource of the heuristics: windows and the working day, with time warp.

A vehicle that comes too late is put back to the deadline, and pays for that warp (Nagata, Bräysy
and Dullaert 2010). Each stop records the warp up to it, the latest start that adds none later on,
and the warp that is bound to come anyway. Two parts of a route then join in constant time.
"""

from ...common.compiling import inlined, inner
from ...instances.crisp.inlined import extend_deadline, extend_time
from .penalties import excess
from .problem import EARLIEST, LATEST, TIME, SearchProblem
from .state import State


@inlined
def extend(
    problem: SearchProblem, t: int, clock: float, tail: int, head: int
) -> tuple[float, float]:
    """When service starts at `head`, and the warp that this takes."""
    start = extend_time(clock, problem.arcs[t, tail, head, TIME], problem.window[t, head, EARLIEST])
    deadline = problem.window[t, head, LATEST]
    return min(start, deadline), max(0.0, start - deadline)


@inlined
def join(
    problem: SearchProblem, state: State, t: int, k: int, clock: float, tail: int, head: int
) -> float:
    """The warp from here on, if the route goes on from `tail` to its stop or depot `head`."""
    arrival = clock + problem.arcs[t, tail, head, TIME]
    if head < problem.depots:
        return max(0.0, arrival - problem.max_duration[k])
    return state.visits[t, head].warp_to_come + max(0.0, arrival - state.visits[t, head].latest)


@inlined
def lateness(problem: SearchProblem, warp: float) -> float:
    """The warp in the unit of overloads."""
    return excess(warp / problem.usual_leg, 0.0)


@inner
def drive(
    problem: SearchProblem, state: State, t: int, k: int, start: int
) -> tuple[float, float, float]:
    """The route's latency, its warp and its last start of service, if it left from `start`."""
    latency = warp = clock = 0.0
    before = start
    for position in range(state.routes[t, k].length):
        site = state.stops[t, k, position]
        clock, late = extend(problem, t, clock, before, site)
        latency, warp, before = latency + clock * problem.weight[t, site], warp + late, site
    return latency, warp, clock


@inner
def update(problem: SearchProblem, state: State, t: int, k: int) -> None:
    """Work out a route's times from its stops and depots, and add its lateness to its overload."""
    route = state.routes[t, k]
    route.latency = route.overload = route.back = 0.0
    if not route.length:
        return
    before, clock, warp = max(0, route.start), 0.0, 0.0
    for position in range(route.length):
        site = state.stops[t, k, position]
        clock, late = extend(problem, t, clock, before, site)
        warp, before = warp + late, site
        state.visits[t, site].clock, state.visits[t, site].warp_so_far = clock, warp
        route.latency += clock * problem.weight[t, site]
    route.back = clock + problem.arcs[t, before, route.end, TIME]
    route.overload = lateness(problem, warp + max(0.0, route.back - problem.max_duration[k]))
    for m in range(problem.capacity.shape[1]):
        route.overload += excess(state.loads[t, k, m], problem.capacity[k, m])

    after, latest, warp = route.end, problem.max_duration[k], 0.0
    for position in range(route.length - 1, -1, -1):
        site = state.stops[t, k, position]
        travel = problem.arcs[t, site, after, TIME]
        latest = extend_deadline(latest, travel, problem.window[t, site, LATEST])
        warp += max(0.0, problem.window[t, site, EARLIEST] - latest)
        latest, after = max(latest, problem.window[t, site, EARLIEST]), site
        state.visits[t, site].latest, state.visits[t, site].warp_to_come = latest, warp


@inner
def knock_on(
    problem: SearchProblem, state: State, t: int, k: int, position: int, clock: float, tail: int
) -> float:
    """The latency that the stops from `position` on gain, if they follow `tail` at `clock`."""
    added = 0.0
    for later in range(position, state.routes[t, k].length):
        site = state.stops[t, k, later]
        clock = extend(problem, t, clock, tail, site)[0]
        if clock == state.visits[t, site].clock:
            break  # a wait has absorbed the change
        added, tail = added + (clock - state.visits[t, site].clock) * problem.weight[t, site], site
    return added
