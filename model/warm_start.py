"""Known plans serve as cut-offs, so an infeasible one would falsify a proof. They are vetted here.

This package cannot import the validator, which sits above it and gives the full diagnosis.
"""

import math
from collections.abc import Sequence

import numpy as np

from ..instances import Front, InputError, Plan
from ..instances.crisp.network import Network, Trip
from ..instances.crisp.positions import ANYWHERE, is_tied, may_end, may_leave
from ..instances.results.ids import with_known_ids


def accepted(network: Network, plans: Sequence[Plan]) -> list[Plan]:
    """The plans with their values recomputed."""
    plans = with_known_ids(network.instance, Front(plans)).plans
    for position, plan in enumerate(plans, 1):
        try:
            is_usable = is_feasible(network, network.trips(plan))
        except KeyError:  # a customer is visited on a day that is not one of its own
            is_usable = False
        if not is_usable:
            cause = "a warm start needs feasible routes; check says what is wrong with these"
            raise InputError(cause, f"plan {position}")
    return [network.plan(network.trips(plan)) for plan in plans]


def is_feasible(network: Network, trips: list[Trip]) -> bool:
    requests, visits = network.requests, np.zeros(len(network.requests), dtype=int)
    # For each vehicle: where it stands, the period of its last trip, and how many it drove then.
    state = {k: (start, -1, 0) for k, start in enumerate(network.homes)}
    for trip, times in network.timed(trips):
        period, path, customers = (
            network.periods[trip.period],
            network.path(trip),
            list(trip.customers),
        )
        position, last_driven, driven = state[trip.vehicle]
        if not is_tied(network.idle_stays, last_driven, trip.period):
            position = ANYWHERE
        if (
            trip.order != (driven if last_driven == trip.period else 0)
            or trip.order >= network.most_trips[trip.vehicle]
            or not may_leave(position, trip.start)
            or not may_end(network.closed_routes, trip.start, trip.end)
            or not period.may_serve[trip.vehicle, customers].all()
            or math.isinf(period.cost[path[:-1], path[1:]].sum())
            or not (network.fits(trip) and network.is_on_time(trip, times[0]))
        ):
            return False
        state[trip.vehicle] = trip.end, trip.period, trip.order + 1
        np.add.at(visits, period.request[customers], 1)
    if len({depot for trip in trips for depot in (trip.start, trip.end)}) > network.max_depots:
        return False
    is_served_once = (visits == 1) | ((visits == 0) & requests.is_optional)
    return bool(is_served_once.all()) and not network.overdrawn(trips).any()
