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


class Field(NamedTuple):
    """`dimension` is "cost", "time" or "load". A field that is set turns its `feature` on."""

    name: str
    kind: Kind
    dimension: str | None = None
    feature: str | None = None
    required: bool = False


_ID = Field("id", Kind.LABEL, required=True)
_PLACE = tuple(Field(axis, Kind.NUMBER) for axis in ("x", "y", "latitude", "longitude"))
_NAME = Field("name", Kind.LABEL)

# By the name of the class that has them, and in the order in which JSON lists them.
FIELDS: dict[str, tuple[Field, ...]] = {
    "Depot": (_ID, *_PLACE, _NAME),
    "Customer": (
        _ID,
        Field("demand", Kind.TRIANGLE, "load", required=True),
        Field("weight", Kind.TRIANGLE),
        Field("service", Kind.TRIANGLE, "time", "service"),
        Field("earliest", Kind.NUMBER, "time", "windows"),
        Field("latest", Kind.NUMBER, "time", "windows"),
        *_PLACE,
        _NAME,
    ),
    "Vehicle": (
        _ID,
        Field("capacity", Kind.TRIANGLE, "load", required=True),
        Field("start", Kind.WORD),
        Field("max_duration", Kind.NUMBER, "time", "max-duration"),
    ),
    "Rules": (
        Field("capacity", Kind.WORD),
        Field("idle", Kind.WORD),
        Field("end", Kind.WORD),
        Field("confidence", Kind.NUMBER),
    ),
}


def given(member: object) -> Iterator[tuple[Field, Any]]:
    """Each field of a depot, customer, vehicle or set of rules that has a value."""
    for field in FIELDS[type(member).__name__]:
        if (value := getattr(member, field.name)) is not None:
            yield field, value
