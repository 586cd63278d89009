"""Instances as JSON."""

import math
import re
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import numpy as np

from ....common.errors import InputError, located, shown
from ....common.scalars import Printed, items
from ...problem.closures import ClosedRoad
from ...problem.fields import FIELDS, Kind, given
from ...problem.instance import Customer, Depot, Instance, Period, Rules, Vehicle
from ...problem.units import Units
from . import json_tree as tree
from .json_bounds import each

Member = TypeVar("Member")

_SETTINGS = ("name", "speed", "departure", "first_day")
_FRACTIONAL_ID = re.compile(r'"(id|start)"\s*:\s*-?\d+[.eE]')


def parts(text: str) -> dict[str, Any]:
    """The arguments of the Instance, which flags may still change."""
    # Keeping each number's text is costly in a large matrix, and only an id like 1.10 needs it.
    document = tree.parse(text, Printed if _FRACTIONAL_ID.search(text) else float)
    if isinstance(document, dict) and "plans" in document:
        raise InputError("this file holds plans, but an instance is expected here")
    tree.check_version(document)
    optional = ("format", "rules", "units", "closed_roads", *_SETTINGS)
    top = tree.fields(document, ("depots", "vehicles", "periods"), optional)
    arguments: dict[str, Any] = {key: top[key] for key in _SETTINGS if key in top}
    arguments["depots"] = _members(top["depots"], Depot)
    arguments["vehicles"] = _members(top["vehicles"], Vehicle)
    arguments["periods"] = []
    for t, node in enumerate(items(top["periods"], "periods"), 1):
        with located(f"period {t}"):
            period = tree.fields(node, ("customers",), ("cost", "time"))
            customers = _members(period.pop("customers"), Customer)
            arguments["periods"].append(Period(customers, **period))
    with located("rules"):
        arguments["rules"] = Rules(**tree.fields(top.get("rules", {}), *_keys(Rules)))
    with located("units"):
        arguments["stated_units"] = Units(**tree.fields(top.get("units", {}), (), [*vars(Units())]))
    arguments["closed_roads"] = each(top.get("closed_roads", ()), "closed road", _closed_road)
    return arguments


def _closed_road(node: Any) -> ClosedRoad:
    road = tree.fields(node, ("from", "to"), ("one_way", "first_period"))
    return ClosedRoad(road.pop("from"), road.pop("to"), **road)


def _closed_road_node(road: ClosedRoad) -> tree.OneLine:
    first = road.first_period if road.first_period > 1 else None
    rest = tree.without_none(one_way=road.one_way or None, first_period=first)
    return tree.line({"from": road.origin, "to": road.goal, **rest})


def _keys(kind: Callable[..., Any]) -> tuple[list[str], list[str]]:
    """The required keys, and the optional ones."""
    fields = FIELDS[kind.__name__]
    return [f.name for f in fields if f.required], [f.name for f in fields if not f.required]


def _members(nodes: Any, kind: Callable[..., Member]) -> list[Member]:
    noun, members, keys = kind.__name__.lower(), [], _keys(kind)
    for position, node in enumerate(items(nodes, f"{noun}s"), 1):
        named = isinstance(node, dict) and "id" in node
        with located(f"{noun} {shown(node['id'])}" if named else f"{noun}s, entry {position}"):
            members.append(kind(**tree.fields(node, *keys)))
    return members


def write(instance: Instance) -> str:
    periods = [
        tree.without_none(
            customers=list(map(_node, period.customers)),
            cost=_rows(period.cost),
            time=_rows(period.time),
        )
        for period in instance.periods
    ]
    units = tree.without_none(**vars(instance.stated_units))
    document = tree.without_none(
        format=tree.FORMAT_VERSION,
        name=instance.name or None,
        depots=list(map(_node, instance.depots)),
        vehicles=list(map(_node, instance.vehicles)),
        periods=periods,
        closed_roads=list(map(_closed_road_node, instance.closed_roads)) or None,
        rules=_node(instance.rules),
        speed=instance.speed and _short(instance.speed),
        units=tree.line(units) if units else None,
        departure=instance.departure,
        first_day=instance.first_day if instance.first_day > 1 else None,
    )
    return tree.layout(document) + "\n"


def _node(member: object) -> tree.OneLine:
    return tree.line({field.name: _value(field.kind, value) for field, value in given(member)})


def _value(kind: Kind, value: Any) -> Any:
    if kind is Kind.TRIANGLE:
        return _quantity(value)
    if kind is Kind.TRIANGLES:
        return list(map(_quantity, value))
    return _short(float(value)) if kind is Kind.NUMBER else value


def _rows(matrix: np.ndarray | None) -> list[tree.OneLine] | None:
    if matrix is None:
        return None
    return [tree.line([_quantity(cell) for cell in row.tolist()]) for row in matrix]


def _quantity(triangle: Iterable[float]) -> float | list[float] | None:
    low, mode, high = triangle
    if low == math.inf:
        return None
    return _short(low) if low == high else [_short(low), _short(mode), _short(high)]


def _short(value: float) -> float:
    return int(value) if value.is_integer() and abs(value) < 1e15 else value
