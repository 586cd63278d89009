"""Many routes in a few arrays, and the way between routes and plans."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...instances import Plan
from ...instances.crisp.network import Trip
from .problem import Array, Problem

NODE = np.int16


@dataclass(frozen=True, eq=False)
class Routes:
    """`stops` lists each route's nodes from depot to depot, and fills the line up with -1."""

    stops: Array
    period: Array
    vehicle_class: Array
    values: Array  # each route's cost and latency

    @classmethod
    def of(cls, problem: Problem, period: int, vehicle_class: int, stops: Array) -> "Routes":
        graph = problem.periods[period]
        longest = max(3, int((stops >= 0).sum(axis=1).max(initial=0)))
        stops = np.ascontiguousarray(stops[:, :longest], dtype=NODE)
        tails, heads = stops[:, :-1], stops[:, 1:]
        is_customer = stops >= problem.depots
        arrivals = np.where(is_customer, problem.network.periods[period].arrivals(stops), 0.0)
        arrivals += is_customer * graph.waited[stops]
        cost = (problem.arc_costs(period, vehicle_class)[tails, heads] * (heads >= 0)).sum(axis=1)
        values = np.column_stack([cost, (graph.weight[stops] * arrivals).sum(axis=1)])
        return cls(stops, np.full(len(stops), period), np.full(len(stops), vehicle_class), values)

    @classmethod
    def joined(cls, parts: Sequence["Routes"]) -> "Routes":
        if len(parts) == 1:
            return parts[0]
        longest = max((part.stops.shape[1] for part in parts), default=3)
        stops, first = np.full((sum(map(len, parts)), longest), -1, dtype=NODE), 0
        for part in parts:
            stops[first : first + len(part), : part.stops.shape[1]] = part.stops
            first += len(part)
        return cls(
            stops,
            np.concatenate([np.zeros(0, int), *(part.period for part in parts)]),
            np.concatenate([np.zeros(0, int), *(part.vehicle_class for part in parts)]),
            np.concatenate([np.zeros((0, 2)), *(part.values for part in parts)]),
        )

    def __len__(self) -> int:
        return len(self.stops)

    def __getitem__(self, chosen: Array) -> "Routes":
        return Routes(
            self.stops[chosen], self.period[chosen], self.vehicle_class[chosen], self.values[chosen]
        )

    @property
    def start(self) -> Array:
        return self.stops[:, 0]

    @property
    def end(self) -> Array:
        return self.stops[np.arange(len(self)), (self.stops >= 0).sum(axis=1) - 1]

    @property
    def megabytes(self) -> float:
        return (self.stops.nbytes + 2 * self.period.nbytes + self.values.nbytes) / 1e6

    def serves(self, customer: int) -> Array:
        return (self.stops == customer).any(axis=1)

    def visits(self, problem: Problem) -> tuple[Array, Array]:
        """The route and the request of each visit to a customer."""
        route, place = np.nonzero(self.stops >= problem.depots)
        return route, problem.request[self.period[route], self.stops[route, place]]

    def seen_from(self, problem: Problem, t: int) -> "Routes":
        """With period t's numbers for the customers. Any that it does not list become a depot."""
        nodes = problem.node[t, problem.request[self.period[:, None], self.stops]]
        return replace(self, stops=np.where(self.stops < problem.depots, self.stops, nodes))

    def loads(self, problem: Problem) -> Array:
        """[route, measure], with the measures in the network's order."""
        route, request = self.visits(problem)
        measures = problem.request_load[request].T
        return np.column_stack([np.bincount(route, load, len(self)) for load in measures])

    def path(self, route: int) -> list[int]:
        return [node for node in self.stops[route].tolist() if node >= 0]

    def flow(self, shares: Array, nodes: int) -> Array:
        """How much drives along each arc, if each route is driven with its share."""
        tails, heads = self.stops[:, :-1].astype(int), self.stops[:, 1:]
        driven = heads >= 0
        amounts = np.broadcast_to(shares[:, None], heads.shape)[driven]
        flow = np.bincount((tails * nodes + heads)[driven], amounts, nodes * nodes)
        return flow.reshape(nodes, nodes).astype(float)


def routes_of(problem: Problem, plans: Sequence[Plan]) -> Routes:
    """The distinct routes of feasible plans."""
    class_of = {k: c for c, members in enumerate(problem.classes) for k in members.vehicles}
    paths: dict[tuple[int, int], set[tuple[int, ...]]] = {}
    for plan in plans:
        for trip in problem.network.trips(plan):
            path = (trip.start, *(problem.depots + i for i in trip.customers), trip.end)
            paths.setdefault((trip.period, class_of[trip.vehicle]), set()).add(path)
    parts = []
    for (period, vehicle_class), group in paths.items():
        stops = np.full((len(group), max(map(len, group))), -1)
        for line, path in zip(stops, sorted(group), strict=True):
            line[: len(path)] = path
        parts.append(Routes.of(problem, period, vehicle_class, stops))
    return Routes.joined(parts)


def trips_of(problem: Problem, routes: Routes) -> list[Trip] | None:
    """Give each route a vehicle, or None if the fleet cannot drive them."""
    positions, trips = problem.network.first_positions(), []
    for t in range(len(problem.periods)):
        for route in np.flatnonzero(routes.period == t).tolist():
            start, *customers, end = routes.path(route)
            vehicle = positions.ready(problem.classes[routes.vehicle_class[route]].vehicles, start)
            if vehicle is None:
                return None
            positions.drive(vehicle, end)
            trips.append(Trip(t, vehicle, start, tuple(i - problem.depots for i in customers), end))
        positions.next_period()
    return trips
