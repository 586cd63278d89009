"""The checker's own view of an instance. It shares no arithmetic with the solvers."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...common.wording import plain
from ...instances import Instance, Triangular
from ...instances.pareto import TIE
from .findings import Violation

RANKING = np.array([0.25, 0.5, 0.25])


class Ledger:
    """One period's data, looked up by id. Rows follow the matrices: depots, then customers."""

    def __init__(self, instance: Instance, number: int) -> None:
        self.number, self.period = number, instance.periods[number - 1]
        customers, depots = self.period.customers, instance.depots
        self.depot_row = {depot.id: row for row, depot in enumerate(depots)}
        self.customer_row = {c.id: row for row, c in enumerate(customers, len(depots))}
        self.names = [f"depot {d.id}" for d in depots] + [f"customer {c.id}" for c in customers]
        nothing = [(0.0, 0.0, 0.0)] * len(depots)
        self.demand = np.array(nothing + [tuple(c.demand) for c in customers])
        self.weight = np.array(nothing + [tuple(c.latency_weight) for c in customers])
        self._spots = np.array([(s.x or 0, s.y or 0) for s in instance.sites(number - 1)], float)

    def roads(
        self, tails: Sequence[int] | np.ndarray, heads: Sequence[int] | np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The cost and time triangles of these roads; inf where either matrix closes one."""
        origins, goals = np.array(tails, int), np.array(heads, int)
        length = np.hypot(*(self._spots[origins] - self._spots[goals]).T)
        cost, time = (
            np.repeat(length[:, None], 3, axis=1) if matrix is None else matrix[origins, goals]
            for matrix in (self.period.cost, self.period.time)
        )
        closed = np.isinf(cost[:, 1]) | np.isinf(time[:, 1])
        cost[closed] = time[closed] = np.inf
        cost[origins == goals] = time[origins == goals] = 0  # the diagonal is unused
        return cost, time

    def closed_road(self, vehicle: str, tail: int, head: int) -> Violation:
        message = (
            f"Period {self.number}: vehicle {vehicle} drives from {self.names[tail]} to "
            f"{self.names[head]}, but that road is closed. Take another way."
        )
        site = max(tail, head) if head < len(self.depot_row) else head
        customer = self.period.customers[site - len(self.depot_row)].id
        return Violation("road", message, self.number, vehicle, customer, 1)


def measures(instance: Instance, triangles: np.ndarray, of_vehicles: bool) -> np.ndarray:
    """For each triangle, the numbers that (6) compares: a load's must not exceed a vehicle's."""
    if instance.rules.capacity == "ranked":
        return (triangles @ RANKING)[:, None]
    fuzzy_fleet = not all(vehicle.capacity.is_crisp for vehicle in instance.vehicles)
    return triangles if fuzzy_fleet else triangles[:, 2:]


def excess(load: Triangular, capacity: Triangular, rule: str) -> tuple[float, float] | None:
    """The (load, capacity) figures that break (6) under this rule, if any do."""
    if load.high <= capacity.low:
        return None
    pairs = [(load.rank, capacity.rank)] if rule == "ranked" else zip(load, capacity, strict=True)
    broken = [(carried, room) for carried, room in pairs if carried > room * (1 + TIE)]
    return max(broken, key=lambda pair: pair[0] - pair[1], default=None)


def overload(
    load: Triangular, capacity: Triangular, rule: str, period: int, vehicle: str
) -> Iterator[Violation]:
    if figures := excess(load, capacity, rule):
        carried, room = figures
        message = (
            f"Period {period}: vehicle {vehicle} carries {plain(carried)} ({rule}), "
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
