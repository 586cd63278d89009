"""Which of the rows that someone has added a given plan breaks."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import networkx as nx
import pyomo.environ as pyo

from ...instances import Instance, Route
from ...instances.crisp.network import Network
from .. import sizing
from ..fleets import trips_of_the_fleet
from .additions import Extension, added_rows, terms
from .arcs import Paper
from .extending import horizon
from .rechecking import rows_hold


class AddedRows:
    """The model is built once, and then judges many plans.

    A plan settles x, y, z and its arrivals. It leaves other variables open, such as the depot of an
    idle vehicle, or the user's own. Rows that share an open variable must hold together.
    """

    def __init__(self, instance: Instance, extend: Extension) -> None:
        sizing.choose(Network.outline(instance), "paper", "cost")
        network = Network.of(instance)
        self._model = m = Paper(network).model
        self._index_of_trip = {trip: k for k, trip in enumerate(trips_of_the_fleet(network), 1)}
        self._own_rows = list(m.component_data_objects(pyo.Constraint, active=True))
        limits = [(v, v.fixed, v.bounds) for v in m.component_data_objects(pyo.Var)]
        self._rows = added_rows(m, extend, horizon(network))
        self._names = {id(row): f"the added row {row.name}" for row in self._rows}
        m.limits_as_rows = pyo.ConstraintList()
        for variable, was_fixed, bounds in limits:
            if (variable.fixed, variable.bounds) != (was_fixed, bounds):
                self._add_limit_as_row(variable)
        self._variables = {
            id(row): {id(variable) for variable, _ in terms(row)}
            for row in (*self._rows, *self._own_rows)
        }

    def _add_limit_as_row(self, variable: Any) -> None:
        limits = [variable.bounds, *[(variable.value, variable.value)] * variable.fixed]
        variable.unfix()
        for low, high in limits:
            self._rows.append(self._model.limits_as_rows.add((low, variable, high)))
            self._names[id(self._rows[-1])] = f"the added limit on {variable.name}"

    def broken_by(self, routes: Sequence[Route]) -> Iterator[list[str]]:
        """The names of each group of rows that cannot hold.

        The routes obey the model's own rows, and state their earliest arrivals.
        """
        known = self._values(routes)
        for group in self._groups(known):
            if not rows_hold(group, known):
                names = (self._names[id(row)] for row in group if id(row) in self._names)
                yield list(dict.fromkeys(names))

    def _values(self, routes: Sequence[Route]) -> dict[int, float]:
        m = self._model
        known = {id(variable): 0.0 for name in "xyz" for variable in m.component(name).values()}
        for route in routes:
            t, start, end = route.period, m.ids.depot(route.start), m.ids.depot(route.end)
            k = self._index_of_trip[m.ids.vehicle(route.vehicle) - 1, (route.trip or 1) - 1]
            stops = [m.ids.customer(name, t) for name in route.customers]
            driven = [m.y[start, stops[0], k, t], m.z[stops[-1], end, k, t]]
            driven += [m.x[i, j, k, t] for i, j in pairwise(stops)]
            known |= dict.fromkeys(map(id, driven), 1.0)
            for i, arrival in zip(stops, route.arrivals or (), strict=True):
                known[id(m.time[i, t])] = arrival
        return known

    def _groups(self, known: dict[int, float]) -> list[list[Any]]:
        """Each has an added row, and all rows that are tied to it through open variables."""
        rows = self._rows
        if any(self._variables[id(row)] - known.keys() for row in rows):
            rows = [*rows, *self._own_rows]
        ties = nx.utils.UnionFind()
        for row in rows:
            ties.union(id(row), *(v for v in self._variables[id(row)] if v not in known))
        groups: dict[int, list[Any]] = {ties[id(row)]: [] for row in self._rows}
        for row in rows:
            groups.get(ties[id(row)], []).append(row)
        return list(groups.values())
