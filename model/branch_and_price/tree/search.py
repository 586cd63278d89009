"""Branch-cut-and-price, after Pessoa, Sadykov, Uchoa and Vanderbeck (2020).

At each node, column generation and cuts raise the bound. The gap to the best plan then limits
the reduced cost of any route in a better plan. That drops roads, and at last leaves so few routes
that they can be listed. Those are combined directly, or else handed to HiGHS. If the cuts stall
before that, the node is split.
"""

import math
from dataclasses import dataclass, replace

from ....common.wording import counted, percent, plain
from ..cuts.rounds import Rounds
from ..generation.pricer import Proof
from ..generation.relaxation import Relaxation, Snapshot
from ..master.lp import USED, Goal, Master
from ..master.rows import BRANCH, Inequality
from ..pool.combining import can_combine
from ..pricing.labelling import Labeller
from ..routes import Routes
from .branching import split
from .milp import solve_whole
from .question import Question
from .sweeping import offer_all

_GAP_SHRINK = 0.8  # roads are dropped again once the gap is down to this share
_STALL_GAIN = 0.03  # a round of cuts that closes less of the gap has stalled
_TOLERANCE = 0.01  # of the gap: column generation may stop this far from the LP's value
_BYTES_PER_PATH = 250
_WORK_PER_ROUTE = 500  # a pool that is large beside the work allowed is not worth an attempt


@dataclass(frozen=True)
class TreeSettings:
    most_paths: int = 200_000  # in one attempt to list a subproblem's routes
    milp_routes: int = 1_500  # a pool of this size goes to HiGHS
    milp_nodes: int = 1_000  # after which HiGHS hands it back
    most_labels: int = 60_000  # in one exact search; beyond that, no more subset rows are added
    combining_work: int = 10**7  # steps in one attempt to combine a pool's routes at a node
    sweeping_work: int = 10**10  # the same for a stretch of the front
    subset_rows: bool = True
    tries: int = 12  # candidates in strong branching


@dataclass(frozen=True, eq=False)
class Node:
    """`row` is the decision that is still to be added to `start`."""

    start: Snapshot
    bound: float = 0.0
    row: Inequality | None = None
    depth: int = 0


class Tree:
    """`ties` collects the closed nodes that may hold plans as good as the best, with their proofs.

    `root` is what the first node learnt before anything was listed, for use in other questions.
    """

    def __init__(
        self, question: Question, labeller: Labeller, gigabytes: float, settings: TreeSettings
    ) -> None:
        self.question, self.labeller, self.settings = question, labeller, settings
        self.open: list[Node] = []
        self.ties: list[tuple[Snapshot, Proof]] = []
        self.root: Snapshot | None = None
        self.explored = 0
        self._gigabytes, self._current = gigabytes, 0.0
        self.most_paths = min(settings.most_paths, int(gigabytes * 1e9 / _BYTES_PER_PATH))

    @property
    def bound(self) -> float:
        """No plan that is better than the best one lies below this, in true units."""
        least = min([self._current, self.question.cutoff(), *(node.bound for node in self.open)])
        return max(0.0, least / self.question.scale)

    def run(self, nodes: list[Node]) -> None:
        self.open = nodes
        while self.open:
            # The weakest bound goes first. When memory runs short, going deep frees nodes sooner.
            if sum(node.start.megabytes for node in self.open) > 1000 * self._gigabytes:
                node = max(self.open, key=lambda node: node.depth)
            else:
                node = min(self.open, key=lambda node: (node.bound, -node.depth))
            self._current = node.bound
            self.open.remove(node)
            if node.bound < self.question.tie_cutoff():
                self._explore(node)
                self.explored += 1
            self._current = math.inf

    def fix_and_list(self, start: Snapshot, proof: Proof, tie_cutoff: float) -> None:
        branches = [row for row in start.rows if row.kind == BRANCH]
        gap = tie_cutoff - proof.bound
        start.space.fix_and_list(
            proof.duals, gap, self.question.leads, branches, self.most_paths, self.labeller
        )

    def _explore(self, node: Node) -> None:
        lp = Relaxation(node.start, self.question.goal, self.labeller, self._on_proof)
        if node.row:
            lp.master.add_rows([node.row])
        if not node.depth and not node.start.rows:
            lp.approach()
        if self._tighten(lp, node.depth):
            return
        routes, shares = lp.solution()
        if not self.question.best and not node.depth:
            self._solve_whole(lp, lp.master.routes, most_nodes=100)
        start = lp.snapshot()
        rows = split(lp.master, routes, shares, self.settings.tries, lp.watch)
        self.open += [Node(start, self._current, row, node.depth + 1) for row in rows]

    def _tighten(self, lp: Relaxation, depth: int) -> bool:
        """Cut until the node is closed, which gives True, or until cutting no longer pays."""
        question, space = self.question, lp.space
        rounds = Rounds(subset_rows=depth > 0)
        fixed_at, tried_milp, last_round, tolerance = math.inf, False, False, 0.0
        while True:
            proof = lp.converge(question.cutoff(), tolerance)
            routes, shares = lp.solution()
            question.offer(routes[shares > 0.5])
            if not self.explored and not space.listed:
                self.root = lp.snapshot()
            if proof.bound >= question.cutoff():
                return self._close(lp, proof)
            if lp.master.uses_artificials and self._is_beyond_limit(lp):
                return True
            if last_round:
                return False

            gap = question.tie_cutoff() - proof.bound
            if gap < _GAP_SHRINK * fixed_at or space.is_listed:
                fixed_at = gap
                self.fix_and_list(
                    Snapshot(space, routes, lp.master.rows.rows), proof, proof.bound + gap
                )
            if space.is_listed and self._combined(lp, proof):
                return True
            listed = sum(map(len, space.listed))
            if space.is_listed and listed <= self.settings.milp_routes and not tried_milp:
                tried_milp = True
                bound = self._solve_whole(lp, Routes.joined(space.listed), self.settings.milp_nodes)
                if bound >= question.cutoff():
                    return self._close(lp, proof)

            affordable = space.is_listed or max(space.labels) < self.settings.most_labels
            last_round = not rounds.cut(
                lp.cut, proof.bound, _STALL_GAIN * gap, affordable and self.settings.subset_rows
            )
            lp.drop_forbidden_routes()
            tolerance = 0.0 if last_round else _TOLERANCE * gap

    def _combined(self, lp: Relaxation, proof: Proof) -> bool:
        """Try to go through all plans of interest in the pool, ties included."""
        gap, work = self.question.tie_cutoff() - proof.bound, self.settings.combining_work
        if not can_combine(lp.problem) or sum(map(len, lp.space.listed)) * _WORK_PER_ROUTE > work:
            return False
        return offer_all(self.question, lp.space, proof, gap, work, lp.watch)

    def _is_beyond_limit(self, lp: Relaxation) -> bool:
        """Whether the node's least value of the other objective is proved to break the limit."""
        goal = self.question.goal
        if goal.limit == math.inf:
            return False
        start = replace(lp.snapshot(), box=None)
        other = Relaxation(start, Goal.least(lp.problem, 1 - self.question.axis), self.labeller)
        other.converge(self.question.beyond_limit)
        return other.bound >= self.question.beyond_limit

    def _solve_whole(self, lp: Relaxation, routes: Routes, most_nodes: int) -> float:
        question = self.question
        if not len(routes):
            return math.inf
        master = lp.master
        slacks = zip(master.rows.rows, master.slacks, strict=True)
        rows = [row for row, slack in slacks if row.kind == BRANCH or slack < USED]
        whole = Master(lp.problem, question.goal, routes, rows)
        bound = solve_whole(
            whole, question.offer, question.cutoff, 0.45 * question.step, most_nodes, lp.watch
        )
        lp.watch.check()
        return bound

    def _close(self, lp: Relaxation, proof: Proof) -> bool:
        if self.question.keep_ties and proof.bound < self.question.tie_cutoff():
            self.ties.append((lp.snapshot(), proof))
        return True

    def _on_proof(self, proof: Proof) -> None:
        self._current = max(self._current, proof.bound)
        best, name = self.question.best, ("cost", "latency")[self.question.axis]
        words = f"{name} at least {self.bound:.6g}"
        if best:
            value = best.point[self.question.axis]
            gap = value / self.bound - 1 if self.bound else math.inf
            words = f"best {name} {plain(value)}, bound {self.bound:.6g}, gap {percent(gap)}"
        self.labeller.watch.budget.report(f"{words}, {counted(self.explored + 1, 'node')}")
