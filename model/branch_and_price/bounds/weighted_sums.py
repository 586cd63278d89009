"""Bounding the whole front from below with lines, each from the LP at one pair of prices.

The work comes in turns. A turn either adds one round of cuts to a line's LP, or starts a line at
new prices between two others. It goes wherever the known plans are furthest from the lines.
"""

import itertools
import math
import threading
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from ....common.budget import Stopped
from ....common.watch import Watch
from ....common.wording import counted, percent
from ....instances import Plan
from ....instances.results.pareto import corners, nondominated
from .. import tuning
from ..cuts.rounds import Rounds
from ..generation.pricer import DualSolution
from ..generation.relaxation import Relaxation, Snapshot
from ..generation.space import RouteSpace
from ..master.lp import Goal, NumericalTrouble
from ..pricing.labelling import Labeller, TooManyLabels
from ..problem import Array, Problem
from ..routes import routes_of


@dataclass(eq=False)
class Slot:
    """One pair of prices, and how far its LP has come. `point` holds the values of its solution."""

    prices: Array
    start: Snapshot
    dual: DualSolution | None = None
    point: Array | None = None
    rounds: Rounds = field(default_factory=Rounds)
    turns: int = 0
    busy: bool = False
    finished: bool = False


class WeightedSums:
    """Any number of threads may call `work`. `slots` runs from cost alone to latency alone."""

    def __init__(
        self, problem: Problem, objective: str, plans: Sequence[Plan], watch: Watch
    ) -> None:
        self.problem, self.watch = problem, watch
        self.out_of_memory = False
        self._plans = nondominated(plans, lambda plan: plan.point)
        self._targets = _targets(self._plans)
        ends = {"cost": [(1, 0)], "latency": [(0, 1)], "front": [(1, 0), (0, 1)]}[objective]
        self.slots = []
        for end in ends:
            prices = Goal.weighted(problem, *end).prices
            start = Snapshot(
                RouteSpace(problem, prices), routes_of(problem, self._best(prices)), ()
            )
            self.slots.append(Slot(prices, start))
        self._changed = threading.Condition()

    @property
    def dual_solutions(self) -> list[DualSolution]:
        return [slot.dual for slot in self.slots if slot.dual]

    def work(self, gigabytes: float) -> None:
        labeller = Labeller(self.problem.width, gigabytes, self.watch)
        with suppress(Stopped):
            while slot := self._next_turn():
                try:
                    self._advance(slot, labeller)
                except (TooManyLabels, NumericalTrouble) as error:
                    slot.finished = True
                    self.out_of_memory |= isinstance(error, TooManyLabels)
                finally:
                    with self._changed:
                        slot.busy = False
                        self._changed.notify_all()

    def _advance(self, slot: Slot, labeller: Labeller) -> None:
        def record(dual: DualSolution) -> None:
            if slot.dual is None or dual.bound > slot.dual.bound:
                slot.dual = dual
                self._report()

        lp = Relaxation(slot.start, Goal(slot.prices, np.zeros(2)), labeller, record)
        before = slot.dual.bound if slot.dual else 0.0
        # No bound can pass a known plan, and one above every plan proves that there is none.
        cutoff = min(
            slot.prices @ p for p in [self.problem.ceiling, *self._targets[: len(self._plans)]]
        )
        cutoff *= 1 - 1e-9
        if slot.turns:
            lp.master.solve(self.watch)
            affordable = lp.space.most_labels < tuning.LINE_LABELS
            if not slot.rounds.cut(lp.cut, before, tuning.LINE_STALL_GAIN * before, affordable):
                slot.finished = True  # after one more turn, to the last digit
        elif slot.start.basis is None:
            lp.approach()
        share = (
            0.0
            if slot.finished
            else max(tuning.LAST_LINE_TAILING_OFF, tuning.FIRST_LINE_TAILING_OFF / 2**slot.turns)
        )
        lp.converge(cutoff, share * (before or tuning.CUSTOMER_VALUE * self.problem.customers))
        routes, shares = lp.solution()
        slot.start, slot.point, slot.turns = lp.snapshot(), shares @ routes.values, slot.turns + 1
        if self.problem.network.chooses_depots:
            slot.point[0] += lp.master.openings @ self.problem.network.opening_cost
        slot.finished |= lp.bound >= cutoff

    def _next_turn(self) -> Slot | None:
        with self._changed:
            while True:
                self.watch.check()
                turns = self._further_cuts() + self._new_lines()
                if turns:
                    slot = max(turns, key=lambda turn: turn[0])[1]
                    if slot not in self.slots:
                        self.slots = sorted([*self.slots, slot], key=_direction)
                    slot.busy = True
                    return slot
                if not any(slot.busy for slot in self.slots):
                    return None
                self._changed.wait(0.05)

    def _further_cuts(self) -> list[tuple[float, Slot]]:
        """Each idle line, with the widest gap at which it is the deciding one."""
        slots = self.slots
        gaps = self._gaps(slots)
        deciding, turns = gaps.argmin(axis=1), []
        for k, slot in enumerate(slots):
            if slot.busy or slot.finished:
                continue
            widest = (
                gaps[deciding == k, k].max(initial=0.0) if self._plans else tuning.GAP_WITHOUT_PLANS
            )
            # Later rounds gain less, which also lets the other lines have their turn.
            turns.append((widest / (1 + slot.turns / 20) if slot.turns else math.inf, slot))
        return turns

    def _new_lines(self) -> list[tuple[float, Slot]]:
        """Between two LP solutions, the best line to hope for is the one through both."""
        if len(self.slots) >= tuning.MOST_LINES:
            return []
        turns = []
        for cheap, quick in itertools.pairwise(self.slots):
            if cheap.point is None or quick.point is None:
                continue
            normal = np.array([cheap.point[1] - quick.point[1], quick.point[0] - cheap.point[0]])
            if (normal <= 1e-9 * self.problem.typical[::-1]).any():
                continue
            slot = Slot(Goal.weighted(self.problem, *normal).prices, cheap.start)
            if not _direction(cheap) < _direction(slot) < _direction(quick):
                continue
            targets = self._targets if self._plans else (cheap.point + quick.point)[None] / 2
            targets = targets[np.isfinite(targets).all(axis=1)]
            now = np.min(
                [
                    targets @ s.prices / (s.prices @ s.point + 1e-300)
                    for s in self.slots
                    if s.point is not None
                ],
                axis=0,
            )
            at_best = targets @ normal / (cheap.point @ normal)
            between = _between(targets, cheap.point, quick.point)
            if (gain := (now - at_best)[between].max(initial=0.0)) > tuning.LEAST_GAIN_OF_A_LINE:
                source = min((cheap, quick), key=lambda near: self._distance(near, slot))
                slot.start = replace(source.start, box=None)
                slot.rounds.subset_rows = source.rounds.subset_rows
                turns.append((tuning.NEW_LINE_APPEAL * gain, slot))
        return turns

    def _gaps(self, slots: list[Slot]) -> Array:
        """[target, slot]: by what share each target lies above each line."""
        gaps = np.full((len(self._targets), len(slots)), np.inf)
        for k, slot in enumerate(slots):
            if slot.dual and slot.dual.bound > 0:
                priced = slot.prices > 0
                gaps[:, k] = self._targets[:, priced] @ slot.prices[priced] / slot.dual.bound - 1
        return gaps

    def _distance(self, a: Slot, b: Slot) -> float:
        return float(np.abs(a.prices - b.prices) @ self.problem.typical)

    def _best(self, prices: Array) -> list[Plan]:
        return sorted(self._plans, key=lambda plan: prices @ plan.point)[:1]

    def _report(self) -> None:
        slots = self.slots
        words = counted(len(self.dual_solutions), "line")
        if len(slots) == 1 and slots[0].dual:
            words = f"bound {slots[0].dual.bound / slots[0].prices.sum():.6g}"
        elif self._plans and np.isfinite(gap := self._gaps(slots).min(axis=1).max()):
            words += f", front gap about {percent(gap)}"
        self.watch.budget.report(words)


def _targets(front: list[Plan]) -> Array:
    """The plans' points, then the upper bounds between and beyond them, where gaps are widest."""
    points = [plan.point for plan in front]
    return np.array(points + corners(points) if front else []).reshape(-1, 2)


def _direction(slot: Slot) -> float:
    return math.atan2(slot.prices[1], slot.prices[0])


def _between(targets: Array, cheap: Array, quick: Array) -> Array:
    """Whether the ray from the origin to each target passes between the two points."""
    below_cheap = targets[:, 1] * cheap[0] <= targets[:, 0] * cheap[1]
    return below_cheap & (targets[:, 1] * quick[0] >= targets[:, 0] * quick[1])
