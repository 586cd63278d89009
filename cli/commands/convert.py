import warnings
from typing import Annotated

import typer

from ...common.errors import located, notify
from ...common.wording import counted
from ...instances import Front, InputError, Instance, ReadOptions
from ...instances.formats import writing
from ...instances.formats.reading import Opened
from ...instances.problem import transform
from ...instances.results.remainder import remainder
from .. import inputs, output, saving, verdicts
from ..choosing import Wish


@inputs.reads_files
def convert(
    files: Annotated[list[str], typer.Argument(metavar="INSTANCE... [PLANS]")],
    path: inputs.Output = None,
    to: Annotated[
        str | None,
        typer.Option(
            metavar="json|csv|xlsx|geojson|vrplib|cordeau", help="Default: by -o's suffix."
        ),
    ] = None,
    first: Annotated[
        int | None, typer.Option(metavar="N", help="Keep a period's first N customers.")
    ] = None,
    spread: Annotated[
        float | None, typer.Option(metavar="SHARE", help="Fuzzify crisp values.")
    ] = None,
    crisp: Annotated[
        str | None,
        typer.Option(metavar="[rank|mode]", help="Replace triangles by their ranks or modes."),
    ] = None,
    period: Annotated[
        list[int] | None, typer.Option(metavar="N", help="Keep this period; repeat it for more.")
    ] = None,
    plan: inputs.PlanName = None,
    max_cost: inputs.MaxCost = None,
    max_latency: inputs.MaxLatency = None,
    from_period: Annotated[
        int | None,
        typer.Option(metavar="N", help="Write the instance that a plan leaves from here on."),
    ] = None,
    json: inputs.Json = False,
    *,
    max_risk: inputs.MaxRisk = None,
    options: ReadOptions,
) -> None:
    """Write an instance, or plans, in another format.

    Several instances are joined into periods. If the last file holds plans, those are converted.

    \b
    Examples:
      reliefroute convert p01 p03 --first 8 --spread 0.1 -o small.json
      reliefroute convert A-n32-k5.vrp A-n32-k5.sol -o routes.csv
      reliefroute convert relief.xlsx plans.json --plan balanced --from-period 2 -o rest.xlsx
    """
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the file is read again below, with its notes
        has_plans = Opened(inputs.path_of(files[-1]), options).content == "plans"
    if has_plans:
        saving.require_output(path, *files[:-1])
    instances = [inputs.load_instance(name, options) for name in files[: -1 if has_plans else None]]
    instance = (
        transform.join_periods(instances) if len(instances) > 1 else next(iter(instances), None)
    )
    format = writing.output_format(path or "", to)
    if json and format != "json" and not path:
        raise InputError(f"--json and --to {format} both want standard output; give -o FILE")
    wish = Wish(plan, max_cost, max_latency, max_risk)
    if wish and not has_plans:
        raise InputError("--plan applies to plans, but the last file is an instance")
    if from_period is not None:
        if not (instance and has_plans):
            raise InputError("it needs an instance and its plans", "--from-period")
        saving.require_output(path, files[-1])
        driven = verdicts.one_valid_plan(instance, files[-1], wish, options)[0]
        with located("--from-period"):
            instance, has_plans = remainder(instance, driven, from_period), False
    if instance and not has_plans:
        instance = _changed(instance, first, spread, crisp, period)
        what = instance.describe()
        if path:
            writing.write_instance(instance, path, format)
        else:
            print(writing.instance_text(instance, format), end="")
    else:
        if crisp is not None or period or (first, spread) != (None, None):
            raise InputError(
                "--first, --spread, --crisp and --period apply to instances, not plans"
            )
        plans = inputs.load_plans(files[-1], instance, options)
        if wish:
            plans = Front([wish.pick(instance, plans)])
        what = counted(len(plans), "plan")
        if path:
            writing.write_plans(plans, path, format, instance)
        else:
            print(writing.plans_text(plans, format, instance), end="")
    if path:
        output.saved([path], what, json)


def _changed(
    instance: Instance,
    first: int | None,
    spread: float | None,
    crisp: str | None,
    kept: list[int] | None,
) -> Instance:
    if crisp and spread is not None:
        raise InputError("give --crisp or --spread, not both")
    if kept:
        if not 1 <= min(kept) <= max(kept) <= len(instance.periods):
            raise InputError(
                f"the instance has {counted(len(instance.periods), 'period')}", "--period"
            )
        if kept[0] > 1 and len(instance.depots) > 1:
            notify(
                "the vehicles start as in period 1; give a plan and --from-period to start them "
                "where that plan leaves them"
            )
        with located("--period"):
            instance = transform.select_periods(instance, kept)
    if first is not None:
        instance = transform.first_customers(instance, first)
    if spread is not None:
        instance = transform.fuzzify(instance, spread)
    return transform.defuzzify(instance, crisp) if crisp is not None else instance
