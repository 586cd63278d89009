"""One period as plain arrays, for heuristics that are written outside the package."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from .matrix import ranked

if TYPE_CHECKING:
    from .instance import Instance


def _nothing() -> np.ndarray:
    return np.zeros(0)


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
        request: [site]: the customer's number over all periods, or -1 for a depot. A customer who
            may wait is a site of several periods, and is to be served in at most one of them.
        waited: [site]: the time since the start of its own period. Add it to the arrival in the
            latency.
        is_last_chance: [site]: whether this is the last period in which it may be served.
        penalty: [site]: what it adds to the cost if it goes unserved, or infinity if it may not.
        unserved_latency: [site]: what it then adds to the latency.
        stock: [depot, measure]: all that has arrived there by this period, or infinity. All loads
            that have left the depot, in this period and the earlier ones, must fit it.
        may_serve: [vehicle, site]: whether the vehicle may drive in this period, and go there.
        fixed_cost: [vehicle]: what it costs to use it in this period.
        cost_factor: [vehicle]: what the costs of its roads are multiplied by.
        trips: [vehicle]: how many routes it may drive, with the time `reload` between two.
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
    request: np.ndarray = field(default_factory=_nothing)
    waited: np.ndarray = field(default_factory=_nothing)
    is_last_chance: np.ndarray = field(default_factory=_nothing)
    penalty: np.ndarray = field(default_factory=_nothing)
    unserved_latency: np.ndarray = field(default_factory=_nothing)
    stock: np.ndarray = field(default_factory=_nothing)
    may_serve: np.ndarray = field(default_factory=_nothing)
    fixed_cost: np.ndarray = field(default_factory=_nothing)
    cost_factor: np.ndarray = field(default_factory=_nothing)
    trips: np.ndarray = field(default_factory=_nothing)
    reload: np.ndarray = field(default_factory=_nothing)

    @classmethod
    def of(cls, instance: "Instance", t: int) -> "PeriodView":
        from .loads import Loads

        depots, customers, loads = (
            len(instance.depots),
            instance.customers(t),
            Loads.of(instance),
        )
        cost, time = (ranked(instance.matrix(t, name)) for name in ("cost", "time"))
        is_open = np.isfinite(cost) & np.isfinite(time) & ~np.eye(len(cost), dtype=bool)
        is_open[:depots, :depots] = False

        def by_site(values: list[float | None], default: float) -> np.ndarray:
            return _filled([None] * depots + values, default)

        t, fleet = t % len(instance.periods), instance.vehicles
        requests, length = instance.requests_in(t), instance.rules.period_length or 0.0
        allowed = [[True] * depots + [c.admits(v.id) for c in customers] for v in fleet]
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
            max_duration=_filled([v.max_duration for v in fleet], np.inf),
            request=np.array([-1] * depots + [request.number for request in requests]),
            waited=by_site([(t - request.first) * length for request in requests], 0.0),
            is_last_chance=np.array([False] * depots + [request.last == t for request in requests]),
            penalty=by_site([c.penalty.rank if c.penalty else None for c in customers], np.inf),
            unserved_latency=by_site([r.unserved_latency(length) for r in requests], 0.0),
            stock=loads.stock[t],
            may_serve=np.array(allowed) & [[vehicle.works_in(t + 1)] for vehicle in fleet],
            fixed_cost=_filled([v.fixed_cost.rank if v.fixed_cost else None for v in fleet], 0.0),
            cost_factor=np.array([vehicle.cost_factor for vehicle in fleet]),
            trips=np.array([vehicle.trips for vehicle in fleet]),
            reload=_filled([v.reload.rank if v.reload else None for v in fleet], 0.0),
        )


def _filled(values: list[float | None], default: float) -> np.ndarray:
    return np.array([default if value is None else value for value in values], dtype=float)
