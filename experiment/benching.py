"""`bench`: algorithms at equal budgets, validated, scored and ranked."""

import inspect
import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from ..common.arguments import argument, at_argument
from ..common.budget import Progress, terminations_as_interrupts
from ..common.display import Row as Record
from ..common.display import Tabular
from ..common.errors import InputError, choice, located, shown
from ..common.files import PathLike
from ..common.machine import cores
from ..common.scalars import number, whole_number
from ..common.wording import counted
from ..heuristic.searching import ALGORITHMS
from ..instances import Front, Instance, Line
from ..instances.problem.features import require_support, supports
from ..instances.sources import bundled
from ..validate.added_rows import Extension
from . import campaign, proving, summary
from .entrants import Algorithm, Imported, Outsider, our_entrants
from .extended import ExtendedCampaign

SECONDS_A_PERIOD = 15.0


@dataclass(frozen=True, repr=False)
class Campaign(Tabular):
    """What `bench` returns.

    Attributes:
        runs: The figures of each run.
        fronts: Each run's validated plans, in the same order.
        table: The means over the seeds, for each instance and algorithm.
        ranking: The algorithms' mean ranks, and the tests between them.
        failures: A sentence for each run that crashed, overran or returned a faulty plan.
        certified: By instance, the whole fronts whose certificates were checked.
        lines: By instance, the lower bounds whose certificates were checked.
        copies: For each instance that poses the same problem as an earlier one, that one's name.
        resumed: How many runs were already on disk.
        settings: The seeds and budgets, and a digest of each outside algorithm's code.
        shipped: By instance, the proved fronts that come with the package, without a certificate.
        extended: By instance, the whole fronts of the model with the rows of `extend`.
    """

    runs: Sequence[summary.Score]
    fronts: Sequence[Front]
    table: Sequence[summary.Row]
    ranking: summary.Ranking
    failures: Sequence[str]
    certified: Mapping[str, Front]
    lines: Mapping[str, Sequence[Line]]
    copies: Mapping[str, str]
    resumed: int
    settings: Mapping[str, str] = field(default_factory=dict)
    shipped: Mapping[str, Front] = field(default_factory=dict)
    extended: Mapping[str, Front] = field(default_factory=dict)

    @property
    def exact_fronts(self) -> dict[str, Front]:
        """By instance, the whole front that the runs are scored against, where there is one."""
        return {**self.certified, **self.shipped, **self.extended}

    def title(self) -> str:
        return f"Campaign: {counted(len(self.runs), 'run')}, of which {len(self.failures)} failed"

    def rows(self) -> list[Record]:
        """One dictionary for each run, as `pandas.DataFrame` takes them."""
        return [asdict(run) for run in self.runs]


def bench(
    instances: Sequence[Instance] = (),
    algorithms: Sequence[str] | None = None,
    *,
    commands: Mapping[str, str] | None = None,
    callables: Mapping[str, str | Callable[..., Any]] | None = None,
    finished: Mapping[str, PathLike] | None = None,
    suite: int = 0,
    shortage: bool = False,
    seeds: int = 3,
    time_limit: float | None = None,
    time_per_period: float | None = None,
    iterations: int | None = None,
    grace: float = 2.0,
    sweep: Mapping[str, Sequence[float]] | None = None,
    certificates: Sequence[PathLike] = (),
    gap_time_limit: float | None = None,
    jobs: int = 1,
    workers: int | None = None,
    scheduler: str | None = None,
    out: PathLike = "bench-results",
    progress: Progress | None = None,
    indicator: str = "hypervolume",
    extend: Extension | None = None,
    references: Sequence[Front] = (),
) -> Campaign:
    """Compare algorithms at equal budgets. The same call resumes a campaign that was stopped.

    Runs go to other processes, so a script must call this under `if __name__ == "__main__":`.

    Args:
        instances: Problems with distinct names. One without a name goes by its position.
        algorithms: The names of ours that take part. The default is all that support the instances.
        commands: By name, programs with the placeholders {instance}, {plans}, {seed} and {seconds}.
        callables: By name, functions from an Instance to plans, which may take `seed` and
            `seconds`. Each is "file.py:function", or a function at the top of a file.
        finished: By name, folders with a file INSTANCE-seedN of plans for each run.
        suite: Add the bundled benchmark instances that have up to this many customers a period.
        shortage: Take those of the suite that have stock, waiting and penalties.
        seeds: How many runs each algorithm gets on each instance. Seeds count from 0.
        time_limit: Seconds for each run. The default is 15 s for `time_per_period`.
        time_per_period: Seconds for each period of the instance, in place of `time_limit`.
        iterations: A limit for each run of our algorithms.
        grace: An outside run has overrun after a tenth more than its budget, plus these seconds.
        sweep: For parameters of our algorithms, the values to try.
        certificates: Files that prove the whole fronts of some instances.
        gap_time_limit: If given, seconds to prove bounds for each of the other instances.
        jobs: Cores for each run of ours.
        workers: Runs at once. The default fills the cores.
        scheduler: The address of a Dask scheduler to send the runs to.
        out: The folder in which runs are kept.
        progress: Is called with a line of text now and then.
        indicator: What the ranks and tests go by: "hypervolume", "igd_plus", "gap", "least_cost"
            or "least_latency".
        extend: Adds rows to the Pyomo model, as for `solve`. An outside run fails if a plan breaks
            one. Our algorithms do not know the rows, and just lose such plans.
        references: Whole fronts from `solve` with the same `extend`, to score against. Without
            them, each such front is solved within `gap_time_limit`, if that is given.

    Returns:
        The runs, their table and their ranking.

    Raises:
        InputError: If an argument or a certificate is not valid.
    """
    if time_limit is not None and time_per_period is not None:
        raise InputError(
            f"give {argument('time_limit')} or {argument('time_per_period')}, not both"
        )
    if (time_limit, time_per_period, iterations) == (None, None, None):
        time_per_period = SECONDS_A_PERIOD
    number(time_limit or time_per_period or 0, "the time limit")
    number(gap_time_limit or 0, at_argument("gap_time_limit"))
    choice("indicator", indicator, summary.INDICATORS)
    if certificates and extend is not None:
        raise InputError("no certificate can speak of the added rows", "extend")
    if references and extend is None:
        raise InputError("they go with `extend`; a plain front needs its certificate", "references")
    report, folder = progress or (lambda message: None), Path(out)
    bundle = bundled.benchmark(suite, shortage)
    problems = [replace(i, name=i.name or str(k)) for k, i in enumerate([*instances, *bundle], 1)]
    if algorithms is None:
        algorithms = [a for a in ALGORITHMS if all(supports("algorithm", a, i) for i in problems)]
    entrants: list[Algorithm] = [*our_entrants(algorithms, sweep or {})]
    for problem, algorithm in itertools.product(problems, algorithms):
        with located(shown(problem.name)):
            require_support("algorithm", algorithm, problem)
    entrants += _outsiders(
        commands or {}, callables or {}, finished or {}, number(grace, at_argument("grace"))
    )
    if (commands or callables) and (time_limit, time_per_period) == (None, None):
        raise InputError(
            f"outside algorithms need {argument('time_limit')} or {argument('time_per_period')}"
        )
    _require_distinct([instance.name for instance in problems], "instance", "a suite")
    _require_distinct(
        list(map(str, entrants)), "algorithm", f"{argument('commands')} or {argument('callables')}"
    )

    with_rows = None if extend is None else ExtendedCampaign(problems, extend, references)
    proofs = [] if with_rows else [*certificates, *bundle.values()]
    certified = proving.certified_fronts(problems, proofs, report)
    jobs = whole_number(jobs, at_argument("jobs"))
    trials = [
        campaign.Trial(instance, entrant, seed, seconds, iterations, jobs, bool(with_rows))
        for instance in problems
        for seconds in [
            time_limit if time_per_period is None else time_per_period * len(instance.periods)
        ]
        for entrant in entrants
        for seed in range(whole_number(seeds, at_argument("seeds")))
    ]
    processes = workers or max(1, cores() // jobs)
    with terminations_as_interrupts():
        fronts, resumed = campaign.run(trials, folder, processes, scheduler, report)
    shipped, extended = dict[str, Front](), dict[str, Front]()
    if with_rows:
        fronts = list(map(with_rows.judged, trials, fronts))
        extended = with_rows.exact_fronts(trials, fronts, gap_time_limit)
    else:
        shipped = proving.shipped_fronts(trials, fronts)
        shipped = {name: front for name, front in shipped.items() if name not in certified}
    exact, lines = certified | shipped | extended, {}
    if gap_time_limit is not None:
        rest = [k for k, trial in enumerate(trials) if trial.instance.name not in exact]
        chosen = [trials[k] for k in rest], [fronts[k] for k in rest]
        lines = proving.proved_lines(*chosen, folder, gap_time_limit, report)

    runs, originals = summary.scores(trials, fronts, lines, exact), campaign.originals(problems)
    settings = {
        "seeds": f"0 to {seeds - 1}",
        "seconds for each run": time_limit,
        "seconds for each period": time_per_period,
        "iterations of our algorithms": iterations,
        "cores for each run": jobs,
        "runs at once": "on a Dask cluster" if scheduler else processes,
        **{f"code of {e}": e.code for e in entrants if isinstance(e, Outsider)},
    }
    return Campaign(
        runs=runs,
        fronts=fronts,
        table=summary.table7(runs),
        ranking=summary.ranking(runs, originals, indicator),
        failures=[
            _failure(*run, folder) for run in zip(runs, fronts, strict=True) if run[0].failure
        ],
        certified=certified,
        lines=lines,
        copies={name: original for name, original in originals.items() if name != original},
        resumed=resumed,
        settings={name: str(value) for name, value in settings.items() if value is not None},
        shipped=shipped,
        extended=extended,
    )


def _outsiders(
    commands: Mapping[str, str],
    callables: Mapping[str, str | Callable[..., Any]],
    finished: Mapping[str, PathLike],
    grace: float,
) -> list[Algorithm]:
    entrants: list[Algorithm] = []
    for name, template in commands.items():
        with located(shown(name)):
            entrants.append(Outsider.of_command(name, template, grace))
    for name, function in callables.items():
        with located(shown(name)):
            entrants.append(Outsider.of_function(name, _target(function), grace))
    for name, folder in finished.items():
        if not Path(folder).is_dir():
            raise InputError("there is no such folder", file=str(folder))
        entrants.append(Imported(name, Path(folder).resolve(), grace))
    return entrants


def _target(function: str | Callable[..., Any]) -> str:
    if isinstance(function, str):
        return function
    file = inspect.getsourcefile(function) if inspect.isfunction(function) else None
    if not (file and Path(file).is_file() and function.__qualname__.isidentifier()):
        raise InputError("it runs in a process of its own, so define it at the top of a .py file")
    is_in_a_package = Path(file).with_name("__init__.py").exists()
    return f"{function.__module__ if is_in_a_package else file}:{function.__qualname__}"


def _require_distinct(names: Sequence[str], kind: str, others: str) -> None:
    if not names:
        raise InputError(f"name at least one {kind}, or give {others}")
    if twice := next((name for name in names if names.count(name) > 1), None):
        raise InputError(f"the {kind} {shown(twice)} is named twice")


def _failure(run: summary.Score, front: Front, folder: Path) -> str:
    problem, output = front.details.get("problem"), front.details.get("output")
    which = f"{run.algorithm} on {run.instance}, seed {run.seed}"
    see = f" See {folder / str(output)}." if output else ""
    return f"{which}: {run.failure}: {str(problem).rstrip('.')}.{see}"
