"""Naming an argument in a message: as Python spells it, or as the command line does."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager

Value = bool | int | float | str | Sequence[str] | Sequence[float] | Mapping[str, str] | None
Spelling = Callable[[str, Value], str]


def _in_python(name: str, value: Value) -> str:
    return f"`{name}`" if value is None else f"{name}={value!r}"


_spellings: list[Spelling] = [_in_python]


def argument(name: str, value: Value = None) -> str:
    """`name` is the one that Python takes. With a `value`, the result is advice to give that."""
    return _spellings[-1](name, value)


def arguments(**values: Value) -> str:
    separator = ", " if _spellings[-1] is _in_python else " "
    return separator.join(argument(name, value) for name, value in values.items())


def at_argument(name: str) -> str:
    """The argument as the place of an InputError."""
    return argument(name).strip("`")


@contextmanager
def spelled(spelling: Spelling) -> Iterator[None]:
    """For a front end that has names of its own. It holds on all threads."""
    _spellings.append(spelling)
    try:
        yield
    finally:
        _spellings.pop()
