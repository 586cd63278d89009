import shlex
import sys
from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated

import typer

from ...common.errors import shown
from ...common.wording import counted
from ...instances import InputError, ReadOptions
from .. import inputs, output

_Repeated = list[str] | None


@inputs.reads_files
def bench(
    context: typer.Context,
    files: Annotated[list[str] | None, typer.Argument(metavar="[INSTANCE]...")] = None,
    table6: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Add Table 6, from Cordeau's p01 to p04 here."),
    ] = None,
    algorithms: Annotated[
        str | None, typer.Option(metavar="NAME,...", help="Default: all that suit the instances.")
    ] = None,
    seeds: Annotated[int, typer.Option(min=1, metavar="N", help="Runs for each pairing.")] = 3,
    time_limit: Annotated[float | None, typer.Option(metavar="S", help="For each run.")] = None,
    time_per_period: Annotated[float | None, typer.Option(metavar="S", help="Default 15.")] = None,
    iterations: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="For each run.")
    ] = None,
    sweep: Annotated[
        list[str] | None, typer.Option(metavar="NAME=V1,V2", help="Try a parameter's values.")
    ] = None,
    jobs: Annotated[int, typer.Option(min=1, metavar="N", help="Cores for each run.")] = 1,
    workers: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Runs at once; default: fill the cores.")
    ] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Use Dask.")] = None,
    out: Annotated[Path, typer.Option(metavar="DIR")] = Path("bench-results"),
    json: inputs.Json = False,
    *,
    gap: Annotated[
        bool, typer.Option("--gap", help="Then prove how far from optimal each run is.")
    ] = False,
    gap_time_limit: Annotated[
        float, typer.Option(metavar="S", help="Seconds for each instance's proof.")
    ] = 60,
    commands: Annotated[
        _Repeated,
        typer.Option(
            "--command",
            metavar="'NAME=CMD {instance} {plans} {seed} {seconds}'",
            help="Your program.",
        ),
    ] = None,
    callables: Annotated[
        _Repeated,
        typer.Option("--callable", metavar="NAME=FILE.py:FUNCTION", help="Your function."),
    ] = None,
    finished: Annotated[
        _Repeated, typer.Option(metavar="NAME=DIR", help="Runs made elsewhere, as INSTANCE-seedN.")
    ] = None,
    grace: Annotated[
        float, typer.Option(metavar="S", help="Seconds that yours may take beyond 110%.")
    ] = 2,
    suite: Annotated[
        bool, typer.Option("--suite", help="Add ours, with certified fronts; see --shortage.")
    ] = False,
    suite_up_to: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Only those of up to N customers.")
    ] = None,
    certificates: Annotated[
        list[Path] | None,
        typer.Option(
            "--certificate", metavar="FILE", help="Score against the front that it proves."
        ),
    ] = None,
    indicator: Annotated[
        str,
        typer.Option(
            metavar="hypervolume|igd_plus|gap|least_cost|least_latency",
            help="What the ranks and tests go by; gap implies --gap.",
        ),
    ] = "hypervolume",
    options: ReadOptions,
) -> None:
    """Compare heuristics, yours and ours, at equal budgets.

    Run the same command again to resume it. With --algorithms none, only yours run. It exits 1 if
    a run crashes, overruns or returns a faulty plan.

    \b
    Examples:
      reliefroute bench --suite --callable mine=mine.py:solve --time-limit 5
      reliefroute bench --table6 cordeau/ --seeds 5 --gap
      reliefroute bench example --algorithms aco-sa --sweep q0=0.5,0.9 --time-limit 1
    """
    from ... import experiment
    from ...experiment.table6 import table6 as paper_instances
    from ...plots import publishing
    from ...plots.style import without_window

    instances = [replace(inputs.load_instance(name, options), name=name) for name in files or []]
    try:
        with output.progress() as progress:
            campaign = experiment.bench(
                [*instances, *(paper_instances(table6) if table6 else [])],
                None
                if algorithms is None
                else [a for a in inputs.listed(algorithms) if a != "none"],
                commands=_by_name(commands, "--command"),
                callables=_by_name(callables, "--callable"),
                finished=_by_name(finished, "--finished"),
                suite=suite_up_to or sys.maxsize * suite,
                shortage=options.shortage,
                seeds=seeds,
                time_limit=time_limit,
                time_per_period=time_per_period,
                iterations=iterations,
                grace=grace,
                sweep=inputs.assignments(sweep, "--sweep"),
                certificates=certificates or (),
                gap_time_limit=gap_time_limit if gap or indicator == "gap" else None,
                jobs=jobs,
                workers=workers,
                scheduler=scheduler,
                out=out,
                progress=progress,
                indicator=indicator,
            )
    except KeyboardInterrupt:
        output.tell(f"Interrupted. Finished runs are kept in {out}; the same command resumes.")
        raise
    without_window()
    publishing.save_campaign(campaign, out, shlex.join(["reliefroute", *context.obj]))
    if json:
        document = {"runs": campaign.rows(), "table7": list(map(asdict, campaign.table))}
        facts = {name: getattr(campaign, name) for name in ("copies", "resumed", "failures")}
        output.document({**document, "ranking": asdict(campaign.ranking), **facts})
    else:
        output.table(*publishing.results_table(campaign))
        output.say()
        for remark in publishing.remarks(campaign):
            output.paragraph(remark)
        if campaign.ranking.pairs:
            output.table(*publishing.duels_table(campaign))
        runs = f"{counted(len(campaign.runs), 'run')}, {campaign.resumed} from an earlier start."
        failed = (
            f"{len(campaign.failures)} failed:" if campaign.failures else "Every plan is valid."
        )
        output.say("", f"{runs} {failed}", *(f"  {failure}" for failure in campaign.failures))
        output.say(f"Saved the tables and figures in {out}; index.html shows them all.")
    output.finish(output.NO if campaign.failures else output.DONE)


def _by_name(texts: _Repeated, flag: str) -> dict[str, str]:
    named: dict[str, str] = {}
    for text in texts or ():
        name, _, value = text.partition("=")
        if not (name and value) or "{" in name:
            raise InputError(f"expected NAME=..., found {shown(text)}", flag)
        if named.setdefault(name, value) is not value:
            raise InputError(f"{shown(name)} is given twice", flag)
    return named
