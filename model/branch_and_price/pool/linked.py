"""All nondominated plans in a pool, where stock, waiting or penalties link the periods.

The periods cannot be served one at a time then. So a dynamic program takes the requests of each
period in turn. A request is passed over, or is the first that some route serves. Two partial plans
are compared only if they agree in who is served, where the vehicles are and what stock is left.

A plan lies above the Lagrangian bound by at least its excess: the reduced costs of its routes, what
its unserved customers are worth beyond their duals, and the price of the stock that it leaves
unused. A partial plan is dropped once its excess passes the gap.
"""

from typing import NamedTuple

import numpy as np

from ..master.duals import Duals
from ..problem import Array, Problem
from ..routes import Routes
from .combining import Plans
from .ways import Work

_BITS = 63
_FREE = -1  # the column of the vehicles that may be placed at any depot
_PAIRS_AT_ONCE = 500_000
_MOST_NUMBERS = 60_000_000  # in all partial plans, for the memory's sake
_PAIR_WORK, _PLAN_WORK = 5, 150  # steps of the compiled search that take as long


class Partial(NamedTuple):
    """The first index of each array is the partial plan. The first four arrays are its state."""

    served: Array  # [plan, word]: a bit for each request that could otherwise still be served
    waiting: Array  # [plan, class, depot or _FREE]: vehicles that have not left in this period
    arrived: Array  # the same for those that have
    drawn: Array  # [plan, depot, measure]
    values: Array  # [plan, cost or latency]
    excess: Array
    routes: Array  # [plan, place]: its places in the pool, the latest first, and then -1

    def only(self, chosen: Array) -> "Partial":
        return Partial(*(array[chosen] for array in self))


def best_linked_plans(
    problem: Problem, pool: Routes, reduced_costs: Array, duals: Duals, gap: float, work: Work
) -> Plans:
    """They match or beat every plan within `gap` of the duals' bound. Raises TooMuchWork."""
    program = _DynamicProgram(problem, pool, np.maximum(0, reduced_costs), duals, gap, work)
    plans = program.empty_plan()
    for t, period in enumerate(problem.periods):
        for request in np.sort(period.requests).tolist():
            plans = program.decide(plans, t, request)
        plans = program.end_period(plans, t)
    return Plans(plans.values, plans.routes, np.zeros(len(plans.values), dtype=int))


class _DynamicProgram:
    def __init__(
        self, problem: Problem, pool: Routes, excess: Array, duals: Duals, gap: float, work: Work
    ) -> None:
        self._problem, self._pool, self._excess, self._duals = problem, pool, excess, duals
        self._gap, self._work, self._end = gap, work, pool.end
        route, request = pool.visits(problem)
        self._members = np.zeros((len(pool), problem.customers // _BITS + 1), dtype=np.int64)
        np.bitwise_or.at(self._members, (route, request // _BITS), 1 << request % _BITS)
        self._first = np.full(len(pool), problem.customers)
        np.minimum.at(self._first, route, request)
        self._supply = problem.network.supply
        has_stock = np.isfinite(self._supply[0, :, 0])
        self._load = pool.loads(problem) * has_stock[pool.start, None]

    def empty_plan(self) -> Partial:
        problem = self._problem
        fleet = np.array([[[*kind.homed, kind.free] for kind in problem.classes]], dtype=np.int16)
        most_routes = min(problem.customers, problem.network.vehicles * len(problem.periods))
        return Partial(
            served=np.zeros((1, self._members.shape[1]), dtype=np.int64),
            waiting=fleet,
            arrived=0 * fleet,
            drawn=np.zeros((1, *self._supply.shape[1:])),
            values=np.zeros((1, 2)),
            excess=np.zeros(1),
            routes=np.full((1, most_routes), -1, dtype=np.int32),
        )

    def decide(self, plans: Partial, t: int, request: int) -> Partial:
        requests, (word, place) = self._problem.network.requests, divmod(request, _BITS)
        is_served = plans.served[:, word] >> place & 1 == 1
        parts, undecided = [plans.only(is_served)], plans.only(~is_served)
        if t < requests.last[request]:
            parts.append(undecided)
        elif requests.is_optional[request]:
            added = requests.unserved[request]
            excess = undecided.excess + added @ self._duals.prices - self._duals.customers[request]
            left_out = undecided._replace(values=undecided.values + added, excess=excess)
            parts.append(left_out.only(excess <= self._gap))
        routes = np.flatnonzero((self._first == request) & (self._pool.period == t))
        parts += self._with_each(undecided, routes[np.argsort(self._excess[routes])], t)
        plans = Partial(*map(np.concatenate, zip(*parts, strict=True)))
        if t == requests.last[request]:
            plans.served[:, word] &= ~(1 << place)
        return self._nondominated(plans)

    def _with_each(self, plans: Partial, routes: Array, t: int) -> list[Partial]:
        """Each plan with each of the routes that it can take. They come in order of excess."""
        counts = np.searchsorted(self._excess[routes], self._gap - plans.excess, "right")
        counts *= plans.waiting.any(axis=(1, 2))
        self._work.add(_PAIR_WORK * int(counts.sum()))
        first_pair, parts = np.cumsum(counts) - counts, list[Partial]()
        batches = np.flatnonzero(np.diff(first_pair // _PAIRS_AT_ONCE)) + 1
        for batch in np.split(np.arange(len(counts)), batches):
            plan = np.repeat(batch, counts[batch])
            route = routes[np.arange(len(plan)) + first_pair[batch[:1]] - first_pair[plan]]
            is_disjoint = ~(plans.served[plan] & self._members[route]).any(axis=1)
            parts.append(
                self._nondominated(self._extended(plans, plan[is_disjoint], route[is_disjoint], t))
            )
            self._work.require(sum(a.size for p in (plans, *parts) for a in p) <= _MOST_NUMBERS)
        return parts

    def _extended(self, plans: Partial, plan: Array, route: Array, t: int) -> Partial:
        """A vehicle at the right depot goes before a free one, which can go anywhere later."""
        kind, start = self._pool.vehicle_class[route], self._pool.start[route]
        source = np.where(plans.waiting[plan, kind, start] > 0, start, _FREE)
        drawn = plans.drawn[plan, start] + self._load[route]
        fits = (plans.waiting[plan, kind, source] > 0) & (drawn <= self._supply[t, start]).all(
            axis=1
        )
        new, route, kind, each = (
            plans.only(plan[fits]),
            route[fits],
            kind[fits],
            np.arange(fits.sum()),
        )
        new.waiting[each, kind, source[fits]] -= 1
        if t + 1 < len(self._problem.periods):  # in the end it does not matter where they stand
            new.arrived[each, kind, self._end[route]] += 1
        new.drawn[each, start[fits]] = drawn[fits]
        return new._replace(
            served=new.served | self._members[route],
            values=new.values + self._pool.values[route],
            excess=new.excess + self._excess[route],
            routes=np.column_stack([route.astype(np.int32), new.routes[:, :-1]]),
        )

    def end_period(self, plans: Partial, t: int) -> Partial:
        price = self._duals.stock[t]
        unused = self._supply[t][price > 0] - plans.drawn[:, price > 0]
        idle = plans.waiting.copy()
        if not self._problem.network.idle_stays:
            idle[:, :, _FREE], idle[:, :, :_FREE] = plans.waiting.sum(axis=2), 0
        excess = plans.excess + unused @ price[price > 0]
        plans = plans._replace(waiting=idle + plans.arrived, arrived=0 * idle, excess=excess)
        return self._nondominated(plans.only(excess <= self._gap))

    def _nondominated(self, plans: Partial) -> Partial:
        """Among those in one state. Each takes the least excess of those that it replaces."""
        self._work.add(_PLAN_WORK * (count := len(plans.excess)))
        if count < 2:
            return plans
        parts = plans.served, plans.waiting, plans.arrived, plans.drawn.view(np.int64)
        state = np.hstack([part.reshape(count, -1) for part in parts])
        factors = np.random.default_rng(0).integers(2**62, size=state.shape[1]) | 1
        order = np.lexsort((*plans.values.T[::-1], (state ^ state >> 32) @ factors))
        state = state[order]
        group = np.cumsum(np.append(True, (state[1:] != state[:-1]).any(axis=1)))
        # Shifted like this, the first plan of each group beats all plans of the earlier groups.
        slowness = np.unique(plans.values[order, 1], return_inverse=True)[1] - count * group
        kept = np.flatnonzero(slowness < np.minimum.accumulate(np.append(0, slowness[:-1])))
        return plans.only(order[kept])._replace(
            excess=np.minimum.reduceat(plans.excess[order], kept)
        )
