"""Every solution of one period from enumerated routes whose reduced costs sum to less than a gap.

This is a search for exact covers, as in Knuth's Algorithm X. It takes the customer with the fewest
sets left, tries each of them, and strikes out the sets that then overlap or cost too much. A subset
row in which no set can count any more uses up its dual of the gap. Only when the sets fit together
does it choose a route for each.
"""

from typing import NamedTuple

import numpy as np

from ....common.compiling import Array, inlined, kernel, lowest_bit, record
from ....instances.results.pareto import TIE
from .. import tuning
from ..problem import BITS

SOLUTION = record(("cost", "f8"), ("latency", "f8"), ("fleet", "i8"), ("next", "i8"))
# One for each vehicle: the load that is left, what the sets before it have spent, how many
# candidates it has, the customer that it must serve, and the place, set and route that it tries.
FRAME = record(
    ("load", "f8"),
    ("spent", "f8"),
    ("candidates", "i8"),
    ("customer", "i8"),
    ("place", "i8"),
    ("set", "i8"),
    ("route", "i8"),
    ("spare", "f8"),  # what is left of the gap for its route and the later ones
)


class Sets(NamedTuple):
    """The pool's distinct sets of customers, in ascending order of `least`."""

    customers: Array  # [set, word], as bits
    rows: Array  # [set, word]: the subset rows in which it counts, as bits
    least: Array  # the least reduced cost of the set's routes
    load: Array
    first_route: Array  # a set's routes run from here to the next set's, cheapest first
    row_dual: Array  # [row]


class Stack(NamedTuple):
    """The search's state. The first index of each array but the last two is the depth."""

    frames: Array
    candidates: Array  # the sets that are still possible, in order
    having: Array  # [depth, customer, word]: a bit for each candidate that has the customer
    unserved: Array  # the customers, as bits
    unpaid: Array  # the subset rows in which no chosen set counts, but a candidate does
    fitting: Array  # [word]: a bit for each candidate that goes with the set that is being tried
    breadth: Array  # [customer]: room for counting


class Choices(NamedTuple):
    """The pool's routes. `fleet` adds up to a hash of which vehicles go where."""

    reduced_cost: Array
    cost: Array
    latency: Array
    fleet: Array
    vehicle_class: Array
    class_size: Array  # how many vehicles the route's class has


class FoundCovers(NamedTuple):
    """For each `fleet`, the nondominated solutions so far, chained from a hash bucket."""

    table: Array
    routes: Array  # [solution, k]; filled up with -1
    buckets: Array
    used: Array  # holds the number of entries
    least_spent: Array  # holds the least that any solution has spent


@inlined
def _record(choices: Choices, frames: Array, count: int, solutions: FoundCovers) -> None:
    new = solutions.table[solutions.used[0]]
    new.cost, new.latency, new.fleet = 0.0, 0.0, 0
    for k in range(count):
        new.cost += choices.cost[frames[k].route]
        new.latency += choices.latency[frames[k].route]
        new.fleet += choices.fleet[frames[k].route]
    bucket = new.fleet % len(solutions.buckets)
    before, other = -1, solutions.buckets[bucket]
    while other >= 0:
        rival, alike = solutions.table[other], solutions.table[other].fleet == new.fleet
        if (
            alike
            and rival.cost <= new.cost * (1 + TIE)
            and rival.latency <= new.latency * (1 + TIE)
        ):
            return
        if not (alike and new.cost <= rival.cost and new.latency <= rival.latency):
            before = other
        elif before < 0:
            solutions.buckets[bucket], rival.fleet = rival.next, -1
        else:
            solutions.table[before].next, rival.fleet = rival.next, -1
        other = rival.next
    for k in range(solutions.routes.shape[1]):
        solutions.routes[solutions.used[0], k] = frames[k].route if k < count else -1
    new.next, solutions.buckets[bucket] = solutions.buckets[bucket], solutions.used[0]
    solutions.used[0] += 1


@inlined
def _has_a_vehicle(choices: Choices, frames: Array, k: int) -> bool:
    route, taken = frames[k].route, 0
    for earlier in range(k):
        taken += choices.vehicle_class[frames[earlier].route] == choices.vehicle_class[route]
    return taken < choices.class_size[route]


@inlined
def _choose_routes(
    sets: Sets,
    choices: Choices,
    frames: Array,
    count: int,
    spare: float,
    solutions: FoundCovers,
    work: int,
) -> int:
    """Record each choice of routes that costs less than `spare` above the sets' cheapest ones.

    Gives the work that is left.
    """
    k, frames[0].route, frames[0].spare = 0, sets.first_route[frames[0].set] - 1, spare
    while k >= 0:
        if work <= 0 or solutions.used[0] == len(solutions.table):
            return 0
        frame, work = frames[k], work - 2
        frame.route += 1
        extra = np.inf
        if frame.route < sets.first_route[frame.set + 1]:
            extra = choices.reduced_cost[frame.route] - sets.least[frame.set]
        if extra >= frame.spare:
            k -= 1
        elif not _has_a_vehicle(choices, frames, k):
            continue
        elif k + 1 < count:
            k += 1
            frames[k].route = sets.first_route[frames[k].set] - 1
            frames[k].spare = frame.spare - extra
        else:
            _record(choices, frames, count, solutions)
            work -= tuning.WORK_OF_A_SOLUTION
    return work


@kernel
def mark_needless(first_route: Array, choices: Choices, is_needless: Array) -> None:
    """Mark each route that an earlier one of its set matches, with the same moves."""
    for chosen in range(len(first_route) - 1):
        for route in range(first_route[chosen], first_route[chosen + 1]):
            for rival in range(first_route[chosen], route):
                if (
                    choices.fleet[rival] == choices.fleet[route]
                    and choices.cost[rival] <= choices.cost[route]
                    and choices.latency[rival] <= choices.latency[route]
                ):
                    is_needless[route] = True
                    break


@inlined
def _mark_fitting(sets: Sets, stack: Stack, depth: int, spare: float) -> int:
    """Fill `fitting` with the candidates under `spare` that do not overlap. Gives its length."""
    frame, fitting = stack.frames[depth], stack.fitting
    cheap, high = 0, frame.candidates
    while cheap < high:
        middle = (cheap + high) // 2
        if sets.least[stack.candidates[depth, middle]] < spare:
            cheap = middle + 1
        else:
            high = middle
    length = cheap // BITS + 1
    for k in range(length):
        fitting[k] = ~(-1 << min(BITS, cheap - k * BITS))
    for word in range(sets.customers.shape[1]):
        bits = sets.customers[frame.set, word]
        stack.unserved[depth + 1, word] = stack.unserved[depth, word] ^ bits
        while bits:
            customer = word * BITS + lowest_bit(bits)
            for k in range(length):
                fitting[k] &= ~stack.having[depth, customer, k]
            bits &= bits - 1
    return length


@inlined
def _can_serve_the_rest(stack: Stack, depth: int, length: int) -> bool:
    """Whether each customer that is left has a fitting candidate."""
    for word in range(stack.unserved.shape[1]):
        bits = stack.unserved[depth + 1, word]
        while bits:
            customer, k = word * BITS + lowest_bit(bits), 0
            while k < length and not stack.having[depth, customer, k] & stack.fitting[k]:
                k += 1
            if k == length:
                return False
            bits &= bits - 1
    return True


@inlined
def _hand_on_fitting(stack: Stack, depth: int, length: int) -> None:
    kept = 0
    for k in range(length):
        bits = stack.fitting[k]
        while bits:
            stack.candidates[depth + 1, kept] = stack.candidates[depth, k * BITS + lowest_bit(bits)]
            kept += 1
            bits &= bits - 1
    stack.frames[depth + 1].candidates = kept


@inlined
def _duals_of_lost_rows(sets: Sets, stack: Stack, depth: int) -> float:
    total, chosen = 0.0, stack.frames[depth].set
    for word in range(sets.rows.shape[1]):
        unpaid = stack.unpaid[depth, word] & ~sets.rows[chosen, word]
        lost = unpaid
        for place in range(stack.frames[depth + 1].candidates):
            lost &= ~sets.rows[stack.candidates[depth + 1, place], word]
        stack.unpaid[depth + 1, word] = unpaid ^ lost
        while lost:
            total += sets.row_dual[word * BITS + lowest_bit(lost)]
            lost &= lost - 1
    return total


@inlined
def _choose_customer(sets: Sets, stack: Stack, depth: int, gap: float) -> None:
    """Sort the candidates by customer, and take the one with the fewest.

    A cheap candidate counts for more, as more can follow it.
    """
    frame, breadth = stack.frames[depth], stack.breadth
    for customer in range(len(breadth)):
        breadth[customer] = 0.0
        for k in range(frame.candidates // BITS + 1):
            stack.having[depth, customer, k] = 0
    for place in range(frame.candidates):
        other = stack.candidates[depth, place]
        spare = 1 - (frame.spent + sets.least[other]) / gap
        if spare <= 0:
            frame.candidates = place
            break
        for word in range(sets.customers.shape[1]):
            bits = sets.customers[other, word]
            while bits:
                customer = word * BITS + lowest_bit(bits)
                breadth[customer] += tuning.LEAST_BREADTH + spare**3
                stack.having[depth, customer, place // BITS] |= 1 << place % BITS
                bits &= bits - 1
    frame.place, frame.customer = 0, -1
    for word in range(sets.customers.shape[1]):
        bits = stack.unserved[depth, word]
        while bits:
            customer = word * BITS + lowest_bit(bits)
            if frame.customer < 0 or breadth[customer] < breadth[frame.customer]:
                frame.customer = customer
            bits &= bits - 1


@inlined
def _choose_next_set(stack: Stack, depth: int) -> bool:
    frame = stack.frames[depth]
    while frame.place < frame.candidates:
        bits = stack.having[depth, frame.customer, frame.place // BITS] >> frame.place % BITS
        if bits:
            frame.place += lowest_bit(bits) + 1
            frame.set = stack.candidates[depth, frame.place - 1]
            return True
        frame.place += BITS - frame.place % BITS
    return False


@kernel
def combine(
    sets: Sets,
    choices: Choices,
    capacity: Array,
    gap: float,
    stack: Stack,
    solutions: FoundCovers,
    work: int,
    stop: Array,
) -> int:
    """Gives what is left of `work`, or 0 if that or the table of solutions ran out, or on `stop`.

    `stack` comes with its first depth filled in. `capacity[k]` is what k vehicles can carry.
    """
    frames, depth = stack.frames, 0
    _choose_customer(sets, stack, 0, gap)
    while depth >= 0:
        if stop[0] or work <= 0:
            return 0
        if not _choose_next_set(stack, depth):
            depth -= 1
            continue
        frame, after, idle = frames[depth], frames[depth + 1], len(capacity) - depth - 2
        after.spent, after.load = (
            frame.spent + sets.least[frame.set],
            frame.load - sets.load[frame.set],
        )
        if after.load > capacity[idle]:
            continue
        length = _mark_fitting(sets, stack, depth, gap - after.spent if idle else 0.0)
        work -= tuning.WORK_OF_A_TRIAL + tuning.WORK_OF_A_CANDIDATE * length
        if not _can_serve_the_rest(stack, depth, length):
            continue
        _hand_on_fitting(stack, depth, length)
        work -= after.candidates
        after.spent += _duals_of_lost_rows(sets, stack, depth)
        if after.spent >= gap:
            continue
        if after.candidates:
            depth += 1
            _choose_customer(sets, stack, depth, gap)
            work -= tuning.WORK_OF_A_TRIAL + tuning.WORK_OF_A_CANDIDATE * after.candidates
        else:
            solutions.least_spent[0] = min(solutions.least_spent[0], after.spent)
            work = _choose_routes(
                sets, choices, frames, depth + 1, gap - after.spent, solutions, work
            )
    return max(0, work)
