"""Results go to standard output; progress, notes and errors go to standard error."""

import json
import sys
import textwrap
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, NoReturn

import typer

from ..common.budget import COMPILING, Progress
from ..common.wording import Fixed, plain, printable

DONE, NO, UNUSABLE, STOPPED, OUR_FAULT, INTERRUPTED = 0, 1, 2, 3, 70, 130
_WIDTH = 100
_QUIET_SECONDS = 3


def say(*lines: str) -> None:
    for line in lines or [""]:
        print(printable(line))


def paragraph(text: str, indent: str = "") -> None:
    say(*textwrap.wrap(printable(text), _WIDTH, initial_indent=indent, subsequent_indent=indent))


def tell(line: str) -> None:
    with suppress(OSError):  # a terminal that has gone must not cost the result
        print(printable(line), file=sys.stderr, flush=True)


def table(header: Sequence[str], rows: Iterable[Sequence[object]], indent: str = "") -> None:
    """Columns of numbers are set flush right."""
    from rich.cells import cell_len

    body = list(rows)
    numeric = [
        any(isinstance(c, int | float) for c in cells) for cells in zip(header, *body, strict=True)
    ]
    cells = [[_cell(value) for value in row] for row in (header, *body)]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        pads = [" " * (width - cell_len(text)) for text, width in zip(row, widths, strict=True)]
        parts = (
            p + text if right else text + p
            for text, p, right in zip(row, pads, numeric, strict=True)
        )
        print((indent + "  ".join(parts)).rstrip())


def _cell(value: object) -> str:
    if isinstance(value, float) and not isinstance(value, Fixed):
        return plain(value)
    return "-" if value is None else printable(value)


def document(content: Any) -> None:
    print(json.dumps(content, indent=1, allow_nan=False))


def finish(status: int) -> NoReturn:
    raise typer.Exit(status)


@contextmanager
def progress() -> Iterator[Progress]:
    """A spinner on a terminal. In a log, a line every few seconds, and none for short work.

    Nothing else is heard while code compiles, so that notice always gets a line.
    """
    began = last = time.monotonic()
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.live import Live
        from rich.spinner import Spinner
        from rich.text import Text

        spinner = Spinner("line")
        with Live(spinner, console=Console(stderr=True), transient=True, redirect_stdout=False):
            yield lambda message: spinner.update(text=Text(printable(message)))
        return

    def log(message: str) -> None:
        nonlocal last
        if time.monotonic() - last >= _QUIET_SECONDS or message.endswith(COMPILING):
            last = time.monotonic()
            tell(f"[{last - began:.0f} s] {message}")

    yield log


def saved(paths: Sequence[object], what: str, as_json: bool) -> None:
    if as_json:
        document({"saved": [str(path) for path in paths], "content": what})
    else:
        say(f"Saved {what} to {', '.join(map(str, paths))}.")
