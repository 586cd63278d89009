import shlex
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from ...common.errors import choice
from ...common.files import make_folder
from ...common.wording import counted
from ...instances import InputError, read_instance, write_instance, write_plans
from ...instances.sources.additions import ADDITIONS, GROUPS
from ...instances.sources.generator import OPTIONAL_FEATURES
from ...validate.stressing import call
from ...validate.stressing import hunt as stressing
from .. import inputs, output

_Text = str | None


def stress(
    command: Annotated[
        _Text, typer.Option(metavar="'CMD {instance} {plans}'", help="Your program.")
    ] = None,
    target: Annotated[
        _Text, typer.Option("--callable", metavar="FILE.py:NAME", help="Or your function.")
    ] = None,
    cases: Annotated[
        int, typer.Option(metavar="N", help="Random instances, after the suite.")
    ] = 100,
    seed: inputs.Seed = 0,
    supports: Annotated[
        _Text, typer.Option(metavar="FEATURE,...", help="Use only these, or `none`.")
    ] = None,
    without: Annotated[_Text, typer.Option(metavar="FEATURE,...", help="Leave these out.")] = None,
    timeout: Annotated[float, typer.Option(metavar="S", help="For each run.")] = 20,
    max_gap: inputs.MaxGap = None,
    min_hypervolume: inputs.MinHypervolume = None,
    instance: Annotated[Path | None, typer.Option(help="Run on this instance alone.")] = None,
    out: Annotated[Path, typer.Option(help="Where a failure is saved.")] = Path("stress-results"),
    json: inputs.Json = False,
) -> None:
    """Hunt for a small instance that breaks your heuristic.

    Features: multi-depot, multi-period, fuzzy, matrices, mixed-fleet, closed-roads, weights,
    starts, zeros, empty-periods, worst-case, relocate, closed-routes, infeasible. Only
    --supports turns on these: confidence, latitudes, service, windows, max-duration, shortage
    (or stock, until, penalty), fleets (or fixed_cost, cost_factor, periods, vehicles), trips.

    \b
    Example:
      reliefroute stress --command './mine {instance} {plans}' --without closed-roads
    """
    inputs.check_thresholds(max_gap, min_hypervolume)
    heuristic: str | list[str]
    if command and not target:
        heuristic, repeat = command, ["--command", command]
    elif target and not command:
        heuristic, repeat = call.command_for(target), ["--callable", target]
    else:
        raise InputError("give either --command or --callable")
    features = list(stressing.SUPPORTABLE) if supports is None else inputs.listed(supports)
    features = [part for name in features for part in GROUPS.get(name, (name,))]
    for feature in inputs.listed(without):
        choice("feature", feature, [*stressing.SUPPORTABLE, *OPTIONAL_FEATURES, *ADDITIONS])
    with output.progress() as progress:
        result = stressing.stress(
            heuristic,
            cases=cases,
            seed=seed,
            supports=[f for f in features if f not in ("none", *inputs.listed(without))],
            timeout=timeout,
            max_gap=max_gap,
            min_hypervolume=min_hypervolume,
            instances=[read_instance(instance)] if instance else None,
            progress=progress,
        )
    content: dict[str, Any] = {"ok": result.ok, "cases": result.cases, "unsolved": result.unsolved}
    lines = [f"Passed {counted(result.cases, 'case')}."]
    if failure := result.failure:
        saved = instance or _save(failure, out)
        for flag, value in (
            ("timeout", timeout),
            ("max-gap", max_gap),
            ("min-hypervolume", min_hypervolume),
        ):
            repeat += [] if value is None else [f"--{flag}", f"{value:g}"]
        again = shlex.join(["reliefroute", "stress", *repeat, "--instance", str(saved)])
        content["failure"] = {
            "kind": failure.kind,
            "found_on": failure.found_on,
            "problems": failure.problems,
            "minimal": failure.minimal,
            "instance": str(saved),
            "repeat": again,
        }
        size = "Shrunk to a minimal instance" if failure.minimal else "The instance"
        lines = [
            f"Failed on case {result.cases}, {failure.found_on}: {failure.kind}.",
            f"{size}: {failure.instance.describe()}, in {saved}.",
            *(f"  {problem}" for problem in failure.problems[:10]),
            f"Repeat it with: {again}",
        ]
    elif result.unsolved:
        lines.append(
            f"It gave no plan on {result.unsolved} feasible ones; a threshold makes that a failure."
        )
    output.document(content) if json else output.say(*lines)
    output.finish(output.DONE if result.ok else output.NO)


def _save(failure: stressing.Failure, out: Path) -> Path:
    """Earlier failures are kept: they are someone's regression tests."""
    paths = (make_folder(out) / f"failure-{n}.json" for n in range(1, sys.maxsize))
    path = next(path for path in paths if not path.exists())
    write_instance(failure.instance, path)
    if failure.plans is not None:
        write_plans(failure.plans, path.with_suffix(".plans.json"))
    return path
