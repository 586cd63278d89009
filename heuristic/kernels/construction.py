"""Building a whole plan from nothing: the steps that ants and random keys share."""

import numpy as np

from ...common.compiling import Array, inner, kernel
from ...instances.crisp.inlined import join_loads
from . import schedule
from .depots import choose_depots, price_depots
from .evaluation import draw_up_roster, measure, pack, point
from .insertion import insert
from .moves import conclude, repair
from .problem import TIME, Batch, SearchProblem
from .state import State

_PATIENCE = 200  # repair moves in each period


@inner
def clear(problem: SearchProblem, state: State, first: int, stop: int) -> None:
    """Empty the periods from `first` up to `stop`."""
    for t in range(first, stop):
        for k in range(len(problem.capacity)):
            state.routes[t, k].length = 0
            measure(problem, state, t, k)
        for site in range(problem.depots, problem.depots + problem.size[t]):
            state.visits[t, site].vehicle = -1


@inner
def settle(problem: SearchProblem, state: State, t: int) -> None:
    """Work out the sums of a period's routes, and choose every vehicle's depots."""
    for k in range(len(problem.capacity)):
        measure(problem, state, t, k)
        choose_depots(problem, state, k)


@inner
def complete(problem: SearchProblem, state: State, t: int, waiting: int) -> None:
    """Insert the first `waiting` pending customers of a period, each at its cheapest place."""
    settle(problem, state, t)
    if waiting:
        draw_up_roster(problem, state, t, len(problem.capacity))
        price_depots(problem, state, t)
        for position in range(waiting):
            insert(problem, state, t, state.pending[position])
        conclude(problem, state, t, True)
        settle(problem, state, t)


@inner
def begin_plan(problem: SearchProblem, state: State, batch: Batch, row: int) -> None:
    state.params[0].per_cost = batch.weights[row, 0]
    state.params[0].per_latency = batch.weights[row, 1]
    clear(problem, state, 0, len(problem.size))


@inner
def record_plan(problem: SearchProblem, state: State, batch: Batch, row: int) -> None:
    repair(problem, state, _PATIENCE)
    batch.points[row, 0], batch.points[row, 1] = point(state)
    pack(problem, state, batch.plans, row, 0, len(problem.size))


@inner
def _cut_into_routes(problem: SearchProblem, state: State, t: int, share: float) -> int:
    """The vehicles take the pending customers in turn. Returns how many fit nowhere and still wait.

    With a `share` of 1 each vehicle is filled, which favours the cost. With 0 the customers are
    spread evenly over the fleet, which favours the latency.
    """
    vehicles, size = len(problem.capacity), problem.size[t]
    even = size / vehicles
    most_stops = min(problem.longest, even + share * (problem.longest - even))
    waiting = k = 0
    for position in range(size):
        site = state.pending[position]
        while k < vehicles and not (
            state.routes[t, k].length < most_stops and fits(problem, state, t, k, site)
        ):
            k += 1
        if k < vehicles:
            append(problem, state, t, k, site)
        else:
            state.pending[waiting] = site
            waiting += 1
    return waiting


@inner
def fits(problem: SearchProblem, state: State, t: int, k: int, site: int) -> bool:
    has_place = state.routes[t, k].length < problem.longest
    for m in range(problem.capacity.shape[1]):
        has_place &= join_loads(
            state.loads[t, k, m], problem.load[t, site, m], problem.capacity[k, m]
        )
    if has_place and problem.is_scheduled:
        clock, warp = _next_start(problem, state, t, k, site)
        least = np.inf
        for depot in range(problem.depots):
            least = min(least, schedule.join(problem, state, t, k, clock, site, depot))
        return warp + least == 0
    return has_place


@inner
def _next_start(
    problem: SearchProblem, state: State, t: int, k: int, site: int
) -> tuple[float, float]:
    """When service would start at the end of the route, and the warp. Depots are yet to choose."""
    length = state.routes[t, k].length
    if length:
        last = state.stops[t, k, length - 1]
        return schedule.extend(problem, t, state.visits[t, last].clock, last, site)
    depot = problem.home[k] if t == 0 else -1
    if depot < 0:
        depot = 0
        for other in range(problem.depots):
            if problem.arcs[t, other, site, TIME] < problem.arcs[t, depot, site, TIME]:
                depot = other
    return schedule.extend(problem, t, 0.0, depot, site)


@inner
def append(problem: SearchProblem, state: State, t: int, k: int, site: int) -> None:
    route = state.routes[t, k]
    if problem.is_scheduled:
        state.visits[t, site].clock = _next_start(problem, state, t, k, site)[0]
    state.stops[t, k, route.length] = site
    route.length += 1
    for m in range(problem.capacity.shape[1]):
        state.loads[t, k, m] += problem.load[t, site, m]


@kernel
def decode(
    problem: SearchProblem,
    state: State,
    orders: Array,
    shares: Array,
    insertion: bool,
    batch: Batch,
) -> None:
    """One plan for each row of `orders`, which lists every period's customers in turn.

    With `insertion` each customer goes to its cheapest place. Without it, the order is that of
    the visits. `shares` has each plan's share of attention to the cost.
    """
    seed, state.params[0].blink_rate = state.rng[0], 0.0
    for row in range(len(orders)):
        state.rng[0] = seed  # the same keys always give the same plan
        begin_plan(problem, state, batch, row)
        at = 0
        for t in range(len(problem.size)):
            if problem.stop[0]:
                return
            waiting = problem.size[t]
            for position in range(waiting):
                state.pending[position] = problem.depots + orders[row, at + position]
            at += waiting
            if not insertion:
                waiting = _cut_into_routes(problem, state, t, shares[row])
            complete(problem, state, t, waiting)
        record_plan(problem, state, batch, row)
