"""The multi-depot cumulative instances of Lalla-Ruiz and Voß (2020).

Three lines give the numbers of customers and depots, and the capacity. Coordinates follow, depots
last, and then demands in the same order. Every weight is 1, and no fleet is given.
"""

from ....common import limits
from ....common.errors import InputError, located
from ...problem.instance import Customer, Depot, Instance, Source
from ..options import ReadOptions
from ..words import lines, to_count, to_number
from . import classic


def read(text: str, options: ReadOptions, file: str) -> Instance:
    rows = list(lines(text))
    size, depot_count = (to_count(content, place) for place, content in rows[:2])
    capacity, nodes = to_number(rows[2][1], rows[2][0]), size + depot_count
    limits.at_most(nodes, limits.SITES, "depots and customers")
    if len(rows) != 3 + 2 * nodes:
        raise InputError(
            f"the header announces {size} customers and {depot_count} depots, which take "
            f"{2 * nodes} rows, but {len(rows) - 3} follow"
        )
    customers, depots = [], []
    for number, ((place, point), (demand_place, demand)) in enumerate(
        zip(rows[3 : 3 + nodes], rows[3 + nodes :], strict=True), 1
    ):
        with located(place):
            if len(point.split()) != 2:
                raise InputError("expected x and y")
            x, y = (to_number(word, signed=True) for word in point.split())
        amount = to_number(demand, demand_place)
        if number <= size:
            customers.append(Customer(number, amount, x, y, weight=1))
        elif amount:
            raise InputError("the header makes this a depot, but it has a demand", demand_place)
        else:
            depots.append(Depot(str(number), x, y))
    rounding = options.rounding or "none"
    period = classic.euclidean_period(depots, customers, rounding)
    fleet = options.fleet_or_one_each(size, capacity, file)
    return Instance(depots, fleet, [period], source=Source(rounding, cumulative=True))
