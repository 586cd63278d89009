"""The figures on service times, windows and working days in docs/measurements.md."""

import statistics
import sys
from collections import Counter
from functools import partial
from pathlib import Path

import numpy as np
from beside_pyvrp import ours
from proofs import outcome, proof

from reliefroute import Instance, bound, check, read_instance, solve
from reliefroute.common.workers import completed
from reliefroute.instances.problem.transform import first_customers

from measuring import row, run_parts, timed
from peers import by_pyvrp, by_vrpsolvereasy

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from brute_force import brute_force_front
from support import timed_instance

METHODS = ("enumerate", "price", "routes", "tight", "paper")


def solomon_files(public: Path) -> dict[str, Instance]:
    return {path.stem: read_instance(path) for path in sorted((public / "solomon").glob("*.txt"))}


def cordeau_files(public: Path) -> dict[str, Instance]:
    return {n: read_instance(public / "cordeau" / n) for n in ("p13", "p14", "pr01", "pr07")}


def solomon(public: Path) -> None:
    """The two take turns, and neither is given a cutoff."""
    totals = np.zeros(2)
    for name, instance in solomon_files(public).items():
        front, taken = proof(instance, "cost", 120)
        value, theirs = timed(by_vrpsolvereasy, instance)
        totals += taken, theirs
        row(name, outcome(front, "cost"), f"{taken:.1f} s", f"{value:.1f}", f"{theirs:.1f} s")
    row("in all", f"ours {totals[0]:.0f} s", f"VRPSolverEasy {totals[1]:.0f} s")


def cordeau(public: Path) -> None:
    for name, instance in cordeau_files(public).items():
        front, taken = proof(instance, "cost", 120)
        row(name, outcome(front, "cost"), f"{taken:.1f} s")


def fronts(public: Path) -> None:
    for name in ("R101", "C101", "RC105"):
        front, taken = proof(first_customers(solomon_files(public)[name], 25), "front", 60)
        row(name, front.status, f"{len(front)} points", f"{taken:.1f} s")


def heuristic(public: Path) -> None:
    instances, shares = solomon_files(public) | cordeau_files(public), []
    runs = [partial(run, i, 10, 0) for i in instances.values() for run in (ours, by_pyvrp)]
    costs = [cost for _, cost in sorted(completed(runs, 2))]
    for name, own, other in zip(instances, costs[::2], costs[1::2], strict=True):
        shares.append(own / other - 1)
        row(name, f"{own:.2f}", f"{other:.2f}", f"{shares[-1]:+.2%}")
    row("on average", f"{statistics.fmean(shares):+.2%}")


def _small_case(seed: int) -> str:
    instance, objective = (
        timed_instance(seed, most=3 + seed % 2),
        ("front", "cost", "latency")[seed % 3],
    )
    points = brute_force_front(instance)
    expected = {"cost": points[:1], "latency": points[-1:]}.get(objective, points)
    for method in METHODS:
        front = solve(instance, objective, method)
        is_same = len(front) == len(expected) and np.allclose(front.points, expected, 1e-9, 0)
        if not (is_same and check(instance, front).ok):
            return f"DISAGREE: seed {seed}, {method}"
    bounds = bound(instance, objective=objective, time_limit=None, jobs=1)
    lines = check(instance, [], against=bounds, time_limit=None).lines
    if any(
        n.cost * cost + n.latency * latency < n.value for n in lines for cost, latency in points
    ):
        return f"CUT OFF: seed {seed}"
    waits = any(d.waiting for verdict in check(instance, front).plans for d in verdict.drives)
    return f"agree that it is {front.status}" + ", with waiting" * waits


def agreement(_: Path) -> None:
    results = completed([partial(_small_case, seed) for seed in range(1000)], 2)
    for words, count in sorted(Counter(words for _, words in results).items()):
        row(words, count)


if __name__ == "__main__":
    run_parts(__doc__, {p.__name__: p for p in (solomon, cordeau, fronts, heuristic, agreement)})
