"""The values of the plans that listed routes make, where stock or waiting links the periods.

Period by period, each request in turn is passed over, or is the first of some route. A partial
plan is followed only while it has spent no more than the gap. It spends the excesses of its
routes, what its unserved customers are worth beyond their prizes, and the price of unused stock.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...common.errors import TooHard
from ...common.watching import Watch
from .argument import PricedPeriod
from .combining import LastLine
from .data import MEASURES
from .labelling import WORD
from .pool import ListedRoutes
from .ticks import NEVER, Array, product
from .ways import as_words

_PAIRS_AT_ONCE = 1_000_000
_COPIES = 6  # of the partial plans, that one merging holds


class Partial(NamedTuple):
    """Partial plans. The first index of each array is the plan."""

    served: Array  # [plan, word], with a bit for each request that could still be served later
    idle: Array  # [plan, class, depot or free]: the vehicles that are yet to leave
    arrived: Array  # the same for those that have driven in this period
    drawn: Array  # [plan, depot, measure]
    values: Array  # [plan, cost or latency]
    spent: Array

    def only(self, kept: Array) -> "Partial":
        return Partial(*(array[kept] for array in self))


def linked_plans(
    line: LastLine, pools: Sequence[ListedRoutes], memory: float, watch: Watch
) -> Array:
    """[plan, cost or latency]: points that match or beat every plan within the gap."""
    data, standing = line.priced.data, line.priced.fleet.standing[None].astype(np.int16)
    shapes = (1, len(data.is_due) // WORD + 1), (1, data.periods[0].depots, MEASURES), (1, 2), (1,)
    served, drawn, values, spent = (np.zeros(shape, dtype=np.int64) for shape in shapes)
    plans = Partial(served, standing, 0 * standing, drawn, values, spent)
    for period, pool in zip(line.priced.periods, pools, strict=True):
        plans = _PeriodSweep(period, pool, line.gap, memory, watch).through(plans)
    return plans.values


class _PeriodSweep:
    def __init__(
        self, period: PricedPeriod, pool: ListedRoutes, gap: int, memory: float, watch: Watch
    ) -> None:
        self._period, self._gap, self._memory, self._watch = period, gap, memory, watch
        data, self._whole = period.data, period.line.data
        self._pool = pool = ListedRoutes(
            *(a[..., np.argsort(pool.excess, kind="stable")] for a in pool)
        )
        serves = np.zeros((len(self._whole.is_due), len(pool.excess)), dtype=bool)
        serves[data.request] = pool.successor[data.depots :] >= 0
        self._members, self._first = (
            as_words(serves),
            serves.argmax(axis=0) if len(serves) else pool.start,
        )
        self._supply = self._whole.supply[period.number]
        self._load = serves[data.request].T @ data.load[data.depots :]
        self._load *= self._whole.supply[:, :, -1].min(axis=0)[pool.start, None] < NEVER

    def through(self, plans: Partial) -> Partial:
        for request in np.sort(self._period.data.request).tolist():
            self._watch.check()
            word, bit = request // WORD, 1 << request % WORD
            is_served = plans.served[:, word] & bit != 0
            waiting = plans.only(~is_served)
            parts = [plans.only(is_served), *self._passed_over(waiting, request)]
            parts += self._with_a_route(waiting, np.flatnonzero(self._first == request))
            plans = _joined(parts)
            if self._whole.last[request] == self._period.number:
                plans.served[:, word] &= ~bit
            plans = _merged(plans)
        return _merged(self._closed(plans))

    def _passed_over(self, plans: Partial, request: int) -> list[Partial]:
        whole, line = self._whole, self._period.line
        if whole.last[request] > self._period.number:
            return [plans]
        if not whole.is_optional[request]:
            return []
        spent = plans.spent + (line.unserved[request] - line.prizes[request])
        unserved = plans._replace(values=plans.values + whole.unserved[request], spent=spent)
        return [unserved.only(spent <= self._gap)]

    def _with_a_route(self, plans: Partial, routes: Array) -> list[Partial]:
        """Each plan, with each of these routes that it can take within the gap."""
        counts = np.searchsorted(self._pool.excess[routes], self._gap - plans.spent, "right")
        counts *= plans.idle.any(axis=(1, 2))
        batch, parts = np.cumsum(counts) // _PAIRS_AT_ONCE, list[Partial]()
        for own in np.split(np.arange(len(counts)), np.flatnonzero(np.diff(batch)) + 1):
            self._watch.check()
            plan = np.repeat(own, counts[own])
            route = routes[
                np.arange(len(plan)) - np.repeat(np.cumsum(counts[own]) - counts[own], counts[own])
            ]
            is_apart = ~(plans.served[plan] & self._members[route]).any(axis=1)
            parts.append(_merged(self._extended(plans, plan[is_apart], route[is_apart])))
            if (
                _COPIES * sum(array.nbytes for part in (plans, *parts) for array in part)
                > 4 * self._memory
            ):
                raise TooHard
        return parts

    def _extended(self, plans: Partial, plan: Array, route: Array) -> Partial:
        """A vehicle that waits at the right depot goes first, since a free one can do more."""
        pool = self._pool
        kind, start = pool.vehicle_class[route], pool.start[route]
        source = np.where(plans.idle[plan, kind, start] > 0, start, -1)
        has_stock = (plans.drawn[plan, start] + self._load[route] <= self._supply[start]).all(
            axis=1
        )
        is_possible = has_stock & (plans.idle[plan, kind, source] > 0)
        plan, route, kind, start, source = (
            a[is_possible] for a in (plan, route, kind, start, source)
        )
        served, idle, arrived, drawn, values, spent = plans.only(plan)
        every = np.arange(len(plan))
        idle[every, kind, source] -= 1
        arrived[every, kind, pool.end[route]] += self._period is not self._period.line.periods[-1]
        drawn[every, start] += self._load[route]
        values += pool.values.T[route]
        return Partial(
            served | self._members[route], idle, arrived, drawn, values, spent + pool.excess[route]
        )

    def _closed(self, plans: Partial) -> Partial:
        """The plans at the start of the next period."""
        unused = product(self._supply - plans.drawn, self._period.stock_price).sum(axis=(1, 2))
        standing = plans.idle.copy()
        if self._whole.rules.idle == "relocate":
            standing[:, :, -1], standing[:, :, :-1] = plans.idle.sum(axis=2), 0
        plans = plans._replace(
            idle=standing + plans.arrived, arrived=0 * standing, spent=plans.spent + unused
        )
        return plans.only(plans.spent <= self._gap)


def _joined(parts: Sequence[Partial]) -> Partial:
    return Partial(*map(np.concatenate, zip(*parts, strict=True)))


def _merged(plans: Partial) -> Partial:
    """Of the plans in one state, keep the nondominated ones.

    Each takes on the least spending of those that it beats, so it goes as far as they would have.
    """
    if (count := len(plans.spent)) < 2:
        return plans
    state = np.hstack([array.reshape(count, -1) for array in plans[:4]])
    hashes = state @ np.random.default_rng(0).integers(2**62, size=state.shape[1])  # any will do
    order = np.lexsort((plans.values[:, 1], plans.values[:, 0], hashes))
    state = state[order]
    group = np.cumsum(np.append(True, (state[1:] != state[:-1]).any(axis=1)))
    # Each group's ranks lie below those of all groups before it.
    ranks = np.unique(plans.values[order, 1], return_inverse=True)[1] - count * group
    kept = np.flatnonzero(ranks < np.minimum.accumulate(np.append(0, ranks[:-1])))
    return plans.only(order[kept])._replace(spent=np.minimum.reduceat(plans.spent[order], kept))
