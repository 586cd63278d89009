"""The routes that are still in play, as a graph to search or as a pool to look through."""

import copy
import math

import numpy as np

from ..master.duals import Duals
from ..master.rows import Inequality
from ..pool.listing import MOST_BRANCHES, list_routes
from ..pricing.given_routes import reduced_costs
from ..pricing.graphs import graphs
from ..pricing.labelling import EXACT, NEGATIVE, Effort, Labeller, TooManyLabels
from ..pricing.labels import Graph
from ..pricing.ng_sets import FIRST_SIZE, NgSets
from ..problem import Array, Problem, Subproblem
from ..routes import Routes

_MOST_NEW_ROUTES = 60  # from one pool in one round
_MIDDLE_SHIFT = 0.06  # of all levels, when one direction has e times the other's labels
_LARGEST_SHIFT = 0.15
# The cheapest few routes are always taken. Others need this share of customers that fewer than
# _CROWDED of the routes taken so far serve.
_ALWAYS_TAKEN, _FRESH_SHARE, _CROWDED = 20, 0.2, 4
ROUNDING = 1e-7  # is added to a threshold on reduced costs


class RouteSpace:
    """Lists here have an entry for each subproblem, and `ng_sets` one for each period.

    Arrays are replaced and never changed, so a copy is cheap.
    """

    def __init__(self, problem: Problem, prices: Array, neighbours: int = FIRST_SIZE) -> None:
        self.problem = problem
        self.ng_sets = [NgSets.nearest(p, prices, neighbours) for p in problem.periods]
        self.open = [_open_roads(problem, subproblem) for subproblem in problem.subproblems]
        self.pools: list[Routes | None] = [None] * len(problem.subproblems)
        # Latency makes forward labels differ in time as well, so there are more of them.
        self.middle = [
            subproblem.most_steps // (4 if prices[1] else 2) for subproblem in problem.subproblems
        ]
        self.labels = [0] * len(problem.subproblems)  # of the last exact search

    def copy(self) -> "RouteSpace":
        twin = copy.copy(self)
        for name in ("ng_sets", "open", "pools", "middle", "labels"):
            setattr(twin, name, list(getattr(self, name)))
        return twin

    @property
    def is_listed(self) -> bool:
        return all(pool is not None for pool in self.pools)

    @property
    def listed(self) -> list[Routes]:
        return [pool for pool in self.pools if pool is not None]

    def subproblems_of(self, period: int) -> list[int]:
        return [
            k
            for k, subproblem in enumerate(self.problem.subproblems)
            if subproblem.period == period
        ]

    def price(
        self, k: int, duals: Duals, effort: Effort, labeller: Labeller
    ) -> tuple[Routes, float]:
        """Subproblem k's best routes of negative reduced cost, and the least reduced cost, or 0."""
        subproblem, both, pool = self.problem.subproblems[k], self._graphs(k, duals), self.pools[k]
        if pool is not None:
            costs = _reduced_costs(pool, both)
            negative = np.flatnonzero(costs < NEGATIVE)
            best = negative[np.argsort(costs[negative])[:_MOST_NEW_ROUTES]]
            return pool[best], float(costs.min(initial=0.0))
        # A quick search keeps the cheapest labels, and forward those tend to be the slow ones.
        middle = 0 if duals.prices[1] and effort != EXACT else self.middle[k]
        priced = labeller.price(*both, middle, effort)
        if effort == EXACT:
            self.labels[k] = priced.labels
            self._move_middle(k, priced.lopsided)
        stops = _varied(
            priced.stops, self.problem.periods[subproblem.period].nodes, self.problem.depots
        )
        return Routes.of(
            self.problem, subproblem.period, subproblem.vehicle_class, stops
        ), priced.least

    def fix_and_list(
        self,
        duals: Duals,
        gap: float,
        order: int,
        branches: list[Inequality],
        most_paths: int,
        labeller: Labeller,
    ) -> None:
        """Drop what no route with a reduced cost up to `gap` needs, and list the rest if it can."""
        below = gap + ROUNDING
        for k, subproblem in enumerate(self.problem.subproblems):
            both, pool = self._graphs(k, duals), self.pools[k]
            if pool is not None:
                self.pools[k] = pool[_reduced_costs(pool, both) < below]
                continue
            try:
                ahead, behind = labeller.complete(*both, self.middle[k], below)
            except TooManyLabels:
                continue  # the gap is still too wide, so cuts and branching must go first
            self.open[k] = self.open[k] & labeller.unfixed_arcs(*both, ahead, behind, below)
            if most_paths and len(branches) <= MOST_BRANCHES:
                self.pools[k] = list_routes(
                    self.problem,
                    subproblem,
                    self._graphs(k, duals),
                    ahead,
                    below,
                    order,
                    branches,
                    most_paths,
                    labeller.watch,
                )
                if self.pools[k] is None:
                    most_paths = 0  # the other subproblems would most likely fail as well

    def reduced_costs(self, duals: Duals) -> Array:
        """Those of all listed routes, subproblem by subproblem."""
        pools = [(k, pool) for k, pool in enumerate(self.pools) if pool is not None]
        return np.concatenate([_reduced_costs(pool, self._graphs(k, duals)) for k, pool in pools])

    def allows(self, routes: Routes) -> Array:
        """Whether each route is still in play."""
        allowed = np.zeros(len(routes), dtype=bool)
        for k, subproblem in enumerate(self.problem.subproblems):
            mine = (routes.period == subproblem.period) & (
                routes.vehicle_class == subproblem.vehicle_class
            )
            if subproblem.depot is not None:
                mine &= routes.start == subproblem.depot
            chosen, pool = routes[mine], self.pools[k]
            if pool is not None:
                allowed[mine] = np.isin(_keys(chosen), _keys(pool))
                continue
            tails, heads = chosen.stops[:, :-1], chosen.stops[:, 1:]
            on_open_roads = (self.open[k][tails, heads] | (heads < 0)).all(axis=1)
            allowed[mine] = on_open_roads & self.ng_sets[subproblem.period].allows(chosen)
        return allowed

    def _graphs(self, k: int, duals: Duals) -> tuple[Graph, Graph]:
        subproblem = self.problem.subproblems[k]
        return graphs(
            self.problem, subproblem, self.open[k], self.ng_sets[subproblem.period], duals
        )

    def _move_middle(self, k: int, lopsided: float) -> None:
        """Hand some levels to the direction in which they take fewer labels."""
        last = self.problem.subproblems[k].most_steps
        shift = np.clip(_MIDDLE_SHIFT * math.log(lopsided), -_LARGEST_SHIFT, _LARGEST_SHIFT)
        self.middle[k] = min(last, max(0, self.middle[k] + round(last * shift)))


def _varied(stops: Array, nodes: int, depots: int) -> Array:
    """The cheapest routes crowd into one corner, so pass over those with few fresh customers."""
    uses, chosen = [0] * nodes, []
    for route, line in enumerate(stops.tolist()):
        customers = [node for node in line if node >= depots]
        fresh = sum(uses[node] < _CROWDED for node in customers)
        if route < _ALWAYS_TAKEN or fresh >= _FRESH_SHARE * len(customers):
            chosen.append(route)
            for node in customers:
                uses[node] += 1
    return stops[chosen]


def _open_roads(problem: Problem, subproblem: Subproblem) -> Array:
    is_open = problem.periods[subproblem.period].open
    if subproblem.depot is None:
        return is_open
    usable = np.arange(len(is_open)) >= problem.depots
    usable[subproblem.depot] = True
    return is_open & np.outer(usable, usable)


def _reduced_costs(routes: Routes, both: tuple[Graph, Graph]) -> Array:
    costs = np.empty(len(routes))
    reduced_costs(*both, routes.stops, costs)
    return costs


def _keys(routes: Routes) -> Array:
    """A hash of each route. A clash only keeps a needless column in the master."""
    factors = np.random.default_rng(0).integers(2**62, size=routes.stops.shape[1])
    return (routes.stops + 1) @ factors
