"""Compiling the solvers' loops with numba. caching.py keeps the results on disk.

NUMBA_DISABLE_JIT=1 runs them as plain Python, for a debugger. RELIEFROUTE_PLAIN_NUMBA=1 compiles
them with numba's public decorators alone, as happens by itself on an untested version of numba.
"""

import functools
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, cast

import numba
import numpy as np
from numba.extending import intrinsic, register_jitable

from .caching import Function, cached

Array = np.ndarray

_TESTED_NUMBA = (0, 61), (0, 68)  # the oldest and the newest; pyproject.toml has the same range


def _internals_fit() -> bool:
    if numba.config.DISABLE_JIT or os.environ.get("RELIEFROUTE_PLAIN_NUMBA") == "1":
        return False
    if (
        not _TESTED_NUMBA[0]
        <= tuple(map(int, numba.__version__.split(".")[:2]))
        <= _TESTED_NUMBA[1]
    ):
        return False
    try:
        from .numba_internals import helpers, pointers  # noqa: F401
    except (ImportError, AttributeError, TypeError):
        return False
    return True


USES_INTERNALS = _internals_fit()
OPTIONS: dict[str, Any] = {"error_model": "numpy"}
if USES_INTERNALS:
    from .numba_internals.helpers import OPTIONS, for_compiled_callers

_OWN_SOURCES = (Path(__file__), *Path(__file__).with_name("numba_internals").glob("*.py"))


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. Other threads run while it does."""
    compiled = cached(function, _OWN_SOURCES, **OPTIONS)
    if USES_INTERNALS:
        return compiled

    @functools.wraps(function)
    def with_plain_arguments(*arguments: Any) -> Any:
        return compiled(*(getattr(argument, "plain_form", argument) for argument in arguments))

    return cast(Function, with_plain_arguments)


def inner(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that only compiled code calls."""
    return _helper(function, force_inline=False)


def inlined(function: Function) -> Function:
    """Like `inner`, for a small function in a hot loop, where a call would cost more than it."""
    return _helper(function, force_inline=True)


def _helper(function: Function, force_inline: bool) -> Function:
    if USES_INTERNALS:
        return for_compiled_callers(function, force_inline)
    return register_jitable(**OPTIONS)(function)


def record(*fields: tuple[Any, ...]) -> np.dtype:
    """A type of array entry whose fields are attributes, in plain Python as in compiled code."""
    return np.dtype((np.record, np.dtype(list(fields), align=True)))


def _lowest_bit_in_python(word: int) -> int:
    return (int(word) & -int(word)).bit_length() - 1


@intrinsic
def _lowest_bit_compiled(context: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(numba.types.boolean, True))

    return numba.types.int64(numba.types.int64), generate


# The position of a word's lowest set bit. Compiled, it is one machine instruction.
lowest_bit: Any = _lowest_bit_in_python if numba.config.DISABLE_JIT else _lowest_bit_compiled


def _atomic_add_in_python(counts: Array, index: int, amount: int) -> int:
    counts[index] += amount
    return int(counts[index]) - amount


@intrinsic
def _atomic_add_compiled(context: Any, counts: Any, index: Any, amount: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = context.make_array(counts)(context, builder, arguments[0]).data
        return builder.atomic_rmw(
            "add", builder.gep(first, [arguments[1]]), arguments[2], "seq_cst"
        )

    return numba.types.int64(counts, numba.types.int64, numba.types.int64), generate


# Adds to an entry of a flat array of 64-bit integers, and gives the value before. Compiled, threads
# may do so at once, and each then sees all that the others wrote before their own additions.
atomic_add: Any = _atomic_add_in_python if numba.config.DISABLE_JIT else _atomic_add_compiled
