"""Facts that need no solver: simple reasons for infeasibility, and simple bounds."""

import math

import numpy as np

from ..instances.crisp.inspection import infeasibility, shortest_from_depots, too_much_demand
from ..instances.crisp.network import Network, Period

__all__ = [
    "fewest_vehicles",
    "floor",
    "infeasibility",
    "longest_route",
    "most_carried",
    "shortest_from_depots",
    "too_much_demand",
]


def floor(network: Network) -> tuple[float, float]:
    """A cost and a latency that no plan can beat, on an instance with no simple infeasibility."""
    depots, cost, latency = network.depots, 0.0, 0.0
    for period in network.periods:
        if (is_due := network.requests.is_due[period.request]).any():
            load, factor = period.load[is_due].sum(axis=0), network.cost_factor.min()
            routes = fewest_vehicles(network, load) if network.most_trips.max() == 1 else 1
            cost += factor * period.cost[:, depots:].min(axis=0)[is_due].sum()
            cost += routes * (factor * period.cost[:, :depots].min() + network.fixed_cost.min())
            soonest = shortest_from_depots(period.time, depots, period.earliest[depots:])
            latency += period.weight[is_due] @ soonest[is_due]
    return float(cost), float(latency)


def fewest_vehicles(network: Network, load: np.ndarray) -> int:
    """How many vehicles it takes, at least, to visit customers with this total load."""
    together = np.cumsum(-np.sort(-network.load_limit, axis=0), axis=0)
    return 1 + int((together < load).sum(axis=0).max())


def longest_route(network: Network, stage: Period) -> int:
    """No route has more customers than this."""
    lightest = np.cumsum(np.sort(stage.load, axis=0), axis=0)
    return int((lightest <= network.load_limit.max(axis=0)).sum(axis=0).min())


def most_carried(stage: Period, amount: np.ndarray, room: np.ndarray) -> float:
    """A bound on the `amount` that one vehicle's customers can add up to: a fractional knapsack."""
    load, left, total = stage.load[:, -1], float(room[-1]), 0.0
    for i in sorted(
        range(stage.size), key=lambda i: -amount[i] / load[i] if load[i] else -math.inf
    ):
        share = min(1.0, left / load[i]) if load[i] else 1.0
        total, left = total + share * amount[i], max(0.0, left - share * load[i])
    return total
