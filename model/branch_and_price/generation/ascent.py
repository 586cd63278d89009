"""Getting near the best duals cheaply, before the simplex method takes over.

Over few routes the master has wild duals, and at 1,000 customers one simplex solve takes seconds.
A first-order method moves the duals a little at a time, for a few milliseconds a round. Its
answers are rough, but any duals give a valid bound.
"""

import numpy as np
from scipy import sparse

from .. import tuning
from ..master.lp import Master
from ..pricing.labelling import CAREFUL, QUICK
from ..problem import Array
from ..routes import Routes
from .initial_duals import initial_duals
from .pricer import Pricer
from .primal_dual import Iterate, Program, iterate

_NO_LIMIT = 1e30


def ascend(pricer: Pricer) -> tuple[Routes, Array]:
    """Good routes, and duals near the best, for the rows of the pricer's master."""
    master, customers = pricer.master, pricer.master.problem.customers
    guess = np.zeros(len(master.right_side))
    guess[:customers] = initial_duals(master.problem, master.goal.prices)
    ascent = Ascent(master, guess)
    for effort in (QUICK, CAREFUL):
        for _ in range(tuning.ASCENT_ROUNDS):
            found = pricer.price(ascent.duals, effort)
            missing = (found.dual_value - found.estimate) / (abs(found.dual_value) + 1)
            ascent.add(found.routes)
            ascent.step(may_hurry=missing < tuning.ASCENT_FEW_MISSING)
            pricer.prove_if_due(ascent.duals)
            if (
                missing < tuning.ASCENT_HARDLY_ANY_MISSING
                and ascent.infeasibility < tuning.ASCENT_NEARLY_FEASIBLE
            ):
                break
    if pricer.best:  # then this is slow work, and the duals are far better by now
        pricer.prove(ascent.duals)
    ascent.keep_best(tuning.ASCENT_ROUTES_HANDED_OVER * customers)
    return ascent.routes, ascent.duals


class Ascent:
    """Solves the master's LP roughly, over routes of its own. `duals` has one for each row."""

    def __init__(self, master: Master, duals: Array) -> None:
        self._master, self.duals, self.routes = master, duals, Routes.joined([])
        self._other_prices, self._matrix = master.other_columns()
        self._others = self._matrix.shape[0]
        self._shares = np.zeros(self._others)
        self._balance = 3.0
        self.infeasibility = 1.0  # the mean amount by which a row is broken
        self.add(master.routes)

    def add(self, routes: Routes) -> None:
        columns = self._master.columns(routes)
        self._matrix = sparse.vstack([self._matrix, columns], format="csr")
        self._shares = np.concatenate([self._shares, np.zeros(len(routes))])
        self.routes = Routes.joined([self.routes, routes])

    def keep_best(self, count: int) -> None:
        """Keep the routes in use, and as many more as makes `count`, by reduced cost."""
        costs = np.where(self._shares > 0, -np.inf, self._prices() - self._matrix @ self.duals)
        costs[: self._others] = -np.inf
        if len(self.routes) > count:
            kept = costs <= np.partition(costs, self._others + count)[self._others + count]
            self._matrix, self._shares = self._matrix[kept], self._shares[kept]
            self.routes = self.routes[kept[self._others :]]

    def step(self, may_hurry: bool) -> None:
        """`may_hurry` says that few routes are missing, so that longer dual steps are safe."""
        self.keep_best(tuning.ASCENT_ROUTES * self._master.problem.customers)
        matrix, customers = self._matrix, self._master.problem.customers
        right_side = np.minimum(self._master.right_side, _NO_LIMIT)
        indices = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32)
        program = Program(*indices, matrix.data, self._prices(), right_side, customers)
        # With these step lengths the method is sure to converge (Pock and Chambolle 2011).
        sizes = abs(matrix)
        column_sum = sizes.sum(axis=1)
        row_sum = np.maximum(tuning.ASCENT_LEAST_ROW_SUM, sizes.sum(axis=0))
        primal = Iterate(self._shares.copy(), 1 / (self._balance * column_sum), 0 * column_sum)
        dual = Iterate(self.duals.copy(), self._balance / row_sum, 0 * row_sum)
        iterate(program, primal, dual, np.empty(len(row_sum)), tuning.ASCENT_ITERATIONS)

        # The side that had further to go gets longer steps (Applegate and others 2021).
        primal_move = np.sqrt(column_sum @ (primal.mean - self._shares) ** 2)
        dual_move = np.sqrt(row_sum @ (dual.mean - self.duals) ** 2)
        change = np.sqrt(dual_move / (primal_move + 1e-9) / self._balance)
        change = np.clip(change, 0.5, tuning.ASCENT_BALANCE_GROWTH if may_hurry else 1.0)
        self._balance = float(np.clip(self._balance * change, *tuning.ASCENT_BALANCE))
        self._shares, self.duals = np.where(primal.value > 0, primal.mean, 0.0), dual.mean
        excess = primal.mean @ matrix - right_side
        excess[customers:] = np.maximum(0.0, excess[customers:])
        self.infeasibility = float(np.abs(excess).sum() / customers)

    def _prices(self) -> Array:
        return np.concatenate([self._other_prices, self.routes.values @ self._master.goal.prices])
