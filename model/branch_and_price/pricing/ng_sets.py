"""Which customers a route remembers: the ng-neighbourhoods, and how they grow.

They start as each customer's nearest few, and grow only where the LP's solution runs in a cycle
(Roberti and Mingozzi 2014).
"""

from collections.abc import Iterator, Sequence

import numpy as np

from .. import tuning
from ..problem import Array, PeriodGraph
from ..routes import Routes
from .given_routes import mark_forgetful


class NgSets:
    """`lists[node]` holds the customers that a route still remembers when it visits the node."""

    def __init__(self, depots: int, lists: Sequence[Sequence[int]]) -> None:
        self.depots, self.lists = depots, lists
        self.neighbours = np.zeros((len(lists), tuning.LARGEST_NG_SIZE), dtype=np.int32)
        self.bit = np.full((len(lists), len(lists)), -1, dtype=np.int8)
        for node, others in enumerate(lists):
            self.neighbours[node, : len(others)] = others
            self.bit[node, list(others)] = range(len(others))

    @classmethod
    def nearest(cls, period: PeriodGraph, prices: Array, size: int) -> "NgSets":
        depots = period.depots
        length = prices[0] * period.cost + prices[1] * period.weight.mean() * period.time
        length = np.where(period.open, length, np.inf)[depots:, depots:]
        round_trip = np.minimum(length, length.T)
        np.fill_diagonal(round_trip, np.nan)  # sorts after closed arcs
        order = np.argsort(round_trip, axis=1, kind="stable")[:, : min(size, period.size - 1)]
        return cls(depots, [[]] * depots + (order + depots).tolist())

    def forbidding(self, routes: Routes) -> "NgSets":
        """Larger neighbourhoods that forbid these routes' cycles, or itself if none can grow.

        The routes with the largest shares come first.
        """
        lists = [list(others) for others in self.lists]
        most = [min(tuning.LARGEST_NG_SIZE, len(own) + tuning.NEW_NEIGHBOURS) for own in lists]
        for route in range(len(routes)):
            for customer, cycle in _cycles(routes.path(route)[1:-1]):
                if len(cycle) > tuning.SHORT_CYCLE and route >= tuning.ROUTES_WITHOUT_CYCLES:
                    continue
                forgetful = {node for node in cycle if customer not in lists[node]}
                if all(len(lists[node]) < most[node] for node in forgetful):
                    for node in forgetful:
                        lists[node].append(customer)
        return self if lists == self.lists else NgSets(self.depots, lists)

    def halved(self) -> "NgSets":
        """Each customer keeps the nearer half of its neighbours."""
        return NgSets(self.depots, [list(others[: len(others) // 2]) for others in self.lists])

    def allows(self, routes: Routes) -> Array:
        allowed = np.ones(len(routes), dtype=bool)
        mark_forgetful(routes.stops, self.depots, self.bit, allowed)
        return allowed


def _cycles(customers: list[int]) -> Iterator[tuple[int, list[int]]]:
    """Each customer that is visited again, and the stops since the visit before."""
    last_visit: dict[int, int] = {}
    for place, customer in enumerate(customers):
        if customer in last_visit:
            yield customer, customers[last_visit[customer] + 1 : place]
        last_visit[customer] = place
