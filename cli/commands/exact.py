import time
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from ...common.budget import Budget
from ...instances import InputError, ReadOptions
from ...instances.formats.json import json_certificate
from ...instances.results.fingerprint import fingerprint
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
    options: ReadOptions,
) -> None:
    """Prove the Pareto front, or one end of it.

    The time limit and Ctrl-C keep what was found.

    \b
    Examples:
      reliefroute exact example --method routes -o front.json
      reliefroute exact example -o front.json --certificate front.proof
    """
    objective, limit = budgeted(objective, max_cost, max_latency)
    instance = inputs.load_instance(instance_file, options)
    fronts.require_savable(path, objective, instance_file, instance)
    saving.require_output(certificate, instance_file, warm_start)
    if certificate and path and certificate.resolve() == path.resolve():
        raise InputError("the front and its certificate need a file each", "--certificate")
    known = verdicts.feasible_plans(instance, warm_start, options) if warm_start else []
    began, failure = time.monotonic(), None
    with output.progress() as progress, Budget(time_limit, progress) as budget:
        if certificate:
            proof = certified_within(
                instance, objective, method, budget, known, solver, limit=limit
            )
            front = certify(instance, proof.front)
            failure = saving.save(proof, certificate, json_certificate.write)
        else:
            front = solve_within(instance, objective, method, budget, known, solver, limit=limit)
    front = replace(front, fingerprint=fingerprint(instance))
    try:
        fronts.deliver(instance, front, time.monotonic() - began, path, json)
    finally:  # delivering ends the command
        if failure:
            raise failure
        if certificate and not json:
            output.say(f"Saved the certificate to {certificate}; check --certificate verifies it.")
