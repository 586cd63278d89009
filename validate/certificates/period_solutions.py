"""The solutions of one period, from its listed routes. partitions.py has the search."""

from typing import NamedTuple

import numpy as np

from ...common.errors import TooHard
from ...common.watch import Watch
from .argument import PricedPeriod
from .bits import as_words
from .partitions import CustomerSets, FoundSolutions, RouteTerms, Stack, find_solutions
from .pool import ListedRoutes
from .ticks import Array

_BUCKETS = 100_003
_BYTES_PER_SOLUTION = 100


class PeriodSolutions(NamedTuple):
    values: Array  # [solution, cost or latency]
    leaving: Array  # [solution, class, depot]: the number of routes
    arriving: Array
    least_spent: int  # no solution spends less of the gap


class PeriodSearch:
    """`period` has the prices at which the pool's excesses were worked out."""

    def __init__(self, period: PricedPeriod, pool: ListedRoutes) -> None:
        self._data, fleet = period.data, period.line.fleet
        data, first, last = period.data, period.number == 0, period is period.line.periods[-1]
        self._shape = 2, len(fleet.capacity), data.depots
        self._sets, order = _sets(period, pool)
        # At first, a class without homes can start anywhere. In the end, no depot matters.
        has_homes = fleet.standing[:, :-1].sum(axis=1) > 0
        start = np.where(has_homes[pool.vehicle_class] | (not first), pool.start, 0)
        numbers = np.arange(np.prod(self._shape)).reshape(self._shape)
        leaving = numbers[0, pool.vehicle_class, start]
        arriving = numbers[1, pool.vehicle_class, 0 if last else pool.end]
        classes = pool.vehicle_class, fleet.standing.sum(axis=1)[pool.vehicle_class]
        terms = pool.excess, *pool.values, leaving, arriving, *classes
        self._routes = RouteTerms(*(array[order] for array in terms))
        largest = fleet.largest[period.number][: data.nodes - data.depots, -1]
        self._due = data.load[:, -1].sum() - np.append(0, largest)[::-1]

    def solutions(self, gap: int, memory: float, watch: Watch) -> PeriodSolutions:
        """Each solution within the gap, or one with the same moves that is as cheap and as fast."""
        if self._data.nodes == self._data.depots:
            nobody = np.zeros((1, *self._shape[1:]), dtype=np.int64)
            return PeriodSolutions(np.zeros((1, 2), dtype=np.int64), nobody, nobody, 0)
        if len(self._due) == 1:  # no vehicle works
            nobody = np.zeros((0, *self._shape[1:]), dtype=np.int64)
            return PeriodSolutions(np.zeros((0, 2), dtype=np.int64), nobody, nobody, 0)
        kinds = int(np.prod(self._shape))
        places = int(memory / (_BYTES_PER_SOLUTION + 16 * kinds))
        moves, older = np.empty((places, kinds), dtype=np.int64), np.empty(places, int)
        found = FoundSolutions(np.empty((places, 2), np.int64), moves, older, np.full(_BUCKETS, -1))
        stack = Stack.empty(self._sets, len(self._due) - 1)
        count, least = find_solutions(
            self._sets, self._routes, self._due, gap, stack, found, watch.flag
        )
        watch.check()
        if count < 0:
            raise TooHard
        leaving, arriving = moves[:count].reshape(count, *self._shape).swapaxes(0, 1)
        return PeriodSolutions(found.values[:count], leaving, arriving, int(least))


def _sets(period: PricedPeriod, pool: ListedRoutes) -> tuple[CustomerSets, Array]:
    """The routes' sets of customers, and the order of routes that they refer to."""
    data, routes = period.data, np.argsort(pool.excess, kind="stable")
    serves = pool.successor[data.depots :] >= 0
    members = as_words(serves)[routes]
    # In this order, the first route of each set has its least excess.
    _, place, group = np.unique(rows_as_items(members), return_index=True, return_inverse=True)
    grouped, first = np.argsort(place[group], kind="stable"), np.sort(place)
    leaders = ListedRoutes(*(array[..., routes[first]] for array in pool))

    rows = [cut for cut in period.cuts if cut.memory is not None]
    counts_in = np.array([leaders.serves(cut.members) >= 2 for cut in rows], dtype=bool)
    sets = CustomerSets(
        members=members[first],
        counts_in=as_words(counts_in.reshape(len(rows), len(first))),
        excess=leaders.excess,
        load=data.load[data.depots :, -1] @ serves[:, routes[first]],
        first_route=np.searchsorted(place[group][grouped], np.append(first, len(routes))),
        credit=np.array([cut.penalty * (len(cut.members) // 2) for cut in rows], dtype=np.int64),
        customers=len(serves),
    )
    return sets, routes[grouped]


def rows_as_items(array: Array) -> Array:
    """The bytes of each entry along the first axis, so that equal ones are quick to find."""
    rows = np.ascontiguousarray(array).reshape(len(array), np.prod(array.shape[1:]))
    return rows.view(f"V{rows.shape[1] * rows.itemsize}").ravel()
