"""The fleet in the classes of a certificate.

Any grouping is sound, because each class is given the largest room and the longest day among its
members. So solver and checker never have to agree on whether two capacities are equal.
"""

from collections.abc import Sequence

import numpy as np

from ...instances import Instance
from ...instances.results.pareto import TIE
from ..constraints.ledger import measures

MEASURES = 3  # the worst-case rule compares the low, the mode and the high of a load
AMPLE = 1 + 2 * TIE  # a little more than the checker of plans allows


class ClassedFleet:
    """`standing[class]` counts the vehicles that start at each depot, and then the free ones."""

    def __init__(self, instance: Instance, named: Sequence[Sequence[str]], count: int = 0) -> None:
        vehicles, depots = instance.vehicles, [depot.id for depot in instance.depots]
        rooms = measures(instance, np.array([tuple(v.capacity) for v in vehicles]), True)
        days = np.array([np.inf if v.max_duration is None else v.max_duration for v in vehicles])
        classes = _classes(instance, np.column_stack([rooms, days]), named, count)
        rooms = padded(rooms) * AMPLE
        self.room = np.array([rooms[members].max(axis=0) for members in classes])
        self.day = np.array([days[members].max() for members in classes]) * AMPLE
        self.standing = np.zeros((len(classes), len(depots) + 1), dtype=np.int64)
        for row, members in zip(self.standing, classes, strict=True):
            for start in (vehicles[k].start for k in members):
                row[-1 if start is None else depots.index(start)] += 1
        # [k, measure]: the most that k + 1 vehicles can carry
        self.largest = np.cumsum(np.sort(rooms, axis=0)[::-1], axis=0)


def padded(loads: np.ndarray) -> np.ndarray:
    """Measures that the capacity rule does not have are zero, and come first."""
    return np.pad(loads, ((0, 0), (MEASURES - loads.shape[1], 0)))


def _classes(
    instance: Instance, limits: np.ndarray, named: Sequence[Sequence[str]], count: int
) -> list[list[int]]:
    """The positions of each class's vehicles.

    Where `named` does not list this fleet, as after a renaming or in a file that names none, the
    vehicles are sorted by their limits, and split at the widest steps into `count` classes.
    """
    position = {vehicle.id: k for k, vehicle in enumerate(instance.vehicles)}
    listed = sorted(name for names in named for name in names)
    if all(named) and listed == sorted(position):
        return [[position[name] for name in names] for names in named]
    order = np.lexsort(limits.T[::-1])
    steps = np.abs(np.diff(np.nan_to_num(limits[order]), axis=0)).max(axis=1)
    splits = np.argsort(-steps, kind="stable")[: count - 1] if count else np.flatnonzero(steps)
    return [part.tolist() for part in np.split(order, np.sort(splits) + 1)]
