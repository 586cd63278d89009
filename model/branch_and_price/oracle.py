"""Branch-cut-and-price as an oracle for the one front loop."""

import math
from collections.abc import Sequence
from dataclasses import replace

from ...common.budget import Budget, Stopped
from ...common.machine import memory_limit
from ...common.watching import Watch
from ...instances import Plan
from .. import numerics
from ..front import Outcome
from .generation.relaxation import Relaxation, Snapshot
from .generation.space import RouteSpace
from .master.lp import NumericalTrouble
from .pool.combining import can_combine
from .pricing.labelling import Labeller, TooManyLabels
from .problem import Problem
from .routes import Routes, routes_of
from .tree.question import Question
from .tree.search import Node, Tree, TreeSettings
from .tree.sweeping import Swept, is_answered, sweep

_AXIS = {"cost": 0, "latency": 1}
# Labels, the listing of routes and the open nodes each get this share of the memory limit.
MEMORY_SHARE = 0.25


class PriceOracle:
    """Routes, cuts and neighbourhoods of one question's root are the start of the next one's.

    `known` holds feasible plans, and another thread may add to it at any time.
    """

    def __init__(
        self,
        problem: Problem,
        watch: Watch,
        known: list[Plan],
        settings: TreeSettings = TreeSettings(),  # noqa: B008 (it is frozen)
    ) -> None:
        self.problem, self.budget, self.known = problem, watch.budget, known
        self.spacing = numerics.spacings(problem.network, many_roads=True)
        self.nodes = 0
        self.trouble: str | None = None  # why a question was given up before time ran out
        self._settings, self._gigabytes = settings, MEMORY_SHARE * memory_limit()
        self._labeller = Labeller(problem.width, self._gigabytes, watch)
        self._root: Snapshot | None = None
        self._last: Tree | None = None
        self._fastest: Outcome | None = None
        self._last_cost = 0.0
        self._regions: list[Swept] = []

    @property
    def resolution(self) -> dict[str, float] | None:
        return numerics.resolution(self.spacing)

    def below(self, objective: str, value: float) -> float:
        return self.spacing[objective].below(value)

    def minimise(
        self, objective: str, limit: float = math.inf, *, strict: bool = False, tie: bool = False
    ) -> Outcome:
        """`tie` says that `limit` is the least value that the last question proved."""
        axis, spacing = _AXIS[objective], (self.spacing["cost"], self.spacing["latency"])
        keep_ties = limit == math.inf and not strict
        question = Question(self.problem, axis, limit, spacing, self.known, keep_ties)
        if limit < 0:
            return Outcome(None, math.inf, True)
        on_front = strict and limit < math.inf
        floor = self._last_cost if on_front else 0.0  # a tighter limit cannot lower the cost
        if on_front:
            # With the far end known, every question has an answer to start from.
            self._fastest = self._fastest or self.minimise("latency", strict=True)
            if not self._fastest.proved:
                return Outcome(question.best, floor, False)
            if limit < self._fastest.bound:
                return Outcome(None, math.inf, True)
        tree = Tree(question, self._labeller, self._gigabytes, self._settings)
        try:
            self._labeller.watch.check()
            if not (on_front and self._swept(question, tree.most_paths)):
                tree.run(self._tied_nodes() if tie else [Node(self._start(question))])
        except (Stopped, TooManyLabels, NumericalTrouble) as stop:
            if isinstance(stop, TooManyLabels):
                self.trouble = "The search for routes reached the memory limit."
            if isinstance(stop, NumericalTrouble):
                self.trouble = f"HiGHS could not solve a linear program reliably ({stop})."
            return Outcome(question.best, max(floor, tree.bound), False)
        finally:
            self.nodes += tree.explored
        if not tie:
            self._last = tree
        if axis == 0 and not tie:
            self._root = tree.root or self._root
        best = question.best
        if strict and axis == 0 and best:
            self._last_cost = best.point[0]
        return Outcome(best, best.point[axis] if best else math.inf, True)

    def _swept(self, question: Question, most_paths: int) -> bool:
        """Answer a question of the front from a pool, an earlier one if possible."""
        if is_answered(question, self._regions):
            return True
        if not (most_paths and self._settings.sweeping_work and can_combine(self.problem)):
            return False
        lp = Relaxation(self._start(question), question.goal, self._labeller)
        region = sweep(question, lp, most_paths, self._settings.sweeping_work)
        self._root = lp.snapshot()
        if region:
            self._regions.append(region)
        return region is not None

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

    def _tied_nodes(self) -> list[Node]:
        """Only the last tree's closed nodes can hold ties, and only within their tiny gaps."""
        tree, nodes = self._last, []
        assert tree is not None
        tie_cutoff = tree.question.tie_cutoff()
        for start, proof in tree.ties:
            if proof.bound < tie_cutoff:
                tree.fix_and_list(start, proof, tie_cutoff)
                routes = start.routes[start.space.allows(start.routes)]
                nodes.append(Node(replace(start, routes=routes, basis=None), depth=1))
        return nodes
