import time
from typing import Annotated

import typer

from ...common.wording import counted, percent_up, rounded_down, rounded_up
from ...instances import Bounds, Instance, Plan, ReadOptions, write_bounds
from ...instances.formats.json import json_bounds
from ...model import bounding
from ...validate.optimality import gaps
from .. import fronts, inputs, output, saving, verdicts

_DIGITS = 7


@inputs.reads_files
def bound(
    instance_file: inputs.InstanceFile,
    plans_file: Annotated[
        str | None, typer.Argument(metavar="[PLANS]", help="Plans whose gap is to be bounded.")
    ] = None,
    objective: inputs.Objective = "front",
    time_limit: inputs.TimeLimit = 60,
    jobs: inputs.Jobs = None,
    path: inputs.Output = None,
    json: inputs.Json = False,
    *,
    options: ReadOptions,
) -> None:
    """Prove lower bounds on the cost and latency of every plan.

    Each line says that no plan has a weighted sum of cost and latency below its value. The saved
    file holds certificates, which check --against verifies. The time limit and Ctrl-C keep what
    was proved.

    \b
    Examples:
      reliefroute bound example -o bounds.json
      reliefroute check example table5 --against bounds.json
    """
    saving.require_output(path, instance_file, plans_file)
    saving.require_json(path)
    instance = inputs.load_instance(instance_file, options)
    inputs.note_short_limit(instance, time_limit)
    plans = verdicts.feasible_plans(instance, plans_file, options) if plans_file else []
    began = time.monotonic()
    with output.progress() as progress:
        bounds = bounding.bound(
            instance,
            plans,
            objective=objective,
            time_limit=time_limit,
            jobs=jobs,
            progress=progress,
        )
    with saving.delivering(bounds, path, write_bounds, quiet=json) as guard:
        if json:
            print(json_bounds.write(bounds), end="")
        else:
            _show(instance, bounds, plans, objective, time.monotonic() - began)
    if guard.interrupted or bounds.details.get("interrupted"):
        output.finish(output.INTERRUPTED)
    output.finish(output.DONE if bounds.lines else output.NO)


def _show(
    instance: Instance, bounds: Bounds, plans: list[Plan], objective: str, seconds: float
) -> None:
    output.say(fronts.heading(instance), "")
    if bounds.lines:
        output.say("Every plan has a × cost + b × latency ≥ value, for each of these lines:")
        # Cost and latency are never negative, so a line that is rounded this way still holds.
        rows = (
            (
                rounded_up(line.cost, _DIGITS),
                rounded_up(line.latency, _DIGITS),
                rounded_down(line.value, _DIGITS),
            )
            for line in bounds.lines
        )
        output.table(("a", "b", "value"), rows, "  ")
        output.say()
    output.paragraph(f"{counted(len(bounds.lines), 'line')}, {seconds:.1f} s. {bounds.reason}")
    if not plans:
        return
    gap = gaps.set_gap([plan.point for plan in plans], bounds.lines, objective)
    meaning = "as a front" if objective == "front" else f"in {objective}"
    output.say(f"The given plans are at most {percent_up(gap)} from optimal {meaning} (proved).")
