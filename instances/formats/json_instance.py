"""Instances as JSON."""

import dataclasses
import math
import re
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import numpy as np

from ...common.errors import InputError, located, shown
from ...common.scalars import Printed, items
from ..instance import RULE_CHOICES, Customer, Depot, Instance, Period, Rules, Vehicle
from . import json_tree as tree

Member = TypeVar("Member")

_FRACTIONAL_ID = re.compile(r'"(id|start)"\s*:\s*-?\d+[.eE]')


def read(text: str) -> Instance:
    # Keeping each number's text is costly in a large matrix, and only an id like 1.10 needs it.
    document = tree.parse(text, Printed if _FRACTIONAL_ID.search(text) else float)
    if isinstance(document, dict) and "plans" in document:
        raise InputError("this file holds plans, but an instance is expected here")
    tree.check_version(document)
    top = tree.fields(document, ("depots", "vehicles", "periods"), ("format", "name", "rules"))
    depots = _members(top["depots"], Depot, ("id",), ("x", "y"))
    vehicles = _members(top["vehicles"], Vehicle, ("id", "capacity"), ("start",))
    periods = []
    for t, node in enumerate(items(top["periods"], "periods"), 1):
        with located(f"period {t}"):
            period = tree.fields(node, ("customers",), ("cost", "time"))
            optional = ("x", "y", "weight")
            customers = _members(period.pop("customers"), Customer, ("id", "demand"), optional)
            periods.append(Period(customers, **period))
    with located("rules"):
        rules = Rules(**tree.fields(top.get("rules", {}), (), RULE_CHOICES))
    return Instance(depots, vehicles, periods, rules, top.get("name", ""))


def _members(
    nodes: Any, kind: Callable[..., Member], required: tuple[str, ...], optional: tuple[str, ...]
) -> list[Member]:
    noun, members = kind.__name__.lower(), []
    for position, node in enumerate(items(nodes, f"{noun}s"), 1):
        named = isinstance(node, dict) and "id" in node
        with located(f"{noun} {shown(node['id'])}" if named else f"{noun}s, entry {position}"):
            members.append(kind(**tree.fields(node, required, optional)))
    return members


def write(instance: Instance) -> str:
    vehicles = [
        tree.without_none(id=v.id, capacity=_quantity(v.capacity), start=v.start)
        for v in instance.vehicles
    ]
    periods = [
        tree.without_none(
            customers=[_site(customer) for customer in period.customers],
            cost=_rows(period.cost),
            time=_rows(period.time),
        )
        for period in instance.periods
    ]
    document = tree.without_none(
        format=tree.FORMAT_VERSION,
        name=instance.name or None,
        depots=[_site(depot) for depot in instance.depots],
        vehicles=[tree.line(vehicle) for vehicle in vehicles],
        periods=periods,
        rules=tree.line(dataclasses.asdict(instance.rules)),
    )
    return tree.layout(document) + "\n"


def _site(site: Depot | Customer) -> tree.Line:
    node: dict[str, Any] = {"id": site.id}
    if isinstance(site, Customer):
        node["demand"] = _quantity(site.demand)
        if site.weight is not None:
            node["weight"] = _quantity(site.weight)
    if site.x is not None and site.y is not None:
        node.update(x=_short(site.x), y=_short(site.y))
    return tree.line(node)


def _rows(matrix: np.ndarray | None) -> list[tree.Line] | None:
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
