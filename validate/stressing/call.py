"""A Python callable as a command. Its arguments are TARGET, INSTANCE and PLANS.

In its own process, a heuristic can hang or die in compiled code without taking `stress` with it.
"""

import importlib
import sys
from collections.abc import Callable
from pathlib import Path

from ...common.errors import shown
from ...instances import InputError, Instance, read_instance, write_plans
from ..checking import Plans


def load(target: str) -> Callable[[Instance], Plans]:
    """From `module:function` or `file.py:function`."""
    source, _, name = target.rpartition(":")
    if not source or not name:
        raise InputError("expected module:function or file.py:function", "--callable")
    is_file = source.endswith(".py")
    if is_file and not Path(source).is_file():
        raise InputError(f"there is no file {shown(source)}", "--callable")
    sys.path.insert(0, str(Path(source).parent.resolve() if is_file else Path.cwd()))
    try:
        function = getattr(importlib.import_module(Path(source).stem if is_file else source), name)
    except Exception as error:
        raise InputError(f"cannot load it: {type(error).__name__}: {error}", "--callable") from None
    finally:
        sys.path.append(sys.path.pop(0))
    if not callable(function):
        raise InputError(f"{shown(name)} is not callable", "--callable")
    return function


if __name__ == "__main__":
    heuristic, instance_file, plans_file = sys.argv[1:]
    write_plans(load(heuristic)(read_instance(instance_file)), plans_file)
