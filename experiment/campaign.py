"""Instances × algorithms × seeds, with each finished run on disk so that a campaign can resume."""

import hashlib
import json
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path

from ..common import workers
from ..common.budget import Progress
from ..common.errors import shown
from ..common.files import make_folder, write_bytes
from ..instances import Front, InputError, Instance, read_plans, write_plans
from ..instances.formats.writing import instance_text
from ..instances.results.fingerprint import fingerprint
from ..instances.results.pareto import nondominated
from ..validate import check
from ..validate.checking import as_plans
from ..validate.feasibility import require_valid
from ..validate.stressing.runners import Fault, Transcript
from .entrants import Algorithm, Entrant, Outsider

_LOST = "lost"


@dataclass(frozen=True)
class Trial:
    instance: Instance
    entrant: Algorithm
    seed: int
    seconds: float | None
    iterations: int | None
    jobs: int
    keeps_dominated: bool = False  # added rows must still be tested on each plan

    def __call__(self) -> tuple[Front, Transcript]:
        """A run that fails gives no plans, and says why in its `details`."""
        transcript = Transcript()
        try:
            front = self._validated(self.entrant.run(self, transcript))
        except Fault as fault:
            front = Front(details={"failure": fault.kind, "problem": fault.message})
        except InputError:
            raise
        except Exception as error:  # one bad run must not end the campaign
            problem = f"{type(error).__name__}: {error}"
            front = Front(details={"failure": "crash", "problem": problem})
        seconds = round(transcript.seconds, 3) if transcript.seconds >= 0 else None
        return replace(front, details={**front.details, "seconds": seconds}), transcript

    def _validated(self, front: Front) -> Front:
        if isinstance(self.entrant, Entrant):
            return require_valid(self.instance, front)
        try:
            report = check(self.instance, front)
        except InputError as error:
            raise Fault("unusable output", str(error)) from None
        if not report.ok:
            is_feasible = all(verdict.feasible for verdict in report.plans)
            raise Fault("misstated" if is_feasible else "infeasible", report.problems()[0])
        plans = as_plans(report)
        kept = plans if self.keeps_dominated else nondominated(plans, lambda plan: plan.point)
        return Front(kept, "heuristic")


@dataclass(frozen=True)
class _RemoteTrial:
    """A worker on another machine, or in another folder, may find other files under one name."""

    trial: Trial
    identity: object  # as the client sees it

    def __call__(self) -> tuple[Front, Transcript]:
        entrant, found = self.trial.entrant, None
        with suppress(InputError, OSError):
            found = (entrant.reread() if isinstance(entrant, Outsider) else entrant).identity(
                self.trial
            )
        if found != self.identity:
            cause = f"a worker lacks the files of {shown(entrant.algorithm)}, or has other ones"
            raise InputError(f"{cause}; start it in a copy of this folder", "scheduler")
        return self.trial()


def _lost_run() -> tuple[Front, Transcript]:
    details = {"failure": _LOST, "problem": "its worker process died", "seconds": None}
    return Front(details=details), Transcript()


def run(
    trials: Sequence[Trial], folder: Path, processes: int, scheduler: str | None, report: Progress
) -> tuple[list[Front], int]:
    """Every trial's validated front, and how many were already on disk."""
    paths = list(_paths(trials, make_folder(folder / "runs")))
    fronts = {n: _reread(path, trials[n].instance) for n, path in enumerate(paths) if path.exists()}
    resumed, missing = len(fronts), [n for n in range(len(trials)) if n not in fronts]
    report(f"{resumed} of {len(trials)} runs done")
    tasks = [trials[n] for n in missing]
    if scheduler and tasks:
        remote = [_RemoteTrial(trial, trial.entrant.identity(trial)) for trial in tasks]
        finished = workers.completed_on_cluster(remote, scheduler, processes, _lost_run)
    else:
        finished = workers.completed(tasks, processes, _lost_run)
    for position, (front, transcript) in finished:
        if front.details.get("interrupted"):
            raise KeyboardInterrupt  # a run that was cut short did not have its equal budget
        n = missing[position]
        if "failure" in front.details:
            front = replace(front, details={**front.details, "output": _keep(transcript, paths[n])})
        fronts[n] = front
        if front.details.get("failure") != _LOST:  # that may be no fault of the algorithm's
            write_plans(front, paths[n])
        report(f"{len(fronts)} of {len(trials)} runs done")
    return [fronts[n] for n in range(len(trials))], resumed


def _keep(transcript: Transcript, record: Path) -> str:
    """Save what a failed run left behind. Gives its place within the campaign's folder."""
    folder = make_folder(record.parent.parent / "failures")
    write_bytes(folder / f"{record.stem}.log", transcript.printed)
    if transcript.plans is not None:
        write_bytes(folder / f"{record.stem}.plans", transcript.plans)
    return f"failures/{record.stem}.log"


def originals(instances: Sequence[Instance]) -> dict[str, str]:
    """For each instance's name, that of the first one which poses the same problem."""
    first: dict[str, str] = {}
    return {
        instance.name: first.setdefault(json.dumps(fingerprint(instance)), instance.name)
        for instance in instances
    }


def instance_digest(instance: Instance) -> str:
    """It does not depend on the name, which may be any path to the file."""
    return _digest(instance_text(replace(instance, name="")))


def file_key(*ingredients: object) -> str:
    """A saved result's name depends on all that the result depends on."""
    return _digest(json.dumps([*ingredients, version("reliefroute")]))


def _paths(trials: Sequence[Trial], folder: Path) -> Iterator[Path]:
    digests: dict[int, str] = {}
    for trial in trials:
        if id(trial.instance) not in digests:
            digests[id(trial.instance)] = instance_digest(trial.instance)
        name, budget = trial.entrant.algorithm, (trial.seconds, trial.iterations, trial.jobs)
        parts = digests[id(trial.instance)], name, trial.entrant.identity(trial), budget
        key = file_key(*parts, *["all plans"] * trial.keeps_dominated)
        yield folder / f"{re.sub(r'[^A-Za-z0-9-]', '_', name)[:40]}-seed{trial.seed}-{key}.json"


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _reread(path: Path, instance: Instance) -> Front:
    front = read_plans(path, instance)
    stated = all(plan.cost is not None and plan.latency is not None for plan in front)
    if not stated or "seconds" not in front.details or not check(instance, front).ok:
        raise InputError("this saved run is damaged; delete it to run it again", file=str(path))
    return front
