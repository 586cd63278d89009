"""Every plan of a tiny instance, in exact fractions. It shares no code with the solvers."""

import functools
import itertools
import math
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


def road(instance, period, tail, head):
    """(cost, time), or None if it is closed."""
    values = []
    for matrix, speed in ((period.cost, 1), (period.time, instance.speed or 1)):
        if matrix is None:
            a, b = ((*instance.depots, *period.customers)[site] for site in (tail, head))
            values.append(Fraction(_distance(a, b) / speed))
        elif math.isinf(matrix[tail][head][1]):
            return None
        else:
            values.append(rank(matrix[tail][head]))
    return values


def credibility_of_fitting(load, capacity):
    """The mean of the possibility and the necessity that load - capacity is at most 0."""
    low, mode, high = (a - b for a, b in zip(load, capacity[::-1], strict=True))
    possible = 1 if mode <= 0 else 0 if low >= 0 else -low / (mode - low)
    possibly_not = 1 if mode > 0 else 0 if high <= 0 else high / (high - mode)
    return Fraction(possible + 1 - possibly_not) / 2


def fits(instance, customers, vehicle):
    loads = [sum(_exact(c.demand)[part] for c in customers) for part in range(3)]
    if confidence := instance.rules.confidence:
        return credibility_of_fitting(loads, _exact(vehicle.capacity)) >= Fraction(repr(confidence))
    if instance.rules.capacity == "ranked":
        return sum(rank(c.demand) for c in customers) <= rank(vehicle.capacity)
    return all(a <= b for a, b in zip(loads, _exact(vehicle.capacity), strict=True))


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


def _drives(instance, period, order, start, end, allowed, day):
    depots, cost, clock, latency, arrivals = len(instance.depots), 0, 0, 0, {}
    for tail, head in itertools.pairwise([start, *(depots + i for i in order), end]):
        if (leg := road(instance, period, tail, head)) is None:
            return []
        cost, clock = cost + leg[0], clock + leg[1]
        if head >= depots:
            customer = period.customers[head - depots]
            clock = max(clock, _time(customer.earliest or 0))
            if _is_after(clock, customer.latest):
                return []
            latency += clock * rank(customer.weight or customer.demand)
            arrivals[head - depots + 1] = clock
            clock += rank(customer.service) if customer.service else 0
    return [(cost, latency)] if allowed(arrivals) and not _is_after(clock, day) else []


def _vehicle_front(instance, vehicle, groups, allowed):
    """One vehicle's front, given whom it serves in each period."""
    depots = range(len(instance.depots))
    standing = {d: [(0, 0)] for d in depots if vehicle.start in (None, instance.depots[d].id)}
    for t, (period, group) in enumerate(zip(instance.periods, groups, strict=True), 1):
        permits = functools.partial(allowed, instance.vehicles.index(vehicle) + 1, t)
        if not fits(instance, [period.customers[i] for i in group], vehicle):
            return []
        after = {d: [] for d in depots}
        for (start, so_far), end in itertools.product(standing.items(), depots):
            stays = instance.rules.end == "start" if group else instance.rules.idle == "stay"
            if stays and start != end:
                continue
            orders = itertools.permutations(group)
            steps = (
                [
                    p
                    for o in orders
                    for p in _drives(instance, period, o, start, end, permits, vehicle.max_duration)
                ]
                if group
                else [(0, 0)]
            )
            after[end] += [(a + c, b + d) for a, b in so_far for c, d in steps]
        standing = {d: _best(points) for d, points in after.items()}
    return _best(point for points in standing.values() for point in points)


def brute_force_front(instance, allowed=lambda k, t, arrivals: True):
    """`allowed` may rule out routes. `arrivals` maps positions from 1 to times, in order."""
    fleet, known, points = range(len(instance.vehicles)), {}, []
    choices = (itertools.product(fleet, repeat=len(p.customers)) for p in instance.periods)
    for drivers in itertools.product(*choices):
        totals = [(0, 0)]
        for k in fleet:
            groups = tuple(tuple(i for i, d in enumerate(row) if d == k) for row in drivers)
            if (k, groups) not in known:
                known[k, groups] = _vehicle_front(instance, instance.vehicles[k], groups, allowed)
            totals = [(a + c, b + d) for a, b in totals for c, d in known[k, groups]]
        points += totals
    # Square roots that are equal on paper can differ in their last bit.
    return _best((float(f"{float(a):.13g}"), float(f"{float(b):.13g}")) for a, b in _best(points))
