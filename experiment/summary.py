"""A campaign's figures: for each run, for each instance and algorithm, and over all instances."""

import itertools
import math
import statistics
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..instances import Front, Line
from ..validate.optimality.gaps import front_gap
from ..validate.optimality.quality import indicators
from .campaign import Trial


@dataclass(frozen=True)
class Score:
    """`hypervolume` is a share of that of all the instance's runs together.

    Every feasible plan is proved to be matched by one of the run's within `front_gap_bound`.
    """

    instance: str
    algorithm: str
    seed: int
    plans: int
    mean_cost: float | None
    mean_latency: float | None
    least_cost: float | None
    least_latency: float | None
    hypervolume: float
    seconds: float
    front_gap_bound: float | None = None


@dataclass(frozen=True)
class Row:
    """Means over the seeds. Runs without a plan count only in `solved` and as hypervolume 0."""

    instance: str
    algorithm: str
    solved: str
    mean_cost: float | None
    mean_latency: float | None
    least_cost: float | None
    least_latency: float | None
    hypervolume: float
    hypervolume_sd: float | None
    seconds: float
    front_gap_bound: float | None = None


def scores(
    trials: Sequence[Trial],
    fronts: Sequence[Front],
    lines: Mapping[str, Sequence[Line]] | None = None,
) -> list[Score]:
    """`lines` has lower bounds for each instance's name, if gaps are wanted."""
    pooled: dict[str, list[tuple[float, float]]] = defaultdict(list)
    for trial, front in zip(trials, fronts, strict=True):
        pooled[trial.instance.name] += front.points
    result = []
    for trial, front in zip(trials, fronts, strict=True):
        name, points = trial.instance.name, front.points
        means, ends, volume = (None, None), (None, None), 0.0
        if points:
            means, ends = np.mean(points, axis=0).tolist(), np.min(points, axis=0).tolist()
            volume = indicators(points, pooled[name]).hypervolume_ratio
        seconds = float(front.details["seconds"])
        gap = front_gap(points, lines[name]) if lines and points else math.inf
        figures = *means, *ends, volume, seconds, gap if gap < math.inf else None
        result.append(Score(name, str(trial.entrant), trial.seed, len(points), *figures))
    return result


def table7(runs: Sequence[Score]) -> list[Row]:
    groups = defaultdict(list)
    for run in runs:
        groups[run.instance, run.algorithm].append(run)
    rows = []
    for (instance, algorithm), members in groups.items():
        solved, volumes = (
            [run for run in members if run.plans],
            [run.hypervolume for run in members],
        )
        names = ("mean_cost", "mean_latency", "least_cost", "least_latency")
        means = {
            n: statistics.fmean(getattr(run, n) for run in solved) if solved else None
            for n in names
        }
        gaps = [run.front_gap_bound for run in solved if run.front_gap_bound is not None]
        rows.append(
            Row(
                instance,
                algorithm,
                f"{len(solved)} of {len(members)}",
                **means,
                hypervolume=statistics.fmean(volumes),
                hypervolume_sd=statistics.stdev(volumes) if len(volumes) > 1 else None,
                seconds=statistics.fmean(run.seconds for run in members),
                front_gap_bound=statistics.fmean(gaps) if 0 < len(gaps) == len(solved) else None,
            )
        )
    return rows


@dataclass(frozen=True)
class Ranking:
    """By hypervolume. `pairs` has (one, other, its wins, its losses, Wilcoxon's p after Holm)."""

    blocks: int
    block: str
    mean_ranks: dict[str, float]
    friedman_p: float | None
    pairs: list[tuple[str, str, int, int, float]]


def ranking(runs: Sequence[Score], originals: Mapping[str, str] | None = None) -> Ranking:
    """An instance's seeds are not independent evidence, so among several it counts once.

    Nor are its copies. `originals` says which instance each one is a copy of.
    """
    from scipy import stats

    problems = [(originals or {}).get(run.instance, run.instance) for run in runs]
    several = len(set(problems)) > 1
    cells: dict[str, dict[object, list[float]]] = defaultdict(lambda: defaultdict(list))
    for run, problem in zip(runs, problems, strict=True):
        cells[run.algorithm][problem if several else run.seed].append(run.hypervolume)
    names = list(cells)
    volumes = np.array([[np.mean(values) for values in cells[name].values()] for name in names])
    ranks = stats.rankdata(-volumes, axis=0).mean(axis=1)
    testable = len(names) > 2 and volumes.shape[1] > 1 and np.ptp(volumes, axis=0).any()
    duels = []
    for one, other in itertools.combinations(range(len(names)), 2):
        lead = volumes[one] - volumes[other]
        p = float(stats.wilcoxon(lead[lead != 0]).pvalue) if np.count_nonzero(lead) > 1 else 1.0
        duels.append((p, names[one], names[other], int((lead > 0).sum()), int((lead < 0).sum())))
    pairs, adjusted = [], 0.0
    for position, (p, first, second, wins, losses) in enumerate(sorted(duels)):
        adjusted = min(1.0, max(adjusted, p * (len(duels) - position)))
        pairs.append((first, second, wins, losses, adjusted))
    return Ranking(
        volumes.shape[1],
        "instance" if several else "seed",
        dict(zip(names, ranks.tolist(), strict=True)),
        float(stats.friedmanchisquare(*volumes).pvalue) if testable else None,
        pairs,
    )
