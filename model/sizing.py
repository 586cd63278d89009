"""Rough forecasts of each method's memory and time, for `auto` and for refusing at once."""

import math
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ..common.arguments import argument
from ..common.machine import memory_limit
from ..instances import InputError
from ..instances.crisp.network import Network, Period
from ..instances.problem.features import require_support, supports

METHODS = ("auto", "paper", "tight", "routes", "enumerate", "price")
WITHOUT_PYOMO = ("enumerate", "price")
_BUCKETS = 2000
_ENUMERATE_UP_TO = (
    3,
    600,
)  # forecast seconds, for one end and for a front; price is quicker beyond
_QUICK_TO_LIST = 30  # seconds
_HOPELESS = 1e10  # routes; counting on would only take time


@dataclass(frozen=True)
class Forecast:
    gigabytes: float
    seconds: float  # for enumerate, the whole run; for a MILP, building it


class TooLarge(InputError):
    """The method would run out of memory."""


def _set_counts(network: Network, period: Period) -> np.ndarray:
    """About how many customer sets of each size fit the largest vehicle."""
    load = period.load[:, -1]
    capacity = min(network.load_limit[:, -1].max(), load.sum()) or 1.0
    largest = min(period.size, 40)
    ways = np.zeros((largest + 1, _BUCKETS + 1))
    ways[0, 0] = 1
    for size in np.minimum(load[:300] / capacity * _BUCKETS, _BUCKETS).astype(int):
        ways[1:, size:] += ways[:-1, : _BUCKETS + 1 - size].copy()
    return ways.sum(axis=1) * max(1.0, period.size / 300) ** np.arange(largest + 1)


def _enumerate(network: Network, objective: str) -> Forecast:
    depots, periods = network.depots, len(network.periods)
    classes = Counter(map(tuple, network.limits)).values()
    gigabytes = seconds = 0.0
    for t, period in enumerate(network.periods):
        if period.size > 30:
            return Forecast(math.inf, math.inf)
        counts, sizes = _set_counts(network, period), np.arange(period.size + 1)
        labels = 1 + (objective == "front") * sizes**2 / 16
        paths = float(counts @ (sizes * labels)) * depots
        starts = depots if t else len(set(network.starts))
        moves = starts * (depots if t < periods - 1 else 1)
        if network.closed_routes and (t or None not in network.starts):
            moves = starts
        fleets = _multisets(classes, moves + 1, period.size)
        steps = _multisets(classes, moves + starts, network.vehicles)
        depth = min(network.vehicles, period.size)
        # Only fleets of two or more that still grow need a pass over all pairs of disjoint sets.
        passes = max(0.0, fleets * depth / (depth + moves) - 1 - moves)
        pairs = float(counts @ (2.0 ** (period.size - sizes) * labels))
        front = 1 + (objective == "front") * period.size
        tables = 2.0**period.size * (8 * (moves + depth + 6) + 24 * front * max(0, depth - 2))
        held = 48 * paths + 8 * counts.sum() * period.size * depots + tables + 600 * steps
        gigabytes = max(gigabytes, held / 1e9)
        seconds += 1.5e-8 * paths * period.size + 4e-9 * passes * pairs * front**0.5
        seconds += fleets * (1e-4 + 5e-9 * 2.0**period.size) + steps * (2e-5 + 3e-7 * front**2 * t)
    return Forecast(gigabytes, seconds)


def _multisets(classes: Collection[int], options: int, most: int) -> float:
    ways = math.prod(math.comb(min(size, most) + options - 1, options - 1) for size in classes)
    return float(min(ways, 10**100))


def route_count(network: Network) -> float:
    pairs = network.depots ** (1 if network.closed_routes else 2)
    total = 0.0
    for period in network.periods:
        sets = _set_counts(network, period)
        total += pairs * float(sets[1:] @ (1 + np.arange(1, len(sets)) ** 2 / 8))
        if total > _HOPELESS:
            break
    return total


def arc_count(network: Network) -> int:
    return int(network.most_trips.sum()) * sum(
        s.size * (s.size + 2 * network.depots) for s in network.periods
    )


def forecast(network: Network, method: str, objective: str) -> Forecast:
    if not supports("method", method, network.instance):
        return Forecast(math.inf, math.inf)
    if method == "enumerate":
        return _enumerate(network, objective)
    if method == "price":
        arcs = [(period.size + network.depots) ** 2 for period in network.periods]
        return Forecast((50 * sum(arcs) + 120 * max(arcs)) / 1e9, 2e-7 * sum(arcs))
    if method == "routes":
        routes = route_count(network)
        return Forecast(routes * 6e-6, routes * 1e-4)
    return Forecast(arc_count(network) * 1.2e-5, arc_count(network) * 3e-4)


def fitting(network: Network, objective: str) -> list[str]:
    """The methods that fit in memory, the most promising first."""
    forecasts = {method: forecast(network, method, objective) for method in METHODS[1:]}
    order = ["price", "tight", "routes", "enumerate"]
    if forecasts["routes"].seconds < _QUICK_TO_LIST:
        order = ["price", "routes", "tight", "enumerate"]
    if forecasts["enumerate"].seconds < _ENUMERATE_UP_TO[objective == "front"]:
        order = ["enumerate", *order[:-1]]
    return [method for method in order if forecasts[method].gigabytes <= memory_limit()]


def choose(network: Network, method: str, objective: str) -> str:
    """Resolve `auto`, and refuse a method that lacks a feature or does not fit."""
    if method != "auto":
        require_support("method", method, network.instance)
    if method != "auto" and forecast(network, method, objective).gigabytes <= memory_limit():
        return method
    others = fitting(network, objective)
    if method == "auto" and others:
        return others[0]
    raise too_large("every exact method" if method == "auto" else method, others)


def too_large(method: str, others: list[str]) -> TooLarge:
    advice = ", and ".join(f"{argument('method', other)} fits" for other in others[:2])
    advice = advice or "use search and bound, or fewer customers"
    return TooLarge(
        f"{method} would need more than the memory limit of {memory_limit():g} GB "
        f"(RELIEFROUTE_MEMORY_GB) for this instance; {advice}"
    )
