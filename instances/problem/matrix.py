"""Cost and time matrices: read-only arrays of shape (sites, sites, 3); inf closes a road."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...common import limits
from ...common.errors import InputError
from ...common.scalars import items
from .fuzzy import Triangular
from .sites import EARTH_RADIUS

_CLOSED = (math.inf,) * 3
_PLAIN = {int, float}


def as_matrix(value: Any) -> np.ndarray:
    """From nested lists (None closes a road), or from a numeric array (inf closes a road)."""
    if isinstance(value, np.ndarray) and value.dtype.kind in "iuf":
        matrix = _from_array(value)
        closed = np.isposinf(matrix).all(axis=2)
    else:
        matrix, closed = _from_rows(items(value, ""))
    low, mode, high = np.moveaxis(matrix, 2, 0)
    valid = (low >= 0) & (low <= mode) & (mode <= high) & (high <= limits.MAGNITUDE)
    for row, column in np.argwhere(~(valid | closed))[:1]:
        Triangular.of(matrix[row, column], _cell(row, column))  # raises, with the cause
    matrix.flags.writeable = False
    return matrix


def _cell(row: int, column: int) -> str:
    return f"row {row + 1}, column {column + 1}"


def _from_array(array: np.ndarray) -> np.ndarray:
    size = len(array) if array.ndim else 0
    if array.shape not in ((size, size), (size, size, 3)):
        raise InputError(f"expected shape (n, n) or (n, n, 3), found {array.shape}")
    values = np.array(np.ma.filled(array.astype(float), math.inf))
    return crisp(values) if values.ndim == 2 else values


def _from_rows(rows: Sequence[Any]) -> tuple[np.ndarray, np.ndarray]:
    size = len(rows)
    limits.at_most(size, limits.SITES, "rows")
    matrix, closed = np.empty((size, size, 3)), np.zeros((size, size), bool)
    for r, row in enumerate(rows):
        cells = items(row, f"row {r + 1}")
        if len(cells) != size:
            cause = f"has {len(cells)} cells, but the matrix has {size} rows and must be square"
            raise InputError(cause, f"row {r + 1}")
        closed[r] = [cell is None for cell in cells]
        try:
            matrix[r] = [_triple(cell, r, c) for c, cell in enumerate(cells)]
        except OverflowError:
            raise InputError(f"a number is above {limits.MAGNITUDE:g}", f"row {r + 1}") from None
    return matrix, closed


def _triple(cell: Any, row: int, column: int) -> Sequence[float]:
    # Plain cells skip the slow checks here; as_matrix tests them all at once.
    if type(cell) in _PLAIN:
        return cell, cell, cell
    if type(cell) is list and len(cell) == 3 and _PLAIN.issuperset(map(type, cell)):
        return cell
    return _CLOSED if cell is None else tuple(Triangular.of(cell, _cell(row, column)))


def crisp(values: np.ndarray) -> np.ndarray:
    """A matrix whose triangles have no spread, without storing each value three times."""
    return np.broadcast_to(values[:, :, None], (*values.shape, 3))


def ranked(matrix: np.ndarray) -> np.ndarray:
    if matrix.strides[-1] == 0:  # made by `crisp`
        return matrix[..., 0].copy()
    return (matrix[..., 0] + matrix[..., 2] + 2 * matrix[..., 1]) / 4


def distances(points: Any) -> np.ndarray:
    x, y = np.asarray(points, float).reshape(-1, 2).T
    return np.hypot(x[:, None] - x, y[:, None] - y)


def great_circles(places: Any) -> np.ndarray:
    """Kilometres over a spherical Earth between (latitude, longitude) pairs, by the haversine."""
    latitude, longitude = np.radians(np.asarray(places, float).reshape(-1, 2)).T
    north = np.sin((latitude[:, None] - latitude) / 2) ** 2
    east = np.sin((longitude[:, None] - longitude) / 2) ** 2
    haversine = north + np.cos(latitude)[:, None] * np.cos(latitude) * east
    return 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(1.0, haversine)))


def selected(matrix: np.ndarray, rows: Sequence[int]) -> np.ndarray:
    """These rows and columns. Where one is taken twice, the road between its copies is free."""
    result = matrix[np.ix_(rows, rows)]
    result[np.equal.outer(rows, rows) & ~np.eye(len(rows), dtype=bool)] = 0
    return result
