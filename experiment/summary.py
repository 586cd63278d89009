"""A campaign's figures: for each run, for each instance and algorithm, and over all instances."""

import itertools
import math
import statistics
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..common.arguments import argument, at_argument
from ..instances import Front, InputError, Line
from ..validate.optimality.gaps import exact_front_gap, front_gap
from ..validate.optimality.quality import indicators
from .campaign import Trial
from .friedman import friedman_p

_TIE_DIGITS = 9  # values that agree in so many places differ by rounding alone


class Indicator(NamedTuple):
    field: str  # of a Score
    title: str


INDICATORS = {
    "hypervolume": Indicator("hypervolume", "hypervolume"),
    "igd_plus": Indicator("igd_plus", "IGD+"),
    "gap": Indicator("front_gap_bound", "proved gap"),
    "least_cost": Indicator("least_cost", "least cost"),
    "least_latency": Indicator("least_latency", "least latency"),
}


@dataclass(frozen=True)
class Score:
    """`hypervolume` is a share of that of the proved front, or else of all the runs together.

    Every feasible plan is proved to be matched by one of the run's within `front_gap_bound`. A run
    with a `failure` has no figures.
    """

    instance: str
    algorithm: str
    seed: int
    plans: int
    mean_cost: float | None
    mean_latency: float | None
    least_cost: float | None
    least_latency: float | None
    hypervolume: float | None
    seconds: float | None
    front_gap_bound: float | None = None
    igd_plus: float | None = None
    failure: str | None = None


@dataclass(frozen=True)
class Row:
    """Means over the seeds. Runs without a plan count only in `solved` and as hypervolume 0.

    Those that `failed` count in no mean.
    """

    instance: str
    algorithm: str
    solved: str
    mean_cost: float | None
    mean_latency: float | None
    least_cost: float | None
    least_latency: float | None
    hypervolume: float | None
    hypervolume_sd: float | None
    seconds: float | None
    front_gap_bound: float | None = None
    igd_plus: float | None = None
    failed: int = 0


def scores(
    trials: Sequence[Trial],
    fronts: Sequence[Front],
    lines: Mapping[str, Sequence[Line]] | None = None,
    certified: Mapping[str, Front] | None = None,
) -> list[Score]:
    """`lines` has lower bounds, and `certified` whole fronts, for some of the instances' names."""
    lines, certified = lines or {}, certified or {}
    pooled: dict[str, list[tuple[float, float]]] = defaultdict(list)
    for trial, front in zip(trials, fronts, strict=True):
        pooled[trial.instance.name] += front.points
    result = []
    for trial, front in zip(trials, fronts, strict=True):
        name, points, failure = trial.instance.name, front.points, front.details.get("failure")
        empty = Score(
            name,
            str(trial.entrant),
            trial.seed,
            0,
            None,
            None,
            None,
            None,
            None,
            front.details["seconds"],
        )
        if not points:
            result.append(replace(empty, hypervolume=None if failure else 0.0, failure=failure))
            continue
        reference, gap = pooled[name], front_gap(points, lines.get(name, ()))
        if name in certified:
            reference = certified[name].points
            gap = exact_front_gap(points, reference)
        (mean_cost, mean_latency), ends = np.mean(points, axis=0).tolist(), np.min(points, axis=0)
        found = indicators(points, reference)
        result.append(
            replace(
                empty,
                plans=len(points),
                mean_cost=mean_cost,
                mean_latency=mean_latency,
                least_cost=float(ends[0]),
                least_latency=float(ends[1]),
                hypervolume=found.hypervolume_ratio,
                igd_plus=found.igd_plus,
                front_gap_bound=gap if gap < math.inf and name in {*lines, *certified} else None,
            )
        )
    return result


def table7(runs: Sequence[Score]) -> list[Row]:
    groups = defaultdict(list)
    for run in runs:
        groups[run.instance, run.algorithm].append(run)
    rows = []
    for (instance, algorithm), members in groups.items():
        valid = [run for run in members if not run.failure]
        solved = [run for run in valid if run.plans]
        names = ("mean_cost", "mean_latency", "least_cost", "least_latency", "igd_plus")
        volumes = [run.hypervolume or 0.0 for run in valid]
        rows.append(
            Row(
                instance,
                algorithm,
                f"{len(solved)} of {len(members)}",
                **{name: _mean(solved, name) for name in (*names, "front_gap_bound")},
                hypervolume=_mean(valid, "hypervolume"),
                hypervolume_sd=statistics.stdev(volumes) if len(volumes) > 1 else None,
                seconds=_mean(valid, "seconds"),
                failed=len(members) - len(valid),
            )
        )
    return rows


def _mean(runs: Sequence[Score], figure: str) -> float | None:
    values = [getattr(run, figure) for run in runs]
    return statistics.fmean(values) if values and None not in values else None


@dataclass(frozen=True)
class Ranking:
    """`pairs` has (one, other, its wins, its losses, Wilcoxon's p after Holm).

    In `ties_at_zero` blocks, several algorithms have a hypervolume of 0, which tells none apart.
    """

    blocks: int
    block: str
    mean_ranks: dict[str, float]
    friedman_p: float | None
    pairs: list[tuple[str, str, int, int, float]]
    indicator: str = "hypervolume"
    ties_at_zero: int = 0


def ranking(
    runs: Sequence[Score],
    originals: Mapping[str, str] | None = None,
    indicator: str = "hypervolume",
) -> Ranking:
    """An instance's seeds are not independent evidence, so among several it counts once.

    Nor are its copies. `originals` says which instance each one is a copy of. A run that
    failed ranks as one that found nothing, so that failing never pays.
    """
    from scipy import stats

    problems = [(originals or {}).get(run.instance, run.instance) for run in runs]
    several = len(set(problems)) > 1
    cells: dict[str, dict[object, list[float]]] = defaultdict(lambda: defaultdict(list))
    for run, problem, merit in zip(runs, problems, _merits(runs, indicator), strict=True):
        cells[run.algorithm][problem if several else run.seed].append(merit)
    names = list(cells)
    merits = np.array([[np.mean(values) for values in cells[name].values()] for name in names])
    merits = _with_ties(merits)
    ranks = stats.rankdata(-merits, axis=0)
    testable = len(names) > 2 and merits.shape[1] > 1 and np.ptp(merits, axis=0).any()
    duels = []
    for one, other in itertools.combinations(range(len(names)), 2):
        lead = np.round(merits[one] - merits[other], _TIE_DIGITS + 1)
        p = float(stats.wilcoxon(lead[lead != 0]).pvalue) if np.count_nonzero(lead) > 1 else 1.0
        duels.append((p, names[one], names[other], int((lead > 0).sum()), int((lead < 0).sum())))
    pairs, adjusted = [], 0.0
    for position, (p, first, second, wins, losses) in enumerate(sorted(duels)):
        adjusted = min(1.0, max(adjusted, p * (len(duels) - position)))
        pairs.append((first, second, wins, losses, adjusted))
    return Ranking(
        merits.shape[1],
        "instance" if several else "seed",
        dict(zip(names, ranks.mean(axis=1).tolist(), strict=True)),
        friedman_p(ranks) if testable else None,
        pairs,
        indicator,
        int(((merits == 0).sum(axis=0) > 1).sum()) if indicator == "hypervolume" else 0,
    )


def _merits(runs: Sequence[Score], indicator: str) -> list[float]:
    """Higher is better, and instances of any size are on one scale."""
    if indicator == "hypervolume":
        return [run.hypervolume or 0.0 for run in runs]
    values = [getattr(run, INDICATORS[indicator].field) for run in runs]
    if indicator == "gap" and any(run.plans and run.front_gap_bound is None for run in runs):
        cause = f"some runs have no proved gap; give {argument('gap_time_limit')} to prove bounds"
        raise InputError(cause, at_argument("indicator"))
    known = defaultdict[str, list[float]](list)
    for run, value in zip(runs, values, strict=True):
        known[run.instance] += [] if value is None else [value]
    merits = []
    for run, value in zip(runs, values, strict=True):
        worst = max(known[run.instance], default=0.0) or 1.0
        unit = worst if indicator.startswith("least") else 1.0
        merits.append(-(2 * worst if value is None else value) / unit)
    return merits


def _with_ties(merits: np.ndarray) -> np.ndarray:
    """[algorithm, block], with values that differ by rounding alone made equal."""
    tied = merits.copy()
    for block in tied.T:
        for lower, higher in itertools.pairwise(np.argsort(block)):
            if block[higher] - block[lower] < 10.0**-_TIE_DIGITS:
                block[higher] = block[lower]
    return tied
