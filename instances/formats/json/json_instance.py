"""Instances as JSON."""

import dataclasses
import math
import re
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import numpy as np

from ....common.errors import InputError, located, shown
from ....common.scalars import Printed, items
from ...problem.instance import RULE_CHOICES, Customer, Depot, Instance, Period, Rules, Vehicle
from . import json_tree as tree

Member = TypeVar("Member")

_SITE_KEYS = ("x", "y", "latitude", "longitude", "name")
_WINDOW = ("earliest", "latest")
_FRACTIONAL_ID = re.compile(r'"(id|start)"\s*:\s*-?\d+[.eE]')


def parts(text: str) -> dict[str, Any]:
    """The arguments of the Instance, which flags may still change."""
    # Keeping each number's text is costly in a large matrix, and only an id like 1.10 needs it.
    document = tree.parse(text, Printed if _FRACTIONAL_ID.search(text) else float)
    if isinstance(document, dict) and "plans" in document:
        raise InputError("this file holds plans, but an instance is expected here")
    tree.check_version(document)
    top = tree.fields(
        document, ("depots", "vehicles", "periods"), ("format", "name", "rules", "speed")
    )
    depots = _members(top["depots"], Depot, ("id",), _SITE_KEYS)
    vehicles = _members(top["vehicles"], Vehicle, ("id", "capacity"), ("start", "max_duration"))
    periods = []
    for t, node in enumerate(items(top["periods"], "periods"), 1):
        with located(f"period {t}"):
            period = tree.fields(node, ("customers",), ("cost", "time"))
            optional = (*_SITE_KEYS, "weight", "service", *_WINDOW)
            customers = _members(period.pop("customers"), Customer, ("id", "demand"), optional)
            periods.append(Period(customers, **period))
    with located("rules"):
        rules = Rules(**tree.fields(top.get("rules", {}), (), (*RULE_CHOICES, "confidence")))
    settings: dict[str, Any] = {key: top[key] for key in ("name", "speed") if key in top}
    return {"depots": depots, "vehicles": vehicles, "periods": periods, "rules": rules, **settings}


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
        tree.without_none(
            id=v.id,
            capacity=_quantity(v.capacity),
            start=v.start,
            max_duration=v.max_duration and _short(v.max_duration),
        )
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
        rules=tree.line(tree.without_none(**dataclasses.asdict(instance.rules))),
        speed=instance.speed and _short(instance.speed),
    )
    return tree.layout(document) + "\n"


def _site(site: Depot | Customer) -> tree.OneLine:
    node: dict[str, Any] = {"id": site.id}
    if isinstance(site, Customer):
        node["demand"] = _quantity(site.demand)
        for key in ("weight", "service"):
            if getattr(site, key) is not None:
                node[key] = _quantity(getattr(site, key))
    for key in (*_WINDOW, *_SITE_KEYS):
        if (value := getattr(site, key, None)) is not None:
            node[key] = value if key == "name" else _short(value)
    return tree.line(node)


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
