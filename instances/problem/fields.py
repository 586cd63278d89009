"""The one table of the fields of depots, customers, vehicles and rules.

Readers, writers, transforms, the fingerprint and `Instance.features` all work from this table.
"""

from collections.abc import Iterator
from enum import Enum, auto
from typing import Any, NamedTuple


class Kind(Enum):
    LABEL = auto()  # it only names something, and changes no answer
    WORD = auto()  # an id that is referred to, or the choice of a rule
    NUMBER = auto()
    TRIANGLE = auto()
    TRIANGLES = auto()  # one for each period
    PERIOD = auto()  # the number of one
    PERIODS = auto()
    VEHICLES = auto()  # their ids


class Field(NamedTuple):
    """`dimension` is "cost", "time" or "load". A value other than `default` turns `feature` on."""

    name: str
    kind: Kind
    dimension: str | None = None
    feature: str | None = None
    required: bool = False
    default: Any = None


_ID = Field("id", Kind.LABEL, required=True)
_PLACE = tuple(Field(axis, Kind.NUMBER) for axis in ("x", "y", "latitude", "longitude"))
_NAME = Field("name", Kind.LABEL)

# By the name of the class that has them, and in the order in which JSON lists them.
FIELDS: dict[str, tuple[Field, ...]] = {
    "Depot": (
        _ID,
        *_PLACE,
        _NAME,
        Field("stock", Kind.TRIANGLES, "load", "stock"),
        Field("opening_cost", Kind.TRIANGLE, "cost", "opening_cost"),
    ),
    "Customer": (
        _ID,
        Field("demand", Kind.TRIANGLE, "load", required=True),
        Field("weight", Kind.TRIANGLE),
        Field("service", Kind.TRIANGLE, "time", "service"),
        Field("earliest", Kind.NUMBER, "time", "windows"),
        Field("latest", Kind.NUMBER, "time", "windows"),
        Field("until", Kind.PERIOD, feature="until"),
        Field("penalty", Kind.TRIANGLE, "cost", "penalty"),
        Field("vehicles", Kind.VEHICLES, feature="vehicles"),
        *_PLACE,
        _NAME,
    ),
    "Vehicle": (
        _ID,
        Field("capacity", Kind.TRIANGLE, "load", required=True),
        Field("start", Kind.WORD),
        Field("max_duration", Kind.NUMBER, "time", "max-duration"),
        Field("fixed_cost", Kind.TRIANGLE, "cost", "fixed_cost"),
        Field("cost_factor", Kind.NUMBER, feature="cost_factor", default=1),
        Field("periods", Kind.PERIODS, feature="periods"),
        Field("trips", Kind.NUMBER, feature="trips", default=1),
        Field("reload", Kind.TRIANGLE, "time"),
    ),
    "Rules": (
        Field("capacity", Kind.WORD),
        Field("idle", Kind.WORD),
        Field("end", Kind.WORD),
        Field("confidence", Kind.NUMBER),
        Field("period_length", Kind.NUMBER, "time"),
        Field("max_depots", Kind.NUMBER, feature="max_depots"),
    ),
}


def given(member: object) -> Iterator[tuple[Field, Any]]:
    """Each field of a depot, customer, vehicle or set of rules that is not at its default."""
    for field in FIELDS[type(member).__name__]:
        if (value := getattr(member, field.name)) != field.default:
            yield field, value
