"""Every solution of one period: listed routes whose excesses sum to no more than a gap.

The search takes an unserved customer, and tries each set of customers that has it. Sets that
overlap a chosen one, or that would exceed the gap, are no candidates further down. Only when the
sets fit together does it choose a route for each.

The line's bound was credited with each subset row's allowance. A plan whose routes never count in
the row lies higher by that credit, so once no candidate counts in it, the credit is spent too.
"""

from typing import NamedTuple

import numpy as np

from ...common.caching import cached
from .bits import WORD, lowest_bit, lowest_bits
from .ticks import Array, compiled_helper


class CustomerSets(NamedTuple):
    """The routes' distinct sets of customers, in ascending order of `excess`."""

    members: Array  # [set, word], with a bit for each customer
    counts_in: Array  # [set, word], with a bit for each subset row
    excess: Array  # the least of the set's routes
    load: Array
    first_route: Array  # [set]: where its routes start. They are in order of their excess.
    credit: Array  # [subset row]
    customers: int


class RouteTerms(NamedTuple):
    """Each array is indexed [route]."""

    excess: Array
    cost: Array
    latency: Array
    leaving: Array  # a number for the class and the first depot
    arriving: Array  # another for the class and the last depot
    vehicle_class: Array
    vehicles: Array  # how many the class has


class FoundSolutions(NamedTuple):
    """`moves[solution, number]` counts a solution's routes by `leaving` and `arriving`."""

    values: Array  # [solution, cost or latency]
    moves: Array
    older: Array  # [solution]: the one before it in the same bucket
    newest: Array  # [bucket]


class Stack(NamedTuple):
    """The state of the search. The first index is the depth, which is the number of chosen sets."""

    served: Array  # [depth, word], like the next three of the sets before this depth
    counted: Array
    spent: Array
    load: Array
    candidates: Array  # [depth, place]
    number: Array  # of the candidates
    having: Array  # [depth, customer, word]: a bit for each candidate that has the customer
    customer: Array  # whom the set of this depth must have
    place: Array  # of the next candidate
    tried: Array  # the set
    picked: Array  # its route
    spent_with_routes: Array
    can_follow: Array  # [word]: a bit for each candidate that can follow the tried set
    breadth: Array  # [customer]

    @classmethod
    def empty(cls, sets: CustomerSets, most_routes: int) -> "Stack":
        def zeros(*shape: int) -> Array:
            return np.zeros((most_routes + 1, *shape), dtype=np.int64)

        count = len(sets.excess)
        candidates, number = np.empty((most_routes + 1, count), dtype=np.int32), zeros()
        candidates[0], number[0] = np.arange(count), count
        return cls(
            served=zeros(sets.members.shape[1]),
            counted=zeros(sets.counts_in.shape[1]),
            spent=zeros(),
            load=zeros(),
            candidates=candidates,
            number=number,
            having=zeros(sets.customers, count // WORD + 1),
            customer=zeros(),
            place=zeros(),
            tried=zeros(),
            picked=zeros(),
            spent_with_routes=zeros(),
            can_follow=np.zeros(count // WORD + 1, dtype=np.int64),
            breadth=np.zeros(sets.customers),
        )


@cached
def find_solutions(
    sets: CustomerSets,
    routes: RouteTerms,
    due: Array,
    gap: int,
    stack: Stack,
    found: FoundSolutions,
    stop: Array,
) -> tuple[int, int]:
    """Fill `found`. Gives their number, or -1 if they run out or `stop` is set, and the least that
    any solution spends, or `gap` if there is none.

    `due[k]` is the least load that k routes must carry for the other vehicles to manage.
    """
    is_needless = np.zeros(len(routes.excess), dtype=np.bool_)
    _mark_needless(sets, routes, is_needless)
    depth, count, least_spent = np.int64(0), np.int64(0), gap
    _choose_customer(sets, stack, depth, gap)
    while depth >= 0:
        if stop[0] or count == len(found.older):
            return -1, 0
        stack.tried[depth] = _next_set(stack, depth)
        if stack.tried[depth] < 0:
            depth -= 1
        elif not _add_set(sets, stack, depth, due, gap):
            continue
        elif stack.number[depth + 1]:
            depth += 1
            _choose_customer(sets, stack, depth, gap)
        else:  # nobody lacks a follower, though there is none: so all are served
            least_spent = min(least_spent, stack.spent[depth + 1])
            count = _with_all_routes(
                sets, routes, is_needless, stack, depth + 1, gap, found, count, stop
            )
    return int(count), least_spent


@compiled_helper
def _next_set(stack: Stack, depth: int) -> int:
    """The next candidate that has this depth's customer, or -1."""
    while stack.place[depth] < stack.number[depth]:
        word, bit = divmod(stack.place[depth], WORD)
        later = stack.having[depth, stack.customer[depth], word] >> bit
        if later:
            stack.place[depth] += lowest_bit(later) + 1
            return stack.candidates[depth, stack.place[depth] - 1]
        stack.place[depth] += WORD - bit
    return -1


@compiled_helper
def _add_set(sets: CustomerSets, stack: Stack, depth: int, due: Array, gap: int) -> bool:
    """Fill the next depth from the tried set. False if that cannot lead to a solution."""
    chosen, deeper = stack.tried[depth], depth + 1
    stack.spent[deeper] = stack.spent[depth] + sets.excess[chosen]
    stack.load[deeper] = stack.load[depth] + sets.load[chosen]
    if stack.load[deeper] < due[deeper]:
        return False
    for word in range(sets.members.shape[1]):
        stack.served[deeper, word] = stack.served[depth, word] | sets.members[chosen, word]
    for word in range(sets.counts_in.shape[1]):
        stack.counted[deeper, word] = stack.counted[depth, word] | sets.counts_in[chosen, word]
    length = _find_followers(sets, stack, depth, gap)
    if _lacks_a_follower(sets, stack, depth, length):
        return False
    _hand_down_followers(stack, depth, length)
    _spend_credits(sets, stack, deeper)
    return stack.spent[deeper] <= gap


@compiled_helper
def _find_followers(sets: CustomerSets, stack: Stack, depth: int, gap: int) -> int:
    """Those within the gap that do not overlap the tried set. Gives the number of words."""
    has_a_vehicle = depth + 2 < len(stack.tried)
    within, beyond = 0, stack.number[depth] if has_a_vehicle else 0
    while within < beyond:
        middle = (within + beyond) // 2
        if stack.spent[depth + 1] + sets.excess[stack.candidates[depth, middle]] > gap:
            beyond = middle
        else:
            within = middle + 1
    length = within // WORD + 1
    for k in range(length):
        stack.can_follow[k] = lowest_bits(within - k * WORD)
    for word in range(sets.members.shape[1]):
        taken = sets.members[stack.tried[depth], word]
        while taken:
            customer = word * WORD + lowest_bit(taken)
            for k in range(length):
                stack.can_follow[k] &= ~stack.having[depth, customer, k]
            taken &= taken - 1
    return length


@compiled_helper
def _lacks_a_follower(sets: CustomerSets, stack: Stack, depth: int, length: int) -> bool:
    """Whether some customer is still unserved, and in none of them."""
    for word in range(sets.members.shape[1]):
        unserved = ~stack.served[depth + 1, word] & lowest_bits(sets.customers - word * WORD)
        while unserved:
            customer, k = word * WORD + lowest_bit(unserved), 0
            while k < length and not stack.having[depth, customer, k] & stack.can_follow[k]:
                k += 1
            if k == length:
                return True
            unserved &= unserved - 1
    return False


@compiled_helper
def _hand_down_followers(stack: Stack, depth: int, length: int) -> None:
    kept = 0
    for k in range(length):
        bits = stack.can_follow[k]
        while bits:
            stack.candidates[depth + 1, kept] = stack.candidates[depth, k * WORD + lowest_bit(bits)]
            kept += 1
            bits &= bits - 1
    stack.number[depth + 1], stack.place[depth + 1] = kept, 0


@compiled_helper
def _spend_credits(sets: CustomerSets, stack: Stack, depth: int) -> None:
    """A row whose credit is spent is marked as counted, so that it is spent only once."""
    for word in range(sets.counts_in.shape[1]):
        reached = stack.counted[depth, word]
        for k in range(stack.number[depth]):
            reached |= sets.counts_in[stack.candidates[depth, k], word]
        missed = ~reached & lowest_bits(len(sets.credit) - word * WORD)
        stack.counted[depth, word] |= missed
        while missed:
            stack.spent[depth] += sets.credit[word * WORD + lowest_bit(missed)]
            missed &= missed - 1


@compiled_helper
def _choose_customer(sets: CustomerSets, stack: Stack, depth: int, gap: int) -> None:
    """Fill `having`. Any unserved customer would do, but few and dear candidates are best.

    Only this choice uses floating point, and it changes no result.
    """
    for customer in range(sets.customers):
        stack.breadth[customer] = 0.0
        for k in range(stack.number[depth] // WORD + 1):
            stack.having[depth, customer, k] = 0
    for k in range(stack.number[depth]):
        candidate = stack.candidates[depth, k]
        spare = gap - stack.spent[depth] - sets.excess[candidate]
        if spare < 0:
            stack.number[depth] = k
            break
        breadth = 0.001 + (spare / gap if gap > 0 else 1.0) ** 3
        for word in range(sets.members.shape[1]):
            bits = sets.members[candidate, word]
            while bits:
                customer = word * WORD + lowest_bit(bits)
                stack.having[depth, customer, k // WORD] |= 1 << k % WORD
                stack.breadth[customer] += breadth
                bits &= bits - 1
    best = -1
    for customer in range(sets.customers):
        is_served = stack.served[depth, customer // WORD] >> customer % WORD & 1
        if not is_served and (best < 0 or stack.breadth[customer] < stack.breadth[best]):
            best = customer
    stack.customer[depth] = best


@compiled_helper
def _mark_needless(sets: CustomerSets, routes: RouteTerms, is_needless: Array) -> None:
    """A route is needless if an earlier one of its set has the same moves, and is as good."""
    for each in range(len(sets.excess)):
        for route in range(sets.first_route[each], sets.first_route[each + 1]):
            for rival in range(sets.first_route[each], route):
                is_needless[route] |= (
                    routes.leaving[rival] == routes.leaving[route]
                    and routes.arriving[rival] == routes.arriving[route]
                    and routes.cost[rival] <= routes.cost[route]
                    and routes.latency[rival] <= routes.latency[route]
                )


@compiled_helper
def _with_all_routes(
    sets: CustomerSets,
    routes: RouteTerms,
    is_needless: Array,
    stack: Stack,
    size: int,
    gap: int,
    found: FoundSolutions,
    count: int,
    stop: Array,
) -> int:
    """Record each choice of routes for the `size` tried sets. Gives the new `count`."""
    picked, tried, spent = stack.picked, stack.tried, stack.spent_with_routes
    k, picked[0], spent[0] = 0, sets.first_route[tried[0]] - 1, stack.spent[size]
    while k >= 0 and count < len(found.older) and not stop[0]:
        picked[k] += 1
        total = gap + 1
        if picked[k] < sets.first_route[tried[k] + 1]:
            total = spent[k] + (routes.excess[picked[k]] - sets.excess[tried[k]])
        if total > gap:
            k -= 1
        elif is_needless[picked[k]] or _lacks_a_vehicle(routes, picked, k):
            continue
        elif k + 1 < size:
            k += 1
            picked[k], spent[k] = sets.first_route[tried[k]] - 1, total
        else:
            count += _record(routes, picked, size, found, count)
    return count


@compiled_helper
def _lacks_a_vehicle(routes: RouteTerms, picked: Array, k: int) -> bool:
    driving = 0
    for earlier in range(k):
        driving += routes.vehicle_class[picked[earlier]] == routes.vehicle_class[picked[k]]
    return driving >= routes.vehicles[picked[k]]


@compiled_helper
def _record(routes: RouteTerms, picked: Array, size: int, found: FoundSolutions, new: int) -> bool:
    """Make solution `new`. False if one with the same moves is as cheap and as fast."""
    values, moves = found.values, found.moves
    cost, latency, bucket = 0, 0, 0
    for kind in range(moves.shape[1]):
        moves[new, kind] = 0
    for k in range(size):
        leaving, arriving = routes.leaving[picked[k]], routes.arriving[picked[k]]
        cost, latency = cost + routes.cost[picked[k]], latency + routes.latency[picked[k]]
        moves[new, leaving] += 1
        moves[new, arriving] += 1
        bucket += (leaving + 7) ** 5 + (arriving + 7) ** 5  # any hash will do
    bucket %= len(found.newest)
    other = found.newest[bucket]
    while other >= 0:
        is_matched = values[other, 0] <= cost and values[other, 1] <= latency
        for kind in range(moves.shape[1] if is_matched else 0):
            is_matched &= moves[other, kind] == moves[new, kind]
        if is_matched:
            return False
        other = found.older[other]
    values[new, 0], values[new, 1] = cost, latency
    found.older[new], found.newest[bucket] = found.newest[bucket], new
    return True
