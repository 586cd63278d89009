"""Instances × algorithms × seeds, with each finished run on disk so that a campaign can resume."""

import hashlib
import itertools
import json
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from importlib.metadata import version
from pathlib import Path

from ..common.budget import Progress
from ..common.errors import unknown
from ..common.files import make_folder
from ..common.wording import plain
from ..heuristic import searching
from ..instances import Front, InputError, Instance, read_plans, write_plans
from ..instances.formats.writing import instance_text
from ..instances.results.fingerprint import fingerprint
from ..validate import check
from ..validate.checking import certify
from . import workers


@dataclass(frozen=True)
class Entrant:
    """An algorithm with some parameters set."""

    algorithm: str
    parameters: tuple[tuple[str, float], ...] = ()

    def __str__(self) -> str:
        return " ".join([self.algorithm, *(f"{n}={plain(v)}" for n, v in self.parameters)])


@dataclass(frozen=True)
class Trial:
    instance: Instance
    entrant: Entrant
    seed: int
    seconds: float | None
    iterations: int | None
    jobs: int

    def __call__(self) -> Front:
        searching.warm_up(self.entrant.algorithm)
        began = time.monotonic()
        front = searching.search(
            self.instance,
            self.entrant.algorithm,
            seed=self.seed,
            time_limit=self.seconds,
            iterations=self.iterations,
            jobs=self.jobs,
            parameters=dict(self.entrant.parameters),
        )
        return replace(
            front, details={**front.details, "seconds": round(time.monotonic() - began, 3)}
        )


def entrants(algorithms: Sequence[str], sweep: Mapping[str, Sequence[float]]) -> list[Entrant]:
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


def run(
    trials: Sequence[Trial], folder: Path, processes: int, scheduler: str | None, report: Progress
) -> tuple[list[Front], int]:
    """Every trial's validated front, and how many were already on disk."""
    paths = list(_paths(trials, make_folder(folder / "runs")))
    fronts = {n: _reread(path, trials[n].instance) for n, path in enumerate(paths) if path.exists()}
    resumed, missing = len(fronts), [n for n in range(len(trials)) if n not in fronts]
    report(f"{resumed} of {len(trials)} runs done")
    for position, front in workers.completed([trials[n] for n in missing], processes, scheduler):
        if front.details.get("interrupted"):
            raise KeyboardInterrupt  # a run that was cut short did not have its equal budget
        n = missing[position]
        fronts[n] = certify(trials[n].instance, front)
        write_plans(front, paths[n])
        report(f"{len(fronts)} of {len(trials)} runs done")
    return [fronts[n] for n in range(len(trials))], resumed


def originals(instances: Sequence[Instance]) -> dict[str, str]:
    """For each instance's name, that of the first one which poses the same problem."""
    first: dict[str, str] = {}
    return {
        instance.name: first.setdefault(json.dumps(fingerprint(instance)), instance.name)
        for instance in instances
    }


def instance_digest(instance: Instance) -> str:
    return _digest(instance_text(instance))


def file_key(*ingredients: object) -> str:
    """A saved result's name depends on all that the result depends on."""
    return _digest(json.dumps([*ingredients, version("reliefroute")]))


def _paths(trials: Sequence[Trial], folder: Path) -> Iterator[Path]:
    digests: dict[int, str] = {}
    for trial in trials:
        if id(trial.instance) not in digests:
            digests[id(trial.instance)] = instance_digest(trial.instance)
        settings = searching.settings_for(trial.entrant.algorithm, dict(trial.entrant.parameters))
        budget = trial.seconds, trial.iterations, trial.jobs
        key = file_key(digests[id(trial.instance)], asdict(settings), budget)
        yield folder / f"{trial.entrant.algorithm}-seed{trial.seed}-{key}.json"


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _reread(path: Path, instance: Instance) -> Front:
    front = read_plans(path, instance)
    stated = all(plan.cost is not None and plan.latency is not None for plan in front)
    if not stated or "seconds" not in front.details or not check(instance, front).ok:
        raise InputError("this saved run is damaged; delete it to run it again", file=str(path))
    return front
