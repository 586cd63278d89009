"""When a solver must stop: at a deadline, or on Ctrl-C."""

import _thread
import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from types import FrameType

from .scalars import number

Progress = Callable[[str], None]

_KNOCK_SECONDS = 0.01
_FRAGILE = (
    "pyomo.common.tee",
    "threading",
    "contextlib",
    "logging",
    "importlib._bootstrap",
    "weakref",
    "_weakrefset",
)
COMPILING = "compiling, which only the first run after an install does"


class Stopped(BaseException):
    """The budget ran out. Not an Exception, so that no library's catch-all swallows it."""


class Budget:
    """Inside `with budget:`, Ctrl-C sets `interrupted` and lets the solver keep its results."""

    def __init__(self, seconds: float | None = None, progress: Progress | None = None) -> None:
        unlimited = seconds is None or seconds == math.inf
        self.seconds = math.inf if unlimited else number(seconds, "time limit")
        self.report: Progress = progress or (lambda message: None)
        self.interrupted = False
        self._abortable = self._aborted = self._knocking = False
        self._handles_signals = False
        self._whole: Budget | None = None
        self.restart()

    def part(self, seconds: float, silent: bool = False) -> "Budget":
        """A budget of at most `seconds` from now, which also ends when this one does."""
        part = Budget(seconds, None if silent else self.report)
        part._whole = self
        return part

    @contextmanager
    def compiling(self) -> Iterator[None]:
        """Time spent in here does not count, and if it is not just loading from disk, say so."""
        began = time.monotonic()
        from .caching import on_first_compile  # this loads numba, which takes a while

        try:
            with on_first_compile(partial(self.report, COMPILING)):
                yield
        finally:
            self._extend(time.monotonic() - began)

    def _extend(self, seconds: float) -> None:
        self._began += seconds
        if self._whole:
            self._whole._extend(seconds)

    def restart(self) -> None:
        self._began = time.monotonic()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._began

    @property
    def remaining(self) -> float:
        own = 0.0 if self.interrupted else max(0.0, self.seconds - self.elapsed)
        return min(own, self._whole.remaining) if self._whole else own

    @property
    def is_limited(self) -> bool:
        return self.seconds < math.inf

    @property
    def spent(self) -> bool:
        return self.remaining <= 0

    def check(self) -> None:
        if self.spent:
            raise Stopped

    def __enter__(self) -> "Budget":
        # A handler that the host program set from C could not be put back, so it stays in place.
        is_main = threading.current_thread() is threading.main_thread()
        if is_main and signal.getsignal(signal.SIGINT) is not None:
            self._previous_handler = signal.signal(signal.SIGINT, self._on_interrupt)
            self._handles_signals = True
        return self

    def __exit__(self, *exception: object) -> None:
        if self._handles_signals:
            signal.signal(signal.SIGINT, self._previous_handler)
            self._handles_signals = False

    def _on_interrupt(self, number: int, frame: FrameType | None) -> None:
        # The deadline timer arrives by the same road as a real Ctrl-C.
        if not self._knocking:
            self.interrupted = True
        if self._abortable and not _is_fragile(frame):
            self._aborted = True
            raise Stopped

    @contextmanager
    def abortable(self, grace: float = 0.01) -> Iterator[None]:
        """Cut short code that never looks at the clock, such as Pyomo building a model."""
        self.check()
        done = threading.Event()

        def knock() -> None:
            while not done.wait(_KNOCK_SECONDS):
                if self.interrupted or self.elapsed >= self.seconds + grace:
                    self._knocking = True
                    _thread.interrupt_main()

        knocker = threading.Thread(target=knock, daemon=True)
        if self._handles_signals:
            knocker.start()
        try:
            self._abortable, self._aborted = True, False
            yield
        finally:
            self._abortable = False
            done.set()
            if self._handles_signals:
                knocker.join()
            self._knocking = False
            if self._aborted:  # a bare `except` on the way may have swallowed or replaced it
                raise Stopped


@contextmanager
def terminations_as_interrupts() -> Iterator[None]:
    """SIGTERM and SIGHUP act like Ctrl-C, unless the host program has its own plans for them."""

    def forward(number: int, frame: FrameType | None) -> None:
        handler = signal.getsignal(signal.SIGINT)
        (handler if callable(handler) else signal.default_int_handler)(signal.SIGINT, frame)

    is_main = threading.current_thread() is threading.main_thread()
    known = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    free = [n for n in known if is_main and signal.getsignal(n) == signal.SIG_DFL]
    for kind in free:
        signal.signal(kind, forward)
    try:
        yield
    finally:
        for kind in free:
            signal.signal(kind, signal.SIG_DFL)


def _is_fragile(frame: FrameType | None) -> bool:
    """Whether an exception here would be lost, or leave a lock held or a stream redirected."""
    while frame and frame.f_globals.get("__name__") not in _FRAGILE:
        if frame.f_globals.get("__name__", "").startswith("reliefroute."):
            return frame.f_globals["__name__"] == __name__
        frame = frame.f_back
    return frame is not None
