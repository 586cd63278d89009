"""The problem's data. Every object checks itself when built, and cannot change afterwards."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..common import limits
from ..common.errors import InputError, choice, located, shown, unknown
from ..common.scalars import assign, identifier, items, number, text
from ..common.tabular import Row, Tabular
from ..common.wording import counted
from .fuzzy import Quantity, Triangular
from .matrix import as_matrix, crisp, distances

RULE_CHOICES = {
    "capacity": ("ranked", "worst-case"),
    "idle": ("stay", "relocate"),
    "end": ("any", "start"),
}


def _assign_site(site: object, name: Any, x: Any, y: Any) -> None:
    if (x is None) != (y is None):
        raise InputError("give both x and y, or neither")
    if x is not None:
        x, y = float(number(x, "x", signed=True)), float(number(y, "y", signed=True))
    assign(site, id=identifier(name), x=x, y=y)


@dataclass(frozen=True)
class Depot:
    """A place where routes start and end.

    Attributes:
        id: Its name, unique among the depots.
        x: A coordinate, like `y`. They are needed unless every period has both matrices.

    Raises:
        InputError: If the id is empty, or only one coordinate is given.
    """

    id: str
    x: float | None = None
    y: float | None = None

    def __post_init__(self) -> None:
        _assign_site(self, self.id, self.x, self.y)


@dataclass(frozen=True, init=False)
class Customer:
    """A place that must be visited once in its period.

    Attributes:
        id: Its name, unique within the period.
        demand: A number, or a triangle as [low, mode, high].
        x: A coordinate, like `y`. They are needed unless the period has both matrices.
        weight: What its arrival time is multiplied by in the latency. None means the demand.

    Raises:
        InputError: If a number is negative, or a triangle is out of order.
    """

    id: str
    demand: Triangular
    x: float | None
    y: float | None
    weight: Triangular | None

    def __init__(
        self,
        id: str | int,
        demand: Quantity,
        x: float | None = None,
        y: float | None = None,
        weight: Quantity | None = None,
    ) -> None:
        _assign_site(self, id, x, y)
        assign(self, demand=Triangular.of(demand, "demand"))
        assign(self, weight=None if weight is None else Triangular.of(weight, "weight"))

    @property
    def latency_weight(self) -> Triangular:
        return self.demand if self.weight is None else self.weight


@dataclass(frozen=True, init=False)
class Vehicle:
    """A vehicle, which drives at most one route in each period.

    Attributes:
        id: Its name, unique in the fleet.
        capacity: A number, or a triangle as [low, mode, high].
        start: The id of the depot where it stands in period 1. None leaves that to the solver.

    Raises:
        InputError: If the capacity is negative, or its triangle is out of order.
    """

    id: str
    capacity: Triangular
    start: str | None

    def __init__(self, id: str | int, capacity: Quantity, start: str | int | None = None) -> None:
        assign(self, id=identifier(id), capacity=Triangular.of(capacity, "capacity"))
        assign(self, start=None if start is None else identifier(start, "start"))


@dataclass(frozen=True)
class Rules:
    """The choices that the paper leaves open. The defaults are our reading of it.

    Attributes:
        capacity: "ranked" compares the ranks of load and capacity, and "worst-case" each of their
            three values.
        idle: Whether a vehicle without a route must "stay" at its depot, or may "relocate".
        end: Whether a route may end at "any" depot, or must return to its "start".

    Raises:
        InputError: If a value is unknown.
    """

    capacity: str = "ranked"
    idle: str = "stay"
    end: str = "any"

    def __post_init__(self) -> None:
        for rule, known in RULE_CHOICES.items():
            choice(f"{rule} rule", getattr(self, rule), known)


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

    Raises:
        InputError: If the parts do not fit together, for example a matrix and its sites.

    Example:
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
            unplaced = next((site for site in sites if site.x is None), None)
            if matrix is None and period.customers and unplaced:
                kind = type(unplaced).__name__.lower()
                cause = f"there is no {name} matrix, so {kind} {shown(unplaced.id)} needs x and y"
                raise InputError(cause)

    def sites(self, t: int) -> tuple[Depot | Customer, ...]:
        """The rows of the matrices of `periods[t]`: depots, then customers."""
        return (*self.depots, *self.periods[t].customers)

    def matrix(self, t: int, name: str) -> np.ndarray:
        """The "cost" or "time" triangles of `periods[t]`, given or Euclidean."""
        given = getattr(self.periods[t], name)
        if given is not None:
            return given
        return crisp(distances([(site.x or 0, site.y or 0) for site in self.sites(t)]))

    def title(self) -> str:
        return f"{self.name or 'Instance'}: {self.describe()}"

    def rows(self) -> list[Row]:
        """One dictionary for each depot, and for each customer of each period, for a DataFrame."""
        rows: list[Row] = []
        for depot in self.depots:
            place = {"id": depot.id, "type": "depot", "period": None, "x": depot.x, "y": depot.y}
            rows.append(place | dict.fromkeys(("demand_low", "demand", "demand_high", "weight")))
        for t, period in enumerate(self.periods, 1):
            for c in period.customers:
                place = {"id": c.id, "type": "customer", "period": t, "x": c.x, "y": c.y}
                demand = dict(zip(("demand_low", "demand", "demand_high"), c.demand, strict=True))
                rows.append(place | demand | {"weight": c.weight and c.weight.rank})
        return rows

    def describe(self) -> str:
        """Its size, in words."""
        counts = [len(period.customers) for period in self.periods]
        spread = f"{min(counts)} to {max(counts)}" if len(set(counts)) > 1 else counts[0]
        return (
            f"{counted(len(self.depots), 'depot')}, {counted(len(self.vehicles), 'vehicle')}, "
            f"{counted(len(counts), 'period')} of {spread} customer{'s' * (spread != 1)}"
        )


def _refuse_duplicates(members: Sequence[Any], place: str) -> None:
    first_seen: dict[str, int] = {}
    for position, member in enumerate(members, 1):
        if first_seen.setdefault(member.id, position) != position:
            entries = f"entries {first_seen[member.id]} and {position}"
            raise InputError(f"duplicate id {shown(member.id)} ({entries})", place)
