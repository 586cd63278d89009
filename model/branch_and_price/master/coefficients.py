"""The coefficients of routes in the cuts and branching rows.

`stops` has a line for each route, from depot to depot, filled up with -1.
"""

from typing import NamedTuple

from ....common.compiling import Array, kernel, lowest_bit
from ..problem import BITS, WORDS


class ArcRows(NamedTuple):
    """The rows that count arcs, with an entry for each period of each. See rows.py."""

    row: Array
    period: Array
    vehicle_class: Array
    tails: Array
    heads: Array


class SubsetRows(NamedTuple):
    """Those of one period."""

    row: Array  # [bit]
    members: Array  # [node, word]
    remembered: Array  # [node, node, word]: the rows that keep their count along an arc, either way


@kernel
def count_arcs(
    stops: Array, period: Array, vehicle_class: Array, rows: ArcRows, counts: Array
) -> None:
    for part in range(len(rows.period)):
        tails, heads = rows.tails[part], rows.heads[part]
        for route in range(len(stops)):
            if period[route] != rows.period[part]:
                continue
            if rows.vehicle_class[part] >= 0 and vehicle_class[route] != rows.vehicle_class[part]:
                continue
            count = 0
            for k in range(1, stops.shape[1]):
                if stops[route, k] < 0:
                    break
                count += tails[stops[route, k - 1]] & heads[stops[route, k]]
            counts[route, rows.row[part]] = count


@kernel
def count_pairs(stops: Array, chosen: Array, rows: SubsetRows, counts: Array) -> None:
    """For the `chosen` routes, which are those of the rows' period."""
    for route in chosen:
        for word in range(WORDS):
            odd = 0
            for k in range(1, stops.shape[1]):
                node = stops[route, k]
                if node < 0:
                    break
                odd &= rows.remembered[stops[route, k - 1], node, word]
                paired = odd & rows.members[node, word]
                odd ^= rows.members[node, word]
                while paired:
                    counts[route, rows.row[word * BITS + lowest_bit(paired)]] += 1
                    paired &= paired - 1
