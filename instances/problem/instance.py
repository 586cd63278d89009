"""The problem's data. Every object checks itself when built, and cannot change afterwards."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...common import limits
from ...common.display import Row, Tabular
from ...common.errors import InputError, choice, located, shown, unknown
from ...common.scalars import assign, identifier, items, number, text, whole_number
from ...common.wording import counted
from . import fields
from .closures import ClosedRoad, Site, closed_pairs, way_round
from .fuzzy import Quantity, Triangular
from .matrix import as_matrix, crisp, distances, great_circles
from .sites import Customer, Depot
from .units import Units, clock_text, minutes_of
from .view import PeriodView

__all__ = ["Customer", "Depot", "Instance", "Period", "Rules", "Source", "Vehicle"]

_SLOWEST = 1e-12
RULE_CHOICES = {
    "capacity": ("ranked", "worst-case"),
    "idle": ("stay", "relocate"),
    "end": ("any", "start"),
}


@dataclass(frozen=True, init=False)
class Vehicle:
    """A vehicle. By default it drives at most one route in each period.

    Attributes:
        id: Its name, unique in the fleet.
        capacity: A number, or a triangle as [low, mode, high].
        start: The id of the depot where it stands in period 1. None leaves that to the solver.
        max_duration: In each period it is back at a depot by this time. None means no limit.
        fixed_cost: It is paid once in each period in which the vehicle drives.
        cost_factor: It multiplies the costs of the vehicle's roads.
        periods: The numbers of the periods in which it may drive. None means all.
        trips: How many routes it may drive in a period. Each leaves from where the last ended.
        reload: The time between two of those trips.

    Raises:
        InputError: If the capacity is negative, or its triangle is out of order.
    """

    id: str
    capacity: Triangular
    start: str | None
    max_duration: float | None = None
    fixed_cost: Triangular | None = None
    cost_factor: float = 1.0
    periods: tuple[int, ...] | None = None
    trips: int = 1
    reload: Triangular | None = None

    def __init__(
        self,
        id: str | int,
        capacity: Quantity,
        start: str | int | None = None,
        *,
        max_duration: float | None = None,
        fixed_cost: Quantity | None = None,
        cost_factor: float = 1.0,
        periods: Sequence[int] | None = None,
        trips: int = 1,
        reload: Quantity | None = None,
    ) -> None:
        assign(self, id=identifier(id), capacity=Triangular.of(capacity, "capacity"))
        assign(self, start=None if start is None else identifier(start, "start"))
        if max_duration is not None:
            assign(self, max_duration=float(number(max_duration, "max_duration")))
        for name, amount in (("fixed_cost", fixed_cost), ("reload", reload)):
            assign(self, **{name: None if amount is None else Triangular.of(amount, name)})
        assign(self, cost_factor=float(number(cost_factor, "cost_factor")))
        assign(self, trips=whole_number(trips, "trips"))
        limits.at_most(self.trips, limits.TRIPS, "trips")
        if periods is not None:
            numbers = {whole_number(period, "periods") for period in items(periods, "periods")}
            assign(self, periods=tuple(sorted(numbers)))

    def works_in(self, period: int) -> bool:
        """`period` counts from 1."""
        return self.periods is None or period in self.periods


@dataclass(frozen=True)
class Rules:
    """The choices that the paper leaves open. The defaults are our reading of it.

    Attributes:
        capacity: "ranked" compares the ranks of load and capacity, and "worst-case" each of their
            three values.
        idle: Whether a vehicle without a route must "stay" at its depot, or may "relocate".
        end: Whether a route may end at "any" depot, or must return to its "start".
        confidence: If given, it replaces the ranking of loads: a route must fit with at least
            this credibility, from above 0 to 1.
        period_length: The time from the start of one period to the next. It is required if any
            customer may wait for a later period.
        max_depots: Routes start or end at no more than this many depots, over all periods.

    Raises:
        InputError: If a value is unknown.
    """

    capacity: str = "ranked"
    idle: str = "stay"
    end: str = "any"
    confidence: float | None = None
    period_length: float | None = None
    max_depots: int | None = None

    def __post_init__(self) -> None:
        if self.max_depots is not None:
            assign(self, max_depots=whole_number(self.max_depots, "max_depots"))
        if self.period_length is not None:
            assign(self, period_length=float(number(self.period_length, "period_length")))
        if self.confidence is not None:
            assign(self, confidence=float(number(self.confidence, "confidence")))
            if not 0 < self.confidence <= 1:
                raise InputError("expected a share above 0 and up to 1", "confidence")
            if self.capacity != "ranked":
                raise InputError("it cannot be combined with the worst-case rule", "confidence")
        for rule, known in RULE_CHOICES.items():
            choice(f"{rule} rule", getattr(self, rule), known)

    @property
    def load_rule(self) -> str:
        """How loads are judged, in a word or three."""
        return f"at confidence {self.confidence:g}" if self.confidence else self.capacity


@dataclass(frozen=True, eq=False)
class Period:
    """One period's customers and roads.

    Attributes:
        customers: Those whose need arises in this period.
        cost: A square matrix, like `time`, over the depots, these customers, and then those of
            earlier periods that may still be served. A cell is a
            number or a triangle; None in a list, or inf in an array, closes the road. Without a
            matrix, distances come from the coordinates.

    Raises:
        InputError: If an id appears twice, or a matrix is not square or has a bad cell.
    """

    customers: Sequence[Customer]
    cost: Any = None
    time: Any = None

    def __post_init__(self) -> None:
        assign(self, customers=items(self.customers, "customers", Customer))
        _refuse_duplicates(self.customers, "customers")
        for name in ("cost", "time"):
            if getattr(self, name) is not None:
                with located(name):
                    assign(self, **{name: as_matrix(getattr(self, name))})

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Period)
            and self.customers == other.customers
            and np.array_equal(self.cost, other.cost)
            and np.array_equal(self.time, other.time)
        )

    def __hash__(self) -> int:
        return hash(self.customers)


class Request(NamedTuple):
    """A customer, with the first and the last period in which it may be served, counted from 0.

    `number` is its position among the customers of all periods.
    """

    customer: Customer
    first: int
    last: int
    number: int

    def unserved_latency(self, period_length: float) -> float:
        """An unserved customer waits from the start of its first period to the end of its last."""
        return self.customer.latency_weight.rank * (self.last - self.first + 1) * period_length


@dataclass(frozen=True)
class Source:
    """How an outside file was read, which its solution files depend on."""

    rounding: str
    cumulative: bool = False


@dataclass(frozen=True, repr=False)
class Instance(Tabular):
    """A routing problem.

    Attributes:
        depots: At least one. They are the same in every period.
        vehicles: At least one.
        periods: At least one, in order.
        rules: The choices that the paper leaves open.
        name: What tables and pictures call it.
        speed: What distances are divided by, where times come from the sites' places.
        stated_units: The units of the numbers, where they are known; see `units`.
        departure: The time of day at which the vehicles leave, such as "07:30". That is time 0.
        first_day: The number under which people know the first period, after planning again.
        closed_roads: Where costs and times come from the sites' places, each of these is replaced
            by the shortest way round through other sites. Otherwise it cannot be driven.

    Raises:
        InputError: If the parts do not fit together, for example a matrix and its sites.

    Examples:
        >>> from reliefroute import Customer, Depot, Instance, Period, Vehicle
        >>> clinic = Customer("clinic", demand=[5, 8, 14], x=3, y=4)
        >>> Instance([Depot("hub", 0, 0)], [Vehicle("lorry", 30)], [Period([clinic])]).describe()
        '1 depot, 1 vehicle, 1 period of 1 customer'
    """

    depots: Sequence[Depot]
    vehicles: Sequence[Vehicle]
    periods: Sequence[Period]
    rules: Rules = Rules()
    name: str = ""
    source: Source | None = field(default=None, compare=False, repr=False)
    speed: float | None = None
    stated_units: Units = field(default=Units(), compare=False, repr=False)
    departure: str | None = field(default=None, compare=False)
    first_day: int = field(default=1, compare=False)
    closed_roads: Sequence[ClosedRoad] = ()

    def __post_init__(self) -> None:
        for name, kind, limit in (
            ("depots", Depot, limits.DEPOTS),
            ("vehicles", Vehicle, limits.VEHICLES),
            ("periods", Period, limits.PERIODS),
        ):
            members = items(getattr(self, name), name, kind)
            if not members:
                raise InputError("at least one is needed", name)
            limits.at_most(len(members), limit, name)
            assign(self, **{name: members})
        if not isinstance(self.rules, Rules):
            raise InputError(f"expected Rules, found {shown(self.rules)}", "rules")
        assign(self, name=text(self.name, "name"))
        if self.speed is not None:
            assign(self, speed=checked_speed(self.speed))
        if not isinstance(self.stated_units, Units):
            raise InputError(f"expected Units, found {shown(self.stated_units)}", "stated_units")
        if self.departure is not None:
            assign(self, departure=clock_text(minutes_of(self.departure, "departure")))
        assign(self, first_day=whole_number(self.first_day, "first_day"))
        sites = [*self.depots, *(c for period in self.periods for c in period.customers)]
        if any(site.latitude is not None for site in sites) and not self.is_geographic:
            lacking = next(site for site in sites if site.latitude is None)
            raise InputError(
                f"other sites have a latitude and longitude, but not {shown(lacking.id)}"
            )
        _refuse_duplicates(self.depots, "depots")
        _refuse_duplicates(self.vehicles, "vehicles")
        depot_ids = dict.fromkeys(depot.id for depot in self.depots)
        for vehicle in self.vehicles:
            if vehicle.start is not None and vehicle.start not in depot_ids:
                with located(f"vehicle {shown(vehicle.id)}, start"):
                    raise unknown("depot", vehicle.start, depot_ids)
        self._check_references()
        self._check_closed_roads()
        cells = 0
        for t in range(len(self.periods)):
            with located(f"period {t + 1}"):
                self._check_roads(t)
            cells += len(self.sites(t)) ** 2
        limits.at_most(cells, limits.ROADS, "roads over all periods")

    def _check_references(self) -> None:
        """Those to periods and to vehicles."""
        count, fleet = len(self.periods), dict.fromkeys(vehicle.id for vehicle in self.vehicles)
        periods = f"the instance has {counted(count, 'period')}"
        for depot in self.depots:
            if depot.stock is not None and len(depot.stock) != count:
                cause = f"it lists {counted(len(depot.stock), 'amount')}, but {periods}"
                raise InputError(cause, f"depot {shown(depot.id)}, stock")
        for vehicle in self.vehicles:
            if vehicle.periods and vehicle.periods[-1] > count:
                cause = f"it names period {vehicle.periods[-1]}, but {periods}"
                raise InputError(cause, f"vehicle {shown(vehicle.id)}, periods")
        for customer, first, last, _ in self.requests:
            if last == first and not customer.vehicles:
                continue
            with located(f"period {first + 1}, customer {shown(customer.id)}"):
                if not first <= last < count:
                    cause = f"expected a period from {first + 1} to {count}, found {last + 1}"
                    raise InputError(cause, "until")
                if last > first and self.rules.period_length is None:
                    raise InputError("it may wait, so the rules need a period_length", "until")
                for name in (name for name in customer.vehicles or () if name not in fleet):
                    with located("vehicles"):
                        raise unknown("vehicle", name, fleet)

    def _check_closed_roads(self) -> None:
        assign(self, closed_roads=items(self.closed_roads, "closed_roads", ClosedRoad))
        depots = {depot.id for depot in self.depots}
        customers = (
            {request.customer.id for request in self.requests} if self.closed_roads else set()
        )
        for position, road in enumerate(self.closed_roads, 1):
            with located(f"closed road {position}"):
                for name in (road.origin, road.goal):
                    if name not in depots | customers:
                        raise unknown("site", name, depots | customers)
                    if name in depots and name in customers:
                        raise InputError(f"{shown(name)} names both a depot and a customer")
                if road.first_period > len(self.periods):
                    raise InputError(f"the instance has no period {road.first_period}")

    def _check_roads(self, t: int) -> None:
        period, sites = self.periods[t], self.sites(t)
        limits.at_most(len(sites), limits.SITES, "depots and customers")
        waiting = len(self.customers(t)) - len(period.customers)
        if waiting:
            with located("its own customers and those who may wait for it"):
                _refuse_duplicates(self.customers(t), "")
        also = f", with {waiting} who may wait from earlier periods," if waiting else ""
        for name, matrix in (("cost", period.cost), ("time", period.time)):
            if matrix is not None and len(matrix) != len(sites):
                raise InputError(
                    f"the matrix has {len(matrix)} rows, but {len(self.depots)} depots and "
                    f"{len(period.customers)} customers{also} need {len(sites)}",
                    name,
                )
            unplaced = next((site for site in sites if not site.is_placed), None)
            if matrix is None and self.customers(t) and unplaced:
                kind = type(unplaced).__name__.lower()
                cause = f"there is no {name} matrix, so {kind} {shown(unplaced.id)} needs x and y"
                raise InputError(f"{cause}, or a latitude and longitude")

    @cached_property
    def requests(self) -> tuple[Request, ...]:
        """The customers of all periods, in order."""
        members = ((c, t) for t, period in enumerate(self.periods) for c in period.customers)
        return tuple(
            Request(customer, t, t if customer.until is None else customer.until - 1, number)
            for number, (customer, t) in enumerate(members)
        )

    @cached_property
    def _requests_by_period(self) -> list[list[Request]]:
        own: list[list[Request]] = [[] for _ in self.periods]
        waiting: list[list[Request]] = [[] for _ in self.periods]
        for request in self.requests:
            own[request.first].append(request)
            for t in range(request.first + 1, request.last + 1):
                waiting[t].append(request)
                limits.at_most(len(waiting[t]), limits.SITES, "customers who may wait")
        return [first + second for first, second in zip(own, waiting, strict=True)]

    def requests_in(self, t: int) -> Sequence[Request]:
        """Those that may be served in `periods[t]`: its own, and then those of earlier periods."""
        if (
            not -len(self.periods)
            <= whole_number(t, "t", least=-limits.PERIODS)
            < len(self.periods)
        ):
            cause = f"periods count from 0 here, and the instance has {len(self.periods)}"
            raise InputError(cause, "t")
        return self._requests_by_period[t]

    def customers(self, t: int) -> tuple[Customer, ...]:
        """The customers of `requests_in(t)`."""
        return tuple([request.customer for request in self.requests_in(t)])

    def sites(self, t: int) -> tuple[Depot | Customer, ...]:
        """The rows of the matrices of `periods[t]`: the depots, and then `customers(t)`."""
        return (*self.depots, *self.customers(t))

    @cached_property
    def features(self) -> frozenset[str]:
        """The names of our additions to the paper that it uses; see features.py."""
        customers = (request.customer for request in self.requests)
        members = itertools.chain(self.depots, self.vehicles, customers, [self.rules])
        used = {field.feature for member in members for field, _ in fields.given(member)}
        if all(request.first == request.last for request in self.requests):
            used.discard("until")
        return frozenset(filter(None, used))

    def detours(self, t: int) -> dict[tuple[int, int], tuple[Site, ...] | None]:
        """For the rows at the ends of each closed road: the sites on the way round, or None."""
        closed, period = closed_pairs(self.closed_roads, t % len(self.periods) + 1), self.periods[t]
        sites = self.sites(t) if closed else ()
        row = {site.id: k for k, site in enumerate(sites)}
        pairs = [(row[a], row[b]) for a, b in sorted(closed) if a in row and b in row]
        pairs = [pair for pair in pairs if max(pair) >= len(self.depots)]
        if not pairs or period.cost is not None or period.time is not None:
            return dict.fromkeys(pairs)
        every: list[Depot | Customer] = [*self.depots, *(r.customer for r in self.requests)]
        others = [site for site in every if site.is_placed]
        return {(i, j): way_round(sites[i], sites[j], others, closed) for i, j in pairs}

    def view(self, t: int) -> PeriodView:
        """`periods[t]` as ranked arrays, with closed roads marked. Write heuristics on this."""
        self.requests_in(t)  # which refuses a period that does not exist
        return PeriodView.of(self, t)

    def matrix(self, t: int, name: str) -> np.ndarray:
        """The "cost" or "time" triangles of `periods[t]`, given or from the sites' places.

        A road that only the other matrix closes is finite here, so `view` is safer.
        """
        detours, given = self.detours(t), getattr(self.periods[t], name)
        if given is not None and not detours:
            return given
        speed = self.speed if name == "time" and self.speed else 1
        if given is None and not detours:
            return crisp(self._lengths(self.sites(t)) / speed)
        sites = self.sites(t)
        matrix = np.array(crisp(self._lengths(sites) / speed) if given is None else given)
        for (i, j), passed in detours.items():
            legs = self._lengths([sites[i], *passed, sites[j]]).diagonal(1) if passed else [np.inf]
            matrix[i, j] = sum(legs) / speed
        return matrix

    def _lengths(self, sites: Sequence[Site]) -> np.ndarray:
        if self.is_geographic:
            return great_circles([(site.latitude or 0, site.longitude or 0) for site in sites])
        return distances([(site.x or 0, site.y or 0) for site in sites])

    def has_one_matrix(self, t: int) -> bool:
        """Whether the times of `periods[t]` are its costs, because both are distances."""
        return self.periods[t].cost is None and self.periods[t].time is None and not self.speed

    @property
    def is_geographic(self) -> bool:
        """Whether every site has a latitude and longitude."""
        sites = itertools.chain(self.depots, *(period.customers for period in self.periods))
        return all(site.latitude is not None for site in sites)

    @property
    def units(self) -> Units:
        """As stated, or as the places imply. Latitudes give kilometres, and with a speed hours."""
        stated, periods = self.stated_units, self.periods
        place = "km" if self.is_geographic else stated.place
        cost = place if all(period.cost is None for period in periods) else None
        in_hours = place and self.speed and all(period.time is None for period in periods)
        return replace(
            stated, cost=stated.cost or cost, time=stated.time or ("h" if in_hours else None)
        )

    @property
    def is_timed(self) -> bool:
        """Whether it has a service time, a time window or a working day."""
        customers = (customer for period in self.periods for customer in period.customers)
        return any(v.max_duration is not None for v in self.vehicles) or any(
            (c.service and c.service.high) or c.earliest or c.latest is not None for c in customers
        )

    def title(self) -> str:
        return f"{self.name or 'Instance'}: {self.describe()}"

    def rows(self) -> list[Row]:
        """One dictionary for each depot, and for each customer of each period, for a DataFrame."""
        axes = ("latitude", "longitude") if self.is_geographic else ("x", "y")
        demands = ("demand_low", "demand_mode", "demand_high")

        def row(site: Depot | Customer, kind: str, period: int | None) -> Row:
            place = {axis: getattr(site, axis) for axis in axes}
            return {"id": site.id, "type": kind, "period": period, **place}

        rows = [row(d, "depot", None) | dict.fromkeys((*demands, "weight")) for d in self.depots]
        if is_timed := self.is_timed:
            rows = [depot | dict.fromkeys(("service", "earliest", "latest")) for depot in rows]
        for t, period in enumerate(self.periods, 1):
            for c in period.customers:
                amounts: Row = dict(zip(demands, c.demand, strict=True))
                if is_timed:
                    service = c.service and (c.service.mode if c.service.is_crisp else [*c.service])
                    amounts |= {"service": service, "earliest": c.earliest, "latest": c.latest}
                rows.append(
                    row(c, "customer", t) | amounts | {"weight": c.weight and c.weight.rank}
                )
        return rows

    def describe(self) -> str:
        """Its size, in words."""
        counts = [len(period.customers) for period in self.periods]
        spread = f"{min(counts)} to {max(counts)}" if len(set(counts)) > 1 else counts[0]
        noun = "customer" if spread == 1 else "customers"
        return (
            f"{counted(len(self.depots), 'depot')}, {counted(len(self.vehicles), 'vehicle')}, "
            f"{counted(len(counts), 'period')} of {spread} {noun}"
        )


def checked_speed(speed: Any) -> float:
    if not _SLOWEST <= number(speed, "speed") <= 1 / _SLOWEST:
        raise InputError("expected a positive number of ordinary size", "speed")
    return float(speed)


def _refuse_duplicates(members: Sequence[Any], place: str) -> None:
    first_seen: dict[str, int] = {}
    for position, member in enumerate(members, 1):
        if first_seen.setdefault(member.id, position) != position:
            entries = f"entries {first_seen[member.id]} and {position}"
            raise InputError(f"duplicate id {shown(member.id)} ({entries})", place)
