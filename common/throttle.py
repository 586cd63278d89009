"""Keeping a chore, such as saving the state, to a small share of the time."""

import time
from collections.abc import Callable
from typing import TypeVar

Argument = TypeVar("Argument")
_REST = 20  # times as long as the chore took


def now_and_then(chore: Callable[[Argument], None]) -> Callable[[Argument], None]:
    """The chore, except that calls which come too soon after the last one do nothing."""
    due = 0.0

    def paced(argument: Argument) -> None:
        nonlocal due
        if (began := time.monotonic()) >= due:
            chore(argument)
            due = began + _REST * (time.monotonic() - began)

    return paced
