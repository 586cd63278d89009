"""Strict JSON parsing, and a layout that keeps one route or matrix row to a line."""

import json
from collections.abc import Callable, Collection, Mapping
from typing import Any

from ....common import limits
from ....common.errors import InputError, shown, unknown
from ....common.scalars import Printed

FORMAT_VERSION = 1
_TOO_DEEP = f"lists and objects are nested more than {limits.NESTING} deep"


def parse(text: str, parse_float: Callable[[str], float]) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_object, parse_float=parse_float)
    except json.JSONDecodeError as error:
        cause = f"not valid JSON: {error.msg[0].lower()}{error.msg[1:].removesuffix(' at')}"
        raise InputError(cause, f"line {error.lineno}, column {error.colno}") from None
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except InputError:
        raise
    except ValueError:
        raise InputError("a number has thousands of digits") from None


class _Repeats(dict[str, Any]):
    """An object with a repeated key. `fields` reports it, because only there is the place known."""

    key: str


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result = dict(pairs)
    if len(result) == len(pairs):
        return result
    marked, seen = _Repeats(result), set()
    for key, _ in pairs:
        if key in seen:
            marked.key = key
        seen.add(key)
    return marked


def fields(node: Any, required: Collection[str], optional: Collection[str] = ()) -> dict[str, Any]:
    """The object's fields. An optional one that is null counts as left out."""
    if not isinstance(node, dict):
        found = "a list" if isinstance(node, list) else shown(node)
        raise InputError(f"expected an object {{...}}, found {found}")
    check_free_form(node, depth=0)
    for key in node:
        if key not in required and key not in optional:
            raise unknown("key", key, [*required, *optional])
    for key in required:
        if key not in node:
            raise InputError(f"the key {key!r} is missing")
    return {key: value for key, value in node.items() if value is not None or key in required}


def check_free_form(node: Any, depth: int = limits.NESTING) -> None:
    """Refuse repeated keys and deep nesting. With depth 0, look at this node alone."""
    if isinstance(node, _Repeats):
        raise InputError(f"the key {shown(node.key)} appears twice")
    if depth and isinstance(node, dict | list):
        if depth == 1:
            raise InputError(_TOO_DEEP)
        for child in node.values() if isinstance(node, dict) else node:
            check_free_form(child, depth - 1)


def check_version(document: Any) -> None:
    """Runs first, so that a newer file is not blamed for its newer keys."""
    version = document.get("format", FORMAT_VERSION) if isinstance(document, dict) else 1
    if isinstance(version, bool) or not isinstance(version, int | float) or not version >= 1:
        raise InputError(f"expected {FORMAT_VERSION}, found {shown(version)}", "format")
    if version != FORMAT_VERSION:
        cause = f"version {version} is newer than this release reads ({FORMAT_VERSION}); upgrade"
        raise InputError(cause, "format")


class OneLine(str):
    """JSON text that `layout` puts on a line of its own."""


def line(node: Any) -> OneLine:
    return OneLine(json.dumps(node, ensure_ascii=False))


def line_as_printed(node: Any) -> OneLine:
    """Like `line`, but stated values keep the digits that they were read with."""
    if isinstance(node, Printed):
        return OneLine(node.text)
    if isinstance(node, Mapping):
        pairs = (f"{line(key)}: {line_as_printed(value)}" for key, value in node.items())
        return OneLine(f"{{{', '.join(pairs)}}}")
    if isinstance(node, list | tuple) and any(isinstance(item, Printed) for item in node):
        return OneLine(f"[{', '.join(map(line_as_printed, node))}]")
    return line(node)


def layout(node: Any, indent: str = "") -> str:
    if isinstance(node, OneLine):
        return node
    if not isinstance(node, Mapping | list) or not node:
        return line_as_printed(node)
    inner = indent + "  "
    if isinstance(node, list):
        parts, brackets = [layout(item, inner) for item in node], "[]"
    else:
        parts, brackets = [f"{line(k)}: {layout(v, inner)}" for k, v in node.items()], "{}"
    body = f",\n{inner}".join(parts)
    return f"{brackets[0]}\n{inner}{body}\n{indent}{brackets[1]}"


def without_none(**pairs: Any) -> dict[str, Any]:
    return {key: value for key, value in pairs.items() if value is not None}
