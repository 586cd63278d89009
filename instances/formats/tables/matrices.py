"""Road matrices as tables: with ids along the top and down the side, or a row for each road."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....common import limits
from ....common.errors import Faults, InputError, located, notify, shown
from ....common.wording import counted
from ...problem.instance import Customer, Depot
from ...results.ids import Spellings
from ..options import ReadOptions
from . import synonyms, table
from .cells import Notation, is_blank, parts_of, unguarded
from .headings import Layout
from .times import Form, one_form

_DEPOT = "depot "  # in front of an id, it tells a depot from a customer of the same id
_CLOSED = ("inf", "infinity", "∞")
LIST_OF_ROADS = Layout(synonyms.ROADS, marks=("to",), numeric=("cost", "time"), fewest=2)


@dataclass(frozen=True, eq=False)
class RoadTable:
    """`cells[i, j]` is the triangle from `origins[i]` to `goals[j]`, or inf for a closed road."""

    origins: dict[str, int]
    goals: dict[str, int]
    cells: np.ndarray
    file: str
    unit: str | None = None

    def for_sites(self, depots: Sequence[Depot], customers: Sequence[Customer]) -> np.ndarray:
        with located(file=self.file):
            rows = _places(self.origins, depots, customers, "row")
            matrix = self.cells[np.ix_(rows, _places(self.goals, depots, customers, "column"))]
        matrix[: len(depots), : len(depots)] = matrix[np.diag_indices(len(matrix))] = 0
        return matrix

    def matched(self, sites: Sequence[Depot | Customer]) -> "RoadTable":
        """The table itself, after a note on the ids that no site has."""
        known = Spellings([site.id for site in sites])
        names = dict.fromkeys((*self.origins, *self.goals))
        unused = [n for n in names if not (known.find(n) or known.find(n.removeprefix(_DEPOT)))]
        if unused:
            listed = ", ".join(map(shown, unused[:5])) + (", ..." if len(unused) > 5 else "")
            notify(f"{self.file}: passed over {listed}, which the sites do not list")
        return self


def label(site: Depot | Customer) -> str:
    """A name for the site that no site of the other kind has."""
    return _DEPOT + site.id if isinstance(site, Depot) else site.id


def read(records: table.Records, kind: str, options: ReadOptions, file: str) -> RoadTable:
    """`kind` is "cost" or "time"."""
    is_list = records.header(LIST_OF_ROADS, options) is not None
    roads = (
        _list_of_roads(records, kind, options, file) if is_list else _grid(records, options, file)
    )
    return _mirrored(roads) if _is_one_half(roads) else roads


def _grid(records: table.Records, options: ReadOptions, file: str) -> RoadTable:
    rows = list(records.rows)
    while len(rows) > 2 and not any(rows[0][1][1:]):
        place, cells = rows.pop(0)
        notify(f"{file}: {place}: {shown(cells[0])} is taken as a title")
    if len(rows) < 2:
        raise InputError("expected ids along the top and down the side")
    (place, header), *body = rows
    if merged := next((at for at, _ in records.merged if at in dict(body)), None):
        raise InputError(
            "it has merged cells, and an empty cell closes a road; unmerge them", merged
        )
    # R leaves out the corner cell, and then the first heading is already an id.
    has_corner = max(len(cells) for _, cells in body) <= len(header) or not header[0]
    with located(place):
        goals = _positions(list(map(unguarded, header[1:] if has_corner else header)))
    width = len(goals)
    body, stated_unit = _without_extra_rows(body, goals, file)
    if nameless := next((at for at, cells in body if not cells[0]), None):
        raise InputError("the row has no id; if it holds totals, call it Total", nameless)
    sides = [unguarded(cells[0]) for _, cells in body]
    if header[0] and len(body) == len(header) == len(body[0][1]) and not goals.keys() & set(sides):
        raise InputError("it has ids along the top, but none down the side; add them as a column")
    origins = _positions(sides)
    # A column of remarks or totals is no site's, so nothing in it is read.
    is_site = Spellings(origins).find
    wanted = {name: column for name, column in goals.items() if is_site(name)}
    entries = [cells[k + 1] for _, cells in body for k in wanted.values() if k + 1 < len(cells)]
    words = [word for cell in entries for word in parts_of(cell)]
    notation = records.notation(words, options, file)
    # Half a matrix is often typed without the empty cells at the ends of its rows.
    is_staircase = {len(cells) - k for k, (_, cells) in enumerate(body)} in ({1}, {2})
    matrix = np.full((len(origins), width, 3), math.inf)
    with Faults() as faults:
        for values, (place, cells) in zip(matrix, body, strict=True):
            with faults.at(place):
                if any(cells[width + 1 :]):
                    raise InputError("a cell has no id above it")
                if len(cells) <= max(wanted.values(), default=0) + 1 and not is_staircase:
                    raise InputError("the row is too short; leave a closed road's cell empty")
            for name, column in wanted.items():
                if column + 1 < len(cells):
                    with faults.at(place):
                        values[column] = _road(cells[column + 1], notation, f"column {shown(name)}")
    if placeholder := next((cell for cell in entries if cell and is_blank(cell)), None):
        notify(f"{file}: {shown(placeholder)} is read as a closed road")
    return RoadTable(origins, goals, matrix, file, _unit_of(words, stated_unit))


def _unit_of(words: list[str], stated: str | None) -> str | None:
    open_roads = [word for word in words if word.lower() not in _CLOSED]
    return "h" if one_form(open_roads, stated) is Form.COLON or stated == "h:mm" else stated


def _without_extra_rows(
    body: list[table.Record], goals: dict[str, int], file: str
) -> tuple[list[table.Record], str | None]:
    """The rows that belong to sites, and the unit that a row below the header states."""
    (place, cells), unit = body[0], None
    if len(body) > 1 and cells[0] not in goals and not any(c[:1].isdigit() for c in cells):
        notify(f"{file}: {place} is taken as a row of units")
        body, unit = body[1:], synonyms.meaning(cells[-1], synonyms.UNITS)
    place, cells = body[-1]
    if len(body) > 1 and cells[0] not in goals and synonyms.meaning(cells[0], synonyms.TOTALS):
        notify(f"{file}: {place} is taken as a row of totals")
        body = body[:-1]
    return body, unit


def _road(cell: str, notation: Notation, column: str) -> tuple[float, ...]:
    if is_blank(cell) or cell.lower() in _CLOSED:
        return (math.inf,) * 3
    return tuple(notation.triangle(cell, column, timed=True))


def _list_of_roads(records: table.Records, kind: str, options: ReadOptions, file: str) -> RoadTable:
    roads: dict[tuple[str, str], tuple[float, ...]] = {}
    with Faults() as faults:
        given = table.read(records, LIST_OF_ROADS, options, file, faults)
        given.require("from", "to", kind)
        for row in given.rows:
            with faults.at(row.place):
                ends = row.required("from"), row.required("to")
                value = _road(row.cells[kind], row.notation, kind)
                if roads.setdefault(ends, value) != value:
                    raise InputError("an earlier row gives this road another value")
    sites = _positions(list(dict.fromkeys(name for ends in roads for name in ends)))
    matrix = np.full((len(sites), len(sites), 3), math.inf)
    for (origin, goal), value in roads.items():
        matrix[sites[origin], sites[goal]] = value
    words = [word for row in given.rows for word in parts_of(row.text(kind))]
    result = RoadTable(sites, sites, matrix, file, _unit_of(words, given.units[kind]))
    unlisted = len(sites) * (len(sites) - 1) - sum(origin != goal for origin, goal in roads)
    if unlisted and not _is_one_half(result):
        notify(f"{file}: it does not list {counted(unlisted, 'road')}; each is taken as closed")
    return result


def _square(roads: RoadTable) -> np.ndarray:
    """The cells with their columns in the order of the rows."""
    column = Spellings(roads.goals)
    return roads.cells[:, [roads.goals[column(name)] for name in roads.origins]]


def _is_one_half(roads: RoadTable) -> bool:
    """Whether no round trip at all is possible, which nobody would type on purpose."""
    is_ours = any(name.startswith(_DEPOT) for name in roads.origins)
    if is_ours or not all(map(Spellings(roads.goals).find, roads.origins)):
        return False
    is_open = np.isfinite(_square(roads)[..., 1]) & ~np.eye(len(roads.origins), dtype=bool)
    if (is_open & is_open.T).any() or not is_open.any():
        return False
    from scipy.sparse.csgraph import connected_components

    return connected_components(is_open, connection="strong")[0] == len(is_open)


def _mirrored(roads: RoadTable) -> RoadTable:
    notify(f"{roads.file}: it gives each road in one direction only, so that half is mirrored")
    cells = _square(roads)
    return replace(roads, goals=roads.origins, cells=np.minimum(cells, cells.transpose(1, 0, 2)))


def rows_of(
    matrix: np.ndarray, depots: Sequence[Depot], customers: Sequence[Customer]
) -> list[list[table.Cell]]:
    names = [*map(label, depots), *map(label, customers)]

    body = [
        [name, *(table.cell_of(*c) for c in row)]
        for name, row in zip(names, matrix.tolist(), strict=True)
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
