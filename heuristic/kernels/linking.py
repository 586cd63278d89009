"""Which vehicle should go on with which routes: an assignment problem at a change of period.

(17) ties each route to the depot where its vehicle stands. So when a period changes, its routes
are often better driven by other vehicles, and a swap of two seldom finds the way.
"""

from dataclasses import dataclass

import numpy as np

from ...common.bundles import Bundle
from ...common.compiling import Array, inner, record
from .depots import look_ahead, price_depots
from .moves import exchange
from .penalties import excess
from .problem import SearchProblem
from .schedule import lateness
from .state import State

MOST_LINKED = 60  # vehicles; the work grows with their cube
_COLUMN = record(
    ("price", "f8"),
    ("distance", "f8"),  # of the shortest path so far that makes room for the new row
    ("before", "i8"),  # the column before this one on that path
    ("row", "i8"),  # the row that has this column, or -1
    ("settled", "i8"),
)


@dataclass(frozen=True, eq=False)
class Matching(Bundle):
    values: Array  # [row, column]
    row_prices: Array
    columns: Array  # of _COLUMN; one more than is assigned, from which each path starts


def new_matching(size: int = MOST_LINKED) -> Matching:
    return Matching(np.zeros((size, size)), np.zeros(size), np.zeros(size + 1, _COLUMN))


@inner
def assign(table: Matching, size: int) -> None:
    """Give each column a row, at the least total value: the Hungarian method.

    Compiled code cannot call SciPy's.
    """
    columns = table.columns
    for c in range(size + 1):
        columns[c].price, columns[c].row = 0.0, -1
    for row in range(size):
        for c in range(size + 1):
            columns[c].distance, columns[c].before, columns[c].settled = np.inf, size, 0
        here, columns[size].row, table.row_prices[row] = size, row, 0.0
        while columns[here].row >= 0:
            owner, columns[here].settled, nearest = columns[here].row, 1, -1
            for c in range(size):
                column = columns[c]
                if not column.settled:
                    reduced = table.values[owner, c] - table.row_prices[owner] - column.price
                    if reduced < column.distance:
                        column.distance, column.before = reduced, here
                    if nearest < 0 or column.distance < columns[nearest].distance:
                        nearest = c
            here, step = nearest, columns[nearest].distance
            for c in range(size + 1):
                column = columns[c]
                if column.settled:
                    table.row_prices[column.row] += step
                    column.price -= step
                else:
                    column.distance -= step
        while here != size:
            columns[here].row = columns[columns[here].before].row
            here = columns[here].before


@inner
def relink(problem: SearchProblem, state: State, table: Matching, t: int) -> None:
    """Deal out the roster's routes from period t on, each vehicle's as one piece."""
    size, periods = state.counts[0].listed, len(problem.size)
    if size > len(table.values):
        return
    price_depots(problem, state, t)
    for column in range(size):
        other = state.roster[column]
        look_ahead(problem, state, other, t)
        for row in range(size):
            k, legs, overload = state.roster[row], np.inf, 0.0
            for d in range(problem.depots):
                legs = min(legs, state.depot_values[k, d].start + state.outlook[t, d].to_go)
            for later in range(t, periods):
                overload += lateness(
                    problem, max(0.0, state.routes[later, other].back - problem.max_duration[k])
                )
                for m in range(problem.capacity.shape[1]):
                    overload += excess(state.loads[later, other, m], problem.capacity[k, m])
            table.values[row, column] = legs + state.params[0].overload_penalty * overload
    assign(table, size)
    for column in range(size):
        own = table.columns[column]
        while own.row != column:  # each swap takes one piece to its vehicle
            row = own.row
            exchange(problem, state, t, periods, state.roster[column], state.roster[row], 0)
            own.row, table.columns[row].row = table.columns[row].row, row
