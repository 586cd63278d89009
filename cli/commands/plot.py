from pathlib import Path
from typing import Annotated

import typer

from ...common.errors import choice
from ...instances import InputError, ReadOptions
from .. import inputs, output, saving, verdicts


@inputs.reads_files
def plot(
    instance_file: inputs.InstanceFile,
    plans_file: inputs.PlansFile,
    path: Annotated[Path, typer.Option("-o", "--output", help="A .png, .svg or .pdf file.")],
    kind: Annotated[str, typer.Option(metavar="routes|schedule|loads|front")] = "routes",
    plan: Annotated[str | None, typer.Option(metavar="NAME", help="Default: the first.")] = None,
    exact: inputs.Exact = False,
    against: inputs.Against = None,
    time_limit: inputs.TimeLimit = 60,
    json: inputs.Json = False,
    *,
    options: ReadOptions,
) -> None:
    """Draw a plan's routes, schedule or loads, or a front.

    \b
    Examples:
      reliefroute plot example table5 --plan 4 -o routes.png
      reliefroute plot example table5 --kind front --exact -o front.svg
    """
    choice("kind", kind, ("routes", "schedule", "loads", "front"))
    if plan is not None if kind == "front" else exact or against:
        raise InputError("--exact and --against belong to --kind front, and --plan to the others")
    instance = inputs.load_instance(instance_file, options)
    plans = inputs.load_plans(plans_file, instance, options)
    if not plans:
        raise InputError("it holds no plan to draw", file=plans_file)
    saving.require_output(path, instance_file, plans_file, against)
    from ... import plots
    from ...plots.style import save, without_window

    without_window()
    if kind == "front":
        report = verdicts.checked(instance, plans, exact, against, time_limit, options)
        if report.interrupted:
            output.finish(output.INTERRUPTED)
        for note in report.notes:
            output.tell(f"note: {note}")
        axes, what = plots.front({Path(plans_file).name: report}, report.reference), "the front"
    else:
        position = 0 if plan is None else inputs.position_of(plans, plan)
        axes = getattr(plots, kind)(instance, plans[position])[0]
        what = f"the {kind} of plan {plans[position].name or position + 1}"
    save(axes.figure, path)
    output.saved([path], what, json)
