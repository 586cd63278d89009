"""Every way to serve one period with listed routes whose excesses sum to no more than a gap.

The search takes the first customer that is still unserved, and tries each set of customers that
begins with it. Only when the sets fit together does it choose a route for each.
"""

from typing import NamedTuple

import numpy as np

from ...common.caching import cached
from .data import Array
from .labelling import WORD


class CustomerSets(NamedTuple):
    """The routes' distinct sets of customers, by their first customer and then by `excess`."""

    members: Array  # [set, word], with a bit for each customer
    excess: Array  # the least of the set's routes
    load: Array
    first_set: Array  # [customer]: where the sets that begin with it start
    first_route: Array  # [set]: where its routes start. They are in order of their excess.


class RouteTerms(NamedTuple):
    """Each array is indexed [route]."""

    excess: Array
    cost: Array
    latency: Array
    leaving: Array  # a number for the class and the first depot
    arriving: Array  # another for the class and the last depot


class FoundWays(NamedTuple):
    """`moves[way, number]` counts a way's routes by `leaving` and `arriving`."""

    values: Array  # [way, cost or latency]
    moves: Array
    older: Array  # [way]: the one before it in the same bucket
    newest: Array  # [bucket]


@cached
def ways_to_serve(
    sets: CustomerSets, routes: RouteTerms, due: Array, gap: float, ways: FoundWays, stop: Array
) -> int:
    """Fill `ways` and give their number, or -1 if they run out or `stop` is set.

    `due[k]` is the least load that k routes must carry for the other vehicles to manage.
    """
    members, least, set_load, first_set, first_route = sets
    excess, route_cost, route_latency, leaving, arriving = routes
    values, moves, older, newest = ways
    most, customers, words = len(due) - 1, len(first_set) - 1, members.shape[1]
    # At each depth: what the sets before it add up to, and the set and route that it tries.
    served = np.zeros((most + 1, words), dtype=np.int64)
    spent, load, with_routes = np.zeros(most + 1), np.zeros(most + 1), np.zeros(most + 1)
    last_set, tried, picked = np.full(most + 1, -1), np.full(most + 1, -1), np.full(most + 1, -1)

    def next_set(depth: int) -> int:
        """The next one that overlaps none before it, or -1."""
        for chosen in range(tried[depth] + 1, last_set[depth] + 1):
            if spent[depth] + least[chosen] > gap:
                break
            overlap = 0
            for word in range(words):
                overlap |= members[chosen, word] & served[depth, word]
            if not overlap and load[depth] + set_load[chosen] >= due[depth + 1]:
                return chosen
        return -1

    def record(count: int, new: int) -> bool:
        """Make way `new`. False if one with the same moves is as cheap and as fast."""
        cost, latency, bucket = 0.0, 0.0, 0
        for number in range(moves.shape[1]):
            moves[new, number] = 0
        for k in range(count):
            route = picked[k]
            cost, latency = cost + route_cost[route], latency + route_latency[route]
            moves[new, leaving[route]] += 1
            moves[new, arriving[route]] += 1
            bucket += (leaving[route] + 7) ** 5 + (arriving[route] + 7) ** 5  # any hash will do
        other = newest[bucket % len(newest)]
        while other >= 0:
            is_matched = values[other, 0] <= cost and values[other, 1] <= latency
            for number in range(moves.shape[1] if is_matched else 0):
                is_matched &= moves[other, number] == moves[new, number]
            if is_matched:
                return False
            other = older[other]
        values[new, 0], values[new, 1] = cost, latency
        older[new], newest[bucket % len(newest)] = newest[bucket % len(newest)], new
        return True

    def with_all_routes(count: int, found: int) -> int:
        """Record each choice of routes for the sets. Gives the number of ways after that."""
        k, picked[0], with_routes[0] = 0, first_route[tried[0]] - 1, spent[count]
        while k >= 0 and found < len(older) and not stop[0]:
            picked[k] += 1
            total = np.inf
            if picked[k] < first_route[tried[k] + 1]:
                total = with_routes[k] + (excess[picked[k]] - least[tried[k]])
            if total > gap:
                k -= 1
            elif k + 1 < count:
                k += 1
                picked[k], with_routes[k] = first_route[tried[k]] - 1, total
            else:
                found += record(count, found)
        return found

    depth, found, last_set[0] = 0, 0, first_set[1] - 1
    while depth >= 0:
        tried[depth] = chosen = next_set(depth)
        if chosen < 0:
            depth -= 1
            continue
        count, unserved = depth + 1, 0
        spent[count], load[count] = spent[depth] + least[chosen], load[depth] + set_load[chosen]
        for word in range(words):
            served[count, word] = served[depth, word] | members[chosen, word]
        while unserved < customers and served[count, unserved // WORD] >> unserved % WORD & 1:
            unserved += 1
        if unserved == customers:
            found = with_all_routes(count, found)
        elif count < most:
            depth = count
            tried[depth], last_set[depth] = first_set[unserved] - 1, first_set[unserved + 1] - 1
        if stop[0] or found == len(older):
            return -1
    return found
