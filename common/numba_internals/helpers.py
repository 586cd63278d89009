"""Compiling a helper once, for all the kernels that call it."""

import inspect
from functools import cache
from typing import Any

from numba import types
from numba.core import compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.cpu import CPUTargetOptions
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

from ..caching import Function

# Compiled code allocates nothing, so it needs no reference counts and threads can share arrays.
OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True, "no_rewrites": True, "error_model": "numpy"}

_RELIED_ON = {
    JITCodeLibrary: ("_optimize_final_module", "_finalize_final_module"),
    CPUTargetOptions: tuple(OPTIONS),
    compiler.Flags: ("no_compile", "no_cpython_wrapper", "nrt", "forceinline", *list(OPTIONS)[1:]),
}
_ARGUMENTS = "typingctx targetctx func args return_type flags locals library"
if not all(hasattr(owner, name) for owner, names in _RELIED_ON.items() for name in names):
    raise ImportError("numba's compiler has lost a method or an option")
if not " ".join(inspect.signature(compiler.compile_extra).parameters).startswith(_ARGUMENTS):
    raise ImportError("numba's compiler takes other arguments")


class _UnfinishedLibrary(JITCodeLibrary):
    """LLVM code that is optimised and turned into machine code only as a part of a kernel."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def for_compiled_callers(function: Function, force_inline: bool) -> Function:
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
