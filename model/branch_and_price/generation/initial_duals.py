"""A first guess at what each customer adds to a plan, for column generation to start from."""

import numpy as np

from .. import tuning
from ..problem import Array, PeriodGraph, Problem


def initial_duals(problem: Problem, prices: Array) -> Array:
    network, guesses = problem.network, np.zeros((problem.customers, 2))
    capacity = problem.fleet_capacity[0, 0]
    for period in (period for period in reversed(problem.periods) if period.size):
        guesses[period.requests] = _shares(period, capacity).T  # so a customer's own period counts
    guesses[:, 0] *= network.cost_factor.mean()
    guesses[:, 0] += network.fixed_cost.max() * problem.request_load[:, -1] / (capacity or 1.0)
    most = np.where(network.requests.is_optional, network.requests.unserved @ prices, np.inf)
    return np.minimum(guesses @ prices, most)


def _shares(period: PeriodGraph, capacity: float) -> Array:
    """A customer pays for the way from its neighbours, and by its load for that from the depot."""
    depots = period.depots
    cost = np.where(period.open, period.cost, period.cost.max())
    round_trip = cost[:depots, depots:].min(axis=0) + cost[depots:, :depots].min(axis=1)
    load = period.load[depots:, 0] / (capacity or 1.0)
    nearest_two = np.partition(cost[:, depots:], 1, axis=0)[:2].mean(axis=0)
    latency = (period.weight * (period.soonest + period.least_delay))[depots:]
    return np.array([round_trip * load + tuning.LOCAL_SHARE * nearest_two, latency])
