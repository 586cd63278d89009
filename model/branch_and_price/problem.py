"""An instance as the pricing solver sees it: periods as graphs, and the fleet in classes."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...instances.crisp.network import Network
from ..estimates import shortest_from_depots
from ..numerics import grid
from . import tolerances, tuning

Array = np.ndarray

MEASURES = 3  # the worst-case rule compares the low, the mode and the high of a load
# Each subset row of a period has one bit in a few words.
WORDS = 4
BITS = 63  # used bits of a word; the sign bit is left alone
MOST_SUBSET_ROWS = WORDS * BITS
NO_LIMIT = 1e300  # on a time; it is finite, so that zero times it is zero


@dataclass(frozen=True, eq=False)
class PeriodGraph:
    """One period. Every array has the depots first, and closed arcs hold 0.

    Times are counted as delays: service at a customer starts at its `soonest`, plus the `delay` of
    each arc on the way there, plus any waiting. The delay must lie within the customer's window.
    """

    depots: int
    open: Array  # [from, to], like `cost`, `time` and `delay`; the others are [node]
    cost: Array
    time: Array
    delay: Array
    soonest: Array
    least_delay: Array
    most_delay: Array
    is_scheduled: bool  # whether a window or a working day can matter
    weight: Array
    load: Array  # [node, measure]
    steps: Array  # each load or weight in whole steps; see `_steps`
    has_loads_apart: bool  # whether the load matters, though the steps do not follow it
    waited: Array  # the time since the start of the customer's own period
    requests: Array  # [customer]: its number in Network.requests, which is its row in the master
    due_load: Array  # like `load`, but 0 for a customer who need not be served in this period

    @property
    def nodes(self) -> int:
        return len(self.weight)

    @property
    def size(self) -> int:
        return self.nodes - self.depots

    @property
    def has_waiting(self) -> bool:
        return bool(self.least_delay.any())

    @cached_property
    def delay_to(self) -> Array:
        """`delay`, indexed [to, from]."""
        return np.ascontiguousarray(self.delay.T)

    @cached_property
    def horizon(self) -> float:
        """The last time that any window mentions, or 0 if there are none."""
        ends = np.where(self.most_delay < NO_LIMIT, self.most_delay, self.least_delay)
        return float((self.soonest + ends)[ends > 0].max(initial=0.0))


@dataclass(frozen=True, eq=False)
class VehicleClass:
    """Vehicles that differ only in their homes. `homed` counts those that start at each depot."""

    capacity: Array  # [measure]
    max_duration: float
    vehicles: tuple[int, ...]
    homed: Array
    free: int
    fixed_cost: float
    cost_factor: float


@dataclass(frozen=True)
class PricingProblem:
    """The routes that one labelling pass covers.

    `depot` is where they start. It is set if routes must close, if they draw on a stock, or if
    depots may stay closed.
    """

    period: int
    vehicle_class: int
    depot: int | None
    most_steps: int


class Problem:
    """Classes are in ascending order of capacity. `objective` only tunes the search."""

    def __init__(self, network: Network, objective: str = "cost") -> None:
        self.network, self.depots = network, network.depots
        self.classes = _classes(network)
        largest = float(network.load_limit[:, -1].max())
        self.periods = [
            _period(network, t, largest, objective) for t in range(len(network.periods))
        ]
        self.width = max(period.nodes for period in self.periods)
        self.customers = len(network.requests)
        self.request = np.full((len(self.periods), self.width), -1)  # [period, node]
        self.steps = np.zeros(self.customers, dtype=np.int64)
        self.request_load = np.zeros((self.customers, network.load_limit.shape[1]))
        for t, period in enumerate(self.periods):
            self.request_load[period.requests] = network.periods[t].load
            self.request[t, self.depots : period.nodes] = period.requests
            self.steps[period.requests] = period.steps[self.depots :]
        # The inverse, [period, request]. It has 0, which is a depot, for one that is not listed.
        self.node = np.zeros((len(self.periods), self.customers + 1), dtype=np.int16)
        for t, period in enumerate(self.periods):
            self.node[t, period.requests] = np.arange(self.depots, period.nodes)
        self.has_waiting_requests = bool((network.requests.first < network.requests.last).any())
        self.stock = network.stock * tolerances.STOCK_ALLOWANCE  # [period, depot, measure]
        # The capacity of the largest vehicle, of the two largest, and so on.
        self.fleet_capacity = (
            np.cumsum(-np.sort(-_padded(network.load_limit), axis=0), axis=0) * tolerances.AMPLE
        )
        self.pricing_problems = list(self._pricing_problems(largest))
        # About how many routes a plan takes from each pricing problem.
        sharing = Counter(pricing.period for pricing in self.pricing_problems)
        self.usual_routes = np.array(
            [self._usual_routes(f, objective) / sharing[f.period] for f in self.pricing_problems]
        )
        routes = network.vehicles * len(self.periods)
        routes = self.usual_routes.sum() if objective == "cost" else routes
        self.has_long_routes = self.customers >= tuning.STOPS_OF_A_LONG_ROUTE * routes and not any(
            period.is_scheduled for period in self.periods
        )
        self.typical = self._typical()
        self.ceiling = self._ceiling()

    @cached_property
    def ids(self) -> list[str]:
        """Those of the depots, and then each id that any customer has."""
        instance = self.network.instance
        customers = dict.fromkeys(request.customer.id for request in instance.requests)
        return [*(depot.id for depot in instance.depots), *customers]

    @cached_property
    def node_in(self) -> Array:
        """[period, other period, node there]: the same request's node here, as in `node`."""
        return self.node[:, self.request]

    @cached_property
    def no_memory(self) -> Array:
        """What subset rows remember along each arc, for a period that has none."""
        return np.zeros((self.width, self.width, WORDS), dtype=np.int64)

    @cached_property
    def id_number(self) -> Array:
        """[period, node]: its place in `ids`."""
        place = {name: k for k, name in enumerate(self.ids[self.depots :], self.depots)}
        of_request = np.array([place[r.customer.id] for r in self.network.instance.requests])
        return np.where(
            self.request < 0, np.arange(self.width) % self.depots, of_request[self.request]
        )

    def arc_costs(self, period: int, vehicle_class: int) -> Array:
        """[from, to]. Half of a fixed cost is paid at each depot, which keeps any symmetry."""
        cost, vehicles = self.periods[period].cost, self.classes[vehicle_class]
        if vehicles.cost_factor == 1 and not vehicles.fixed_cost:
            return cost
        cost = vehicles.cost_factor * cost
        cost[: self.depots] += vehicles.fixed_cost / 2
        cost[:, : self.depots] += vehicles.fixed_cost / 2
        return cost

    def may_serve(self, period: int, vehicle_class: int) -> Array:
        """[customer]"""
        return self.network.periods[period].may_serve[self.classes[vehicle_class].vehicles[0]]

    def _pricing_problems(self, largest_capacity: float) -> Iterator[PricingProblem]:
        network = self.network
        start_matters = network.closed_routes or network.has_stock or network.chooses_depots
        depots = range(self.depots) if start_matters else [None]
        for t, period in enumerate(self.periods):
            lightest = _lightest_loads(period, largest_capacity)
            for c, vehicles in enumerate(self.classes):
                most = int(np.flatnonzero(lightest <= vehicles.capacity[0] * tolerances.AMPLE)[-1])
                if most and self.may_serve(t, c).any():
                    yield from (PricingProblem(t, c, depot, most) for depot in depots)

    def _usual_routes(self, pricing: PricingProblem, objective: str) -> float:
        period = self.periods[pricing.period]
        if objective == "latency":
            return min(self.network.vehicles, period.size)
        return float(period.steps.sum() / pricing.most_steps)

    def _typical(self) -> Array:
        """About what one customer adds to the cost and to the latency. Never zero."""
        network, totals, waits = self.network, np.zeros(2), np.zeros(self.customers)
        for period in self.periods:
            if arcs := period.open.sum():
                arc_cost = network.cost_factor.mean() * period.cost.sum() / arcs
                totals[0] += (arc_cost + network.fixed_cost.mean()) * math.sqrt(period.size)
                totals[1] += period.time.sum() / arcs * period.weight.sum()
            waits[period.requests] = (period.weight * period.waited)[self.depots :]
        # Penalties, depots and waits may be far larger than arcs, and a plan may have many or none.
        others = [network.opening_cost.sum(), waits.sum()]
        shortage = np.maximum(network.requests.unserved.sum(axis=0), others)
        totals = np.where(totals > 0, totals, shortage)
        totals *= np.sqrt(np.maximum(1, shortage / np.where(totals > 0, totals, 1)))
        return np.where(totals > 0, totals / max(1, self.customers), 1.0)

    def _ceiling(self) -> Array:
        """A cost and a latency above those of every plan."""
        network = self.network
        cost, latency = network.requests.unserved.sum(axis=0)
        cost += network.opening_cost.sum()
        for period in network.periods:
            arcs, times = (np.where(np.isinf(m), 0.0, m) for m in (period.cost, period.time))
            routes = min(period.size, network.vehicles)
            dearest = arcs.max(axis=0)[self.depots :].sum() + arcs[:, : self.depots].max() * routes
            cost += network.cost_factor.max() * dearest + network.fixed_cost.max() * routes
            last_arrival = period.earliest.max() + times.max(axis=0)[self.depots :].sum()
            latency += (last_arrival + period.waited) @ period.weight
        return 1.01 * np.array([cost, latency]) + self.typical


def _padded(loads: Array) -> Array:
    """The last measure comes first, and measures that do not exist are zero."""
    return np.pad(loads[:, ::-1], ((0, 0), (0, MEASURES - loads.shape[1])))


def _classes(network: Network) -> list[VehicleClass]:
    capacities, classes = _padded(network.load_limit), []
    for vehicles in network.classes:
        homes = [home for k in vehicles if (home := network.starts[k]) is not None]
        homed = np.bincount(np.array(homes, dtype=int), minlength=network.depots)
        k, free = vehicles[0], len(vehicles) - len(homes)
        max_duration, costs = (
            min(NO_LIMIT, float(network.duration_limit[k])),
            (network.fixed_cost[k], network.cost_factor[k]),
        )
        classes.append(VehicleClass(capacities[k], max_duration, vehicles, homed, free, *costs))
    return classes


def _period(network: Network, t: int, largest_capacity: float, objective: str) -> PeriodGraph:
    period, depots = network.periods[t], network.depots
    is_open = np.isfinite(period.cost)
    cost, time = np.where(is_open, period.cost, 0.0), np.where(is_open, period.time, 0.0)
    soonest = np.pad(shortest_from_depots(period.time, depots), (depots, 0))
    is_cut_off = np.isinf(soonest)  # such a customer must be served on another day, or not at all
    soonest[is_cut_off], is_open[is_cut_off] = 0.0, False
    leaving = np.maximum(soonest, period.earliest)
    loads = np.pad(_padded(period.load), ((depots, 0), (0, 0)))
    steps = _steps(network, t, largest_capacity, objective)
    has_loads_apart = not np.array_equal(steps, _steps(network, t, largest_capacity, "cost"))
    return PeriodGraph(
        depots=depots,
        open=is_open & (leaving[:, None] + time <= period.deadlines * tolerances.AMPLE),
        cost=cost,
        time=time,
        delay=np.maximum(0.0, soonest[:, None] + time - soonest) * is_open,
        soonest=soonest,
        least_delay=leaving - soonest,
        most_delay=np.minimum(NO_LIMIT, period.deadlines - soonest),
        is_scheduled=network.is_scheduled(t),
        weight=np.pad(period.weight.astype(float), (depots, 0)),
        load=loads,
        steps=np.pad(steps, (depots, 0)),
        has_loads_apart=has_loads_apart and bool(period.load[:, -1].sum() > largest_capacity),
        waited=np.pad(period.waited.astype(float), (depots, 0)),
        requests=period.request,
        due_load=loads * np.pad(network.requests.is_due[period.request], (depots, 0))[:, None],
    )


def _steps(network: Network, t: int, capacity: float, objective: str) -> Array:
    """What each customer adds to a label's level. Levels only order the search.

    A completion bound knows a label's level alone. The least cost depends most on the load that
    still fits. So does the least latency if the fleet is nearly full, and otherwise it depends most
    on the weight that each further minute delays.
    """
    load, weight = network.periods[t].load[:, -1], network.periods[t].weight
    all_fit = load.sum() <= capacity
    has_room = load.sum() <= tuning.NEARLY_FULL * network.load_limit[:, -1].sum()
    if all_fit:
        by_weight = objective != "cost"
    else:
        by_weight = objective == "latency" and has_room and not network.is_scheduled(t)
    if by_weight and weight.any():
        return _whole_steps(weight, _most_weight(weight, load, capacity))
    return np.ones(len(load), dtype=np.int64) if all_fit else _whole_steps(load, capacity)


def _most_weight(weight: Array, load: Array, capacity: float) -> float:
    """About that of the heaviest route, which takes the most weight for its load first."""
    order = np.argsort(-np.arctan2(weight, load))
    return float(np.interp(capacity, np.cumsum(load[order]), np.cumsum(weight[order])))


def _whole_steps(amounts: Array, most: float) -> Array:
    """Every customer takes a step, which also ends cycles among customers without demand."""
    most = most or 1.0
    amounts = np.minimum(amounts, 2 * most)
    unit = grid(np.unique(amounts[amounts > 0]))
    if unit is None or most / unit > tuning.MOST_EXACT_LEVELS:
        unit = most / tuning.ROUNDED_LEVELS
    return np.maximum(1, np.rint(amounts / unit)).astype(np.int64)


def _lightest_loads(period: PeriodGraph, capacity: float) -> Array:
    """[steps]: the least load of a set of customers with so many steps: a knapsack problem."""
    lightest = np.zeros(1)
    for steps, load in zip(period.steps, period.load[:, 0], strict=True):
        grown = np.concatenate([lightest, np.full(steps, np.inf)])
        grown[steps:] = np.minimum(grown[steps:], lightest + load)
        lightest = grown[: np.flatnonzero(grown <= capacity * tolerances.AMPLE)[-1] + 1]
    return lightest
