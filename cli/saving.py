"""Making sure, before the work, that its result can be saved, and keeping it if that fails."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

from ..common.budget import Budget
from ..common.files import require_writable, save_or_keep_elsewhere
from ..instances import InputError
from ..instances.formats.writing import output_format
from . import output
from .inputs import refuse_overwriting

Result = TypeVar("Result")


def require_output(path: Path | None, *inputs: str | None) -> None:
    """`inputs` name files of another kind than the output, so it must not take their place."""
    if path is None:
        return
    for name in filter(None, inputs):
        refuse_overwriting(path, name)
    require_writable(path)


def require_json(path: Path | None) -> None:
    if path and output_format(path) != "json":
        raise InputError("this result is saved as JSON; use the suffix .json", file=str(path))


@contextmanager
def delivering(
    result: Result, path: Path | None, write: Callable[[Result, Path], None], quiet: bool
) -> Iterator[Budget]:
    """Save the result, then let the block show it. Ctrl-C waits, and marks the given budget."""
    with Budget() as guard:
        failure = path and save_or_keep_elsewhere(result, path, write)
        yield guard
        if path and not failure and not quiet:
            output.say(f"Saved to {path}.")
    if failure:
        raise failure
