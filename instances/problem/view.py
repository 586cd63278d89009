"""One period as plain arrays, for heuristics that are written outside the package."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .matrix import ranked

if TYPE_CHECKING:
    from .instance import Instance


@dataclass(frozen=True, eq=False)
class PeriodView:
    """A period's ranked data. Sites are numbered from 0, with the depots first.

    Attributes:
        ids: Each site's id.
        depots: How many depots there are.
        is_open: [from, to]: whether the road can be driven. Roads between depots, and from a site
            to itself, cannot.
        cost: [from, to], and infinite on every road that is not open. So is `time`.
        time: The travel time alone, without any service.
        load: [site, measure]: the demand as the capacity rule counts it. There is one measure,
            except under the worst-case rule with a fuzzy capacity.
        capacity: [vehicle, measure]. A route fits if its loads add up to no more in each measure.
        weight: [site]: what its arrival is multiplied by in the latency.
        service: [site]. It is 0 where none is given, and so is `earliest`.
        earliest: [site]: when service may start.
        latest: [site]. It is infinite where none is given, and so is `max_duration`.
        max_duration: [vehicle]: when it must be back.
    """

    ids: tuple[str, ...]
    depots: int
    is_open: np.ndarray
    cost: np.ndarray
    time: np.ndarray
    load: np.ndarray
    capacity: np.ndarray
    weight: np.ndarray
    service: np.ndarray
    earliest: np.ndarray
    latest: np.ndarray
    max_duration: np.ndarray

    @classmethod
    def of(cls, instance: "Instance", t: int) -> "PeriodView":
        from .loads import Loads

        depots, customers, loads = (
            len(instance.depots),
            instance.periods[t].customers,
            Loads.of(instance),
        )
        cost, time = (ranked(instance.matrix(t, name)) for name in ("cost", "time"))
        is_open = np.isfinite(cost) & np.isfinite(time) & ~np.eye(len(cost), dtype=bool)
        is_open[:depots, :depots] = False

        def by_site(values: list[float | None], default: float) -> np.ndarray:
            return _filled([None] * depots + values, default)

        return cls(
            ids=tuple(site.id for site in instance.sites(t)),
            depots=depots,
            is_open=is_open,
            cost=np.where(is_open, cost, np.inf),
            time=np.where(is_open, time, np.inf),
            load=np.pad(loads.demands[t], ((depots, 0), (0, 0))),
            capacity=loads.capacities,
            weight=by_site([c.latency_weight.rank for c in customers], 0.0),
            service=by_site([c.service.rank if c.service else None for c in customers], 0.0),
            earliest=by_site([c.earliest for c in customers], 0.0),
            latest=by_site([c.latest for c in customers], np.inf),
            max_duration=_filled([v.max_duration for v in instance.vehicles], np.inf),
        )


def _filled(values: list[float | None], default: float) -> np.ndarray:
    return np.array([default if value is None else value for value in values], dtype=float)
