"""The values of the plans that listed routes make, where stock or waiting links the periods.

Partial plans follow the arcs that lookahead.py has left. One is followed only while it can still
end within the gap, and in a box. It spends the excesses of its routes, what its unserved customers
are worth beyond their prizes, and the price of unused stock.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...common.errors import TooHard
from ...common.watch import Watch
from .argument import PricedPeriod
from .combining import LastLine
from .data import MEASURES
from .lookahead import (
    UNSERVED,
    Arcs,
    CustomerSets,
    arcs_within,
    expanded,
    in_batches,
    runs_of_equal_rows,
)
from .pool import ListedRoutes
from .ticks import Array, product

_COPIES = 6  # of the partial plans, that one merging holds
_TABLES = 4  # this step may take the memory of so many


class Partial(NamedTuple):
    """Partial plans. The first index of each array is the plan."""

    state: Array  # in the relaxation, which says who is served
    idle: Array  # [plan, class, depot or free]: the vehicles that are yet to leave
    arrived: Array  # the same for those that have driven in this period
    drawn: Array  # [plan, depot, measure]
    values: Array  # [plan, cost or latency]
    spent: Array

    def only(self, kept: Array) -> "Partial":
        return Partial(*(array[kept] for array in self))


def linked_plans(
    line: LastLine, pools: Sequence[ListedRoutes], boxes: Array, memory: float, watch: Watch
) -> Array:
    """[plan, cost or latency]: points that match or beat every plan within the gap and a box."""
    periods, standing = line.priced.periods, line.priced.fleet.standing[None].astype(np.int16)
    sets = list(map(CustomerSets.of, periods, pools))
    shapes = (1,), (1, periods[0].data.depots, MEASURES), (1, 2), (1,)
    state, drawn, values, spent = (np.zeros(shape, dtype=np.int64) for shape in shapes)
    plans = Partial(state, standing, 0 * standing, drawn, values, spent)
    for arcs in arcs_within(line.gap, periods, sets, _TABLES * memory, watch):
        decision, parts = _Decision(periods[arcs.period], sets[arcs.period], arcs, line.gap), []
        first, end = np.searchsorted(arcs.source, [plans.state, plans.state + 1])
        for batch in in_batches((end - first) * sets[arcs.period].size.max(initial=1)):
            watch.check()
            place, rank = expanded((end - first)[batch])
            plan, arc = batch[place], first[batch[place]] + rank
            may_land = _is_in_a_box(plans.values[plan] + arcs.rest[arc], boxes)
            parts += decision.follow(plans, plan[may_land], arc[may_land])
            if _COPIES * sum(a.nbytes for part in (plans, *parts) for a in part) > _TABLES * memory:
                raise TooHard
        plans = _merged(Partial(*map(np.concatenate, zip(*parts, strict=True))))
    return plans.values


def _is_in_a_box(points: Array, boxes: Array) -> Array:
    costs, latencies = boxes[boxes[:, 0].argsort()].T
    slowest_from = np.append(np.maximum.accumulate(latencies[::-1])[::-1], -1)
    return points[:, 1] <= slowest_from[np.searchsorted(costs, points[:, 0])]


class _Decision:
    def __init__(self, period: PricedPeriod, sets: CustomerSets, arcs: Arcs, gap: int) -> None:
        self._period, self._sets, self._arcs, self._gap = period, sets, arcs, gap
        self._whole = period.line.data
        self._supply = self._whole.supply[period.number]

    def follow(self, plans: Partial, plan: Array, arc: Array) -> list[Partial]:
        """Each of these plans, taken along the arc beside it."""
        arcs = self._arcs
        can_end = arcs.spent[arc] + arcs.ahead[arc] <= self._gap - plans.spent[plan]
        plain, driven = can_end & (arcs.taken[arc] < 0), can_end & (arcs.taken[arc] >= 0)
        moved = plans.only(plan[plain])._replace(state=arcs.target[arc[plain]])
        if arcs.request is None:
            return [self._closed(moved, arcs.ahead[arc[plain]])]
        is_unserved = arcs.taken[arc[plain], None] == UNSERVED
        values = moved.values + is_unserved * self._whole.unserved[arcs.request]
        moved = moved._replace(values=values, spent=moved.spent + arcs.spent[arc[plain]])
        return [moved, _merged(self._with_each_route(plans, plan[driven], arc[driven]))]

    def _with_each_route(self, plans: Partial, plan: Array, arc: Array) -> Partial:
        """A vehicle that waits at the right depot goes first, since a free one can do more."""
        sets, pool, arcs = self._sets, self._sets.routes, self._arcs
        place, rank = expanded(sets.size[arcs.taken[arc]])
        plan, arc = plan[place], arc[place]
        route = sets.first_route[arcs.taken[arc]] + rank
        can_end = pool.excess[route] <= self._gap - plans.spent[plan] - arcs.ahead[arc]
        plan, arc, route = plan[can_end], arc[can_end], route[can_end]

        kind, start = pool.vehicle_class[route], pool.start[route]
        source = np.where(plans.idle[plan, kind, start] > 0, start, -1)
        is_possible = (
            plans.drawn[plan, start] + sets.route_load[route] <= self._supply[start]
        ).all(axis=1)
        is_possible &= plans.idle[plan, kind, source] > 0
        plan, arc, route, kind, start, source = (
            a[is_possible] for a in (plan, arc, route, kind, start, source)
        )
        _, idle, arrived, drawn, values, spent = plans.only(plan)
        every = np.arange(len(plan))
        idle[every, kind, source] -= 1
        arrived[every, kind, pool.end[route]] += self._period is not self._period.line.periods[-1]
        drawn[every, start] += sets.route_load[route]
        values += pool.values.T[route]
        return Partial(arcs.target[arc], idle, arrived, drawn, values, spent + pool.excess[route])

    def _closed(self, plans: Partial, ahead: Array) -> Partial:
        """The plans at the start of the next period."""
        unused = product(self._supply - plans.drawn, self._period.stock_price).sum(axis=(1, 2))
        standing = plans.idle.copy()
        if self._whole.rules.idle == "relocate":
            standing[:, :, -1], standing[:, :, :-1] = plans.idle.sum(axis=2), 0
        plans = plans._replace(
            idle=standing + plans.arrived, arrived=0 * standing, spent=plans.spent + unused
        )
        return plans.only(plans.spent <= self._gap - ahead)


def _merged(plans: Partial) -> Partial:
    """Of the plans in one state, keep the nondominated ones.

    Each takes on the least spending of those that it beats, so it goes as far as they would have.
    """
    if (count := len(plans.spent)) < 2:
        return plans
    state = np.hstack([array.reshape(count, -1) for array in plans[:4]])
    order, starts = runs_of_equal_rows(state, plans.values[:, 0], plans.values[:, 1])
    run = 1 + expanded(np.diff(starts, append=count))[0]
    # Each run's ranks lie below those of all runs before it.
    ranks = np.unique(plans.values[order, 1], return_inverse=True)[1] - count * run
    kept = np.flatnonzero(ranks < np.minimum.accumulate(np.append(0, ranks[:-1])))
    return plans.only(order[kept])._replace(spent=np.minimum.reduceat(plans.spent[order], kept))
