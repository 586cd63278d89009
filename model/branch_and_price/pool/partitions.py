"""Every way to serve one period with listed routes whose reduced costs sum to less than a gap.

The search takes the first customer that is still unserved, and tries each set of customers that
begins with it. Only when the sets fit together does it choose a route for each.
"""

from typing import NamedTuple

from ....common.compiling import Array, inlined, kernel, lowest_bit, record
from ....instances.results.pareto import TIE
from ..pricing.extension import DONE, FULL, STOPPED

WAY = record(("cost", "f8"), ("latency", "f8"), ("fleet", "i8"), ("next", "i8"))
FRAME = record(("left", "i8"), ("spent", "f8"), ("load", "f8"), ("set", "i8"), ("route", "i8"))
_EXPANSION_WORK = 20  # recording a way takes about as long as trying this many sets


class Sets(NamedTuple):
    """The pool's distinct sets of customers, by their first customer and then by `least`."""

    customers: Array  # as bits
    least: Array  # the least reduced cost of the set's routes
    load: Array
    first_route: Array  # a set's routes run from here to the next set's, cheapest first
    first_set: Array  # for each customer, where the sets that begin with it start
    by_customers: Array  # the sets in ascending order of `customers`


class Choices(NamedTuple):
    """The pool's routes. `fleet` adds up to a number that tells which vehicles go where."""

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
def _set_of(sets: Sets, customers: int) -> int:
    low, high = 0, len(sets.by_customers) - 1
    while low < high:
        middle = (low + high) // 2
        if sets.customers[sets.by_customers[middle]] < customers:
            low = middle + 1
        else:
            high = middle
    return sets.by_customers[low] if sets.customers[sets.by_customers[low]] == customers else -1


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
    ways: Ways,
    work: int,
    stop: Array,
) -> int:
    """`stack[0]` holds all customers and their load. `room[k]` is what k vehicles can carry."""
    vehicles, depth = len(room) - 1, 0
    stack[0].set = -1
    while depth >= 0:
        if stop[0]:
            return STOPPED
        if work <= 0:
            return FULL
        frame = stack[depth]
        customer = lowest_bit(frame.left)
        chosen, end = max(frame.set + 1, sets.first_set[customer]), sets.first_set[customer + 1]
        while chosen < end and sets.customers[chosen] & ~frame.left:
            if frame.spent + sets.least[chosen] >= gap:
                break
            chosen, work = chosen + 1, work - 1
        if chosen >= end or frame.spent + sets.least[chosen] >= gap:
            depth -= 1
            continue
        frame.set, after, idle = chosen, stack[depth + 1], vehicles - depth - 1
        after.left, after.set = frame.left ^ sets.customers[chosen], -1
        after.spent, after.load = frame.spent + sets.least[chosen], frame.load - sets.load[chosen]
        work -= 5
        if after.left == 0:
            work = _choose_routes(sets, choices, stack, depth + 1, gap - after.spent, ways, work)
        elif idle == 0 or after.load > room[idle]:
            continue
        elif idle > 1:
            depth += 1
        else:
            after.set = _set_of(sets, after.left)  # the last vehicle takes all that is left
            if after.set >= 0 and after.spent + sets.least[after.set] < gap:
                spare = gap - after.spent - sets.least[after.set]
                work = _choose_routes(sets, choices, stack, depth + 2, spare, ways, work)
    return DONE if work > 0 else FULL
