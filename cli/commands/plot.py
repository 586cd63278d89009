from pathlib import Path
from typing import Annotated

import typer

from ...common.errors import choice
from ...instances import InputError, ReadOptions
from ...validate import Report, Simulation, check, simulate
from .. import inputs, output, saving, verdicts
from ..choosing import Wish


@inputs.reads_files
def plot(
    instance_file: inputs.InstanceFile,
    plans_files: Annotated[
        list[str], typer.Argument(metavar="PLANS...", help="Several only for --kind front.")
    ],
    path: Annotated[Path, typer.Option("-o", "--output", help="A .png, .svg or .pdf file.")],
    kind: Annotated[str, typer.Option(metavar="routes|schedule|loads|front")] = "routes",
    plan: inputs.PlanName = None,
    max_cost: inputs.MaxCost = None,
    max_latency: inputs.MaxLatency = None,
    exact: inputs.Exact = False,
    against: inputs.Against = None,
    time_limit: inputs.TimeLimit = 60,
    json: inputs.Json = False,
    *,
    max_risk: inputs.MaxRisk = None,
    risk: Annotated[
        bool, typer.Option("--risk", help="Colour a front's plans by their simulated risk.")
    ] = False,
    options: ReadOptions,
) -> None:
    """Draw a plan's routes, schedule or loads, or a front.

    \b
    Examples:
      reliefroute plot example table5 --plan 4 -o routes.png
      reliefroute plot example table5 --kind front --exact -o front.svg
    """
    choice("kind", kind, ("routes", "schedule", "loads", "front"))
    wish = Wish(plan, max_cost, max_latency, max_risk)
    if wish if kind == "front" else exact or against or risk or len(plans_files) > 1:
        raise InputError(
            "--exact, --against, --risk and several files belong to --kind front, and --plan to "
            "the others"
        )
    instance = inputs.load_instance(instance_file, options)
    sets = {name: inputs.load_plans(name, instance, options) for name in plans_files}
    if empty := [name for name, plans in sets.items() if not plans]:
        raise InputError("it holds no plan to draw", file=empty[0])
    saving.require_output(path, instance_file, *plans_files, against)
    from ... import plots
    from ...plots.style import save, without_window

    without_window()
    first, *others = sets.values()
    if kind == "front":
        report = verdicts.checked(instance, first, exact, against, time_limit, options)
        if report.interrupted:
            output.finish(output.INTERRUPTED)
        for note in report.notes:
            output.tell(f"note: {note}")
        labels = [Path(name).name for name in sets]
        reports: list[Report | Simulation]
        if risk:
            reports = [simulate(instance, plans) for plans in sets.values()]
        else:
            reports = [report, *(check(instance, each) for each in others)]
        labelled = zip(labels if len(set(labels)) == len(sets) else sets, reports, strict=True)
        axes, what = plots.front(dict(labelled), report.reference), "the front"
    else:
        chosen = wish.pick(instance, first)
        axes, what = getattr(plots, kind)(instance, chosen)[0], f"the {kind} of plan {chosen.name}"
    save(axes.figure, path)
    output.saved([path], what, json)
