from collections.abc import Iterator
from dataclasses import asdict, astuple, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...common.files import write_text
from ...common.scalars import number
from ...common.wording import counted, percent_up
from ...heuristic.searching import ALGORITHMS, cores
from ...instances import InputError, Instance, ReadOptions
from ...instances.formats.tables import table
from .. import inputs, output

if TYPE_CHECKING:
    from ...experiment.summary import Ranking, Row

_SECONDS_A_PERIOD = 15.0
# For each field of a row, its heading and its decimal places.
_COLUMNS = {
    "instance": ("instance", 0),
    "algorithm": ("algorithm", 0),
    "solved": ("solved", 0),
    "mean_cost": ("mean f1", 1),
    "mean_latency": ("mean f2", 1),
    "least_cost": ("least f1", 2),
    "least_latency": ("least f2", 2),
    "hypervolume": ("hypervolume", 4),
    "hypervolume_sd": ("sd", 4),
    "seconds": ("seconds", 1),
}


@inputs.reads_files
def bench(
    files: Annotated[list[str] | None, typer.Argument(metavar="[INSTANCE]...")] = None,
    table6: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Add Table 6, from Cordeau's p01 to p04 here."),
    ] = None,
    algorithms: Annotated[str, typer.Option(metavar="NAME,...")] = ",".join(ALGORITHMS),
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
    options: ReadOptions,
) -> None:
    """Compare heuristics at equal budgets, as in Table 7.

    Run the same command again to resume it.

    \b
    Examples:
      reliefroute bench --table6 cordeau/ --seeds 5 --gap
      reliefroute bench example --algorithms aco-sa --sweep q0=0.5,0.9 --time-limit 1
    """
    from ...experiment import campaign, proving, summary
    from ...plots.campaigns import figure2
    from ...plots.style import save, without_window

    if time_limit is not None and time_per_period is not None:
        raise InputError("give --time-limit or --time-per-period, not both")
    if (time_limit, time_per_period, iterations) == (None, None, None):
        time_per_period = _SECONDS_A_PERIOD
    number(time_limit or time_per_period or 0, "the time limit")
    number(gap_time_limit, "--gap-time-limit")
    entrants = campaign.entrants(inputs.listed(algorithms), inputs.assignments(sweep, "--sweep"))
    if not entrants:
        raise InputError("name at least one", "--algorithms")
    instances = _instances(files or [], table6, options)
    trials = [
        campaign.Trial(instance, entrant, seed, seconds, iterations, jobs)
        for instance in instances
        for seconds in [
            time_limit if time_per_period is None else time_per_period * len(instance.periods)
        ]
        for entrant in entrants
        for seed in range(seeds)
    ]
    try:
        with output.progress() as progress:
            fronts, resumed = campaign.run(
                trials, out, workers or max(1, cores() // jobs), scheduler, progress
            )
            lines = None
            if gap:
                lines = proving.proved_lines(trials, fronts, out, gap_time_limit, progress)
    except KeyboardInterrupt:
        output.tell(f"Interrupted. Finished runs are kept in {out}; the same command resumes.")
        raise
    runs, originals = summary.scores(trials, fronts, lines), campaign.originals(instances)
    rows, ranking = summary.table7(runs), summary.ranking(runs, originals)
    copies = {name: original for name, original in originals.items() if name != original}
    _write_csv(out / "runs.csv", runs)
    _write_csv(out / "table7.csv", rows)
    without_window()
    save(figure2(rows)[0].figure, out / "figure2.png")
    if json:
        tables = {"runs": list(map(asdict, runs)), "table7": list(map(asdict, rows))}
        output.document(
            {**tables, "ranking": asdict(ranking), "copies": copies, "resumed": resumed}
        )
        return
    _show_table(rows, gap)
    if len(ranking.mean_ranks) > 1:
        _show_ranking(ranking, copies)
    output.say(
        "",
        f"{counted(len(runs), 'run')}, {resumed} from an earlier start. Every plan is valid.",
    )
    output.say(f"Saved table7.csv, runs.csv and figure2.png in {out}.")


def _instances(files: list[str], folder: Path | None, options: ReadOptions) -> list[Instance]:
    from ...experiment.table6 import table6

    instances = [replace(inputs.load_instance(name, options), name=name) for name in files]
    instances += table6(folder) if folder else []
    if not instances:
        raise InputError("name some instances, or give --table6 DIR")
    if len({instance.name for instance in instances}) < len(instances):
        raise InputError("an instance is named twice")
    return instances


def _write_csv(path: Path, records: list[Any]) -> None:
    write_text(
        path, table.write([[field.name for field in fields(records[0])], *map(astuple, records)])
    )


def _show_table(rows: list["Row"], gap: bool) -> None:
    def cells(row: "Row") -> Iterator[object]:
        for name, (_, digits) in _COLUMNS.items():
            value = getattr(row, name)
            yield round(value, digits) if isinstance(value, float) else value
        if gap:
            yield None if row.front_gap_bound is None else percent_up(row.front_gap_bound)

    header = [heading for heading, _ in _COLUMNS.values()]
    output.table([*header, "gap at most"] if gap else header, (list(cells(row)) for row in rows))
    if gap:
        output.say("", "Each gap is the mean of the seeds' proved gaps as a front.")


def _show_ranking(ranking: "Ranking", copies: dict[str, str]) -> None:
    output.say("")
    for name, original in copies.items():
        output.paragraph(f"{name} is the same problem as {original}, so the two count as one.")
    ranks = ", ".join(f"{name} {rank:.2f}" for name, rank in ranking.mean_ranks.items())
    output.paragraph(
        f"Mean rank by hypervolume over {counted(ranking.blocks, ranking.block)}: {ranks}."
    )
    if ranking.friedman_p is not None:
        output.say(f"Friedman's test: p = {ranking.friedman_p:.2g}.")
    duels = ((*duel[:4], float(f"{duel[4]:.2g}")) for duel in ranking.pairs)
    output.table(("algorithm", "against", "wins", "losses", "Wilcoxon p (Holm)"), duels)
