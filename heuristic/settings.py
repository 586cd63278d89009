"""Algorithm parameters: each declares its default and its range, and is checked against them."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any, TypeVar

from ..common.errors import choice
from ..common.scalars import number
from ..common.wording import plain
from ..instances import InputError

Settings = TypeVar("Settings")


def setting(default: float, low: float = 0, high: float = 1e9) -> Any:
    """A whole-number default makes a whole-number parameter."""
    return dataclasses.field(default=default, metadata={"range": (low, high)})


def configured(kind: type[Settings], given: Mapping[str, float]) -> Settings:
    fields = {field.name: field for field in dataclasses.fields(kind)}  # type: ignore[arg-type]
    values = {}
    for name, value in given.items():
        choice("parameter", name, fields)
        low, high = fields[name].metadata["range"]
        whole = isinstance(fields[name].default, int)
        checked = number(value, f"parameter {name}", signed=True)
        if not low <= checked <= high or (whole and checked != math.floor(checked)):
            expected = (
                f"a {'whole number' if whole else 'number'} from {plain(low)} to {plain(high)}"
            )
            raise InputError(f"expected {expected}, found {plain(checked)}", f"parameter {name}")
        values[name] = int(checked) if whole else float(checked)
    return kind(**values)
