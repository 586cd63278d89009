"""The reference checker of certificates. It defines their format, and is written to be read.

    python reference.py instance.json plans.json proof

It needs only the standard library, so it works when copied anywhere. The exit status is 0 if all
that the plans' file claims is proved, 2 if not, and 3 if the instance is too large.

Every number is the exact fraction that its decimals show. A distance between two places is rounded
down in its 30th digit. The checker lists every route outright, so it suits about 12 customers a
period. The parts are: reading, the instance, plans, claims, routes, lines, and trees.
"""

import bisect
import decimal
import gzip
import heapq
import itertools
import json
import math
import operator
import sys
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cache, cached_property, partial
from typing import Any, NamedTuple

Number = Any  # a Fraction or an int, or INFINITY
Point = tuple[Number, Number]  # a cost and a latency
Amounts = tuple[Number, ...]  # a load, a capacity or a stock, in each measure of the load rule

INFINITY = math.inf
PLAN_ALLOWANCE = 1 + Fraction(1, 10**12)  # a plan may pass a limit by this factor
PROOF_ALLOWANCE = 1 + Fraction(2, 10**12)  # so a proof must cover a little more
MOST_TOLERANCE = Fraction(1, 10**6)  # of a claimed value, on data without a unit
MOST_UNITS = 10**8  # data have a unit if their largest term is at most so many
NOISE = Fraction(1, 10**13)  # the share by which values may be off a unit that is only nearly one
LINE_SLACK = Fraction(1, 10**11)  # a line may overstate its value by this share of its terms
STATED = Fraction(2, 10**6)  # a stated cost, latency or gap may be off by this share
FINEST_DUAL = 30  # decimal places
MOST_CUSTOMERS = 30  # in a period
MOST_LABELS = 30_000_000  # in the listing of routes, and in each step
MOST_BYTES = 250_000_000
DIGITS = decimal.Context(prec=60)
PI = Decimal("3.141592653589793238462643383279502884197169399375105820974945")
EARTH_RADIUS = Decimal("6371.0088")
# What a value of the wrong shape can raise on the way.
DAMAGE = (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError)


class Refused(Exception):
    """A file is damaged, or the certificate does not prove the claim."""


class TooLarge(Exception):
    """The claim is neither proved nor refuted."""


def require(condition: object, cause: str) -> None:
    if not condition:
        raise Refused(cause)


# ---------------------------------------------------------------- reading


def parse(text: str) -> Any:
    def distinct(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        require(len(dict(pairs)) == len(pairs), "a key appears twice")
        return dict(pairs)

    return json.loads(text, parse_float=Decimal, object_pairs_hook=distinct)


def read_text(path: str) -> str:
    with open(path, "rb") as file:
        is_packed = file.peek(2).startswith(b"\x1f\x8b")
        data = (gzip.GzipFile(fileobj=file) if is_packed else file).read(MOST_BYTES + 1)
    if len(data) > MOST_BYTES:
        raise TooLarge(f"{path} has more than {MOST_BYTES:,} bytes")
    return data.decode("utf-8-sig")


def fields(node: Any, required: str, optional: str = "") -> dict[str, Any]:
    """An object with just these keys. A null stands for a key that is left out."""
    require(isinstance(node, dict), f"expected an object with {required or optional}")
    for key in node:
        require(key in f"{required} {optional}".split(), f"the key {key!r:.40} is not known")
    for key in required.split():
        require(node.get(key) is not None, f"the key {key!r} is missing")
    return {key: value for key, value in node.items() if value is not None}


def members(node: Any) -> list[Any]:
    require(isinstance(node, list | tuple), f"expected a list, found {node!r:.40}")
    return list(node)


def number(node: Any, signed: bool = False) -> Fraction:
    require(type(node) in (int, Decimal), f"expected a number, found {node!r:.40}")
    size, digits = Decimal(node).adjusted(), len(Decimal(node).as_tuple().digits)
    require(-400 < size <= 100 and digits < 400, "a number is too large, or has too many digits")
    require(signed or node >= 0, f"{node} is negative")
    return Fraction(node)


def whole(node: Any, least: int, most: Number = INFINITY) -> int:
    value = number(node)
    require(value.denominator == 1 and least <= value <= most, f"{node} is out of range")
    return int(value)


def name(node: Any) -> str:
    require(type(node) in (str, int, Decimal), f"expected an id, found {node!r:.40}")
    return str(node)


def positions(names: Any, known: dict[str, int]) -> list[int]:
    given = [name(node) for node in members(names)]
    require(len(set(given)) == len(given), "an id is listed twice")
    for each in given:
        require(each in known, f"the id {each!r:.40} is not known here")
    return [known[each] for each in given]


def index_of(ids: Sequence[str], first: int = 0) -> dict[str, int]:
    require(len(set(ids)) == len(ids), "an id appears twice")
    return {each: position for position, each in enumerate(ids, first)}


def triangle(node: Any) -> Amounts:
    parts = [number(part) for part in (node if isinstance(node, list) else [node] * 3)]
    require(len(parts) == 3 and parts == sorted(parts), "expected [low, mode, high]")
    return tuple(parts)


def rank(node: Any) -> Fraction:
    if not isinstance(node, list):
        return number(node)
    low, mode, high = triangle(node)
    return (low + 2 * mode + high) / 4


def plus(first: Amounts, second: Amounts) -> Amounts:
    return tuple(a + b for a, b in zip(first, second, strict=True))


def fits(load: Amounts, room: Amounts, allowance: Number = 1) -> bool:
    return all(a <= b * allowance for a, b in zip(load, room, strict=True))


# ---------------------------------------------------------------- the instance


class Request(NamedTuple):
    """A customer, who may be served in the periods from `first` to `last`, counted from 0."""

    id: str
    first: int
    last: int
    load: Amounts
    weight: Number
    service: Number
    earliest: Number
    latest: Number
    unserved: Point | None  # what going without adds; None if it must be served
    vehicles: list[int]  # those that may serve it


class Vehicle(NamedTuple):
    capacity: Amounts
    start: int | None
    max_duration: Number
    fixed_cost: Number
    cost_factor: Number
    may_serve: frozenset[tuple[int, int]]  # pairs of a period and a request


PLACE = "x y latitude longitude name"


class Instance:
    """A site is a row of a period's matrices: a depot, or one of `listed[period]` after them."""

    def __init__(self, document: Any) -> None:
        labels = "format name units departure first_day"
        top = fields(document, "depots vehicles periods", f"rules speed closed_roads {labels}")
        require(top.get("format", 1) == 1, "the format is not known")
        rules = "capacity idle end confidence period_length max_depots"
        self.rules = fields(top.get("rules", {}), "", rules)
        for rule, known in (
            ("capacity", "ranked worst-case"),
            ("idle", "stay relocate"),
            ("end", "any start"),
        ):
            require(
                self.rules.setdefault(rule, known.split()[0]) in known.split(),
                f"the rule {rule} is not known",
            )
        self.period_length = number(self.rules.get("period_length", 0))
        self.speed = number(top.get("speed", 1))
        self.depots = [
            fields(node, "id", f"{PLACE} stock opening_cost") for node in members(top["depots"])
        ]
        self.periods = [fields(node, "customers", "cost time") for node in members(top["periods"])]
        terms = "start max_duration fixed_cost cost_factor periods trips reload"
        fleet = [fields(node, "id capacity", terms) for node in members(top["vehicles"])]
        require(self.depots and self.periods and fleet and self.speed, "a part is empty")
        self.depot_index = index_of([name(depot["id"]) for depot in self.depots])
        self.opening_costs = [rank(depot.get("opening_cost", 0)) for depot in self.depots]
        self.max_depots = whole(self.rules.get("max_depots", len(self.depots)), 1)
        self.vehicle_index = index_of([name(vehicle["id"]) for vehicle in fleet])
        rooms = [v["capacity"] for v in fleet] + [
            s for d in self.depots for s in d.get("stock", ())
        ]
        self._has_fuzzy_room = any(len(set(triangle(room))) > 1 for room in rooms)
        self.no_load = self.measures(0)
        self._read_requests()
        self.vehicles = [self._vehicle(k, node) for k, node in enumerate(fleet)]
        self.stock = [self._arrived(depot) for depot in self.depots]  # [depot][period], or None
        self._closed = [self._closures(top, t) for t in range(len(self.periods))]
        self.is_rounded = False  # whether any distance so far has had to be rounded
        self.drive = cache(partial(drive, self))  # the plans of a front share most of their routes
        self.road, self._cell = cache(self._road), cache(lambda cell: rank(list(cell)))

    def measures(self, node: Any, is_room: bool = False) -> Amounts:
        """The numbers that the load rule compares. Each of them adds up over a route."""
        low, mode, high = triangle(node)
        if "confidence" in self.rules:
            share = number(self.rules["confidence"])
            require(
                0 < share <= 1 and self.rules["capacity"] == "ranked", "confidence is not valid"
            )
            share = 1 - share if is_room else share
            side = high if 2 * share > 1 else low
            return (mode + abs(2 * share - 1) * (side - mode),)
        if self.rules["capacity"] == "ranked":
            return (rank(node),)
        return (low, mode, high) if self._has_fuzzy_room else (high,)

    def _read_requests(self) -> None:
        optional = f"{PLACE} weight service earliest latest until penalty vehicles"
        self.requests: list[Request] = []
        self.customers: list[dict[str, Any]] = []
        for t, period in enumerate(self.periods):
            for node in members(period["customers"]):
                given = fields(node, "id demand", optional)
                last = whole(given.get("until", t + 1), t + 1, len(self.periods)) - 1
                require(last == t or "period_length" in self.rules, "period_length is missing")
                weight = rank(given.get("weight", given["demand"]))
                waited = weight * (last - t + 1) * self.period_length
                allowed = dict.fromkeys(members(given.get("vehicles", list(self.vehicle_index))))
                request = Request(
                    id=name(given["id"]),
                    first=t,
                    last=last,
                    load=self.measures(given["demand"]),
                    weight=weight,
                    service=rank(given.get("service", 0)),
                    earliest=number(given.get("earliest", 0)),
                    latest=number(given["latest"]) if "latest" in given else INFINITY,
                    unserved=(rank(given["penalty"]), waited) if "penalty" in given else None,
                    vehicles=positions(list(allowed), self.vehicle_index),
                )
                self.requests.append(request)
                self.customers.append(given)
        self.listed = [
            [r for r, request in enumerate(self.requests) if request.first == t]
            + [r for r, request in enumerate(self.requests) if request.first < t <= request.last]
            for t in range(len(self.periods))
        ]
        self.customer_index = [
            index_of([self.requests[r].id for r in listed], len(self.depots))
            for listed in self.listed
        ]

    def _vehicle(self, k: int, node: dict[str, Any]) -> Vehicle:
        require(node.get("trips", 1) == 1, "certificates do not support trips")
        every = range(1, len(self.periods) + 1)
        periods = [whole(t, 1, len(every)) - 1 for t in members(node.get("periods", list(every)))]
        return Vehicle(
            capacity=self.measures(node["capacity"], is_room=True),
            start=positions([node["start"]], self.depot_index)[0] if "start" in node else None,
            max_duration=number(node["max_duration"]) if "max_duration" in node else INFINITY,
            fixed_cost=rank(node.get("fixed_cost", 0)),
            cost_factor=number(node.get("cost_factor", 1)),
            may_serve=frozenset(
                (t, r) for t in periods for r in self.listed[t] if k in self.requests[r].vehicles
            ),
        )

    def _arrived(self, depot: dict[str, Any]) -> list[Amounts] | None:
        if "stock" not in depot:
            return None
        require(len(members(depot["stock"])) == len(self.periods), "a stock has the wrong length")
        return list(
            itertools.accumulate((self.measures(s, is_room=True) for s in depot["stock"]), plus)
        )

    def _closures(self, top: dict[str, Any], t: int) -> set[tuple[str, str]]:
        closed = set()
        for node in members(top.get("closed_roads", ())):
            road = fields(node, "from to", "one_way first_period")
            if whole(road.get("first_period", 1), 1) <= t + 1:
                ends = name(road["from"]), name(road["to"])
                closed |= {ends} if road.get("one_way") is True else {ends, ends[::-1]}
        return closed

    def request_at(self, t: int, site: int) -> int:
        return self.listed[t][site - len(self.depots)]

    def roads(self, t: int) -> Iterator[tuple[int, int, Number, Number]]:
        """The tail, head, cost and time of each open road of a period."""
        for tail, head in itertools.permutations(range(len(self.depots) + len(self.listed[t])), 2):
            if max(tail, head) >= len(self.depots) and (road := self.road(t, tail, head)):
                yield tail, head, *road

    def _road(self, t: int, tail: int, head: int) -> Point | None:
        """The cost and the time, with any service at the tail. None if the road is closed."""
        period, depots = self.periods[t], len(self.depots)
        a, b = (
            self.depots[s] if s < depots else self.customers[self.request_at(t, s)]
            for s in (tail, head)
        )
        is_closed = (name(a["id"]), name(b["id"])) in self._closed[t]
        if is_closed and ("cost" in period or "time" in period):
            return None
        values = []
        for kind, speed in ("cost", 1), ("time", self.speed):
            if kind in period:
                size = depots + len(self.listed[t])
                require(
                    len(period[kind]) == len(period[kind][tail]) == size,
                    "a matrix has the wrong size",
                )
                cell = period[kind][tail][head]
                value = (
                    None
                    if cell is None
                    else self._cell((*cell,) if isinstance(cell, list) else (cell,) * 3)
                )
            else:
                length = self._way_round(a, b, self._closed[t]) if is_closed else self._length(a, b)
                value = None if length is None else length / speed
            if value is None:
                return None
            values.append(value)
        return values[0], values[1] + (
            self.requests[self.request_at(t, tail)].service if tail >= depots else 0
        )

    def _way_round(self, origin: Any, goal: Any, closed: set[tuple[str, str]]) -> Number | None:
        """The length of the shortest way through other sites, by Dijkstra's algorithm."""
        ends = name(origin["id"]), name(goal["id"])
        others = (s for s in (*self.depots, *self.customers) if "x" in s or "latitude" in s)
        sites = [origin, goal, *(site for site in others if name(site["id"]) not in ends)]
        waiting, settled = [(Fraction(0), 0)], set[int]()
        while waiting:
            length, here = heapq.heappop(waiting)
            if here == 1:
                return length
            for there, site in enumerate(() if here in settled else sites):
                if (name(sites[here]["id"]), name(site["id"])) not in closed:
                    heapq.heappush(waiting, (length + self._length(sites[here], site), there))
            settled.add(here)
        return None

    def _length(self, a: dict[str, Any], b: dict[str, Any]) -> Fraction:
        on_globe = "latitude" in self.depots[0]
        axes = ("latitude", "longitude") if on_globe else ("x", "y")
        ends = [[number(site[axis], signed=True) for axis in axes] for site in (a, b)]
        square = sum((p - q) ** 2 for p, q in zip(*ends, strict=True))
        root = Fraction(math.isqrt(square.numerator), math.isqrt(square.denominator))
        if root**2 == square and not (on_globe and root):
            return root
        self.is_rounded = True
        with decimal.localcontext(DIGITS):
            if on_globe:
                length = great_circle(*(Decimal(site[axis]) for site in (a, b) for axis in axes))
            else:
                length = (Decimal(square.numerator) / square.denominator).sqrt()
        return Fraction(decimal.Context(prec=30).next_minus(length).max(0))


def great_circle(south: Decimal, west: Decimal, north: Decimal, east: Decimal) -> Decimal:
    """By the haversine formula, with Taylor's series for the sine and the arctangent."""

    def sine(degrees: Decimal) -> Decimal:
        total = term = angle = degrees * PI / 180
        for k in range(2, 90, 2):
            term *= -angle * angle / (k * (k + 1))
            total += term
        return total

    across = sine(90 - south) * sine(90 - north) * sine((east - west) / 2) ** 2
    haversine = min(Decimal(1), max(Decimal(0), sine((north - south) / 2) ** 2 + across))
    tangent = haversine.sqrt() / (1 + (1 - haversine).sqrt())  # of a quarter of the arc
    for _ in range(3):  # each halves the angle, so that the series converges quickly
        tangent /= 1 + (1 + tangent * tangent).sqrt()
    return (
        32 * EARTH_RADIUS * sum((-1) ** k * tangent ** (2 * k + 1) / (2 * k + 1) for k in range(30))
    )


# ---------------------------------------------------------------- plans


def value_of(instance: Instance, node: Any) -> Point:
    """The cost and the latency of a plan. One that breaks a rule is refused."""
    plan = fields(node, "routes", "name cost latency proved")
    stated = "arrivals cost load duration trip"  # only the routes themselves count
    routes = [
        fields(r, "period vehicle start customers end", stated) for r in members(plan["routes"])
    ]
    cost = latency = Fraction(0)
    served, opened = list[int](), set[int]()
    drawn = [[instance.no_load] * len(instance.periods) for _ in instance.depots]
    standing = {k: (vehicle.start, -1) for k, vehicle in enumerate(instance.vehicles)}
    for route in sorted(routes, key=lambda route: number(route["period"])):
        t = whole(route["period"], 1, len(instance.periods)) - 1
        [k] = positions([route["vehicle"]], instance.vehicle_index)
        [start], [end] = (positions([route[key]], instance.depot_index) for key in ("start", "end"))
        stops = positions(route["customers"], instance.customer_index[t])
        if not stops and start == end:
            continue
        depot, since = standing[k]
        has_moved = instance.rules["idle"] == "relocate" and t > since + 1
        require(stops and t > since and route.get("trip", 1) == 1, "a route is empty, or a second")
        require(
            depot in (None, start) or has_moved, "a vehicle leaves from another depot than its own"
        )
        require(instance.rules["end"] == "any" or start == end, "a route does not return")
        standing[k] = end, t
        opened |= {start, end}
        route_cost, route_latency, load = instance.drive(k, t, (start, *stops, end))
        cost, latency = cost + route_cost, latency + route_latency
        drawn[start][t:] = [plus(earlier, load) for earlier in drawn[start][t:]]
        served += [instance.request_at(t, site) for site in stops]
    require(len(opened) <= instance.max_depots, "too many depots are open")
    cost += sum(instance.opening_costs[d] for d in opened)
    require(len(set(served)) == len(served), "a customer is served twice")
    for r in set(range(len(instance.requests))) - set(served):
        request = instance.requests[r]
        require(request.unserved, f"customer {request.id} is not served")
        cost, latency = plus((cost, latency), request.unserved or ())
    for left, arrived in zip(drawn, instance.stock, strict=True):
        is_enough = all(
            fits(a, b, PLAN_ALLOWANCE) for a, b in zip(left, arrived or (), strict=False)
        )
        require(is_enough, "more leaves a depot than has arrived there")
    for key, value in ("cost", cost), ("latency", latency):
        if key in plan:
            last_digit = Fraction(10) ** int(Decimal(plan[key]).as_tuple().exponent)
            error = abs(number(plan[key]) - value)
            require(
                2 * error <= min(last_digit, Fraction(1)) + 2 * STATED * value,
                f"a plan misstates its {key}",
            )
    return cost, latency


def drive(
    instance: Instance, k: int, t: int, path: Sequence[int]
) -> tuple[Number, Number, Amounts]:
    vehicle = instance.vehicles[k]
    cost, latency, clock, load = vehicle.fixed_cost, 0, 0, instance.no_load
    for tail, head in itertools.pairwise(path):
        if (road := instance.road(t, tail, head)) is None:
            raise Refused("a route takes a closed road")
        cost, clock = cost + vehicle.cost_factor * road[0], clock + road[1]
        if head >= len(instance.depots):
            request = instance.requests[r := instance.request_at(t, head)]
            clock, load = max(clock, request.earliest), plus(load, request.load)
            latency += request.weight * (clock + (t - request.first) * instance.period_length)
            require((t, r) in vehicle.may_serve, f"a vehicle may not serve customer {request.id}")
            require(
                clock <= request.latest * PLAN_ALLOWANCE, f"customer {request.id} is served late"
            )
    require(clock <= vehicle.max_duration * PLAN_ALLOWANCE, "a vehicle is back too late")
    require(fits(load, vehicle.capacity, PLAN_ALLOWANCE), "a vehicle is overloaded")
    return cost, latency, load


# ---------------------------------------------------------------- claims

OBJECTIVES = ("cost", "latency")


class Scale(NamedTuple):
    """Every value of an objective is a multiple of `unit`, but for a share of `noise`.

    Without a unit, values that differ by less than the `resolution` need not be told apart.
    """

    unit: Number = 0
    noise: Number = 0
    resolution: Number = 0

    def tolerance(self, value: Number) -> Number:
        """By how much a plan may beat this value without refuting a claim."""
        return (
            2 * self.noise * value
            if self.unit
            else min(self.resolution, MOST_TOLERANCE * abs(value))
        )

    def below(self, value: Number) -> Number:
        """The largest value that counts as better than this one."""
        if value == INFINITY:
            return value
        if not self.unit:
            return value - self.tolerance(value) if value else -1
        return (math.ceil(value / self.unit / (1 + self.noise)) - 1) * self.unit * (1 + self.noise)

    def up_to(self, value: Number) -> Number:
        """The largest value that is no worse than this one."""
        if value == INFINITY or not self.unit:
            return value * (1 + NOISE**2)  # which makes up for the rounding of distances
        return math.floor(value / self.unit * (1 + self.noise)) * self.unit * (1 + self.noise)


def terms(instance: Instance, kind: str) -> Iterator[Number]:
    """The data of which every cost is a sum, or every time, or the weights."""
    requests, periods = instance.requests, range(len(instance.periods))
    if kind == "weight":
        yield from (request.weight for request in requests)
    elif kind == "time":
        yield from (time for t in periods for *_, time in instance.roads(t))
        yield from (request.earliest for request in requests)
        yield instance.period_length * any(r.unserved or r.first < r.last for r in requests)
    else:
        for factor in {vehicle.cost_factor for vehicle in instance.vehicles}:
            costs = (cost for t in periods for _, _, cost, _ in instance.roads(t))
            yield from costs if factor == 1 else (factor * cost for cost in costs)
        yield from (vehicle.fixed_cost for vehicle in instance.vehicles)
        yield from instance.opening_costs
        yield from (request.unserved[0] for request in requests if request.unserved)


def common_unit(values: Iterable[Number]) -> tuple[Fraction, Number] | None:
    """The greatest common divisor and the largest value. None if the divisor is too fine."""
    unit, largest = Fraction(0), 0
    for value in values:
        common = math.lcm(unit.denominator, value.denominator)
        unit, largest = (
            Fraction(math.gcd(int(unit * common), int(value * common)), common),
            max(largest, value),
        )
        if largest > MOST_UNITS * unit and (4 * unit).denominator > 1:
            return None
    return unit, largest


def scale_of(instance: Instance, objective: str, grid: dict[str, Any], resolution: Number) -> Scale:
    """The certificate names a unit or a resolution. Data that have a unit get no tolerance."""
    kinds = ["cost"] if objective == "cost" else ["time", "weight"]
    if any(not any(terms(instance, kind)) for kind in kinds):
        return Scale(unit=Fraction(1))  # every value is 0
    if resolution:
        found = [common for kind in kinds if (common := common_unit(terms(instance, kind)))]
        if len(found) < len(kinds) or instance.is_rounded:
            return Scale(resolution=resolution)
        unit: Number = math.prod(divisor for divisor, _ in found)
        largest = found[0][1]
        if objective == "latency":
            largest *= max(sum(instance.requests[r].weight for r in own) for own in instance.listed)
        are_quarters = all((4 * divisor).denominator == 1 for divisor, _ in found)
        return (
            Scale(unit)
            if are_quarters or largest <= MOST_UNITS * unit
            else Scale(resolution=resolution)
        )
    if not grid.keys() >= set(kinds):
        return Scale()  # which is enough to say that there is no plan
    errors = []
    for kind in kinds:
        require(unit := number(grid[kind]), f"grid: the unit of {kind} is 0")
        errors += [
            abs(value / unit - round(value / unit)) * unit / value
            for value in set(terms(instance, kind))
            if value
        ]
        require(max(errors) <= NOISE / 10, f"grid: not every {kind} is a multiple of {grid[kind]}")
    unit = math.prod(number(grid[kind]) for kind in kinds)
    return Scale(unit, NOISE if any(errors) or instance.is_rounded else 0)


class Claim:
    """What a file of plans says. Each statement holds if its `boxes` are empty of plans.

    A box (C, L) holds the plans with a cost of at most C and a latency of at most L.
    """

    def __init__(
        self,
        instance: Instance,
        document: Any,
        scales: Sequence[Scale],
        value: Callable[[Instance, Any], Point] = value_of,
    ) -> None:
        labels = "format method reason resolution details fingerprint"
        given = fields(document, "plans", f"status objective bound {labels}")
        status, objective = given.get("status"), given.get("objective", "front")
        require(
            status in (None, "optimal", "infeasible", "partial", "heuristic"),
            "the status is not known",
        )
        require(objective in ("front", *OBJECTIVES), "the objective is not known")
        self.scales, self.boxes, self.statements = scales, list[Point](), list[str]()
        self.points = [value(instance, plan) for plan in members(given["plans"])]
        self._values = [[point[axis] for point in self.points] for axis in range(2)]
        marked = [
            p for p, plan in zip(self.points, given["plans"], strict=True) if plan.get("proved")
        ]
        if status == "infeasible":
            self._add("no plan exists", [(INFINITY, INFINITY)])
        elif status == "optimal":
            self._add_optimal(objective)
        elif marked:
            plans = "plan marked as proved is" if len(marked) == 1 else "plans marked as proved are"
            self._add(f"the {len(marked)} {plans} Pareto-optimal", self._beating(marked))
        if given.get("bound"):
            self._add_bound(given["bound"], objective)

    def _add(self, statement: str, boxes: Iterable[Point]) -> None:
        self.statements.append(statement)
        self.boxes += [box for box in boxes if min(box) >= 0]  # no plan has a negative value

    def _beating(self, points: Iterable[Point]) -> Iterator[Point]:
        """Two boxes for each point, which hold all plans that dominate it."""
        cost, latency = self.scales
        for c, w in points:
            yield from ((cost.below(c), latency.up_to(w)), (cost.up_to(c), latency.below(w)))

    def _add_optimal(self, objective: str) -> None:
        require(self.points, "the status says optimal, but there is no plan")
        costs, latencies = zip(*sorted(self.points), strict=True)
        corners = zip([*costs, INFINITY], [INFINITY, *latencies], strict=True)
        between = [(self.scales[0].below(c), self.scales[1].below(w)) for c, w in corners]
        statement = "the front is complete, and each of its plans is Pareto-optimal"
        if objective != "front":
            least, other = (
                (costs[0], "faster") if objective == "cost" else (latencies[-1], "cheaper")
            )
            statement = f"no plan has a lower {objective} than {shown(least)}"
            statement += f", and none with the same is {other}"
            between = between[:1] if objective == "cost" else between[-1:]
        self._add(statement, [*between, *self._beating(self.points)])

    def _add_bound(self, node: Any, objective: str) -> None:
        axis = int(isinstance(node, dict) and node.get("objective", objective) == "latency")
        own, other = OBJECTIVES[axis], OBJECTIVES[1 - axis]
        bound = fields(node, "value", f"objective {other}_at_most gap proved")
        value, condition = number(bound["value"], signed=True), ""
        limit: Number = INFINITY
        if f"{other}_at_most" in bound:
            limit = number(bound[f"{other}_at_most"], signed=True)
            condition = f" with a {other} of at most {shown(limit)}"
        if bound.get("proved") or "gap" in bound:
            gap = 0 if bound.get("proved") else number(bound["gap"])
            within = [
                point[axis] for point in self.points if point[1 - axis] <= limit * PLAN_ALLOWANCE
            ]
            require(
                within and min(within) * (1 - gap) <= value * (1 + 2 * STATED),
                "the bound misstates its gap",
            )
        box = self.scales[axis].below(value), self.scales[1 - axis].up_to(limit)
        self._values[axis].append(value)
        self._add(
            f"no plan{condition} has a {own} under {shown(value)}", [(box[axis], box[1 - axis])]
        )

    @property
    def tolerance(self) -> dict[str, float]:
        """For each objective, the most by which a plan may beat a claimed value."""
        pairs = zip(OBJECTIVES, self.scales, self._values, strict=True)
        return {name: float(scale.tolerance(max([0, *values]))) for name, scale, values in pairs}

    def __str__(self) -> str:
        margins = [f"{size:.3g} in {name}" for name, size in self.tolerance.items() if size]
        margin = f"to within {' and '.join(margins)}" if margins else "with no tolerance"
        return f"{', and '.join(self.statements)}, {margin}"


def shown(value: Number) -> str:
    return f"{float(value):.12g}"


def pair(point: Point) -> str:
    return f"({shown(point[0])}, {shown(point[1])})"


def is_within(point: Point, boxes: Iterable[Point]) -> bool:
    return any(point[0] <= cost and point[1] <= latency for cost, latency in boxes)


# ---------------------------------------------------------------- routes


class Route(NamedTuple):
    """From here on, costs and latencies are whole numbers of `Ticks`."""

    period: int
    vehicle_class: int
    path: tuple[int, ...]  # its sites, from depot to depot
    requests: frozenset[int]
    load: Amounts
    cost: int
    latency: int


class Depots(NamedTuple):
    """A proof is about plans with a set of open depots, which holds all that their routes use."""

    opened: frozenset[int]
    undecided: frozenset[int]

    @classmethod
    def at_first(cls, instance: Instance) -> "Depots":
        """A depot that costs nothing may as well be open, unless it takes another's place."""
        every = frozenset(range(len(instance.depots)))
        all_may_open = instance.max_depots >= len(every)
        opened = frozenset(d for d in every if all_may_open and not instance.opening_costs[d])
        return cls(opened, every - opened)


class Ticks:
    """So many to a unit that all data are whole numbers, which add up quicker than fractions."""

    def __init__(self, instance: Instance) -> None:
        self.cost, self.time, self.weight = (
            math.lcm(*(value.denominator for value in terms(instance, kind)))
            for kind in ("cost", "time", "weight")
        )
        self.latency = self.time * self.weight
        self.opening_costs = [int(cost * self.cost) for cost in instance.opening_costs]

    def of(self, point: Point) -> tuple[int, int]:
        return math.floor(point[0] * self.cost), math.floor(point[1] * self.latency)

    def deadline(self, time: Number) -> Number:
        return time if time == INFINITY else math.floor(time * PROOF_ALLOWANCE * self.time)


def merged(vehicles: Sequence[Vehicle]) -> Vehicle:
    """One that can do all that any of these can, at no greater cost. So any grouping is sound."""
    return Vehicle(
        capacity=tuple(map(max, zip(*(vehicle.capacity for vehicle in vehicles), strict=True))),
        start=None,
        max_duration=max(vehicle.max_duration for vehicle in vehicles),
        fixed_cost=min(vehicle.fixed_cost for vehicle in vehicles),
        cost_factor=min(vehicle.cost_factor for vehicle in vehicles),
        may_serve=frozenset().union(*(vehicle.may_serve for vehicle in vehicles)),
    )


def add_unless_matched(labels: list[Any], new: tuple[Any, ...]) -> None:
    """Keep only the labels that no other matches or beats in each of its first three numbers."""
    if not any(a <= new[0] and b <= new[1] and c <= new[2] for a, b, c, *_ in labels):
        labels[:] = [old for old in labels if old[0] < new[0] or old[1] < new[1] or old[2] < new[2]]
        labels.append(new)


def roads_of(instance: Instance, ticks: Ticks, vehicle: Vehicle, t: int) -> dict[Any, Any]:
    """The cost and the time of each road that the vehicle needs.

    A last route that may end anywhere, at any time, loses nothing by ending at its cheapest depot.
    Among equally cheap depots, the first counts. That holds only if all depots are open.
    """
    depots, is_last = len(instance.depots), t + 1 == len(instance.periods)
    ends_cheapest = is_last and instance.rules["end"] == "any" and vehicle.max_duration == INFINITY
    ends_cheapest &= not Depots.at_first(instance).undecided
    roads, has_way_home = {}, set()
    for tail, head, cost, time in sorted(instance.roads(t), key=lambda road: (road[2], road[1])):
        if head < depots and ends_cheapest and tail in has_way_home:
            continue
        has_way_home |= {tail} if head < depots else set()
        paid = vehicle.cost_factor * cost + (vehicle.fixed_cost if tail < depots else 0)
        roads[tail, head] = int(paid * ticks.cost), int(time * ticks.time)
    return roads


def list_routes(checker: "Checker", c: int, t: int) -> Iterator[Route]:
    """Each route of class c, or one with the same customers and depots that is as cheap and fast.

    A label is a partial route: its cost, its latency, its clock and its path.
    """
    instance, ticks, vehicle = checker.instance, checker.ticks, checker.classes[c]
    depots, roads = range(len(instance.depots)), roads_of(instance, ticks, vehicle, t)
    listed = enumerate(instance.listed[t], len(depots))
    requests = {site: instance.requests[r] for site, r in listed if (t, r) in vehicle.may_serve}
    stops = dict.fromkeys(depots, (0, ticks.deadline(vehicle.max_duration), 0, 0))
    for site, r in requests.items():
        waited = int((t - r.first) * instance.period_length * ticks.time)
        stops[site] = (
            int(r.earliest * ticks.time),
            ticks.deadline(r.latest),
            int(r.weight * ticks.weight),
            waited,
        )

    def extended(labels: list[Any], head: int) -> Iterator[Any]:
        earliest, latest, weight, waited = stops[head]
        checker.count(len(labels))
        for cost, latency, clock, path in labels:
            road = roads.get((path[-1], head))
            if road and (arrival := max(clock + road[1], earliest)) <= latest:
                yield cost + road[0], latency + weight * (waited + arrival), arrival, (*path, head)

    @cache
    def load_of(sites: frozenset[int]) -> Amounts:
        """It is empty if the load does not fit."""
        load = total(instance, (requests[site] for site in sites))
        return load if fits(load, vehicle.capacity, PROOF_ALLOWANCE) else ()

    for start in depots:
        ends = depots if instance.rules["end"] == "any" else [start]
        layer: Any = {frozenset(): {start: [(0, 0, 0, (start,))]}}  # by customers, and last stop
        while layer:
            longer: Any = defaultdict(lambda: defaultdict(list))
            for sites, by_last_stop in layer.items():
                labels = [label for group in by_last_stop.values() for label in group]
                for head in requests.keys() - sites:
                    for label in extended(labels, head) if load_of(more := sites | {head}) else ():
                        add_unless_matched(longer[more][head], label)
                served = frozenset(instance.request_at(t, site) for site in sites)
                for end in ends if sites else ():
                    whole_routes: list[Any] = []
                    for cost, latency, _, path in extended(labels, end):
                        add_unless_matched(whole_routes, (cost, latency, 0, path))
                    for cost, latency, _, path in whole_routes:
                        yield Route(t, c, path, served, load_of(sites), cost, latency)
            layer = longer


def total(instance: Instance, requests: Iterable[Request]) -> Amounts:
    return tuple(map(sum, zip(instance.no_load, *(r.load for r in requests), strict=True)))


def ceiling(instance: Instance) -> Point:
    """A cost and a latency that no plan exceeds. They stand for the infinite limits of boxes."""
    depots, fleet = len(instance.depots), instance.vehicles
    cost = sum(request.unserved[0] for request in instance.requests if request.unserved)
    cost += sum(instance.opening_costs)
    latency = (
        sum(r.weight * (r.last - r.first + bool(r.unserved)) for r in instance.requests)
        * instance.period_length
    )
    for t, listed in enumerate(instance.listed):
        dearest, slowest = defaultdict[int, Number](int), defaultdict[int, Number](int)
        for _, head, road_cost, time in instance.roads(t):
            site = head if head >= depots else -1  # all depots count as one
            dearest[site], slowest[site] = (
                max(dearest[site], road_cost),
                max(slowest[site], time * (site >= 0)),
            )
        routes, requests = min(len(fleet), len(listed)), [instance.requests[r] for r in listed]
        roads = routes * dearest.pop(-1, 0) + sum(dearest.values())
        cost += max(v.cost_factor for v in fleet) * roads + routes * max(
            v.fixed_cost for v in fleet
        )
        last_arrival = max((request.earliest for request in requests), default=0) + sum(
            slowest.values()
        )
        latency += last_arrival * sum(request.weight for request in requests)
    return cost, latency


# ---------------------------------------------------------------- lines


class Split(NamedTuple):
    """sign × (how often the routes drive from `tails` to `heads`) ≤ sign × `bound`."""

    vehicle_class: int | None
    tails: frozenset[tuple[int, int]]  # pairs of a period and a site
    heads: frozenset[tuple[int, int]]
    sign: int
    bound: int

    def count_in(self, route: Route) -> int:
        if self.vehicle_class not in (None, route.vehicle_class):
            return 0
        t, roads = route.period, itertools.pairwise(route.path)
        return sum((t, a) in self.tails and (t, b) in self.heads for a, b in roads)


class Line:
    """Prices for cost and latency, and dual values that bound every plan's worth at those prices.

    A plan is worth at least the `constant`, plus what each vehicle and each open depot adds, plus
    what its unserved customers are worth beyond their prizes. All sums are in whole parts of a unit
    of worth.
    """

    def __init__(self, checker: "Checker", step: dict[str, Any], splits: Sequence[Split]) -> None:
        self.instance, self.ticks, self.fleet = checker.instance, checker.ticks, checker.fleet
        line = fields(step["line"], "cost latency value certificate", "classes")
        per_tick = (
            number(line["cost"]) / self.ticks.cost,
            number(line["latency"]) / self.ticks.latency,
        )
        self.parts = math.lcm(*(price.denominator for price in per_tick)) * 10**FINEST_DUAL
        self.prices = [int(price * self.parts) for price in per_tick]
        self.stated = number(line["value"], signed=True) * self.parts
        penalties = [self._dual(node) for node in members(step.get("branch_penalties", ()))]
        require(len(penalties) == len(splits), "branch_penalties needs a number for each split")
        self.splits = [(s, s.sign * p) for s, p in zip(splits, penalties, strict=True) if p]
        self.constant: Number = -sum(penalty * split.bound for split, penalty in self.splits)
        self.has_no_plan = False
        self.prize = [0] * len(self.instance.requests)
        self.depot_price = defaultdict[tuple[int, int, int], int](int)  # [period, class, depot]
        self.stock_price: Any = defaultdict(lambda: self.instance.no_load)  # [period, depot]
        self.link = defaultdict[tuple[int, int, int], int](int)  # [period, first depot, request]
        self.depot_worth = [self.worth((cost, 0)) for cost in self.ticks.opening_costs]
        self.cuts = defaultdict[int, list[tuple[set[int], int, bool]]](list)
        periods = members(line["certificate"])
        require(len(periods) == len(self.instance.periods), "a line needs an entry for each period")
        for t, node in enumerate(periods):
            period = fields(node, "prizes", "depot_prices stock_prices links cuts neighbours steps")
            self._read_prizes(t, period["prizes"])
            self._read_depot_prices(
                t, members(period.get("depot_prices", ())), len(checker.classes)
            )
            self._read_stock_prices(t, period.get("stock_prices", {}))
            self._read_links(t, period.get("links", {}))
            for cut in members(period.get("cuts", ())):
                self._read_cut(t, fields(cut, "customers penalty", "memory arcs"))
        self.of_set = cache(self._of_set)

    def _dual(self, node: Any, signed: bool = False) -> int:
        """Any dual values give a true bound, so it does no harm to round them."""
        return round(number(node, signed) * self.parts)

    def worth(self, point: Point) -> int:
        return self.prices[0] * point[0] + self.prices[1] * point[1]

    def _read_prizes(self, t: int, prizes: dict[str, Any]) -> None:
        """No prize counts for more than leaving its customer unserved would be worth."""
        sites = positions(list(prizes), self.instance.customer_index[t])
        for site, prize in zip(sites, prizes.values(), strict=True):
            request = self.instance.requests[r := self.instance.request_at(t, site)]
            require(request.first == t, "a prize stands in its customer's own period")
            self.prize[r] = self._dual(prize, signed=True)
            if request.unserved:
                self.prize[r] = min(self.prize[r], self.worth(self.ticks.of(request.unserved)))
            self.constant += self.prize[r]

    def _read_depot_prices(self, t: int, entries: list[Any], classes: int) -> None:
        require(len(entries) in (0, classes), "depot_prices needs an entry for each class")
        for c, prices in enumerate(entries):
            depots = positions(list(prices), self.instance.depot_index)
            for d, price in zip(depots, prices.values(), strict=True):
                self.depot_price[t, c, d] = self._dual(price, signed=True)

    def _read_stock_prices(self, t: int, entries: dict[str, Any]) -> None:
        """Each load that leaves the depot by period t pays the price, and the stock is refunded."""
        depots = positions(list(entries), self.instance.depot_index)
        for d, node in zip(depots, entries.values(), strict=True):
            prices, stock = tuple(map(self._dual, members(node))), self.instance.stock[d] or []
            require(stock and len(prices) == len(stock[t]), "a stock price does not fit its depot")
            self.constant -= math.ceil(PROOF_ALLOWANCE * sum(map(operator.mul, prices, stock[t])))
            for earlier in range(t + 1):
                self.stock_price[earlier, d] = plus(self.stock_price[earlier, d], prices)

    def _read_links(self, t: int, entries: dict[str, Any]) -> None:
        """A route from the depot pays for serving the customer, and an open depot is refunded."""
        depots = positions(list(entries), self.instance.depot_index)
        require(
            not depots or Depots.at_first(self.instance).undecided, "links need depots to choose"
        )
        for d, penalties in zip(depots, entries.values(), strict=True):
            sites = positions(list(penalties), self.instance.customer_index[t])
            for site, penalty in zip(sites, map(self._dual, penalties.values()), strict=True):
                self.link[t, d, self.instance.request_at(t, site)] = penalty
                self.depot_worth[d] -= penalty

    def _read_cut(self, t: int, cut: dict[str, Any]) -> None:
        """The penalty is refunded as often as the routes of any plan can pay it."""
        penalty, is_subset_row = self._dual(cut["penalty"]), "memory" in cut
        sites = positions(cut["customers"], self.instance.customer_index[t])
        if (inside := {self.instance.request_at(t, site) for site in sites}) and penalty:
            vehicles = 1 if is_subset_row else self._fewest_vehicles(t, inside)
            self.has_no_plan |= vehicles is None
            most = len(inside) // 2 if is_subset_row else len(inside) - (vehicles or 0)
            self.constant -= penalty * most
            for period in range(len(self.instance.periods)) if is_subset_row else [t]:
                self.cuts[period].append((inside, penalty, is_subset_row))

    def _fewest_vehicles(self, t: int, inside: set[int]) -> int | None:
        """For those customers who must be served in this very period. None if all are too few."""
        requests = [self.instance.requests[r] for r in inside]
        if not (due := [r for r in requests if r.first == r.last and not r.unserved]):
            return 1
        working = [v for v in self.instance.vehicles if any(s == t for s, _ in v.may_serve)]
        measures = zip(*(vehicle.capacity for vehicle in working), strict=True)
        largest_first = zip(*(sorted(rooms, reverse=True) for rooms in measures), strict=True)
        together = enumerate(itertools.accumulate(largest_first, plus), 1)
        load = total(self.instance, due)
        return next((k for k, room in together if fits(load, room, PROOF_ALLOWANCE)), None)

    def _of_set(self, t: int, start: int, requests: frozenset[int]) -> int:
        """The part of a reduced cost that depends only on the first depot and the customers."""
        paid = sum(self.link[t, start, r] - self.prize[r] for r in requests)
        for inside, penalty, is_subset_row in self.cuts[t]:
            if (visits := len(inside & requests)) > 1:
                paid += penalty * (visits // 2 if is_subset_row else visits - 1)
        if any(prices := self.stock_price[t, start]):
            load = total(self.instance, (self.instance.requests[r] for r in requests))
            paid += math.floor(sum(map(operator.mul, prices, load)))
        return paid

    def reduced_cost(self, route: Route) -> int:
        t, c, start, end = route.period, route.vehicle_class, route.path[0], route.path[-1]
        paid = self.worth((route.cost, route.latency)) + self.of_set(t, start, route.requests)
        paid += self.depot_price[t, c, start] - self.depot_price[t + 1, c, end]
        return paid + sum(penalty * split.count_in(route) for split, penalty in self.splits)

    def prove(self, routes: Sequence[Route], choice: Depots) -> tuple[Number, list[int]]:
        """The bound, and each route's excess: its reduced cost less the least one of its kind.

        Each vehicle adds at least its cheapest way through the periods, driving or idling in each.
        """
        depots, rules = range(len(self.instance.depots)), self.instance.rules
        reduced = list(map(self.reduced_cost, routes))
        kinds = [(route.period, route.vehicle_class, route.path[0]) for route in routes]
        least: dict[tuple[int, int, int], int] = {}
        for kind, value in zip(kinds, reduced, strict=True):
            least[kind] = min(value, least.get(kind, 0))

        @cache
        def onward(t: int, c: int, d: int | None) -> int:
            """From depot d, or with None from any."""
            if t == len(self.instance.periods):
                return 0
            if d is None:
                return min(onward(t, c, depot) for depot in depots)
            best = onward(t + 1, c, d if rules["idle"] == "stay" else None)
            for end in (depots if rules["end"] == "any" else [d]) if (t, c, d) in least else ():
                refund = self.depot_price[t + 1, c, end] - self.depot_price[t, c, d]
                best = min(best, least[t, c, d] + refund + onward(t + 1, c, end))
            return best

        bound = self.constant + sum(onward(0, c, home) for c, home in self.fleet)
        gains = sorted(min(0, self.depot_worth[d]) for d in choice.undecided)
        bound += sum(self.depot_worth[d] for d in choice.opened)
        bound += sum(gains[: self.instance.max_depots - len(choice.opened)])
        slack = LINE_SLACK * (abs(self.stated) + sum(map(abs, self.prize)))
        require(
            self.has_no_plan or self.stated - slack <= bound, "a line claims more than it proves"
        )
        excesses = [value - least[kind] for kind, value in zip(kinds, reduced, strict=True)]
        return INFINITY if self.has_no_plan else bound, excesses


# ---------------------------------------------------------------- trees


class Region(NamedTuple):
    """The plans that take only these routes, and keep to these depots and splits."""

    boxes: list[Point]  # those that may still hold one of them
    routes: list[Route]
    depots: Depots
    splits: tuple[Split, ...] = ()
    is_listed: bool = False
    line: Line | None = None  # of the last narrowing


ANYWHERE = -1


class State(NamedTuple):
    """Where a plan stands, part of the way through a period. A vehicle is a class and a depot."""

    served: frozenset[int]  # of the requests that could still be served later
    idle: tuple[tuple[int, int], ...]  # the vehicles that are yet to leave; a free one is ANYWHERE
    arrived: tuple[tuple[int, int], ...]
    drawn: tuple[Amounts, ...]  # from each depot with a stock


class Checker:
    """Each step keeps one fact true: if any plan lies in a box, then one does in an open region."""

    def __init__(
        self, instance: Instance, classes: Any, poll: Callable[[], None] = lambda: None
    ) -> None:
        """`poll` is called now and then, and may stop the check."""
        if max(map(len, instance.listed)) > MOST_CUSTOMERS:
            raise TooLarge(f"the reference checker takes up to {MOST_CUSTOMERS} customers a period")
        self.instance, self._poll, self._labels = instance, poll, 0
        terms = [vehicle._replace(start=None) for vehicle in instance.vehicles]
        groups = [positions(names, instance.vehicle_index) for names in members(classes)]
        groups = groups or [
            [k for k, own in enumerate(terms) if own == kind] for kind in dict.fromkeys(terms)
        ]
        require(
            all(groups) and sorted(itertools.chain(*groups)) == list(range(len(terms))),
            "classes must list each vehicle once",
        )
        self.classes = [merged([terms[k] for k in group]) for group in groups]
        self.fleet = [
            (c, instance.vehicles[k].start) for c, group in enumerate(groups) for k in group
        ]
        self.ticks, self._ceiling = Ticks(instance), ceiling(instance)

    def count(self, labels: int) -> None:
        self._poll()
        self._labels += labels
        if self._labels > MOST_LABELS:
            raise TooLarge("the instance has too many routes for the reference checker")

    @cached_property
    def routes(self) -> list[Route]:
        pairs = itertools.product(range(len(self.classes)), range(len(self.instance.periods)))
        return [route for c, t in pairs for route in list_routes(self, c, t)]

    def check_tree(self, boxes: list[Point], steps: Sequence[Any]) -> None:
        limits = [self._in_ticks(box) for box in boxes]
        waiting = [Region(limits, self._needed(boxes), Depots.at_first(self.instance))]
        for position, step in enumerate(steps, 1):
            require(waiting, f"step {position} belongs to no branch")
            self._labels = 0
            try:
                waiting += reversed(self._follow(step, waiting.pop()))
            except Refused as refusal:
                raise Refused(f"step {position}: {refusal}") from None
        require(not waiting, "a branch is missing")

    def _in_ticks(self, box: Point) -> Point:
        return self.ticks.of((min(box[0], self._ceiling[0]), min(box[1], self._ceiling[1])))

    def _needed(self, boxes: list[Point]) -> list[Route]:
        """The routes, but for those that another can replace in any plan that lies in a box.

        If one box has no limit on the latency, then a plan that gets cheaper by the `lead` lands in
        that box, however slow it becomes. The same holds the other way round.
        """
        routes = self.routes
        for axis, objective in enumerate(OBJECTIVES):
            unlimited = [box[axis] for box in boxes if box[1 - axis] == INFINITY]
            if unlimited and (highest := max(box[axis] for box in boxes)) < INFINITY:
                lead = max(
                    1, math.ceil((highest - max(unlimited)) * getattr(self.ticks, objective))
                )
                kinds = [
                    (r.period, r.vehicle_class, r.path[0], r.path[-1], r.requests) for r in routes
                ]
                least: dict[Any, Number] = {}
                for kind, route in zip(kinds, routes, strict=True):
                    least[kind] = min(getattr(route, objective), least.get(kind, INFINITY))
                routes = [
                    r
                    for r, kind in zip(routes, kinds, strict=True)
                    if getattr(r, objective) < least[kind] + lead
                ]
        return routes

    def _follow(self, step: Any, region: Region) -> list[Region]:
        """The regions of the step's branches."""
        kind = step.get("step") if isinstance(step, dict) else None
        self._poll()
        if kind in ("bound", "narrow"):
            step = fields(step, "step line", "branch_penalties" + " lists" * (kind == "narrow"))
            require(isinstance(step.get("lists", False), bool), "lists is true or false")
            region = self._narrowed(Line(self, step, region.splits), region)
            require(kind == "narrow" or not region.boxes, "its line does not pass above every box")
            return [region._replace(is_listed=region.is_listed or step.get("lists", False))] * (
                kind == "narrow"
            )
        if kind == "split":
            at_most = self._split(step)
            sides = at_most, at_most._replace(sign=-1, bound=at_most.bound + 1)
            return [region._replace(splits=(*region.splits, side)) for side in sides]
        if kind == "open":
            return self._closed_and_open(fields(step, "step depot")["depot"], region)
        if kind == "divide":
            limits = list(map(self._in_ticks, read_boxes(fields(step, "step within")["within"])))
            return [
                region._replace(boxes=[b for b in region.boxes if is_within(b, limits) == side])
                for side in (True, False)
            ]
        require(kind in ("pair", "combine"), "the kind of step is not known")
        require(region.is_listed, "this step needs listed routes, but no earlier step lists them")
        if kind == "pair":
            return self._apart_and_together(fields(step, "step period customers"), region)
        fields(step, "step")
        require(not region.depots.undecided, "this step needs every depot to be open or closed")
        for cost, latency in self._plans(region) if region.boxes else ():
            if is_within((cost, latency), region.boxes):
                values = Fraction(cost, self.ticks.cost), Fraction(latency, self.ticks.latency)
                raise Refused(f"the plan {pair(values)} lies in one of the boxes")
        return []

    def _narrowed(self, line: Line, region: Region) -> Region:
        """The excesses of a plan's routes add up to no more than its worth above the bound."""
        bound, excesses = line.prove(region.routes, region.depots)
        boxes = [box for box in region.boxes if line.worth(box) >= bound]
        gap = max(map(line.worth, boxes)) - bound if boxes else -1
        routes = [
            route for route, excess in zip(region.routes, excesses, strict=True) if excess <= gap
        ]
        return region._replace(boxes=boxes, routes=routes, line=line)

    def _split(self, node: Any) -> Split:
        """Without a period, it counts in all periods the sites that have these ids."""
        keys = "period from_depots from_customers to_depots to_customers vehicle_class"
        step, instance = fields(node, "step at_most", keys), self.instance
        periods = list(range(len(instance.periods)))
        if "period" in step:
            periods = [whole(step["period"], 1, len(periods)) - 1]
        ids = list(dict.fromkeys(each for t in periods for each in instance.customer_index[t]))

        def sites(side: str) -> Iterator[tuple[int, int]]:
            depots = positions(step.get(f"{side}_depots", ()), instance.depot_index)
            customers = [
                ids[k] for k in positions(step.get(f"{side}_customers", ()), index_of(ids))
            ]
            for t, index in ((t, instance.customer_index[t]) for t in periods):
                yield from (
                    (t, site) for site in depots + [index[c] for c in customers if c in index]
                )

        c = whole(step["vehicle_class"], 1) - 1 if "vehicle_class" in step else None
        return Split(
            c, frozenset(sites("from")), frozenset(sites("to")), 1, whole(step["at_most"], 0)
        )

    def _closed_and_open(self, node: Any, region: Region) -> list[Region]:
        """Once `max_depots` are open, all others are closed."""
        [depot], (opened, undecided) = positions([node], self.instance.depot_index), region.depots
        require(depot in undecided, "this depot is open or closed already")
        others, is_last = undecided - {depot}, len(opened) + 1 == self.instance.max_depots
        regions = []
        for side in (
            Depots(opened, others),
            Depots(opened | {depot}, frozenset() if is_last else others),
        ):
            usable = side.opened | side.undecided
            routes = [route for route in region.routes if {route.path[0], route.path[-1]} <= usable]
            regions.append(region._replace(routes=routes, depots=side))
        return regions

    def _apart_and_together(self, step: dict[str, Any], region: Region) -> list[Region]:
        """Either no route of any period serves both customers, or none serves just one."""
        t = whole(step["period"], 1, len(self.instance.periods)) - 1
        sites = positions(step["customers"], self.instance.customer_index[t])
        both = {self.instance.request_at(t, site) for site in sites}
        require(len(both) == 2, "a pair has two customers")
        sides = (
            [r for r in region.routes if len(both & r.requests) != banned] for banned in (2, 1)
        )
        return [region._replace(routes=routes) for routes in sides]

    def _plans(self, region: Region) -> Iterator[Point]:
        """Points that match or beat each plan of the region that lies in a box.

        Period by period, each request in turn is passed over, or is the first of some route. Each
        state has labels of a cost, a latency and the excess so far.
        """
        instance, line = self.instance, region.line
        assert line
        bound, excesses = line.prove(region.routes, region.depots)  # it holds for fewer plans too
        gap, by_first = max(map(line.worth, region.boxes)) - bound, defaultdict(list)
        for excess, route in sorted(
            zip(excesses, region.routes, strict=True), key=lambda pair: pair[0]
        ):
            by_first[route.period, min(route.requests)].append((excess, route))
        fleet = tuple(sorted((c, ANYWHERE if home is None else home) for c, home in self.fleet))
        nothing_drawn = (instance.no_load,) * len(instance.depots)
        opening = sum(self.ticks.opening_costs[d] for d in region.depots.opened)
        states: Any = {State(frozenset(), fleet, (), nothing_drawn): [(opening, 0, 0)]}
        for t, listed in enumerate(instance.listed):
            for r in sorted(listed):
                earlier, states = states, defaultdict(list)
                for state, labels in earlier.items():
                    spare = gap - min(excess for *_, excess in labels)
                    routes = by_first[t, r][
                        : bisect.bisect_right(by_first[t, r], spare, key=lambda entry: entry[0])
                    ]
                    self.count(len(labels) * (1 + len(routes)))
                    for after, added in self._choices(t, r, state, routes, line):
                        for label in (plus(label, added) for label in labels):
                            if label[2] <= gap:
                                add_unless_matched(states[after], label)
            earlier, states = states, defaultdict(list)
            for (served, idle, arrived, drawn), labels in earlier.items():
                idle = (
                    idle
                    if instance.rules["idle"] == "stay"
                    else tuple((c, ANYWHERE) for c, _ in idle)
                )
                for label in labels:
                    add_unless_matched(
                        states[State(served, tuple(sorted(idle + arrived)), (), drawn)], label
                    )
        return ((cost, latency) for labels in states.values() for cost, latency, _ in labels)

    def _choices(
        self, t: int, r: int, state: Any, routes: Iterable[tuple[Number, Route]], line: Line
    ) -> Iterator[Any]:
        """Each next state, and what it adds. A request past its last chance is forgotten."""
        served, idle, arrived, drawn = state
        request, stock = self.instance.requests[r], self.instance.stock
        done = {r} if request.last == t else set()
        if r in served or not done:
            yield (served - done, idle, arrived, drawn), (0, 0, 0)
        elif request.unserved:
            unserved = self.ticks.of(request.unserved)
            yield state, (*unserved, line.worth(unserved) - line.prize[r])
        for excess, route in () if r in served else routes:
            c, start = route.vehicle_class, route.path[0]
            driver = next(
                (vehicle for vehicle in ((c, start), (c, ANYWHERE)) if vehicle in idle), None
            )
            if driver is None or served & route.requests:
                continue
            left = drawn
            if supply := stock[start]:
                left = (*drawn[:start], plus(drawn[start], route.load), *drawn[start + 1 :])
                if not fits(left[start], supply[t], PROOF_ALLOWANCE):
                    continue
            others = idle[: idle.index(driver)] + idle[idle.index(driver) + 1 :]
            ends = (
                tuple(sorted((*arrived, (c, route.path[-1]))))
                if t + 1 < len(self.instance.periods)
                else ()
            )
            yield (
                ((served | route.requests) - done, others, ends, left),
                (route.cost, route.latency, excess),
            )


def read_boxes(node: Any) -> list[Point]:
    boxes = [
        [INFINITY if limit is None else number(limit, signed=True) for limit in members(box)]
        for box in members(node)
    ]
    return [(cost, latency) for cost, latency in boxes]


class Certificate:
    def __init__(self, lines: Iterable[str]) -> None:
        header, front, *rest = (parse(line) for line in lines if line.strip())
        self.header = fields(header, "kind format", "classes grid")
        require(
            header["kind"] == "certificate of optimality" and header["format"] == 1,
            "the format is not known",
        )
        self.grid = fields(self.header.get("grid", {}), "", "cost time weight")
        self.resolution = fields(front.get("resolution") or {}, "", "cost latency")
        self.trees: list[tuple[list[Point], list[Any]]] = []
        for node in rest:
            if not self.trees or "boxes" in node:
                self.trees.append((read_boxes(fields(node, "boxes")["boxes"]), []))
            else:
                self.trees[-1][1].append(node)

    def scales(self, instance: Instance) -> list[Scale]:
        return [
            scale_of(instance, name, self.grid, number(self.resolution.get(name, 0)))
            for name in OBJECTIVES
        ]

    def check_trees(self, instance: Instance, poll: Callable[[], None] = lambda: None) -> None:
        checker = Checker(instance, self.header.get("classes", ()), poll)
        for position, (boxes, steps) in enumerate(self.trees, 1):
            try:
                checker.check_tree(boxes, steps)
            except Refused as refusal:
                raise Refused(f"tree {position}, {refusal}") from None


def verify(instance_text: str, plans_text: str, certificate_text: str) -> str:
    """What is proved, in words. Raises Refused or TooLarge."""
    try:
        instance, certificate = (
            Instance(parse(instance_text)),
            Certificate(certificate_text.split("\n")),
        )
        claim = Claim(instance, parse(plans_text), certificate.scales(instance))
        require(claim.statements, "the plans claim nothing")
        empty = [box for boxes, _ in certificate.trees for box in boxes]
        for box in claim.boxes:
            require(
                is_within(box, empty),
                f"it does not rule out plans of up to {pair(box)}",
            )
        certificate.check_trees(instance)
    except DAMAGE as error:
        raise Refused(f"a file is damaged: {error!r:.100}") from None
    return str(claim)


def main(paths: Sequence[str]) -> int:
    try:
        require(len(paths) == 3, "usage: python reference.py instance.json plans.json proof")
        print(f"Certified: {verify(*map(read_text, paths))}.")
    except (Refused, OSError, EOFError, UnicodeError, zlib.error) as refusal:
        print(f"Refused: {refusal}.", file=sys.stderr)
        return 2
    except (TooLarge, MemoryError) as limit:
        print(f"Too large, so nothing is proved: {limit}.", file=sys.stderr)
        return 3
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
