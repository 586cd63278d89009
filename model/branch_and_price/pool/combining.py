"""All nondominated plans in a pool that lie within a gap, without any solver.

The reduced costs of a plan's routes add up to at most its distance from the bound. That leaves
few ways to serve each period, and the periods are then chained by where the vehicles stand. One
such sweep settles a whole stretch of the front, where a MILP would take one solve for each point.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ....common.watching import Watch
from ....instances.results.pareto import TIE
from ..pricing import extension
from ..pricing.labels import BITS
from ..problem import Array, Problem
from ..routes import Routes
from . import partitions

_MOST_WAYS = 100_000  # recorded for one period
_BUCKETS = 4093
_LINK_WORK = 20_000  # trying one fleet in one state takes as long as this many steps in the kernel


@dataclass(frozen=True, eq=False)
class Partial:
    """Plans up to some period: their values, and their routes as places in the pool, or -1."""

    values: Array
    routes: Array

    def nondominated(self) -> "Partial":
        order = np.lexsort((self.values[:, 1], self.values[:, 0]))
        latency = self.values[order, 1]
        best_before = np.minimum.accumulate(np.concatenate([[np.inf], latency[:-1]]))
        kept = order[latency * (1 + TIE) < best_before]
        return Partial(self.values[kept], self.routes[kept])

    def followed_by(self, later: "Partial") -> "Partial":
        first, second = np.indices((len(self.values), len(later.values))).reshape(2, -1)
        best = Partial(self.values[first] + later.values[second], np.column_stack([first, second]))
        first, second = best.nondominated().routes.T
        routes = np.hstack([self.routes[first], later.routes[second]])
        return Partial(self.values[first] + later.values[second], routes)


def best_plans(
    problem: Problem, pool: Routes, reduced_costs: Array, gap: float, work: int, watch: Watch
) -> Partial | None:
    """They match or beat every plan within `gap`. None if that takes more than `work` steps."""
    # A state has, for each class, the number of vehicles at each depot and then the free ones.
    start = np.array([[*vehicles.homed, vehicles.free] for vehicles in problem.classes])
    states = {start.tobytes(): Partial(np.zeros((1, 2)), np.zeros((1, 0), dtype=int))}
    for t in range(len(problem.periods)):
        fleets = _ways_to_serve(problem, t, pool, np.maximum(0, reduced_costs), gap, work, watch)
        if fleets is None or len(states) * len(fleets) * _LINK_WORK > work:
            return None
        reaching = defaultdict(list)
        for state, so_far in states.items():
            watch.check()
            standing = np.frombuffer(state, start.dtype).reshape(start.shape)
            onward = defaultdict(list)
            for (leaving, arriving), ways in fleets:
                after = _moved(problem, standing, leaving, arriving)
                if after is not None:
                    onward[b"" if t == len(problem.periods) - 1 else after.tobytes()].append(ways)
            for key, alternatives in onward.items():
                reaching[key].append(so_far.followed_by(_merged(alternatives)))
        states = {state: _merged(parts) for state, parts in reaching.items()}
    return states.get(b"", Partial(np.zeros((0, 2)), np.zeros((0, 0), dtype=int)))


def _merged(parts: list[Partial]) -> Partial:
    """Each part is nondominated in itself."""
    if len(parts) == 1:
        return parts[0]
    values, routes = np.vstack([p.values for p in parts]), np.vstack([p.routes for p in parts])
    return Partial(values, routes).nondominated()


def _moved(problem: Problem, standing: Array, leaving: Array, arriving: Array) -> Array | None:
    """The next state, or None if the vehicles are not there. Free ones are sent out last."""
    waiting = standing[:, :-1] - leaving
    free = standing[:, -1] + np.minimum(0, waiting).sum(axis=1)
    if (free < 0).any():
        return None
    waiting = np.maximum(0, waiting)
    if not problem.network.idle_stays:
        waiting, free = 0 * waiting, free + waiting.sum(axis=1)
    return np.column_stack([waiting + arriving, free])


def _ways_to_serve(
    problem: Problem,
    t: int,
    pool: Routes,
    reduced_costs: Array,
    gap: float,
    work: int,
    watch: Watch,
) -> list[tuple[Array, Partial]] | None:
    """For each count of vehicles [leaving or arriving, class, depot], the best ways with it."""
    period, shape = problem.periods[t], (2, len(problem.classes), problem.depots)
    vehicles = min(problem.network.vehicles, period.size)
    if not period.size:
        return [
            (np.zeros(shape, dtype=int), Partial(np.zeros((1, 2)), np.zeros((1, 0), dtype=int)))
        ]
    places = np.flatnonzero(pool.period == t)
    if not len(places):
        return []
    sets, order = _sets(problem, t, pool[places], reduced_costs[places])
    routes, places = pool[places[order]], places[order]
    numbers = np.arange(np.prod(shape)).reshape(shape)
    # After the last period it no longer matters where a vehicle stands.
    end = routes.end * (t + 1 < len(problem.periods))
    moves = np.stack(
        [numbers[0, routes.vehicle_class, routes.start], numbers[1, routes.vehicle_class, end]]
    )
    fleet = _random_keys(numbers.size, 2**61 // vehicles)[moves].sum(axis=0)
    cost, latency = routes.values.T.copy()
    choices = partitions.Choices(reduced_costs[places], cost, latency, fleet)

    total = period.load[:, 0].sum()
    room = np.concatenate([[0], problem.fleet_room[:vehicles, 0] + 1e-9 * total])
    stack = np.zeros(vehicles + 2, partitions.FRAME)
    stack["key"][0] = np.bitwise_xor.reduce(_random_keys(period.size))
    stack["load"][0] = total
    left = np.tile(_bits(period.size).sum(axis=0), (len(stack), 1))
    ways = partitions.Ways(
        np.empty(_MOST_WAYS, partitions.WAY),
        np.empty((_MOST_WAYS, vehicles), dtype=np.int32),
        np.full(_BUCKETS, -1),
        np.zeros(1, dtype=np.int64),
    )
    status = partitions.combine(sets, choices, room, gap, stack, left, ways, work, watch.flag)
    watch.check()
    if status != extension.DONE:
        return None
    table, chosen = ways.table[: ways.used[0]], ways.routes[: ways.used[0]]
    fleets = []
    for code in np.unique(table["fleet"][table["fleet"] >= 0]):
        mine = table["fleet"] == code
        values = np.column_stack([table["cost"][mine], table["latency"][mine]])
        in_pool = np.where(chosen[mine] >= 0, places[chosen[mine]], -1)
        first = chosen[mine.argmax()]
        counts = np.bincount(moves[:, first[first >= 0]].ravel(), minlength=numbers.size)
        fleets.append((counts.reshape(shape), Partial(values, in_pool)))
    return fleets


def _sets(
    problem: Problem, t: int, routes: Routes, reduced_costs: Array
) -> tuple[partitions.Sets, Array]:
    """The routes grouped by their customers, and the order of routes that the groups refer to."""
    period, depots = problem.periods[t], problem.depots
    served = routes.stops >= depots
    # Customers with few routes come first, which keeps the top of the search narrow.
    rarest_first = np.argsort(np.bincount(routes.stops[served], minlength=period.nodes)[depots:])
    rank = np.full(period.nodes + 1, period.size)  # depots and the filling of -1 get no bit
    rank[depots + rarest_first] = np.arange(period.size)
    ranks = rank[routes.stops]
    bits = np.pad(_bits(period.size), ((0, 1), (0, 0)))[ranks].sum(axis=1)
    first = ranks.min(axis=1)

    # By first customer and then by reduced cost, so each set is first met at its cheapest route.
    cheapest_first = np.lexsort((reduced_costs, first))
    _, met, of_route = np.unique(
        _as_scalars(bits[cheapest_first]), return_index=True, return_inverse=True
    )
    grouped, leaders = np.argsort(met[of_route], kind="stable"), cheapest_first[np.sort(met)]
    keys = np.bitwise_xor.reduce(np.append(_random_keys(period.size), 0)[ranks[leaders]], axis=1)
    sets = partitions.Sets(
        customers=bits[leaders],
        key=keys,
        least=reduced_costs[leaders],
        load=(period.load[routes.stops[leaders], 0] * served[leaders]).sum(axis=1),
        first_route=np.searchsorted(met[of_route][grouped], np.append(np.sort(met), len(routes))),
        first_set=np.searchsorted(first[leaders], np.arange(period.size + 1)),
        by_key=np.argsort(keys),
    )
    return sets, cheapest_first[grouped]


def _bits(customers: int) -> Array:
    """[customer, word]: each one's bit."""
    each, bits = np.arange(customers), np.zeros((customers, customers // BITS + 1), dtype=np.int64)
    bits[each, each // BITS] = 1 << each % BITS
    return bits


def _as_scalars(rows: Array) -> Array:
    """One item for each row, which sorts much faster than whole rows do."""
    return rows[:, 0] if rows.shape[1] == 1 else rows.view(f"V{rows[0].nbytes}").ravel()


def _random_keys(count: int, below: int = 2**62) -> Array:
    return np.random.default_rng(0).integers(below, size=count)
