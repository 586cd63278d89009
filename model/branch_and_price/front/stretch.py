"""Settling one stretch of the front from one pool.

Under a limit on the latency, the LP's duals price both objectives. Listing all routes within a
gap then keeps every plan below one line in the plane of cost and latency. On that pool an LP is
cheap, so each few corners get one of their own, whose line fits them closely. Combining the routes
within its small gap finds every nondominated plan below both lines.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ....instances.results.pareto import Point
from ..cuts.rounds import Rounds
from ..generation.pricer import DualSolution
from ..generation.relaxation import Relaxation, Snapshot
from ..generation.space import RouteSpace
from ..master.rows import Inequalities
from ..oracle import PriceOracle
from ..pool.paths import Leads
from ..pool.period_solutions import TooMuchWork, Work
from ..problem import Array
from ..routes import Routes
from ..tree.epsilon_constraint import EpsilonConstraint, box_below, searched_limits
from ..tree.incumbents import offer_all
from ..tree.proof_log import LoggedTree, ProofNode
from ..tree.search import BYTES_PER_PATH, Node
from .staircase import Staircase

# Known plans may be poor, so gaps start from these shares of the bound, and widen as they must.
FIRST_LISTING_GAP, _FIRST_COMBINING_GAP = 2e-3, 1e-3
_AMPLY = 1.0001  # times the gap that a corner needs, so that rounding cannot leave it out
# The size of a pool, and the work of combining it, grow about like these powers of the gap.
_LISTING_POWER, _COMBINING_POWER = 4, 8
_LEAST_WIDENING, _BOLD_WIDENING, _MOST_WIDENING = 1.2, 1.45, 3.0
# A pool should take about as long to list as its LP took, and so should a sweep of it.
_ROUTES_PER_LABEL, _FEWEST_ROUTES = 4, 5000
_WORK_PER_ROUTE, _LEAST_WORK = 500, 2 * 10**7
_EXTRA = 1.1  # times the gap that a dear sweep needs, to serve its neighbours as well
_LATENCY_OUTWEIGHS = 1.5  # times the cost's share
_MANY_CORNERS = 20
_OVERSIZE = 2.5  # a pool may be this much larger than is good, to leave no corner over
_PATHS_BEYOND_A_NODE = 25  # a stretch may list this many times as much as one node of a tree
_MORE_LABELS = 2  # and its LP may take this many times the labels
# A round of cuts has stalled if it gains a smaller share of the gap. If the pool then turns out too
# large, the second share applies.
_LEAST_GAINS, _LEAST_GAIN_ON_A_POOL = (0.08, 0.02), 0.06
_NARROW, _TOLERANCE = 0.4, 0.05  # shares of a good gap


@dataclass(frozen=True)
class Window:
    """The corners with a latency above `fastest` and up to `slowest`. One has the latency `aim`."""

    fastest: float
    slowest: float
    aim: float
    width: float | None = None  # as a share of the front; None if it is a remnant

    def holds(self, corners: Array) -> Array:
        return (self.fastest < corners[:, 1]) & (corners[:, 1] <= self.slowest)


class Reach(NamedTuple):
    """The plans that lie within `gap` of a proof's line."""

    proof: DualSolution
    gap: float

    def gaps(self, points: Array) -> Array:
        return points @ self.proof.duals.prices - self.proof.floor

    def covers(self, points: Array) -> Array:
        return self.gaps(points) <= self.gap

    def cost_at(self, latency: float) -> float:
        per_cost, per_latency = self.proof.duals.prices
        left = self.proof.floor + self.gap - per_latency * latency
        return left / per_cost if per_cost else math.copysign(math.inf, left)


class Stretch:
    """Adds what it proves to the oracle's logged trees. `boxes` were empty before."""

    def __init__(
        self, oracle: PriceOracle, window: Window, boxes: list[Point], good_gap: float
    ) -> None:
        self._oracle, self._window, self._boxes = oracle, window, boxes
        self._spacing = oracle.spacing["cost"], oracle.spacing["latency"]
        self.good_gap = good_gap  # as a share of the bound: one that gives a pool of a good size
        self._combining_gap = _FIRST_COMBINING_GAP
        self.crowding = 1.0  # the last pool's size, as a multiple of a good size

    def settle(self) -> None:
        """Settle the window's aim, and as many of its other corners as is cheap."""
        oracle, (question, lp) = self._oracle, self._relaxation()
        oracle.nodes += 1
        for least_gain in _LEAST_GAINS:
            proof = self._strengthened(lp, question, least_gain)
            oracle.root = replace(lp.snapshot(), basis=None)
            is_last = least_gain == _LEAST_GAINS[-1]
            self._list_and_sweep(lp, proof, question.step, math.inf if is_last else 2 * _OVERSIZE)
            if not self._is_open(self._window.aim):
                return
        oracle.minimise(("cost", "latency")[question.axis], question.limit)

    def _relaxation(self) -> tuple[EpsilonConstraint, Relaxation]:
        """The aim's LP, which minimises the objective that has the larger share in its bound.

        That line passes nearest to the aim, as a share of the bound, and so has the smallest pool.
        """
        oracle, question = self._oracle, self._question(self._window.aim)
        start = oracle.start(question)
        lp = Relaxation(start, question.goal, oracle.labeller)
        if not start.rows:
            lp.approach()
        on_cost = lp.estimate(0.0)
        if lp.master.limit_term < _LATENCY_OUTWEIGHS * on_cost or not question.best:
            return question, lp
        question = oracle.question("latency", self._spacing[0].below(question.best.point[0]))
        return question, Relaxation(
            replace(lp.snapshot(), basis=None), question.goal, oracle.labeller
        )

    def _strengthened(
        self, lp: Relaxation, question: EpsilonConstraint, least_gain: float
    ) -> DualSolution:
        """Cut the LP until the gap at the aim is narrow, or until that no longer pays."""
        rounds, value = Rounds(subset_rows=bool(len(lp.master.rows))), lp.estimate(0.0)
        while True:
            gap = question.cutoff() - value
            good_gap = self.good_gap * (value + lp.master.limit_term)
            is_affordable = lp.space.most_labels < _MORE_LABELS * self._oracle.settings.most_labels
            if gap < _NARROW * good_gap or not rounds.cut(
                lp.cut, value, least_gain * min(gap, 2 * good_gap), is_affordable
            ):
                return lp.converge(tolerance=_TOLERANCE * good_gap)
            value = lp.estimate(_TOLERANCE * good_gap)

    def _list_and_sweep(
        self, lp: Relaxation, proof: DualSolution, step: float, most: float
    ) -> None:
        """Widen the gap until the aim is settled, or the crowding would pass `most`."""
        good_size = max(_FEWEST_ROUTES, _ROUTES_PER_LABEL * sum(lp.space.labels))
        gap = self.good_gap * proof.floor + step
        while len(corners := self._open_corners()):
            wanted = _AMPLY * Reach(proof, 0.0).gaps(self._searched(corners)).max()
            reach = Reach(proof, max(0.0, min(gap, wanted)))
            if (space := self._listed(lp, reach)) is None:
                self.good_gap, self.crowding = self.good_gap / _LEAST_WIDENING, _OVERSIZE
                return
            self.crowding = sum(map(len, space.listed)) / good_size
            if reach.gap > 0 and proof.floor > 0 and (reach.gap == gap or self.crowding > 0.1):
                factor = _widening(self.crowding, _LISTING_POWER, 1 / _MOST_WIDENING)
                self.good_gap = factor * reach.gap / proof.floor
            widening = _widening(self.crowding, _LISTING_POWER, _LEAST_WIDENING)
            if reach.gap >= wanted or widening < _MOST_WIDENING / 2:
                self._sweep_pool(replace(lp.snapshot(), space=space), reach)
                is_last = self.crowding * _LEAST_WIDENING**_LISTING_POWER > _OVERSIZE
                if reach.gap >= wanted or (is_last and not self._is_open(self._window.aim)):
                    return
            corners = self._open_corners()
            aim = self._searched(corners[corners[:, 1] == self._window.aim])
            needed = _AMPLY * reach.gaps(aim).max(initial=0.0)
            gap = max(gap * widening, min(needed, gap * _BOLD_WIDENING))
            if self.crowding * (min(gap, wanted) / reach.gap) ** _LISTING_POWER > most:
                return

    def _listed(self, lp: Relaxation, reach: Reach) -> RouteSpace | None:
        oracle, space = self._oracle, lp.space.copy()
        fitting = int(2 * oracle.gigabytes * 1e9 / BYTES_PER_PATH)  # there are no open nodes
        most_paths = min(fitting, _PATHS_BEYOND_A_NODE * oracle.settings.most_paths)
        space.fix_and_list(reach.proof.duals, reach.gap, Leads(), [], most_paths, oracle.labeller)
        return space if space.is_listed else None

    def _sweep_pool(self, start: Snapshot, listed: Reach) -> None:
        """Settle the corners within what is listed. Better plans may bring others within it.

        That is `hopeful` from the aim outward, up to the first corner for which it fails.
        """
        logged_tree = LoggedTree(ProofNode(self._oracle.certifying))
        hopeful, tried = self._window, list[float]()
        logged_tree.root.note_narrowing(listed.proof, start.space)
        rows = Inequalities(self._oracle.problem, start.rows).with_full_memory()
        start = replace(start, rows=rows.rows)
        while True:
            corners = self._open_corners()
            corners = corners[hopeful.holds(corners) | listed.covers(self._searched(corners))]
            if not len(corners := corners[~np.isin(corners[:, 1], tried)]):
                return
            first_run, aim = self._first_run(corners), hopeful.aim
            tried.append(aim if aim in corners[:, 1] else first_run[len(first_run) // 2])
            start = self._sweep(start, listed, latency := tried[-1], logged_tree)
            if self._is_open(latency) and latency <= aim:
                hopeful = replace(hopeful, fastest=max(hopeful.fastest, latency))
            if self._is_open(latency) and latency >= aim:
                hopeful = replace(hopeful, slowest=min(hopeful.slowest, latency))

    def _sweep(self, start: Snapshot, listed: Reach, latency: float, whole: LoggedTree) -> Snapshot:
        """Settle the corner at `latency` and some near it, if it can. Gives the next start."""
        oracle, question = self._oracle, self._question(latency)
        limit = searched_limits((0.0, latency), self._spacing)[1]

        def cutoff() -> float:
            return min(question.cutoff(), listed.cost_at(limit) * question.scale)

        lp = Relaxation(start, question.goal, oracle.labeller)
        proof = _strengthened_on_a_pool(lp, cutoff())
        pool, costs = Routes.joined(lp.space.listed), lp.space.reduced_costs(proof.duals)
        good_work = max(_LEAST_WORK, _WORK_PER_ROUTE * len(pool))
        reach, gap = Reach(proof, 0.0), self._combining_gap * proof.floor + question.step
        is_linked = lp.problem.network.is_linked
        crowding, part = 0.0, LoggedTree(ProofNode(oracle.certifying))
        with suppress(TooMuchWork):
            while True:
                points = self._searched(self._open_corners())
                needed = cutoff() - proof.bound
                wanted = reach.gaps(points[listed.covers(points)]).max(initial=needed)
                if reach.gap >= (needed if crowding > 0.5 else wanted):
                    break
                gap = min(gap, _AMPLY * wanted, _AMPLY * needed * _EXTRA if crowding > 0.5 else gap)
                # Unless periods are linked, branching on a few corners beats a very long sweep.
                served = _MANY_CORNERS if is_linked else min(len(points), _MANY_CORNERS)
                work = Work(oracle.settings.sweeping_work * served, lp.watch)
                offer_all(lp.problem, oracle.known, pool, costs, proof, gap, work)
                reach, crowding = Reach(proof, gap), work.done / good_work
                least = _BOLD_WIDENING if is_linked else _LEAST_WIDENING
                gap *= _widening(crowding, _COMBINING_POWER, least)
                if crowding > 0.5 and proof.floor > 0:  # so the next sweep need not feel its way
                    self._combining_gap = reach.gap / proof.floor
        part.root.note_narrowing(proof, lp.space)
        part.root.is_combined = True
        corners = self._open_corners()
        points = self._searched(corners)
        settled = corners[listed.covers(points) & reach.covers(points)].tolist()
        self._note(whole, part, [box_below(corner, self._spacing) for corner in settled])

        if self._is_open(latency) and question.cutoff() <= cutoff():
            self._branch(question, lp.snapshot(), whole)
        return lp.snapshot()

    def _branch(self, question: EpsilonConstraint, start: Snapshot, whole: LoggedTree) -> None:
        """The corner lies within the pool, but its gap is too wide for combining alone."""
        tree, part = self._oracle.tree(question), LoggedTree(ProofNode(self._oracle.certifying))
        tree.run([Node(start, part.root, depth=1)])
        self._oracle.nodes += tree.explored
        self._note(whole, part, [question.box(question.best)])

    def _note(self, whole: LoggedTree, part: LoggedTree, boxes: list[Point]) -> None:
        if boxes:
            self._oracle.logged_trees += [] if whole.boxes else [whole]
            part.boxes += boxes
            whole.boxes += boxes
            whole.root.parts.append(part)

    def _question(self, latency: float) -> EpsilonConstraint:
        return self._oracle.question("cost", self._spacing[1].below(latency))

    def _staircase(self) -> Staircase:
        own = [box for logged_tree in self._oracle.logged_trees for box in logged_tree.boxes]
        return Staircase(self._oracle.known, self._boxes + own, self._spacing)

    def _open_corners(self) -> Array:
        stairs = self._staircase()
        return stairs.corners[~stairs.settled & self._window.holds(stairs.corners)]

    def _is_open(self, latency: float) -> bool:
        return latency in self._open_corners()[:, 1]

    def _first_run(self, corners: Array) -> Array:
        """The latencies of the first few corners that follow each other in the staircase."""
        places = np.flatnonzero(np.isin(self._staircase().corners[:, 1], corners[:, 1]))
        return corners[: max(1, (places - np.arange(len(places)) == places[:1]).sum()), 1]

    def _searched(self, corners: Array) -> Array:
        return np.array([searched_limits(c, self._spacing) for c in corners]).reshape(-1, 2)


def _strengthened_on_a_pool(lp: Relaxation, cutoff: float) -> DualSolution:
    rounds, value = Rounds(subset_rows=True), lp.converge(cutoff).bound
    while value < cutoff and rounds.cut(
        lp.cut, value, _LEAST_GAIN_ON_A_POOL * (cutoff - value), True
    ):
        value = lp.estimate(0.0)
    return lp.converge(cutoff)


def _widening(crowding: float, power: float, least: float) -> float:
    """The factor on a gap that should bring the crowding to 1."""
    return min(_MOST_WIDENING, max(least, max(crowding, 1e-9) ** (-1 / power)))
