"""Building a whole plan from nothing: the steps that ants and random keys share."""

from .compiled import Array, kernel, pasted
from .depots import price_depots, settle
from .insertion import insert
from .moves import conclude, repair
from .problem import Problem
from .state import BLINK, LENGTH, PER_COST, PER_LATENCY, State, measure, pack, point

_PATIENCE = 200  # repair moves in each period


@pasted
def clear(p: Problem, s: State) -> None:
    for t in range(len(p.size)):
        for k in range(len(p.room)):
            s.head[t, k, LENGTH] = 0
            measure(p, s, t, k)
        for site in range(p.depots, p.depots + p.size[t]):
            s.driver[t, site] = -1


@pasted
def complete(p: Problem, s: State, t: int, waiting: int) -> None:
    """Insert the pending customers of a period, and settle every vehicle's depots."""
    price_depots(p, s, t)
    for position in range(waiting):
        insert(p, s, t, s.pending[position])
    for k in range(len(p.room)):
        measure(p, s, t, k)
        settle(p, s, k)
    conclude(p, s, t, True)


@pasted
def hand_in(p: Problem, s: State, points: Array, plans: Array, row: int) -> None:
    repair(p, s, _PATIENCE)
    points[row, 0], points[row, 1] = point(s.totals)
    pack(s.head, s.stops, plans, row)


@kernel
def insert_in_order(
    p: Problem, s: State, orders: Array, weights: Array, points: Array, plans: Array
) -> None:
    """One plan for each row of `orders`, which lists every period's customers in turn."""
    seed, s.knobs[BLINK] = s.dice[0], 0.0
    for row in range(len(orders)):
        s.dice[0] = seed  # the same keys always give the same plan
        s.knobs[PER_COST], s.knobs[PER_LATENCY] = weights[row, 0], weights[row, 1]
        clear(p, s)
        at = 0
        for t in range(len(p.size)):
            if p.stop[0]:
                return
            for position in range(p.size[t]):
                s.pending[position] = p.depots + orders[row, at + position]
            complete(p, s, t, p.size[t])
            at += p.size[t]
        hand_in(p, s, points, plans, row)
