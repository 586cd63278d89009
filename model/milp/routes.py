"""The `routes` method: choose routes that partition each period's customers.

Vehicles of equal limits form one class and are only counted, which removes their symmetry.
"""

from collections import defaultdict
from typing import Any, ClassVar

import numpy as np
import pyomo.environ as pyo

from ...instances.crisp.network import Network, Trip
from ..paper import Model, Row
from .columns import columns
from .formulation import Formulation, is_on


class RouteChoice(Formulation):
    name = "routes"
    highs_options: ClassVar[dict[str, Any]] = {
        **Formulation.highs_options,
        # With thousands of columns, probing and a large pool of cuts cost more than they save.
        "presolve_rule_off": 0b111 << 14,
        "mip_pool_soft_limit": 1,
        "mip_lp_age_limit": 1,
        "mip_detect_symmetry": False,
    }

    def __init__(self, network: Network) -> None:
        super().__init__(network)
        limits, self.class_of = np.unique(network.limits, axis=0, return_inverse=True)
        self.columns = [(t, c) for t in range(len(network.periods)) for c in columns(network, t)]
        # A group holds the routes of one period and pair of depots that fit the same classes.
        groups = defaultdict(list)
        for r, (t, column) in enumerate(self.columns):
            load = network.periods[t].load[list(column.customers)].sum(axis=0)
            fits = (np.append(load, column.back) <= limits).all(axis=1)
            fitting = tuple(np.flatnonzero(fits).tolist())
            groups[t, column.start, column.end, fitting].append(r)
        self.groups = list(groups.items())
        self.model = self._build(len(limits))

    def _build(self, classes: int) -> Model:
        network, m = self.network, pyo.ConcreteModel("reliefroute")
        depots, periods = range(network.depots), range(len(network.periods))
        places = [(c, d, t) for c in range(classes) for d in depots for t in periods]
        serving, leaving, arriving = defaultdict(list), defaultdict(list), defaultdict(list)
        for r, (t, column) in enumerate(self.columns):
            for i in column.customers:
                serving[i + 1, t + 1].append(r)
        for g, ((t, start, end, fitting), _) in enumerate(self.groups):
            for c in fitting:
                leaving[c, start, t].append((g, c))
                arriving[c, end, t].append((g, c))

        m.use = pyo.Var(range(len(self.columns)), domain=pyo.Binary)
        m.drive = pyo.Var(
            [p for ps in leaving.values() for p in ps], domain=pyo.NonNegativeIntegers
        )
        m.stand = pyo.Var(places, domain=pyo.NonNegativeIntegers, bounds=(0, network.vehicles))
        m.unserved = pyo.Var(bounds=(0, 0))  # keeps a row well-formed when no route can fill it
        chosen = [(m.use[r], column) for r, (_, column) in enumerate(self.columns)]
        m.f1_cost = pyo.Expression(expr=sum(column.cost * use for use, column in chosen))
        m.f2_latency = pyo.Expression(expr=sum(column.latency * use for use, column in chosen))

        @m.Constraint([(i + 1, t + 1) for t in periods for i in range(network.periods[t].size)])
        def c3_c4_serve_once(m: Model, i: int, t: int) -> Row:
            return sum(m.use[r] for r in serving[i, t]) + m.unserved == 1

        @m.Constraint(range(len(self.groups)))
        def c6_vehicle_fits(m: Model, g: int) -> Row:
            (*_, fitting), members = self.groups[g]
            return sum(m.use[r] for r in members) == sum(m.drive[g, c] for c in fitting)

        @m.Constraint(places)
        def c12_c15_leave_from_start(m: Model, c: int, d: int, t: int) -> Row:
            return sum(m.drive[pair] for pair in leaving[c, d, t]) <= m.stand[c, d, t]

        @m.Constraint(range(classes), periods)
        def c13_one_start_depot(m: Model, c: int, t: int) -> Row:
            return sum(m.stand[c, d, t] for d in depots) == int((self.class_of == c).sum())

        @m.Constraint([(c, d, t) for c, d, t in places if t > 0])
        def c17_depots_carry_over(m: Model, c: int, d: int, t: int) -> Row:
            arrived = sum(m.drive[pair] for pair in arriving[c, d, t - 1])
            if not network.idle_stays:
                return m.stand[c, d, t] >= arrived
            idle = m.stand[c, d, t - 1] - sum(m.drive[pair] for pair in leaving[c, d, t - 1])
            return m.stand[c, d, t] == arrived + idle

        @m.Constraint(range(classes), depots)
        def rule_start(m: Model, c: int, d: int) -> Row:
            return m.stand[c, d, 0] >= list(zip(self.class_of, network.starts, strict=True)).count(
                (c, d)
            )

        return m

    def trips(self) -> list[Trip]:
        m, positions, trips = self.model, self.network.first_positions(), []
        for t in range(len(self.network.periods)):
            for g, ((period, start, end, fitting), members) in enumerate(self.groups):
                if period == t:
                    routes = [self.columns[r][1] for r in members if is_on(m.use[r])]
                    drivers = [c for c in fitting for _ in range(round(m.drive[g, c].value))]
                    for column, c in zip(routes, drivers, strict=True):
                        k = positions.ready(np.flatnonzero(self.class_of == c).tolist(), start)
                        assert k is not None
                        positions.drive(k, end)
                        trips.append(Trip(t, k, start, column.customers, end))
            positions.next_period()
        return trips

    def exclusion(self) -> Any:
        chosen = [use for use in self.model.use.values() if is_on(use)]
        return sum(chosen) <= len(chosen) - 1
