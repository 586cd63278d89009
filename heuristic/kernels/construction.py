"""Building a whole plan from nothing: the steps that ants and random keys share."""

from ...common.compiling import Array, kernel, merged
from .depots import choose_depots, price_depots
from .insertion import insert
from .moves import conclude, repair
from .problem import Problem
from .state import State, measure, pack, point

_PATIENCE = 200  # repair moves in each period


@merged
def clear(problem: Problem, state: State) -> None:
    for t in range(len(problem.size)):
        for k in range(len(problem.room)):
            state.routes[t, k].length = 0
            measure(problem, state, t, k)
        for site in range(problem.depots, problem.depots + problem.size[t]):
            state.vehicle_of[t, site] = -1


@merged
def complete(problem: Problem, state: State, t: int, waiting: int) -> None:
    """Insert the pending customers of a period, and choose every vehicle's depots."""
    price_depots(problem, state, t)
    for position in range(waiting):
        insert(problem, state, t, state.pending[position])
    for k in range(len(problem.room)):
        measure(problem, state, t, k)
        choose_depots(problem, state, k)
    conclude(problem, state, t, True)


@merged
def record_plan(problem: Problem, state: State, points: Array, plans: Array, row: int) -> None:
    repair(problem, state, _PATIENCE)
    points[row, 0], points[row, 1] = point(state.totals)
    pack(state.routes, state.stops, plans, row)


@kernel
def insert_in_order(
    problem: Problem, state: State, orders: Array, weights: Array, points: Array, plans: Array
) -> None:
    """One plan for each row of `orders`, which lists every period's customers in turn."""
    seed, state.params[0].blink_rate = state.rng[0], 0.0
    for row in range(len(orders)):
        state.rng[0] = seed  # the same keys always give the same plan
        state.params[0].per_cost, state.params[0].per_latency = weights[row, 0], weights[row, 1]
        clear(problem, state)
        at = 0
        for t in range(len(problem.size)):
            if problem.stop[0]:
                return
            for position in range(problem.size[t]):
                state.pending[position] = problem.depots + orders[row, at + position]
            complete(problem, state, t, problem.size[t])
            at += problem.size[t]
        record_plan(problem, state, points, plans, row)
