"""Plans as JSON."""

from typing import Any

from ....common.errors import InputError, located
from ....common.scalars import Printed, identifier, items, whole_number
from ...results.plan import VARIABLE_INDICES, Assignment, Front, Plan, Route
from . import json_tree as tree

_CLAIMS = (
    "status",
    "objective",
    "method",
    "reason",
    "resolution",
    "bound",
    "details",
    "fingerprint",
)
_PLAN_KEYS = ("name", "cost", "latency", "proved")
_ROUTE_KEYS = ("period", "vehicle", "start", "customers", "end")
_ROUTE_CLAIMS = ("arrivals", "cost", "load", "duration", "trip")


def read(text: str) -> Front:
    document = tree.parse(text, Printed)
    if isinstance(document, dict) and "periods" in document:
        raise InputError("this file holds an instance, but plans are expected here")
    if isinstance(document, dict) and "lines" in document:
        raise InputError("this file holds bounds, but plans are expected here")
    tree.check_version(document)
    top = tree.fields(document, ("plans",), ("format", *_CLAIMS))
    plans = []
    for position, node in enumerate(items(top["plans"], "plans"), 1):
        with located(f"plan {position}"):
            plans.append(_plan(node))
    claims = {key: top[key] for key in _CLAIMS if key in top}
    for key, value in claims.items():
        with located(key):
            tree.check_free_form(value)
    return Front(plans, **claims)


def _plan(node: Any) -> Plan:
    raw = isinstance(node, dict) and "variables" in node and "routes" not in node
    plan = tree.fields(node, ("variables",) if raw else ("routes",), _PLAN_KEYS)
    if raw:
        with located("variables"):
            plan["variables"] = _assignment(plan["variables"])
        return Plan(**plan)
    routes = []
    for position, route in enumerate(items(plan.pop("routes"), "routes"), 1):
        with located(f"route {position}"):
            routes.append(Route(**tree.fields(route, _ROUTE_KEYS, _ROUTE_CLAIMS)))
    return Plan(routes, **plan)


def _assignment(node: Any) -> Assignment:
    variables: dict[str, dict[tuple[Any, ...], float]] = {}
    for name, rows in tree.fields(node, (), VARIABLE_INDICES).items():
        indices, values = VARIABLE_INDICES[name], variables.setdefault(name, {})
        for position, row in enumerate(items(rows, name), 1):
            with located(f"{name}, entry {position}"):
                if not isinstance(row, list) or len(row) != len(indices) + 1:
                    raise InputError(f"expected [{', '.join(indices)}, value]")
                key = (*map(identifier, row[:-2]), whole_number(row[-2], "period"))
                if key in values:
                    raise InputError("this variable is given twice")
                values[key] = row[-1]
    return Assignment(**variables)


def write(front: Front) -> str:
    claims = tree.without_none(**{key: getattr(front, key) or None for key in _CLAIMS})
    document = {
        "format": tree.FORMAT_VERSION,
        **{key: tree.line_as_printed(value) for key, value in claims.items()},
        "plans": [_plan_node(plan) for plan in front],
    }
    return tree.layout(document) + "\n"


def _plan_node(plan: Plan) -> dict[str, Any]:
    node = tree.without_none(**{key: getattr(plan, key) for key in _PLAN_KEYS})
    if plan.variables is None:
        node["routes"] = [tree.line_as_printed(tree.without_none(**vars(r))) for r in plan.routes]
    else:
        node["variables"] = {
            name: [tree.line_as_printed([*key, value]) for key, value in values.items()]
            for name, values in vars(plan.variables).items()
        }
    return node
