"""The one error that bad input raises, and the warning for input that was read with a caveat."""

import difflib
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager

_MOST_FAULTS = 100


class InputError(ValueError):
    """Unusable input. Its text reads `file: place: cause`, with a line for each of the `others`."""

    def __init__(self, cause: str, place: str = "", file: str = "") -> None:
        super().__init__(cause, place, file)
        self.cause, self.place, self.file = cause, place, file
        self.others: list[InputError] = []

    def __str__(self) -> str:
        return "\n".join(self.lines())

    def lines(self) -> list[str]:
        faults = [self, *self.others]
        lines = [": ".join(filter(None, (f.file, f.place, f.cause))) for f in faults[:_MOST_FAULTS]]
        if unlisted := len(faults) - len(lines):
            lines.append(f"... and {unlisted} more")
        return lines

    def within(self, place: str, file: str) -> "InputError":
        moved = InputError(self.cause, ", ".join(filter(None, (place, self.place))), file)
        moved.others = [other.within(place, file) for other in self.others]
        return moved


class Faults:
    """Collects the faults of a table, so that one run reports them all when the block ends."""

    def __init__(self) -> None:
        self.found: list[InputError] = []

    @contextmanager
    def at(self, place: str) -> Iterator[None]:
        """An InputError ends this block, and is kept for later."""
        try:
            yield
        except InputError as error:
            error = error.within(place, error.file)
            self.found += [error, *error.others]
            error.others = []

    def __enter__(self) -> "Faults":
        return self

    def __exit__(self, kind: object, *details: object) -> None:
        if self.found and kind is None:
            first, *first.others = self.found
            raise first


class TooHard(Exception):
    """A check needs more memory than it may use, so its claim is neither proved nor refuted."""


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
        raise error.within(place, str(file)) from None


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
