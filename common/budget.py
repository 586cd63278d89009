"""When a solver must stop: at a deadline, or on Ctrl-C."""

import _thread
import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from .scalars import number

Progress = Callable[[str], None]

_SILENT_SECONDS = 2.0  # loading compiled code from disk takes less
_COMPILING = "compiling, which only the first run after an install does"


class Stopped(BaseException):
    """The budget ran out. Not an Exception, so that no library's catch-all swallows it."""


class Budget:
    """Inside `with budget:`, Ctrl-C sets `interrupted` and lets the solver keep its results."""

    def __init__(self, seconds: float | None = None, progress: Progress | None = None) -> None:
        unlimited = seconds is None or seconds == math.inf
        self.seconds = math.inf if unlimited else number(seconds, "time limit")
        self.report: Progress = progress or (lambda message: None)
        self.interrupted = False
        self._abortable = False
        self._handles_signals = False
        self._whole: Budget | None = None
        self.restart()

    def part(self, seconds: float) -> "Budget":
        """A silent budget of at most `seconds` from now, which also ends when this one does."""
        part = Budget(seconds)
        part._whole = self
        return part

    @contextmanager
    def compiling(self) -> Iterator[None]:
        """Time spent in here does not count, and a long wait is explained."""
        began = time.monotonic()
        notice = threading.Timer(_SILENT_SECONDS, self.report, [_COMPILING])
        notice.start()
        try:
            yield
        finally:
            notice.cancel()
            self._began += time.monotonic() - began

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
    def spent(self) -> bool:
        return self.remaining <= 0

    def check(self) -> None:
        if self.spent:
            raise Stopped

    def __enter__(self) -> "Budget":
        if threading.current_thread() is threading.main_thread():
            self._previous_handler = signal.signal(signal.SIGINT, self._on_interrupt)
            self._handles_signals = True
        return self

    def __exit__(self, *exception: object) -> None:
        if self._handles_signals:
            signal.signal(signal.SIGINT, self._previous_handler)
            self._handles_signals = False

    def _on_interrupt(self, *_: object) -> None:
        # The deadline timer arrives by the same road as a real Ctrl-C.
        if not (self._abortable and self.spent):
            self.interrupted = True
        if self._abortable:
            self._abortable = False
            raise Stopped

    @contextmanager
    def abortable(self, grace: float = 0.01) -> Iterator[None]:
        """Cut short code that never looks at the clock, such as Pyomo building a model."""
        self.check()
        timer = threading.Timer(min(self.remaining + grace, 1e6), _thread.interrupt_main)
        timer.daemon = True
        self._abortable = True
        try:
            if self._handles_signals and self.remaining < 1e6:
                timer.start()
            yield
        finally:
            timer.cancel()
            self._abortable = False
