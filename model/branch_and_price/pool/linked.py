"""All nondominated plans in a pool, where stock, waiting or penalties link the periods.

The periods cannot be served one at a time then. So a dynamic program follows the arcs that
completion.py has left, with each route of each arc's set. Two partial plans are compared only if
they agree in their relaxed state, in where the vehicles are, and in what has left each depot.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ....instances.crisp.positions import ANYWHERE, counts_after_idling
from ....instances.results.pareto import TIE
from .. import tuning
from ..master.duals import Duals
from ..problem import Array, Problem
from ..routes import Routes
from .combining import Plans
from .completion import UNSERVED, Layer, batches, grouped, layers, least_values, pairs, sets_of
from .period_solutions import Work


class Partial(NamedTuple):
    """The first index of each array is the partial plan. The first four arrays are its state."""

    relaxed: Array  # its state in the relaxation
    waiting: Array  # [plan, class, depot or ANYWHERE]: vehicles that have not left in this period
    arrived: Array  # the same for those that have
    drawn: Array  # [plan, depot, measure]
    values: Array  # [plan, cost or latency]
    excess: Array
    routes: Array  # [plan, place]: its places in the pool, the latest first, and then -1

    def only(self, chosen: Array) -> "Partial":
        return Partial(*(array[chosen] for array in self))


def best_linked_plans(
    problem: Problem,
    pool: Routes,
    reduced_costs: Array,
    duals: Duals,
    gap: float,
    work: Work,
    is_wanted: Callable[[Array], Array],
) -> Plans:
    """They match or beat every wanted plan within `gap` of the duals' bound. Raises TooMuchWork.

    `is_wanted` judges pairs of a cost and a latency, and never prefers a dominated one.
    """
    program = _DynamicProgram(problem, pool, np.maximum(0, reduced_costs), duals, gap, work)
    plans = program.empty_plan()
    for layer in layers(problem, program.sets, duals, gap, work):
        plans = program.decide(plans, layer, is_wanted)
    return Plans(plans.values, plans.routes, np.zeros(len(plans.values), dtype=int))


class _DynamicProgram:
    def __init__(
        self, problem: Problem, pool: Routes, excess: Array, duals: Duals, gap: float, work: Work
    ) -> None:
        self._problem, self._pool, self._excess, self._duals = problem, pool, excess, duals
        self._gap, self._work, self._end = gap, work, pool.end
        self.sets, self._supply = sets_of(problem, pool, excess), problem.network.stock_limit
        has_stock = np.isfinite(self._supply[0, :, 0])
        self._load = pool.loads(problem) * has_stock[pool.start, None]

    def empty_plan(self) -> Partial:
        problem = self._problem
        fleet = np.array([[[*kind.homed, kind.free] for kind in problem.classes]], dtype=np.int16)
        most_routes = min(problem.customers, problem.network.vehicles * len(problem.periods))
        return Partial(
            relaxed=np.zeros(1, dtype=np.int64),
            waiting=fleet,
            arrived=0 * fleet,
            drawn=np.zeros((1, *self._supply.shape[1:])),
            values=np.zeros((1, 2)),
            excess=np.zeros(1),
            routes=np.full((1, most_routes), -1, dtype=np.int32),
        )

    def decide(self, plans: Partial, layer: Layer, is_wanted: Callable[[Array], Array]) -> Partial:
        still_added = least_values(self._problem, self.sets, layer) + layer.onward_values
        first = np.searchsorted(layer.tail, plans.relaxed)
        counts, parts = np.searchsorted(layer.tail, plans.relaxed, "right") - first, list[Partial]()
        for batch in batches(counts * int(self.sets.size.mean() + 1 if len(self._pool) else 1)):
            self._work.add(tuning.WORK_OF_A_PAIR * int(counts[batch].sum()))
            index, rank = pairs(counts[batch])
            plan, arc = batch[index], first[batch][index] + rank
            is_within = plans.excess[plan] + layer.excess[arc] + layer.onward[arc] <= self._gap
            plan, arc = plan[is_within], arc[is_within]
            is_worthwhile = is_wanted((plans.values[plan] + still_added[arc]) * (1 - TIE))
            plan, arc = plan[is_worthwhile], arc[is_worthwhile]
            is_route = layer.taken[arc] >= 0
            parts.append(self._without_a_route(plans.only(plan[~is_route]), layer, arc[~is_route]))
            parts.append(
                self._nondominated(self._with_a_route(plans, plan[is_route], layer, arc[is_route]))
            )
            self._work.require(
                sum(a.size for p in (plans, *parts) for a in p)
                <= tuning.MOST_NUMBERS_IN_PARTIAL_PLANS
            )
        return self._nondominated(Partial(*map(np.concatenate, zip(*parts, strict=True))))

    def _without_a_route(self, plans: Partial, layer: Layer, arc: Array) -> Partial:
        plans = plans._replace(relaxed=layer.head[arc])
        if layer.request is None:
            plans = self._at_the_end_of_the_period(plans, layer.period)
            return plans.only(plans.excess + layer.onward[arc] <= self._gap)
        unserved = self._problem.network.requests.unserved[layer.request]
        values = plans.values + np.outer(layer.taken[arc] == UNSERVED, unserved)
        return plans._replace(values=values, excess=plans.excess + layer.excess[arc])

    def _at_the_end_of_the_period(self, plans: Partial, t: int) -> Partial:
        price = self._duals.stock[t]
        unused = self._supply[t][price > 0] - plans.drawn[:, price > 0]
        idle = counts_after_idling(self._problem.network.idle_stays, plans.waiting)
        excess = plans.excess + unused @ price[price > 0]
        return plans._replace(waiting=idle + plans.arrived, arrived=0 * idle, excess=excess)

    def _with_a_route(self, plans: Partial, plan: Array, layer: Layer, arc: Array) -> Partial:
        """A vehicle at the right depot goes before a free one, which can go anywhere later."""
        index, rank = pairs(self.sets.size[layer.taken[arc]])
        self._work.add(tuning.WORK_OF_A_PAIR * len(index))
        plan, arc = plan[index], arc[index]
        route = self.sets.routes[self.sets.begin[layer.taken[arc]] + rank]
        is_within = plans.excess[plan] + self._excess[route] + layer.onward[arc] <= self._gap
        plan, arc, route = plan[is_within], arc[is_within], route[is_within]

        kind, start = self._pool.vehicle_class[route], self._pool.start[route]
        source = np.where(plans.waiting[plan, kind, start] > 0, start, ANYWHERE)
        drawn = plans.drawn[plan, start] + self._load[route]
        fits = (drawn <= self._supply[layer.period, start]).all(axis=1)
        fits &= plans.waiting[plan, kind, source] > 0
        new, route, kind, each = (
            plans.only(plan[fits]),
            route[fits],
            kind[fits],
            np.arange(fits.sum()),
        )
        new.waiting[each, kind, source[fits]] -= 1
        if layer.period + 1 < len(self._problem.periods):  # in the end their places do not matter
            new.arrived[each, kind, self._end[route]] += 1
        new.drawn[each, start[fits]] = drawn[fits]
        return new._replace(
            relaxed=layer.head[arc[fits]],
            values=new.values + self._pool.values[route],
            excess=new.excess + self._excess[route],
            routes=np.column_stack([route.astype(np.int32), new.routes[:, :-1]]),
        )

    def _nondominated(self, plans: Partial) -> Partial:
        """Among those in one state. Each takes the least excess of those that it replaces."""
        self._work.add(tuning.WORK_OF_A_PARTIAL_PLAN * (count := len(plans.excess)))
        if count < 2:
            return plans
        parts = plans.relaxed, plans.waiting, plans.arrived, plans.drawn.view(np.int64)
        order, begin = grouped(
            np.hstack([part.reshape(count, -1) for part in parts]), *plans.values.T
        )
        group = 1 + pairs(np.diff(begin, append=count))[0]
        # Shifted like this, the first plan of each group beats all plans of the earlier groups.
        slowness = np.unique(plans.values[order, 1], return_inverse=True)[1] - count * group
        kept = np.flatnonzero(slowness < np.minimum.accumulate(np.append(0, slowness[:-1])))
        return plans.only(order[kept])._replace(
            excess=np.minimum.reduceat(plans.excess[order], kept)
        )
