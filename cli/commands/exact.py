import time
from typing import Annotated

import typer

from ...instances import ReadOptions
from ...solving.exact import solve
from .. import fronts, inputs, output, verdicts


@inputs.reads_files
def exact(
    instance_file: inputs.InstanceFile,
    objective: inputs.Objective = "front",
    method: Annotated[
        str, typer.Option(metavar="auto|enumerate|price|routes|tight|paper")
    ] = "auto",
    time_limit: inputs.TimeLimit = None,
    warm_start: Annotated[str | None, typer.Option(metavar="PLANS", help="Known plans.")] = None,
    solver: Annotated[
        str, typer.Option(metavar="NAME", help="A MILP solver of Pyomo's.")
    ] = "highs",
    path: inputs.Output = None,
    json: inputs.Json = False,
    *,
    options: ReadOptions,
) -> None:
    """Prove the Pareto front, or one end of it.

    The time limit and Ctrl-C keep what was found.

    \b
    Example:
      reliefroute exact example --method routes -o front.json
    """
    instance = inputs.load_instance(instance_file, options)
    fronts.require_savable(path, objective, instance_file, instance)
    known = verdicts.feasible_plans(instance, warm_start, options) if warm_start else []
    began = time.monotonic()
    with output.progress() as progress:
        front = solve(
            instance,
            objective,
            method,
            time_limit=time_limit,
            warm_start=known,
            solver=solver,
            progress=progress,
        )
    fronts.deliver(instance, front, time.monotonic() - began, path, json)
