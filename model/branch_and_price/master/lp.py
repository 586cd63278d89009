"""The master problem: a linear program that chooses among the routes found so far.

Its rows, in order:
- each customer is served once, in one of its periods, or goes unserved;
- for each period, class and depot, no more vehicles leave than are there, which is (17). One
  more row for each period and class holds the vehicles that may be placed at any depot;
- for each period and each depot with a stock, no more has left than has arrived;
- if depots are to be chosen, no more open than may;
- the limit on the other objective;
- the cuts, the links between customers and open depots, and the branching decisions.

Its columns are the placing and idling of vehicles, the leaving out of customers with a penalty, the
opening of depots, then artificial ones, which keep it feasible at a high price, then the routes.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from ....common.watch import Watch
from ....instances.crisp.positions import ANYWHERE, after_idling
from .. import tuning
from ..depots import DepotChoice
from ..problem import Array, Problem
from ..routes import Routes
from .duals import Duals
from .rows import Inequalities, Inequality

_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4


class NumericalTrouble(RuntimeError):
    """HiGHS could not solve a master problem, though every one has a solution."""


@dataclass(frozen=True, eq=False)
class Goal:
    """Minimise `prices` · (cost, latency), subject to `limited` · (cost, latency) ≤ `limit`."""

    prices: Array
    limited: Array
    limit: float = math.inf

    @classmethod
    def weighted(cls, problem: Problem, cost: float, latency: float) -> "Goal":
        prices = np.array([cost, latency], dtype=float)
        return cls(prices * tuning.CUSTOMER_VALUE / (prices @ problem.typical), np.zeros(2))

    @classmethod
    def least(cls, problem: Problem, axis: int, limit: float = math.inf) -> "Goal":
        """The least of one objective, 0 for cost or 1 for latency, under a limit on the other."""
        scaled = np.diag(tuning.CUSTOMER_VALUE / problem.typical)
        if limit == math.inf:
            return cls(scaled[axis], np.zeros(2))
        return cls(scaled[axis], scaled[1 - axis], limit * scaled[1 - axis].sum())


@dataclass(frozen=True, eq=False)
class DualBox:
    """Box stabilisation (du Merle, Villeneuve, Desrosiers and Hansen 1999).

    A customer's artificial column costs `centre` plus `width`, so its dual cannot rise above that.
    A tight box keeps the duals steady. It widens for as long as the solution needs those columns.
    """

    centre: Array
    width: float


class Master:
    def __init__(
        self,
        problem: Problem,
        goal: Goal,
        routes: Routes,
        rows: Sequence[Inequality],
        choice: DepotChoice,
    ) -> None:
        self.problem, self.goal, self.choice = problem, goal, choice
        self.routes, self.rows = Routes.joined([]), Inequalities(problem)
        self.value = math.inf
        self.highs = highspy.Highs()
        self.highs.silent()
        self.highs.setOptionValue("presolve", "off")
        self.highs.setOptionValue("dual_feasibility_tolerance", 1e-9)
        self._strategy = _DUAL_SIMPLEX

        shape = len(problem.periods), len(problem.classes), problem.depots + 1
        self._fleet_row = problem.customers + np.arange(math.prod(shape)).reshape(shape)
        # Each stock row has a period, a depot and a measure. It counts in customers' mean loads.
        self._stock_index = np.nonzero(np.isfinite(problem.stock))
        self._load_unit = float(problem.request_load.mean()) or 1.0
        stock = problem.stock[self._stock_index] / self._load_unit
        self._first_stock_row = problem.customers + math.prod(shape)
        self._stock_rows = slice(self._first_stock_row, self._first_stock_row + len(stock))
        most_open = [problem.network.max_depots] * problem.network.chooses_depots
        self._limit_row = self._stock_rows.stop + len(most_open)
        supply = np.zeros(shape)
        supply[0] = [[*vehicles.homed, vehicles.free] for vehicles in problem.classes]
        self._upper = np.concatenate(
            [np.ones(problem.customers), supply.ravel(), stock, most_open, [goal.limit]]
        )
        lower = np.where(np.arange(len(self._upper)) < problem.customers, 1.0, -math.inf)
        self.highs.addRows(len(lower), lower, self._upper, *_sparse(np.zeros((len(lower), 0))))
        prices, columns = self.other_columns()
        self._add_columns(prices, _entries(columns))
        self._first_depot = len(prices)
        if problem.network.chooses_depots:
            self._add_depots()
        # One artificial column for each customer, and one for all branching rows.
        self._first_artificial = self.highs.getNumCol()
        each = np.arange(problem.customers + 1, dtype=np.int32)
        entries = problem.customers, each, each[:-1], np.ones(problem.customers)
        self._add_columns(np.zeros(len(each)), entries)
        self.first_route = self.highs.getNumCol()
        if problem.network.chooses_depots:  # the opened ones alone may cost more than the limit
            self.highs.changeCoeff(self._limit_row, self.first_route - 1, -1.0)
        self.set_box(DualBox(np.zeros(problem.customers), tuning.FIRST_BOX_WIDTH))
        self.add_rows(rows)
        self.add_routes(routes)

    @property
    def right_side(self) -> Array:
        return np.concatenate([self._upper, self.rows.sign * self.rows.bound])

    def other_columns(self) -> tuple[Array, sparse.csr_array]:
        """The prices and the coefficients of the columns that are neither routes nor artificial."""
        moves, requests = self._fleet_columns(), self.problem.network.requests
        optional = np.flatnonzero(requests.is_optional)
        values, each = requests.unserved[optional], np.arange(len(optional))
        entries = np.append(np.ones(len(each)), values @ self.goal.limited)
        places = np.tile(each, 2), np.append(optional, np.full(len(each), self._limit_row))
        unserved = sparse.csr_array((entries, places), (len(each), moves.shape[1]))
        unserved.eliminate_zeros()
        prices = np.append(np.zeros(moves.shape[0]), values @ self.goal.prices)
        return prices, sparse.vstack([moves, unserved], format="csr")

    def _fleet_columns(self) -> sparse.csr_array:
        """[move, row]: each of these takes a vehicle from one row to another, at no cost."""
        rows, stays, moves = self._fleet_row, self.problem.network.idle_stays, []
        for t, c, depot in np.ndindex(*rows.shape[:2], self.problem.depots):
            if t == 0 or not stays:
                moves.append((rows[t, c, ANYWHERE], rows[t, c, depot]))
            if t + 1 < len(rows):
                moves.append((rows[t, c, depot], rows[t + 1, c, after_idling(stays, depot)]))
        entries = np.tile([1.0, -1.0], len(moves)), np.ravel(moves), 2 * np.arange(len(moves) + 1)
        return sparse.csr_array(entries, shape=(len(moves), len(self.right_side)))

    def _add_depots(self) -> None:
        costs = self.problem.network.opening_cost
        entries = np.column_stack([np.ones(len(costs)), self.goal.limited[0] * costs])
        self._add_columns(self.goal.prices[0] * costs, _sparse(entries, self._limit_row - 1))
        self.choose_depots(self.choice)

    def choose_depots(self, choice: DepotChoice) -> None:
        self.choice, self._strategy = choice, _DUAL_SIMPLEX
        columns = self._first_depot + np.arange(self.problem.depots, dtype=np.int32)
        self.highs.changeColsBounds(len(columns), columns, 1.0 * choice.opened, 1.0 * choice.usable)

    def _add_columns(self, prices: Array, entries: tuple[Any, ...]) -> None:
        count = len(prices)
        self.highs.addCols(count, prices, np.zeros(count), np.full(count, math.inf), *entries)

    def columns(self, routes: Routes) -> sparse.csr_array:
        """[route, row]: the routes' coefficients. With many classes, most rows are the fleet's."""
        problem, every = self.problem, np.arange(len(routes))
        early = every[routes.period + 1 < len(problem.periods)]
        arrival = routes.period[early] + 1, routes.vehicle_class[early], routes.end[early]
        # The limit, and then the cuts and branching decisions.
        counts = self.rows.counts(routes) * self.rows.sign
        last_rows = np.column_stack([routes.values @ self.goal.limited, counts])
        counted, row = np.nonzero(last_rows)
        blocks: list[tuple[Array, Array, Array | int]] = [
            (*routes.visits(problem), 1),
            (every, self._fleet_row[routes.period, routes.vehicle_class, routes.start], 1),
            (early, self._fleet_row[arrival], -1),
            (counted, self._limit_row + row, last_rows[counted, row]),
        ]
        if problem.network.has_stock:
            period, depot, measure = self._stock_index
            is_drawing = (routes.period[:, None] <= period) & (routes.start[:, None] == depot)
            drawing, row = np.nonzero(is_drawing)
            loads = routes.loads(problem)[drawing, measure[row]] / self._load_unit
            blocks.append((drawing, self._first_stock_row + row, loads))
        values = np.concatenate([np.ones(len(block[0])) * block[2] for block in blocks])
        places = tuple(np.concatenate([block[axis] for block in blocks]) for axis in range(2))
        return sparse.csr_array((values, places), (len(routes), len(self._upper) + len(self.rows)))

    def add_routes(self, routes: Routes, columns: sparse.csr_array | None = None) -> None:
        entries = _entries(self.columns(routes) if columns is None else columns)
        self._add_columns(routes.values @ self.goal.prices, entries)
        self.routes = Routes.joined([self.routes, routes])
        self._strategy = _PRIMAL_SIMPLEX

    def keep_routes(self, kept: Array) -> None:
        dropped = self.first_route + np.flatnonzero(~kept)
        self.highs.deleteCols(len(dropped), dropped.astype(np.int32))
        self.routes = self.routes[kept]

    def add_rows(self, rows: Sequence[Inequality]) -> None:
        new = Inequalities(self.problem, rows)
        upper = new.sign * new.bound
        matrix = np.column_stack([np.minimum(0, upper), (new.counts(self.routes) * new.sign).T])
        if new.is_link.any():
            before = np.zeros((len(new), self.first_route - 1 - self._first_depot))
            before[new.links.row, new.links.depot] = -1
            matrix = np.hstack([before, matrix])
        entries = _sparse(matrix, self.first_route + len(self.routes) - matrix.shape[1])
        self.highs.addRows(len(new), np.full(len(new), -math.inf), upper, *entries)
        self.rows = Inequalities(self.problem, self.rows.rows + new.rows)
        self._strategy = _DUAL_SIMPLEX

    def keep_rows(self, kept: Array) -> None:
        dropped = len(self._upper) + np.flatnonzero(~kept)
        self.highs.deleteRows(len(dropped), dropped.astype(np.int32))
        self.rows = self.rows.only(np.flatnonzero(kept))

    def set_box(self, box: DualBox) -> None:
        self.box = box
        columns = np.arange(self._first_artificial, self.first_route, dtype=np.int32)
        self.highs.changeColsCost(len(columns), columns, np.append(box.centre, 0) + box.width)

    def limit_routes(self, chosen: Array, most: float) -> None:
        columns = (self.first_route + np.flatnonzero(chosen)).astype(np.int32)
        upper = np.full(len(columns), most)
        self.highs.changeColsBounds(len(columns), columns, np.zeros(len(columns)), upper)
        self._strategy = _DUAL_SIMPLEX

    def forbid_artificials(self) -> None:
        columns = np.arange(self._first_artificial, self.first_route, dtype=np.int32)
        self.highs.changeColsBounds(len(columns), columns, *np.zeros((2, len(columns))))

    def widen_box(self, no_route_helps: bool) -> bool:
        """Make the artificial columns dearer if the solution uses them, and say whether it did.

        Huge prices blur the bound, so those wait until an exact search has found no route.
        """
        most = tuning.WIDEST_BOX if self.goal.limit == math.inf else tuning.WIDEST_BOX_UNDER_A_LIMIT
        most = most if no_route_helps else tuning.FIRST_BOX_WIDTH
        if not self.uses_artificials or self.box.width >= most:
            return False
        self.set_box(DualBox(self.box.centre, 10 * self.box.width))
        return True

    def solve(self, watch: Watch) -> None:
        highs, failures = self.highs, 0
        while True:
            watch.check()
            highs.setOptionValue("simplex_strategy", self._strategy)
            highs.setOptionValue("time_limit", highs.getRunTime() + tuning.SIMPLEX_SECONDS)
            highs.run()
            status = highs.getModelStatus()
            if status == highspy.HighsModelStatus.kOptimal:
                break
            if status != highspy.HighsModelStatus.kTimeLimit:
                failures += 1
                if failures > 2:
                    raise NumericalTrouble(highs.modelStatusToString(status))
                highs.clearSolver()
                self._strategy = _DUAL_SIMPLEX if failures == 1 else _PRIMAL_SIMPLEX
        self.value, self._solution = highs.getObjectiveValue(), highs.getSolution()

    def value_after_a_few_pivots(self, watch: Watch) -> float:
        """A guess at the value after a branching decision. It leaves the solution as it was."""
        watch.check()
        self.highs.setOptionValue("simplex_strategy", _DUAL_SIMPLEX)
        self.highs.setOptionValue("time_limit", self.highs.getRunTime() + tuning.SIMPLEX_SECONDS)
        self.highs.setOptionValue("simplex_iteration_limit", tuning.STRONG_BRANCHING_PIVOTS)
        self.highs.run()
        self.highs.setOptionValue("simplex_iteration_limit", highspy.kHighsIInf)
        return self.highs.getObjectiveValue()

    @property
    def shares(self) -> Array:
        """How much of each route the solution drives."""
        return np.array(self._solution.col_value[self.first_route :])

    @property
    def openings(self) -> Array:
        """How far the solution opens each depot, if they are to be chosen."""
        return np.array(self._solution.col_value[self._first_depot : self._first_artificial])

    @property
    def reduced_costs(self) -> Array:
        return np.array(self._solution.col_dual[self.first_route :])

    @property
    def slacks(self) -> Array:
        """How far the solution is from the bound of each cut and branching row."""
        return self.rows.sign * self.rows.bound - self._solution.row_value[len(self._upper) :]

    @property
    def uses_artificials(self) -> bool:
        return max(self._solution.col_value[self._first_artificial : self.first_route]) > 1e-10

    @property
    def row_duals(self) -> Array:
        """The duals of all rows, with any wrong sign from rounding set to zero."""
        values = np.array(self._solution.row_dual)
        values[self.problem.customers :] = np.minimum(0.0, values[self.problem.customers :])
        return values

    @property
    def limit_term(self) -> float:
        """The dual of the limit, times the limit."""
        return self.duals(self.row_duals).limit_term

    def duals(self, row_duals: Array) -> Duals:
        depots = np.zeros(
            (len(self._fleet_row) + 1, len(self.problem.classes), self.problem.depots)
        )
        depots[:-1] = -row_duals[self._fleet_row[:, :, :-1]]
        on_limit = -row_duals[self._limit_row] if self.goal.limit < math.inf else 0.0
        prices = self.goal.prices + on_limit * self.goal.limited
        requests = self.problem.network.requests
        # No customer's dual may pass what leaving it out is worth.
        most = np.where(requests.is_optional, requests.unserved @ prices, math.inf)
        stock = np.zeros(self.problem.stock.shape)
        stock[self._stock_index] = -row_duals[self._stock_rows]
        return Duals(
            prices,
            np.minimum(row_duals[: self.problem.customers], most),
            depots,
            stock / self._load_unit,
            self.rows,
            -row_duals[len(self._upper) :],
            self.choice,
            on_limit * self.goal.limit if on_limit else 0.0,
        )


def _entries(matrix: sparse.csr_array) -> tuple[Any, ...]:
    """A sparse matrix line by line, as HiGHS takes it."""
    indices = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
    return matrix.nnz, *indices, matrix.data


def _sparse(matrix: Array, first_index: int = 0) -> tuple[Any, ...]:
    """The same for a dense matrix."""
    line, index = np.nonzero(matrix)
    starts = np.searchsorted(line, np.arange(len(matrix))).astype(np.int32)
    return len(line), starts, (index + first_index).astype(np.int32), matrix[line, index]
