"""The sets, coefficients and variables of the paper's model.

Indices are positions from 1, never users' ids, so that any id is safe in an exported file.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...common.errors import InputError, unknown
from ...common.scalars import identifier, whole_number
from ...instances import Instance
from ...instances.crisp.network import Network
from ...instances.results.ids import Spellings
from ..estimates import longest_route, shortest_from_depots


@dataclass(frozen=True)
class Positions:
    """Looks up the index, from 1, that an id has in the model."""

    instance: Instance

    def customer(self, id: str | int, period: int = 1) -> int:
        if whole_number(period, "period") > len(self.instance.periods):
            raise InputError(f"the instance has no period {period}")
        return _position(f"period {period} customer", id, self.instance.customers(period - 1))

    def depot(self, id: str | int) -> int:
        return _position("depot", id, self.instance.depots)

    def vehicle(self, id: str | int) -> int:
        return _position("vehicle", id, self.instance.vehicles)


def _position(kind: str, id: str | int, members: Sequence[Any]) -> int:
    names = [member.id for member in members]
    name = Spellings(names).find(identifier(id))
    if name is None:
        raise unknown(kind, id, names)
    return names.index(name) + 1


def declare(network: Network) -> pyo.ConcreteModel:
    m = pyo.ConcreteModel("reliefroute")
    m.ids = Positions(network.instance)
    m.K = range(1, network.vehicles + 1)
    m.D = range(1, network.depots + 1)
    m.T = range(1, len(network.periods) + 1)
    m.N = {t: range(1, period.size + 1) for t, period in enumerate(network.periods, 1)}
    m.others = {(i, t): [j for j in m.N[t] if j != i] for t in m.T for i in m.N[t]}
    m.pairs = {t: list(permutations(m.N[t], 2)) for t in m.T}
    m.legs = {t: [(d, i) for d in m.D for i in m.N[t]] for t in m.T}

    m.IT = [(i, t) for t in m.T for i in m.N[t]]
    # The customers who must be served in that very period, as all of the paper's must.
    m.due = {
        (i, t) for i, t in m.IT if network.requests.is_due[network.periods[t - 1].request[i - 1]]
    }
    m.KT = [(k, t) for t in m.T for k in m.K if m.N[t]]
    m.IKT = [(i, k, t) for k, t in m.KT for i in m.N[t]]
    m.KDT = [(k, d, t) for k, t in m.KT for d in m.D]
    m.X = [(i, j, k, t) for k, t in m.KT for i, j in m.pairs[t]]
    m.Y = [(d, i, k, t) for k, t in m.KT for d, i in m.legs[t]]
    m.Z = [(i, d, k, t) for d, i, k, t in m.Y]

    m.x = pyo.Var(m.X, domain=pyo.Binary)  # customer to customer
    m.y = pyo.Var(m.Y, domain=pyo.Binary)  # depot to customer
    m.z = pyo.Var(m.Z, domain=pyo.Binary)  # customer to depot
    m.s = pyo.Var(m.K, m.D, m.T, domain=pyo.Binary)  # where a vehicle starts the period
    m.f = pyo.Var(m.K, m.D, m.T, domain=pyo.Binary)  # where it finishes
    m.time = pyo.Var(m.IT, domain=pyo.NonNegativeReals)  # arrival
    _coefficients(m, network)
    return m


def _coefficients(m: pyo.ConcreteModel, network: Network) -> None:
    """c and w are the ranked costs and times of x; c_out, w_out those of y; c_back, w_back of z.

    A time includes the service at the customer that the road leaves.
    """
    m.c, m.w, m.c_out, m.w_out, m.c_back, m.weight, m.q, m.capacity, m.M = ({} for _ in range(9))
    m.closed, m.w_back, m.window, m.latest_possible = [], {}, {}, {}
    m.day = {k: float(day) for k, day in enumerate(network.max_duration, 1) if day < math.inf}
    depots = network.depots
    m.measures = range(1, network.capacity.shape[1] + 1)
    for t, period in enumerate(network.periods, 1):
        # A closed road has no price. Its variables are tied to 0 instead.
        cost, time = (np.where(np.isinf(v), 0, v).tolist() for v in (period.cost, period.time))
        is_due = network.requests.is_due[period.request]
        soonest = shortest_from_depots(period.time, depots)
        earliest = np.where(is_due & (soonest < math.inf), soonest, 0).tolist()
        slowest = np.max(time, axis=0)[depots:]
        trips = int(min(network.most_trips.max(), max(1, period.size)))
        most_stops = trips * longest_route(network, period)
        returns = (trips - 1) * (np.max(time, axis=0)[:depots].max() + network.reload.max())
        for i in m.N[t]:
            row = depots + i - 1
            m.weight[i, t] = float(period.weight[i - 1])
            before = -np.sort(-np.delete(slowest, i - 1))[: max(0, most_stops - 1)]
            latest = float(period.earliest.max() + slowest[i - 1] + before.sum() + returns)
            m.window[i, t] = float(period.earliest[row]), float(period.latest[row])
            latest = m.latest_possible[i, t] = min(latest, m.window[i, t][1])
            for j in m.others[i, t]:
                column = depots + j - 1
                m.c[i, j, t], m.w[i, j, t] = cost[row][column], time[row][column]
                # With x = 0, (7) must hold when i is reached as late, and j as early, as can be.
                m.M[i, j, t] = max(0.0, latest + m.w[i, j, t] - earliest[j - 1])
                if math.isinf(period.cost[row, column]):
                    m.closed.append(("x", i, j, t))
            for d in m.D:
                m.c_out[d, i, t], m.w_out[d, i, t] = cost[d - 1][row], time[d - 1][row]
                m.c_back[i, d, t], m.w_back[i, d, t] = cost[row][d - 1], time[row][d - 1]
                if math.isinf(period.cost[d - 1, row]):
                    m.closed.append(("y", d, i, t))
                if math.isinf(period.cost[row, d - 1]):
                    m.closed.append(("z", i, d, t))
        for r in m.measures:
            load = period.load[:, r - 1]
            m.q.update({(i, t, r): float(load[i - 1]) for i in m.N[t]})
            for k in m.K:
                # More room than the whole demand changes nothing, but would strain the solver.
                m.capacity[k, t, r] = float(min(network.capacity[k - 1, r - 1], load.sum()))
