"""Settling one stretch of the front from one pool.

Under a limit on the latency, the LP's duals price both objectives. Enumerating all routes within a
gap then keeps every plan below one line in the plane of cost and latency. On that pool an LP is
cheap, so each few upper bounds get one of their own, whose line fits them closely. Combining the
routes within its small gap finds every nondominated plan below both lines.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ....instances.results.pareto import Point
from .. import tolerances, tuning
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
from ..tree.search import Node
from .search_region import SearchRegion


@dataclass(frozen=True)
class Window:
    """The upper bounds with a latency in (`fastest`, `slowest`]. One has the latency `aim`."""

    fastest: float
    slowest: float
    aim: float
    width: float | None = None  # as a share of the front; None if it is a remnant

    def holds(self, upper_bounds: Array) -> Array:
        return (self.fastest < upper_bounds[:, 1]) & (upper_bounds[:, 1] <= self.slowest)


class Reach(NamedTuple):
    """The plans that lie within `gap` of a dual solution's line."""

    dual: DualSolution
    gap: float

    def gaps(self, points: Array) -> Array:
        return points @ self.dual.duals.prices - self.dual.floor

    def covers(self, points: Array) -> Array:
        return self.gaps(points) <= self.gap

    def cost_at(self, latency: float) -> float:
        per_cost, per_latency = self.dual.duals.prices
        left = self.dual.floor + self.gap - per_latency * latency
        return left / per_cost if per_cost else math.copysign(math.inf, left)


class Stretch:
    """Adds what it proves to the oracle's logged trees. `boxes` were empty before."""

    def __init__(
        self, oracle: PriceOracle, window: Window, boxes: list[Point], good_gap: float
    ) -> None:
        self._oracle, self._window, self._boxes = oracle, window, boxes
        self._spacing = oracle.spacing["cost"], oracle.spacing["latency"]
        self.good_gap = good_gap  # as a share of the bound: one that gives a pool of a good size
        self._combining_gap = tuning.FIRST_COMBINING_GAP
        self.crowding = 1.0  # the last pool's size, as a multiple of a good size

    def settle(self) -> None:
        """Settle the window's aim, and as many of its other upper bounds as is cheap."""
        oracle = self._oracle
        if oracle.problem.network.chooses_depots:  # a pool is combined only for one set of depots
            oracle.minimise("cost", self._subproblem(self._window.aim).limit)
            return
        subproblem, lp = self._relaxation()
        oracle.nodes += 1
        for least_gain in tuning.STRETCH_STALL_GAINS:
            dual = self._strengthened(lp, subproblem, least_gain)
            oracle.root = replace(lp.snapshot(), basis=None)
            is_last = least_gain == tuning.STRETCH_STALL_GAINS[-1]
            self._enumerate_and_sweep(
                lp, dual, subproblem.step, math.inf if is_last else 2 * tuning.POOL_OVERSIZE
            )
            if not self._is_open(self._window.aim):
                return
        oracle.minimise(("cost", "latency")[subproblem.axis], subproblem.limit)

    def _relaxation(self) -> tuple[EpsilonConstraint, Relaxation]:
        """The aim's LP, which minimises the objective that has the larger share in its bound.

        That line passes nearest to the aim, as a share of the bound, and so has the smallest pool.
        """
        oracle, subproblem = self._oracle, self._subproblem(self._window.aim)
        start = oracle.start(subproblem)
        lp = Relaxation(start, subproblem.goal, oracle.labeller)
        if not start.rows:
            lp.approach()
        on_cost = lp.estimate(0.0)
        if lp.master.limit_term < tuning.LATENCY_OUTWEIGHS * on_cost or not subproblem.best:
            return subproblem, lp
        subproblem = oracle.subproblem("latency", self._spacing[0].below(subproblem.best.point[0]))
        return subproblem, Relaxation(
            replace(lp.snapshot(), basis=None), subproblem.goal, oracle.labeller
        )

    def _strengthened(
        self, lp: Relaxation, subproblem: EpsilonConstraint, least_gain: float
    ) -> DualSolution:
        """Cut the LP until the gap at the aim is narrow, or until that no longer pays."""
        rounds, value = Rounds(subset_rows=bool(len(lp.master.rows))), lp.estimate(0.0)
        while True:
            gap = subproblem.cutoff() - value
            good_gap = self.good_gap * (value + lp.master.limit_term)
            is_affordable = (
                lp.space.most_labels < tuning.STRETCH_LABELS * self._oracle.settings.most_labels
            )
            if gap < tuning.NARROW_GAP * good_gap or not rounds.cut(
                lp.cut, value, least_gain * min(gap, 2 * good_gap), is_affordable
            ):
                return lp.converge(tolerance=tuning.STRETCH_TAILING_OFF * good_gap)
            value = lp.estimate(tuning.STRETCH_TAILING_OFF * good_gap)

    def _enumerate_and_sweep(
        self, lp: Relaxation, dual: DualSolution, step: float, most: float
    ) -> None:
        """Widen the gap until the aim is settled, or the crowding would pass `most`."""
        good_size = max(
            tuning.SMALLEST_GOOD_POOL, tuning.POOL_ROUTES_PER_LABEL * sum(lp.space.labels)
        )
        gap = self.good_gap * dual.floor + step
        while len(upper_bounds := self._open_upper_bounds()):
            wanted = self._gap_that_covers(dual, upper_bounds)
            reach = Reach(dual, min(gap, wanted))
            if (space := self._enumerated(lp, reach)) is None:
                self.good_gap /= tuning.LEAST_WIDENING
                self.crowding = tuning.POOL_OVERSIZE
                return
            self.crowding = sum(map(len, space.enumerated)) / good_size
            if reach.gap == gap or self.crowding > tuning.TELLING_CROWDING:
                self._learn_good_gap(reach)
            widening = _widening(self.crowding, tuning.ENUMERATION_POWER, tuning.LEAST_WIDENING)
            if reach.gap >= wanted or widening < tuning.MOST_WIDENING / 2:
                self._sweep_pool(replace(lp.snapshot(), space=space), reach)
                is_last = self._crowding_after(tuning.LEAST_WIDENING) > tuning.POOL_OVERSIZE
                if reach.gap >= wanted or (is_last and not self._is_open(self._window.aim)):
                    return
            upper_bounds = self._open_upper_bounds()
            aim = upper_bounds[upper_bounds[:, 1] == self._window.aim]
            towards_the_aim = min(self._gap_that_covers(dual, aim), gap * tuning.BOLD_WIDENING)
            gap = max(gap * widening, towards_the_aim)
            if not reach.gap or self._crowding_after(min(gap, wanted) / reach.gap) > most:
                return

    def _gap_that_covers(self, dual: DualSolution, upper_bounds: Array) -> float:
        gaps = Reach(dual, 0.0).gaps(self._searched(upper_bounds))
        return tolerances.GAP_MARGIN * gaps.max(initial=0.0)

    def _learn_good_gap(self, reach: Reach) -> None:
        """From the crowding of the pool that `reach` has just given."""
        if reach.gap > 0 and reach.dual.floor > 0:
            factor = _widening(self.crowding, tuning.ENUMERATION_POWER, 1 / tuning.MOST_WIDENING)
            self.good_gap = factor * reach.gap / reach.dual.floor

    def _crowding_after(self, widening: float) -> float:
        return self.crowding * widening**tuning.ENUMERATION_POWER

    def _enumerated(self, lp: Relaxation, reach: Reach) -> RouteSpace | None:
        oracle, space = self._oracle, lp.space.copy()
        fitting = int(2 * oracle.gigabytes * 1e9 / tuning.BYTES_PER_PATH)  # there are no open nodes
        most_paths = min(fitting, tuning.STRETCH_PATHS * oracle.settings.most_paths)
        space.fix_and_enumerate(
            reach.dual.duals, reach.gap, Leads(), [], most_paths, oracle.labeller
        )
        return space if space.is_enumerated else None

    def _sweep_pool(self, start: Snapshot, enumerated: Reach) -> None:
        """Settle the upper bounds that the pool covers. Better plans may bring others within it.

        That is `hopeful` from the aim outward, up to the first upper bound for which it fails.
        """
        logged_tree = LoggedTree(ProofNode(self._oracle.certifying))
        hopeful, tried = self._window, list[float]()
        logged_tree.root.note_fixing(enumerated.dual, start.space)
        rows = Inequalities(self._oracle.problem, start.rows).with_full_memory()
        start = replace(start, rows=rows.rows)
        while True:
            upper_bounds = self._open_upper_bounds()
            upper_bounds = upper_bounds[
                hopeful.holds(upper_bounds) | enumerated.covers(self._searched(upper_bounds))
            ]
            if not len(upper_bounds := upper_bounds[~np.isin(upper_bounds[:, 1], tried)]):
                return
            first_run, aim = self._first_run(upper_bounds), hopeful.aim
            tried.append(aim if aim in upper_bounds[:, 1] else first_run[len(first_run) // 2])
            start = self._sweep(start, enumerated, latency := tried[-1], logged_tree)
            if self._is_open(latency) and latency <= aim:
                hopeful = replace(hopeful, fastest=max(hopeful.fastest, latency))
            if self._is_open(latency) and latency >= aim:
                hopeful = replace(hopeful, slowest=min(hopeful.slowest, latency))

    def _sweep(
        self, start: Snapshot, enumerated: Reach, latency: float, whole: LoggedTree
    ) -> Snapshot:
        """Settle the upper bound at `latency` and some near it, if it can. Gives the next start."""
        oracle, subproblem = self._oracle, self._subproblem(latency)
        limit = searched_limits((0.0, latency), self._spacing)[1]

        def cutoff() -> float:
            return min(subproblem.cutoff(), enumerated.cost_at(limit) * subproblem.scale)

        lp = Relaxation(start, subproblem.goal, oracle.labeller)
        dual = _strengthened_on_a_pool(lp, cutoff())
        reach = self._combine(lp, dual, enumerated, cutoff, subproblem.step)
        part = LoggedTree(ProofNode(oracle.certifying))
        part.root.note_fixing(dual, lp.space)
        part.root.is_combined = True
        upper_bounds = self._open_upper_bounds()
        points = self._searched(upper_bounds)
        settled = upper_bounds[enumerated.covers(points) & reach.covers(points)].tolist()
        self._note(whole, part, [box_below(upper_bound, self._spacing) for upper_bound in settled])

        if self._is_open(latency) and subproblem.cutoff() <= cutoff():
            self._branch(subproblem, lp.snapshot(), whole)
        return lp.snapshot()

    def _combine(
        self,
        lp: Relaxation,
        dual: DualSolution,
        enumerated: Reach,
        cutoff: Callable[[], float],
        step: float,
    ) -> Reach:
        """Find all plans within a gap that widens, and give the last gap that was finished.

        While that is cheap, the gap aims at all upper bounds that the pool covers. Once it is dear,
        the gap aims only at the `cutoff`, which falls as better plans are found.
        """
        pool, costs = Routes.joined(lp.space.enumerated), lp.space.reduced_costs(dual.duals)
        good_work = max(tuning.LEAST_SWEEP_WORK, tuning.SWEEP_WORK_PER_ROUTE * len(pool))
        least = tuning.BOLD_WIDENING if lp.problem.network.is_linked else tuning.LEAST_WIDENING
        reach, gap, is_dear = Reach(dual, 0.0), self._combining_gap * dual.floor + step, False
        with suppress(TooMuchWork):
            while True:
                points = self._searched(self._open_upper_bounds())
                needed = cutoff() - dual.bound
                wanted = reach.gaps(points[enumerated.covers(points)]).max(initial=needed)
                if reach.gap >= (needed if is_dear else wanted):
                    break
                aim = min(wanted, needed * tuning.SWEEP_EXTRA) if is_dear else wanted
                gap, work = min(gap, tolerances.GAP_MARGIN * aim), self._work_for(len(points), lp)
                offer_all(lp.problem, self._oracle.known, pool, costs, dual, gap, work)
                reach, crowding = Reach(dual, gap), work.done / good_work
                gap *= _widening(crowding, tuning.COMBINING_POWER, least)
                is_dear = crowding > tuning.DEAR_SWEEP
                if is_dear and dual.floor > 0:  # so the next sweep need not feel its way
                    self._combining_gap = reach.gap / dual.floor
        return reach

    def _work_for(self, upper_bounds: int, lp: Relaxation) -> Work:
        """Unless periods are linked, branching on a few upper bounds beats a very long sweep."""
        most = tuning.MOST_UPPER_BOUNDS_PER_SWEEP
        shares = most if lp.problem.network.is_linked else min(upper_bounds, most)
        return Work(self._oracle.settings.sweeping_work * shares, lp.watch)

    def _branch(self, subproblem: EpsilonConstraint, start: Snapshot, whole: LoggedTree) -> None:
        """The upper bound lies within the pool, but its gap is too wide for combining alone."""
        tree, part = self._oracle.tree(subproblem), LoggedTree(ProofNode(self._oracle.certifying))
        tree.run([Node(start, part.root, depth=1)])
        self._oracle.nodes += tree.explored
        self._note(whole, part, [subproblem.box(subproblem.best)])

    def _note(self, whole: LoggedTree, part: LoggedTree, boxes: list[Point]) -> None:
        if boxes:
            self._oracle.logged_trees += [] if whole.boxes else [whole]
            part.boxes += boxes
            whole.boxes += boxes
            whole.root.parts.append(part)

    def _subproblem(self, latency: float) -> EpsilonConstraint:
        return self._oracle.subproblem("cost", self._spacing[1].below(latency))

    def _search_region(self) -> SearchRegion:
        own = [box for logged_tree in self._oracle.logged_trees for box in logged_tree.boxes]
        return SearchRegion(self._oracle.known, self._boxes + own, self._spacing)

    def _open_upper_bounds(self) -> Array:
        region = self._search_region()
        return region.upper_bounds[~region.settled & self._window.holds(region.upper_bounds)]

    def _is_open(self, latency: float) -> bool:
        return latency in self._open_upper_bounds()[:, 1]

    def _first_run(self, upper_bounds: Array) -> Array:
        """The latencies of the first few upper bounds that follow each other along the front."""
        places = np.flatnonzero(
            np.isin(self._search_region().upper_bounds[:, 1], upper_bounds[:, 1])
        )
        return upper_bounds[: max(1, (places - np.arange(len(places)) == places[:1]).sum()), 1]

    def _searched(self, upper_bounds: Array) -> Array:
        return np.array([searched_limits(c, self._spacing) for c in upper_bounds]).reshape(-1, 2)


def _strengthened_on_a_pool(lp: Relaxation, cutoff: float) -> DualSolution:
    rounds, value = Rounds(subset_rows=True), lp.converge(cutoff).bound
    while value < cutoff and rounds.cut(
        lp.cut, value, tuning.STALL_GAIN_ON_A_POOL * (cutoff - value), True
    ):
        value = lp.estimate(0.0)
    return lp.converge(cutoff)


def _widening(crowding: float, power: float, least: float) -> float:
    """The factor on a gap that should bring the crowding to 1."""
    return min(tuning.MOST_WIDENING, max(least, max(crowding, 1e-9) ** (-1 / power)))
