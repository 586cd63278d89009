"""Every way to serve one period with listed routes whose excesses sum to no more than a gap.

The search takes an unserved customer, and tries each set of customers that has it. Sets that
overlap a chosen one, or that would exceed the gap, are no candidates further down. Only when the
sets fit together does it choose a route for each.

The line's bound was credited with each subset row's allowance. A plan whose routes never count in
the row lies higher by that credit, so once no candidate counts in it, the credit is spent too.
"""

from typing import NamedTuple

import numpy as np

from ...common.caching import cached
from .labelling import SLOTS, WORD
from .ticks import Array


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


class FoundWays(NamedTuple):
    """`moves[way, number]` counts a way's routes by `leaving` and `arriving`."""

    values: Array  # [way, cost or latency]
    moves: Array
    older: Array  # [way]: the one before it in the same bucket
    newest: Array  # [bucket]


@cached
def ways_to_serve(
    sets: CustomerSets, routes: RouteTerms, due: Array, gap: int, ways: FoundWays, stop: Array
) -> tuple[int, int]:
    """Fill `ways`. Gives their number, or -1 if they run out or `stop` is set, and the least that
    any way spends, or `gap` if there is none.

    `due[k]` is the least load that k routes must carry for the other vehicles to manage.
    """
    members, counts_in, least, set_load, first_route, credit, customers = sets
    excess, route_cost, route_latency, leaving, arriving, route_class, vehicles = routes
    values, moves, older, newest = ways
    most, words, row_words = len(due) - 1, members.shape[1], counts_in.shape[1]
    # At each depth: what the sets before it add up to, its candidates, and the one that it tries.
    served = np.zeros((most + 1, words), dtype=np.int64)
    counted = np.zeros((most + 1, row_words), dtype=np.int64)
    spent, load, with_routes = (
        np.zeros(most + 1, np.int64),
        np.zeros(most + 1, np.int64),
        np.zeros(most + 1, np.int64),
    )
    candidates = np.empty((most + 1, len(least)), dtype=np.int32)
    number, place = np.zeros(most + 1, dtype=np.int64), np.zeros(most + 1, dtype=np.int64)
    customer, tried, picked = np.full(most + 1, -1), np.full(most + 1, -1), np.full(most + 1, -1)
    # These have a bit for each candidate of a depth: whether it has a customer, and whether it can
    # follow the set that is being tried.
    having = np.empty((most + 1, customers, len(least) // WORD + 1), dtype=np.int64)
    can_follow = np.empty(len(least) // WORD + 1, dtype=np.int64)
    options, bit_in_slot = np.zeros(words * WORD), np.zeros(SLOTS, dtype=np.int64)
    for bit in range(WORD):
        bit_in_slot[(1 << bit) % SLOTS] = bit

    def lowest_bit(bits: int) -> int:
        return bit_in_slot[np.uint64(bits & -bits) % np.uint64(SLOTS)]

    def lowest_bits(count: int) -> int:
        return ~(-1 << min(WORD, count))

    def next_set(depth: int) -> int:
        """The next candidate that has this depth's customer, or -1."""
        while place[depth] < number[depth]:
            word, bit = divmod(place[depth], WORD)
            later = having[depth, customer[depth], word] >> bit
            if later:
                place[depth] += lowest_bit(later) + 1
                return candidates[depth, place[depth] - 1]
            place[depth] += WORD - bit
        return -1

    def find_followers(depth: int) -> int:
        """Those within the gap that do not overlap the tried set. Gives the number of words."""
        within, beyond = 0, number[depth] if depth + 1 < most else 0
        while within < beyond:
            middle = (within + beyond) // 2
            if spent[depth + 1] + least[candidates[depth, middle]] > gap:
                beyond = middle
            else:
                within = middle + 1
        length = within // WORD + 1
        for k in range(length):
            can_follow[k] = lowest_bits(within - k * WORD)
        for word in range(words):
            taken = members[tried[depth], word]
            while taken:
                each = word * WORD + lowest_bit(taken)
                for k in range(length):
                    can_follow[k] &= ~having[depth, each, k]
                taken &= taken - 1
        return length

    def lacks_a_follower(depth: int, length: int) -> bool:
        """Whether some customer is still unserved, and in none of them."""
        for word in range(words):
            unserved = ~served[depth + 1, word] & lowest_bits(customers - word * WORD)
            while unserved:
                each, k = word * WORD + lowest_bit(unserved), 0
                while k < length and not having[depth, each, k] & can_follow[k]:
                    k += 1
                if k == length:
                    return True
                unserved &= unserved - 1
        return False

    def hand_down_followers(depth: int, length: int) -> None:
        kept = 0
        for k in range(length):
            bits = can_follow[k]
            while bits:
                candidates[depth + 1, kept] = candidates[depth, k * WORD + lowest_bit(bits)]
                kept += 1
                bits &= bits - 1
        number[depth + 1], place[depth + 1] = kept, 0

    def spend_credits(depth: int) -> None:
        """A row whose credit is spent is marked as counted, so that it is spent only once."""
        for word in range(row_words):
            reached = counted[depth, word]
            for k in range(number[depth]):
                reached |= counts_in[candidates[depth, k], word]
            missed = ~reached & lowest_bits(len(credit) - word * WORD)
            counted[depth, word] |= missed
            while missed:
                spent[depth] += credit[word * WORD + lowest_bit(missed)]
                missed &= missed - 1

    def choose_customer(depth: int) -> None:
        """Fill `having`. Any unserved customer would do, but few and dear candidates are best.

        Only this choice uses floating point, and it changes no result.
        """
        for each in range(customers):
            options[each] = 0.0
            for k in range(number[depth] // WORD + 1):
                having[depth, each, k] = 0
        for k in range(number[depth]):
            other = candidates[depth, k]
            if spent[depth] + least[other] > gap:
                number[depth] = k
                break
            spare = (gap - spent[depth] - least[other]) / gap if gap > 0 else 1.0
            for word in range(words):
                bits = members[other, word]
                while bits:
                    each = word * WORD + lowest_bit(bits)
                    having[depth, each, k // WORD] |= 1 << k % WORD
                    options[each] += 0.001 + spare**3
                    bits &= bits - 1
        best = -1
        for each in range(customers):
            is_served = served[depth, each // WORD] >> each % WORD & 1
            if not is_served and (best < 0 or options[each] < options[best]):
                best = each
        customer[depth] = best

    def record(count: int, new: int) -> bool:
        """Make way `new`. False if one with the same moves is as cheap and as fast."""
        cost, latency, bucket = 0, 0, 0
        for kind in range(moves.shape[1]):
            moves[new, kind] = 0
        for k in range(count):
            route = picked[k]
            cost, latency = cost + route_cost[route], latency + route_latency[route]
            moves[new, leaving[route]] += 1
            moves[new, arriving[route]] += 1
            bucket += (leaving[route] + 7) ** 5 + (arriving[route] + 7) ** 5  # any hash will do
        other = newest[bucket % len(newest)]
        while other >= 0:
            is_matched = values[other, 0] <= cost and values[other, 1] <= latency
            for kind in range(moves.shape[1] if is_matched else 0):
                is_matched &= moves[other, kind] == moves[new, kind]
            if is_matched:
                return False
            other = older[other]
        values[new, 0], values[new, 1] = cost, latency
        older[new], newest[bucket % len(newest)] = newest[bucket % len(newest)], new
        return True

    # A route is needless if an earlier one of its set has the same moves, and is as good.
    is_needless = np.zeros(len(excess), dtype=np.bool_)
    for each in range(len(least)):
        for route in range(first_route[each], first_route[each + 1]):
            for rival in range(first_route[each], route):
                is_needless[route] |= (
                    (leaving[rival], arriving[rival]) == (leaving[route], arriving[route])
                    and route_cost[rival] <= route_cost[route]
                    and route_latency[rival] <= route_latency[route]
                )

    def lacks_a_vehicle(k: int) -> bool:
        driving = 0
        for earlier in range(k):
            driving += route_class[picked[earlier]] == route_class[picked[k]]
        return driving >= vehicles[picked[k]]

    def with_all_routes(count: int, found: int) -> int:
        """Record each choice of routes for the sets. Gives the number of ways after that."""
        k, picked[0], with_routes[0] = 0, first_route[tried[0]] - 1, spent[count]
        while k >= 0 and found < len(older) and not stop[0]:
            picked[k] += 1
            total = gap + 1
            if picked[k] < first_route[tried[k] + 1]:
                total = with_routes[k] + (excess[picked[k]] - least[tried[k]])
            if total > gap:
                k -= 1
            elif is_needless[picked[k]] or lacks_a_vehicle(k):
                continue
            elif k + 1 < count:
                k += 1
                picked[k], with_routes[k] = first_route[tried[k]] - 1, total
            else:
                found += record(count, found)
        return found

    depth, found, least_spent, number[0] = 0, 0, gap, len(least)
    for first in range(len(least)):
        candidates[0, first] = first
    choose_customer(0)
    while depth >= 0:
        if stop[0] or found == len(older):
            return -1, 0
        tried[depth] = chosen = next_set(depth)
        if chosen < 0:
            depth -= 1
            continue
        count = depth + 1
        spent[count], load[count] = spent[depth] + least[chosen], load[depth] + set_load[chosen]
        if load[count] < due[count]:
            continue
        for word in range(words):
            served[count, word] = served[depth, word] | members[chosen, word]
        for word in range(row_words):
            counted[count, word] = counted[depth, word] | counts_in[chosen, word]
        length = find_followers(depth)
        if lacks_a_follower(depth, length):
            continue
        hand_down_followers(depth, length)
        spend_credits(count)
        if spent[count] > gap:
            continue
        if number[count]:
            depth = count
            choose_customer(depth)
        else:  # nobody lacks a follower, though there is none: so all are served
            least_spent = min(least_spent, spent[count])
            found = with_all_routes(count, found)
    return found, least_spent
