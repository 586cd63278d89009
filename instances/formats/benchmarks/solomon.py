"""Solomon's instances (1987).

As in the published optima, distances are cut off after one decimal.
"""

from dataclasses import replace

from ....common import limits
from ....common.arguments import argument
from ....common.errors import InputError, located, notify
from ...problem.instance import Customer, Depot, Instance, Source
from ..options import ReadOptions
from ..words import lines, to_count, to_number
from . import classic

_COLUMNS = 7  # number, x, y, demand, ready time, due date, service time


def read(text: str, options: ReadOptions, file: str) -> Instance:
    (_, name), *rows = lines(text)
    figures = [(place, content.split()) for place, content in rows if not content[0].isalpha()]
    if len(figures) < 2 or len(figures[0][1]) != 2:
        raise InputError("expected the number of vehicles and their capacity, and then the depot")
    (place, (count, capacity)), *body = figures
    limits.at_most(len(body), limits.SITES, "depots and customers")
    fleet = options.fleet(to_count(count, place), to_number(capacity, place))
    sites = []
    for number, (place, words) in enumerate(body):
        with located(place):
            if len(words) != _COLUMNS or to_count(words[0], least=0) != number:
                raise InputError(f"expected site {number}, with {_COLUMNS} numbers")
            x, y = (to_number(word, signed=True) for word in words[1:3])
            demand, earliest, latest, service = map(to_number, words[3:])
            sites.append(
                Customer(number, demand, x, y, service=service, earliest=earliest, latest=latest)
            )
    depot, *customers = sites
    if depot.demand.high or depot.earliest or any(depot.service or ()):
        cause = "the first site is the depot, but it has a demand, a ready time or a service time"
        raise InputError(cause, body[0][0])
    fleet = [replace(vehicle, max_duration=depot.latest) for vehicle in fleet]
    rounding = options.rounding or ("none" if options.drop_unsupported else "tenths")
    if rounding == "tenths" and not options.rounding:
        notify(
            f"{file}: distances are cut off after one decimal; "
            f"{argument('rounding', 'none')} keeps them all"
        )
    depots = [Depot("0", depot.x, depot.y)]
    period = classic.euclidean_period(depots, customers, rounding)
    return Instance(depots, fleet, [period], name=name, source=Source(rounding))
