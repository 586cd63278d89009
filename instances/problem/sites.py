"""Depots and customers."""

import re
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from ...common.errors import InputError
from ...common.scalars import assign, identifier, items, number, text, whole_number
from ...common.wording import plain
from .fuzzy import Quantity, Triangular

EARTH_RADIUS = 6371.0088  # kilometres; the mean radius
_LARGEST_ANGLE = {"latitude": 90, "longitude": 180}


def listed_id(id: str) -> str:
    """An id without the marks that reading a table adds, as in "Dolo (day 2) (load 1 of 3)"."""
    return re.sub(r"( \(day \d+\))?( \(load \d+ of \d+\))?$", "", id, count=1)


class _Site:
    id: str
    x: float | None
    y: float | None
    latitude: float | None
    longitude: float | None
    name: str | None

    def _assign_place(self, id: Any, name: Any, **place: Any) -> None:
        for pair in (("x", "y"), ("latitude", "longitude")):
            if (place[pair[0]] is None) != (place[pair[1]] is None):
                raise InputError(f"give both {pair[0]} and {pair[1]}, or neither")
        if place["x"] is not None and place["latitude"] is not None:
            raise InputError("give x and y, or latitude and longitude, but not both")
        for axis, value in place.items():
            place[axis] = None if value is None else float(number(value, axis, signed=True))
            if axis in _LARGEST_ANGLE and abs(place[axis] or 0) > (most := _LARGEST_ANGLE[axis]):
                raise InputError(f"{plain(place[axis])} is not between -{most} and {most}", axis)
        assign(self, id=identifier(id), name=None if name is None else text(name, "name"), **place)

    @property
    def is_placed(self) -> bool:
        return self.x is not None or self.latitude is not None

    @property
    def label(self) -> str:
        """What pictures call it."""
        return self.name or self.id


@dataclass(frozen=True)
class Depot(_Site):
    """A place where routes start and end.

    Attributes:
        id: Unique among the depots.
        x: A coordinate, like `y`. A place is needed unless every period has both matrices.
        latitude: In degrees, like `longitude`. They take the place of `x` and `y`.
        name: What pictures call it. The default is the id.
        stock: What arrives at the start of each period. What is left carries over. None means
            that the depot has no limit.
        opening_cost: It is paid once, if any route starts or ends here.

    Raises:
        InputError: If the id is empty, or the place is given by halves or is out of range.
    """

    id: str
    x: float | None = None
    y: float | None = None
    _: KW_ONLY
    latitude: float | None = None
    longitude: float | None = None
    name: str | None = None
    stock: Sequence[Any] | None = None
    opening_cost: Any = None

    def __post_init__(self) -> None:
        if self.opening_cost is not None:
            assign(self, opening_cost=Triangular.of(self.opening_cost, "opening_cost"))
        if self.stock is not None:
            arriving = items(self.stock, "stock")
            assign(self, stock=tuple(Triangular.of(amount, "stock") for amount in arriving))
        place = {"latitude": self.latitude, "longitude": self.longitude}
        self._assign_place(self.id, self.name, x=self.x, y=self.y, **place)


@dataclass(frozen=True, init=False)
class Customer(_Site):
    """A place that is to be visited once, by default in its own period.

    Attributes:
        id: Unique within the period.
        demand: A number, or a triangle as [low, mode, high].
        x: A coordinate, like `y`. A place is needed unless the period has both matrices.
        weight: What its arrival time is multiplied by in the latency. None means the demand.
        latitude: In degrees, like `longitude`. They take the place of `x` and `y`.
        name: What pictures call it. The default is the id.
        service: How long a vehicle stays. A number, or a triangle.
        earliest: Service starts no sooner, and an early vehicle waits. Vehicles leave at time 0.
        latest: Service starts no later.
        until: The number of the last period in which it may be served. None means its own.
        penalty: What it adds to the cost if it goes unserved. None means that it must be served.
        vehicles: The ids of the vehicles that may serve it. None means all.

    Raises:
        InputError: If a number is out of range, or a triangle is out of order.
    """

    id: str
    demand: Triangular
    x: float | None
    y: float | None
    weight: Triangular | None
    latitude: float | None = None
    longitude: float | None = None
    name: str | None = None
    service: Triangular | None = None
    earliest: float | None = None
    latest: float | None = None
    until: int | None = None
    penalty: Triangular | None = None
    vehicles: tuple[str, ...] | None = None

    def __init__(
        self,
        id: str | int,
        demand: Quantity,
        x: float | None = None,
        y: float | None = None,
        weight: Quantity | None = None,
        *,
        latitude: float | None = None,
        longitude: float | None = None,
        name: str | None = None,
        service: Quantity | None = None,
        earliest: float | None = None,
        latest: float | None = None,
        until: int | None = None,
        penalty: Quantity | None = None,
        vehicles: Sequence[str | int] | None = None,
    ) -> None:
        self._assign_place(id, name, x=x, y=y, latitude=latitude, longitude=longitude)
        assign(self, demand=Triangular.of(demand, "demand"))
        assign(self, weight=None if weight is None else Triangular.of(weight, "weight"))
        assign(self, service=None if service is None else Triangular.of(service, "service"))
        assign(self, until=None if until is None else whole_number(until, "until"))
        assign(self, penalty=None if penalty is None else Triangular.of(penalty, "penalty"))
        if vehicles is not None:
            names = (identifier(name, "vehicles") for name in items(vehicles, "vehicles"))
            assign(self, vehicles=tuple(names))
        for side, time in (("earliest", earliest), ("latest", latest)):
            assign(self, **{side: None if time is None else float(number(time, side))})
        if earliest is not None and latest is not None and latest < earliest:
            raise InputError(f"{plain(latest)} is before the earliest, {plain(earliest)}", "latest")

    @property
    def latency_weight(self) -> Triangular:
        return self.demand if self.weight is None else self.weight

    def admits(self, vehicle: str) -> bool:
        return self.vehicles is None or vehicle in self.vehicles
