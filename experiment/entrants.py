"""The algorithms of a campaign: ours, other people's programs, and runs made elsewhere."""

import ast
import hashlib
import importlib.util
import itertools
import os
import shutil
import sys
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cache
from importlib.machinery import PathFinder
from pathlib import Path
from typing import TYPE_CHECKING

from ..common.errors import InputError, unknown
from ..common.wording import plain
from ..heuristic import searching
from ..instances import Front, read_plans
from ..validate.stressing import call
from ..validate.stressing.runners import Command, Fault, Transcript

if TYPE_CHECKING:
    from .campaign import Trial

_OVERRUN = 1.1  # times its budget, plus the grace, is the longest that a run may take
_LOADING_SECONDS = 120  # a function's imports do not count, but they must end


@dataclass(frozen=True)
class Entrant:
    """One of our algorithms, with some parameters set."""

    algorithm: str
    parameters: tuple[tuple[str, float], ...] = ()

    def __str__(self) -> str:
        return " ".join([self.algorithm, *(f"{n}={plain(v)}" for n, v in self.parameters)])

    def identity(self, trial: "Trial") -> object:
        """All that a run depends on, but for the instance, the seed and the budget."""
        return asdict(searching.settings_for(self.algorithm, dict(self.parameters))), _our_code()

    def run(self, trial: "Trial", transcript: Transcript) -> Front:
        searching.warm_up(self.algorithm, searching.is_extended(trial.instance))
        began = time.monotonic()
        front = searching.search(
            trial.instance,
            self.algorithm,
            seed=trial.seed,
            time_limit=trial.seconds,
            iterations=trial.iterations,
            jobs=trial.jobs,
            parameters=dict(self.parameters),
        )
        transcript.seconds = time.monotonic() - began
        return front


@dataclass(frozen=True)
class Outsider:
    """Someone's program or function, in a process of its own. `code` is a digest of its files."""

    algorithm: str
    words: tuple[str, ...]
    code: str
    grace: float
    is_function: bool = False

    @classmethod
    def of_command(cls, name: str, template: str, grace: float) -> "Outsider":
        return cls(name, tuple(Command(template).words), "", grace).reread()

    @classmethod
    def of_function(cls, name: str, target: str, grace: float) -> "Outsider":
        return cls(name, tuple(call.command_for(target)), "", grace, is_function=True).reread()

    def reread(self) -> "Outsider":
        """With the digest of the files that its words name on this machine, in this folder."""
        if not self.is_function:
            arguments = (word.rpartition("=")[2] for word in self.words[1:])
            files = [shutil.which(self.words[0]) or "", *arguments]
        elif (source := self._target.rpartition(":")[0]).endswith(".py"):
            files = [source]
        else:
            package = source.partition(".")[0]
            found = PathFinder.find_spec(package, [os.getcwd(), *sys.path])
            found = found or importlib.util.find_spec(package)
            files = [(found and found.origin) or ""]
        return replace(self, code=_code_digest(map(Path, files)))

    @property
    def _target(self) -> str:
        return self.words[3]

    def __str__(self) -> str:
        return self.algorithm

    def identity(self, trial: "Trial") -> object:
        words = [self._target.rpartition(":")[2]] if self.is_function else self.words
        return words, self.code, self.grace

    def run(self, trial: "Trial", transcript: Transcript) -> Front:
        assert trial.seconds is not None
        longest = _OVERRUN * trial.seconds + self.grace
        words, timeout = self.words, longest
        if self.is_function:  # it ends itself, so that the time to load it does not count
            words, timeout = (sys.executable, *words[1:], str(longest)), longest + _LOADING_SECONDS
        try:
            front = Command(words).run(
                trial.instance, timeout, trial.seed, trial.seconds, transcript
            )
        except InputError as error:  # the program was there when the campaign began
            raise Fault("crash", str(error)) from None
        except Fault as fault:
            if fault.kind == "time-out" or (
                self.is_function and call.TIMED_OUT in transcript.printed
            ):
                raise Fault("overrun", f"it gave no answer within {longest:g} s") from None
            raise
        if self.is_function:
            transcript.seconds = float(front.details.get("seconds", transcript.seconds))
        _require_in_time(transcript.seconds, trial.seconds, self.grace)
        return front


@dataclass(frozen=True)
class Imported:
    """Runs that were made elsewhere. The folder has a file INSTANCE-seedN for each."""

    algorithm: str
    folder: Path
    grace: float

    def __str__(self) -> str:
        return self.algorithm

    def _files(self, trial: "Trial") -> list[Path]:
        stem = f"{short_name(trial.instance.name)}-seed{trial.seed}"
        return [path for path in sorted(self.folder.iterdir()) if stem in (path.stem, path.name)]

    def identity(self, trial: "Trial") -> object:
        return _digest(path.read_bytes() for path in self._files(trial)), self.grace

    def run(self, trial: "Trial", transcript: Transcript) -> Front:
        if len(files := self._files(trial)) != 1:
            name = f"{short_name(trial.instance.name)}-seed{trial.seed}"
            raise Fault("missing", f"{self.folder} has {len(files)} files called {name}, not one")
        transcript.plans = files[0].read_bytes()
        try:
            front = read_plans(files[0], trial.instance)
        except InputError as error:
            raise Fault("unusable output", str(error)) from None
        stated = front.details.get("seconds")
        transcript.seconds = float(stated) if isinstance(stated, int | float) else -1.0
        if trial.seconds is not None:
            _require_in_time(transcript.seconds, trial.seconds, self.grace)
        return replace(front, details={})


Algorithm = Entrant | Outsider | Imported


def short_name(name: str) -> str:
    """An instance's file name without its folder and suffix."""
    return Path(name).stem


def _require_in_time(taken: float, allowed: float, grace: float) -> None:
    if taken > _OVERRUN * allowed + grace:
        raise Fault("overrun", f"it took {taken:.1f} s of its {allowed:g} s")


def our_entrants(algorithms: Sequence[str], sweep: Mapping[str, Sequence[float]]) -> list[Entrant]:
    """Each algorithm with every combination of the swept parameters that it has."""
    known = {name: asdict(searching.settings_for(name, {})) for name in algorithms}
    for parameter in sweep:
        if not any(parameter in names for names in known.values()):
            raise unknown("parameter", parameter, [n for names in known.values() for n in names])
    result = []
    for algorithm, names in known.items():
        own = [[(n, value) for value in dict.fromkeys(sweep[n])] for n in sweep if n in names]
        for parameters in itertools.product(*own):
            searching.settings_for(algorithm, dict(parameters))
            result.append(Entrant(algorithm, parameters))
    return result


@cache
def _our_code() -> str:
    return _code_digest([Path(searching.__file__).with_name("__init__.py")])


def _code_digest(paths: Iterable[Path]) -> str:
    """Of these files, and of the Python modules and packages beside them that they import."""
    files = [path.resolve() for path in paths if _is_file(path)]
    for path in files:
        near = list(path.parent.rglob("*.py")) if path.name == "__init__.py" else []
        for name in _imported_names(path) if path.suffix == ".py" else ():
            near += [path.with_name(f"{name}.py"), *path.with_name(name).rglob("*.py")]
        files += [other for other in sorted(set(near)) if _is_file(other) and other not in files]
    return _digest(path.read_bytes() for path in files)


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # a word of a command can be too long for a name
        return False


def _imported_names(path: Path) -> set[str]:
    try:
        nodes = list(ast.walk(ast.parse(path.read_bytes())))
    except (SyntaxError, ValueError):
        return set()
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [node.module for node in nodes if isinstance(node, ast.ImportFrom) and node.module]
    return {name.partition(".")[0] for name in names}


def _digest(contents: Iterable[bytes]) -> str:
    return hashlib.sha256(b"".join(hashlib.sha256(c).digest() for c in contents)).hexdigest()[:16]
