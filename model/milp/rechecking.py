"""Whether a decoded plan obeys the added rows, without the slack that a solver allows itself.

Through a big M, a binary of 0.999999 can move a deadline by whole units. So the plan's variables
get their exact values, and any variables of the user's own must then still find values.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy import optimize

from ...common.errors import InputError
from .additions import constant, terms

TOLERANCE = 1e-9  # a share of the size of a row's terms
_SOLVED, _INFEASIBLE = 0, 2  # SciPy's statuses


def rows_hold(rows: Sequence[Any], known: Mapping[int, float]) -> bool:
    """`known` has the values of the plan's variables, by their `id`."""
    own = {id(v): v for row in rows for v, _ in terms(row) if id(v) not in known}
    column = {key: position for position, key in enumerate(own)}
    matrix, lower, upper = np.zeros((len(rows), len(own))), [], []
    for coefficients, row in zip(matrix, rows, strict=True):
        products = []
        for variable, coefficient in terms(row):
            if id(variable) in known:
                products.append(coefficient * known[id(variable)])
            else:
                coefficients[column[id(variable)]] = coefficient
        settled = math.fsum([constant(row), *products])
        allowance = TOLERANCE * math.fsum(map(abs, products))
        lower.append(-math.inf if row.lb is None else row.lb - settled - allowance)
        upper.append(math.inf if row.ub is None else row.ub - settled + allowance)
    if not own:
        return max(lower, default=0) <= 0 <= min(upper, default=0)
    bounds = np.array([variable.bounds for variable in own.values()], dtype=float)
    bounds = np.where(np.isnan(bounds), [-math.inf, math.inf], bounds)
    whole = np.array([variable.is_integer() for variable in own.values()])
    return _is_solvable(optimize.LinearConstraint(matrix, lower, upper), bounds, whole)


def _is_solvable(rows: optimize.LinearConstraint, bounds: np.ndarray, whole: np.ndarray) -> bool:
    """Branch and bound, which accepts a solution only once its whole numbers are exactly so."""
    nodes = [bounds]
    while nodes:
        node = nodes.pop()
        found = _solution(rows, node, whole)
        if found is None:
            continue
        rounded = np.round(found)
        if _is_solvable_lp(rows, np.where(whole[:, None], rounded[:, None], node)):
            return True
        open_ones = np.flatnonzero(whole & (node[:, 0] < node[:, 1]))
        if len(open_ones):
            chosen = open_ones[np.abs(found - rounded)[open_ones].argmax()]
            (low, high), value = node[chosen], rounded[chosen]
            for side in ((low, value - 1), (value + 1, high), (value, value)):
                if side[0] <= side[1]:
                    nodes.append(node.copy())
                    nodes[-1][chosen] = side
    return False


def _solution(
    rows: optimize.LinearConstraint, bounds: np.ndarray, whole: np.ndarray
) -> np.ndarray | None:
    result = optimize.milp(
        np.zeros(len(bounds)), constraints=rows, integrality=whole, bounds=tuple(bounds.T)
    )
    return result.x if _is_solved(result) else None


def _is_solvable_lp(rows: optimize.LinearConstraint, bounds: np.ndarray) -> bool:
    matrix, right_side = np.vstack([rows.A, -rows.A]), np.concatenate([rows.ub, -rows.lb])
    limited = np.isfinite(right_side)
    result = optimize.linprog(
        np.zeros(len(bounds)),
        matrix[limited],
        right_side[limited],
        bounds=bounds,
        options={"primal_feasibility_tolerance": TOLERANCE},
    )
    return _is_solved(result)


def _is_solved(result: Any) -> bool:
    if result.status not in (_SOLVED, _INFEASIBLE):
        raise InputError(f"the added rows could not be checked: {result.message}", "extend")
    return result.status == _SOLVED
