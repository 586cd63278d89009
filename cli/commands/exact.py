import time
from pathlib import Path
from typing import Annotated

import typer

from ...api.proof_files import ProofFiles
from ...api.solving import budgeted, cores_or_cluster, solve_and_save
from ...common.budget import Budget
from ...instances import InputError, ReadOptions
from ...model.options import SolveOptions
from .. import fronts, inputs, output, saving, verdicts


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
    certificate: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also save a proof that check can verify.")
    ] = None,
    max_cost: inputs.MaxCost = None,
    max_latency: inputs.MaxLatency = None,
    path: inputs.Output = None,
    json: inputs.Json = False,
    *,
    resume: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Keep the proof so far here, and go on from it."),
    ] = None,
    jobs: inputs.Jobs = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Spread a front over Dask workers.")
    ] = None,
    options: ReadOptions,
) -> None:
    """Prove the Pareto front, or one end of it.

    The time limit and Ctrl-C keep what was found.

    \b
    Examples:
      reliefroute exact example --method routes -o front.json
      reliefroute exact example -o front.json --certificate front.proof
      reliefroute exact example -o front.json --resume front.proof --time-limit 600
    """
    objective, limit = budgeted(objective, max_cost, max_latency)
    budget = Budget(time_limit)
    instance = inputs.load_instance(instance_file, options)
    inputs.note_short_limit(instance, time_limit)
    fronts.require_savable(path, objective, instance_file, instance)
    for file, flag in ((certificate, "--certificate"), (resume, "--resume")):
        saving.require_output(file, instance_file, warm_start)
        if file and path and file.resolve() == path.resolve():
            raise InputError("the front and its certificate need a file each", flag)
    known = verdicts.feasible_plans(instance, warm_start, options) if warm_start else []
    began = time.monotonic()
    with output.progress() as progress, budget, cores_or_cluster(jobs, scheduler) as sharing:
        budget.report = progress
        request = SolveOptions(objective, method, known, solver, limit=limit, sharing=sharing)
        solved = solve_and_save(instance, request, ProofFiles(certificate, resume), budget)
    try:
        fronts.deliver(instance, solved.front, time.monotonic() - began, path, json)
    finally:  # delivering ends the command
        for failure in solved.failures:
            raise failure
        if solved.saved and not json:
            output.say(f"Saved the certificate to {' and '.join(map(str, solved.saved))}.")
