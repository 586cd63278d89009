"""The rows that are added to the master as the search goes on: cuts and branching decisions."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..problem import Array, Problem
from ..routes import Routes
from .coefficients import InequalityTable, count_in_rows

ANY_CLASS = EVERY_PERIOD = -1
CAPACITY_CUT, SUBSET_ROW, BRANCH = "capacity cut", "subset row", "branch"


@dataclass(frozen=True, eq=False)
class Inequality:
    """sign × (what the routes of one period count, in sum) ≤ sign × bound.

    A route counts once for each arc that it takes from a node in `tails` to a node in `heads`.
    In a subset row it counts once for every second visit to `tails`, and starts afresh whenever
    it leaves `heads`, the row's memory. A subset row also counts in the other periods in which its
    customers may be served. A row of EVERY_PERIOD has an entry for each of `Problem.ids`.
    """

    kind: str
    period: int
    tails: Array
    heads: Array
    bound: int
    sign: int = 1
    vehicle_class: int = ANY_CLASS
    remembers_all: bool = False  # whether a subset row has every customer in its memory

    def parts(self, problem: Problem) -> list[tuple[int, Array, Array]]:
        """Each period in which it counts, with the tails and the heads there."""
        if "_known_parts" not in vars(self):
            vars(self)["_known_parts"] = list(self._parts(problem))
        return vars(self)["_known_parts"]

    def _parts(self, problem: Problem) -> Iterator[tuple[int, Array, Array]]:
        if self.period == EVERY_PERIOD:
            for t, numbers in enumerate(problem.id_number):
                yield t, self.tails[numbers], self.heads[numbers]
        elif self.kind == SUBSET_ROW and problem.has_waiting_requests:
            for t, own_node in enumerate(problem.node[self.period, problem.request]):
                if self.tails[own_node].sum() > 1:
                    is_customer = problem.request[t] >= 0
                    yield (
                        t,
                        self.tails[own_node],
                        is_customer if self.remembers_all else self.heads[own_node],
                    )
        else:
            yield self.period, self.tails, self.heads

    @property
    def subject(self) -> tuple[str, int, int, bytes, bytes]:
        """Equal for two rows that count the same thing."""
        return (
            self.kind,
            self.period,
            self.vehicle_class,
            self.tails.tobytes(),
            self.heads.tobytes(),
        )


def mask(problem: Problem, nodes: Sequence[int] | Array) -> Array:
    chosen = np.zeros(problem.width, dtype=bool)
    chosen[np.asarray(nodes, dtype=int)] = True
    return chosen


class Inequalities:
    """A fixed list of rows, also held as arrays."""

    def __init__(self, problem: Problem, rows: Sequence[Inequality] = ()) -> None:
        self.problem, self.rows = problem, tuple(rows)
        self.sign = np.array([row.sign for row in rows], dtype=float)
        self.bound = np.array([row.bound for row in rows], dtype=float)
        self.is_subset_row = np.array([row.kind == SUBSET_ROW for row in rows], dtype=bool)
        parts = [(k, *part) for k, row in enumerate(rows) for part in row.parts(problem)]
        row_of, period, tails, heads = zip(*parts, strict=True) if parts else [()] * 4
        self.table = InequalityTable(
            np.array(row_of, dtype=np.int64),
            np.array(period, dtype=np.int64),
            np.array([rows[k].vehicle_class for k in row_of], dtype=np.int64),
            self.is_subset_row[list(row_of)],
            np.array(tails, dtype=bool).reshape(-1, problem.width),
            np.array(heads, dtype=bool).reshape(-1, problem.width),
        )

    @cached_property
    def most_counted(self) -> Array:
        """[row]: more than the routes of any plan can count in it."""
        is_branch = np.array([row.kind == BRANCH for row in self.rows], dtype=bool)[self.table.row]
        counts = np.where(is_branch, 2 * self.problem.width, self.table.tails.sum(axis=1))
        return np.bincount(self.table.row, counts, len(self))

    def __len__(self) -> int:
        return len(self.rows)

    def only(self, places: Iterable[int]) -> "Inequalities":
        return Inequalities(self.problem, [self.rows[k] for k in places])

    def with_full_memory(self) -> "Inequalities":
        """Limited memories only serve the labelling. In a pool the rows can count all."""
        customers = ~mask(self.problem, range(self.problem.depots))
        rows = [
            replace(r, heads=customers, remembers_all=True) if r.kind == SUBSET_ROW else r
            for r in self.rows
        ]
        return Inequalities(self.problem, rows)

    def of_kind(self, kind: str, period: int | None = None) -> list[Inequality]:
        return [row for row in self.rows if row.kind == kind and period in (None, row.period)]

    def counts(self, routes: Routes) -> Array:
        """[route, row]: what each route counts in each row, without the row's sign."""
        counts = np.zeros((len(routes), len(self)), dtype=np.int16)
        count_in_rows(routes.stops, routes.period, routes.vehicle_class, self.table, counts)
        return counts
