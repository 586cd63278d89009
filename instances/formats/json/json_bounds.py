"""Bounds and their certificates as JSON."""

from collections.abc import Callable
from typing import Any, TypeVar

from ....common.errors import InputError, located, shown
from ....common.scalars import items, number, text, whole_number
from ...results.lines import Bounds, Cut, Line, PeriodCertificate, ids
from . import json_tree as tree

Value = TypeVar("Value")


def read(source: str) -> Bounds:
    document = tree.parse(source, float)
    tree.check_version(document)
    top = tree.fields(document, ("lines", "fingerprint"), ("format", "reason", "details"))
    for key in ("fingerprint", "details"):
        with located(key):
            tree.check_free_form(top.get(key))
    reason = text(top["reason"], "reason") if "reason" in top else None
    details = mapping(top.get("details", {}), "details", lambda value: value)
    return Bounds(each(top["lines"], "line", read_line), top["fingerprint"], reason, details)


def each(node: Any, noun: str, read_one: Callable[[Any], Value]) -> list[Value]:
    members = []
    for position, member in enumerate(items(node, f"{noun}s"), 1):
        with located(f"{noun} {position}"):
            members.append(read_one(member))
    return members


def mapping(node: Any, place: str, read_one: Callable[[Any], Value]) -> dict[str, Value]:
    with located(place):
        if not isinstance(node, dict):
            raise InputError(f"expected an object {{...}}, found {shown(node)}")
        tree.check_free_form(node, depth=0)
        values = {}
        for key, value in node.items():
            with located(shown(key)):
                values[key] = read_one(value)
        return values


def read_line(node: Any) -> Line:
    line = tree.fields(node, ("cost", "latency", "value", "certificate"), ("classes",))
    return Line(**{**line, "certificate": each(line["certificate"], "period", _period)})


def _period(node: Any) -> PeriodCertificate:
    period = tree.fields(
        node, ("prizes",), ("depot_prices", "cuts", "neighbours", "steps", "stock_prices", "links")
    )
    return PeriodCertificate(
        mapping(period["prizes"], "prizes", _signed),
        each(period.get("depot_prices", ()), "depot price", lambda p: mapping(p, "", _signed)),
        each(period.get("cuts", ()), "cut", _cut),
        mapping(period.get("neighbours", {}), "neighbours", lambda names: ids(names, "")),
        mapping(period.get("steps", {}), "steps", whole_number),
        mapping(period.get("stock_prices", {}), "stock_prices", lambda prices: prices),
        mapping(period.get("links", {}), "links", lambda own: mapping(own, "", number)),
    )


def _signed(value: Any) -> float:
    return float(number(value, signed=True))


def _cut(node: Any) -> Cut:
    return Cut(**tree.fields(node, ("customers", "penalty"), ("memory", "arcs")))


def write(bounds: Bounds) -> str:
    document = tree.without_none(
        format=tree.FORMAT_VERSION,
        fingerprint=tree.line(dict(bounds.fingerprint)),
        reason=bounds.reason,
        details=tree.line(dict(bounds.details)) if bounds.details else None,
        lines=[_line_node(line) for line in bounds.lines],
    )
    return tree.layout(document) + "\n"


def _line_node(line: Line) -> dict[str, Any]:
    periods = [
        {
            "prizes": tree.line(dict(period.prizes)),
            "depot_prices": tree.line([dict(prices) for prices in period.depot_prices]),
            "cuts": [tree.line(tree.without_none(**vars(cut))) for cut in period.cuts],
            "neighbours": tree.line(dict(period.neighbours)),
            "steps": tree.line(dict(period.steps)),
        }
        | ({"stock_prices": tree.line(dict(period.stock_prices))} if period.stock_prices else {})
        | ({"links": tree.line(dict(period.links))} if period.links else {})
        for period in line.certificate
    ]
    return tree.without_none(
        cost=line.cost,
        latency=line.latency,
        value=line.value,
        classes=tree.line(line.classes) if line.classes else None,
        certificate=periods,
    )
