"""Large objects that print as a summary, and show as a table in a notebook."""

import html
from typing import Any

from .wording import plain, printable

Row = dict[str, Any]
_TEXT_ROWS, _HTML_ROWS = 8, 40
_CELL, _TITLE = 22, 200  # characters


class Tabular:
    """A subclass gives a `title` and its `rows`. Declare the dataclass with repr=False."""

    def title(self) -> str:
        raise NotImplementedError

    def rows(self) -> list[Row]:
        raise NotImplementedError

    def __repr__(self) -> str:
        cells = _cells(self.rows(), _TEXT_ROWS)
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        lines = ["  ".join(map(str.rjust, row, widths)) for row in cells]
        return "\n".join([_clipped(self.title(), _TITLE), *lines])

    def _repr_html_(self) -> str:
        lines = []
        for number, row in enumerate(_cells(self.rows(), _HTML_ROWS)):
            tag = "td" if number else "th"
            lines.append("".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row))
        caption = html.escape(_clipped(self.title(), _TITLE))
        body = "".join(f"<tr>{line}</tr>" for line in lines)
        return f"<table><caption>{caption}</caption>{body}</table>"


def _cells(rows: list[Row], most: int) -> list[list[str]]:
    """The header and the rows as text. Of too many rows, the middle ones are left out."""
    if not rows:
        return []
    if len(rows) > most:
        rows = [*rows[: most // 2], dict.fromkeys(rows[0], "..."), *rows[-(most // 2) :]]
    return [list(rows[0]), *([_cell(value) for value in row.values()] for row in rows)]


def _cell(value: Any) -> str:
    if value is None:
        return "-"
    return _clipped(plain(float(f"{value:.8g}")) if isinstance(value, float) else value, _CELL)


def _clipped(value: Any, width: int) -> str:
    text = printable(value)
    return text if len(text) <= width else text[: width - 3] + "..."
