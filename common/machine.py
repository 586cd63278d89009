"""What this computer offers."""

import os

from .errors import InputError


def cores() -> int:
    """How many cores this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def memory_limit() -> float:
    """How many gigabytes a method may plan to use."""
    text = os.environ.get("RELIEFROUTE_MEMORY_GB", "4")
    try:
        if float(text) > 0:
            return float(text)
    except ValueError:
        pass
    raise InputError(f"expected a positive number, found {text!r}", "RELIEFROUTE_MEMORY_GB")
