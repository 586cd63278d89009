"""The one error that bad input raises, and the warning for input that was read with a caveat."""

import difflib
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Unusable input. Its text reads `file: place: cause`."""

    def __init__(self, cause: str, place: str = "", file: str = "") -> None:
        super().__init__(cause, place, file)
        self.cause, self.place, self.file = cause, place, file

    def __str__(self) -> str:
        return ": ".join(part for part in (self.file, self.place, self.cause) if part)


class Notice(UserWarning):
    """Something was assumed, dropped on request, or not held by an output format."""


def notify(message: str) -> None:
    warnings.warn(message, Notice, stacklevel=2)


@contextmanager
def located(place: str = "", file: object = "") -> Iterator[None]:
    """Put `place` in front of the place of any InputError raised inside, and name its file."""
    try:
        yield
    except InputError as error:
        if error.file:
            raise
        full_place = ", ".join(part for part in (place, error.place) if part)
        raise InputError(error.cause, full_place, str(file)) from None


def shown(value: object) -> str:
    """A user's value, quoted and short enough for a one-line message."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def unknown(kind: str, value: object, known: Collection[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest one if there is any."""
    near = difflib.get_close_matches(str(value)[:100].lower(), list(known), n=1)
    if near:
        hint = f"did you mean {shown(near[0])}?"
    else:
        listed = ", ".join(shown(name) for name in list(known)[:12]) or "none"
        hint = f"known: {listed}{', ...' if len(known) > 12 else ''}"
    return InputError(f"unknown {kind} {shown(value)}; {hint}")


def choice(kind: str, value: object, known: Collection[str]) -> None:
    if not isinstance(value, str) or value not in known:
        raise unknown(kind, value, known)
