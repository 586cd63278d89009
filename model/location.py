"""Which depots to open, added to the paper's model. Without that choice, nothing is added."""

import pyomo.environ as pyo

from ..instances.crisp.network import Network
from .paper import Model, Row


def add_location(m: Model, network: Network) -> None:
    if not network.chooses_depots:
        return
    opening_cost = dict(enumerate(network.opening_cost.tolist(), 1))
    legs = [(d, i, t) for t in m.T for d, i in m.legs[t]]
    m.opens = pyo.Var(m.D, domain=pyo.Binary)

    @m.Constraint(legs)
    def location_start_where_open(m: Model, d: int, i: int, t: int) -> Row:
        return sum(m.y[d, i, k, t] for k in m.K) <= m.opens[d]

    @m.Constraint(legs)
    def location_end_where_open(m: Model, d: int, i: int, t: int) -> Row:
        return sum(m.z[i, d, k, t] for k in m.K) <= m.opens[d]

    # With this row, the model's cost is the plan's even where the cost is not minimised.
    @m.Constraint(m.D)
    def location_open_only_if_used(m: Model, d: int) -> Row:
        uses = (m.y[d, i, k, t] + m.z[i, d, k, t] for t in m.T for i in m.N[t] for k in m.K)
        return m.opens[d] <= sum(uses)

    m.location_max_depots = pyo.Constraint(expr=sum(m.opens.values()) <= network.max_depots)
    m.f1_cost += sum(opening_cost[d] * m.opens[d] for d in m.D)
