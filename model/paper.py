"""The paper's model, (1) to (17), to be read beside it. Every coefficient is already ranked.

i, j are customers, k a vehicle, d a depot and t a period. paper_data.py declares the sets.
"""

import math
from collections.abc import Collection
from typing import Any, TypeAlias

import pyomo.environ as pyo

from ..instances.crisp.network import Network
from .milp.paper_data import declare

Model: TypeAlias = pyo.ConcreteModel
Row = Any


def build(network: Network) -> Model:
    m = declare(network)

    @m.Expression()
    def f1_cost(m: Model) -> Row:
        return (
            sum(m.c[i, j, t] * m.x[i, j, k, t] for i, j, k, t in m.X)
            + sum(m.c_out[d, i, t] * m.y[d, i, k, t] for d, i, k, t in m.Y)
            + sum(m.c_back[i, d, t] * m.z[i, d, k, t] for i, d, k, t in m.Z)
        )

    @m.Expression()
    def f2_latency(m: Model) -> Row:
        return sum(m.weight[i, t] * m.time[i, t] for i, t in m.IT)

    @m.Constraint(m.IT)
    def c3_enter_once(m: Model, i: int, t: int) -> Row:
        return sum(enters(m, i, k, t) for k in m.K) == 1

    @m.Constraint(m.IT)
    def c4_leave_once(m: Model, i: int, t: int) -> Row:
        return sum(leaves(m, i, k, t) for k in m.K) == 1

    @m.Constraint(m.KT)
    def c5_route_ends(m: Model, k: int, t: int) -> Row:
        return departs(m, k, t) == sum(m.z[i, d, k, t] for d, i in m.legs[t])

    @m.Constraint(m.KT, m.measures)
    def c6_capacity(m: Model, k: int, t: int, r: int) -> Row:
        load = sum(m.q[i, t, r] * m.y[d, i, k, t] for d, i in m.legs[t])
        load += sum(m.q[j, t, r] * m.x[i, j, k, t] for i, j in m.pairs[t])
        return load <= m.capacity[k, t, r]

    @m.Constraint(m.X)
    def c7_arrival_after_customer(m: Model, i: int, j: int, k: int, t: int) -> Row:
        return m.time[i, t] + m.w[i, j, t] - m.M[i, j, t] * (1 - m.x[i, j, k, t]) <= m.time[j, t]

    @m.Constraint(m.Y)
    def c8_arrival_after_depot(m: Model, d: int, j: int, k: int, t: int) -> Row:
        big_m = m.w_out[d, j, t]
        return m.w_out[d, j, t] - big_m * (1 - m.y[d, j, k, t]) <= m.time[j, t]

    @m.Constraint(m.IKT)
    def c9_same_vehicle_leaves(m: Model, i: int, k: int, t: int) -> Row:
        return enters(m, i, k, t) == leaves(m, i, k, t)

    @m.Constraint([(k, t) for k, t in m.KT if m.pairs[t]])
    def c10_leave_a_depot_first(m: Model, k: int, t: int) -> Row:
        big_m = len(m.N[t]) - 1
        return sum(m.x[i, j, k, t] for i, j in m.pairs[t]) <= big_m * departs(m, k, t)

    # There is a row of (11) for every set of customers, so rows are added only when needed.
    m.c11_no_subtour = pyo.ConstraintList()

    @m.Constraint(m.KT)
    def c12_one_route(m: Model, k: int, t: int) -> Row:
        return departs(m, k, t) <= 1

    @m.Constraint(m.K, m.T)
    def c13_one_start_depot(m: Model, k: int, t: int) -> Row:
        return sum(m.s[k, d, t] for d in m.D) == 1

    @m.Constraint(m.K, m.T)
    def c14_one_finish_depot(m: Model, k: int, t: int) -> Row:
        return sum(m.f[k, d, t] for d in m.D) == 1

    @m.Constraint(m.KDT)
    def c15_leave_from_start(m: Model, k: int, d: int, t: int) -> Row:
        return sum(m.y[d, i, k, t] for i in m.N[t]) <= m.s[k, d, t]

    @m.Constraint(m.KDT)
    def c16_end_at_finish(m: Model, k: int, d: int, t: int) -> Row:
        return sum(m.z[i, d, k, t] for i in m.N[t]) <= m.f[k, d, t]

    @m.Constraint(m.K, m.D, m.T[1:])
    def c17_depots_carry_over(m: Model, k: int, d: int, t: int) -> Row:
        return m.f[k, d, t - 1] == m.s[k, d, t]

    _add_rules(m, network)
    _add_times(m)
    return m


def c11_no_subtour(m: Model, customers: Collection[int], k: int, t: int) -> Row:
    inside = sum(m.x[i, j, k, t] for i in customers for j in customers if i != j)
    return inside <= len(customers) - 1


def enters(m: Model, i: int, k: int, t: int) -> Row:
    return sum(m.y[d, i, k, t] for d in m.D) + sum(m.x[j, i, k, t] for j in m.others[i, t])


def leaves(m: Model, i: int, k: int, t: int) -> Row:
    return sum(m.x[i, j, k, t] for j in m.others[i, t]) + sum(m.z[i, d, k, t] for d in m.D)


def departs(m: Model, k: int, t: int) -> Row:
    return sum(m.y[d, i, k, t] for d, i in m.legs[t])


def _add_rules(m: Model, network: Network) -> None:
    """What an instance can ask for beyond the printed model."""

    @m.Constraint(range(1, len(m.closed) + 1))
    def rule_road(m: Model, position: int) -> Row:
        variable, tail, head, t = m.closed[position - 1]
        return sum(m.component(variable)[tail, head, k, t] for k in m.K) == 0

    @m.Constraint([(k, d + 1) for k, d in enumerate(network.starts, 1) if d is not None])
    def rule_start(m: Model, k: int, d: int) -> Row:
        return m.s[k, d, 1] == 1

    @m.Constraint(m.K if network.idle_stays else [], m.D, m.T)
    def rule_idle(m: Model, k: int, d: int, t: int) -> Row:
        return m.s[k, d, t] - m.f[k, d, t] <= departs(m, k, t)

    @m.Constraint(m.KDT if network.closed_routes else [])
    def rule_end(m: Model, k: int, d: int, t: int) -> Row:
        return sum(m.y[d, i, k, t] for i in m.N[t]) == sum(m.z[i, d, k, t] for i in m.N[t])


def _add_times(m: Model) -> None:
    """Our addition to the paper. Service times are part of w, so (7) already obeys them."""

    @m.Constraint([(i, t) for i, t in m.IT if m.window[i, t][0] > 0])
    def rule_earliest(m: Model, i: int, t: int) -> Row:
        return m.time[i, t] >= m.window[i, t][0]

    @m.Constraint([(i, t) for i, t in m.IT if m.window[i, t][1] < math.inf])
    def rule_latest(m: Model, i: int, t: int) -> Row:
        return m.time[i, t] <= m.window[i, t][1]

    @m.Constraint([(i, d, k, t) for i, d, k, t in m.Z if k in m.day])
    def rule_duration(m: Model, i: int, d: int, k: int, t: int) -> Row:
        big_m = max(0.0, m.latest_possible[i, t] + m.w_back[i, d, t] - m.day[k])
        return m.time[i, t] + m.w_back[i, d, t] - big_m * (1 - m.z[i, d, k, t]) <= m.day[k]
