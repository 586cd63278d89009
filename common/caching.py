"""Compiled functions on disk, in a cache that outlives neither their code nor its own damage.

Numba notices only a change to the file that holds a cached function, and not to the helpers and
constants that were compiled into it. We therefore put a digest of all those into the cache's key.
Nothing here reaches beyond numba's public interface.
"""

import hashlib
import inspect
import threading
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

_CONSTANTS = (int, float, str, tuple, np.generic, np.dtype)
_LIBRARIES = ("numpy", "numba", "math", "builtins")


def is_compiling() -> bool:
    """False under NUMBA_DISABLE_JIT=1."""
    return not numba.config.DISABLE_JIT


def cached(function: Function, sources: Sequence[Path] = (), **options: Any) -> Function:
    """Like `numba.njit`. `sources` are further files that shape the compiled code."""
    if not is_compiling():
        # Compiled code overflows and divides by zero without a word, and the loops count on that.
        return np.errstate(all="ignore")(function)
    return cast(Function, _Cached(function, sources, {"nogil": True, **options}))


class _Cached:
    def __init__(self, function: Any, sources: Sequence[Path], options: dict[str, Any]) -> None:
        self.py_func, self._sources, self._options = function, sources, options
        self._compiled: Any = None
        self._lock = threading.Lock()

    @property
    def stats(self) -> Any:
        return self._dispatcher().stats

    def __call__(self, *arguments: Any) -> Any:
        for still_caching in (True, False):
            try:
                return self._dispatcher()(*arguments)
            except Exception as error:
                if not _arose_in_the_cache(error):
                    raise
                self._start_afresh(still_caching)
        return self._dispatcher()(*arguments)

    def _dispatcher(self) -> Any:
        """It is made at the first call, when all that the function refers to exists."""
        if self._compiled is None:
            with self._lock:
                self._compiled = self._compiled or self._new_dispatcher(caching=True)
        return self._compiled

    def _new_dispatcher(self, caching: bool) -> Any:
        # Numba names the cache's files after the function.
        function = self.py_func
        function.__qualname__ = (
            f"{function.__name__}_{digest(function, self._sources, self._options)}"
        )
        with suppress(RuntimeError):  # no cache folder is writable
            return numba.njit(cache=caching, **self._options)(function)
        return numba.njit(**self._options)(function)

    def _start_afresh(self, caching: bool) -> None:
        with self._lock:
            if folder := self._compiled.stats.cache_path:
                for path in Path(folder).glob(f"*.{self.py_func.__qualname__}-*"):
                    with suppress(OSError):
                        path.unlink()
            self._compiled = self._new_dispatcher(caching)


def _arose_in_the_cache(error: Exception) -> bool:
    """A file that was cut short or overwritten can raise nearly anything while it is unpickled."""
    frames = (frame for frame, _ in traceback.walk_tb(error.__traceback__))
    return any(frame.f_globals.get("__name__") == "numba.core.caching" for frame in frames)


def digest(function: Callable[..., Any], sources: Sequence[Path], options: dict[str, Any]) -> str:
    """A short name for the present state of all code and constants that `function` can reach."""
    hashed = hashlib.sha256(repr((numba.config.BOUNDSCHECK, options)).encode())
    files, seen, waiting = set(sources), set(), [function]
    while waiting:
        current = waiting.pop()
        if current in seen:
            continue
        seen.add(current)
        files.add(Path(inspect.getfile(current)))
        for name, value in _references(current):
            value = getattr(value, "py_func", value)
            if isinstance(value, FunctionType) and not _is_of_a_library(value.__module__):
                waiting.append(value)
            elif isinstance(value, _CONSTANTS):
                hashed.update(f"{name}={value!r}".encode())
    for content in sorted(path.read_bytes() for path in files):
        hashed.update(content)
    return hashed.hexdigest()[:12]


def _references(function: Callable[..., Any]) -> Iterator[tuple[str, Any]]:
    """The globals that a function names, and what it may name in the modules among them."""
    names, codes = set[str](), [function.__code__]
    for code in codes:
        names.update(code.co_names)
        codes += [inner for inner in code.co_consts if isinstance(inner, CodeType)]
    scopes = [function.__globals__]
    for name in sorted(names & scopes[0].keys()):
        value = scopes[0][name]
        if isinstance(value, ModuleType) and not _is_of_a_library(value.__name__):
            scopes.append(vars(value))
    return ((name, scope[name]) for scope in scopes for name in sorted(names & scope.keys()))


def _is_of_a_library(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES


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
