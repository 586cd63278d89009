"""Every plan of a tiny instance, in exact fractions. It shares no code with the solvers."""

import functools
import itertools
import math
from collections import defaultdict
from fractions import Fraction


def _exact(triangle):
    return [Fraction(repr(float(part))) for part in triangle]


def rank(triangle):
    low, mode, high = _exact(triangle)
    return (low + 2 * mode + high) / 4


def _distance(a, b):
    if a.latitude is None:
        return math.dist((a.x, a.y), (b.x, b.y))
    ends = [
        (math.cos(north) * math.cos(east), math.cos(north) * math.sin(east), math.sin(north))
        for north, east in (map(math.radians, (site.latitude, site.longitude)) for site in (a, b))
    ]
    return 2 * 6371.0088 * math.asin(math.dist(*ends) / 2)


def listed(instance, t):
    """(customer, own period) for the rows of the matrices of period t, from 1, after the depots."""
    own = [(c, t) for c in instance.periods[t - 1].customers]
    earlier = [(c, s) for s in range(1, t) for c in instance.periods[s - 1].customers]
    return own + [(c, s) for c, s in earlier if (c.until or s) >= t]


def _is_closed(instance, t, a, b):
    return any(
        r.first_period <= t
        and (r.origin, r.goal) in [(a.id, b.id), *[(b.id, a.id)] * (not r.one_way)]
        for r in instance.closed_roads
    )


def _way_round(instance, t, a, b):
    """By Bellman and Ford."""
    sites = [*instance.depots, *(c for period in instance.periods for c in period.customers)]
    sites = [a, b, *(site for site in sites if site.id not in (a.id, b.id))]
    reach = [0] + [math.inf] * (len(sites) - 1)
    for _, (i, tail), (j, head) in itertools.product(sites, enumerate(sites), enumerate(sites)):
        if not _is_closed(instance, t, tail, head):
            reach[j] = min(reach[j], reach[i] + _distance(tail, head))
    return reach[1]


def road(instance, t, tail, head):
    """(cost, time) in period t, from 1, or None if it is closed."""
    period, values = instance.periods[t - 1], []
    a, b = ([*instance.depots, *(c for c, _ in listed(instance, t))][site] for site in (tail, head))
    is_closed = _is_closed(instance, t, a, b)
    for matrix, speed in ((period.cost, 1), (period.time, instance.speed or 1)):
        if matrix is None:
            length = _way_round(instance, t, a, b) if is_closed else _distance(a, b)
            values.append(Fraction(length / speed) if length < math.inf else None)
        elif is_closed or math.isinf(matrix[tail][head][1]):
            values.append(None)
        else:
            values.append(rank(matrix[tail][head]))
    return None if None in values else values


def credibility_of_fitting(load, capacity):
    """The mean of the possibility and the necessity that load - capacity is at most 0."""
    low, mode, high = (a - b for a, b in zip(load, capacity[::-1], strict=True))
    possible = 1 if mode <= 0 else 0 if low >= 0 else -low / (mode - low)
    possibly_not = 1 if mode > 0 else 0 if high <= 0 else high / (high - mode)
    return Fraction(possible + 1 - possibly_not) / 2


def _total(triangles):
    return [sum(_exact(triangle)[part] for triangle in triangles) for part in range(3)]


def _holds(instance, customers, rooms):
    """Whether the sum of the triangles `rooms` holds these customers' demands."""
    loads, room = _total([c.demand for c in customers]), _total(rooms)
    if confidence := instance.rules.confidence:
        return credibility_of_fitting(loads, room) >= Fraction(repr(confidence))
    if instance.rules.capacity == "ranked":
        return sum(rank(c.demand) for c in customers) <= sum(map(rank, rooms))
    return all(a <= b for a, b in zip(loads, room, strict=True))


def fits(instance, customers, vehicle):
    return _holds(instance, customers, [vehicle.capacity])


def _best(points):
    front = []
    for point in sorted(set(points)):
        if not front or point[1] < front[-1][1]:
            front.append(point)
    return front


def _time(value):
    return Fraction(repr(float(value)))


def _is_after(clock, limit):
    """Square roots are rounded, so a hair does not count."""
    return limit is not None and clock > _time(limit) * (1 + Fraction(1, 10**13))


def _rank_or_zero(triangle):
    return rank(triangle) if triangle else 0


class _BruteForce:
    """A request is (own period, id). `drawn` says when, and from which depot, each was served."""

    def __init__(self, instance, allowed, opened):
        self.instance, self.allowed, self.opened = instance, allowed, opened
        self.periods = range(1, len(instance.periods) + 1)
        self.length = _time(instance.rules.period_length or 0)
        self.rows = {t: listed(instance, t) for t in self.periods}
        self.road = functools.cache(functools.partial(road, instance))
        self.day = functools.cache(self.day)
        self.vehicle_front = functools.cache(self.vehicle_front)

    def trip(self, k, t, order, start, end, clock):
        """(cost, latency, time back), or None."""
        depots, cost, latency, arrivals = len(self.instance.depots), 0, 0, {}
        if start not in self.opened or end not in self.opened:
            return None
        for tail, head in itertools.pairwise([start, *(depots + i for i in order), end]):
            if (leg := self.road(t, tail, head)) is None:
                return None
            cost, clock = cost + leg[0], clock + leg[1]
            if head >= depots:
                customer, own_period = self.rows[t][head - depots]
                clock = max(clock, _time(customer.earliest or 0))
                if _is_after(clock, customer.latest):
                    return None
                waited = (t - own_period) * self.length
                latency += (waited + clock) * rank(customer.weight or customer.demand)
                arrivals[head - depots + 1] = clock
                clock += _rank_or_zero(customer.service)
        vehicle = self.instance.vehicles[k]
        if not self.allowed(k + 1, t, arrivals) or _is_after(clock, vehicle.max_duration):
            return None
        return cost * _time(vehicle.cost_factor), latency, clock

    def day(self, k, t, group, start, trips, clock):
        """(end, drawn, cost, latency) for each way to serve the group in up to so many trips."""
        instance, vehicle, ways = self.instance, self.instance.vehicles[k], []
        if not group:
            return [(start, frozenset(), 0, 0)]
        sizes = range(1, len(group) + 1) if trips > 1 else [len(group)]
        ends = [start] if instance.rules.end == "start" else range(len(instance.depots))
        for order in (order for size in sizes for order in itertools.permutations(group, size)):
            if not fits(instance, [self.rows[t][i][0] for i in order], vehicle):
                continue
            drawn = frozenset((t, start, i) for i in order if instance.depots[start].stock)
            rest = tuple(i for i in group if i not in order)
            for end in ends:
                if trip := self.trip(k, t, order, start, end, clock):
                    later = self.day(
                        k, t, rest, end, trips - 1, rest and trip[2] + _rank_or_zero(vehicle.reload)
                    )
                    ways += [
                        (last, drawn | more, trip[0] + c, trip[1] + w) for last, more, c, w in later
                    ]
        return ways

    def vehicle_front(self, k, groups):
        """For each way to draw on the stock, the front of one vehicle with these customers."""
        instance, vehicle = self.instance, self.instance.vehicles[k]
        depots = range(len(instance.depots))
        homes = [d for d in depots if vehicle.start in (None, instance.depots[d].id)]
        states = {(d, frozenset()): [(0, 0)] for d in homes}
        for t, group in zip(self.periods, groups, strict=True):
            lists = [self.rows[t][i][0].vehicles for i in group]
            is_barred = any(names is not None and vehicle.id not in names for names in lists)
            if is_barred or (group and vehicle.periods is not None and t not in vehicle.periods):
                return {}
            after, hire = defaultdict(list), _rank_or_zero(vehicle.fixed_cost) if group else 0
            for (start, drawn), so_far in states.items():
                ways = self.day(k, t, group, start, vehicle.trips, 0)
                if not group and instance.rules.idle == "relocate":
                    ways = [(end, frozenset(), 0, 0) for end in depots]
                for end, more, c, w in ways:
                    after[end, drawn | more] += [(a + c + hire, b + w) for a, b in so_far]
            states = {state: _best(points) for state, points in after.items()}
        fronts = defaultdict(list)
        for (_, drawn), points in states.items():
            fronts[drawn] = _best(fronts[drawn] + points)
        return fronts

    def has_the_stock(self, drawn):
        return all(
            _holds(
                self.instance,
                [self.rows[s][i][0] for s, start, i in drawn if start == d and s <= t],
                depot.stock[:t],
            )
            for d, depot in enumerate(self.instance.depots)
            for t in (self.periods if depot.stock else ())
        )

    def fates(self, customer, own_period):
        """(period, row, vehicle) for each way to serve it, and None if it may go without."""
        days = range(own_period, (customer.until or own_period) + 1)
        rows = [(t, self.rows[t].index((customer, own_period))) for t in days]
        served = [(*row, k) for row in rows for k in range(len(self.instance.vehicles))]
        return served + [None] * (customer.penalty is not None)

    def front(self):
        requests = [(c, t) for t in self.periods for c in self.instance.periods[t - 1].customers]
        points = []
        for fates in itertools.product(*(self.fates(*request) for request in requests)):
            left_out = [request for request, fate in zip(requests, fates, strict=True) if not fate]
            penalties = sum(rank(c.penalty) for c, _ in left_out)
            waits = sum(rank(c.weight or c.demand) * ((c.until or t) - t + 1) for c, t in left_out)
            totals = {frozenset(): [(penalties, waits * self.length)]}
            for k in range(len(self.instance.vehicles)):
                own = [fate for fate in fates if fate and fate[2] == k]
                groups = tuple(tuple(i for s, i, _ in own if s == t) for t in self.periods)
                totals = {
                    drawn | more: [(a + c, b + d) for a, b in so_far for c, d in front]
                    for drawn, so_far in totals.items()
                    for more, front in self.vehicle_front(k, groups).items()
                }
            points += [
                p for drawn, front in totals.items() if self.has_the_stock(drawn) for p in front
            ]
        return _best(points)


def _sets_of_open_depots(instance):
    every, most = range(len(instance.depots)), instance.rules.max_depots
    if most is None and not any(depot.opening_cost for depot in instance.depots):
        return [every]
    sizes = range((most or len(every)) + 1)
    return [chosen for size in sizes for chosen in itertools.combinations(every, size)]


def brute_force_front(instance, allowed=lambda k, t, arrivals: True):
    """`allowed` may rule out routes. `arrivals` maps positions from 1 to times, in order."""
    points = [
        (cost + sum(_rank_or_zero(instance.depots[d].opening_cost) for d in opened), latency)
        for opened in _sets_of_open_depots(instance)
        for cost, latency in _BruteForce(instance, allowed, opened).front()
    ]
    # Square roots that are equal on paper can differ in their last bit.
    return _best((float(f"{float(a):.13g}"), float(f"{float(b):.13g}")) for a, b in points)
