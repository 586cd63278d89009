"""The paper's Tables 6 and 7 again, with each decoder: the figures in docs/findings.md.

Finished runs are kept in --out, so the same command resumes.
"""

import argparse
import statistics
import sys
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from reliefroute import Instance
from reliefroute.common.machine import cores
from reliefroute.common.wording import percent_up
from reliefroute.experiment import campaign, proving, summary
from reliefroute.experiment.campaign import Trial
from reliefroute.experiment.entrants import Entrant
from reliefroute.experiment.summary import Score

from measuring import row
from paper_instances import distinct_instances, reference

SECONDS_A_PERIOD = 5
# The defaults are tuned for one decoder. These are the winners of tuning.py for the other.
ACO_SA_WITH_INSERTION = {
    "insertion": 1,
    "gamma": 0.81,
    "final_temperature": 1.9,
    "ants_per_customer": 1.4,
    "deposit": 2.3,
    "first_trail": 0.11,
    "least_trail": 0.00013,
    "squads": 6,
}
PLAIN_MCSO = {
    "insertion": 0,
    "cats": 47,
    "smp": 10,
    "cdc": 0.0065,
    "srd": 0.28,
    "mr": 0.71,
    "w": 0.058,
    "c": 1.7,
}
PLAIN_MOFDO = {"insertion": 0, "bees": 40, "wf": 0.41, "cells": 11, "mutations": 2.0, "eta": 9.2}
ENTRANTS = {
    "aco-ls": Entrant("aco-ls"),
    "aco-sa, plain": Entrant("aco-sa"),
    "mcso, plain": Entrant("mcso", tuple(PLAIN_MCSO.items())),
    "mofdo, plain": Entrant("mofdo", tuple(PLAIN_MOFDO.items())),
    "aco-sa, insertion": Entrant("aco-sa", tuple(ACO_SA_WITH_INSERTION.items())),
    "mcso, insertion": Entrant("mcso"),
    "mofdo, insertion": Entrant("mofdo"),
}


def tell(message: str) -> None:
    print(message, file=sys.stderr)


def measured(instances: Sequence[Instance], out: Path, seeds: int) -> list[Score]:
    """Each run's figures, against the proved front."""
    trials = [
        Trial(instance, entrant, seed, SECONDS_A_PERIOD * len(instance.periods), None, jobs=1)
        for instance in instances
        for seed in range(seeds)
        for entrant in ENTRANTS.values()
    ]
    fronts, _ = campaign.run(trials, out, cores(), None, tell)
    runs = summary.scores(trials, fronts, certified=proving.shipped_fronts(trials, fronts))
    labels = {str(entrant): label for label, entrant in ENTRANTS.items()}
    return [replace(run, algorithm=labels[run.algorithm]) for run in runs]


def table(title: str, runs: Sequence[Score], cell: Callable[[list[Score]], str]) -> None:
    seeds: dict[str, dict[str, list[Score]]] = defaultdict(lambda: defaultdict(list))
    for run in runs:
        seeds[run.instance][run.algorithm].append(run)
    print(f"\n{title}")
    row("instance", *ENTRANTS)
    for instance, own in seeds.items():
        row(instance, *(cell(own[label]) for label in ENTRANTS))


def mean(runs: Sequence[Score], figure: str) -> float:
    return statistics.fmean(getattr(run, figure) for run in runs)


def ranks(title: str, runs: Sequence[Score], merit: Callable[[Score], float]) -> None:
    """`ranking` takes the greater hypervolume as better, so the merit stands in for it."""
    ranking = summary.ranking([replace(run, hypervolume=merit(run)) for run in runs])
    print(f"\n{title}: Friedman's p = {ranking.friedman_p:.2g}")
    row(*(f"{name} {rank:.2f}" for name, rank in ranking.mean_ranks.items()))
    for one, other, wins, losses, p in ranking.pairs:
        row(one, other, f"{wins}:{losses}", f"p = {p:.2g}")


def beside_the_truth(instances: Sequence[Instance], runs: Sequence[Score]) -> None:
    fronts = {instance.name: np.array(reference(instance)) for instance in instances}
    print("\nThe mean cost and latency of the proved fronts")
    for name, points in fronts.items():
        row(name, "{:.0f}, {:.0f}".format(*points.mean(axis=0)))

    def gaps(own: list[Score]) -> str:
        ends = np.array([mean(own, "least_cost"), mean(own, "least_latency")])
        return "{:.2%}, {:.2%}".format(*ends / fronts[own[0].instance].min(axis=0) - 1)

    table("Gaps of the least cost and the least latency", runs, gaps)


def report(runs: Sequence[Score]) -> None:
    table("Proved gap as a front", runs, lambda own: percent_up(mean(own, "front_gap_bound")))
    table("Hypervolume", runs, lambda own: f"{mean(own, 'hypervolume'):.3f}")
    table(
        "Mean cost and latency",
        runs,
        lambda own: f"{mean(own, 'mean_cost'):.0f}, {mean(own, 'mean_latency'):.0f}",
    )
    merits: dict[str, Callable[[Score], float]] = {
        "proved gap": lambda run: -run.front_gap_bound,
        "hypervolume": lambda run: run.hypervolume,
        "mean cost": lambda run: -run.mean_cost,
        "mean latency": lambda run: -run.mean_latency,
    }
    for decoder in ("plain", "insertion"):
        rivals = [run for run in runs if run.algorithm.endswith(decoder)]
        for name, merit in merits.items():
            ranks(f"The paper's three, {decoder}, by {name}", rivals, merit)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--public", type=Path, default=Path(), help="holds cordeau/")
    parser.add_argument("--out", type=Path, default=Path("trial-results"))
    parser.add_argument("--seeds", type=int, default=2)
    arguments = parser.parse_args()
    problems = distinct_instances(arguments.public)
    scores = measured(problems, arguments.out, arguments.seeds)
    beside_the_truth(problems, scores)
    report(scores)
