"""Reasons for infeasibility that need no solver."""

import math

import numpy as np

from ...common.wording import plain
from .network import Network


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
    room, rule = network.room, network.instance.rules.load_rule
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
