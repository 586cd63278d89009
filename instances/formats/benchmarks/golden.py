"""The mixed-fleet instances of Golden, Assad, Levy and Gheysens (1984) and of Taillard (1999).

A file has the number of customers, a line for the depot and each customer, the number of vehicle
types, and a line for each type. Distances are not rounded.
"""

from ....common import limits
from ....common.errors import InputError, located
from ...problem.instance import Customer, Depot, Instance, Source, Vehicle
from ..options import ReadOptions
from ..words import lines, to_count, to_number
from . import classic

Line = tuple[str, list[str]]


def read(text: str, options: ReadOptions, file: str) -> Instance:
    rows = [(place, content.split()) for place, content in lines(text)]
    sites, rows = _block(rows, "customers", more=1, words=4)
    types, rows = _block(rows, "vehicle types", more=0, words=5)
    if rows:
        raise InputError("nothing is expected after the vehicle types", rows[0][0])
    limits.at_most(len(sites), limits.SITES, "depots and customers")
    depot, *customers = (_site(number, line) for number, line in enumerate(sites))
    if depot.demand.high:
        raise InputError("the first site is the depot, but it has a demand", sites[0][0])
    fleet: list[Vehicle] = []
    for number, line in enumerate(types, 1):
        fleet += _vehicles(number, line, len(customers))
        limits.at_most(len(fleet), limits.VEHICLES, "vehicles")
    depots, rounding = [Depot("0", depot.x, depot.y)], options.rounding or "none"
    period = classic.euclidean_period(depots, customers, rounding)
    return Instance(depots, options.changed_fleet(fleet), [period], source=Source(rounding))


def _block(rows: list[Line], kind: str, more: int, words: int) -> tuple[list[Line], list[Line]]:
    """The lines that a count announces, and the rest."""
    if not rows or len(rows[0][1]) != 1:
        raise InputError(f"expected the number of {kind}", rows[0][0] if rows else "the end")
    end = 1 + more + to_count(rows[0][1][0], rows[0][0])
    if len(rows) < end:
        raise InputError(f"the file ends before all {kind} are listed", rows[0][0])
    for place, found in rows[1:end]:
        if len(found) != words:
            raise InputError(f"expected {words} numbers for each of the {kind}", place)
    return rows[1:end], rows[end:]


def _site(number: int, line: Line) -> Customer:
    place, (name, x, y, demand) = line
    with located(place):
        if to_count(name, least=0) != number:
            raise InputError(f"expected site {number}")
        return Customer(
            number, to_number(demand), to_number(x, signed=True), to_number(y, signed=True)
        )


def _vehicles(kind: int, line: Line, customers: int) -> list[Vehicle]:
    """No plan needs more vehicles of a type than there are customers."""
    place, words = line
    with located(place):
        capacity, fixed_cost, factor = map(to_number, words[:3])
        fewest, most = (to_count(word, least=0) for word in words[3:])
        if fewest:
            raise InputError("a least number of vehicles is a constraint that this model lacks")
        return [
            Vehicle(f"{kind}-{k + 1}", capacity, fixed_cost=fixed_cost or None, cost_factor=factor)
            for k in range(min(most, customers))
        ]
