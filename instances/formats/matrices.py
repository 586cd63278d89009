"""Road matrices as tables, with ids along the top and down the side, in any order."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...common import limits
from ...common.errors import InputError, located, notify, shown
from ...common.scalars import exact_text
from ..ids import Spellings
from ..instance import Customer, Depot
from . import table
from .options import ReadOptions

_DEPOT = "depot "  # in front of an id, it tells a depot from a customer of the same id


@dataclass(frozen=True, eq=False)
class RoadTable:
    """`cells[i, j]` is the triangle from `origins[i]` to `goals[j]`, or inf for a closed road."""

    origins: dict[str, int]
    goals: dict[str, int]
    cells: np.ndarray
    file: str

    def for_sites(self, depots: Sequence[Depot], customers: Sequence[Customer]) -> np.ndarray:
        with located(file=self.file):
            rows = _places(self.origins, depots, customers, "row")
            matrix = self.cells[np.ix_(rows, _places(self.goals, depots, customers, "column"))]
        matrix[: len(depots), : len(depots)] = matrix[np.diag_indices(len(matrix))] = 0
        return matrix

    def note_unused(self, sites: Sequence[Depot | Customer]) -> None:
        known = Spellings([site.id for site in sites])
        names = dict.fromkeys((*self.origins, *self.goals))
        unused = [n for n in names if not (known.find(n) or known.find(n.removeprefix(_DEPOT)))]
        if unused:
            listed = ", ".join(map(shown, unused[:5])) + (", ..." if len(unused) > 5 else "")
            notify(f"{self.file}: passed over {listed}, which the sites do not list")


def read(records: table.Records, options: ReadOptions, file: str) -> RoadTable:
    rows = list(records.rows)
    while len(rows) > 2 and not any(rows[0][1][1:]):
        place, cells = rows.pop(0)
        notify(f"{file}: {place}: {shown(cells[0])} is taken as a title")
    if len(rows) < 2:
        raise InputError("expected ids along the top and down the side")
    (place, header), *body = rows
    # R leaves out the corner cell, and then the first heading is already an id.
    has_corner = max(len(cells) for _, cells in body) <= len(header) or not header[0]
    with located(place):
        goals = _positions(list(map(table.unguarded, header[1:] if has_corner else header)))
    origins = _positions([table.unguarded(cells[0]) for _, cells in body])
    words = (word for _, cells in body for cell in cells[1:] for word in table.parts_of(cell))
    decimal = records.decimal_mark(words, options)
    matrix = np.full((len(origins), len(goals), 3), math.inf)
    for values, (place, cells) in zip(matrix, body, strict=True):
        if any(cells[len(goals) + 1 :]):
            raise InputError("a cell has no id above it", place)
        if len(cells) <= len(goals):
            raise InputError("the row is too short; leave a closed road's cell empty", place)
        with located(place):
            row = table.Row(place, {}, decimal)
            for (name, column), cell in zip(goals.items(), cells[1:], strict=False):
                if cell:
                    values[column] = tuple(row.triangle(cell, f"column {shown(name)}"))
    return RoadTable(origins, goals, matrix, file)


def rows_of(
    matrix: np.ndarray, depots: Sequence[Depot], customers: Sequence[Customer]
) -> list[list[table.Cell]]:
    names = [_DEPOT + depot.id for depot in depots] + [customer.id for customer in customers]

    def cell(low: float, mode: float, high: float) -> table.Cell:
        if low == high:
            return None if low == math.inf else low
        return "|".join(map(exact_text, (low, mode, high)))

    body = [
        [name, *(cell(*c) for c in row)] for name, row in zip(names, matrix.tolist(), strict=True)
    ]
    return [[None, *names], *body]


def _positions(names: list[str]) -> dict[str, int]:
    while names and not names[-1]:
        names.pop()
    limits.at_most(len(names), limits.SITES, "ids")
    positions: dict[str, int] = {}
    for position, name in enumerate(names):
        if not name:
            raise InputError(f"id number {position + 1} is empty")
        if positions.setdefault(name, position) != position:
            raise InputError(f"the id {shown(name)} appears twice")
    return positions


def _places(
    positions: dict[str, int], depots: Sequence[Depot], customers: Sequence[Customer], side: str
) -> list[int]:
    known, places = Spellings(positions), dict[int, None]()
    for site in (*depots, *customers):
        name = (isinstance(site, Depot) and known.find(_DEPOT + site.id)) or known.find(site.id)
        if not name:
            raise InputError(f"it has no {side} for the site {shown(site.id)}")
        if positions[name] in places:
            cause = f"{shown(name)} names two sites; call the depot {shown(_DEPOT + site.id)} here"
            raise InputError(cause)
        places[positions[name]] = None
    return list(places)
