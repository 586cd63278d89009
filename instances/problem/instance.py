"""The problem's data. Every object checks itself when built, and cannot change afterwards."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...common import limits
from ...common.display import Row, Tabular
from ...common.errors import InputError, choice, located, shown, unknown
from ...common.scalars import assign, identifier, items, number, text, whole_number
from ...common.wording import counted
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
    """A vehicle, which drives at most one route in each period.

    Attributes:
        id: Its name, unique in the fleet.
        capacity: A number, or a triangle as [low, mode, high].
        start: The id of the depot where it stands in period 1. None leaves that to the solver.
        max_duration: In each period it is back at a depot by this time. None means no limit.

    Raises:
        InputError: If the capacity is negative, or its triangle is out of order.
    """

    id: str
    capacity: Triangular
    start: str | None
    max_duration: float | None = None

    def __init__(
        self,
        id: str | int,
        capacity: Quantity,
        start: str | int | None = None,
        *,
        max_duration: float | None = None,
    ) -> None:
        assign(self, id=identifier(id), capacity=Triangular.of(capacity, "capacity"))
        assign(self, start=None if start is None else identifier(start, "start"))
        if max_duration is not None:
            assign(self, max_duration=float(number(max_duration, "max_duration")))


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

    Raises:
        InputError: If a value is unknown.
    """

    capacity: str = "ranked"
    idle: str = "stay"
    end: str = "any"
    confidence: float | None = None

    def __post_init__(self) -> None:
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
        customers: Those to be served in this period.
        cost: A square matrix over the depots and then the customers, like `time`. A cell is a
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
        for t in range(len(self.periods)):
            with located(f"period {t + 1}"):
                self._check_roads(t)
        cells = sum(len(self.sites(t)) ** 2 for t in range(len(self.periods)))
        limits.at_most(cells, limits.ROADS, "roads over all periods")

    def _check_roads(self, t: int) -> None:
        period, sites = self.periods[t], self.sites(t)
        limits.at_most(len(sites), limits.SITES, "depots and customers")
        for name, matrix in (("cost", period.cost), ("time", period.time)):
            if matrix is not None and len(matrix) != len(sites):
                raise InputError(
                    f"the matrix has {len(matrix)} rows, but {len(self.depots)} depots and "
                    f"{len(period.customers)} customers need {len(sites)}",
                    name,
                )
            unplaced = next((site for site in sites if not site.is_placed), None)
            if matrix is None and period.customers and unplaced:
                kind = type(unplaced).__name__.lower()
                cause = f"there is no {name} matrix, so {kind} {shown(unplaced.id)} needs x and y"
                raise InputError(f"{cause}, or a latitude and longitude")

    def sites(self, t: int) -> tuple[Depot | Customer, ...]:
        """The rows of the matrices of `periods[t]`: depots, then customers."""
        return (*self.depots, *self.periods[t].customers)

    def view(self, t: int) -> PeriodView:
        """`periods[t]` as ranked arrays, with closed roads marked. Write heuristics on this."""
        return PeriodView.of(self, t)

    def matrix(self, t: int, name: str) -> np.ndarray:
        """The "cost" or "time" triangles of `periods[t]`, given or from the sites' places.

        A road that only the other matrix closes is finite here, so `view` is safer.
        """
        given = getattr(self.periods[t], name)
        if given is not None:
            return given
        if self.is_geographic:
            lengths = great_circles([(s.latitude or 0, s.longitude or 0) for s in self.sites(t)])
        else:
            lengths = distances([(site.x or 0, site.y or 0) for site in self.sites(t)])
        return crisp(lengths / self.speed if name == "time" and self.speed else lengths)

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
        return any(vehicle.max_duration is not None for vehicle in self.vehicles) or any(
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
