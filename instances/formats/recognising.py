"""Telling a file's format by its content."""

import itertools
import re

from ...common.arguments import argument
from ...common.errors import InputError
from .options import ReadOptions
from .tables import csv_routes, csv_sites, table
from .words import NUMBER, lines

_LINE_START = r"(?i)(?:^|[\r\n])[ \t]*"
# The first pattern that is found at the start of a line decides.
_MARKS = (
    (r"tour_section\b", "tour", "plans"),
    (r"(dimension\s*:?\s*\d|edge_weight_type\b)", "vrplib", "instance"),
    (r"route *#? *\d+ *:", "vrplib", "plans"),
    (r"cust\w*\s+no\b.*ready\s+time", "solomon", "instance"),
)


def recognise(text: str, options: ReadOptions | None = None) -> tuple[str, str]:
    """The format's name, and whether the text holds an "instance", "plans" or "bounds"."""
    head = text[:100_000]
    top = [content.split() for _, content in itertools.islice(lines(head), 3)] or [[""]]
    if top[0][0].startswith(("{", "[")):
        return _kind_of_json(text)
    for pattern, kind, content in _MARKS:
        if re.search(_LINE_START + pattern, head):
            return kind, content
    for layout, content in ((csv_routes.LAYOUT, "plans"), (csv_sites.LAYOUT, "instance")):
        if table.find_delimiter(head, layout, options or ReadOptions()):
            return "csv", content
    if all(NUMBER.fullmatch(word) for word in top[0]):
        if list(map(len, top)) == [1, 1, 1]:
            return "cumulative", "instance"
        if list(map(len, top)) in ([1, 1, 2], [1, 1, 4]):
            return "location", "instance"
        if list(map(len, top)) == [1, 4, 4] and top[1][0] == "0":
            return "golden", "instance"
        if len(top[0]) in (1, 4):
            return "cordeau", "instance" if len(top[0]) == 4 else "plans"
    raise InputError(
        "the format is not recognised: expected JSON, a VRPLIB or Cordeau file, or a table with "
        "the columns id, type, x, y, demand (sites) or vehicle, start, customers, end (routes); "
        f"{argument('columns')} maps other headings to these."
        + table.near_miss(head, csv_sites.LAYOUT, options or ReadOptions())
    )


def _kind_of_json(text: str) -> tuple[str, str]:
    def has(*keys: str) -> bool:
        return all(re.search(rf'"{key}"\s*:', text) for key in keys)

    if re.search(r'"type"\s*:\s*"FeatureCollection"', text):
        return "geojson", "instance"
    if has("lines") and (has("certificate") or not has("plans")):  # its keys may be any ids
        return "json", "bounds"
    if has("plans"):
        return "json", "plans"
    if has("vehicles", "(jobs|shipments)") or has("routes", "unassigned"):
        raise InputError(
            "this is one of VROOM's files, which are not read; list its sites or routes as a table"
        )
    if has("(durations|distances|sources_to_targets|originIndex)") and not has("periods"):
        raise InputError(
            f"this is a routing service's matrix; give it as {argument('cost_matrix')}"
        )
    return "json", "instance"
