"""The pages as a web page or a workbook. Either prints each on a sheet of paper of its own."""

import html
import io
import math
import re
import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

from ...common.wording import plain, printable
from ...instances.formats.tables.workbook import fill
from ..style import inline_svg, rendered
from .pages import Page

_STYLE = """
@page { margin: 12mm; }
body { font: 11pt/1.3 system-ui, sans-serif; margin: 0 auto; max-width: 186mm; }
section { break-inside: avoid; overflow-wrap: anywhere; }
section + section { break-before: page; }
@media screen { section { margin: 2em 0; padding-bottom: 2em; border-bottom: 2px solid; } }
h1 { font-size: 16pt; margin: 0 0 .3em; }
p { margin: .15em 0; }
.risk { border-left: 4px solid black; padding-left: .5em; }
table { border-collapse: collapse; width: 100%; margin: .6em 0; }
th, td { text-align: left; padding: .15em .5em .15em 0; border-bottom: 1px solid #999; }
th, td:not(:nth-child(2)) { white-space: nowrap; }
.sign { margin-top: 1.6em; }
svg { max-width: 100%; width: auto; height: 98mm; display: block; margin: auto; }
"""
_SIGNATURES = "Loaded by: ______________________    Driver's signature: ______________________"
_LINES_AT_FULL_SIZE = 27  # beside the map, on A4 or Letter; a longer sheet is set smaller
_NAME_LETTERS = 24  # on one line of the table
# In letters. Together they fill the width of A4 or Letter, so nothing is shrunk in print.
_WIDTHS = (5, 27, 11, 14, 9, 9, 14)
_POINTS_A_LINE = 15
_ROWS_OF_A_MAP = 19
_MAP_PIXELS = 90  # to an inch
_LONGEST_TAB = 31


def as_html(sheets: Iterable[Page]) -> bytes:
    head = "<meta charset='utf-8'><link rel='icon' href='data:,'><title>Drivers' sheets</title>"
    body = "\n".join(map(_section, sheets))
    page = f"<!doctype html><html lang='en'><head>{head}<style>{_STYLE}</style></head><body>{body}"
    return f"{page}</body></html>\n".encode()


def _text(value: str | float) -> str:
    """Isolated, so that a name that reads from the right leaves its neighbours in place."""
    text = printable(value) if isinstance(value, str) else plain(value)
    return f"<bdi>{html.escape(text)}</bdi>"


def _section(sheet: Page) -> str:
    def line(tag: str, cells: Sequence[str | float]) -> str:
        return "<tr>" + "".join(f"<{tag}>{_text(cell)}</{tag}>" for cell in cells) + "</tr>"

    rows = [row for table in sheet.tables for row in table.lines]
    lines = sum(math.ceil(len(str(row[1])) / _NAME_LETTERS) or 1 for row in rows)
    lines += (
        2 * len(sheet.warnings) + len(sheet.tables) + len(sheet.facts) + 2 * sheet.is_signed - 6
    )
    size = min(1.0, _LINES_AT_FULL_SIZE / max(1, lines)) if sheet.map else 1.0
    parts = [f"<p><b>{name}:</b> {_text(value)}</p>" for name, value in sheet.facts]
    tables = "".join(
        f"<table>{line('th', header)}{''.join(line('td', row) for row in rows)}</table>"
        for header, rows in sheet.tables
    )
    warnings = "".join(f"<p class='risk'>{_text(warning)}</p>" for warning in sheet.warnings)
    parts.append(f"<div style='font-size: {10 * size:.1f}pt'>{tables}{warnings}</div>")
    parts += [inline_svg(rendered(sheet.map, "svg").decode())] if sheet.map else []
    parts += [f"<p class='sign'>{_text(_SIGNATURES)}</p>"] if sheet.is_signed else []
    return f"<section><h1>{_text(sheet.title)}</h1>{''.join(parts)}</section>"


def as_workbook(sheets: Iterable[Page]) -> bytes:
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for sheet in sheets:
        _fill_page(book.create_sheet(_tab_name(sheet.title, book.sheetnames)), sheet)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _tab_name(title: str, taken: Sequence[str]) -> str:
    """Long names often differ only at their ends, so the middle goes."""
    name = re.sub(r"[^\w -]", "", title).strip()
    if len(name) > _LONGEST_TAB:
        name = f"{name[:16]}…{name[17 - _LONGEST_TAB :]}"
    is_taken = name.lower() in (other.lower() for other in taken)
    return f"{name[: _LONGEST_TAB - 7]} ({len(taken) + 1})" if is_taken else name


def _fill_page(page: Any, sheet: Page) -> None:
    from openpyxl.drawing.image import Image

    _add_row(page, 1, [sheet.title], [sum(_WIDTHS)], size=16, bold=True)
    sentences = [*(f"{name}: {value}" for name, value in sheet.facts), *sheet.warnings]
    for row, sentence in enumerate(sentences, 2):
        _add_row(page, row, [sentence], [sum(_WIDTHS)])
    for table in sheet.tables:
        last = len(table.header) - 1  # in a narrow table, this column takes the width that is left
        widths = [*_WIDTHS[:last], sum(_WIDTHS[last:])]
        for row, cells in enumerate(table.lines, page.max_row + 2):
            _add_row(page, row, cells, widths, bold=cells is table.header)
    if sheet.is_signed:
        _add_row(page, page.max_row + 2, [_SIGNATURES], [sum(_WIDTHS)])
    for letter, width in zip("ABCDEFG", _WIDTHS, strict=True):
        page.column_dimensions[letter].width = width
    page.print_area = f"A1:G{page.max_row + 2 + _ROWS_OF_A_MAP * bool(sheet.map)}"
    if sheet.map:
        picture = Image(io.BytesIO(rendered(sheet.map, "png")))
        picture.width, picture.height = (
            round(_MAP_PIXELS * inches) for inches in sheet.map.get_size_inches()
        )
        page.add_image(picture, f"{'B' if sheet.is_signed else 'A'}{page.max_row + 2}")
    # A long route goes on to a second page, and is not set smaller.
    page.sheet_properties.pageSetUpPr.fitToPage = True
    page.page_setup.fitToHeight = 0
    page.page_margins.left = page.page_margins.right = 0.5


def _add_row(
    page: Any,
    row: int,
    cells: Sequence[str | float],
    widths: Sequence[int],
    size: int = 11,
    bold: bool = False,
) -> None:
    """Programs do not all fit a row to its wrapped text, so its height is set here."""
    from openpyxl.styles import Alignment, Font

    lines = 1
    for column, (value, width) in enumerate(zip(cells, widths, strict=True), 1):
        if value != "":
            cell = page.cell(row, column)
            fill(cell, printable(value).strip() if isinstance(value, str) else value)
            cell.font = Font(name="Calibri", size=size, bold=bold)
            cell.alignment = Alignment("left", "top", wrap_text=True)
            lines = max(lines, len(textwrap.wrap(str(value), int(width * 10 / size))))
    if len(cells) < len(_WIDTHS):
        page.merge_cells(
            start_row=row, end_row=row, start_column=len(cells), end_column=len(_WIDTHS)
        )
    page.row_dimensions[row].height = lines * _POINTS_A_LINE * size / 11
