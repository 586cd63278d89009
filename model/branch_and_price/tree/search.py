"""Branch-cut-and-price, after Pessoa, Sadykov, Uchoa and Vanderbeck (2020).

At each node, column generation and cuts raise the bound. The gap to the best plan then limits
the reduced cost of any route in a better plan. That drops arcs, and at last leaves so few routes
that they can be enumerated, and combined into plans directly. If the cuts stall before that, the
node is split. The checker of certificates can follow each of these steps, and proof_log.py notes
them.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ....common.wording import counted, percent, plain
from .. import tuning
from ..cuts.rounds import Rounds
from ..generation.pricer import DualSolution
from ..generation.relaxation import Relaxation, Snapshot
from ..master.lp import Goal, NumericalTrouble
from ..master.rows import BRANCH
from ..pool.period_solutions import TooMuchWork, Work
from ..pricing.labelling import Labeller
from ..routes import Routes
from .branching import Decision, impose, split, split_on_a_depot
from .diving import dive
from .epsilon_constraint import EpsilonConstraint
from .incumbents import offer, offer_all
from .proof_log import ON_THE_GOAL, ON_THE_LIMIT, ProofNode
from .restricted_master import whole_routes

_ANY_WORK = 2**62


@dataclass(frozen=True)
class TreeSettings:
    most_paths: int = 400_000  # in one attempt to enumerate a pricing problem's routes
    most_labels: int = 300_000  # in one exact search; beyond that, no more subset rows are added
    combining_work: int = 3 * 10**7  # steps in one attempt to combine a pool's routes at a node
    sweeping_work: int = 5 * 10**8  # the same for each open upper bound of a stretch of the front
    subset_rows: bool = True
    tries: int = 12  # candidates in strong branching


@dataclass(frozen=True, eq=False)
class Node:
    """`decision` is still to be imposed on `start`."""

    start: Snapshot
    proof_node: ProofNode
    bound: float = 0.0
    decision: Decision | None = None
    depth: int = 0  # decisions on depots do not count
    is_cold: bool = False  # whether it has rows, but no routes that suit them


class Tree:
    """`root` is what the first node learnt before any enumeration, for other subproblems."""

    def __init__(
        self,
        subproblem: EpsilonConstraint,
        labeller: Labeller,
        gigabytes: float,
        settings: TreeSettings,
    ) -> None:
        self.subproblem, self.labeller, self.settings = subproblem, labeller, settings
        self.open: list[Node] = []
        self.root: Snapshot | None = None
        self.explored = 0
        self.most_paths = min(settings.most_paths, int(gigabytes * 1e9 / tuning.BYTES_PER_PATH))
        self._gigabytes, self._largest_linked_pool = gigabytes, tuning.FIRST_LINKED_POOL
        self._current = 0.0  # the bound of the present node
        self._gaps_since_a_dive = 0.0
        self._proof_node = ProofNode(False)
        self._ties: list[tuple[Snapshot, DualSolution, ProofNode]] = []

    @property
    def bound(self) -> float:
        """No plan that is better than the best one lies below this, in true units."""
        least = min([self._current, self.subproblem.cutoff(), *(node.bound for node in self.open)])
        return max(0.0, least / self.subproblem.scale)

    def run(self, nodes: list[Node], after_node: Callable[[], None] = lambda: None) -> None:
        self.open = nodes
        while self.open:
            # The weakest bound goes first, and among equals the newest, which opens a depot and so
            # leads to a good plan soon. When memory runs short, going deep frees nodes sooner.
            if sum(node.start.megabytes for node in self.open) > 1000 * self._gigabytes:
                node = max(self.open, key=lambda node: node.depth)
            else:
                node = min(reversed(self.open), key=lambda node: (node.bound, -node.depth))
            self._current, self._proof_node = node.bound, node.proof_node
            self.open.remove(node)
            if node.bound < self.subproblem.tie_cutoff():
                self._explore(node)
                self.explored += 1
            self._current = math.inf
            after_node()

    def tied_nodes(self) -> list[Node]:
        """The closed nodes that may hold plans as good as the best, cut down to their tiny gaps."""
        nodes = []
        for start, dual, proof_node in self._ties:
            if dual.bound < self.subproblem.tie_cutoff():
                self._proof_node = proof_node.next_node()
                self._fix_and_enumerate(start, dual, self.most_paths)
                if not self._proof_node.fixings:  # the step also rules out the better plans
                    self._proof_node.note_fixing(dual, start.space)
                routes = start.routes[start.space.allows(start.routes)]
                nodes.append(
                    Node(replace(start, routes=routes, basis=None), self._proof_node, depth=1)
                )
        return nodes

    def _explore(self, node: Node) -> None:
        lp = Relaxation(node.start, self.subproblem.goal, self.labeller, self._on_bound)
        if node.decision:
            impose(lp, node.decision)
        if node.is_cold or not (node.depth or node.start.rows or node.decision):
            lp.approach()
        if not lp.space.choice.is_decided:
            self._choose_a_depot(lp, node)
            return
        if self._tighten(lp, node.depth):
            return
        if not self.subproblem.best and not node.depth and len(lp.master.routes):
            self._offer(whole_routes(lp.master, lp.watch))
        start, decisions = lp.snapshot(), split(lp, self.settings.tries)
        if not decisions:
            self._combine_what_is_left(lp)
        self._add_children(start, decisions, node.depth + 1)

    def _add_children(self, start: Snapshot, decisions: list[Decision], depth: int) -> None:
        for decision in decisions:
            self.open.append(
                Node(start, self._proof_node.next_node(), self._current, decision, depth)
            )
            self._proof_node.decision = decisions[0]

    def _choose_a_depot(self, lp: Relaxation, node: Node) -> None:
        """Each undecided depot slows pricing down, so cuts wait until all are decided.

        Only the root gets a bound in any case. Any other node is split once none can close it.
        """
        cutoff = self.subproblem.cutoff()
        tolerance = tuning.TAILING_OFF_WITH_DEPOTS * cutoff if self.subproblem.best else 0.0
        dual = lp.reaching(cutoff, tolerance) if node.bound else self._solve(lp, tolerance)
        if dual and self._is_closed(lp, dual):
            return
        self._add_children(lp.snapshot(), split_on_a_depot(lp.master), node.depth)

    def _tighten(self, lp: Relaxation, depth: int) -> bool:
        """Cut until the node is closed, which gives True, or until cutting no longer pays."""
        space, rounds = lp.space, Rounds(subset_rows=depth > 0)
        fixed_at, tolerance = math.inf, 0.0
        if not depth:
            dual = self._solve(lp, 0.0)
            rounds.subset_rows = self._cut_roughly(lp, dual.bound)
        while True:
            dual = self._solve(lp, tolerance)
            if self._is_closed(lp, dual):
                return True

            gap = self.subproblem.tie_cutoff() - dual.bound
            if gap < tuning.GAP_SHRINK * fixed_at or space.is_enumerated:
                fixed_at = gap
                most_paths = self.most_paths if gap < space.hopeful_gap else 0
                self._fix_and_enumerate(lp.present(), dual, most_paths)
            if space.is_enumerated and self._combine(lp, dual, self.settings.combining_work):
                return True

            is_affordable = space.is_enumerated or space.most_labels < self.settings.most_labels
            subset_rows = is_affordable and self.settings.subset_rows
            has_cut = rounds.cut(lp.cut, dual.bound, tuning.STALL_GAIN * gap, subset_rows)
            lp.drop_forbidden_routes()
            if not has_cut:
                return self._is_closed_at_last(lp, fixed_at)
            tolerance = tuning.TAILING_OFF * gap

    def _cut_roughly(self, lp: Relaxation, value: float) -> bool:
        """While the gap is wide, few arcs could be dropped, so the cheap searches will do.

        Says whether it has got as far as subset rows.
        """
        rounds, subset_rows = Rounds(), self.settings.subset_rows
        while tuning.LABELS_FOR_ROUGH_CUTS < lp.space.most_labels < self.settings.most_labels:
            gap = self.subproblem.cutoff() - value
            if gap < tuning.WIDE_GAP * value:
                break
            if not rounds.cut(lp.cut, value, tuning.ROUGH_STALL_GAIN * gap, subset_rows):
                break
            value = lp.estimate(tuning.TAILING_OFF * gap)
        return rounds.subset_rows

    def _is_closed_at_last(self, lp: Relaxation, fixed_at: float) -> bool:
        """Branching is dear, so more is spent on the last attempt before it."""
        dual = self._solve(lp, 0.0)
        if self._is_closed(lp, dual):
            return True
        if not lp.space.is_enumerated:
            cutoff = self.subproblem.cutoff()
            self._dive_if_due(lp, dual)
            if self.explored.bit_count() <= 1:  # ever more seldom
                self._look_for_plans(lp, dual)
            if self.subproblem.cutoff() < cutoff and self._is_closed(lp, dual):
                return True
        if self.subproblem.tie_cutoff() - dual.bound < tuning.GAP_SHRINK * fixed_at:
            self._fix_and_enumerate(lp.present(), dual, self.most_paths)
        work = tuning.LAST_ATTEMPT * self.settings.combining_work
        return lp.space.is_enumerated and self._combine(lp, dual, work)

    def _dive_if_due(self, lp: Relaxation, dual: DualSolution) -> None:
        """The wider the gap, the likelier that the best plan is poor, and the more dives."""
        cutoff = self.subproblem.cutoff()
        gap = 1 - dual.bound / cutoff if cutoff > 0 else 0.0
        if gap > tuning.LEAST_GAP_FOR_DIVING:
            self._gaps_since_a_dive += min(gap, tuning.WIDEST_GAP_FOR_DIVING)
        if self._gaps_since_a_dive >= tuning.GAPS_PER_DIVE:
            self._gaps_since_a_dive = 0.0
            self._offer(dive(lp, cutoff))

    def _look_for_plans(self, lp: Relaxation, dual: DualSolution) -> None:
        """The best plan may be poor. Narrower gaps than its own have pools that may hold better."""
        subproblem, share = self.subproblem, tuning.PLAN_SEARCH_SHARE
        branches, most_paths = lp.master.rows.of_kind(BRANCH), self.most_paths // 2
        widest = min(subproblem.cutoff() - dual.bound, tuning.PLAN_SEARCH_WIDEST_GAP * dual.bound)
        with suppress(TooMuchWork):
            while (
                0 < (gap := share * widest) < tuning.GAP_SHRINK * (subproblem.cutoff() - dual.bound)
            ):
                space, work = lp.space.copy(), Work(3 * self.settings.combining_work, lp.watch)
                space.fix_and_enumerate(
                    dual.duals, gap, subproblem.leads, branches, most_paths, self.labeller
                )
                if not space.is_enumerated:
                    return
                pool, costs = Routes.joined(space.enumerated), space.reduced_costs(dual.duals)
                offer_all(lp.problem, subproblem.known, pool, costs, dual, gap, work)
                share *= tuning.PLAN_SEARCH_WIDENING

    def _solve(self, lp: Relaxation, tolerance: float) -> DualSolution:
        dual = lp.converge(self.subproblem.cutoff(), tolerance)
        routes, shares = lp.solution()
        self._offer(routes[shares > 0.5])
        if not self.explored and not lp.space.is_enumerated:
            self.root = lp.snapshot()
        return dual

    def _is_closed(self, lp: Relaxation, dual: DualSolution) -> bool:
        subproblem = self.subproblem
        if dual.bound < subproblem.cutoff():
            return lp.master.uses_artificials and self._is_beyond_limit(lp)
        if subproblem.keep_ties and dual.bound < subproblem.tie_cutoff():
            self._ties.append((lp.snapshot(), dual, self._proof_node))
        return True

    def _is_beyond_limit(self, lp: Relaxation) -> bool:
        """Whether the node's least value of the other objective is proved to break the limit."""
        if self.subproblem.goal.limit == math.inf:
            return False
        start = replace(lp.snapshot(), box=None)
        start = replace(start, routes=start.routes[start.space.allows(start.routes)], basis=None)
        other = Relaxation(start, Goal.least(lp.problem, 1 - self.subproblem.axis), self.labeller)
        dual = other.converge(self.subproblem.beyond_limit)
        self._proof_node.note_bound(ON_THE_LIMIT, dual)
        return dual.bound >= self.subproblem.beyond_limit

    def _fix_and_enumerate(self, state: Snapshot, dual: DualSolution, most_paths: int) -> None:
        """An attempt that drops nothing stays out of the proof, where it would only take time."""
        branches = [row for row in state.rows if row.kind == BRANCH]
        gap, leads = self.subproblem.tie_cutoff() - dual.bound, self.subproblem.leads
        space, arcs_before = state.space, list(state.space.open)
        space.fix_and_enumerate(dual.duals, gap, leads, branches, most_paths, self.labeller)
        if space.is_enumerated or not all(map(np.array_equal, arcs_before, space.open)):
            self._proof_node.note_fixing(dual, space)

    def _combine(self, lp: Relaxation, dual: DualSolution, work: int) -> bool:
        """Try to go through all plans of interest in the pool, ties included."""
        pool, gap = Routes.joined(lp.space.enumerated), self.subproblem.tie_cutoff() - dual.bound
        is_linked = lp.problem.network.is_linked
        if is_linked and work < _ANY_WORK:
            work = min(work, self.settings.combining_work)
            if len(pool) > self._largest_linked_pool:
                return False
        if len(pool) * tuning.LEAST_WORK_PER_ROUTE <= work:
            with suppress(TooMuchWork):
                costs, known = lp.space.reduced_costs(dual.duals), self.subproblem.known
                offer_all(lp.problem, known, pool, costs, dual, gap, Work(work, lp.watch))
                self._proof_node.is_combined = True
            if self._proof_node.is_combined:
                self._largest_linked_pool *= tuning.LINKED_POOL_AFTER_SUCCESS
            else:
                self._largest_linked_pool = tuning.LINKED_POOL_AFTER_FAILURE * len(pool)
        return self._proof_node.is_combined

    def _offer(self, routes: Routes) -> None:
        offer(self.subproblem.problem, self.subproblem.known, routes)

    def _combine_what_is_left(self, lp: Relaxation) -> None:
        """Nothing is left to branch on, so the node has few plans."""
        assert lp.pricer.best
        self._fix_and_enumerate(
            lp.present(), lp.pricer.best, max(self.most_paths, TreeSettings.most_paths)
        )
        if not (lp.space.is_enumerated and self._combine(lp, lp.pricer.best, _ANY_WORK)):
            raise NumericalTrouble("a whole solution did not close its node")

    def _on_bound(self, dual: DualSolution) -> None:
        self._current = max(self._current, dual.bound)
        self._proof_node.note_bound(ON_THE_GOAL, dual)
        best, name = self.subproblem.best, ("cost", "latency")[self.subproblem.axis]
        words = f"{name} at least {self.bound:.6g}"
        if best:
            value = best.point[self.subproblem.axis]
            gap = value / self.bound - 1 if self.bound else math.inf
            words = f"best {name} {plain(value)}, bound {self.bound:.6g}, gap {percent(gap)}"
        self.labeller.watch.budget.report(f"{words}, {counted(self.explored + 1, 'node')}")
