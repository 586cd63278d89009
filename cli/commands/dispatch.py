from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from ...common.wording import counted
from ...instances import InputError, ReadOptions
from .. import inputs, output, saving, verdicts
from ..choosing import Wish


@inputs.reads_files
def dispatch(
    instance_file: inputs.InstanceFile,
    plans_file: inputs.PlansFile,
    path: Annotated[Path, typer.Option("-o", "--output", help="An .html or .xlsx file.")],
    plan: inputs.PlanName = None,
    max_cost: inputs.MaxCost = None,
    max_latency: inputs.MaxLatency = None,
    json: inputs.Json = False,
    *,
    date: Annotated[
        datetime | None,
        typer.Option(formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help="The date of the first day."),
    ] = None,
    max_risk: inputs.MaxRisk = None,
    options: ReadOptions,
) -> None:
    """Write the coordinator's page, and a sheet for each vehicle and day.

    A plan that fails the validator is refused, with exit status 1.

    \b
    Example:
      reliefroute dispatch relief.xlsx plans.json --plan balanced --start 7:30 -o sheets.html
    """
    from ...plots import papers

    papers.require_format(path)
    saving.require_output(path, instance_file, plans_file)
    instance = inputs.load_instance(instance_file, options)
    wish = Wish(plan, max_cost, max_latency, max_risk)
    verdict = verdicts.one_valid_plan(instance, plans_file, wish, options)[1]
    if not verdict.drives and not verdict.unserved:
        raise InputError("no vehicle drives in this plan", file=plans_file)
    papers.write_papers(instance, verdict, path, date and date.date())
    if instance.departure is None:
        output.tell("note: times count from the departure; --start HH:MM makes them clock times")
    sheets = counted(len({(d.route.period, d.route.vehicle) for d in verdict.drives}), "sheet")
    output.saved([path], f"the coordinator's page and {sheets} for plan {verdict.name}", json)
