"""From a certificate to the value that it proves.

Take any plan, and value it at the line's prices. Each customer is served once, so subtracting its
prize from the route that serves it and adding it back changes nothing. No cut is counted more
often than it allows, so charging each count and crediting the allowance can only lower the value.
What is left of a route is its reduced cost, and that is no less than the least of any route. So
each vehicle adds at least the cheapest way through the periods, driving or idling in each.
"""

import math
from functools import cache

import numpy as np

from ...common.budget import Budget
from ...common.errors import InputError, located, unknown
from ...common.machine import memory_limit
from ...common.scalars import number
from ...common.watching import Watch
from ...common.wording import counted
from ...instances import Customer, Depot, Instance, Period, Vehicle
from ...instances.results.lines import Line, PeriodCertificate
from ...instances.results.pareto import TIE
from ..constraints.ledger import Ledger, measures
from .fleet import vehicle_classes
from .period import Array, PricedPeriod, as_words
from .search import LabelTable, Roads, least_reduced_cost

# The proved value is lowered by this share of the sizes of all its terms. Rounding errors in
# the sums are about a millionth of that.
MARGIN = 1e-10
_NOISE = 1e-15  # what rounding can make of a reduced cost of zero, as a share of the terms
_ROOM = 1 + 2 * TIE  # a little more than the checker of plans allows
_FIRST_LABELS = 8  # at one node, for each node of the period; the table grows if need be
_MOST_COUNTS = 5e7  # entries in the table of steps by nodes


class TooHard(Exception):
    """The search needs more memory than it may use, so the line is neither proved nor refuted."""


def proved_value(instance: Instance, line: Line, watch: Watch, jobs: int = 1) -> float:
    """A value that every plan reaches at the line's prices. `jobs` searches share the memory."""
    if len(line.certificate) != len(instance.periods):
        raise InputError(f"expected {counted(len(instance.periods), 'period')}", "certificate")
    capacities = measures(instance, np.array([tuple(v.capacity) for v in instance.vehicles]), True)
    count = max(len(period.depot_prices) for period in line.certificate)
    kinds = vehicle_classes(instance, capacities, line.classes, count)
    depots, rules = len(instance.depots), instance.rules
    terms: list[float] = []
    size = 0.0

    # onward[kind, depot] is the least that a vehicle adds from the next period on.
    onward, next_prices = np.zeros((2, len(kinds), depots))
    for t in reversed(range(len(instance.periods))):
        with located(f"period {t + 1}"):
            ledger, given = Ledger(instance, t + 1), line.certificate[t]
            load = measures(instance, ledger.demand, False)
            period = PricedPeriod(ledger, line, given, load, capacities * _ROOM)
            prices = _depot_prices(ledger, given, len(kinds))
        terms += period.terms
        size += np.abs(prices).max() * len(instance.vehicles)
        for k, members in enumerate(kinds):
            # A route pays the price of its first depot, and earns the next one of its last.
            road = period.road.copy()
            road[:depots] += prices[k][:, None]
            road[:, :depots] -= next_prices[k]
            room, arriving = capacities[members].max(axis=0) * _ROOM, next_prices[k] + onward[k]
            if rules.end == "start":
                least = [
                    _least(period, _only(road, d, depots), room, watch, jobs) for d in range(depots)
                ]
                driving = np.array(least) - prices[k] + arriving
            else:
                driving = _least(period, road, room, watch, jobs) - prices[k] + arriving.min()
            idling = onward[k] if rules.idle == "stay" else onward[k].min()
            onward[k] = np.minimum(driving, idling)
        next_prices = prices

    home = {depot.id: d for d, depot in enumerate(instance.depots)}
    for values, members in zip(onward, kinds, strict=True):
        starts = (instance.vehicles[k].start for k in members)
        terms += [values.min() if start is None else values[home[start]] for start in starts]
    return math.fsum(terms) - MARGIN * (size + math.fsum(map(abs, terms)))


@cache
def warm_up() -> None:
    """Compile the search, or load it from disk, on a trifle with a route that gains."""
    sites = [Customer(name, 1, x, 0) for x, name in enumerate("ab")]
    trifle = Instance([Depot("d", 0, 0)], [Vehicle("v", 1)], [Period(sites)])
    proved_value(trifle, Line(1, 0, 0, [PeriodCertificate({"a": 9})]), Watch(Budget()))


def _depot_prices(ledger: Ledger, given: PeriodCertificate, kinds: int) -> Array:
    if len(given.depot_prices) not in (0, kinds):
        raise InputError(f"expected one entry for each of the {kinds} classes", "depot_prices")
    prices = np.zeros((kinds, len(ledger.depot_row)))
    for k, entry in enumerate(given.depot_prices):
        for name, price in entry.items():
            if name not in ledger.depot_row:
                raise unknown("depot", name, ledger.depot_row)
            prices[k, ledger.depot_row[name]] = number(price, "depot_prices", signed=True)
    return prices


def _only(road: Array, depot: int, depots: int) -> Array:
    others, road = [d for d in range(depots) if d != depot], road.copy()
    road[others] = road[:, others] = np.inf
    return road


def _least(period: PricedPeriod, road: Array, room: Array, watch: Watch, jobs: int) -> float:
    """A value that no route's reduced cost is below."""
    watch.check()
    depots, nodes, load = period.depots, period.nodes, period.load
    if nodes == depots:
        return math.inf
    noise = _NOISE * math.fsum(map(abs, period.terms))
    if (cheapest := float(road.min())) >= -noise:
        return nodes * min(0.0, cheapest)  # no road gains anything, so no route does
    most_steps = _most_steps(period, room)
    if (load.sum(axis=0) <= room).all():
        load = np.zeros_like(load)
    members, memory = period.subset_masks()
    roads = Roads(
        depots,
        road,
        period.delay,
        period.weight,
        np.ascontiguousarray(load),
        room,
        period.steps,
        np.argsort(road, axis=1),
        as_words(period.neighbours),
        members,
        memory,
        np.array([cut.penalty for cut in period.subset_rows] + [0.0]),
    )
    widths = len(room), roads.neighbours.shape[1], members.shape[1]
    most_places = int(0.8e9 * memory_limit() / jobs / (8 * nodes * (3 + sum(widths))))
    places = min(_FIRST_LABELS * nodes, most_places)
    while True:
        labels = LabelTable(
            cost=np.zeros((nodes, places)),
            weight=np.zeros((nodes, places)),
            load=np.zeros((nodes, places, widths[0])),
            remembered=np.zeros((nodes, places, widths[1]), dtype=np.int64),
            unpaired=np.zeros((nodes, places, widths[2]), dtype=np.int64),
            cheapest=np.zeros((nodes, places)),
            upto=np.zeros((most_steps + 1, nodes), dtype=np.int64),
        )
        least = least_reduced_cost(roads, labels, watch.flag)
        watch.check()
        if not math.isnan(least):
            return least
        if places >= most_places:
            raise TooHard
        places = min(4 * places, most_places)


def _most_steps(period: PricedPeriod, room: Array) -> int:
    """No set of customers that fits has more steps than this."""
    lightest = {0: 0.0}  # for each number of steps, the least load that has it
    for steps, load in zip(period.steps.tolist(), period.load[:, -1].tolist(), strict=True):
        for total, carried in list(lightest.items()):
            if carried + load <= min(room[-1], lightest.get(total + steps, math.inf)):
                lightest[total + steps] = carried + load
        if max(lightest) * period.nodes > _MOST_COUNTS:
            raise TooHard
    return max(lightest)
