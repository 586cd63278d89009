"""One piece of a front's proof, in a form that a thread or another machine can take on."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from ....common.budget import Budget, Stopped
from ....common.throttle import now_and_then
from ....common.watch import Watch
from ....instances import Plan
from ....instances.results.certificate import ProofTree
from ....instances.results.pareto import Point
from .. import tuning
from ..generation.relaxation import Snapshot
from ..master.lp import NumericalTrouble
from ..oracle import PriceOracle, trouble
from ..precompiling import warm_up
from ..pricing.labelling import TooManyLabels
from ..problem import Problem
from ..tree.search import TreeSettings
from .stretch import Stretch, Window


class Start(NamedTuple):
    """What one stretch has learnt for those nearby."""

    root: Snapshot | None = None
    good_gap: float = tuning.FIRST_ENUMERATION_GAP


@dataclass(frozen=True, eq=False)
class Result:
    """`trees` prove that the `boxes` are empty, if a certificate was asked for."""

    plans: list[Plan]  # those that the caller does not have yet
    boxes: list[Point]
    trees: list[ProofTree]
    start: Start
    crowding: float  # see Stretch
    nodes: int
    trouble: str | None


@dataclass(frozen=True, eq=False)
class Task:
    """`subject` is a window of the front, or the objective that is least at one of its ends."""

    problem: Problem
    subject: Window | str
    known: list[Plan]
    boxes: list[Point]  # those that are empty already
    start: Start
    settings: TreeSettings
    certifying: bool
    earlier: ProofTree | None = None  # the unfinished tree of this end

    def run_here(
        self,
        watch: Watch,
        jobs: int,
        on_progress: Callable[[Result], None] | None = None,
        spare_cores: Callable[[], int] = lambda: 0,
    ) -> Result:
        """Shares `known` with the caller. After a stop it gives what was proved until then.

        An end can take very long, so `on_progress` hears now and then of its result so far.
        """
        oracle = PriceOracle(self.problem, watch, self.known, self.settings, self.certifying, jobs)
        oracle.labeller.spare_cores = spare_cores
        oracle.root, oracle.earlier = self.start.root, self.earlier
        if isinstance(self.subject, Window):
            stretch = Stretch(oracle, self.subject, self.boxes, self.start.good_gap)
            try:
                stretch.settle()
            except (Stopped, TooManyLabels, NumericalTrouble) as stop:
                oracle.trouble = trouble(stop)
            return self._result(oracle, stretch.good_gap, stretch.crowding)

        def tell(note_boxes: Callable[[], object]) -> None:
            if on_progress:
                note_boxes()
                on_progress(replace(self._result(oracle, self.start.good_gap), nodes=0))

        oracle.after_node = now_and_then(tell)
        oracle.minimise(self.subject, strict=True)
        return self._result(oracle, self.start.good_gap)

    def _result(self, oracle: PriceOracle, good_gap: float, crowding: float = 1.0) -> Result:
        boxes = [box for logged_tree in oracle.logged_trees for box in logged_tree.boxes]
        start = Start(oracle.root, good_gap)
        return Result([], boxes, oracle.trees(), start, crowding, oracle.nodes, oracle.trouble)

    def run_elsewhere(self, seconds: float) -> Result:
        budget = Budget(seconds)
        with budget.compiling():
            warm_up()
        own, watch = replace(self, known=self.known[:]), Watch(budget)
        [result] = watch.run([lambda: own.run_here(watch, 1)])
        return replace(result, plans=own.known[len(self.known) :])
