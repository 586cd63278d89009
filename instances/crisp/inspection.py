"""Reasons for infeasibility that need no solver."""

import math
from typing import NamedTuple

import numpy as np

from ...common.wording import plain
from ..results.pareto import TIE
from .network import Network


def shortest_from_depots(
    roads: np.ndarray, depots: int, earliest: np.ndarray | float = 0.0
) -> np.ndarray:
    """For each customer, the shortest way from any depot, over customers only (Dijkstra).

    `earliest` has a time for each customer until which an early vehicle waits.
    """
    reach = np.maximum(earliest, roads[:depots, depots:].min(axis=0))
    inner = roads[depots:, depots:]
    settled = np.zeros(len(reach), bool)
    for _ in reach:
        nearest = np.where(settled, math.inf, reach).argmin()
        settled[nearest] = True
        reach = np.minimum(reach, np.maximum(earliest, reach[nearest] + inner[nearest]))
    return reach


class Obstacle(NamedTuple):
    """Why no plan exists. Without a `customer`, the period's whole demand is too much."""

    sentence: str
    period: int
    customer: str | None = None


def infeasibility(network: Network) -> str | None:
    """A sentence that proves the instance infeasible, where a simple one exists."""
    found = obstacle(network)
    return found.sentence if found else None


def obstacle(network: Network) -> Obstacle | None:
    return too_much_demand(network) or _cut_off_customer(network) or _too_little_time(network)


def too_much_demand(network: Network) -> Obstacle | None:
    room, rule = network.room, network.instance.rules.load_rule
    kinds = np.unique(room, axis=0)
    for t, stage in enumerate(network.stages):
        names = [customer.id for customer in network.instance.periods[t].customers]
        for name, load in zip(names, stage.load, strict=True):
            if not (load <= kinds).all(axis=1).any():
                return Obstacle(
                    f"In period {t + 1}, customer {name} needs {plain(load[-1])} ({rule}), which "
                    f"fits no vehicle: the largest holds {plain(network.capacity[:, -1].max())}. "
                    "To split its delivery, list the site twice, under two ids.",
                    t,
                    name,
                )
        for total, fleet, most in zip(
            stage.load.sum(0), network.capacity.sum(0), room.sum(0), strict=True
        ):
            if total > most:
                return Obstacle(
                    f"In period {t + 1}, the demand of {plain(total)} ({rule}) is above the "
                    f"fleet's whole capacity of {plain(fleet)}.",
                    t,
                )
    return None


def _cut_off_customer(network: Network) -> Obstacle | None:
    for t, stage in enumerate(network.stages):
        names = [customer.id for customer in network.instance.periods[t].customers]
        for roads, way in ((stage.cost, "from a depot to"), (stage.cost.T, "to a depot from")):
            if np.isfinite(roads[: network.depots, network.depots :]).any(axis=0).all():
                continue
            for i in np.flatnonzero(np.isinf(shortest_from_depots(roads, network.depots))):
                sentence = (
                    f"In period {t + 1}, closed roads leave no way {way} customer {names[i]}."
                )
                return Obstacle(sentence, t, names[i])
    return None


def _too_little_time(network: Network) -> Obstacle | None:
    depots, longest_day = network.depots, network.max_duration.max()
    for t, stage in enumerate(network.stages):
        if not (stage.size and network.is_scheduled(t)):
            continue
        names = [customer.id for customer in network.instance.periods[t].customers]
        soonest = shortest_from_depots(stage.time, depots, stage.earliest[depots:])
        back = soonest + shortest_from_depots(stage.time.T, depots)
        for i in np.flatnonzero(soonest > stage.deadlines[depots:]):
            return Obstacle(
                f"In period {t + 1}, customer {names[i]} must be reached by "
                f"{plain(stage.latest[depots + i])}, but no vehicle can be there before "
                f"{plain(soonest[i])}.",
                t,
                names[i],
            )
        for i in np.flatnonzero(back > longest_day * (1 + 2 * TIE)):
            return Obstacle(
                f"In period {t + 1}, no vehicle that serves customer {names[i]} can be back before "
                f"{plain(back[i])}, but the longest working day is {plain(longest_day)}.",
                t,
                names[i],
            )
    return None
