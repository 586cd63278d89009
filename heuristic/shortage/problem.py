"""An instance as the arrays that the compiled search reads.

Each period has a slot for each trip of each vehicle. A packed plan lists, for each slot, the number
of stops, the start depot, the end depot and the requests.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...common.bundles import Bundle
from ...common.compiling import Array, record
from ...instances.crisp.network import Network, Trip
from ..kernels.problem import COST, HEADER, TIME, require_searchable

MEASURES = 3
NONE = -1  # in place of a stop, a slot, a node or a depot
NEVER = 1e300  # the deadline of one who has none; a closed arc takes longer than that
_NEIGHBOURS = 100

REQUEST = record(
    ("load", "f8", (MEASURES,)),
    ("weight", "f8"),
    ("earliest", "f8"),
    ("latest", "f8"),
    ("penalty", "f8"),
    ("unserved_latency", "f8"),
    ("remoteness", "f8"),  # from the depots
    ("first", "i8"),  # its own period
    ("last", "i8"),
    ("is_optional", "?"),
)
VEHICLE = record(
    ("capacity", "f8", (MEASURES,)),
    ("max_duration", "f8"),
    ("fixed_cost", "f8"),
    ("cost_factor", "f8"),
    ("reload", "f8"),
    ("trips", "i8"),
    ("home", "i8"),
    ("kind", "i8"),  # the number of its class
    ("twin", "i8"),  # the last vehicle before it that is just the same, or NONE
)


@dataclass(frozen=True, eq=False)
class ShortageProblem(Bundle):
    arcs: Array  # [period, from, to, COST or TIME], infinite if closed
    requests: Array
    vehicles: Array
    node: Array  # [period, request]: its row in `arcs`, or NONE
    may_serve: Array  # [period, vehicle, request]
    supply: Array  # [period, depot, measure]: all that has arrived by then
    opening_cost: Array  # [depot]
    near: Array  # [request]: others that share a period with it, itself and the nearest first
    size: Array  # [period]: its own customers
    first_column: Array  # 0, and the width of a packed plan
    periods: int
    depots: int
    max_depots: int
    most_trips: int
    measures: int  # those that the load rule has
    total_load: float  # never zero
    period_length: float
    has_stock: bool
    is_linked: bool
    chooses_depots: bool
    closed_routes: bool
    idle_stays: bool
    stop: Array  # [0] is raised from outside when the budget is spent

    @property
    def slots(self) -> int:
        return self.periods * len(self.vehicles) * self.most_trips


def compact(network: Network) -> ShortageProblem:
    require_searchable(network)
    depots, periods, count = network.depots, len(network.periods), len(network.requests)
    largest = max(period.size for period in network.periods)
    arcs = np.full((periods, depots + largest, depots + largest, 2), np.inf)
    node = np.full((periods, count), NONE)
    may_serve = np.zeros((periods, network.vehicles, count), dtype=bool)
    for t, period in enumerate(network.periods):
        used = depots + period.size
        arcs[t, :used, :used, COST], arcs[t, :used, :used, TIME] = period.cost, period.time
        node[t, period.request] = np.arange(depots, used)
        may_serve[t][:, period.request] = period.may_serve
    requests, vehicles = _requests(network), _vehicles(network, largest)
    most_trips = int(vehicles["trips"].max())
    return ShortageProblem(
        arcs=arcs,
        requests=requests,
        vehicles=vehicles,
        node=node,
        may_serve=may_serve,
        supply=_padded(np.minimum(network.stock_limit, NEVER)),
        opening_cost=network.opening_cost,
        near=_neighbours(network),
        size=np.bincount(network.requests.first, minlength=periods),
        first_column=np.array([0, count + HEADER * periods * network.vehicles * most_trips]),
        periods=periods,
        depots=depots,
        max_depots=network.max_depots,
        most_trips=most_trips,
        measures=network.load_limit.shape[1],
        total_load=float(requests["load"][:, 0].sum()) or 1.0,
        period_length=float(network.instance.rules.period_length or 0.0),
        has_stock=network.has_stock,
        is_linked=network.is_linked,
        chooses_depots=network.chooses_depots,
        closed_routes=network.closed_routes,
        idle_stays=network.idle_stays,
        stop=np.zeros(1, np.uint8),
    )


def _padded(loads: Array) -> Array:
    """The heaviest measure comes first, and measures that do not exist are zero."""
    widths = [(0, 0)] * (loads.ndim - 1) + [(0, MEASURES - loads.shape[-1])]
    return np.ascontiguousarray(np.pad(loads[..., ::-1], widths))


def _requests(network: Network) -> Array:
    given, depots = network.requests, network.depots
    requests = np.zeros(len(given), REQUEST)
    requests["first"], requests["last"] = given.first, given.last
    requests["is_optional"] = given.is_optional
    requests["penalty"], requests["unserved_latency"] = given.unserved.T
    for period in network.periods:
        for name, values in (
            ("load", _padded(period.load)),
            ("weight", period.weight),
            ("earliest", period.earliest[depots:]),
            ("latest", np.minimum(NEVER, period.deadlines[depots:])),
            ("remoteness", np.minimum(NEVER, period.time[:depots, depots:].min(axis=0))),
        ):
            requests[name][period.request] = values
    return requests


def _vehicles(network: Network, most_customers: int) -> Array:
    vehicles = np.zeros(network.vehicles, VEHICLE)
    vehicles["capacity"], vehicles["max_duration"] = (
        _padded(network.load_limit),
        np.minimum(NEVER, network.duration_limit),
    )
    vehicles["fixed_cost"], vehicles["cost_factor"] = network.fixed_cost, network.cost_factor
    vehicles["reload"], vehicles["trips"] = (
        network.reload,
        np.minimum(network.most_trips, most_customers),
    )
    vehicles["home"] = network.homes
    for kind, members in enumerate(network.classes):
        vehicles["kind"][list(members)] = kind
    latest: dict[tuple[bytes, int | None], int] = {}
    for k, (profile, home) in enumerate(zip(network.profiles, network.starts, strict=True)):
        vehicles["twin"][k] = latest.get((profile.tobytes(), home), NONE)
        latest[profile.tobytes(), home] = k
    return vehicles


def _neighbours(network: Network) -> Array:
    count, depots = len(network.requests), network.depots
    apart = np.full((count, count), np.inf, dtype=np.float32)
    for period in (period for period in network.periods if period.size):
        arcs = [matrix[depots:, depots:] for matrix in (period.cost, period.time)]
        length = sum(
            arc_cost / (np.max(arc_cost, where=arc_cost < np.inf, initial=0) or 1)
            for arc_cost in arcs
        )
        pairs = np.ix_(period.request, period.request)
        apart[pairs] = np.minimum(
            apart[pairs], np.minimum(np.minimum(length, np.transpose(length)), 3)
        )
    np.fill_diagonal(apart, -1)
    nearest = np.argsort(apart, axis=1, kind="stable")[:, :_NEIGHBOURS]
    return np.where(np.take_along_axis(apart, nearest, axis=1) < np.inf, nearest, NONE)


def trips(problem: ShortageProblem, packed: Array) -> Iterator[Trip]:
    values, at = packed.tolist(), 0
    for t, k in np.ndindex(problem.periods, len(problem.vehicles)):
        order = 0
        for _ in range(problem.most_trips):
            length, start, end = values[at : at + HEADER]
            at += HEADER + length
            if length:
                customers = problem.node[t, values[at - length : at]] - problem.depots
                yield Trip(t, k, start, tuple(customers.tolist()), end, order)
                order += 1


def rough_values(problem: ShortageProblem) -> Array:
    """A guess at the cost and the latency of a good plan. Neither is zero."""
    requests, entering = problem.requests, problem.arcs[:, :, problem.depots :, COST].min(axis=1)
    cost = 2 * entering[entering < np.inf].sum() or requests["penalty"].sum()
    is_reached = requests["remoteness"] < NEVER
    latency = 2 * requests["remoteness"][is_reached] @ requests["weight"][is_reached]
    return np.array([cost or 1.0, latency or 1.0])
