from pathlib import Path
from typing import Annotated

import typer

from ...common.files import write_bytes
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
    options: ReadOptions,
) -> None:
    """Write a sheet for each vehicle and day, to print for its driver.

    A plan that fails the validator is refused, with exit status 1.

    \b
    Example:
      reliefroute dispatch relief.xlsx plans.json --plan balanced --start 7:30 -o sheets.html
    """
    from ...plots.dispatch import printing
    from ...plots.dispatch.sheets import sheets

    formats = {".html": printing.as_html, ".xlsx": printing.as_workbook}
    if path.suffix.lower() not in formats:
        raise InputError("the name must end in .html or .xlsx", file=str(path))
    saving.require_output(path, instance_file, plans_file)
    instance = inputs.load_instance(instance_file, options)
    wish = Wish(plan, max_cost, max_latency)
    verdict = verdicts.one_valid_plan(instance, plans_file, wish, options)[1]
    if not verdict.drives:
        raise InputError("no vehicle drives in this plan", file=plans_file)
    write_bytes(path, formats[path.suffix.lower()](sheets(instance, verdict)))
    if instance.departure is None:
        output.tell("note: times count from the departure; --start HH:MM makes them clock times")
    output.saved([path], f"{counted(len(verdict.drives), 'sheet')} for plan {verdict.name}", json)
