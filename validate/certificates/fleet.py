"""The fleet in the classes of a certificate.

Any grouping is sound, because each class is given the room of its largest member. So solver and
checker never have to agree on whether two capacities are equal.
"""

from collections.abc import Sequence

import numpy as np

from ...instances import Instance


def vehicle_classes(
    instance: Instance, rooms: np.ndarray, named: Sequence[Sequence[str]], count: int
) -> list[list[int]]:
    """The positions of each class's vehicles. `rooms` is indexed [vehicle, measure].

    Where `named` does not list this fleet, as after a renaming or in a file that names none, the
    vehicles are sorted by room, and split at the widest steps into `count` classes.
    """
    position = {vehicle.id: k for k, vehicle in enumerate(instance.vehicles)}
    if all(named) and sorted(name for names in named for name in names) == sorted(position):
        return [[position[name] for name in names] for names in named]
    order = np.lexsort(rooms.T[::-1])
    steps = np.abs(np.diff(rooms[order], axis=0)).max(axis=1)
    splits = np.argsort(-steps, kind="stable")[: count - 1] if count else np.flatnonzero(steps)
    return [part.tolist() for part in np.split(order, np.sort(splits) + 1)]
