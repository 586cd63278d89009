"""The ranked, crisp view of an instance that every solver works on. The validator never uses it."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..problem.instance import Instance
from ..problem.loads import Loads
from ..problem.matrix import ranked
from ..results.pareto import TIE
from ..results.plan import Plan, Route
from .positions import ANYWHERE, Positions, may_end
from .resources import extend_times


class Trip(NamedTuple):
    """A route by position: all fields count from 0, and customers count within their period.

    `order` is its place in the vehicle's day.
    """

    period: int
    vehicle: int
    start: int
    customers: tuple[int, ...]
    end: int
    order: int = 0


@dataclass(frozen=True, eq=False)
class Period:
    """One period. Matrices list the depots first, and hold inf wherever no vehicle may drive.

    A road's `time` includes the service at the customer that it leaves.
    """

    cost: np.ndarray
    time: np.ndarray
    weight: np.ndarray
    load: np.ndarray  # shape (customers, measures); see Network.capacity
    earliest: np.ndarray  # shape (sites,), like `latest`; a depot has 0 and inf
    latest: np.ndarray
    request: np.ndarray  # [customer]: its number in Network.requests
    waited: np.ndarray  # [customer]: the time since the start of its own period
    may_serve: np.ndarray  # [vehicle, customer]; a vehicle that does not work may serve nobody

    @property
    def size(self) -> int:
        return len(self.weight)

    @property
    def has_waiting(self) -> bool:
        """Without it, the latency is the sum of each road's time × the weight yet to serve."""
        return bool(self.earliest.any())

    @property
    def deadlines(self) -> np.ndarray:
        """`latest` with the allowance for float noise."""
        return self.latest * (1 + TIE)

    def arrivals(self, stops: np.ndarray, leaves: float = 0.0) -> np.ndarray:
        """When service starts at each stop. Both arrays are indexed [route, place]."""
        legs, times = self.time[stops[:, :-1], stops[:, 1:]], np.full(stops.shape, leaves)
        if not self.has_waiting:
            times[:, 1:] += np.cumsum(legs, axis=1)
            return times
        for place, leg in enumerate(legs.T, 1):
            times[:, place] = extend_times(times[:, place - 1], leg, self.earliest[stops[:, place]])
        return times


Stage = Period  # its released name


@dataclass(frozen=True, eq=False)
class Requests:
    """The customers of all periods. Each is served once, in one of its periods, or goes without."""

    first: np.ndarray  # its own period
    last: np.ndarray
    is_optional: np.ndarray
    unserved: np.ndarray  # [request, cost or latency]: what going without adds; 0 if not optional

    @classmethod
    def of(cls, instance: Instance) -> "Requests":
        requests, length = instance.requests, instance.rules.period_length or 0.0
        unserved = [
            (r.customer.penalty.rank, r.unserved_latency(length)) if r.customer.penalty else (0, 0)
            for r in requests
        ]
        return cls(
            np.array([request.first for request in requests], dtype=int),
            np.array([request.last for request in requests], dtype=int),
            np.array([request.customer.penalty is not None for request in requests], dtype=bool),
            np.array(unserved, dtype=float).reshape(-1, 2),
        )

    @cached_property
    def is_due(self) -> np.ndarray:
        """Whether it must be served, and in its own period, as every customer of the paper's is."""
        return (self.first == self.last) & ~self.is_optional

    def __len__(self) -> int:
        return len(self.first)


@dataclass(frozen=True, eq=False)
class Network:
    """`capacity` has a row for each vehicle and a column for each measure; see Loads."""

    instance: Instance
    periods: tuple[Period, ...]
    capacity: np.ndarray
    starts: tuple[int | None, ...]
    max_duration: np.ndarray  # of each vehicle, or inf
    requests: Requests
    stock: np.ndarray  # [period, depot, measure]: all that has arrived by then, or inf
    fixed_cost: np.ndarray  # [vehicle], like the next three
    cost_factor: np.ndarray
    most_trips: np.ndarray
    reload: np.ndarray
    opening_cost: np.ndarray  # [depot]
    max_depots: int  # no more than there are

    @classmethod
    def outline(cls, instance: Instance) -> "Network":
        """The network with empty matrices. It is quick to make, and enough to judge sizes."""
        loads, no_roads, periods = Loads.of(instance), np.zeros((0, 0)), []
        fleet, length = instance.vehicles, instance.rules.period_length or 0.0
        for t, load in enumerate(loads.demands):
            requests, customers = instance.requests_in(t), instance.customers(t)
            weight = np.array([customer.latency_weight.rank for customer in customers])
            windows = [(0.0, math.inf)] * len(instance.depots)
            windows += [(c.earliest or 0.0, _limit(c.latest)) for c in customers]
            earliest, latest = np.array(windows).T.copy()
            works = np.array([vehicle.works_in(t + 1) for vehicle in fleet])
            may_serve = np.repeat(works[:, None], len(customers), axis=1)
            for i, customer in enumerate(customers):
                if customer.vehicles is not None:
                    may_serve[:, i] &= [customer.admits(vehicle.id) for vehicle in fleet]
            numbers = np.array([request.number for request in requests], dtype=int)
            waited = np.array([(t - request.first) * length for request in requests])
            periods.append(
                Period(
                    no_roads, no_roads, weight, load, earliest, latest, numbers, waited, may_serve
                )
            )
        position = {depot.id: d for d, depot in enumerate(instance.depots)}
        return cls(
            instance=instance,
            periods=tuple(periods),
            capacity=loads.capacities,
            starts=tuple(None if v.start is None else position[v.start] for v in fleet),
            max_duration=np.array([_limit(vehicle.max_duration) for vehicle in fleet]),
            requests=Requests.of(instance),
            stock=loads.stock,
            fixed_cost=np.array([v.fixed_cost.rank if v.fixed_cost else 0.0 for v in fleet]),
            cost_factor=np.array([vehicle.cost_factor for vehicle in fleet]),
            most_trips=np.array([vehicle.trips for vehicle in fleet]),
            reload=np.array([v.reload.rank if v.reload else 0.0 for v in fleet]),
            opening_cost=np.array(
                [d.opening_cost.rank if d.opening_cost else 0.0 for d in instance.depots]
            ),
            max_depots=min(instance.rules.max_depots or len(position), len(position)),
        )

    @classmethod
    def of(cls, instance: Instance) -> "Network":
        outline, depots, periods = cls.outline(instance), len(instance.depots), []
        for t in range(len(instance.periods)):
            cost = time = ranked(instance.matrix(t, "cost"))
            if not instance.has_one_matrix(t):
                time = ranked(instance.matrix(t, "time"))
            service = [c.service.rank if c.service else 0.0 for c in instance.customers(t)]
            if any(service):
                time = time + np.pad(service, (depots, 0))[:, None]
            closed = np.isinf(cost) | np.isinf(time) | np.eye(len(cost), dtype=bool)
            closed[:depots, :depots] = True
            cost[closed] = time[closed] = math.inf
            periods.append(replace(outline.periods[t], cost=cost, time=time))
        return replace(outline, periods=tuple(periods))

    @property
    def depots(self) -> int:
        return len(self.instance.depots)

    @property
    def vehicles(self) -> int:
        return len(self.capacity)

    @property
    def closed_routes(self) -> bool:
        return self.instance.rules.end == "start"

    @property
    def idle_stays(self) -> bool:
        return self.instance.rules.idle == "stay"

    @property
    def homes(self) -> list[int]:
        """Each vehicle's position before the first period."""
        return [ANYWHERE if start is None else start for start in self.starts]

    def first_positions(self) -> Positions:
        return Positions(self.homes, self.idle_stays)

    def ends(self, start: int) -> list[int]:
        """The depots at which a route from `start` may end."""
        return [end for end in range(self.depots) if may_end(self.closed_routes, start, end)]

    @property
    def load_limit(self) -> np.ndarray:
        """Capacities with the allowance for float noise: a load fits if it is at most this."""
        return self.capacity * (1 + TIE)

    @property
    def duration_limit(self) -> np.ndarray:
        """`max_duration` with the same allowance."""
        return self.max_duration * (1 + TIE)

    @property
    def stock_limit(self) -> np.ndarray:
        """`stock` with the same allowance."""
        return self.stock * (1 + TIE)

    # The names under which these were released.
    stages = property(lambda self: self.periods)
    room, day, supply = load_limit, duration_limit, stock_limit

    @property
    def has_stock(self) -> bool:
        return bool(np.isfinite(self.stock).any())

    @cached_property
    def chooses_depots(self) -> bool:
        """Whether it can matter which depots open."""
        return self.max_depots < self.depots or bool(self.opening_cost.any())

    @property
    def is_linked(self) -> bool:
        """Whether more than where the vehicles stand ties the periods, or the routes, together."""
        return self.has_stock or not self.requests.is_due.all()

    @property
    def limits(self) -> np.ndarray:
        """[vehicle]: its room, and then its day."""
        return np.column_stack([self.load_limit, self.duration_limit])

    @cached_property
    def profiles(self) -> np.ndarray:
        """[vehicle]: its limits and all its other terms. Vehicles with equal ones form a class."""
        barred = np.hstack([~period.may_serve for period in self.periods])
        terms = self.fixed_cost, self.cost_factor, self.most_trips, self.reload
        return np.column_stack([self.limits, *terms, barred[:, barred.any(axis=0)]])

    @property
    def classes(self) -> list[tuple[int, ...]]:
        """The vehicles of each class, in ascending order of the limits."""
        class_of = np.unique(self.profiles, axis=0, return_inverse=True)[1].ravel()
        return [tuple(np.flatnonzero(class_of == c).tolist()) for c in range(class_of.max() + 1)]

    @property
    def class_ids(self) -> list[list[str]]:
        return [[self.instance.vehicles[k].id for k in members] for members in self.classes]

    def is_scheduled(self, t: int) -> bool:
        """Whether the clock can forbid a route of period t, or make a vehicle wait."""
        period = self.periods[t]
        return period.has_waiting or min(period.latest.min(), self.duration_limit.min()) < math.inf

    def path(self, trip: Trip) -> np.ndarray:
        """Its rows in the matrices, from depot to depot."""
        return np.array([trip.start, *(self.depots + i for i in trip.customers), trip.end])

    def allows(self, trip: Trip) -> bool:
        """For a first trip."""
        return self.fits(trip) and self.is_on_time(trip)

    def is_on_time(self, trip: Trip, leaves: float = 0.0) -> bool:
        period, path = self.periods[trip.period], self.path(trip)
        times = period.arrivals(path[None], leaves)[0]
        return bool(
            (times <= period.deadlines[path]).all()
            and times[-1] <= self.duration_limit[trip.vehicle]
        )

    def load(self, trip: Trip) -> np.ndarray:
        return self.periods[trip.period].load[list(trip.customers)].sum(axis=0)

    def fits(self, trip: Trip) -> bool:
        return bool((self.load(trip) <= self.load_limit[trip.vehicle]).all())

    def overdrawn(self, trips: Iterable[Trip]) -> np.ndarray:
        """[period, depot]: whether more has left it by then than has arrived."""
        drawn = np.zeros(self.stock.shape)
        for trip in trips if self.has_stock else ():
            drawn[trip.period :, trip.start] += self.load(trip)
        return np.asarray((drawn > self.stock_limit).any(axis=2))

    def timed(self, trips: Iterable[Trip]) -> Iterator[tuple[Trip, np.ndarray]]:
        """The trips in order, each with the times at its depots and at its customers."""
        back = 0.0
        for trip in sorted(trips, key=lambda trip: (trip.period, trip.vehicle, trip.order)):
            leaves = back + self.reload[trip.vehicle] if trip.order else 0.0
            times = self.periods[trip.period].arrivals(self.path(trip)[None], leaves)[0]
            back = times[-1]
            yield trip, times

    def plan(self, trips: Iterable[Trip]) -> Plan:
        """The plan that drives these trips, with its values and earliest arrivals."""
        instance, routes = self.instance, []
        costs: list[float] = []
        waits: list[float] = []
        is_unserved, is_open = self.requests.is_optional.copy(), np.zeros(self.depots, dtype=bool)
        for trip, times in self.timed(trips):
            t, vehicle, start, customers, end, order = trip
            period, visited, path = self.periods[t], np.array(customers), self.path(trip)
            costs += (self.cost_factor[vehicle] * period.cost[path[:-1], path[1:]]).tolist()
            costs += [] if order else [self.fixed_cost[vehicle]]
            waits += ((times[1:-1] + period.waited[visited]) * period.weight[visited]).tolist()
            is_unserved[period.request[visited]] = False
            is_open[[start, end]] = True
            requests, driver = instance.requests_in(t), instance.vehicles[vehicle]
            ids = [requests[i].customer.id for i in customers]
            origin, goal = instance.depots[start].id, instance.depots[end].id
            number = order + 1 if driver.trips > 1 else None
            routes.append(
                Route(t + 1, driver.id, origin, ids, goal, times[1:-1].tolist(), trip=number)
            )
        costs += self.opening_cost[is_open].tolist()
        penalties, unserved_waits = self.requests.unserved[is_unserved].T.tolist()
        return Plan(
            routes, _tidy(math.fsum(costs + penalties)), _tidy(math.fsum(waits + unserved_waits))
        )

    def trips(self, plan: Plan) -> list[Trip]:
        """The inverse of `plan`, for a plan whose ids are all known."""
        instance = self.instance
        depot = {site.id: d for d, site in enumerate(instance.depots)}
        vehicle = {member.id: k for k, member in enumerate(instance.vehicles)}
        periods = range(len(self.periods))
        customer = [{c.id: i for i, c in enumerate(instance.customers(t))} for t in periods]
        return [
            Trip(
                route.period - 1,
                vehicle[route.vehicle],
                depot[route.start],
                tuple(customer[route.period - 1][name] for name in route.customers),
                depot[route.end],
                (route.trip or 1) - 1,
            )
            for route in plan.routes
            if route.customers
        ]


def _limit(time: float | None) -> float:
    return math.inf if time is None else time


def _tidy(value: float) -> float:
    """38.45 rather than 38.449999999999996."""
    return float(f"{value:.15g}")
