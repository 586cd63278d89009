"""An instance as the arrays that compiled code reads, and a plan as one row of small integers.

A packed plan lists, for each period and then each vehicle: the number of stops, the start depot,
the end depot and the stops. Sites are numbered as in the matrices, depots first.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ...common.bundles import Bundle
from ...common.compiling import Array
from ...instances import InputError
from ...instances.crisp.network import Network, Trip

COST, TIME = range(2)
EARLIEST, LATEST = range(2)
CLOSED = 1e14  # the cost of a closed arc; open ones cost at most 1
HEADER = 3  # numbers before each route's stops in a packed plan
_NEIGHBOURS = 100  # enough to find the few routes that one move ruins
_SPARE_STOPS = 5  # beyond what fits, since routes may be overloaded during the search
_MOST_CELLS = 60_000_000  # about a gigabyte of arcs


class Packing(Protocol):
    """What a run and its archive need to know of a problem. SearchProblem explains the fields."""

    @property
    def size(self) -> Array: ...
    @property
    def first_column(self) -> Array: ...
    @property
    def stop(self) -> Array: ...


@dataclass(frozen=True, eq=False)
class SearchProblem(Bundle):
    arcs: Array  # [period, from, to, COST or TIME]
    weight: Array  # [period, site]
    load: Array  # [period, site, measure], in units near one customer's demand
    size: Array  # [period]: customers
    first_column: Array  # [period]: where it begins in a packed plan; then that plan's width
    near: Array  # [period, site]: customers by distance, itself first
    capacity: Array  # [vehicle, measure]
    home: Array  # [vehicle]: its first depot, or -1
    window: Array  # [period, site, EARLIEST or LATEST]
    max_duration: Array  # [vehicle]: when it must be back
    usual_leg: float  # lateness counts in this unit, so that it weighs about as overloads do
    is_scheduled: bool  # whether a window or a working day can matter
    depots: int
    longest: int  # the most stops that a route is allowed during the search
    closed_routes: bool
    idle_stays: bool
    units: Array  # what 1 is worth in the instance's cost and latency
    stop: Array  # [0] is raised from outside when the budget is spent


def _unit(value: float) -> float:
    """A power of two, so that dividing by it is exact."""
    return 2.0 ** math.ceil(math.log2(value)) if value > 1e-300 else 1.0


def require_searchable(network: Network) -> None:
    sites = network.depots + max(period.size for period in network.periods)
    if (cells := len(network.periods) * sites * max(sites, network.vehicles)) > _MOST_CELLS:
        raise InputError(
            f"periods × sites × (sites or vehicles) is {cells:,}; search takes {_MOST_CELLS:,}"
        )


def compact(network: Network) -> SearchProblem:
    require_searchable(network)
    depots, periods = network.depots, len(network.periods)
    size = np.array([period.size for period in network.periods])
    sites = depots + size.max()
    arcs, weight = np.zeros((periods, sites, sites, 2)), np.zeros((periods, sites))
    load = np.zeros((periods, sites, network.load_limit.shape[1]))
    window, fitting = np.zeros((periods, sites, 2)), 0
    for t, period in enumerate(network.periods):
        used = depots + period.size
        arcs[t, :used, :used, COST], arcs[t, :used, :used, TIME] = period.cost, period.time
        weight[t, depots:used], load[t, depots:used] = period.weight, period.load
        window[t, :used] = np.column_stack([period.earliest, period.deadlines])
        lightest = np.cumsum(np.sort(period.load[:, -1]))
        fitting = max(fitting, int((lightest <= network.load_limit[:, -1].max()).sum()))
    closed = np.isinf(arcs[..., COST])
    arcs[closed] = 0
    arc_units = np.array([_unit(arcs[..., kind].max()) for kind in (COST, TIME)])
    arcs /= arc_units
    arcs[closed] = CLOSED, 1
    weight_unit, load_unit = _unit(weight.max()), _unit(load[..., -1].sum() / max(1, size.sum()))
    return SearchProblem(
        arcs=arcs,
        weight=weight / weight_unit,
        load=load / load_unit,
        size=size,
        first_column=np.cumsum([0, *(size + HEADER * network.vehicles)]),
        near=_neighbours(arcs, size, depots),
        capacity=np.ascontiguousarray(network.load_limit / load_unit),
        home=np.array([-1 if start is None else start for start in network.starts]),
        window=window / arc_units[TIME],
        max_duration=network.duration_limit / arc_units[TIME],
        usual_leg=_usual_leg(network) / float(arc_units[TIME]) or 1.0,
        is_scheduled=any(map(network.is_scheduled, range(periods))),
        depots=depots,
        longest=int(max(fitting + _SPARE_STOPS, size.max() // network.vehicles + 2)),
        closed_routes=network.closed_routes,
        idle_stays=network.idle_stays,
        units=arc_units * (1, weight_unit),
        stop=np.zeros(1, np.uint8),
    )


def _usual_leg(network: Network) -> float:
    quickest = [period.time[network.depots :].min(axis=1) for period in network.periods]
    return 2 * float(np.concatenate(quickest).mean())


def _neighbours(arcs: Array, size: Array, depots: int) -> Array:
    near = np.zeros((*arcs.shape[:2], min(_NEIGHBOURS, size.max())), np.int32)
    for t, count in enumerate(size):
        customers = slice(depots, depots + count)
        apart = arcs[t, customers, customers].sum(axis=2)
        apart = np.minimum(apart, apart.T)
        np.fill_diagonal(apart, -1)
        nearest = np.argsort(apart, axis=1, kind="stable")[:, :_NEIGHBOURS]
        near[t, customers, : nearest.shape[1]] = depots + nearest
    return near


def packed_plans(problem: Packing, count: int) -> Array:
    return np.zeros((count, problem.first_column[-1]), np.int16)


@dataclass(frozen=True, eq=False)
class Batch(Bundle):
    """Plans that are built or changed together."""

    weights: Array  # [plan, objective]: what each one minimises
    points: Array  # [plan, objective]: inf unless the plan is feasible
    plans: Array  # packed


def new_batch(problem: SearchProblem, weights: Array) -> Batch:
    points = np.full((len(weights), 2), np.inf)
    return Batch(np.ascontiguousarray(weights), points, packed_plans(problem, len(weights)))


def trips(problem: SearchProblem, packed: Array) -> Iterator[Trip]:
    values, at = packed.tolist(), 0
    for t in range(len(problem.size)):
        for k in range(len(problem.capacity)):
            length, start, end = values[at : at + HEADER]
            at += HEADER + length
            stops = values[at - length : at]
            if stops:
                yield Trip(t, k, start, tuple(site - problem.depots for site in stops), end)
