"""Demands and capacities as the crisp numbers that the capacity rule compares."""

from dataclasses import dataclass

import numpy as np

from .instance import Instance
from .matrix import ranked


@dataclass(frozen=True, eq=False)
class Loads:
    """Each array has a column for each measure that a route's load must respect.

    There is one measure, unless the worst-case rule meets a fuzzy capacity or stock: the order (20)
    then compares low with low, mode with mode and high with high.
    """

    capacities: np.ndarray
    demands: tuple[np.ndarray, ...]  # one for each period, with a row for each of its customers
    stock: np.ndarray  # [period, depot]: all that has arrived by then, or inf

    @classmethod
    def of(cls, instance: Instance) -> "Loads":
        capacities = np.array([tuple(vehicle.capacity) for vehicle in instance.vehicles], float)
        arriving = np.zeros((len(instance.periods), len(instance.depots), 3))
        for d, depot in enumerate(instance.depots):
            arriving[:, d] = [tuple(amount) for amount in depot.stock] if depot.stock else 0
        arrived = np.cumsum(arriving, axis=0).reshape(-1, 3)
        fuzzy_fleet = any((rooms[:, 0] != rooms[:, 2]).any() for rooms in (capacities, arrived))

        def measured(triangles: np.ndarray, share: float | None) -> np.ndarray:
            if share is not None:
                return credible(triangles, share)[:, None]
            if instance.rules.capacity == "ranked":
                return ranked(triangles)[:, None]
            return triangles if fuzzy_fleet else triangles[:, 2:]

        demands = [
            np.array([tuple(customer.demand) for customer in instance.customers(t)], float)
            for t in range(len(instance.periods))
        ]
        # For a capacity the cautious side is the low one.
        confidence = instance.rules.confidence
        rooms = measured(capacities, confidence and 1 - confidence)
        stock = measured(arrived, confidence and 1 - confidence).reshape(*arriving.shape[:2], -1)
        stock[:, [depot.stock is None for depot in instance.depots]] = np.inf
        return cls(rooms, tuple(measured(d.reshape(-1, 3), confidence) for d in demands), stock)


def credible(triangles: np.ndarray, confidence: float) -> np.ndarray:
    """The value that each triangle stays within, with this credibility. These values add up.

    It rises from the lower value. Falling from a high one would drown a small result in rounding.
    """
    low, mode, high = triangles.T
    if confidence <= 0.5:
        return low + 2 * confidence * (mode - low)
    return mode + (2 * confidence - 1) * (high - mode)
