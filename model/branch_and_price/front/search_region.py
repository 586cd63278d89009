"""The search region (Klamroth, Lacour and Vanderpooten 2015): where new points may still lie.

The region is the union of the boxes below its local upper bounds, which this package calls upper
bounds for short. Each lies between two neighbouring points of the known front.
"""

from collections.abc import Sequence

import numpy as np

from ....instances import Plan
from ....instances.results.pareto import Point, nondominated
from ...numerics import Spacing
from .. import tolerances
from ..problem import Array


class SearchRegion:
    """Upper bound k has the cost of plan k and the latency of plan k − 1, or infinity at the ends.

    A plan that beats it in both objectives would be new. The front is complete once each upper
    bound is `settled`, which means that all such plans would lie in one of the empty `boxes`.
    """

    def __init__(
        self, known: list[Plan], boxes: Sequence[Point], spacing: tuple[Spacing, Spacing]
    ) -> None:
        self.plans = nondominated(known[:], lambda plan: plan.point)
        self.points = np.array([plan.point for plan in self.plans]).reshape(-1, 2)
        costs, latencies = self.points.T
        self.upper_bounds = np.column_stack(
            [np.append(costs, np.inf), np.append(np.inf, latencies)]
        )

        self._steps = tolerances.WHOLE_STEP * np.array([step.size for step in spacing])
        needed = self.upper_bounds - self._steps
        box_costs, box_latencies = np.array(sorted(boxes)).reshape(-1, 2).T
        slowest = np.maximum.accumulate(np.append(box_latencies, -np.inf)[::-1])[::-1]
        is_in_a_box = needed[:, 1] <= slowest[np.searchsorted(box_costs, needed[:, 0])]
        self.settled: Array = is_in_a_box | (needed < 0).any(axis=1)

    @property
    def proved(self) -> list[Plan]:
        """Those with a settled upper bound on both sides, and a whole step to both neighbours."""
        is_clear = self.settled.copy()
        is_clear[1:-1] &= (np.abs(np.diff(self.points, axis=0)) >= self._steps).all(axis=1)
        return [self.plans[k] for k in np.flatnonzero(is_clear[:-1] & is_clear[1:])]

    @property
    def positions(self) -> Array:
        """How far along the front each plan lies, from 0 to 1."""
        spans = np.abs(self.points - self.points[0])
        return (spans / np.where(spans[-1] > 0, spans[-1], 1)).mean(axis=1)
