"""Running someone's heuristic on one instance, with a time-out, and catching what goes wrong."""

import contextlib
import os
import shlex
import shutil
import signal
import subprocess
import tempfile
import threading
import traceback
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from ...common.errors import shown
from ...instances import Front, InputError, Instance, read_plans, write_instance
from ...instances.results.ids import with_known_ids
from ...instances.results.plan import as_front
from ..checking import Plans

GAVE_UP = 3  # the exit status of a search that found no plan


class Fault(Exception):
    def __init__(self, kind: str, message: str) -> None:
        super().__init__(kind, message)
        self.kind, self.message = kind, message


def split_command(template: str, windows: bool = os.name == "nt") -> list[str]:
    """The command's words. On Windows a backslash is part of a path, and escapes nothing."""
    lexer = shlex.shlex(template, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    if windows:
        lexer.escape, lexer.quotes = "", '"'
    return list(lexer)


class Command:
    """A program that reads {instance} and writes {plans}. No shell is involved."""

    def __init__(self, template: str | Sequence[str]) -> None:
        try:
            self.words = split_command(template) if isinstance(template, str) else list(template)
        except ValueError as error:
            raise InputError(str(error).lower(), "--command") from None
        for placeholder in ("{instance}", "{plans}"):
            if not any(placeholder in word for word in self.words):
                raise InputError(f"it needs the placeholder {placeholder}", "--command")
        if not shutil.which(self.words[0]):
            raise InputError(f"cannot find or run the program {shown(self.words[0])}", "--command")

    def run(self, instance: Instance, timeout: float) -> Front:
        with tempfile.TemporaryDirectory() as folder:
            given, answer, log = (Path(folder, n) for n in ("instance.json", "plans.json", "log"))
            write_instance(instance, given)
            words = [
                word.replace("{instance}", str(given)).replace("{plans}", str(answer))
                for word in self.words
            ]
            status = _exit_status(words, log, timeout)
            try:
                if status == 0:
                    return read_plans(answer, instance)
                # A status of its own for "no plan" is fine, if the file says the same.
                with contextlib.suppress(InputError):
                    if not (front := read_plans(answer, instance)).plans:
                        return front
            except InputError as error:
                cause = InputError(error.cause, error.place, "its plans file")
                raise Fault("unusable output", str(cause)) from None
            if status == GAVE_UP and not answer.exists():
                return Front()
            with log.open("rb") as stream:
                stream.seek(max(0, log.stat().st_size - 600))
                last = stream.read().decode(errors="replace").strip().splitlines()[-3:]
        raise Fault("crash", " | ".join([f"it exited with status {status}", *map(str.strip, last)]))


def _exit_status(words: list[str], log: Path, timeout: float) -> int:
    with log.open("wb") as stream:
        try:
            process = subprocess.Popen(
                words,
                stdin=subprocess.DEVNULL,
                stdout=stream,
                stderr=stream,
                start_new_session=True,
            )
        except OSError as error:
            raise InputError(
                f"cannot run {shown(words[0])}: {error.strerror}", "--command"
            ) from None
    try:
        return process.wait(timeout)
    except subprocess.TimeoutExpired:
        raise _timed_out(timeout) from None
    finally:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            # The whole group, or a wrapper script would leave its solver running.
            os.killpg(process.pid, signal.SIGKILL) if os.name == "posix" else process.kill()
        process.wait()


def _timed_out(timeout: float) -> Fault:
    return Fault("time-out", f"it gave no answer within {timeout:g} s")


class _Alarm(BaseException):
    """Not an Exception, so that the heuristic's own handlers let it pass."""


@contextlib.contextmanager
def _alarm(seconds: float) -> Iterator[None]:
    if os.name != "posix" or threading.current_thread() is not threading.main_thread():
        yield
        return

    def ring(*_: object) -> None:
        raise _Alarm

    previous = signal.signal(signal.SIGALRM, ring)
    pending = signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, *pending)
        signal.signal(signal.SIGALRM, previous)


class Function:
    """A Python callable, run in this process."""

    def __init__(self, heuristic: Callable[[Instance], Plans]) -> None:
        self.heuristic = heuristic

    def run(self, instance: Instance, timeout: float) -> Front:
        try:
            with _alarm(timeout):
                answer = self.heuristic(instance)
        except _Alarm:
            raise _timed_out(timeout) from None
        except (Exception, SystemExit) as error:
            where = traceback.extract_tb(error.__traceback__)[-1]
            message = f"{type(error).__name__}: {error} ({where.filename}, line {where.lineno})"
            raise Fault("crash", message) from None
        try:
            return with_known_ids(instance, as_front(answer))
        except InputError as error:
            raise Fault("unusable output", f"its return value: {error}") from None
