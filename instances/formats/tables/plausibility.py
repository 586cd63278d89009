"""Notes on data that can be read, but is unlikely to be what was meant."""

from collections.abc import Sequence

import numpy as np

from ....common.arguments import argument
from ....common.errors import notify, shown
from ....common.wording import counted
from ...problem.matrix import distances, great_circles
from ...problem.sites import Customer, Depot

_STRAY = 30  # times as far from the middle as the usual site
_WIDEST_REGION = 15  # degrees
_SAMPLE = 200  # sites among which the middle one is looked for


def note_odd_places(
    sites: Sequence[Depot | Customer], file: str, among: Sequence[Depot] | None = None
) -> None:
    """With `among`, only those sites get a note."""
    if len(sites) < 2 or not all(site.is_placed for site in sites):
        return
    on_globe = sites[0].latitude is not None
    places = np.array([(s.latitude, s.longitude) if on_globe else (s.x, s.y) for s in sites], float)
    span, far = np.ptp(places, axis=0).max(), np.abs(places).max(axis=0)
    could_be_degrees = (far <= (180, 90)).all() and 0 < span <= _WIDEST_REGION
    if among is None and not on_globe and could_be_degrees and far.max() > 3 * span:
        notify(
            f"{file}: x and y are read as a plane; if they are degrees, give "
            + argument("columns", {"X": "longitude", "Y": "latitude"})
        )
    measure = great_circles if on_globe else distances
    sample = places[:: len(places) // _SAMPLE + 1]
    middle = sample[measure(sample).sum(axis=1).argmin()]
    away = np.array([measure([middle, place])[0, 1] for place in places])
    apart = np.sort(away[away > 0])
    usual = apart[(len(apart) - 1) // 2] if len(apart) else 0.0
    strays = [site for site, d in zip(sites, away, strict=True) if d > _STRAY * usual]
    if strays := [site for site in strays if among is None or site in among]:
        names = ", ".join(map(shown, list(dict.fromkeys(site.id for site in strays))[:5]))
        notify(f"{file}: far from all other sites, so perhaps misplaced: {names}")


def note_free_roads(cells: np.ndarray, sites: Sequence[Depot | Customer], file: str) -> None:
    """`cells` has shape (sites, sites, 3), and lists the depots first."""
    depots = sum(isinstance(site, Depot) for site in sites)
    free = (cells[..., 2] == 0) & ~np.eye(len(sites), dtype=bool)
    free[:depots, :depots] = False
    if free.any():
        origin, goal = (shown(sites[k].id) for k in np.argwhere(free)[0])
        notify(
            f"{file}: 0 is given for {counted(int(free.sum()), 'road')}, as from {origin} to "
            f"{goal}; that makes a road free, and an empty cell closes it"
        )
