"""Every way to serve one period with listed routes whose reduced costs sum to less than a gap.

The search takes the first customer that is still unserved, and tries each set of customers that
begins with it. Only when the sets fit together does it choose a route for each.
"""

from typing import NamedTuple

from ....common.compiling import Array, inlined, kernel, lowest_bit, record
from ....instances.results.pareto import TIE
from ..pricing.extension import DONE, FULL, STOPPED
from ..pricing.labels import BITS

WAY = record(("cost", "f8"), ("latency", "f8"), ("fleet", "i8"), ("next", "i8"))
# One for each vehicle: the `key` and the load of the customers that are left, what the sets before
# it have spent, and the set and route that it tries.
FRAME = record(("key", "i8"), ("spent", "f8"), ("load", "f8"), ("set", "i8"), ("route", "i8"))
_EXPANSION_WORK = 20  # recording a way takes about as long as trying this many sets


class Sets(NamedTuple):
    """The pool's distinct sets of customers, by their first customer and then by `least`."""

    customers: Array  # [set, word], as bits
    key: Array  # a hash: the exclusive or of a random number for each customer
    least: Array  # the least reduced cost of the set's routes
    load: Array
    first_route: Array  # a set's routes run from here to the next set's, cheapest first
    first_set: Array  # for each customer, where the sets that begin with it start
    by_key: Array  # the sets in ascending order of `key`


class Choices(NamedTuple):
    """The pool's routes. `fleet` adds up to a hash of which vehicles go where."""

    reduced_cost: Array
    cost: Array
    latency: Array
    fleet: Array


class Ways(NamedTuple):
    """For each `fleet`, the nondominated ways so far, chained from a hash bucket."""

    table: Array
    routes: Array  # [way, k]; filled up with -1
    buckets: Array
    used: Array  # holds the number of entries


@inlined
def _set_of(sets: Sets, key: int, left: Array, depth: int) -> int:
    """The set of exactly the customers in `left[depth]`, whose hash is `key`, or -1."""
    low, high = 0, len(sets.by_key)
    while low < high:
        middle = (low + high) // 2
        if sets.key[sets.by_key[middle]] < key:
            low = middle + 1
        else:
            high = middle
    while low < len(sets.by_key) and sets.key[sets.by_key[low]] == key:
        differences = 0
        for word in range(left.shape[1]):
            differences |= sets.customers[sets.by_key[low], word] ^ left[depth, word]
        if not differences:
            return sets.by_key[low]
        low += 1
    return -1


@inlined
def _first_customer(left: Array, depth: int) -> int:
    """The first one in `left[depth]`, or -1 if there is none."""
    for word in range(left.shape[1]):
        if left[depth, word]:
            return word * BITS + lowest_bit(left[depth, word])
    return -1


@inlined
def _is_taken(sets: Sets, chosen: int, left: Array, depth: int) -> bool:
    taken = 0
    for word in range(left.shape[1]):
        taken |= sets.customers[chosen, word] & ~left[depth, word]
    return taken != 0


@inlined
def _record(choices: Choices, stack: Array, count: int, ways: Ways) -> None:
    new = ways.table[ways.used[0]]
    new.cost, new.latency, new.fleet = 0.0, 0.0, 0
    for k in range(count):
        new.cost += choices.cost[stack[k].route]
        new.latency += choices.latency[stack[k].route]
        new.fleet += choices.fleet[stack[k].route]
    bucket = new.fleet % len(ways.buckets)
    before, other = -1, ways.buckets[bucket]
    while other >= 0:
        rival, alike = ways.table[other], ways.table[other].fleet == new.fleet
        if (
            alike
            and rival.cost <= new.cost * (1 + TIE)
            and rival.latency <= new.latency * (1 + TIE)
        ):
            return
        if not (alike and new.cost <= rival.cost and new.latency <= rival.latency):
            before = other
        elif before < 0:
            ways.buckets[bucket], rival.fleet = rival.next, -1
        else:
            ways.table[before].next, rival.fleet = rival.next, -1
        other = rival.next
    for k in range(ways.routes.shape[1]):
        ways.routes[ways.used[0], k] = stack[k].route if k < count else -1
    new.next, ways.buckets[bucket] = ways.buckets[bucket], ways.used[0]
    ways.used[0] += 1


@inlined
def _choose_routes(
    sets: Sets, choices: Choices, stack: Array, count: int, spare: float, ways: Ways, work: int
) -> int:
    """Record each choice of routes that costs less than `spare` above the sets' cheapest ones.

    The choices turn like the digits of a counter. Gives the work that is left.
    """
    for k in range(count):
        stack[k].route = sets.first_route[stack[k].set]
    while work > 0 and ways.used[0] < len(ways.table):
        _record(choices, stack, count, ways)
        work -= _EXPANSION_WORK
        for k in range(count):
            frame = stack[k]
            spare += choices.reduced_cost[frame.route] - sets.least[frame.set]
            frame.route += 1
            if frame.route < sets.first_route[frame.set + 1]:
                extra = choices.reduced_cost[frame.route] - sets.least[frame.set]
                if extra < spare:
                    spare -= extra
                    break
            frame.route = sets.first_route[frame.set]
        else:
            return work
    return 0


@kernel
def combine(
    sets: Sets,
    choices: Choices,
    room: Array,
    gap: float,
    stack: Array,
    left: Array,
    ways: Ways,
    work: int,
    stop: Array,
) -> int:
    """`left[depth, word]` has the unserved customers, and starts with all, like `stack[0]`.

    `room[k]` is what k vehicles can carry.
    """
    vehicles, depth = len(room) - 1, 0
    stack[0].set = -1
    while depth >= 0:
        if stop[0]:
            return STOPPED
        if work <= 0:
            return FULL
        frame = stack[depth]
        customer = _first_customer(left, depth)
        chosen, end = max(frame.set + 1, sets.first_set[customer]), sets.first_set[customer + 1]
        while chosen < end and _is_taken(sets, chosen, left, depth):
            if frame.spent + sets.least[chosen] >= gap:
                break
            chosen, work = chosen + 1, work - 1
        if chosen >= end or frame.spent + sets.least[chosen] >= gap:
            depth -= 1
            continue
        frame.set, after, idle = chosen, stack[depth + 1], vehicles - depth - 1
        for word in range(left.shape[1]):
            left[depth + 1, word] = left[depth, word] ^ sets.customers[chosen, word]
        after.key, after.set = frame.key ^ sets.key[chosen], -1
        after.spent, after.load = frame.spent + sets.least[chosen], frame.load - sets.load[chosen]
        work -= 5
        if _first_customer(left, depth + 1) < 0:
            work = _choose_routes(sets, choices, stack, depth + 1, gap - after.spent, ways, work)
        elif idle == 0 or after.load > room[idle]:
            continue
        elif idle > 1:
            depth += 1
        else:
            after.set = _set_of(sets, after.key, left, depth + 1)  # the last vehicle takes all
            if after.set >= 0 and after.spent + sets.least[after.set] < gap:
                spare = gap - after.spent - sets.least[after.set]
                work = _choose_routes(sets, choices, stack, depth + 2, spare, ways, work)
    return DONE if work > 0 else FULL
