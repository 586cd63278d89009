from pathlib import Path
from typing import Annotated

import typer

from ...api import solving
from ...instances import ReadOptions
from .. import inputs, output, saving


@inputs.reads_files
def export(
    instance_file: inputs.InstanceFile,
    path: Annotated[Path, typer.Option("-o", "--output", help="A .lp, .mps or .nl file.")],
    objective: Annotated[str, typer.Option(metavar="cost|latency")] = "cost",
    method: Annotated[str, typer.Option(metavar="paper|tight|routes")] = "paper",
    limit: Annotated[
        float | None, typer.Option(help="An upper bound on the other objective.")
    ] = None,
    json: inputs.Json = False,
    *,
    options: ReadOptions,
) -> None:
    """Write a formulation for another solver.

    The file needs no lazy loop, and its row names carry the constraint numbers.

    \b
    Example:
      reliefroute export example --limit 5000 -o model.lp
    """
    instance = inputs.load_instance(instance_file, options)
    saving.require_output(path, instance_file)
    solving.export(instance, path, objective, method, limit=limit)
    names = [
        path.with_suffix(suffix) for suffix in (".row", ".col") if path.suffix.lower() == ".nl"
    ]
    output.saved([path, *names], f"the {method} model for the least {objective}", json)
