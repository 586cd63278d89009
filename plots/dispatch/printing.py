"""The sheets as a web page or a workbook. Either prints each sheet on a page of its own."""

import html
import io
import math
import re
from collections.abc import Sequence

from ...common.wording import plain, printable
from ...instances.formats.tables.workbook import fill
from ..style import inline_svg, rendered
from .sheets import Sheet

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
svg { width: 100%; height: auto; display: block; margin: auto; }
"""
_LINES_AT_FULL_SIZE = 26  # beside the map, on A4 or Letter; a longer sheet is set smaller
_NAME_LETTERS = 24  # on one line of the table
_WIDTHS = (7, 34, 22, 22, 13, 11, 24)
_ROWS_OF_A_MAP = 22


def as_html(sheets: Sequence[Sheet]) -> bytes:
    head = "<meta charset='utf-8'><link rel='icon' href='data:,'><title>Drivers' sheets</title>"
    body = "\n".join(map(_section, sheets))
    page = f"<!doctype html><html lang='en'><head>{head}<style>{_STYLE}</style></head><body>{body}"
    return f"{page}</body></html>\n".encode()


def _text(value: str | float) -> str:
    """Isolated, so that a name that reads from the right leaves its neighbours in place."""
    text = printable(value) if isinstance(value, str) else plain(value)
    return f"<bdi>{html.escape(text)}</bdi>"


def _section(sheet: Sheet) -> str:
    def line(tag: str, cells: Sequence[str | float]) -> str:
        return "<tr>" + "".join(f"<{tag}>{_text(cell)}</{tag}>" for cell in cells) + "</tr>"

    lines = sum(math.ceil(len(str(row[1])) / _NAME_LETTERS) for row in sheet.rows)
    size = min(1.0, _LINES_AT_FULL_SIZE / (lines + 2 * len(sheet.risks)))
    parts = [f"<p><b>{name}:</b> {_text(value)}</p>" for name, value in sheet.facts]
    table = line("th", sheet.header) + "".join(line("td", row) for row in sheet.rows)
    risks = "".join(f"<p class='risk'>{_text(risk)}</p>" for risk in sheet.risks)
    parts.append(f"<div style='font-size: {10 * size:.1f}pt'><table>{table}</table>{risks}</div>")
    parts.append(inline_svg(rendered(sheet.map, "svg").decode()))
    return f"<section><h1>{_text(sheet.title)}</h1>{''.join(parts)}</section>"


def as_workbook(sheets: Sequence[Sheet]) -> bytes:
    import openpyxl
    from openpyxl.drawing.image import Image
    from openpyxl.styles import Alignment, Font

    book = openpyxl.Workbook()
    book.remove(book.active)
    for sheet in sheets:
        page = book.create_sheet(re.sub(r"[^\w -]", "", sheet.title)[:27].strip())
        sentences = [
            sheet.title,
            *(f"{name}: {value}" for name, value in sheet.facts),
            *sheet.risks,
        ]
        for row, sentence in enumerate(sentences, 1):
            fill(page.cell(row, 1), printable(sentence).strip())
            page.merge_cells(start_row=row, end_row=row, start_column=1, end_column=len(_WIDTHS))
        page["A1"].font = Font(bold=True, size=16)
        table: list[Sequence[str | float]] = [sheet.header, *sheet.rows]
        for row, cells in enumerate(table, len(sentences) + 2):
            for column, value in ((k, value) for k, value in enumerate(cells, 1) if value != ""):
                cell = page.cell(row, column)
                fill(cell, printable(value).strip() if isinstance(value, str) else value)
                cell.font = Font(bold=cells is sheet.header)
                cell.alignment = Alignment("left", "top", wrap_text=True)
        for letter, width in zip("ABCDEFG", _WIDTHS, strict=True):
            page.column_dimensions[letter].width = width
        page.print_area = f"A1:G{page.max_row + 2 + _ROWS_OF_A_MAP}"
        page.add_image(Image(io.BytesIO(rendered(sheet.map, "png"))), f"B{page.max_row + 2}")
        page.sheet_properties.pageSetUpPr.fitToPage = True
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
