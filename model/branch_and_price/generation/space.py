"""The routes that are still in play, as a graph to search or as a pool to look through."""

import copy
import math
from dataclasses import replace
from functools import cache, partial

import numpy as np

from .. import tolerances, tuning
from ..depots import DepotChoice
from ..master.duals import Duals
from ..master.rows import Inequality
from ..pool.enumeration import TooManyPaths, enumerate_routes
from ..pool.paths import Leads
from ..pricing.given_routes import reduced_costs
from ..pricing.graphs import graphs, with_waiting_as_a_bound
from ..pricing.labelling import (
    CAREFUL,
    EXACT,
    QUICK,
    THOROUGH,
    Effort,
    Labeller,
    Middle,
    TooManyLabels,
)
from ..pricing.labels import Graph, Labels
from ..pricing.ng_sets import NgSets
from ..problem import Array, Problem
from ..routes import Routes


class RouteSpace:
    """Lists here have an entry for each pricing problem, and `ng_sets` one for each period.

    Arrays are replaced and never changed, so a copy is cheap.
    """

    def __init__(self, problem: Problem, prices: Array, neighbours: int | None = None) -> None:
        self.problem = problem
        if neighbours is None:
            is_long = problem.has_long_routes
            neighbours = tuning.FIRST_NG_SIZE_IF_LONG if is_long else tuning.FIRST_NG_SIZE
        self.ng_sets = [NgSets.nearest(p, prices, neighbours) for p in problem.periods]
        arcs = cache(partial(_open_arcs, problem))  # most classes of a period can share theirs
        self.open = [
            arcs(
                each.period,
                each.depot,
                problem.may_serve(each.period, each.vehicle_class).tobytes(),
            )
            for each in problem.pricing_problems
        ]
        self.choice = DepotChoice.at_the_root(problem.network)
        self.usual_routes = problem.usual_routes
        self.is_weakened = False  # whether the labels have once run out of memory
        self.hopeful_gap = math.inf  # enumerating the routes within a wider gap would fail
        self.pools: list[Routes] | None = None
        self._shortlists: dict[int, Routes] = {}
        # Latency makes forward labels differ in time as well, and no completion bound knows the
        # time. So the more that latency counts, the more is left to the backward labels.
        share = 0.5 if not prices[1] else 0.25 if prices[0] else 0.0
        self.middle = [int(share * pricing.most_steps) for pricing in problem.pricing_problems]
        self.labels = [0] * len(problem.pricing_problems)  # of the last exact search
        # [from, to]: how often the routes that were found of late take each arc.
        unused = [np.zeros(period.open.shape, dtype=np.float32) for period in problem.periods]
        self.usage = [unused[pricing.period] for pricing in problem.pricing_problems]

    def copy(self) -> "RouteSpace":
        twin = copy.copy(self)
        for name in ("ng_sets", "open", "middle", "labels", "usage"):
            setattr(twin, name, list(getattr(self, name)))
        return twin

    @property
    def most_labels(self) -> int:
        return max(self.labels, default=0)

    @property
    def cheap_efforts(self) -> list[Effort]:
        """The searches that are worth running before an exact one."""
        if self.pools is None and not self.choice.is_decided:
            return [CAREFUL]  # a quick search would only add rounds of a master with many links
        if self.pools is None:
            # Where the exact search is quick, a thorough one would save nothing.
            is_dense = any(arcs.sum() > 2 * THOROUGH.breadth * len(arcs) for arcs in self.open)
            return (
                [QUICK, CAREFUL, THOROUGH]
                if is_dense and self.most_labels > tuning.LABELS_FOR_THOROUGH_PRICING
                else [QUICK, CAREFUL]
            )
        return [CAREFUL] if any(len(pool) > 2 * tuning.SHORTLIST for pool in self.pools) else []

    def learn_from(self, other: "RouteSpace") -> None:
        """Take over what only steers the search, and so holds for any subproblem."""
        for name in ("ng_sets", "middle", "usage"):
            setattr(self, name, list(getattr(other, name)))

    def decide(self, depot: int, opens: bool) -> None:
        """Drop all routes that start or end at a depot which is closed from now on."""
        problem, self.choice = self.problem, self.choice.deciding(depot, opens)
        usable = self.choice.usable
        self.usual_routes = problem.usual_routes * problem.depots / max(1, usable.sum())
        for k, pricing in enumerate(problem.pricing_problems):
            size = problem.periods[pricing.period].size
            may_enter = np.pad(usable, (0, size), constant_values=True) & usable[pricing.depot]
            self.open[k] = self.open[k] & may_enter
            self.labels[k] *= bool(usable[pricing.depot])
        if self.pools is not None:
            pool = Routes.joined(self.pools)
            self.keep(usable[pool.start] & usable[pool.end])

    def commit_to_arc(self, t: int, tail: int, head: int) -> bool:
        """Drop the period's other arcs out of `tail` and into `head`. False if there were none."""
        has_dropped = False
        for k, pricing in enumerate(self.problem.pricing_problems):
            if pricing.period == t:
                arcs = self.open[k].copy()
                arcs[tail] = arcs[:, head] = False
                arcs[tail, head] = self.open[k][tail, head]
                has_dropped |= not np.array_equal(arcs, self.open[k])
                self.open[k] = arcs
        return has_dropped

    def _is_empty(self, k: int) -> bool:
        """Whether the depots' arcs are all gone, as they are from a closed depot."""
        return not self.open[k][: self.problem.depots].any()

    def drop_dearer_returns(self) -> None:
        """In the last period a route may end at its nearest depot, unless a rule says otherwise.

        Ties stay, since the checker may round them otherwise. Those at no cost are safe to break.
        """
        problem, network, depots = self.problem, self.problem.network, self.problem.depots
        if (
            network.closed_routes
            or network.chooses_depots
            or np.isfinite(network.duration_limit).any()
        ):
            return
        last = problem.periods[-1]
        cost = np.where(last.open, last.cost, np.inf)[:, :depots]
        is_nearest = cost <= cost.min(axis=1, keepdims=True) * tolerances.AMPLE
        is_nearest &= (cost > 0) | (np.arange(depots) == cost.argmin(axis=1)[:, None])
        kept = np.pad(is_nearest, ((0, 0), (0, last.size)), constant_values=True)
        for k, pricing in enumerate(problem.pricing_problems):
            if pricing.period == len(problem.periods) - 1:
                self.open[k] = self.open[k] & kept

    @property
    def is_enumerated(self) -> bool:
        return self.pools is not None

    @property
    def enumerated(self) -> list[Routes]:
        return self.pools or []

    def price(
        self, k: int, duals: Duals, effort: Effort, labeller: Labeller
    ) -> tuple[Routes, float]:
        """Subproblem k's best routes of negative reduced cost, and the least reduced cost, or 0."""
        if self._is_empty(k):
            return Routes.joined([]), 0.0
        pricing, both = self.problem.pricing_problems[k], self._graphs(k, duals)
        if self.pools is not None:
            return self._price_pool(k, both[0], effort)
        priced = labeller.price(*both, self._meeting(k, duals, effort), effort, self.usage[k])
        self._note_usage(k, priced.stops, tuning.USAGE_OF_A_MISSED_ROUTE if effort == EXACT else 1)
        if effort == EXACT:
            self.labels[k] = priced.labels
            if not self._prices_waiting(k, duals):
                self._move_middle(k, priced.lopsided)
        stops = _varied(
            priced.stops, self.problem.periods[pricing.period].nodes, self.problem.depots
        )
        return Routes.of(self.problem, pricing.period, pricing.vehicle_class, stops), priced.least

    def _price_pool(self, k: int, forward: Graph, effort: Effort) -> tuple[Routes, float]:
        """A cheap search looks only at the routes that were best at the last exact one."""
        shortlist = self._shortlists.get(k) if effort != EXACT else None
        pool = self.enumerated[k] if shortlist is None else shortlist
        costs = _reduced_costs(pool, forward)
        if shortlist is None and len(pool) > 2 * tuning.SHORTLIST:
            best = np.argpartition(costs, tuning.SHORTLIST)[: tuning.SHORTLIST]
            self._shortlists = {**self._shortlists, k: pool[best]}
        negative = np.flatnonzero(costs < tolerances.NEGATIVE)
        best = negative[np.argsort(costs[negative])[: tuning.ROUTES_FROM_A_POOL]]
        return pool[best], float(costs.min(initial=0.0))

    def fix_and_enumerate(
        self,
        duals: Duals,
        gap: float,
        leads: Leads,
        branches: list[Inequality],
        most_paths: int,
        labeller: Labeller,
    ) -> None:
        """Drop what no route with a reduced cost up to `gap` needs, and try to enumerate the rest.

        Either all pricing problems are enumerated or none is.
        """
        below = gap + tolerances.REDUCED_COST
        if self.pools is not None:
            self.keep(self.reduced_costs(duals) < below)
            return
        pools: list[Routes] = []
        is_enumerating = most_paths > 0
        for k, pricing in enumerate(self.problem.pricing_problems):
            if self._is_empty(k):
                pools.append(Routes.joined([]))
                continue
            try:
                if self._is_backward_only(k, duals):
                    if not is_enumerating:
                        continue
                    graph, backward = self._graphs(k, duals)
                    opposite = labeller.partners(backward, below)
                else:
                    graph, opposite = self._fix_arcs(k, duals, below, labeller)
            except TooManyLabels:
                is_enumerating = False
                continue  # the gap is still too wide, so cuts and branching must go first
            if is_enumerating:
                limits = below, leads, branches, most_paths, labeller.watch
                try:
                    pools.append(enumerate_routes(self.problem, pricing, graph, opposite, *limits))
                except TooManyPaths as failure:
                    is_enumerating = False
                    share = max(tuning.LEAST_HOPE, failure.extended**tuning.HOPE_POWER)
                    self.hopeful_gap = share * gap
        if is_enumerating:
            self.pools = pools

    def _fix_arcs(
        self, k: int, duals: Duals, below: float, labeller: Labeller
    ) -> tuple[Graph, Labels]:
        """Gives the graph in which to enumerate, and the labels from the other end."""
        forward, backward = both = self._bounding_graphs(k, duals)
        ahead, behind = labeller.complete(*both, self._meeting(k, duals, EXACT), below)
        if not self._prices_waiting(k, duals):  # else the checker might not fix the same arcs
            self.open[k] = self.open[k] & labeller.unfixed_arcs(*both, ahead, behind, below)
        # Only a forward path knows its latency if it may have to wait.
        has_waiting = self.problem.periods[self.problem.pricing_problems[k].period].has_waiting
        return (forward, behind) if has_waiting else (backward, ahead)

    def _is_backward_only(self, k: int, duals: Duals) -> bool:
        """Forward labels that differ in load as well as in time are too many to fix arcs with."""
        period = self.problem.periods[self.problem.pricing_problems[k].period]
        return period.has_loads_apart and not duals.prices[0]

    def keep(self, kept: Array) -> None:
        """`kept` has an entry for each enumerated route, pricing problem by pricing problem."""
        pools = self.pools or []
        parts = np.split(kept, np.cumsum([len(pool) for pool in pools]))
        self.pools = [pool[part] for pool, part in zip(pools, parts, strict=False)]
        self._shortlists = {}

    def reduced_costs(self, duals: Duals) -> Array:
        """Those of all enumerated routes, pricing problem by pricing problem."""
        duals = replace(duals, rows=duals.rows.with_full_memory())
        pools = [(k, pool) for k, pool in enumerate(self.enumerated) if len(pool)]
        parts = [_reduced_costs(pool, self._graphs(k, duals)[0]) for k, pool in pools]
        return np.concatenate([np.zeros(0), *parts])

    def allows(self, routes: Routes) -> Array:
        """Whether each route is still in play."""
        allowed = np.zeros(len(routes), dtype=bool)
        for k, pricing in enumerate(self.problem.pricing_problems):
            mine = (routes.period == pricing.period) & (
                routes.vehicle_class == pricing.vehicle_class
            )
            if pricing.depot is not None:
                mine &= routes.start == pricing.depot
            chosen = routes[mine]
            if self.pools is not None:
                allowed[mine] = np.isin(_keys(chosen), _keys(self.pools[k]))
                continue
            tails, heads = chosen.stops[:, :-1], chosen.stops[:, 1:]
            on_open_arcs = (self.open[k][tails, heads] | (heads < 0)).all(axis=1)
            allowed[mine] = on_open_arcs & self.ng_sets[pricing.period].allows(chosen)
        return allowed

    def _graphs(self, k: int, duals: Duals) -> tuple[Graph, Graph]:
        pricing = self.problem.pricing_problems[k]
        return graphs(self.problem, pricing, self.open[k], self.ng_sets[pricing.period], duals)

    def _prices_waiting(self, k: int, duals: Duals) -> bool:
        period = self.problem.periods[self.problem.pricing_problems[k].period]
        return bool(duals.prices[1]) and period.has_waiting

    def _bounding_graphs(self, k: int, duals: Duals) -> tuple[Graph, Graph]:
        both = self._graphs(k, duals)
        return with_waiting_as_a_bound(*both) if self._prices_waiting(k, duals) else both

    def _meeting(self, k: int, duals: Duals, effort: Effort) -> Middle:
        pricing = self.problem.pricing_problems[k]
        period = self.problem.periods[pricing.period]
        if self._prices_waiting(k, duals):
            return Middle(pricing.most_steps)  # only forward labels are exact
        if duals.prices[1] and effort != EXACT:
            return Middle(0)  # a quick search keeps cheap labels, and forward those are slow ones
        if period.horizon:
            time = period.horizon * self.middle[k] / pricing.most_steps
            return Middle(0, time - period.soonest)
        return Middle(self.middle[k])

    def _note_usage(self, k: int, stops: Array, weight: float) -> None:
        tails, heads = stops[:, :-1], stops[:, 1:]
        self.usage[k] = tuning.USAGE_FADING * self.usage[k]
        np.add.at(self.usage[k], (tails[heads >= 0], heads[heads >= 0]), weight)

    def _move_middle(self, k: int, lopsided: float) -> None:
        """Hand some levels to the direction in which they take fewer labels."""
        last = self.problem.pricing_problems[k].most_steps
        shift = np.clip(
            tuning.MIDDLE_SHIFT * math.log(lopsided),
            -tuning.LARGEST_MIDDLE_SHIFT,
            tuning.LARGEST_MIDDLE_SHIFT,
        )
        self.middle[k] = min(last, max(0, self.middle[k] + round(last * shift)))


def _varied(stops: Array, nodes: int, depots: int) -> Array:
    """The cheapest routes share most customers, so pass over those with few fresh ones."""
    uses, chosen = [0] * nodes, []
    for route, line in enumerate(stops.tolist()):
        customers = [node for node in line if node >= depots]
        fresh = sum(uses[node] < tuning.CROWDED_CUSTOMER for node in customers)
        if route < tuning.ROUTES_ALWAYS_TAKEN or fresh >= tuning.FRESH_SHARE * len(customers):
            chosen.append(route)
            for node in customers:
                uses[node] += 1
    return stops[chosen]


def _open_arcs(problem: Problem, period: int, depot: int | None, may_serve: bytes) -> Array:
    may_enter = np.pad(np.frombuffer(may_serve, bool), (problem.depots, 0), constant_values=True)
    may_leave = may_enter.copy()
    if depot is not None:
        may_leave[: problem.depots] = np.arange(problem.depots) == depot
    may_enter = may_leave if problem.network.closed_routes else may_enter
    return problem.periods[period].open & np.outer(may_leave, may_enter)


def _reduced_costs(routes: Routes, forward: Graph) -> Array:
    costs = np.empty(len(routes))
    reduced_costs(forward, routes.stops, costs)
    return costs


def _keys(routes: Routes) -> Array:
    """A hash of each route. A clash only keeps a needless column in the master."""
    factors = np.random.default_rng(0).integers(2**62, size=routes.stops.shape[1])
    return (routes.stops + 1) @ factors
