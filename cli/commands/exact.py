import math
import time
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from ...common.budget import Budget
from ...instances import InputError, ReadOptions
from ...instances.formats.json import json_certificate
from ...instances.results.fingerprint import fingerprint
from ...model.options import SolveOptions
from ...solving.exact import budgeted, certified_within, solve_within
from ...validate.checking import certify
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
    from ...experiment.long_proofs import on_cores_or_cluster, resumed

    objective, limit = budgeted(objective, max_cost, max_latency)
    if resume and limit < math.inf:
        raise InputError("it is for a front or one end, and not for a budget", "--resume")
    instance = inputs.load_instance(instance_file, options)
    fronts.require_savable(path, objective, instance_file, instance)
    proofs = list({file.resolve(): file for file in (resume, certificate) if file}.values())
    for file in proofs:
        saving.require_output(file, instance_file, warm_start)
        if path and file.resolve() == path.resolve():
            flag = "--certificate" if file == certificate else "--resume"
            raise InputError("the front and its certificate need a file each", flag)
    known = verdicts.feasible_plans(instance, warm_start, options) if warm_start else []
    began, failures = time.monotonic(), []
    with (
        on_cores_or_cluster(jobs, scheduler) as sharing,
        output.progress() as progress,
        Budget(time_limit, progress) as budget,
    ):
        request = SolveOptions(objective, method, known, solver, limit=limit, sharing=sharing)
        if resume:
            proof = resumed(instance, resume, request, budget)
        elif certificate:
            proof = certified_within(instance, request, budget)
        else:
            front = solve_within(instance, request, budget)
        if proofs:
            front = certify(instance, proof.front)
            failures = [saving.save(proof, file, json_certificate.write) for file in proofs]
    front = replace(front, fingerprint=fingerprint(instance))
    try:
        fronts.deliver(instance, front, time.monotonic() - began, path, json)
    finally:  # delivering ends the command
        for failure in filter(None, failures):
            raise failure
        if proofs and not json:
            output.say(f"Saved the certificate to {proofs[-1]}; check --certificate verifies it.")
