"""Branch-cut-and-price as an oracle for the one front loop."""

import math
from collections.abc import Sequence
from dataclasses import replace

from ...common.budget import Stopped
from ...common.watching import Watch
from ...instances import Plan
from .. import numerics, sizing
from ..front import Outcome
from .labelling import Labeller, TooManyLabels
from .master import NumericalTrouble
from .problem import Problem
from .question import Question
from .relaxation import Snapshot
from .routes import Routes, routes_of
from .space import RouteSpace
from .tree import Node, Settings, Tree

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
        settings: Settings = Settings(),  # noqa: B008 (it is frozen)
    ) -> None:
        self.problem, self.budget, self.known = problem, watch.budget, known
        self.steps = numerics.milp_steps(problem.network)
        self.nodes = 0
        self.trouble: str | None = None  # why a question was given up before time ran out
        self._settings, self._gigabytes = settings, MEMORY_SHARE * sizing.memory_limit()
        self._labeller = Labeller(problem.width, self._gigabytes, watch)
        self._root: Snapshot | None = None
        self._last: Tree | None = None

    @property
    def resolution(self) -> dict[str, float] | None:
        return numerics.resolution(self.steps)

    def below(self, objective: str, value: float) -> float:
        return self.steps[objective].below(value)

    def minimise(
        self, objective: str, limit: float = math.inf, *, strict: bool = False, tie: bool = False
    ) -> Outcome:
        """`tie` says that `limit` is the least value that the last question proved."""
        axis, steps = _AXIS[objective], (self.steps["cost"], self.steps["latency"])
        keep_ties = limit == math.inf and not strict
        question = Question(self.problem, axis, limit, steps, self.known, keep_ties)
        if limit < 0:
            return Outcome(None, math.inf, True)
        tree = Tree(question, [], self._labeller, self._gigabytes, self._settings)
        try:
            tree.open += self._tied_nodes() if tie else [Node(self._start(question))]
        except (Stopped, TooManyLabels):
            return Outcome(question.best, 0.0, False)
        try:
            tree.run()
        except Stopped:
            return Outcome(question.best, tree.bound, False)
        except TooManyLabels:
            self.trouble = "The search for routes reached the memory limit."
            return Outcome(question.best, tree.bound, False)
        except NumericalTrouble as error:
            self.trouble = f"HiGHS could not solve a linear program reliably ({error})."
            return Outcome(question.best, tree.bound, False)
        finally:
            self.nodes += tree.explored
        if not tie:
            self._root, self._last = tree.root or self._root, tree
        best = question.best
        return Outcome(best, best.point[axis] if best else math.inf, True)

    def _start(self, question: Question) -> Snapshot:
        space = RouteSpace(self.problem, question.goal.prices)
        plans: Sequence[Plan] = [question.best] if question.best else []
        routes = routes_of(self.problem, plans)
        if self._root is None:
            return Snapshot(space, routes, ())
        space.memory, space.middle = self._root.space.memory, self._root.space.middle
        return Snapshot(space, Routes.joined([self._root.routes, routes]), self._root.rows)

    def _tied_nodes(self) -> list[Node]:
        """Only the last tree's closed nodes can hold ties, and only within their tiny gaps."""
        tree, nodes = self._last, []
        assert tree is not None
        of_interest = tree.question.of_interest()
        for start, proof in tree.ties:
            if proof.bound < of_interest:
                tree.narrow(start, proof, of_interest)
                routes = start.routes[start.space.allows(start.routes)]
                nodes.append(Node(replace(start, routes=routes, basis=None), depth=1))
        return nodes
