"""Column generation and cutting: the loop that solves the LP over all routes."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..cuts.capacity import violated_capacity_cuts
from ..cuts.subset_rows import violated_subset_rows
from ..master.lp import CUSTOMER_VALUE, USED, Caps, Goal, Master
from ..master.rows import BRANCH, SUBSET_ROW, Row
from ..pricing.labelling import CAREFUL, EXACT, NEGATIVE, QUICK, Labeller
from ..pricing.labels import MOST_SUBSET_ROWS
from ..pricing.space import RouteSpace
from ..problem import Array
from ..routes import Routes
from .ascent import ascend
from .pricer import Pricer, Proof

_SMOOTHING = 0.6  # the weight of the best duals so far, beside the master's newest
_FEWEST_FOR_ASCENT = 13  # customers; with fewer, the simplex method is quick from the start
_PRIZE_LEEWAY = 0.03 * CUSTOMER_VALUE  # how far prizes may at first rise above the ascent's
_ROUTES_PER_ROW = 3  # the master keeps about this many, since each one slows the simplex down
_NEW_SUBSET_ROWS = 40  # of one period in one round
_SLACK = 1e-3  # a cut that the solution is this far from is dropped


@dataclass(frozen=True, eq=False)
class Snapshot:
    """All that is needed to go on from a relaxation later, without its solver."""

    space: RouteSpace
    routes: Routes
    rows: tuple[Row, ...]
    basis: Any = None
    caps: Caps | None = None

    @property
    def megabytes(self) -> float:
        routes = sum(part.megabytes for part in (self.routes, *self.space.listed))
        return routes + sum(roads.nbytes for roads in self.space.open) / 1e6


class Relaxation:
    """The LP over all routes that are in play, with the cuts so far."""

    def __init__(
        self,
        start: Snapshot,
        goal: Goal,
        labeller: Labeller,
        on_proof: Callable[[Proof], None] = lambda proof: None,
    ) -> None:
        self.space, self.problem = start.space.copy(), start.space.problem
        self.watch = labeller.watch
        self.master = Master(self.problem, goal, start.routes, start.rows)
        if start.basis is not None:
            self.master.highs.setBasis(start.basis)
        if start.caps is not None:
            self.master.cap_prizes(start.caps)
        self.pricer = Pricer(self.master, self.space, labeller, on_proof)
        self._centre: Array | None = None

    @property
    def bound(self) -> float:
        return self.pricer.best.bound if self.pricer.best else 0.0

    def snapshot(self) -> Snapshot:
        master = self.master
        basis = master.highs.getBasis()
        return Snapshot(
            self.space.copy(),
            master.routes,
            master.rows.rows,
            basis if basis.valid else None,
            master.caps,
        )

    def approach(self) -> None:
        """Without good duals to start from, find most of the routes and nearly the right duals."""
        if self.problem.customers >= _FEWEST_FOR_ASCENT:
            routes, self._centre = ascend(self.pricer)
            self.master.add_routes(routes)
            self.master.cap_prizes(Caps(self._centre[: self.problem.customers], _PRIZE_LEEWAY))

    def converge(self, enough: float = math.inf, tolerance: float = 0.0) -> Proof:
        """Add routes until the bound reaches `enough`, or the LP's value less `tolerance`.

        The master's duals jump about, so routes are priced at a point between them and the best
        duals so far (Wentges 1997). Cheap searches go first, and only an exact one gives a bound.
        """
        master, pricer = self.master, self.pricer
        efforts = [EXACT] if self.space.is_listed else [QUICK, CAREFUL, EXACT]
        smoothing = 0.0 if self.space.is_listed else _SMOOTHING
        centre, self._centre, centre_value = self._centre, None, -math.inf
        level, newest = int(centre is not None), None
        while True:
            master.solve(self.watch)
            # If new routes leave the duals as they were, they only improved by rounding noise.
            previous, newest = newest, master.row_duals
            stuck = previous is not None and np.array_equal(previous, newest)
            weight = 0.0 if centre is None else smoothing
            while True:
                point = newest if centre is None else weight * centre + (1 - weight) * newest
                found, exact = pricer.price(point, efforts[level]), efforts[level] == EXACT
                if found.likely > centre_value:
                    centre, centre_value = point, found.likely
                pricer.prove_if_due(point if centre is None else centre)
                if pricer.best and pricer.best.bound >= enough:
                    return pricer.best
                columns = master.columns(found.routes)
                improving = found.routes.values @ master.goal.prices - columns @ newest < NEGATIVE
                reached = found.bound if exact else found.likely
                done = reached >= master.value - tolerance or stuck or not improving.any()
                if not done:
                    self._drop_dear_routes()
                    master.add_routes(found.routes[improving], columns[improving])
                    break
                if weight and reached < master.value - tolerance:
                    weight = 0.0
                elif master.raise_caps(no_route_helps=exact):
                    break
                elif not exact:
                    level, centre_value = level + 1, -math.inf
                else:
                    assert pricer.best
                    return pricer.best

    def _drop_dear_routes(self) -> None:
        master = self.master
        wanted = _ROUTES_PER_ROW * (self.problem.customers + len(master.rows)) + 100
        if len(master.routes) > 2 * wanted:
            costs = master.reduced_costs
            master.keep_routes(costs <= max(-NEGATIVE, np.partition(costs, wanted)[wanted]))

    def solution(self) -> tuple[Routes, Array]:
        """The routes that the LP's solution uses, and their shares."""
        shares = self.master.shares
        return self.master.routes[shares > USED], shares[shares > USED]

    def drop_forbidden_routes(self) -> None:
        self.master.keep_routes(self.space.allows(self.master.routes))

    def cut(self, subset_rows: bool) -> bool:
        """Cut off the LP's solution, and say whether that was possible."""
        master, space, problem = self.master, self.space, self.problem
        used, shares = self.solution()
        rows, kept = list(master.rows.rows), master.slacks < _SLACK
        kept |= np.array([row.kind == BRANCH for row in rows], dtype=bool)
        new: list[Row] = []
        remembers_more = False
        for t, period in enumerate(problem.periods):
            if not period.size:
                continue
            routes, amounts = used[used.period == t], shares[used.period == t]
            memory = space.memory[t].forbidding(routes)
            remembers_more |= memory is not space.memory[t]
            space.memory[t] = memory
            new += violated_capacity_cuts(problem, t, routes.flow(amounts, period.nodes))
            if subset_rows:
                table = master.rows.table
                held = int((kept & table.is_subset_row & (table.period == t)).sum())
                most = min(_NEW_SUBSET_ROWS, MOST_SUBSET_ROWS - held)
                listed = all(space.pools[k] is not None for k in space.families_of(t))
                new += violated_subset_rows(problem, t, routes, amounts, most, listed)
        if not new and not remembers_more:
            return False
        new = _merged(new, rows, kept)
        master.keep_rows(kept)
        if remembers_more:
            self.drop_forbidden_routes()
        master.add_rows(new)
        return True


def _merged(new: Sequence[Row], old: Sequence[Row], kept: Array) -> list[Row]:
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
            kept[k], row = False, replace(row, heads=row.heads | old[k].heads)
        merged.append(row)
    return merged
