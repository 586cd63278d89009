"""Compiling the solvers' loops with numba. caching.py keeps the results on disk."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numba import types
from numba.core import compiler, event
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from .caching import cached

Array = np.ndarray
Function = TypeVar("Function", bound=Callable[..., Any])

# Compiled code allocates nothing, so it needs no reference counts and threads can share arrays.
OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True, "no_rewrites": True, "error_model": "numpy"}

_OWN_SOURCES = (Path(__file__), Path(__file__).with_name("bundles.py"))


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. Other threads run while it does."""
    return cached(function, _OWN_SOURCES, **OPTIONS)


@contextmanager
def on_first_compile(tell: Callable[[], None]) -> Iterator[None]:
    """Call `tell` once, if a kernel that is needed in the block turns out not to be on disk."""

    class Listener(event.Listener):
        told = False

        def on_start(self, _: Any) -> None:
            if not self.told:
                self.told = True
                tell()

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield


def inner(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that only compiled code calls."""
    return _for_compiled_callers(function, force_inline=False)


def inlined(function: Function) -> Function:
    """Like `inner`, for a small function in a hot loop, where a call would cost more than it."""
    return _for_compiled_callers(function, force_inline=True)


class _UnfinishedLibrary(JITCodeLibrary):
    """LLVM code that is optimised and turned into machine code only as a part of a kernel."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def _for_compiled_callers(function: Function, force_inline: bool) -> Function:
    """Like numba's `register_jitable`, in about half the time.

    That finishes a function on its own, and again inside each caller on the way up to a kernel.
    It also starts afresh for callers with other options, and for each constant argument.
    """

    @cache
    def compiled(kinds: tuple[Any, ...]) -> Any:
        flags = compiler.Flags()
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        flags.nrt, flags.no_rewrites, flags.error_model = False, True, "numpy"
        flags.forceinline = force_inline
        typing, target = cpu_target.typing_context, cpu_target.target_context
        library = _UnfinishedLibrary(target.codegen(), function.__qualname__)
        return compiler.compile_extra(typing, target, function, kinds, None, flags, {}, library)

    class Typing(AbstractTemplate):
        key = function

        def generic(self, kinds: Any, keywords: Any) -> Any:
            return compiled(tuple(map(_widened, kinds))).signature

    infer_global(function, types.Function(Typing))

    @lower_builtin(function, types.VarArg(types.Any))
    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        result = compiled(signature.args)
        context.add_linking_libs([result.library])
        return context.call_internal(builder, result.fndesc, signature, arguments)

    return function


def _widened(kind: Any) -> Any:
    """One type for all whole numbers that fit it, so that one compiled version serves them."""
    kind = types.unliteral(kind)
    return types.int64 if isinstance(kind, types.Integer) and kind.bitwidth < 64 else kind
