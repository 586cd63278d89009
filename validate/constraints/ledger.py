"""The checker's own view of an instance. It shares no arithmetic with the solvers."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...common.wording import plain
from ...instances import Customer, Depot, Instance, Rules, Triangular
from ...instances.problem.sites import EARTH_RADIUS
from ...instances.results.pareto import TIE
from .findings import Violation

RANKING = np.array([0.25, 0.5, 0.25])


class Ledger:
    """One period's data, looked up by id. Rows follow the matrices: depots, then customers."""

    def __init__(self, instance: Instance, number: int) -> None:
        self.number, self.period = number, instance.periods[number - 1]
        customers, depots = instance.customers(number - 1), instance.depots
        self.requests = instance.requests_in(number - 1)
        self.depot_row = {depot.id: row for row, depot in enumerate(depots)}
        self.customer_row = {c.id: row for row, c in enumerate(customers, len(depots))}
        self.names = [f"depot {d.id}" for d in depots] + [f"customer {c.id}" for c in customers]
        nothing = [(0.0, 0.0, 0.0)] * len(depots)
        self.demand = np.array(nothing + [tuple(c.demand) for c in customers])
        self.weight = np.array(nothing + [tuple(c.latency_weight) for c in customers])
        self.service = np.array(nothing + [tuple(c.service or (0, 0, 0)) for c in customers], float)
        self.earliest = np.array([0.0] * len(depots) + [c.earliest or 0.0 for c in customers])
        latest = [np.inf if c.latest is None else c.latest for c in customers]
        self.latest = np.array([np.inf] * len(depots) + latest)
        sites, self._speed = instance.sites(number - 1), instance.speed or 1.0
        self._on_globe = instance.depots[0].latitude is not None
        spots = [
            (s.latitude, s.longitude) if self._on_globe else (s.x or 0, s.y or 0) for s in sites
        ]
        self._spots = np.array(spots, float)
        length = instance.rules.period_length or 0.0
        self.waited = np.array(
            [0.0] * len(depots) + [(number - 1 - r.first) * length for r in self.requests]
        )
        self._closures = {
            road: self._way_round([sites[road[0]], *passed, sites[road[1]]]) if passed else np.inf
            for road, passed in instance.detours(number - 1).items()
        }

    def _way_round(self, sites: Sequence[Depot | Customer]) -> float:
        spots = [(s.latitude, s.longitude) if self._on_globe else (s.x, s.y) for s in sites]
        return float(self._lengths(np.array(spots[:-1], float), np.array(spots[1:], float)).sum())

    def roads(
        self, tails: Sequence[int] | np.ndarray, heads: Sequence[int] | np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The cost and time triangles of these roads; inf where either matrix closes one."""
        origins, goals = np.array(tails, int), np.array(heads, int)
        length = np.repeat(
            self._lengths(self._spots[origins], self._spots[goals])[:, None], 3, axis=1
        )
        cost = length.copy() if self.period.cost is None else self.period.cost[origins, goals]
        time = (
            length / self._speed if self.period.time is None else self.period.time[origins, goals]
        )
        for (tail, head), detour in self._closures.items():
            is_driven = (origins == tail) & (goals == head)
            cost[is_driven], time[is_driven] = detour, detour / self._speed
        closed = np.isinf(cost[:, 1]) | np.isinf(time[:, 1])
        cost[closed] = time[closed] = np.inf
        cost[origins == goals] = time[origins == goals] = 0  # the diagonal is unused
        return cost, time

    def _lengths(self, origins: np.ndarray, goals: np.ndarray) -> np.ndarray:
        if not self._on_globe:
            return np.hypot(*(origins - goals).T)
        (south, west), (north, east) = np.radians(origins).T, np.radians(goals).T
        across = np.sqrt(np.cos(south) * np.cos(north)) * np.sin((east - west) / 2)
        half_chord = np.hypot(np.sin((north - south) / 2), across)
        return 2 * EARTH_RADIUS * np.arcsin(np.minimum(1.0, half_chord))

    def closed_road(self, vehicle: str, tail: int, head: int) -> Violation:
        message = (
            f"Period {self.number}: vehicle {vehicle} drives from {self.names[tail]} to "
            f"{self.names[head]}, but that road is closed. Take another way."
        )
        site = max(tail, head) if head < len(self.depot_row) else head
        customer = self.requests[site - len(self.depot_row)].customer.id
        return Violation("road", message, self.number, vehicle, customer, 1)


def measures(instance: Instance, triangles: np.ndarray, of_vehicles: bool) -> np.ndarray:
    """For each triangle, the numbers that (6) compares: a load's must not exceed a vehicle's."""
    if confidence := instance.rules.confidence:
        return (triangles @ _leaning(confidence, of_vehicles))[:, None]
    if instance.rules.capacity == "ranked":
        return (triangles @ RANKING)[:, None]
    rooms = [vehicle.capacity for vehicle in instance.vehicles]
    rooms += [amount for depot in instance.depots for amount in depot.stock or ()]
    return triangles[:, 2:] if all(room.is_crisp for room in rooms) else triangles


def _leaning(confidence: float, of_vehicles: bool) -> np.ndarray:
    """Weights on low, mode and high. Confidence pushes a load up, and a capacity down."""
    weights = [
        max(0.0, 1 - 2 * confidence),
        1 - abs(2 * confidence - 1),
        max(0.0, 2 * confidence - 1),
    ]
    return np.array(weights[::-1] if of_vehicles else weights)


def credibility(load: Triangular, capacity: Triangular) -> float:
    """The credibility that the load fits: the mean of its possibility and its necessity."""
    low, mode, high = load.low - capacity.high, load.mode - capacity.mode, load.high - capacity.low
    noise = TIE * capacity.high
    if high <= noise:
        return 1.0
    if mode <= noise:
        return 1 - high / (high - min(0.0, mode)) / 2
    return max(0.0, -low) / (mode - low) / 2 if low < 0 else 0.0


def excess(load: Triangular, capacity: Triangular, rules: Rules) -> tuple[float, float] | None:
    """The (load, capacity) figures that break (6) under these rules, if any do."""
    if load.high <= capacity.low:
        return None
    pairs = list(zip(load, capacity, strict=True))
    if confidence := rules.confidence:
        weights = _leaning(confidence, False)
        pairs = [(float(weights @ tuple(load)), float(weights[::-1] @ tuple(capacity)))]
    elif rules.capacity == "ranked":
        pairs = [(load.rank, capacity.rank)]
    broken = [(carried, room) for carried, room in pairs if carried > room * (1 + TIE)]
    return max(broken, key=lambda pair: pair[0] - pair[1], default=None)


def overload(
    load: Triangular, capacity: Triangular, rules: Rules, period: int, vehicle: str
) -> Iterator[Violation]:
    if figures := excess(load, capacity, rules):
        carried, room = figures
        message = (
            f"Period {period}: vehicle {vehicle} carries {plain(carried)} ({rules.load_rule}), "
            f"{carried - room:.6g} above its capacity of {plain(room)}. "
            "Move a customer to another vehicle."
        )
        yield Violation("6", message, period, vehicle, None, carried - room)


def too_early(
    period: int, vehicle: str, customer: str, origin: str, stated: float, possible: float
) -> Violation:
    """(8) if `origin` names a depot, else (7)."""
    message = (
        f"Period {period}: vehicle {vehicle} is said to reach customer {customer} at "
        f"{plain(stated)}, but coming from {origin} it cannot be there before {plain(possible)}: "
        f"{possible - stated:.6g} too early."
    )
    number = "8" if origin.startswith("depot") else "7"
    return Violation(number, message, period, vehicle, customer, possible - stated)
