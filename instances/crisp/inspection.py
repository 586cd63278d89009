"""Reasons for infeasibility that need no solver."""

import math
from collections import Counter
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from ...common.wording import plain
from ..results.pareto import TIE
from .network import Network
from .resources import extend_times

_NAME = "{name}"  # stands for the id of a customer in a reason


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
        reach = np.minimum(reach, extend_times(reach[nearest], inner[nearest], earliest))
    return reach


class Obstacle(NamedTuple):
    """Why no plan exists. Without a `customer`, the period's whole demand is too much."""

    sentence: str
    period: int
    customer: str | None = None
    is_stock: bool = False  # whether it is too much for the stock, and not for the fleet


def infeasibility(network: Network) -> str | None:
    """A sentence that proves the instance infeasible, where a simple one exists."""
    found = obstacle(network)
    return found.sentence if found else None


def obstacle(network: Network) -> Obstacle | None:
    return too_much_demand(network) or _hopeless_customer(network, _too_late)


def too_much_demand(network: Network) -> Obstacle | None:
    """The obstacles that need no matrices."""
    found = _hopeless_customer(network, _too_heavy)
    return found or _too_much_for_the_fleet(network) or _too_much_for_the_stock(network)


def _hopeless_customer(
    network: Network, reasons: Callable[[Network, int], Mapping[int, str]]
) -> Obstacle | None:
    """One who must be served, and cannot be in any of its periods.

    `reasons` says of some customers of a period why they cannot be served in it.
    """
    requests, strikes = network.requests, Counter[int]()
    for t, period in enumerate(network.periods):
        for i, reason in reasons(network, t).items() if period.size else ():
            number = period.request[i]
            strikes[number] += 1
            first, last = requests.first[number], requests.last[number]
            if strikes[number] > last - first and not requests.is_optional[number]:
                when = f"period {t + 1}" if first == last else f"periods {first + 1} to {t + 1}"
                name = network.instance.requests[number].customer.id
                return Obstacle(f"In {when}, {reason.replace(_NAME, name, 1)}", int(first), name)
    return None


def _too_heavy(network: Network, t: int) -> dict[int, str]:
    period, found = network.periods[t], {}
    first_of_class = [members[0] for members in network.classes]
    fits = (period.load <= network.load_limit[first_of_class, None]).all(axis=2)
    for i in np.flatnonzero(~(fits & period.may_serve[first_of_class]).any(axis=0)).tolist():
        allowed = network.capacity[period.may_serve[:, i], -1]
        which = "" if period.may_serve[:, i].all() else " that may serve it"
        found[i] = f"no vehicle that works may serve customer {_NAME}."
        if len(allowed):
            found[i] = (
                f"customer {_NAME} needs {plain(period.load[i, -1])} "
                f"({network.instance.rules.load_rule}), which fits no vehicle{which}: the largest "
                f"holds {plain(allowed.max())}. To split its delivery, list the site twice, under "
                "two ids."
            )
    return found


def _too_much_for_the_fleet(network: Network) -> Obstacle | None:
    for t, period in enumerate(network.periods):
        due = period.load[network.requests.is_due[period.request]].sum(axis=0)
        trips = network.most_trips * period.may_serve.any(axis=1)
        for total, fleet, most in zip(
            due, trips @ network.capacity, trips @ network.load_limit, strict=True
        ):
            if total > most:
                return Obstacle(
                    f"In period {t + 1}, the demand of {plain(total)} "
                    f"({network.instance.rules.load_rule}) is above the fleet's whole capacity of "
                    f"{plain(fleet)}.",
                    t,
                )
    return None


def _too_much_for_the_stock(network: Network) -> Obstacle | None:
    requests, needed = network.requests, 0.0
    for t, period in enumerate(network.periods):
        is_owed = (requests.last[period.request] == t) & ~requests.is_optional[period.request]
        needed += period.load[is_owed].sum(axis=0)
        for total, arrived, most in np.column_stack(
            [needed, network.stock[t].sum(axis=0), network.stock_limit[t].sum(axis=0)]
        ):
            if total > most:
                return Obstacle(
                    f"By the end of period {t + 1}, {plain(total)} "
                    f"({network.instance.rules.load_rule}) must be delivered, but only "
                    f"{plain(arrived)} has arrived at the depots.",
                    t,
                    is_stock=True,
                )
    return None


def _too_late(network: Network, t: int) -> dict[int, str]:
    """Those whom closed roads cut off, and those for whom the time is too short."""
    period, depots, found = network.periods[t], network.depots, dict[int, str]()
    for roads, way in ((period.cost, "from a depot to"), (period.cost.T, "to a depot from")):
        if not np.isfinite(roads[:depots, depots:]).any(axis=0).all():
            for i in np.flatnonzero(np.isinf(shortest_from_depots(roads, depots))).tolist():
                found.setdefault(i, f"closed roads leave no way {way} customer {_NAME}.")
    if not network.is_scheduled(t):
        return found
    longest_day = network.max_duration.max()
    soonest = shortest_from_depots(period.time, depots, period.earliest[depots:])
    back = soonest + shortest_from_depots(period.time.T, depots)
    for i in np.flatnonzero(soonest > period.deadlines[depots:]).tolist():
        found.setdefault(
            i,
            f"customer {_NAME} must be reached by {plain(period.latest[depots + i])}, but no "
            f"vehicle can be there before {plain(soonest[i])}.",
        )
    for i in np.flatnonzero(back > longest_day * (1 + 2 * TIE)).tolist():
        found.setdefault(
            i,
            f"no vehicle that serves customer {_NAME} can be back before {plain(back[i])}, but the "
            f"longest working day is {plain(longest_day)}.",
        )
    return found
