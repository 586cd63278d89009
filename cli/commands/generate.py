from pathlib import Path
from typing import Annotated

import typer

from ...common.files import make_folder, read_bytes, write_bytes
from ...instances import InputError
from ...instances.formats import writing
from ...instances.sources import bundled, generator
from .. import inputs, output


def generate(
    seed: inputs.Seed = 0,
    customers: Annotated[int, typer.Option(metavar="N", help="In each period.")] = 7,
    depots: Annotated[int, typer.Option(metavar="N")] = 2,
    vehicles: Annotated[int, typer.Option(metavar="N")] = 3,
    periods: Annotated[int, typer.Option(metavar="N")] = 2,
    fill: Annotated[
        float, typer.Option(metavar="SHARE", help="Demand over fleet capacity.")
    ] = 0.75,
    features: Annotated[str, typer.Option(metavar="FEATURE,...", help="Or `none`.")] = "fuzzy",
    small: Annotated[
        bool, typer.Option("--small", help="A test case: the seed picks its size and features.")
    ] = False,
    suite: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the bundled suite and its fronts.")
    ] = None,
    path: inputs.Output = None,
    json: inputs.Json = False,
    table6: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write Table 6 to the folder -o, from p01 to p04 here."),
    ] = None,
) -> None:
    """Make a seeded random instance.

    Features: fuzzy, matrices, mixed-fleet, closed-roads, weights, starts, zeros, empty-periods,
    worst-case, relocate, closed-routes, shortage (or stock, until, penalty), fleets (or fixed_cost,
    cost_factor, periods, vehicles), trips, location (or opening_cost, max_depots).

    \b
    Examples:
      reliefroute generate --seed 4 --customers 50 --vehicles 6 -o instance.json
      reliefroute generate --table6 cordeau/ -o table6/
    """
    shaped = (customers, depots, vehicles, periods, fill, features) != (7, 2, 3, 2, 0.75, "fuzzy")
    if table6:
        if shaped or small or seed or suite or not path:
            raise InputError("--table6 takes -o FOLDER, and no other option")
        _write_table6(table6, path, json)
        return
    if suite:
        if shaped or small or seed or path:
            raise InputError("--suite takes no other option")
        cases = bundled.suite()
        for name, (instance, front) in cases.items():
            writing.write_instance(instance, make_folder(suite) / f"{name}.json")
            writing.write_plans(front, suite / f"{name}.front.json")
        short = bundled.suite(shortage=True)
        for name, (instance, front) in short.items():
            target = make_folder(suite / "shortage") / f"{name}.json"
            writing.write_instance(instance, target)
            writing.write_plans(front, target.with_suffix(".front.json"))
            write_bytes(
                target.with_suffix(".proof"), read_bytes(bundled.SHORTAGE / f"{name}.proof")
            )
        content = f"{len(cases)} instances with their fronts, and {len(short)} under shortage,"
        output.saved([suite], content, json)
        return
    if small and shaped:
        raise InputError("--small picks the size and the features itself")
    if small:
        instance = generator.small_instance(seed)
    else:
        chosen = [feature for feature in inputs.listed(features) if feature != "none"]
        instance = generator.generate(
            seed,
            customers=customers,
            depots=depots,
            vehicles=vehicles,
            periods=periods,
            fill=fill,
            features=chosen,
        )
    if path:
        writing.write_instance(instance, path)
        output.saved([path], instance.describe(), json)
    else:
        print(writing.instance_text(instance), end="")


def _write_table6(sources: Path, folder: Path, json: bool) -> None:
    from ...experiment.table6 import table6

    instances = table6(sources)
    for instance in instances:
        writing.write_instance(instance, make_folder(folder) / f"{instance.name}.json")
    output.saved([folder], f"the {len(instances)} instances of Table 6", json)
