"""Compiling loops with numba, with a disk cache that never outlives the code it was made from.

Numba notices only a change to the file that holds a cached function, and not to the helpers
that were compiled into it. We therefore put a digest of all that code into the cache's key.
"""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numba import njit
from numba.extending import register_jitable

Array = np.ndarray
Function = TypeVar("Function", bound=Callable[..., Any])

# Compiled code allocates nothing, so it needs no reference counts and threads can share arrays.
OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True, "error_model": "numpy"}

# Besides its own folder, a kernel may take code or constants from these files only.
SHARED_SOURCES = (Path(__file__), Path(__file__).parents[1] / "instances" / "pareto.py")


@cache
def digest(folder: Path) -> str:
    """A short name for the present state of all code that a kernel in `folder` can hold."""
    hashed = hashlib.sha256()
    for source in (*SHARED_SOURCES, *sorted(folder.glob("*.py"))):
        hashed.update(source.read_bytes())
    return hashed.hexdigest()[:12]


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. Other threads run while it does."""
    # Numba names the cache files after the function.
    function.__qualname__ += "_" + digest(Path(function.__code__.co_filename).parent)
    try:
        return njit(cache=True, nogil=True, **OPTIONS)(function)
    except RuntimeError:  # no cache folder is writable
        return njit(nogil=True, **OPTIONS)(function)


def inner(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that only compiled code calls."""
    return register_jitable(**OPTIONS)(function)


def inlined(function: Function) -> Function:
    """Like `inner`, for a small function in a hot loop, where a call would cost more than it."""
    return register_jitable(forceinline=True, **OPTIONS)(function)


def merged(function: Callable[..., Any]) -> Callable[..., Any]:
    """Like `inner`, for a thin layer with one or two callers, into which numba then writes it.

    LLVM optimises a function again inside each caller, so a layer less saves compile time.
    """
    return njit(inline="always", **OPTIONS)(function)
