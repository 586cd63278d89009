"""The distances that TSPLIB defines on coordinates, beside the Euclidean ones (Reinelt 1991)."""

from collections.abc import Callable

import numpy as np

from ...problem.matrix import distances

_PI, _EARTH_RADIUS = 3.141592, 6378.388  # as TSPLIB has them; published optima depend on both


def _geographic(points: np.ndarray) -> np.ndarray:
    """Coordinates are degrees.minutes, latitude first."""
    degrees = np.trunc(points)
    latitude, longitude = (_PI * (degrees + 5 * (points - degrees) / 3) / 180).T
    across = np.cos(longitude[:, None] - longitude)
    apart, summed = np.cos(latitude[:, None] - latitude), np.cos(latitude[:, None] + latitude)
    cosine = np.clip(((1 + across) * apart - (1 - across) * summed) / 2, -1, 1)
    return np.trunc(_EARTH_RADIUS * np.arccos(cosine) + 1) * ~np.eye(len(points), dtype=bool)


def _pseudo_euclidean(points: np.ndarray) -> np.ndarray:
    squares = ((points[:, None] - points) ** 2).sum(axis=2)
    return np.ceil(np.sqrt(squares / 10))


METRICS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "CEIL_2D": lambda points: np.ceil(distances(points)),
    "GEO": _geographic,
    "ATT": _pseudo_euclidean,
}
