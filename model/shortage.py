"""Relief under shortage, added to the paper's model: stock, the choice of day, and going without.

A request r is a customer of some period. It is customer i of each period t in `m.chances[r]`. The
paper has one such pair for each request, and (3) and (4) demand that it be served there. An
instance that has enough of everything gets nothing from this file.
"""

from collections import defaultdict
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ..instances.crisp.network import Network
from .paper import Model, Row, enters


def add_shortage(m: Model, network: Network) -> None:
    if not network.requests.is_due.all():
        _add_waiting_and_penalties(m, network)
    if network.has_stock:
        _add_stock(m, network)


def served(m: Model, i: int, t: int) -> Row:
    """1 if customer i is served in period t, and otherwise 0."""
    return 1 if (i, t) in m.due else sum(enters(m, i, k, t) for k in m.K)


def _add_waiting_and_penalties(m: Model, network: Network) -> None:
    requests, waited = network.requests, dict[Any, float]()
    m.chances = defaultdict(list)
    for i, t in (pair for pair in m.IT if pair not in m.due):
        period = network.periods[t - 1]
        m.chances[int(period.request[i - 1]) + 1].append((i, t))
        waited[i, t] = float(period.waited[i - 1])
        # (9) still makes a vehicle leave each customer that it enters.
        del m.c3_enter_once[i, t], m.c4_leave_once[i, t]
        if (i, t) in m.rule_earliest:  # without a visit, the time must be free to be 0
            m.rule_earliest[i, t] = m.time[i, t] >= m.window[i, t][0] * served(m, i, t)

    optional = [r for r in m.chances if requests.is_optional[r - 1]]
    penalty, long_wait = (dict(enumerate(values.tolist(), 1)) for values in requests.unserved.T)
    m.unserved = pyo.Var(optional, domain=pyo.Binary)

    @m.Constraint(list(m.chances))
    def shortage_serve_once(m: Model, r: int) -> Row:
        visits = sum(served(m, i, t) for i, t in m.chances[r])
        return visits + (m.unserved[r] if r in optional else 0) == 1

    @m.Expression()
    def penalties(m: Model) -> Row:
        return sum(penalty[r] * m.unserved[r] for r in optional)

    @m.Expression()
    def periods_waited(m: Model) -> Row:
        late = sum(m.weight[i, t] * wait * served(m, i, t) for (i, t), wait in waited.items())
        return late + sum(long_wait[r] * m.unserved[r] for r in optional)

    m.f1_cost += m.penalties
    m.f2_latency += m.periods_waited


def _add_stock(m: Model, network: Network) -> None:
    stocked = [d for d in m.D if np.isfinite(network.stock[0, d - 1]).all()]
    # What vehicle k takes from depot d in period t, in measure r of the load.
    m.drawn = pyo.Var(m.KDT, m.measures, domain=pyo.NonNegativeReals)

    @m.Constraint(m.KT, m.measures)
    def shortage_draw_the_load(m: Model, k: int, t: int, r: int) -> Row:
        load = sum(m.q[i, t, r] * enters(m, i, k, t) for i in m.N[t])
        return sum(m.drawn[k, d, t, r] for d in m.D) == load

    @m.Constraint(m.KDT, m.measures)
    def shortage_draw_at_the_start(m: Model, k: int, d: int, t: int, r: int) -> Row:
        return m.drawn[k, d, t, r] <= m.capacity[k, t, r] * sum(m.y[d, i, k, t] for i in m.N[t])

    @m.Constraint(stocked, [t for t in m.T if m.N[t]], m.measures)
    def shortage_stock(m: Model, d: int, t: int, r: int) -> Row:
        left = sum(m.drawn[k, d, s, r] for k, s in m.KT if s <= t)
        return left <= float(network.stock[t - 1, d - 1, r - 1])
