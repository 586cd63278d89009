from pathlib import Path
from typing import Annotated

import typer

from ...common.files import write_text
from ...common.wording import counted
from ...instances import InputError, ReadOptions
from .. import inputs, output, saving, verdicts


@inputs.reads_files
def report(
    instance_file: inputs.InstanceFile,
    plans_file: inputs.PlansFile,
    path: Annotated[Path, typer.Option("-o", "--output", help="The HTML file to write.")],
    exact: inputs.Exact = False,
    against: inputs.Against = None,
    time_limit: inputs.TimeLimit = 60,
    json: inputs.Json = False,
    *,
    options: ReadOptions,
) -> None:
    """Write one offline page of routes, schedules and checks.

    \b
    Example:
      reliefroute report example table5 --exact -o report.html
    """
    from ...plots.report.page import page

    instance = inputs.load_instance(instance_file, options)
    plans = inputs.load_plans(plans_file, instance, options)
    if not plans:
        raise InputError("it holds no plan to report on", file=plans_file)
    saving.require_output(path, instance_file, plans_file, against)
    result = verdicts.checked(instance, plans, exact, against, time_limit, options)
    write_text(path, page(instance, {Path(plans_file).name: result}, result.reference))
    faulty = sum(not verdict.ok for verdict in result.plans)
    output.saved([path], f"a report on {counted(len(plans), 'plan')} ({faulty} with faults)", json)
    if result.interrupted:
        output.finish(output.INTERRUPTED)
