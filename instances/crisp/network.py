"""The ranked, crisp view of an instance that every solver works on. The validator never uses it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..problem.instance import Instance
from ..problem.loads import Loads
from ..problem.matrix import ranked
from ..results.pareto import TIE
from ..results.plan import Plan, Route


class Trip(NamedTuple):
    """A route by position: all fields count from 0, and customers count within their period."""

    period: int
    vehicle: int
    start: int
    customers: tuple[int, ...]
    end: int


@dataclass(frozen=True, eq=False)
class Stage:
    """One period. Matrices list the depots first, and hold inf wherever no vehicle may drive.

    A road's `time` includes the service at the customer that it leaves.
    """

    cost: np.ndarray
    time: np.ndarray
    weight: np.ndarray
    load: np.ndarray  # shape (customers, measures); see Network.capacity
    earliest: np.ndarray  # shape (sites,), like `latest`; a depot has 0 and inf
    latest: np.ndarray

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

    def arrivals(self, stops: np.ndarray) -> np.ndarray:
        """When service starts at each stop. Both arrays are indexed [route, place], from the depot.

        All solvers add up whole routes here. Their searches extend partial ones by the same rule.
        """
        legs, times = self.time[stops[:, :-1], stops[:, 1:]], np.zeros(stops.shape)
        if not self.has_waiting:
            times[:, 1:] = np.cumsum(legs, axis=1)
            return times
        for place, leg in enumerate(legs.T, 1):
            times[:, place] = np.maximum(times[:, place - 1] + leg, self.earliest[stops[:, place]])
        return times


@dataclass(frozen=True, eq=False)
class Network:
    """`capacity` has a row for each vehicle and a column for each measure; see Loads."""

    instance: Instance
    stages: tuple[Stage, ...]
    capacity: np.ndarray
    starts: tuple[int | None, ...]
    max_duration: np.ndarray  # of each vehicle, or inf

    @classmethod
    def outline(cls, instance: Instance) -> "Network":
        """The network with empty matrices. It is quick to make, and enough to judge sizes."""
        loads, no_roads, stages = Loads.of(instance), np.zeros((0, 0)), []
        for period, load in zip(instance.periods, loads.demands, strict=True):
            weight = np.array([customer.latency_weight.rank for customer in period.customers])
            windows = [(0.0, math.inf)] * len(instance.depots)
            windows += [(c.earliest or 0.0, _limit(c.latest)) for c in period.customers]
            stages.append(Stage(no_roads, no_roads, weight, load, *np.array(windows).T.copy()))
        position = {depot.id: d for d, depot in enumerate(instance.depots)}
        starts = tuple(None if v.start is None else position[v.start] for v in instance.vehicles)
        days = np.array([_limit(vehicle.max_duration) for vehicle in instance.vehicles])
        return cls(instance, tuple(stages), loads.capacities, starts, days)

    @classmethod
    def of(cls, instance: Instance) -> "Network":
        outline, depots, stages = cls.outline(instance), len(instance.depots), []
        for t in range(len(instance.periods)):
            cost = time = ranked(instance.matrix(t, "cost"))
            if not instance.has_one_matrix(t):
                time = ranked(instance.matrix(t, "time"))
            service = [c.service.rank if c.service else 0.0 for c in instance.periods[t].customers]
            if any(service):
                time = time + np.pad(service, (depots, 0))[:, None]
            closed = np.isinf(cost) | np.isinf(time) | np.eye(len(cost), dtype=bool)
            closed[:depots, :depots] = True
            cost[closed] = time[closed] = math.inf
            stages.append(replace(outline.stages[t], cost=cost, time=time))
        return replace(outline, stages=tuple(stages))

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
    def room(self) -> np.ndarray:
        """Capacities with the allowance for float noise: a load fits if it is at most this."""
        return self.capacity * (1 + TIE)

    @property
    def day(self) -> np.ndarray:
        """`max_duration` with the same allowance."""
        return self.max_duration * (1 + TIE)

    @property
    def limits(self) -> np.ndarray:
        """[vehicle]: its room, and then its day. Vehicles with equal limits form a class."""
        return np.column_stack([self.room, self.day])

    @property
    def classes(self) -> list[tuple[int, ...]]:
        """The vehicles of each class, in ascending order of the limits."""
        class_of = np.unique(self.limits, axis=0, return_inverse=True)[1].ravel()
        return [tuple(np.flatnonzero(class_of == c).tolist()) for c in range(class_of.max() + 1)]

    @property
    def class_ids(self) -> list[list[str]]:
        return [[self.instance.vehicles[k].id for k in members] for members in self.classes]

    def is_scheduled(self, t: int) -> bool:
        """Whether the clock can forbid a route of period t, or make a vehicle wait."""
        stage = self.stages[t]
        return stage.has_waiting or min(stage.latest.min(), self.day.min()) < math.inf

    def path(self, trip: Trip) -> np.ndarray:
        """Its rows in the matrices, from depot to depot."""
        return np.array([trip.start, *(self.depots + i for i in trip.customers), trip.end])

    def allows(self, trip: Trip) -> bool:
        return self.fits(trip) and self.is_on_time(trip)

    def is_on_time(self, trip: Trip) -> bool:
        stage, path = self.stages[trip.period], self.path(trip)
        times = stage.arrivals(path[None])[0]
        return bool((times <= stage.deadlines[path]).all() and times[-1] <= self.day[trip.vehicle])

    def fits(self, trip: Trip) -> bool:
        load = self.stages[trip.period].load[list(trip.customers)].sum(axis=0)
        return bool((load <= self.room[trip.vehicle]).all())

    def arrivals(self, trip: Trip) -> list[float]:
        """When each of its customers is reached."""
        return self.stages[trip.period].arrivals(self.path(trip)[None])[0, 1:-1].tolist()

    def plan(self, trips: Iterable[Trip]) -> Plan:
        """The plan that drives these trips, with its values and earliest arrivals."""
        instance, routes = self.instance, []
        costs: list[float] = []
        waits: list[float] = []
        for trip in sorted(trips):
            t, vehicle, start, customers, end = trip
            stage, visited = self.stages[t], np.array(customers)
            path, arrivals = self.path(trip), self.arrivals(trip)
            costs += stage.cost[path[:-1], path[1:]].tolist()
            waits += (arrivals * stage.weight[visited]).tolist()
            ids = [instance.periods[t].customers[i].id for i in customers]
            origin, goal = instance.depots[start].id, instance.depots[end].id
            driver = instance.vehicles[vehicle].id
            routes.append(Route(t + 1, driver, origin, ids, goal, arrivals))
        return Plan(routes, _tidy(math.fsum(costs)), _tidy(math.fsum(waits)))

    def trips(self, plan: Plan) -> list[Trip]:
        """The inverse of `plan`, for a plan whose ids are all known."""
        instance = self.instance
        depot = {site.id: d for d, site in enumerate(instance.depots)}
        vehicle = {member.id: k for k, member in enumerate(instance.vehicles)}
        customer = [{c.id: i for i, c in enumerate(p.customers)} for p in instance.periods]
        return [
            Trip(
                route.period - 1,
                vehicle[route.vehicle],
                depot[route.start],
                tuple(customer[route.period - 1][name] for name in route.customers),
                depot[route.end],
            )
            for route in plan.routes
            if route.customers
        ]


def _limit(time: float | None) -> float:
    return math.inf if time is None else time


def _tidy(value: float) -> float:
    """38.45 rather than 38.449999999999996."""
    return float(f"{value:.15g}")
