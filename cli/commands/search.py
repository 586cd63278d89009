import math
import time
from dataclasses import replace
from typing import Annotated

import typer

from ...common.budget import Progress
from ...common.scalars import number
from ...heuristic import searching
from ...instances import Front, InputError, Instance, ReadOptions
from ...instances.problem.features import require_support
from ...model import bound
from ...validate.optimality import gaps
from .. import fronts, inputs, output


@inputs.reads_files
def search(
    instance_file: inputs.InstanceFile,
    algorithm: Annotated[str, typer.Option(metavar="aco-ls|aco-sa|mcso|mofdo")] = "aco-ls",
    objective: inputs.Objective = "front",
    seed: inputs.Seed = 0,
    time_limit: inputs.TimeLimit = None,
    iterations: Annotated[int | None, typer.Option(metavar="N", help="Stop after so many.")] = None,
    jobs: inputs.Jobs = None,
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Set a parameter.")
    ] = None,
    gap: Annotated[
        bool, typer.Option("--gap", help="Then prove how far from optimal it is.")
    ] = False,
    gap_time_limit: Annotated[
        float, typer.Option(metavar="S", help="Seconds for that proof.")
    ] = 60,
    path: inputs.Output = None,
    json: inputs.Json = False,
    *,
    options: ReadOptions,
) -> None:
    """Find a front with a heuristic.

    With no limit it runs for 10 s. Ctrl-C keeps the front. A seed and --iterations repeat a result.

    \b
    Example:
      reliefroute search example --algorithm aco-sa --iterations 200 --set q0=0.8
    """
    instance = inputs.load_instance(instance_file, options)
    inputs.note_short_limit(instance, time_limit)
    fronts.require_savable(path, objective, instance_file, instance)
    number(gap_time_limit, "--gap-time-limit")
    if gap:
        require_support("check", "bound", instance)
    given = inputs.assignments(settings, "--set")
    if any(len(values) > 1 for values in given.values()):
        raise InputError("give each parameter one value; bench --sweep takes several", "--set")
    began = time.monotonic()
    with output.progress() as progress:
        front = searching.search(
            instance,
            algorithm,
            seed=seed,
            time_limit=time_limit,
            iterations=iterations,
            jobs=jobs,
            objective=objective,
            parameters={name: values[0] for name, values in given.items()},
            progress=progress,
        )
        seconds = time.monotonic() - began
        if gap and front.plans and not front.details.get("interrupted"):
            front = _with_gap(instance, front, gap_time_limit, jobs, progress)
    fronts.deliver(instance, front, seconds, path, json)


def _with_gap(
    instance: Instance, front: Front, seconds: float, jobs: int | None, progress: Progress
) -> Front:
    objective = front.objective
    bounds = bound(
        instance, front, objective=objective, time_limit=seconds, jobs=jobs, progress=progress
    )
    share = gaps.set_gap(front.points, bounds.lines, objective)
    details = {**front.details, **bounds.details, "gap_bound": share if share < math.inf else None}
    return replace(front, details=details)
