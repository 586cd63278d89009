"""Solomon's instances (1987). They have time windows, so they are read only without those."""

from ....common import limits
from ....common.errors import InputError, located
from ...problem.instance import Customer, Depot, Instance, Source
from ..options import ReadOptions
from ..words import lines, to_count, to_number
from . import classic

_COLUMNS = 7  # number, x, y, demand, ready time, due date, service time


def read(text: str, options: ReadOptions, file: str) -> Instance:
    (_, name), *rows = lines(text)
    options.refuse_or_drop(["time windows and service times (it is one of Solomon's files)"], file)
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
            sites.append(Customer(number, to_number(words[3]), x, y))
    if sites[0].demand.high:
        raise InputError("the first site is the depot, but it has a demand", body[0][0])
    depots, rounding = [Depot("0", sites[0].x, sites[0].y)], options.rounding or "none"
    period = classic.euclidean_period(depots, sites[1:], rounding)
    return Instance(depots, fleet, [period], name=name, source=Source(rounding))
