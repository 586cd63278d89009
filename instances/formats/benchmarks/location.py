"""The location routing instances of Prins, Prodhon and Wolfler Calvo (2006), and their like.

One value or one point stands on each line: the numbers of customers and of depots, the depots' and
the customers' points, the vehicles' capacity, the depots' capacities, the demands, the opening
costs, the cost of a route, and a flag that is 0 if costs are whole numbers.
"""

import itertools
from dataclasses import replace

import numpy as np

from ....common import limits
from ....common.arguments import argument
from ....common.errors import InputError, located
from ...problem.fuzzy import Triangular
from ...problem.instance import Customer, Depot, Instance, Period, Rules, Source
from ...problem.matrix import distances
from ...results.pareto import TIE
from ..options import ReadOptions
from ..words import lines, to_count, to_number

_COST_PER_LENGTH = 100  # where costs are whole numbers


def read(text: str, options: ReadOptions, file: str) -> Instance:
    if options.rounding:
        raise InputError(
            f"the file's last line sets the rounding, so {argument('rounding')} does not apply"
        )
    rows = list(lines(text))
    size, depot_count = (to_count(content, place) for place, content in rows[:2])
    limits.at_most(size + depot_count, limits.SITES, "depots and customers")
    if len(rows) != (expected := 5 + 3 * depot_count + 2 * size):
        raise InputError(
            f"the header announces {size} customers and {depot_count} depots, which take "
            f"{expected} lines, but the file has {len(rows)}"
        )
    rest = iter(rows[2:])
    points = [_point(*row) for row in itertools.islice(rest, depot_count + size)]
    [capacity], stocks, demands, opening_costs, [route_cost], [flag] = (
        [to_number(content, place) for place, content in itertools.islice(rest, count)]
        for count in (1, depot_count, size, depot_count, 1, 1)
    )
    if flag not in (0, 1):
        raise InputError("expected 0 for whole costs, or 1", rows[-1][0])

    depots = [Depot(f"d{d + 1}", *points[d]) for d in range(depot_count)]
    customers = [
        Customer(i + 1, demands[i], *points[depot_count + i], weight=1) for i in range(size)
    ]
    fleet, cost = options.fleet_or_one_each(size, capacity, file), None
    if not options.latency_location:
        terms = zip(depots, stocks, opening_costs, strict=True)
        depots = [
            replace(depot, stock=[stock], opening_cost=price) for depot, stock, price in terms
        ]
        fixed_cost = Triangular.of(route_cost) if route_cost else None
        fleet = [replace(vehicle, fixed_cost=fixed_cost) for vehicle in fleet]
        cost = None if flag else np.ceil(_COST_PER_LENGTH * distances(points) * (1 - TIE))
    period = Period(customers, cost, None if cost is None else distances(points))
    return Instance(depots, fleet, [period], Rules(end="start"), source=Source("none"))


def _point(place: str, content: str) -> tuple[float, float]:
    """One published file fills its lines up with zeros."""
    with located(place):
        numbers = [to_number(word, signed=True) for word in content.split()]
        if len(numbers) < 2 or any(numbers[2:]):
            raise InputError("expected x and y")
    return numbers[0], numbers[1]
