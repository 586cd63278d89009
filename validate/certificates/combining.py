"""The values of all plans that listed routes make within a gap.

Each period is served in every possible way. The periods are then chained by where the vehicles
stand. Among plans that leave them in the same places, only the nondominated ones are followed.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ...common.errors import TooHard
from ...common.watching import Watch
from ...instances import Rules
from .data import Array, PeriodData
from .fleet import ClassedFleet
from .labelling import WORD
from .partitions import CustomerSets, FoundWays, RouteTerms, ways_to_serve
from .pool import ListedRoutes

_BUCKETS = 10_007
_BYTES_PER_STATE = 1000
_BYTES_PER_POINT = 100


def combined(
    periods: Sequence[PeriodData],
    pools: Sequence[ListedRoutes],
    gap: float,
    fleet: ClassedFleet,
    rules: Rules,
    memory: float,
    watch: Watch,
) -> Array:
    """[plan, cost or latency]: points that match or beat every plan within the gap."""
    states = {fleet.standing.tobytes(): np.zeros((1, 2))}
    for data, pool in zip(periods, pools, strict=True):
        is_last = data is periods[-1]
        ways = _ways(data, pool, gap, fleet, is_last, memory, watch)
        reached: dict[bytes, list[Array]] = defaultdict(list)
        held = 0
        for state, so_far in states.items():
            standing = np.frombuffer(state, np.int64).reshape(fleet.standing.shape)
            for (leaving, arriving), values in ways:
                watch.check()
                if (after := _moved(standing, leaving, arriving, rules)) is None:
                    continue
                if held + _BYTES_PER_POINT * len(so_far) * len(values) > memory:
                    raise TooHard
                sums = _nondominated((so_far[:, None] + values).reshape(-1, 2))
                reached[b"" if is_last else after.tobytes()].append(sums)
                held += _BYTES_PER_STATE + after.nbytes + sums.nbytes
        states = {state: _nondominated(np.vstack(parts)) for state, parts in reached.items()}
    return states.get(b"", np.zeros((0, 2)))


def _moved(standing: Array, leaving: Array, arriving: Array, rules: Rules) -> Array | None:
    """Where the vehicles stand afterwards, or None if too few are there to leave.

    Those that wait at the right depot go first, since a free one can do all that they can.
    """
    waiting = np.maximum(0, standing[:, :-1] - leaving)
    free = standing[:, -1] - np.maximum(0, leaving - standing[:, :-1]).sum(axis=1)
    if (free < 0).any():
        return None
    if rules.idle == "stay":
        return np.column_stack([waiting + arriving, free])
    return np.column_stack([arriving, free + waiting.sum(axis=1)])


def _nondominated(points: Array) -> Array:
    points = points[np.lexsort((points[:, 1], points[:, 0]))]
    fastest_before = np.minimum.accumulate(np.append(np.inf, points[:-1, 1]))
    return points[points[:, 1] < fastest_before]


def _ways(
    data: PeriodData,
    pool: ListedRoutes,
    gap: float,
    fleet: ClassedFleet,
    is_last: bool,
    memory: float,
    watch: Watch,
) -> list[tuple[Array, Array]]:
    """For each count of routes [leaving or arriving, class, depot], the best values with it."""
    shape = 2, len(fleet.room), data.depots
    if data.nodes == data.depots:
        return [(np.zeros(shape, dtype=np.int64), np.zeros((1, 2)))]
    sets, order = _sets(data, pool)
    numbers = np.arange(np.prod(shape)).reshape(shape)
    leaving = numbers[0, pool.vehicle_class, pool.start]
    arriving = numbers[1, pool.vehicle_class, 0 if is_last else pool.end]  # then it cannot matter
    routes = RouteTerms(*(a[order] for a in (pool.excess, *pool.values, leaving, arriving)))

    total, most = data.load[:, -1].sum(), min(len(fleet.largest), data.nodes - data.depots)
    due = total * (1 - 1e-9) - np.append(0, fleet.largest[:most, -1])[::-1]
    places = int(memory / (_BYTES_PER_STATE + 32 * numbers.size))
    moves = np.empty((places, numbers.size), dtype=np.int64)
    ways = FoundWays(np.empty((places, 2)), moves, np.empty(places, int), np.full(_BUCKETS, -1))
    count = ways_to_serve(sets, routes, due, gap, ways, watch.flag)
    watch.check()
    if count < 0:
        raise TooHard
    alike = defaultdict(list)
    for way in range(count):
        alike[moves[way].tobytes()].append(way)
    return [(moves[w[0]].reshape(shape), _nondominated(ways.values[w])) for w in alike.values()]


def _sets(data: PeriodData, pool: ListedRoutes) -> tuple[CustomerSets, Array]:
    """The routes' sets of customers, and the order of routes that they refer to."""
    serves = pool.successor[data.depots :] >= 0
    rarest_first = np.argsort(serves.sum(axis=1))  # which keeps the top of the search narrow
    members = np.zeros((len(pool.excess), len(serves) // WORD + 1), dtype=np.int64)
    load = np.zeros(len(pool.excess))
    for bit, customer in enumerate(rarest_first):
        members[serves[customer], bit // WORD] |= 1 << bit % WORD
        load[serves[customer]] += data.load[data.depots + customer, -1]
    first = serves[rarest_first].argmax(axis=0)

    # In this order, the first route of each set has its least excess.
    routes = np.lexsort((pool.excess, first))
    _, place, group = np.unique(members[routes], axis=0, return_index=True, return_inverse=True)
    leader = place[group.ravel()]
    grouped, leaders = np.argsort(leader, kind="stable"), routes[np.sort(place)]
    first_set = np.searchsorted(first[leaders], np.arange(len(serves) + 1))
    first_route = np.searchsorted(leader[grouped], np.append(np.sort(place), len(routes)))
    sets = CustomerSets(
        members[leaders], pool.excess[leaders], load[leaders], first_set, first_route
    )
    return sets, routes[grouped]
