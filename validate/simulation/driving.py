"""One plan, driven in all draws at once. Nobody changes a route when things go wrong."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...instances import Instance, Route
from ...instances.problem.instance import Request
from ...instances.results.pareto import TIE
from ..constraints import depots
from ..constraints.ledger import Ledger
from .draws import Draws, Quantity, Values
from .results import RouteRisk

Flags = np.ndarray | bool


@dataclass
class Outcome:
    """What has happened in each draw."""

    cost: Values = 0.0
    latency: Values = 0.0
    shortfall: Values = 0.0
    overload: Flags = False
    lateness: Flags = False
    empty_depot: Flags = False
    routes: list[RouteRisk] = field(default_factory=list)


def _exceeds(values: Values, limit: Values) -> Flags:
    return values > limit * (1 + TIE)


class Driver:
    """Holds the look-up tables and the draws, so that many plans share them."""

    def __init__(self, instance: Instance, draws: Draws) -> None:
        self._instance, self._draws = instance, draws
        self._ledgers = [Ledger(instance, t + 1) for t in range(len(instance.periods))]
        self._vehicle_index = {vehicle.id: k for k, vehicle in enumerate(instance.vehicles)}

    def outcome(self, routes: Sequence[Route]) -> Outcome:
        """The routes take open roads only, and each vehicle's trips come in their order."""
        outcome, back = Outcome(), dict[tuple[int, str], Values]()
        loaded = defaultdict[tuple[int, str], Values](float)  # by period and depot
        for route in routes:
            day = route.period, route.vehicle
            earlier_trip = back.get(day) if (route.trip or 1) > 1 else None
            self._add_cost(outcome, route, is_first_trip=earlier_trip is None)
            back[day], is_late = self._add_latency(outcome, route, earlier_trip)
            aboard, is_overloaded = self._add_overload(outcome, route)
            loaded[route.period, route.start] += aboard
            failures = is_overloaded, is_late, is_overloaded | is_late
            shares = (float(np.mean(flags)) for flags in failures)
            outcome.routes.append(RouteRisk(*day, route.trip or 1, *shares))
        self._add_empty_depots(outcome, loaded)
        self._add_unserved(outcome, routes)
        opened = depots.opened(self._instance, routes)
        for d, depot in enumerate(self._instance.depots):
            if depot in opened:
                outcome.cost += self._draws.of(Quantity.OPENING_COST, (d,), depot.opening_cost)
        return outcome

    def load(self, route: Route) -> Values:
        """What the route's customers need."""
        return sum((self._demand(request) for request in self._requests(route)), 0.0)

    def _requests(self, route: Route) -> list[Request]:
        ledger = self._ledgers[route.period - 1]
        first = len(ledger.depot_row)
        return [ledger.requests[ledger.customer_row[name] - first] for name in route.customers]

    def _demand(self, request: Request) -> Values:
        return self._draws.of(Quantity.DEMAND, (request.number,), request.customer.demand)

    def _weight(self, request: Request) -> Values:
        if request.customer.weight is None:
            return self._demand(request)
        return self._draws.of(Quantity.WEIGHT, (request.number,), request.customer.weight)

    def _roads(self, route: Route, quantity: Quantity) -> list[Values]:
        ledger = self._ledgers[route.period - 1]
        stops = [ledger.customer_row[name] for name in route.customers]
        tails = [ledger.depot_row[route.start], *stops]
        heads = [*stops, ledger.depot_row[route.end]]
        cost, time = ledger.roads(tails, heads)
        triangles = (cost if quantity is Quantity.ROAD_COST else time).tolist()
        return [
            self._draws.of(quantity, (route.period, tail, head), triangle)
            for tail, head, triangle in zip(tails, heads, triangles, strict=True)
        ]

    def _add_cost(self, outcome: Outcome, route: Route, is_first_trip: bool) -> None:
        k = self._vehicle_index[route.vehicle]
        vehicle = self._instance.vehicles[k]
        outcome.cost += vehicle.cost_factor * sum(self._roads(route, Quantity.ROAD_COST), 0.0)
        if is_first_trip:
            key = route.period, k
            outcome.cost += self._draws.of(Quantity.FIXED_COST, key, vehicle.fixed_cost)

    def _add_latency(
        self, outcome: Outcome, route: Route, earlier_trip: Values | None
    ) -> tuple[Values, Flags]:
        """When the vehicle is back, and whether it misses a window or its working day."""
        k, draws = self._vehicle_index[route.vehicle], self._draws
        vehicle, length = self._instance.vehicles[k], self._instance.rules.period_length or 0.0
        clock: Values = 0.0
        if earlier_trip is not None:
            key = route.period, k, route.trip or 1
            clock = earlier_trip + draws.of(Quantity.RELOAD, key, vehicle.reload)
        *legs, way_home = self._roads(route, Quantity.ROAD_TIME)
        is_late: Flags = False
        for request, leg in zip(self._requests(route), legs, strict=True):
            customer, waited = request.customer, (route.period - 1 - request.first) * length
            clock = np.maximum(clock + leg, customer.earliest or 0.0)
            outcome.latency += self._weight(request) * (waited + clock)
            if customer.latest is not None:
                is_late |= _exceeds(clock, customer.latest)
            clock = clock + draws.of(Quantity.SERVICE, (request.number,), customer.service)
        clock = clock + way_home
        if vehicle.max_duration is not None:
            is_late |= _exceeds(clock, vehicle.max_duration)
        outcome.lateness |= is_late
        return clock, is_late

    def _add_overload(self, outcome: Outcome, route: Route) -> tuple[Values, Flags]:
        """What the vehicle can take aboard, and whether its customers need more."""
        k, load = self._vehicle_index[route.vehicle], self.load(route)
        capacity = self._draws.of(Quantity.CAPACITY, (k,), self._instance.vehicles[k].capacity)
        is_overloaded = _exceeds(load, capacity)
        outcome.overload |= is_overloaded
        outcome.shortfall += is_overloaded * (load - capacity)
        return np.minimum(load, capacity), is_overloaded

    def _add_empty_depots(self, outcome: Outcome, loaded: dict[tuple[int, str], Values]) -> None:
        """What a depot lacks in one period is not made up in a later one."""
        for d, depot in enumerate(self._instance.depots):
            arrived: Values = 0.0
            handed_out: Values = 0.0
            for period, amount in enumerate(depot.stock or (), 1):
                arrived = arrived + self._draws.of(Quantity.STOCK, (period, d), amount)
                wanted = handed_out + loaded.get((period, depot.id), 0.0)
                is_empty = _exceeds(wanted, arrived)
                outcome.empty_depot |= is_empty
                outcome.shortfall += is_empty * (wanted - arrived)
                handed_out = np.minimum(wanted, arrived)

    def _add_unserved(self, outcome: Outcome, routes: Sequence[Route]) -> None:
        served = {request.number for route in routes for request in self._requests(route)}
        length = self._instance.rules.period_length or 0.0
        for request in self._instance.requests:
            if (penalty := request.customer.penalty) and request.number not in served:
                outcome.cost += self._draws.of(Quantity.PENALTY, (request.number,), penalty)
                periods = request.last - request.first + 1
                outcome.latency += self._weight(request) * periods * length
