"""The ε-constraint subproblem: the least of one objective, under a limit on the other."""

import math

from ....instances import Plan
from ....instances.results.pareto import TIE, Point, no_more
from ...numerics import Spacing
from .. import tolerances
from ..master.lp import Goal
from ..pool.paths import Leads
from ..problem import Problem


class EpsilonConstraint:
    """Knows the best answer so far. Bounds here are in the goal's units, `scale` to each true one.

    `known` is shared: the tree adds the plans that it finds, and so may a heuristic meanwhile.
    With `keep_ties`, plans that are only as good as the best one must stay in play too.
    """

    def __init__(
        self,
        problem: Problem,
        axis: int,
        limit: float,
        spacing: tuple[Spacing, Spacing],
        known: list[Plan],
        keep_ties: bool = False,
    ) -> None:
        self.problem, self.axis, self.limit, self.keep_ties = problem, axis, limit, keep_ties
        self.goal = Goal.least(problem, axis, _tightened(limit, spacing[1 - axis], 1))
        self._box_limit, self._spacing = _tightened(limit, spacing[1 - axis], 0.5), spacing[axis]
        self.scale = float(self.goal.prices[axis])
        self.step = spacing[axis].size * self.scale
        # A bound on the other objective that reaches this rules out every plan within the limit.
        other_step = spacing[1 - axis].size * self.goal.limited.sum()
        self.beyond_limit = self.goal.limit + tolerances.TIE_STEPS * other_step
        # Without a limit, a route that is a step ahead in this objective is simply better.
        lead = tolerances.LEAD_STEPS * spacing[axis].size if limit == math.inf else math.inf
        self.leads = Leads(lead, math.inf) if axis == 0 else Leads(math.inf, lead)
        self.known, self._seen = known, 0
        self._best: Plan | None = None

    @property
    def best(self) -> Plan | None:
        fresh = self.known[self._seen :]
        self._seen += len(fresh)
        allowed = [plan for plan in fresh if no_more(plan.point[1 - self.axis], self.limit)]
        if allowed:
            allowed += [self._best] if self._best else []
            self._best = min(allowed, key=lambda p: (p.point[self.axis], p.point[1 - self.axis]))
        return self._best

    @property
    def value(self) -> float:
        """The best plan's value; without a plan, a value above that of any."""
        best = self.best
        if best is None:
            return self.problem.ceiling[self.axis] * self.scale + self.step
        return best.point[self.axis] * self.scale

    def cutoff(self) -> float:
        """A node whose bound reaches this holds no better plan."""
        return self.value - tolerances.CUTOFF_STEPS * self.step

    def tie_cutoff(self) -> float:
        """Plans above this value may be lost."""
        return self.value + tolerances.TIE_STEPS * self.step if self.keep_ties else self.cutoff()

    def box(self, best: Plan | None, bound: float = math.inf) -> Point:
        """The limits within which no plan lies, if none is better than `best` or under `bound`."""
        value = bound * tolerances.BOX_SHARE_OF_BOUND
        if best:
            value = min(value, best.point[self.axis] - tolerances.BOX_STEPS * self._spacing.size)
        return (self._box_limit, value) if self.axis else (value, self._box_limit)

    def aim(self) -> Point:
        """Without a limit: a little less than all that `tie_cutoff` leaves in play."""
        value = (self.tie_cutoff() - tolerances.TIE_STEPS / 2 * self.step) / self.scale
        return (math.inf, value) if self.axis else (value, math.inf)


def searched_limits(upper_bound: Point, spacing: tuple[Spacing, Spacing]) -> Point:
    """How far a search must go to find all plans that beat `upper_bound` in both objectives."""
    latency = _tightened(spacing[1].below(upper_bound[1]), spacing[1], 1)
    return upper_bound[0] - tolerances.CUTOFF_STEPS * spacing[0].size, latency


def box_below(upper_bound: Point, spacing: tuple[Spacing, Spacing]) -> Point:
    """What such a search has shown to be empty, if it found none."""
    latency = _tightened(spacing[1].below(upper_bound[1]), spacing[1], 0.5)
    return upper_bound[0] - tolerances.BOX_STEPS * spacing[0].size, latency


def _tightened(limit: float, step: Spacing, margin: float) -> float:
    """Just above the largest value that a plan within the limit can have, by some `margin`."""
    if step.exact and limit < math.inf:
        return (math.floor(limit / step.size + 1e-3) + 1e-2 * margin) * step.size
    return limit * (1 + 2 * TIE * margin)
