"""The rows that are added to the master as the search goes on: cuts and branching decisions."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..problem import BITS, WORDS, Array, Problem
from ..routes import Routes
from .coefficients import ArcRows, SubsetRows, count_arcs, count_pairs

ANY_CLASS = EVERY_PERIOD = -1
CAPACITY_CUT, SUBSET_ROW, BRANCH = "capacity cut", "subset row", "branch"
LINK = "link"


class Part(NamedTuple):
    """A row in one of the periods in which it counts."""

    period: int
    tails: Array
    heads: Array


class Links(NamedTuple):
    """Each array has an entry for each link among the rows."""

    row: Array
    period: Array
    depot: Array
    customer: Array


@dataclass(frozen=True, eq=False)
class Inequality:
    """sign × (what the routes of one period count, in sum) ≤ sign × bound.

    A route counts once for each arc that it takes from a node in `tails` to a node in `heads`.
    A row of EVERY_PERIOD has an entry for each of `Problem.ids`.

    In a subset row a route counts once for every second visit to `tails`. It starts afresh on each
    arc outside the row's memory, which holds the arcs within `heads`, and the `arcs` either way.
    A subset row also counts in the other periods in which its customers may be served.

    A link has one depot in `tails` and one customer in `heads`. It counts the visits of routes from
    that depot, and the master subtracts how far the depot is open.
    """

    kind: str
    period: int
    tails: Array
    heads: Array
    bound: int
    sign: int = 1
    vehicle_class: int = ANY_CLASS
    remembers_all: bool = False  # whether a subset row has every customer in its memory
    arcs: frozenset[tuple[int, int]] = frozenset()  # only where no customer may wait

    def parts(self, problem: Problem) -> Iterator[Part]:
        if self.period == EVERY_PERIOD:
            for t, numbers in enumerate(problem.id_number):
                yield Part(t, self.tails[numbers], self.heads[numbers])
        elif self.kind == SUBSET_ROW and problem.has_waiting_requests:
            for t, own_node in enumerate(problem.node_in[self.period]):
                if (members := self.tails[own_node]).sum() > 1:
                    memory = problem.request[t] >= 0 if self.remembers_all else self.heads[own_node]
                    yield Part(t, members, memory)
        else:
            yield Part(self.period, self.tails, self.heads)

    @cached_property
    def link_sites(self) -> tuple[int, int, int]:
        """The period, the depot and the customer."""
        return self.period, int(self.tails.argmax()), int(self.heads.argmax())

    @property
    def subject(self) -> tuple[str, int, int, bytes, bytes]:
        """Equal for two branching rows that count the same thing."""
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
        self.is_link = np.array([row.kind == LINK for row in rows], dtype=bool)

    @cached_property
    def links(self) -> Links:
        places = np.flatnonzero(self.is_link)
        sites = [self.rows[k].link_sites for k in places]
        return Links(places, *np.array(sites, dtype=int).reshape(-1, 3).T)

    def _parts(self, is_chosen: Array) -> list[tuple[int, Part]]:
        chosen = np.flatnonzero(is_chosen).tolist()
        return [(k, part) for k in chosen for part in self.rows[k].parts(self.problem)]

    @cached_property
    def arc_rows(self) -> ArcRows:
        parts = self._parts(~self.is_subset_row & ~self.is_link)
        return ArcRows(
            np.array([k for k, _ in parts], dtype=np.int64),
            np.array([part.period for _, part in parts], dtype=np.int64),
            np.array([self.rows[k].vehicle_class for k, _ in parts], dtype=np.int64),
            np.array([p.tails for _, p in parts], dtype=bool).reshape(-1, self.problem.width),
            np.array([p.heads for _, p in parts], dtype=bool).reshape(-1, self.problem.width),
        )

    @cached_property
    def subset_rows(self) -> list[SubsetRows]:
        """[period]"""
        parts, periods = self._parts(self.is_subset_row), range(len(self.problem.periods))
        return [self._as_bits([(k, p) for k, p in parts if p.period == t]) for t in periods]

    def _as_bits(self, parts: list[tuple[int, Part]]) -> SubsetRows:
        row, width = np.array([k for k, _ in parts], dtype=np.int64), self.problem.width
        if not parts:
            return SubsetRows(row, np.zeros((width, WORDS), np.int64), self.problem.no_memory)
        members = as_words(np.array([part.tails for _, part in parts]), WORDS)
        within = as_words(np.array([part.heads for _, part in parts]), WORDS)
        remembered = within[:, None] & within
        if arcs := [(*arc, bit) for bit, k in enumerate(row) for arc in self.rows[k].arcs]:
            tail, head, bit = np.array(arcs).T
            for ends in (tail, head), (head, tail):
                np.bitwise_or.at(remembered, (*ends, bit // BITS), 1 << bit % BITS)
        return SubsetRows(row, members, remembered)

    @cached_property
    def most_counted(self) -> Array:
        """[row]: more than the routes of any plan can count in it."""
        periods = len(self.problem.periods) if self.problem.has_waiting_requests else 1
        width = self.problem.width
        sizes = [2 * width if r.kind == BRANCH else np.count_nonzero(r.tails) for r in self.rows]
        return periods * np.array(sizes, dtype=float)

    def __len__(self) -> int:
        return len(self.rows)

    def only(self, places: Iterable[int]) -> "Inequalities":
        return Inequalities(self.problem, [self.rows[k] for k in places])

    def with_full_memory(self) -> "Inequalities":
        """Limited memories only serve the labelling. In a pool the rows can count all."""
        customers = ~mask(self.problem, range(self.problem.depots))
        rows = [
            replace(r, heads=customers, remembers_all=True, arcs=frozenset())
            if r.kind == SUBSET_ROW
            else r
            for r in self.rows
        ]
        return Inequalities(self.problem, rows)

    def of_kind(self, kind: str, period: int | None = None) -> list[Inequality]:
        return [row for row in self.rows if row.kind == kind and period in (None, row.period)]

    def counts(self, routes: Routes) -> Array:
        """[route, row]: what each route counts in each row, without the row's sign."""
        counts = np.zeros((len(routes), len(self)), dtype=np.int16)
        count_arcs(routes.stops, routes.period, routes.vehicle_class, self.arc_rows, counts)
        for t, rows in enumerate(self.subset_rows):
            count_pairs(routes.stops, np.flatnonzero(routes.period == t), rows, counts)
        if self.is_link.any():
            self._count_links(routes, counts)
        return counts

    def _count_links(self, routes: Routes, counts: Array) -> None:
        problem, links = self.problem, self.links
        row_of = np.full((len(problem.periods), problem.depots, problem.width), -1)
        row_of[links.period, links.depot, links.customer] = links.row
        route, place = np.nonzero(routes.stops >= problem.depots)
        row = row_of[routes.period[route], routes.start[route], routes.stops[route, place]]
        np.add.at(counts, (route[row >= 0], row[row >= 0]), 1)


def as_words(flags: Array, words: int) -> Array:
    """From [bit, item] to [item, word]."""
    padded = np.zeros((flags.shape[1], words * BITS), dtype=np.int64)
    padded[:, : len(flags)] = flags.T
    return padded.reshape(-1, words, BITS) @ (1 << np.arange(BITS, dtype=np.int64))
