"""A certificate of optimality as JSON Lines, packed with gzip.

The first line is a header, and the second the front. Each tree then has a line with its boxes,
and one for each step.
"""

import gzip
import io
import math
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

from ....common.arguments import argument
from ....common.budget import Budget
from ....common.errors import InputError, TooHard, choice, located, shown
from ....common.files import PathLike, replacing
from ....common.machine import memory_limit
from ....common.scalars import identifier, items, number, whole_number
from ...results.certificate import (
    BoundStep,
    Certificate,
    CombineStep,
    DivideStep,
    NarrowStep,
    OpenStep,
    PairStep,
    ProofTree,
    SplitStep,
    Step,
)
from ...results.lines import PeriodCertificate, ids
from ...results.pareto import Point
from ...results.plan import Front
from . import json_plans
from . import json_tree as tree
from .json_bounds import each, mapping, read_line

_GZIP = b"\x1f\x8b"
_KIND = "certificate of optimality"
_NAMES = {
    BoundStep: "bound",
    NarrowStep: "narrow",
    SplitStep: "split",
    PairStep: "pair",
    OpenStep: "open",
    DivideStep: "divide",
    CombineStep: "combine",
}
_SITES = ("from_depots", "from_customers", "to_depots", "to_customers")
# Shares of the memory limit for the unpacked text. Once it is read, it takes several times that.
_WHOLE_SHARE, _LINE_SHARE = 1 / 16, 1 / 64


def read(path: PathLike, budget: Budget) -> Certificate:
    lines = _lines(path, budget)
    with located("line 1"):
        classes, grid = _header(next(lines, "{}"))
    with located("line 2"):
        front = json_plans.read(next(lines, ""))
    trees: list[tuple[list[Point], list[Step]]] = []
    for position, text in enumerate(lines, 3):
        if text.isspace():
            continue
        with located(f"line {position}"):
            node = tree.parse(text, float)
            if not trees or (isinstance(node, dict) and "boxes" in node):
                trees.append((each(tree.fields(node, ["boxes"])["boxes"], "box", _box), []))
            else:
                trees[-1][1].append(_step(node))
    return Certificate(front, [ProofTree(*parts) for parts in trees], classes, grid)


def read_claim(path: PathLike, budget: Budget) -> Front:
    """The front alone, which is quick whatever the size of the proof."""
    lines = _lines(path, budget)
    _header(next(lines, "{}"))
    return json_plans.read(next(lines, ""))


def _lines(path: PathLike, budget: Budget) -> Iterator[str]:
    left, longest = (int(share * memory_limit() * 1e9) for share in (_WHOLE_SHARE, _LINE_SHARE))
    try:
        with open(path, "rb") as file:
            stream = gzip.GzipFile(fileobj=file) if file.peek(2).startswith(_GZIP) else file
            while line := stream.readline(longest):
                budget.check()
                left -= len(line)
                if left < 0 or len(line) == longest:
                    raise TooHard
                yield line.decode("utf-8-sig")
    except (EOFError, zlib.error, gzip.BadGzipFile, UnicodeError):
        raise InputError("the file is damaged or cut short") from None
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from None


def _header(text: str) -> tuple[list[tuple[str, ...]], dict[str, float]]:
    if _KIND not in text:
        raise InputError(
            f"this is no {_KIND}; an exact method writes one if given {argument('certificate')}"
        )
    node = tree.parse(text, float)
    tree.check_version(node)
    header = tree.fields(node, ("kind", "format"), ("classes", "grid"))
    choice("kind", header["kind"], [_KIND])
    grid = mapping(header.get("grid", {}), "grid", number)
    for name in grid:
        choice("grid", name, ("cost", "time", "weight"))
    return [ids(names, "classes") for names in items(header.get("classes", ()), "classes")], grid


def _box(node: Any) -> Point:
    if len(limits := items(node, "")) != 2:
        raise InputError(f"expected [cost, latency], found {shown(node)}")
    cost, latency = (math.inf if x is None else float(number(x, signed=True)) for x in limits)
    return cost, latency


def _step(node: Any) -> Step:
    name = node.get("step") if isinstance(node, dict) else None
    choice("step", name, _NAMES.values())
    if name == "combine":
        tree.fields(node, ["step"])
        return CombineStep()
    if name == "divide":
        return DivideStep(each(tree.fields(node, ("step", "within"))["within"], "box", _box))
    if name == "open":
        return OpenStep(identifier(tree.fields(node, ("step", "depot"))["depot"], "depot"))
    if name == "pair":
        given = tree.fields(node, ("step", "period", "customers"))
        if len(customers := ids(given["customers"], "customers")) != 2:
            raise InputError("expected two ids", "customers")
        return PairStep(whole_number(given["period"], "period"), customers)
    if name == "split":
        given = tree.fields(node, ("step", "at_most"), ("period", *_SITES, "vehicle_class"))
        members, period = given.get("vehicle_class"), given.get("period")
        return SplitStep(
            period=None if period is None else whole_number(period, "period"),
            at_most=whole_number(given["at_most"], "at_most", least=0),
            vehicle_class=None if members is None else whole_number(members, "vehicle_class"),
            **{key: ids(given.get(key, ()), key) for key in _SITES},
        )
    optional = ["branch_penalties", "lists"] if name == "narrow" else ["branch_penalties"]
    given = tree.fields(node, ("step", "line"), optional)
    line = read_line(given["line"])
    penalties = each(given.get("branch_penalties", ()), "branch penalty", number)
    if not isinstance(lists := given.get("lists", False), bool):
        raise InputError(f"expected true or false, found {shown(lists)}", "lists")
    return NarrowStep(line, penalties, lists) if name == "narrow" else BoundStep(line, penalties)


def write(certificate: Certificate, path: PathLike) -> None:
    with replacing(path) as scratch, open(scratch, "wb") as file:
        # Without a name and a time in its header, the same proof gives the same file.
        packed = gzip.GzipFile("", "wb", compresslevel=5, fileobj=file, mtime=0)
        with io.TextIOWrapper(packed, "utf-8", newline="\n") as stream:
            stream.writelines(f"{line}\n" for line in text_lines(certificate))


def text_lines(certificate: Certificate) -> Iterator[str]:
    classes, grid = certificate.classes, dict(certificate.grid)
    yield tree.line(
        {"kind": _KIND, "format": tree.FORMAT_VERSION, "classes": classes, "grid": grid}
    )
    yield "".join(line.lstrip() for line in json_plans.write(certificate.front).split("\n"))
    for proof in certificate.trees:
        yield tree.line({"boxes": _box_nodes(proof.boxes)})
        yield from (tree.line(_step_node(step)) for step in proof.steps)


def _box_nodes(boxes: Sequence[Point]) -> list[list[float | None]]:
    return [[None if limit == math.inf else limit for limit in box] for box in boxes]


def _step_node(step: Step) -> dict[str, Any]:
    if isinstance(step, DivideStep):
        return {"step": _NAMES[DivideStep], "within": _box_nodes(step.within)}
    if not isinstance(step, BoundStep | NarrowStep):
        return {"step": _NAMES[type(step)], **tree.without_none(**asdict(step))}
    line = {**vars(step.line), "certificate": list(map(_period_node, step.line.certificate))}
    return _filled({"step": _NAMES[type(step)], **vars(step), "line": _filled(line)})


def _period_node(period: PeriodCertificate) -> dict[str, Any]:
    cuts = [tree.without_none(**vars(cut)) for cut in period.cuts]
    return {"prizes": period.prizes, **_filled({**vars(period), "cuts": cuts})}


def _filled(node: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in node.items() if value or isinstance(value, float)}
