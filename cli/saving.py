"""Making sure, before the work, that its result can be saved, and keeping it if that fails."""

import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from ..common.files import require_writable
from ..instances import InputError
from .inputs import path_of

Result = TypeVar("Result")


def require_output(path: Path | None, *inputs: str | None) -> None:
    """`inputs` name files of another kind than the output, so it must not take their place."""
    if path is None:
        return
    for name in filter(None, inputs):
        with suppress(OSError):
            if os.path.samefile(path, path_of(name)):
                cause = f"this would overwrite the input {name}; choose another name"
                raise InputError(cause, file=str(path))
    require_writable(path)


def save(
    result: Result, path: Path | None, write: Callable[[Result, Path], None]
) -> InputError | None:
    """Write the result, or give the error. That names a spare copy, if one could be made."""
    if path is None:
        return None
    try:
        write(result, path)
    except InputError as error:
        with suppress(InputError, OSError):
            spare = Path(tempfile.mkdtemp(prefix="reliefroute-"), "result.json")
            write(result, spare)
            return InputError(
                f"{error.cause}; the result is kept in {spare}", error.place, error.file
            )
        return error
    return None
