"""Known plans serve as cut-offs, so an infeasible one would falsify a proof. They are vetted here.

This package cannot import the validator, which sits above it and gives the full diagnosis.
"""

import math
from collections.abc import Sequence

from ..instances import Front, InputError, Plan
from ..instances.crisp.network import Network, Trip
from ..instances.results.ids import with_known_ids


def accepted(network: Network, plans: Sequence[Plan]) -> list[Plan]:
    """The plans with their values recomputed."""
    plans = with_known_ids(network.instance, Front(plans)).plans
    for position, plan in enumerate(plans, 1):
        if not is_feasible(network, network.trips(plan)):
            cause = "a warm start needs feasible routes; check says what is wrong with these"
            raise InputError(cause, f"plan {position}")
    return [network.plan(network.trips(plan)) for plan in plans]


def is_feasible(network: Network, trips: list[Trip]) -> bool:
    position = dict(enumerate(network.starts))
    for t, stage in enumerate(network.stages):
        today = [trip for trip in trips if trip.period == t]
        ends = {trip.vehicle: trip.end for trip in today}
        served = sorted(i for trip in today for i in trip.customers)
        if len(ends) < len(today) or served != list(range(stage.size)):
            return False
        for trip in today:
            path = network.path(trip)
            if (
                not network.allows(trip)
                or position.get(trip.vehicle) not in (None, trip.start)
                or (network.closed_routes and trip.start != trip.end)
                or math.isinf(stage.cost[path[:-1], path[1:]].sum())
            ):
                return False
        position = {**position, **ends} if network.idle_stays else {**ends}
    return True
