"""Column generation and cutting: the loop that solves the LP over all routes."""

import itertools
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import tolerances, tuning
from ..cuts.capacity import violated_capacity_cuts
from ..cuts.links import violated_links
from ..cuts.subset_rows import Memory, violated_subset_rows
from ..master.lp import DualBox, Goal, Master
from ..master.rows import BRANCH, SUBSET_ROW, Inequality
from ..pricing.labelling import EXACT, QUICK, Effort, Labeller, TooManyLabels
from ..problem import MOST_SUBSET_ROWS, Array
from ..routes import Routes
from .ascent import ascend
from .pricer import DualSolution, Pricer
from .space import RouteSpace
from .stabilisation import Smoothing


@dataclass(frozen=True, eq=False)
class Snapshot:
    """All that is needed to go on from a relaxation later, without its solver."""

    space: RouteSpace
    routes: Routes
    rows: tuple[Inequality, ...]
    basis: Any = None
    box: DualBox | None = None

    @property
    def megabytes(self) -> float:
        routes = sum(part.megabytes for part in (self.routes, *self.space.enumerated))
        return routes + sum(arcs.nbytes for arcs in self.space.open + self.space.usage) / 1e6


class Relaxation:
    """The LP over all routes that are in play, with the cuts so far."""

    def __init__(
        self,
        start: Snapshot,
        goal: Goal,
        labeller: Labeller,
        on_bound: Callable[[DualSolution], None] = lambda dual: None,
    ) -> None:
        self.space, self.problem = start.space.copy(), start.space.problem
        self.watch = labeller.watch
        self.master = Master(self.problem, goal, start.routes, start.rows, self.space.choice)
        if start.basis is not None:
            self.master.highs.setBasis(start.basis)
        if start.box is not None:
            self.master.set_box(start.box)
        self.pricer = Pricer(self.master, self.space, labeller, on_bound)
        self._centre: Array | None = None
        self._dropped_at, self._give_up_below = math.inf, -math.inf

    @property
    def bound(self) -> float:
        return self.pricer.best.bound if self.pricer.best else 0.0

    def present(self) -> Snapshot:
        """The state with the very space that this relaxation works on."""
        return Snapshot(self.space, self.master.routes, self.master.rows.rows)

    def snapshot(self) -> Snapshot:
        basis = self.master.highs.getBasis()
        basis = basis if basis.valid else None
        return replace(self.present(), space=self.space.copy(), basis=basis, box=self.master.box)

    def approach(self) -> None:
        """Without good duals to start from, find most of the routes and nearly the right duals."""
        if self.problem.customers >= tuning.FEWEST_CUSTOMERS_FOR_ASCENT:
            try:
                routes, self._centre = ascend(self._pricer_for_the_ascent())
            except TooManyLabels:
                return  # `converge` knows what to do about that
            self.master.add_routes(routes)
            # The ascent can go astray, and an artificial column must never earn anything.
            centre = np.maximum(0.0, self._centre[: self.problem.customers])
            self.master.set_box(DualBox(centre, tuning.BOX_WIDTH_AFTER_ASCENT))

    def _pricer_for_the_ascent(self) -> Pricer:
        """The ascent knows no links, so it takes only the depots of the first routes."""
        space, master = self.space.copy(), self.master
        if space.choice.is_decided or not len(master.routes):
            return self.pricer
        for depot in np.flatnonzero(space.choice.undecided).tolist():
            if depot not in master.routes.start and depot not in master.routes.end:
                space.decide(depot, opens=False)
        # Its bounds hold for those depots alone, so nobody is told of them.
        return Pricer(master, space, self.pricer.labeller, lambda dual: None)

    def reaching(self, cutoff: float, tolerance: float) -> DualSolution | None:
        """Like `converge`, but it gives up as soon as the LP's value falls below `cutoff`."""
        self._give_up_below = cutoff
        self._generate([*self.space.cheap_efforts, EXACT], cutoff, tolerance)
        self._give_up_below = -math.inf
        return self.pricer.best

    def converge(self, cutoff: float = math.inf, tolerance: float = 0.0) -> DualSolution:
        """Add routes until the bound reaches `cutoff`, or the LP's value less `tolerance`.

        Cheap searches go first. Each kind runs until it finds no more routes, and only the last,
        which is exact, gives a bound.
        """
        self._generate([*self.space.cheap_efforts, EXACT], cutoff, tolerance)
        assert self.pricer.best
        return self.pricer.best

    def estimate(self, tolerance: float) -> float:
        """About the LP's value, from the cheap searches alone. That is enough to find cuts."""
        self._generate(self.space.cheap_efforts or [EXACT], math.inf, tolerance)
        with suppress(TooManyLabels):
            self.pricer.prove_if_due(self.master.row_duals, tuning.INTERIM_REST_AFTER_A_BOUND)
        return self.master.value

    def _generate(self, efforts: list[Effort], cutoff: float, tolerance: float) -> None:
        while True:
            try:
                return self._generate_with(efforts[:], cutoff, tolerance)
            except TooManyLabels:
                if not self._weaken():
                    raise

    def _weaken(self) -> bool:
        """Trade strength for fewer labels; branching makes up for it. False if none is left."""
        space, is_subset_row = self.space, self.master.rows.is_subset_row
        space.is_weakened, self.pricer.best, self._centre = True, None, None
        if is_subset_row.any():
            self.master.keep_rows(~is_subset_row)
            return True
        before, space.ng_sets = space.ng_sets, [memory.halved() for memory in space.ng_sets]
        return any(old.lists != new.lists for old, new in zip(before, space.ng_sets, strict=True))

    def _generate_with(self, efforts: list[Effort], cutoff: float, tolerance: float) -> None:
        if self._centre is not None and QUICK in efforts:
            efforts.remove(QUICK)  # the ascent has found what a quick search can
        smoothing, self._centre = Smoothing(self._centre), None
        duals, are_new = self._solve_master(None)
        for effort in efforts:
            while self._improve_master(duals, are_new, smoothing, effort, cutoff, tolerance):
                duals, are_new = self._solve_master(duals)
            if self._has_reached(cutoff):
                break
            smoothing.forget_value()

    def _solve_master(self, previous: Array | None) -> tuple[Array, bool]:
        """The duals, and whether they moved. If not, the new routes only gained rounding noise."""
        self.master.solve(self.watch)
        while links := violated_links(self.master):
            self.master.add_rows(links)
            self.master.solve(self.watch)
        duals = self.master.row_duals
        return duals, previous is None or not np.array_equal(previous, duals)

    def _improve_master(
        self,
        duals: Array,
        are_new: bool,
        smoothing: Smoothing,
        effort: Effort,
        cutoff: float,
        tolerance: float,
    ) -> bool:
        """Add routes that gain at the master's `duals`, or widen its box. False if neither helps.

        The smoothed duals may miss such routes, and then the master's own are tried.
        """
        master = self.master
        if master.value < self._give_up_below:
            return master.widen_box(no_route_helps=False)
        is_smoothed = smoothing.is_worthwhile and not self.space.is_enumerated
        for weight in (tuning.SMOOTHING, 0.0) if is_smoothed else (0.0,):
            point = smoothing.point(duals, weight)
            found = self.pricer.price(point, effort)
            centre = smoothing.offer(point, found.estimate)
            if not master.rows.is_subset_row.any():  # with those, poor duals make too many labels
                self.pricer.prove_if_due(centre)
            if self._has_reached(cutoff):
                return False
            if (found.bound if effort == EXACT else found.estimate) >= master.value - tolerance:
                break
            columns = master.columns(found.routes)
            improving = (
                found.routes.values @ master.goal.prices - columns @ duals < tolerances.NEGATIVE
            )
            if are_new and improving.any():
                self._drop_dear_routes()
                master.add_routes(found.routes[improving], columns[improving])
                return True
        return master.widen_box(no_route_helps=effort == EXACT)

    def _has_reached(self, cutoff: float) -> bool:
        return self.pricer.best is not None and self.pricer.best.bound >= cutoff

    def _drop_dear_routes(self) -> None:
        """Never twice at one value of the LP, or the same routes could come and go for ever."""
        master = self.master
        wanted = tuning.ROUTES_PER_ROW * (self.problem.customers + len(master.rows)) + 100
        if len(master.routes) > 2 * wanted and not math.isclose(master.value, self._dropped_at):
            costs, self._dropped_at = master.reduced_costs, master.value
            master.keep_routes(
                costs <= max(-tolerances.NEGATIVE, np.partition(costs, wanted)[wanted])
            )

    def solution(self) -> tuple[Routes, Array]:
        """The routes that the LP's solution uses, and their shares."""
        shares = self.master.shares
        return self.master.routes[shares > tolerances.USED], shares[shares > tolerances.USED]

    def drop_forbidden_routes(self) -> None:
        self.master.keep_routes(self.space.allows(self.master.routes))

    def decide(self, depot: int, opens: bool) -> None:
        """A depot that is open or closed needs no links."""
        master = self.master
        self.space.decide(depot, opens)
        master.choose_depots(self.space.choice)
        kept, links = ~master.rows.is_link, master.rows.links
        kept[links.row] = self.space.choice.undecided[links.depot]
        master.keep_rows(kept)
        self.drop_forbidden_routes()

    def cut(self, subset_rows: bool) -> bool:
        """Cut off the LP's solution, and say whether that was possible."""
        master, space, problem = self.master, self.space, self.problem
        used, shares = self.solution()
        rows, kept = list(master.rows.rows), master.slacks < tuning.CUT_SLACK
        kept |= np.array([row.kind == BRANCH for row in rows], dtype=bool)
        new: list[Inequality] = []
        remembers_more, may_strengthen = False, space.is_enumerated or not space.is_weakened
        for t, period in enumerate(problem.periods):
            if not period.size:
                continue
            routes, amounts = used[used.period == t], shares[used.period == t]
            memory = space.ng_sets[t]
            if may_strengthen and (subset_rows or not problem.has_long_routes):
                memory = memory.forbidding(routes[np.argsort(-amounts)])
            remembers_more |= memory is not space.ng_sets[t]
            space.ng_sets[t] = memory
            new += violated_capacity_cuts(problem, t, routes.flow(amounts, period.nodes))
            if subset_rows and may_strengthen:
                held = [*itertools.compress(rows, kept), *new]
                is_shared = problem.has_waiting_requests  # then any row may count in this period
                count = sum(r.kind == SUBSET_ROW and (is_shared or r.period == t) for r in held)
                most = min(tuning.NEW_SUBSET_ROWS, MOST_SUBSET_ROWS - count)
                if is_shared:
                    routes, amounts = used.seen_from(problem, t), shares
                new += violated_subset_rows(problem, t, routes, amounts, most, self._memory)
        if not new and not remembers_more:
            return False
        new = _merged(new, rows, kept)
        master.keep_rows(kept)
        if remembers_more:
            self.drop_forbidden_routes()
        master.add_rows(new)
        return True

    @property
    def _memory(self) -> Memory:
        if self.space.is_enumerated:
            return Memory.FULL
        return Memory.ARCS if self.problem.has_long_routes else Memory.NODES


def _merged(new: Sequence[Inequality], old: Sequence[Inequality], kept: Array) -> list[Inequality]:
    """A subset row on the same customers as an old one replaces it, with both memories."""
    place = {
        (row.period, row.tails.tobytes()): k
        for k, row in enumerate(old)
        if row.kind == SUBSET_ROW and kept[k]
    }
    merged = []
    for row in new:
        k = place.get((row.period, row.tails.tobytes())) if row.kind == SUBSET_ROW else None
        if k is not None:
            kept[k] = False
            row = replace(row, heads=row.heads | old[k].heads, arcs=row.arcs | old[k].arcs)
        merged.append(row)
    return merged
