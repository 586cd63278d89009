"""A period's ranked costs and times, with no more error than `Ticks.below` allows for."""

from collections.abc import Sequence

import numpy as np

from ...instances import Customer, Depot, Instance
from ...instances.problem.sites import EARTH_RADIUS
from ..constraints.ledger import RANKING
from .ticks import FLOAT_ERROR, Array, exact

_NEARLY_OPPOSITE, _ERROR_IF_OPPOSITE = 0.98, 1e-3  # the arcsine is then ill-conditioned; kilometres


def ranked_arcs(instance: Instance, t: int) -> tuple[Array, Array]:
    """[from, to]: the costs, and the times with the service before them. Both are inf if closed."""
    period, sites, depots = instance.periods[t], instance.sites(t), len(instance.depots)
    lengths = np.zeros((len(sites),) * 2)
    if len(sites) > depots and (period.cost is None or period.time is None):
        lengths = _lengths(sites)
    cost = lengths.copy() if period.cost is None else period.cost @ RANKING
    time = lengths / (instance.speed or 1) if period.time is None else period.time @ RANKING
    for (tail, head), passed in instance.detours(t).items():
        way = _lengths([sites[tail], *passed, sites[head]]).diagonal(1).sum() if passed else np.inf
        cost[tail, head], time[tail, head] = way, way / (instance.speed or 1)
    for site, customer in enumerate(instance.customers(t), depots):
        time[site] += customer.service.rank if customer.service else 0
    is_closed = np.isinf(cost) | np.isinf(time) | np.eye(len(sites), dtype=bool)
    is_closed[:depots, :depots] = True
    cost[is_closed] = time[is_closed] = np.inf
    return cost, time


def _lengths(sites: Sequence[Depot | Customer]) -> Array:
    """Distances that are too short, if anything. Places count from the first, exactly, so that
    their rounding is small beside the distances and not just beside the coordinates."""
    on_globe = sites[0].latitude is not None
    pairs = [(s.latitude, s.longitude) if on_globe else (s.x, s.y) for s in sites]
    places = [(exact(first or 0), exact(second or 0)) for first, second in pairs]
    offsets = [(a - places[0][0], b - places[0][1]) for a, b in places]
    if on_globe:
        offsets = [(north, (east + 180) % 360 - 180) for north, east in offsets]
    first, second = np.array(offsets, dtype=float).T
    span = np.abs([first, second]).max()
    if not on_globe:
        lengths = np.hypot(first[:, None] - first, second[:, None] - second)
        return np.maximum(0.0, lengths - FLOAT_ERROR * span)
    cosine = np.sin(np.radians([float(90 - abs(latitude)) for latitude, _ in places]))
    across = np.sqrt(np.outer(cosine, cosine)) * np.sin(np.radians(second[:, None] - second) / 2)
    half_chord = np.minimum(1.0, np.hypot(np.sin(np.radians(first[:, None] - first) / 2), across))
    error = 16 * FLOAT_ERROR * EARTH_RADIUS * np.radians(span)
    error += _ERROR_IF_OPPOSITE * (half_chord > _NEARLY_OPPOSITE)
    return np.maximum(0.0, 2 * EARTH_RADIUS * np.arcsin(half_chord) - error)
