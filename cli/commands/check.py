import json as json_module
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from ...common.budget import Budget
from ...common.errors import choice
from ...common.files import save_or_keep_elsewhere, write_text
from ...common.wording import percent
from ...instances import Front, InputError, Instance, Plan, ReadOptions
from ...instances.crisp.hindrances import hindrances
from ...instances.crisp.network import Network
from ...instances.results.plan import OBJECTIVES
from ...validate import Report
from ...validate.report import NOT_CERTIFIED
from .. import inputs, output, saving, verdicts
from ..choosing import Wish

_SECONDS, _SECONDS_FOR_A_CERTIFICATE = 60, 3600


@inputs.reads_files
def check(
    instance_file: inputs.InstanceFile,
    plans_file: inputs.PlansFile,
    exact: inputs.Exact = False,
    against: inputs.Against = None,
    max_gap: inputs.MaxGap = None,
    min_hypervolume: inputs.MinHypervolume = None,
    max_front_gap: Annotated[
        float | None, typer.Option(metavar="SHARE", help="Fail if the set's front gap is larger.")
    ] = None,
    objective: Annotated[
        str, typer.Option(metavar="front|cost|latency", help="Measure gaps in one objective alone.")
    ] = "front",
    require_proof: Annotated[
        bool, typer.Option("--require-proof", help="Exit 3 if the reference is not proved.")
    ] = False,
    certificate: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Prove the plans, or the --against front, from this."),
    ] = None,
    reference: Annotated[
        bool, typer.Option("--reference", help="Check the certificate with the reference checker.")
    ] = False,
    require_certificate: Annotated[
        bool, typer.Option("--require-certificate", help="Exit 3 unless the result is certified.")
    ] = False,
    time_limit: Annotated[
        float | None,
        typer.Option(metavar="S", help="Seconds. The default is 60, or 3600 with --certificate."),
    ] = None,
    plan: inputs.PlanName = None,
    max_cost: inputs.MaxCost = None,
    max_latency: inputs.MaxLatency = None,
    path: inputs.Output = None,
    json: inputs.Json = False,
    *,
    max_risk: inputs.MaxRisk = None,
    options: ReadOptions,
) -> None:
    """Check plans against every constraint, and against the optima.

    A threshold, --objective or --require-proof implies --exact, unless --against or --certificate
    is given.

    \b
    Examples:
      reliefroute check example table5 --exact
      reliefroute check instance.json front.json --certificate front.proof
      reliefroute check instance.vrp mine.sol --objective cost --max-gap 0.02
    """
    inputs.check_thresholds(max_gap, min_hypervolume)
    inputs.check_share(max_front_gap, "--max-front-gap")
    choice("objective", objective, OBJECTIVES)
    if objective != "front" and (min_hypervolume, max_front_gap) != (None, None):
        raise InputError(
            "--min-hypervolume and --max-front-gap need both objectives", "--objective"
        )
    saving.require_output(path, instance_file, plans_file, against, str(certificate or ""))
    saving.require_json(path)
    instance = inputs.load_instance(instance_file, options)
    plans = inputs.load_plans(plans_file, instance, options)
    if wish := Wish(plan, max_cost, max_latency, max_risk):
        # One plan makes none of the file's claims, so a certificate speaks of the whole file.
        against = against or (plans_file if certificate else None)
        plans = Front([replace(wish.pick(instance, plans), proved=None)])
    has_threshold = (max_gap, min_hypervolume, max_front_gap) != (None, None, None)
    has_evidence = bool(against or certificate)
    exact |= (has_threshold or require_proof or objective != "front") and not has_evidence
    if not plans and not (exact or has_evidence):
        raise InputError("it holds no plan; --exact tells whether one exists", file=plans_file)
    if time_limit is None:
        time_limit = _SECONDS_FOR_A_CERTIFICATE if certificate else _SECONDS
    report = verdicts.checked(
        instance, plans, exact, against, time_limit, options, objective, certificate, reference
    )

    with Budget() as guard:  # Ctrl-C now waits until the result is safe
        report = verdicts.with_rounding_hint(report, instance_file, instance, plans, options)
        missed, doubts = [], [NOT_CERTIFIED] if require_certificate else []
        if exact or has_evidence:
            thresholds = max_gap if plans else 0.0, min_hypervolume, max_front_gap
            missed = report.shortfalls(*thresholds)
            doubts = report.doubts(*thresholds, require_proof, require_certificate)
        ok = report.ok and not missed and not doubts
        content = {**report.as_json(), "ok": ok, "shortfalls": missed, "undecided": doubts}
        if json or path:
            _add_hindrances(content, instance, report)
        failure = path and save_or_keep_elsewhere(
            json_module.dumps(content, indent=1) + "\n", path, _write
        )
        if json:
            output.document(content)
        else:
            verdicts.show(instance, report)
            for line in missed:
                output.say(f"Threshold missed: {line}.")
            for line in doubts:
                output.say(f"Undecided: {line}.")
            if ok and has_threshold and report.unproved:
                within = "The thresholds are met against"
                if max_gap is not None:
                    within = f"Every plan is within {percent(max_gap)} of"
                output.say(f"{within} an unproved reference.")
    if failure:
        raise failure
    if report.interrupted or guard.interrupted:
        output.finish(output.INTERRUPTED)
    if missed or not report.ok:
        output.finish(output.NO)
    output.finish(output.STOPPED if doubts else output.DONE)


def _write(text: str, path: Path) -> None:
    write_text(path, text)


def _add_hindrances(content: dict[str, Any], instance: Instance, report: Report) -> None:
    """Each entry of `waiting` and `unserved` gets its `limit`, or its `added_cost`."""
    pairs = zip(content["plans"], report.plans, strict=True)
    short = [(entry, v) for entry, v in pairs if v.point and (v.waiting or v.unserved)]
    network = Network.of(instance) if short else None
    for entry, verdict in short:
        assert network
        found = hindrances(network, Plan([drive.route for drive in verdict.drives]))
        for wait in (*entry["waiting"], *entry["unserved"]):
            wait |= found[wait["period"], wait["customer"]]._asdict()
