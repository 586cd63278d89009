"""Real fleets, added to the paper's model: costs in money, access, days off and second trips.

The paper gives each vehicle k one route a period. So each further trip gets an index k of its own,
after those of the vehicles, and rows here tie it to the trip before.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyomo.environ as pyo

from ..instances.crisp.network import Network
from .paper import Model, Row, departs, enters


def trips_of_the_fleet(network: Network) -> list[tuple[int, int]]:
    """For each index k, from 0: its vehicle, and its place in that vehicle's day."""
    most = np.minimum(network.most_trips, max(1, *(period.size for period in network.periods)))
    return [(k, j) for j in range(most.max()) for k in range(network.vehicles) if j < most[k]]


def with_a_vehicle_for_each_trip(network: Network) -> Network:
    """Only a first trip has a home and a fixed cost."""
    owner, order = np.array(trips_of_the_fleet(network)).T
    return replace(
        network,
        periods=tuple(
            replace(period, may_serve=period.may_serve[owner]) for period in network.periods
        ),
        capacity=network.capacity[owner],
        starts=(*network.starts, *[None] * (len(owner) - network.vehicles)),
        max_duration=network.max_duration[owner],
        fixed_cost=network.fixed_cost[owner] * (order == 0),
        cost_factor=network.cost_factor[owner],
        most_trips=network.most_trips[owner],
        reload=network.reload[owner],
    )


def add_fleets(m: Model, network: Network, trips: list[tuple[int, int]]) -> None:
    """`network` has a vehicle for each of the `trips`."""
    if network.fixed_cost.any() or (network.cost_factor != 1).any():
        _set_costs(m, network)
    barred = [(i, k, t) for i, k, t in m.IKT if not network.periods[t - 1].may_serve[k - 1, i - 1]]
    if barred:

        @m.Constraint(barred)
        def fleet_access(m: Model, i: int, k: int, t: int) -> Row:
            return enters(m, i, k, t) == 0

    days: dict[int, list[int]] = {}
    for k, (vehicle, _) in enumerate(trips, 1):
        days.setdefault(vehicle, []).append(k)
    if len(days) < len(trips):
        _chain_depots(m, list(days.values()))
        _chain_times(m, network, [pair for day in days.values() for pair in pairwise(day)])


def _set_costs(m: Model, network: Network) -> None:
    fixed = dict(enumerate(network.fixed_cost.tolist(), 1))
    factor = dict(enumerate(network.cost_factor.tolist(), 1))
    m.f1_cost.set_value(
        sum(fixed[k] * departs(m, k, t) for k, t in m.KT)
        + sum(factor[k] * m.c[i, j, t] * m.x[i, j, k, t] for i, j, k, t in m.X)
        + sum(factor[k] * m.c_out[d, i, t] * m.y[d, i, k, t] for d, i, k, t in m.Y)
        + sum(factor[k] * m.c_back[i, d, t] * m.z[i, d, k, t] for i, d, k, t in m.Z)
    )


def _chain_depots(m: Model, days: list[list[int]]) -> None:
    """(17) now leads from trip to trip, and from a day's last trip to the next day's first."""
    successive = [pair for day in days for pair in pairwise(day)]
    for day in days:
        for d in m.D:
            for t in m.T[1:]:
                m.c17_depots_carry_over[day[0], d, t] = m.f[day[-1], d, t - 1] == m.s[day[0], d, t]
                for later in day[1:]:
                    del m.c17_depots_carry_over[later, d, t]

    @m.Constraint(successive, m.D, m.T)
    def fleet_trip_starts_where_the_last_ended(m: Model, k: int, later: int, d: int, t: int) -> Row:
        return m.s[later, d, t] == m.f[k, d, t]

    @m.Constraint(successive, m.D, m.T)
    def fleet_unused_trip_stays(m: Model, k: int, later: int, d: int, t: int) -> Row:
        return m.s[later, d, t] - m.f[later, d, t] <= departs(m, later, t)

    @m.Constraint(successive, [t for t in m.T if m.N[t]])
    def fleet_trips_in_order(m: Model, k: int, later: int, t: int) -> Row:
        return departs(m, later, t) <= departs(m, k, t)


def _chain_times(m: Model, network: Network, successive: list[tuple[int, int]]) -> None:
    legs = [(k, later, d, i, t) for k, later in successive for t in m.T for d, i in m.legs[t]]
    reload = dict(enumerate(network.reload.tolist(), 1))
    m.leaves = pyo.Var([later for _, later in successive], m.T, domain=pyo.NonNegativeReals)
    last_leaving = {
        t: max((m.latest_possible[i, t] + m.w_back[i, d, t] for d, i in m.legs[t]), default=0.0)
        + max(reload.values())
        for t in m.T
    }

    @m.Constraint(legs)
    def fleet_reload(m: Model, k: int, later: int, d: int, i: int, t: int) -> Row:
        ready = m.time[i, t] + m.w_back[i, d, t] + reload[k]
        return ready - last_leaving[t] * (1 - m.z[i, d, k, t]) <= m.leaves[later, t]

    @m.Constraint(legs)
    def fleet_arrival_on_a_later_trip(m: Model, k: int, later: int, d: int, i: int, t: int) -> Row:
        big_m = last_leaving[t] + m.w_out[d, i, t]
        arrival = m.leaves[later, t] + m.w_out[d, i, t]
        return arrival - big_m * (1 - m.y[d, i, later, t]) <= m.time[i, t]
