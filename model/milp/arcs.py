"""The `paper` method: the printed model, with (11) added lazily."""

from collections import defaultdict
from itertools import pairwise
from typing import Any

import networkx as nx
import pyomo.environ as pyo

from ...common.budget import Budget
from ...instances import Assignment
from ...instances.crisp.network import Network, Trip
from ...instances.problem.features import TIMES
from ...instances.results.plan import VARIABLE_INDICES
from .. import paper
from ..fleets import add_fleets, trips_of_the_fleet, with_a_vehicle_for_each_trip
from ..location import add_location
from ..shortage import add_shortage
from ..warm_start import is_feasible
from .formulation import Formulation, is_on


class Paper(Formulation):
    name = "paper"

    def __init__(self, network: Network) -> None:
        super().__init__(network)
        self.by_trip, self._trips = (
            with_a_vehicle_for_each_trip(network),
            trips_of_the_fleet(network),
        )
        has_trips = network.most_trips.max() > 1
        self.model = paper.build(self.by_trip)
        add_fleets(self.model, self.by_trip, self._trips)
        add_shortage(self.model, self.by_trip)
        add_location(self.model, self.by_trip)
        self.model.c6_overload = pyo.ConstraintList()
        self.model.late_route = pyo.ConstraintList()
        self.scheduled = {t for t in self.model.T if network.is_scheduled(t - 1) or has_trips}

    def prepare(self, objective: str, uses_latency: bool, budget: Budget) -> None:
        self.set_schedule(uses_latency)

    def set_schedule(self, active: bool) -> None:
        """(7) and (8) only slow a cost solve down, except in the `scheduled` periods."""
        for rows in (self.model.c7_arrival_after_customer, self.model.c8_arrival_after_depot):
            for (*_, t), row in rows.items():
                if active or t in self.scheduled:
                    row.activate()
                else:
                    row.deactivate()

    def _used(self, variable: str) -> list[tuple[int, int, int, int]]:
        return [index for index, value in self.model.component(variable).items() if is_on(value)]

    def subtours(self) -> list[tuple[int, list[int]]]:
        """(period, customers) for each cycle that touches no depot."""
        graph = nx.DiGraph(((i, t), (j, t)) for i, j, _, t in self._used("x"))
        cycles = (sorted(cycle) for cycle in nx.simple_cycles(graph))
        return sorted((cycle[0][1], [i for i, _ in cycle]) for cycle in cycles)

    def forbid(self, subtours: list[tuple[int, list[int]]]) -> None:
        """Add the rows of (11) for these customer sets, one for each vehicle."""
        for t, customers in subtours:
            for k in self.model.K:
                self.model.c11_no_subtour.add(paper.c11_no_subtour(self.model, customers, k, t))
            members = self.network.instance.customers(t - 1)
            self.lazy_cuts.append(
                {"period": t, "customers": [members[i - 1].id for i in customers]}
            )

    def separate(self) -> bool:
        m = self.model
        if subtours := self.subtours():
            self.forbid(subtours)
            return True
        # The solver's tolerance can let a load through that is a hair too heavy, or too late.
        routes = self._routes()
        overloaded = [trip for trip in routes if not self.by_trip.fits(trip)]
        for period, vehicle, _, customers, *_ in overloaded:
            visits = sum(paper.enters(m, i + 1, vehicle + 1, period + 1) for i in customers)
            m.c6_overload.add(visits <= len(customers) - 1)
        late = [trip for trip in routes if not self.by_trip.is_on_time(trip)]
        for trip in late:
            k, t, stops = trip.vehicle + 1, trip.period + 1, [i + 1 for i in trip.customers]
            ends = m.y[trip.start + 1, stops[0], k, t] + m.z[stops[-1], trip.end + 1, k, t]
            m.late_route.add(ends + sum(m.x[i, j, k, t] for i, j in pairwise(stops)) <= len(stops))
        if overloaded or late:
            return True
        # The same can happen to a stock, or to the time of a later trip.
        if self._is_extended and not is_feasible(self.network, self.trips()):
            m.late_route.add(self.exclusion())
            return True
        return False

    @property
    def _is_extended(self) -> bool:
        return not self.network.instance.features <= TIMES

    def complete(self) -> None:
        """(11) in the compact form of Miller, Tucker and Zemlin: stops are numbered in order."""
        m = self.model
        m.order = pyo.Var(m.IT, bounds=lambda m, i, t: (1, len(m.N[t])))

        @m.Constraint([(i, j, t) for t in m.T for i, j in m.pairs[t]])
        def c11_order(m: paper.Model, i: int, j: int, t: int) -> paper.Row:
            driven = sum(m.x[i, j, k, t] for k in m.K)
            return m.order[i, t] + 1 - len(m.N[t]) * (1 - driven) <= m.order[j, t]

    def trips(self) -> list[Trip]:
        owners = ((route, *self._trips[route.vehicle]) for route in self._routes())
        return [route._replace(vehicle=vehicle, order=order) for route, vehicle, order in owners]

    def _routes(self) -> list[Trip]:
        """With the model's own index in place of the vehicle."""
        following = {(i, t): j for i, j, _, t in self._used("x")}
        finish = {(i, t): d for i, d, _, t in self._used("z")}
        trips = []
        for d, first, k, t in self._used("y"):
            stops = [first]
            while (stops[-1], t) in following:
                stops.append(following[stops[-1], t])
            customers = tuple(i - 1 for i in stops)
            trips.append(Trip(t - 1, k - 1, d - 1, customers, finish[stops[-1], t] - 1))
        return trips

    def exclusion(self) -> Any:
        m = self.model
        used = [(m.component(name), index) for name in "xyz" for index in self._used(name)]
        if self._is_extended:  # then it matters who drives, and a plan can gain a route
            new_routes = sum(leg for leg in m.y.values() if not is_on(leg))
            return sum(arc[index] for arc, index in used) - new_routes <= len(used) - 1
        return sum(arc[a, b, k, t] for arc, (a, b, _, t) in used for k in m.K) <= len(used) - 1


def assignment(m: paper.Model) -> Assignment:
    """The loaded solution's raw variables, by id, for the validator."""
    instance = m.ids.instance
    values: dict[str, dict[tuple[Any, ...], float]] = defaultdict(dict)
    for name, kinds in VARIABLE_INDICES.items():
        for (*positions, t), variable in m.component(name).items():
            members: dict[str, Any] = {
                "depot": instance.depots,
                "vehicle": instance.vehicles,
                "customer": instance.customers(t - 1),
            }
            ids = (members[kind][p - 1].id for kind, p in zip(kinds, positions, strict=False))
            if variable.value:
                values[name][*ids, t] = variable.value
    return Assignment(**values)
