"""The fleet in the classes of a certificate.

Any grouping is sound, because each class can do all that any of its members can, at no greater
cost. So solver and checker never have to agree on whether two capacities are equal.
"""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from ...instances import Instance
from ..constraints.ledger import measures
from .data import MEASURES, InstanceData, PeriodData, padded
from .ticks import NEVER, Array, Ticks, product


class ClassedFleet:
    """`standing[class]` counts the vehicles that start at each depot, and then the free ones."""

    def __init__(self, data: InstanceData, named: Sequence[Sequence[str]], count: int = 0) -> None:
        instance, vehicles = data.instance, data.instance.vehicles
        capacities = measures(instance, np.array([tuple(v.capacity) for v in vehicles]), True)
        durations = np.array(
            [np.inf if v.max_duration is None else v.max_duration for v in vehicles]
        )
        factors = np.array([vehicle.cost_factor for vehicle in vehicles]) / data.most_factor
        fixed = np.array([v.fixed_cost.rank if v.fixed_cost else 0.0 for v in vehicles])
        allowed = [_allowed(instance, t) for t in range(len(data.periods))]
        barred = ~np.hstack(allowed)
        terms = np.column_stack(
            [capacities, durations, fixed, factors, barred[:, barred.any(axis=0)]]
        )
        classes = _classes(instance, terms, named, count)

        limits = data.load.limits(padded(capacities))
        self.size = len(vehicles)
        self.capacity = np.array([limits[members].max(axis=0) for members in classes])
        self.max_duration = data.time.limits([durations[members].max() for members in classes])
        self._factor = np.array([factors[members].min() for members in classes])
        self._fixed = data.cost.below(
            [fixed[members].min() * bool(instance.requests) for members in classes]
        )
        # [period][class, customer]
        self.may_serve = [
            np.array([own[members].any(axis=0) for members in classes]) for own in allowed
        ]
        depots = [depot.id for depot in instance.depots]
        self.standing = np.zeros((len(classes), len(depots) + 1), dtype=np.int64)
        for row, members in zip(self.standing, classes, strict=True):
            for start in (vehicles[k].start for k in members):
                row[-1 if start is None else depots.index(start)] += 1
        # [period][k, measure]: the most that k + 1 of the period's vehicles can carry
        self.largest = [_largest_first(limits[own.any(axis=1)]) for own in allowed]

    def cost(self, period: PeriodData, vehicle_class: int) -> Array:
        """[from, to]. The fixed cost lies on the arcs that leave a depot."""
        cost = period.cost.copy()
        if (factor := self._factor[vehicle_class]) != 1:
            cost = product(cost, Ticks(60).below(factor))
        cost[: period.depots] += self._fixed[vehicle_class]
        return cost


def _allowed(instance: Instance, t: int) -> Array:
    """[vehicle, customer]."""
    customers, vehicles = instance.customers(t), instance.vehicles
    allowed = np.outer([v.works_in(t + 1) for v in vehicles], np.ones(len(customers), dtype=bool))
    for i, customer in enumerate(customers):
        if customer.vehicles is not None:
            allowed[:, i] &= [vehicle.id in customer.vehicles for vehicle in vehicles]
    return allowed


def _largest_first(limits: Array) -> Array:
    totals = accumulate(np.sort(limits, axis=0)[::-1], lambda a, b: np.minimum(a + b, NEVER))
    return np.array(list(totals), dtype=np.int64).reshape(-1, MEASURES)


def _classes(
    instance: Instance, terms: Array, named: Sequence[Sequence[str]], count: int
) -> list[list[int]]:
    """The positions of each class's vehicles.

    Where `named` does not list this fleet, as after a renaming or in a file that names none, the
    vehicles are sorted by their terms, and split at the widest steps into `count` classes. Without
    a count, equal vehicles form a class, in the order in which they first appear.
    """
    position = {vehicle.id: k for k, vehicle in enumerate(instance.vehicles)}
    listed = sorted(name for names in named for name in names)
    if all(named) and listed == sorted(position):
        return [[position[name] for name in names] for names in named]
    order = np.lexsort(terms.T[::-1])
    steps = np.abs(np.diff(np.nan_to_num(terms[order]), axis=0)).max(axis=1)
    splits = np.argsort(-steps, kind="stable")[: count - 1] if count else np.flatnonzero(steps)
    classes = [part.tolist() for part in np.split(order, np.sort(splits) + 1)]
    return classes if count else sorted(classes)
