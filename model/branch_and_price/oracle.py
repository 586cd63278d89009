"""Branch-cut-and-price as an oracle for the one front loop."""

import math
from collections.abc import Sequence
from dataclasses import replace

from ...common.budget import Budget, Stopped
from ...common.machine import memory_limit
from ...common.watching import Watch
from ...instances import Plan
from ...instances.results.pareto import Point
from .. import numerics
from ..front import Oracle, Outcome
from .generation.relaxation import Relaxation, Snapshot
from .generation.space import RouteSpace
from .master.lp import NumericalTrouble
from .pricing.labelling import Labeller, TooManyLabels
from .problem import Problem
from .routes import Routes, routes_of
from .tree.journal import Chapter, Page
from .tree.question import Question
from .tree.search import Node, Tree, TreeSettings
from .tree.sweeping import Swept, sweep

_AXIS = {"cost": 0, "latency": 1}
# Labels, the listing of routes and the open nodes each get this share of the memory limit.
MEMORY_SHARE = 0.25
_WELL_BELOW = 0.65  # steps; only a limit this far under the least latency was searched with it


class PriceOracle(Oracle):
    """Routes, cuts and neighbourhoods of one question's root are the start of the next one's.

    `known` holds feasible plans, and another thread may add to it at any time. With `certifying`,
    `chapters` keeps all that a certificate needs.
    """

    def __init__(
        self,
        problem: Problem,
        watch: Watch,
        known: list[Plan],
        settings: TreeSettings = TreeSettings(),  # noqa: B008 (it is frozen)
        certifying: bool = False,
    ) -> None:
        self.problem, self.budget, self.known = problem, watch.budget, known
        self.spacing = numerics.spacings(problem.network, many_roads=True)
        self.nodes = 0
        self.chapters: list[Chapter] = []
        self._certifying = certifying
        self.trouble: str | None = None  # why a question was given up before time ran out
        self._settings, self._gigabytes = settings, MEMORY_SHARE * memory_limit()
        self._labeller = Labeller(problem.width, self._gigabytes, watch)
        self._root: Snapshot | None = None
        self._last: tuple[Tree, Chapter] | None = None  # of the last question that was no tie
        self._fastest: Outcome | None = None
        self._last_cost = 0.0
        self._regions: list[Swept] = []

    def minimise(
        self, objective: str, limit: float = math.inf, *, strict: bool = False, tie: bool = False
    ) -> Outcome:
        """`tie` says that `limit` is the least value that the last question proved."""
        if limit < 0:
            return Outcome(None, math.inf, True)
        spacing = self.spacing["cost"], self.spacing["latency"]
        keep_ties = limit == math.inf and not strict
        question = Question(self.problem, _AXIS[objective], limit, spacing, self.known, keep_ties)
        if not (strict and objective == "cost"):
            return self._answer(question, tie=tie)

        # This is a question of the front. With the far end known, it has an answer to start from.
        if limit < math.inf:
            self._fastest = self._fastest or self.minimise("latency", strict=True)
            if not self._fastest.proved:
                return Outcome(question.best, self._last_cost, False)
            if limit <= self._fastest.bound - _WELL_BELOW * spacing[1].size:
                return Outcome(None, math.inf, True)
        outcome = self._answer(question, sweeping=limit < math.inf)
        self._last_cost = max(self._last_cost, outcome.bound)  # a tighter limit cannot lower it
        return outcome if outcome.proved else replace(outcome, bound=self._last_cost)

    def _answer(self, question: Question, tie: bool = False, sweeping: bool = False) -> Outcome:
        tree = Tree(question, self._labeller, self._gigabytes, self._settings)
        chapter = Chapter(Page(self._certifying))
        try:
            self._labeller.watch.check()
            if tie and self._last:
                earlier, chapter = self._last
                tree.run(earlier.tied_nodes())
            elif sweeping and (region := self._swept(question, tree.most_paths)):
                chapter = region.chapter
            else:
                self._last = tree, chapter
                tree.run([Node(self._start(question), chapter.root)])
        except (Stopped, TooManyLabels, NumericalTrouble) as stop:
            self.trouble = _trouble(stop)
            best = question.best
            box = question.box(best, tree.bound)
            if box[question.axis] > 0 and not tie:
                self._note(chapter, box)
            return Outcome(best, max(0.0, box[question.axis]), False)
        finally:
            self.nodes += tree.explored
        if question.axis == 0 and not tie:
            self._root = tree.root or self._root
        best = question.best
        self._note(chapter, question.box(best))
        return Outcome(best, best.point[question.axis] if best else math.inf, True)

    def _note(self, chapter: Chapter, box: Point) -> None:
        if self._certifying and min(box) >= 0:  # no plan has a negative value
            self.chapters += [] if chapter.boxes else [chapter]
            chapter.boxes.append(box)

    def _swept(self, question: Question, most_paths: int) -> Swept | None:
        """A pool that answers a question of the front, an earlier one if possible."""
        region = next((region for region in self._regions if region.answers(question)), None)
        if region or not (most_paths and self._settings.sweeping_work):
            return region
        lp = Relaxation(self._start(question), question.goal, self._labeller)
        work = self._settings.sweeping_work
        region = sweep(question, lp, most_paths, work, Page(self._certifying))
        self._root = lp.snapshot()
        self._regions += [region] if region else []
        return region

    def minimise_within(self, budget: Budget, objective: str, limit: float) -> Outcome:
        """One question with a budget of its own. Call it from the main thread."""
        watch = self._labeller.watch = Watch(budget)
        return watch.run([lambda: self.minimise(objective, limit)])[0]

    def _start(self, question: Question) -> Snapshot:
        space = RouteSpace(self.problem, question.goal.prices)
        plans: Sequence[Plan] = [question.best] if question.best else []
        routes = routes_of(self.problem, plans)
        if self._root is None:
            return Snapshot(space, routes, ())
        space.ng_sets, space.middle = self._root.space.ng_sets, self._root.space.middle
        return Snapshot(space, Routes.joined([self._root.routes, routes]), self._root.rows)


def _trouble(stop: BaseException) -> str | None:
    if isinstance(stop, TooManyLabels):
        return "The search for routes reached the memory limit."
    if isinstance(stop, NumericalTrouble):
        return f"HiGHS could not solve a linear program reliably ({stop})."
    return None
