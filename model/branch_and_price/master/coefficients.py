"""The coefficients of routes in the cuts and branching rows.

`stops` has a line for each route, from depot to depot, filled up with -1.
"""

from typing import NamedTuple

from ....common.compiling import Array, kernel


class InequalityTable(NamedTuple):
    """The cuts and branching rows, with an entry for each period of each. See rows.py."""

    row: Array
    period: Array
    vehicle_class: Array
    is_subset_row: Array
    tails: Array
    heads: Array


@kernel
def count_in_rows(
    stops: Array, period: Array, vehicle_class: Array, rows: InequalityTable, counts: Array
) -> None:
    for part in range(len(rows.period)):
        tails, heads = rows.tails[part], rows.heads[part]
        for route in range(len(stops)):
            if period[route] != rows.period[part]:
                continue
            if rows.vehicle_class[part] >= 0 and vehicle_class[route] != rows.vehicle_class[part]:
                continue
            count, odd = 0, False
            for k in range(1, stops.shape[1]):
                node = stops[route, k]
                if node < 0:
                    break
                if not rows.is_subset_row[part]:
                    count += tails[stops[route, k - 1]] & heads[node]
                elif tails[node]:
                    count += odd
                    odd = not odd
                elif not heads[node]:
                    odd = False
            counts[route, rows.row[part]] = count
