"""The flag for each argument that the library's messages name."""

import shlex
from collections.abc import Mapping

from ..common.arguments import Value

_OTHER_NAMES = {
    "callables": "callable",
    "closed_roads": "close-road",
    "columns": "column",
    "commands": "command",
    "count": "first",
    "function": "callable",
}


def as_flag(name: str, value: Value) -> str:
    flag = "--" + _OTHER_NAMES.get(name, name.replace("_", "-"))
    if value is None or value is True:
        return flag
    if isinstance(value, Mapping):
        return " ".join(f"{flag} {shlex.quote(f'{key}={word}')}" for key, word in value.items())
    parts = value if isinstance(value, list | tuple) else [value]
    return f"{flag} {shlex.quote(','.join(str(part).removesuffix('.0') for part in parts))}"
