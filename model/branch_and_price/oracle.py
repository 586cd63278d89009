"""Branch-cut-and-price for one subproblem: the least of one objective, under a limit."""

import math
from collections.abc import Callable, Sequence

from ...common.budget import Budget, Stopped
from ...common.machine import memory_limit
from ...common.watch import Watch
from ...instances import Plan
from ...instances.results.certificate import ProofTree
from ...instances.results.pareto import Point
from .. import numerics
from ..front import Oracle, Outcome
from . import tuning
from .bounds.certificates import as_tree
from .generation.relaxation import Snapshot
from .generation.space import RouteSpace
from .master.lp import NumericalTrouble
from .pricing.labelling import Labeller, TooManyLabels
from .problem import Problem
from .routes import Routes, routes_of
from .tree.epsilon_constraint import EpsilonConstraint
from .tree.proof_log import LoggedTree, ProofNode
from .tree.resuming import open_nodes
from .tree.search import Node, Tree, TreeSettings

_AXIS = {"cost": 0, "latency": 1}


class PriceOracle(Oracle):
    """Routes, cuts and neighbourhoods of one subproblem's root are the start of the next one's.

    `known` holds feasible plans, and another thread may add to it at any time. `logged_trees` has
    the boxes that are proved empty, and with `certifying` all else that a certificate needs. `jobs`
    oracles share the memory.
    """

    def __init__(
        self,
        problem: Problem,
        watch: Watch,
        known: list[Plan],
        settings: TreeSettings = TreeSettings(),  # noqa: B008 (it is frozen)
        certifying: bool = False,
        jobs: int = 1,
    ) -> None:
        self.problem, self.budget, self.known = problem, watch.budget, known
        self.spacing = numerics.spacings(problem.network, many_roads=True)
        self.nodes = 0
        self.logged_trees: list[LoggedTree] = []
        self.certifying, self.settings = certifying, settings
        self.trouble: str | None = None  # why a subproblem was given up before time ran out
        self.gigabytes = tuning.MEMORY_SHARE * memory_limit() / jobs
        self.labeller = Labeller(problem.width, self.gigabytes, watch)
        self.earlier: ProofTree | None = None  # an unfinished tree of the first subproblem
        self.after_node: Callable[[Callable[[], Outcome]], None] = lambda so_far: None
        self.root: Snapshot | None = None
        self._last: tuple[Tree, LoggedTree] | None = None  # of the last subproblem that was no tie

    def minimise(
        self, objective: str, limit: float = math.inf, *, strict: bool = False, tie: bool = False
    ) -> Outcome:
        """`tie` says that `limit` is the least value that the last subproblem proved."""
        if limit < 0:
            return Outcome(None, math.inf, True)
        subproblem = self.subproblem(objective, limit, keep_ties=limit == math.inf and not strict)
        tree, logged_tree = self.tree(subproblem), LoggedTree(ProofNode(self.certifying))

        def so_far() -> Outcome:
            best = subproblem.best
            box = subproblem.box(best, tree.bound)
            if box[subproblem.axis] > 0 and not tie:
                logged_tree.boxes.clear()
                self._note(logged_tree, box)
                logged_tree.aim = subproblem.aim() if limit == math.inf else None
            return Outcome(best, max(0.0, box[subproblem.axis]), False)

        try:
            self.labeller.watch.check()
            if tie and self._last:
                earlier, logged_tree = self._last
                tree.run(earlier.tied_nodes())
            else:
                nodes = [Node(self.start(subproblem), logged_tree.root)]
                self._last = tree, logged_tree
                if self.earlier and limit == math.inf and subproblem.best:
                    nodes = open_nodes(self.earlier, subproblem, nodes[0].start, logged_tree.root)
                tree.run(nodes, lambda: self.after_node(so_far))
                logged_tree.boxes, logged_tree.aim = [], None
        except (Stopped, TooManyLabels, NumericalTrouble) as stop:
            self.trouble = trouble(stop)
            return so_far()
        finally:
            self.nodes += tree.explored
        if subproblem.axis == 0 and not (tie or self.earlier):
            self.root = tree.root or self.root
        best = subproblem.best
        self._note(logged_tree, subproblem.box(best))
        return Outcome(best, best.point[subproblem.axis] if best else math.inf, True)

    def subproblem(
        self, objective: str, limit: float, keep_ties: bool = False
    ) -> EpsilonConstraint:
        spacing = self.spacing["cost"], self.spacing["latency"]
        return EpsilonConstraint(
            self.problem, _AXIS[objective], limit, spacing, self.known, keep_ties
        )

    def tree(self, subproblem: EpsilonConstraint) -> Tree:
        return Tree(subproblem, self.labeller, self.gigabytes, self.settings)

    def trees(self) -> list[ProofTree]:
        """The proof so far, if one is to be written."""
        return [as_tree(self.problem, each) for each in self.logged_trees if self.certifying]

    def _note(self, logged_tree: LoggedTree, box: Point) -> None:
        if min(box) >= 0:  # no plan has a negative value
            self.logged_trees += [] if logged_tree in self.logged_trees else [logged_tree]
            logged_tree.boxes.append(box)

    def minimise_within(self, budget: Budget, objective: str, limit: float) -> Outcome:
        """One subproblem with a budget of its own. Call it from the main thread."""
        watch = self.labeller.watch = Watch(budget)
        return watch.run([lambda: self.minimise(objective, limit)])[0]

    def start(self, subproblem: EpsilonConstraint) -> Snapshot:
        space = RouteSpace(self.problem, subproblem.goal.prices)
        if subproblem.axis == 1 or subproblem.limit < math.inf:  # else symmetry is worth more
            space.drop_dearer_returns()
        plans: Sequence[Plan] = [subproblem.best] if subproblem.best else []
        routes = routes_of(self.problem, plans)
        if self.root is None:
            return Snapshot(space, routes, ())
        space.learn_from(self.root.space)
        return Snapshot(space, Routes.joined([self.root.routes, routes]), self.root.rows)


def trouble(stop: BaseException) -> str | None:
    if isinstance(stop, TooManyLabels):
        return "The search for routes reached the memory limit."
    if isinstance(stop, NumericalTrouble):
        return f"HiGHS could not solve a linear program reliably ({stop})."
    return None
