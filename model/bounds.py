"""Facts that need no solver: simple reasons for infeasibility, and simple bounds."""

import math

import numpy as np

from ..common.wording import plain
from ..instances.network import Network, Stage


def shortest_from_depots(roads: np.ndarray, depots: int) -> np.ndarray:
    """For each customer, the shortest way from any depot, over customers only (Dijkstra)."""
    reach = roads[:depots, depots:].min(axis=0)
    inner = roads[depots:, depots:]
    settled = np.zeros(len(reach), bool)
    for _ in reach:
        nearest = np.where(settled, math.inf, reach).argmin()
        settled[nearest] = True
        reach = np.minimum(reach, reach[nearest] + inner[nearest])
    return reach


def infeasibility(network: Network) -> str | None:
    """A sentence that proves the instance infeasible, where a simple one exists."""
    return too_much_demand(network) or _cut_off_customer(network)


def too_much_demand(network: Network) -> str | None:
    room, rule = network.room, network.instance.rules.capacity
    kinds = np.unique(room, axis=0)
    for t, stage in enumerate(network.stages):
        names = [customer.id for customer in network.instance.periods[t].customers]
        for name, load in zip(names, stage.load, strict=True):
            if not (load <= kinds).all(axis=1).any():
                return (
                    f"In period {t + 1}, customer {name} needs {plain(load[-1])} ({rule}), which "
                    f"fits no vehicle: the largest holds {plain(network.capacity[:, -1].max())}."
                )
        for total, fleet, most in zip(
            stage.load.sum(0), network.capacity.sum(0), room.sum(0), strict=True
        ):
            if total > most:
                return (
                    f"In period {t + 1}, the demand of {plain(total)} ({rule}) is above the "
                    f"fleet's whole capacity of {plain(fleet)}."
                )
    return None


def _cut_off_customer(network: Network) -> str | None:
    for t, stage in enumerate(network.stages):
        names = [customer.id for customer in network.instance.periods[t].customers]
        for roads, way in ((stage.cost, "from a depot to"), (stage.cost.T, "to a depot from")):
            if np.isfinite(roads[: network.depots, network.depots :]).any(axis=0).all():
                continue
            for i in np.flatnonzero(np.isinf(shortest_from_depots(roads, network.depots))):
                return f"In period {t + 1}, closed roads leave no way {way} customer {names[i]}."
    return None


def floor(network: Network) -> tuple[float, float]:
    """A cost and a latency that no plan can beat, on an instance with no simple infeasibility."""
    depots, cost, latency = network.depots, 0.0, 0.0
    for stage in network.stages:
        if stage.size:
            cost += stage.cost[:, depots:].min(axis=0).sum()
            cost += fewest_vehicles(network, stage.load.sum(0)) * stage.cost[:, :depots].min()
            latency += stage.weight @ shortest_from_depots(stage.time, depots)
    return float(cost), float(latency)


def fewest_vehicles(network: Network, load: np.ndarray) -> int:
    """How many vehicles it takes, at least, to visit customers with this total load."""
    together = np.cumsum(-np.sort(-network.room, axis=0), axis=0)
    return 1 + int((together < load).sum(axis=0).max())


def longest_route(network: Network, stage: Stage) -> int:
    """No route has more customers than this."""
    lightest = np.cumsum(np.sort(stage.load, axis=0), axis=0)
    return int((lightest <= network.room.max(axis=0)).sum(axis=0).min())


def most_carried(stage: Stage, amount: np.ndarray, room: np.ndarray) -> float:
    """A bound on the `amount` that one vehicle's customers can add up to: a fractional knapsack."""
    load, left, total = stage.load[:, -1], float(room[-1]), 0.0
    for i in sorted(
        range(stage.size), key=lambda i: -amount[i] / load[i] if load[i] else -math.inf
    ):
        share = min(1.0, left / load[i]) if load[i] else 1.0
        total, left = total + share * amount[i], max(0.0, left - share * load[i])
    return total
