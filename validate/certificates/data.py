"""The instance as arrays of whole numbers; see ticks.py. Depots come first in each."""

import math
from collections.abc import Iterable, Mapping

import numpy as np

from ...common.errors import InputError, TooHard, shown, unknown
from ...common.machine import memory_limit
from ...instances import Instance
from ...instances.problem.features import require_support
from ...instances.results.pareto import Point
from ..constraints.ledger import RANKING, Ledger, measures
from .arcs import ranked_arcs
from .depots import Depots
from .ticks import NEVER, ONE, Array, Ticks, product

MEASURES = 3  # the worst-case rule compares the low, the mode and the high of a load
_BYTES_PER_ARC = 100
# Routes that return to a customer can pass the totals of true ones, so the ranges leave a margin.
_LATEST_LIMIT, _HEAVIEST_ROUTE = 1000, 16


class InstanceData:
    """No cost counts for more than `enough[0]`, and no time adds more than `enough[1]` of latency.

    Such caps only lower values, and keep a huge arc from making the ticks coarse.
    """

    def __init__(self, instance: Instance, enough: Point = (math.inf, math.inf)) -> None:
        require_support("check", "a certificate", instance)
        numbers = range(len(instance.periods))
        if (
            _BYTES_PER_ARC * sum(len(instance.sites(t)) ** 2 for t in numbers)
            > 1e9 * memory_limit()
        ):
            raise TooHard
        self.instance, self.rules = instance, instance.rules
        self.has_stock = "stock" in instance.features
        self.chooses_depots = bool(Depots.at_first(instance).undecided.any())
        self.is_optional = np.array(
            [bool(r.customer.penalty) for r in instance.requests], dtype=bool
        )
        self.first = np.array([request.first for request in instance.requests], dtype=int)
        self.last = np.array([request.last for request in instance.requests], dtype=int)
        self.is_due = (self.first == self.last) & ~self.is_optional
        self.most_factor = max(vehicle.cost_factor for vehicle in instance.vehicles) or 1.0
        ledgers = [Ledger(instance, t + 1) for t in numbers]
        arcs = [self._capped(*ranked_arcs(instance, t), ledgers[t], enough) for t in numbers]
        self._choose_ticks(ledgers, arcs)
        self.periods = [
            PeriodData(self, ledger, *both) for ledger, both in zip(ledgers, arcs, strict=True)
        ]

        customers = [request.customer for request in instance.requests]
        weights = self.weight.below([customer.latency_weight.rank for customer in customers])
        spans = (self.last - self.first + self.is_optional) * (self.rules.period_length or 0.0)
        waits = product(self.time.below(spans), weights)
        penalties = self.cost.below([c.penalty.rank if c.penalty else 0.0 for c in customers])
        self.unserved = np.column_stack([penalties, waits * self.is_optional])
        self.opening_cost = self.cost.below(_opening_costs(instance))
        # [period, depot, measure]: all that has arrived by then, or NEVER
        self.supply = np.full((len(ledgers), len(instance.depots), MEASURES), NEVER)
        for d, depot in enumerate(instance.depots):
            if depot.stock is not None:
                arrived = np.cumsum([tuple(amount) for amount in depot.stock], axis=0)
                self.supply[:, d] = self.load.limits(padded(measures(instance, arrived, True)))
        self.measures = measures(instance, np.zeros((1, 3)), False).shape[1]
        # A cost and a latency that no plan exceeds.
        self.ceiling = np.array([penalties.sum() + self.opening_cost.sum(), waits.sum()])
        self.ceiling += sum(period.ceiling for period in self.periods)

    @property
    def is_linked(self) -> bool:
        """Whether more than where the vehicles stand ties the routes of a plan together."""
        return self.has_stock or not self.is_due.all()

    def _capped(
        self, cost: Array, time: Array, ledger: Ledger, enough: Point
    ) -> tuple[Array, Array]:
        weights = ledger.weight @ RANKING
        longest = (
            enough[1] / weights[weights > 0].min(initial=1.0) + 2 * self._deadlines(ledger).max()
        )
        factors = [v.cost_factor for v in self.instance.vehicles if v.cost_factor]
        dearest, is_open = enough[0] / min(factors, default=1.0), np.isfinite(cost)
        cost = np.where(is_open, self.most_factor * np.minimum(cost, dearest), np.inf)
        return cost, np.where(is_open, np.minimum(time, longest), np.inf)

    def _deadlines(self, ledger: Ledger) -> Array:
        durations = [vehicle.max_duration or 0.0 for vehicle in self.instance.vehicles]
        return np.append(ledger.latest[np.isfinite(ledger.latest)], durations)

    def _choose_ticks(self, ledgers: list[Ledger], arcs: list[tuple[Array, Array]]) -> None:
        instance, cost, horizon, weights = self.instance, 0.0, 0.0, []
        self.most_fixed = max(v.fixed_cost.rank if v.fixed_cost else 0.0 for v in instance.vehicles)
        for ledger, (costs, times) in zip(ledgers, arcs, strict=True):
            dearest, slowest = (np.where(np.isinf(m), 0, m).max(axis=0) for m in (costs, times))
            routes = min(len(instance.vehicles), len(ledger.requests))
            cost += dearest.sum() + routes * (
                dearest[: len(instance.depots)].max() + self.most_fixed
            )
            last_return = ledger.earliest.max() + slowest.sum()
            horizon = max(
                horizon,
                last_return,
                min(self._deadlines(ledger).max(), _LATEST_LIMIT * last_return),
            )
            weights.append(ledger.weight @ RANKING)
        cost += sum(r.customer.penalty.rank for r in instance.requests if r.customer.penalty)
        cost += sum(_opening_costs(instance))
        horizon += (self.last - self.first + self.is_optional).max(initial=0) * (
            self.rules.period_length or 0
        )
        heaviest = max(min(len(own) * own.max(), _HEAVIEST_ROUTE * own.sum()) for own in weights)
        self.cost, self.time = Ticks.holding(cost), Ticks.holding(horizon)
        self.weight = Ticks.holding(max(heaviest, sum(own.sum() for own in weights)))
        self.latency = Ticks(self.time.exponent + self.weight.exponent - (ONE.bit_length() - 1))
        self.load = Ticks.holding(sum(ledger.demand.sum(axis=0).max() for ledger in ledgers))


class PeriodData:
    """Time is counted in delays: a customer is served at its `soonest`, plus the `delay` of each
    arc on the way there, plus any waiting. Closed arcs hold zeros. `cost` is that of a vehicle
    with the fleet's highest cost factor."""

    def __init__(self, whole: InstanceData, ledger: Ledger, cost: Array, time: Array) -> None:
        self.ledger, instance = ledger, whole.instance
        self.depots, self.nodes = len(ledger.depot_row), len(ledger.demand)
        self.request = np.array([request.number for request in ledger.requests], dtype=int)
        self.load = whole.load.below(padded(measures(instance, ledger.demand, False)))
        self.weight = whole.weight.below(ledger.weight @ RANKING)
        self.waited = whole.time.below(ledger.waited)
        self.open = np.isfinite(cost)
        self.cost = whole.cost.below(np.where(self.open, cost, 0.0))
        self.time = whole.time.below(np.where(self.open, time, 0.0))

        soonest = _soonest(np.where(self.open, self.time, NEVER), self.depots)
        self.open &= (soonest < NEVER)[:, None]
        self.cost[~self.open] = self.time[~self.open] = soonest[soonest == NEVER] = 0
        self.soonest, earliest = soonest, whole.time.below(ledger.earliest)
        self.delay = (soonest[:, None] + self.time - soonest) * self.open
        self.least_delay = np.maximum(0, earliest - soonest)
        latest = whole.time.limits(ledger.latest)
        self.most_delay = np.where(latest == NEVER, NEVER, latest - soonest)

        routes = min(len(instance.vehicles), self.nodes - self.depots)
        returns = routes * (
            self.cost[:, : self.depots].max() + whole.cost.below(whole.most_fixed * bool(routes))
        )
        last_arrival = earliest.max() + self.time[:, self.depots :].max(axis=0).sum()
        latency = product(last_arrival, self.weight.sum()) + 8 * self.nodes  # for the roundings
        self.ceiling = np.array([self.cost[:, self.depots :].max(axis=0).sum() + returns, latency])

    @property
    def is_nearest_depot(self) -> Array:
        """[node, depot]. A last route that is led there costs no more, and nobody waits longer."""
        cost = np.where(self.open, self.cost, NEVER)[:, : self.depots]
        return np.arange(self.depots) == cost.argmin(axis=1)[:, None]

    def customers(self, names: Iterable[str]) -> list[int]:
        return _rows("customer", names, self.ledger.customer_row)

    def depots_named(self, names: Iterable[str]) -> list[int]:
        return _rows("depot", names, self.ledger.depot_row)

    def sites(self, depots: Iterable[str], customers: Iterable[str]) -> Array:
        """[node]: whether it is one of these."""
        chosen = np.zeros(self.nodes, dtype=bool)
        chosen[self.depots_named(depots) + self.customers(customers)] = True
        return chosen


def padded(loads: Array) -> Array:
    """Measures that the capacity rule does not have are zero, and come first."""
    return np.pad(loads, ((0, 0), (MEASURES - loads.shape[1], 0)))


def _opening_costs(instance: Instance) -> list[float]:
    return [depot.opening_cost.rank if depot.opening_cost else 0.0 for depot in instance.depots]


def _rows(kind: str, names: Iterable[str], known: Mapping[str, int]) -> list[int]:
    rows: dict[int, None] = {}
    for name in names:
        if name not in known:
            raise unknown(kind, name, known)
        if known[name] in rows:
            raise InputError(f"{kind} {shown(name)} is listed twice")
        rows[known[name]] = None
    return list(rows)


def _soonest(time: Array, depots: int) -> Array:
    """The shortest time from any depot to each node, or NEVER, by Dijkstra's algorithm."""
    soonest = np.where(np.arange(len(time)) < depots, 0, NEVER)
    waiting = np.ones(len(time), dtype=bool)
    for _ in soonest:
        node = np.flatnonzero(waiting)[soonest[waiting].argmin()]
        waiting[node] = False
        soonest = np.minimum(soonest, soonest[node] + time[node])
    return soonest
