"""Merged cells and hidden rows, which openpyxl's quick reader does not report."""

import bisect
from collections.abc import Sequence
from typing import IO

from ....common import limits
from .table import CellPlace


def merged_and_hidden(
    sheet: IO[bytes], places: Sequence[str], width: int
) -> tuple[dict[CellPlace, CellPlace], list[str]]:
    """`Records.merged`, and the hidden rows and columns. `places` are those of the filled rows."""
    from defusedxml.ElementTree import iterparse
    from openpyxl.utils import get_column_letter, range_boundaries

    filled = [int(place.removeprefix("row ")) for place in places]
    merged: dict[CellPlace, CellPlace] = {}
    hidden, row, count, is_filled = [], 0, 0, set(filled)
    for _, element in iterparse(sheet):
        tag, is_hidden = element.tag.rpartition("}")[2], element.get("hidden") in ("1", "true")
        if tag == "row":
            row = int(float(element.get("r", row + 1)))
            hidden += [f"row {row}"] if is_hidden and row in is_filled else []
            element.clear()
        elif tag == "col" and is_hidden:
            columns = range(int(element.get("min")), min(width, int(element.get("max"))) + 1)
            hidden += [f"column {get_column_letter(column)}" for column in columns]
        elif tag == "mergeCell":
            left, top, right, bottom = range_boundaries(element.get("ref"))
            rows = filled[bisect.bisect_left(filled, top) : bisect.bisect_right(filled, bottom)]
            columns = range(left - 1, min(right, width))
            limits.at_most(
                count := count + len(rows) * len(columns), limits.WORKBOOK_CELLS, "cells"
            )
            first = f"row {top}", left - 1
            covered = ((f"row {number}", column) for number in rows for column in columns)
            merged |= {cell: first for cell in covered if cell != first}
    return merged, hidden
