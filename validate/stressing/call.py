"""A Python callable as a command. Its arguments are TARGET, INSTANCE, PLANS, SEED and SECONDS.

A sixth argument gives the seconds after which the function, once it is loaded, is killed.

In its own process, a heuristic can hang or die in compiled code without taking its caller with it.
"""

import contextlib
import faulthandler
import importlib
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from ...common.arguments import at_argument
from ...common.errors import shown
from ...instances import InputError, Instance, read_instance, write_plans
from ...instances.results.plan import as_front
from ..checking import Plans
from .runners import called

TIMED_OUT = b"Timeout ("  # what `faulthandler` prints


def load(target: str) -> Callable[[Instance], Plans]:
    """From `module:function` or `file.py:function`."""
    source, _, name = target.rpartition(":")
    if not source or not name:
        raise InputError("expected module:function or file.py:function", at_argument("function"))
    is_file = source.endswith(".py")
    if is_file and not Path(source).is_file():
        raise InputError(f"there is no file {shown(source)}", at_argument("function"))
    sys.path.insert(0, str(Path(source).parent.resolve() if is_file else Path.cwd()))
    try:
        function = getattr(importlib.import_module(Path(source).stem if is_file else source), name)
    except Exception as error:
        raise InputError(
            f"cannot load it: {type(error).__name__}: {error}", at_argument("function")
        ) from None
    finally:
        sys.path.append(sys.path.pop(0))
    if not callable(function):
        raise InputError(f"{shown(name)} is not callable", at_argument("function"))
    return function


def command_for(target: str) -> list[str]:
    """A wrong name is found out here, as unusable input, and not as a crash in every run."""
    with contextlib.redirect_stdout(sys.stderr):
        load(target)
    return [sys.executable, "-m", __name__, target, "{instance}", "{plans}", "{seed}", "{seconds}"]


def _main(
    target: str,
    instance_file: str,
    plans_file: str,
    seed: str,
    seconds: str,
    longest: str = "",
) -> None:
    heuristic, instance = load(target), read_instance(instance_file)
    if longest:  # this timer also ends compiled code that never lets Python run
        faulthandler.dump_traceback_later(float(longest), exit=True)
    began = time.monotonic()
    front = as_front(called(heuristic, instance, int(seed), float(seconds)))
    faulthandler.cancel_dump_traceback_later()
    details = {**front.details, "seconds": time.monotonic() - began}
    write_plans(replace(front, details=details), plans_file)


if __name__ == "__main__":
    _main(*sys.argv[1:])
