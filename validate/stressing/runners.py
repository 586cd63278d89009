"""Running someone's heuristic on one instance, with a time-out, and catching what goes wrong."""

import contextlib
import inspect
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
import traceback
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from ...common.arguments import at_argument
from ...common.errors import shown
from ...common.files import read_bytes
from ...common.scalars import exact_text
from ...instances import Front, InputError, Instance, read_plans, write_instance
from ...instances.results.ids import with_known_ids
from ...instances.results.plan import as_front
from ..checking import Plans

GAVE_UP = 3  # the exit status of a search that found no plan
_MOST_PRINTED = 100_000  # bytes
# Its input closes when we close it, or die. It then kills the whole group, since a wrapper script
# would leave its solver running.
_WATCHDOG = """
import os, sys
sys.stdin.read()
try:
    os.killpg(int(sys.argv[1]), 9)
except OSError:
    pass
"""


class Fault(Exception):
    def __init__(self, kind: str, message: str) -> None:
        super().__init__(kind, message)
        self.kind, self.message = kind, message


@dataclass
class Transcript:
    """What one run of a command left behind."""

    printed: bytes = b""  # the end of its output
    plans: bytes | None = None
    seconds: float = 0.0


def split_command(template: str, windows: bool = os.name == "nt") -> list[str]:
    """The command's words. On Windows a backslash is part of a path, and escapes nothing."""
    lexer = shlex.shlex(template, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    if windows:
        lexer.escape, lexer.quotes = "", '"'
    return list(lexer)


class Command:
    """A program that reads {instance} and writes {plans}. No shell is involved.

    It may also take a {seed}, and the {seconds} that it has.
    """

    def __init__(self, template: str | Sequence[str]) -> None:
        try:
            self.words = split_command(template) if isinstance(template, str) else list(template)
        except ValueError as error:
            raise InputError(str(error).lower(), at_argument("command")) from None
        for placeholder in ("{instance}", "{plans}"):
            if not any(placeholder in word for word in self.words):
                raise InputError(f"it needs the placeholder {placeholder}", at_argument("command"))
        if not shutil.which(self.words[0]):
            raise InputError(
                f"cannot find or run the program {shown(self.words[0])}", at_argument("command")
            )

    def run(
        self,
        instance: Instance,
        timeout: float,
        seed: int = 0,
        seconds: float | None = None,
        transcript: Transcript | None = None,
    ) -> Front:
        """`seconds` is by default half the `timeout`, which leaves time to start and to save."""
        transcript = transcript or Transcript()
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            given, answer = Path(folder, "instance.json"), Path(folder, "plans.json")
            write_instance(instance, given)
            allowed = exact_text(timeout / 2 if seconds is None else seconds)
            values = {"instance": given, "plans": answer, "seed": seed, "seconds": allowed}
            placeholder = re.compile(rf"\{{({'|'.join(values)})\}}")
            words = [placeholder.sub(lambda m: str(values[m[1]]), word) for word in self.words]
            began = time.monotonic()
            try:
                status = _exit_status(words, transcript, timeout)
            finally:
                transcript.seconds = time.monotonic() - began
                with contextlib.suppress(InputError):
                    transcript.plans = read_bytes(answer)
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
        last = transcript.printed[-600:].decode(errors="replace").strip().splitlines()[-3:]
        raise Fault("crash", " | ".join([f"it exited with status {status}", *map(str.strip, last)]))


def _exit_status(words: list[str], transcript: Transcript, timeout: float) -> int:
    try:
        process = subprocess.Popen(
            words,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            bufsize=0,
            start_new_session=True,
        )
    except OSError as error:
        raise InputError(
            f"cannot run {shown(words[0])}: {error.strerror}", at_argument("command")
        ) from None

    def keep_the_end() -> None:
        assert process.stdout
        with process.stdout as stream:
            while printed := stream.read(_MOST_PRINTED):
                transcript.printed = (transcript.printed + printed)[-_MOST_PRINTED:]

    reader = threading.Thread(target=keep_the_end, daemon=True)
    try:
        with _ended_with_us(process):
            reader.start()
            return process.wait(timeout)
    except subprocess.TimeoutExpired:
        raise _timed_out(timeout) from None
    finally:
        process.wait()
        if reader.ident:
            reader.join(1)  # a child that left the group may hold the pipe open


@contextlib.contextmanager
def _ended_with_us(process: subprocess.Popen[bytes]) -> Iterator[None]:
    """Kill the process and its children when the block ends, or when we are killed ourselves."""
    with contextlib.ExitStack() as ending:
        ending.callback(process.kill)
        if os.name == "posix":
            words = [sys.executable, "-IS", "-c", _WATCHDOG, str(process.pid)]
            watchdog = subprocess.Popen(words, stdin=subprocess.PIPE, start_new_session=True)
            ending.enter_context(watchdog)
        yield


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


def called(heuristic: Callable[..., Plans], instance: Instance, seed: int, seconds: float) -> Plans:
    """A function gets `seed` and `seconds` if it has parameters of those names."""
    names: Collection[str] = ()
    with contextlib.suppress(ValueError):  # some compiled functions have no signature
        names = inspect.signature(heuristic).parameters
    offered = {"seed": seed, "seconds": seconds}
    return heuristic(instance, **{name: value for name, value in offered.items() if name in names})


class Function:
    """A Python callable, run in this process."""

    def __init__(self, heuristic: Callable[[Instance], Plans]) -> None:
        self.heuristic = heuristic

    def run(self, instance: Instance, timeout: float) -> Front:
        try:
            with _alarm(timeout):
                answer = called(self.heuristic, instance, 0, timeout / 2)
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
