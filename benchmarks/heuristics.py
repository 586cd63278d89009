"""The figures in docs/measurements.md."""

from functools import partial
from pathlib import Path

import numpy as np

from reliefroute.common.workers import completed
from reliefroute.heuristic import search
from reliefroute.heuristic.searching import warm_up
from reliefroute.instances import Front, Instance, example, generate, read_instance
from reliefroute.model import solve
from reliefroute.validate import assert_feasible
from reliefroute.validate.optimality.quality import indicators

from measuring import CASES, peak_gigabytes, row, run_parts, timed
from paper_instances import distinct_instances


def valid(instance: Instance, seconds: float, **options: object) -> Front:
    front = search(instance, time_limit=seconds, **options)
    assert_feasible(instance, front)
    return front


def small(public: Path) -> None:
    warm_up("aco-ls")
    for name, seconds, seeds in (
        ("example", 2, 10),
        ("size-10", 10, 3),
        ("size-12", 10, 3),
    ):
        instance = example() if name == "example" else read_instance(CASES / f"{name}.json")
        exact = solve(instance).points
        found = [
            indicators(valid(instance, seconds, seed=n).points, exact).points_found
            for n in range(seeds)
        ]
        measured = f"{min(found)} to {max(found)} of {len(exact)} points"
        row(f"{name}, {seconds} s, {seeds} seeds", measured)
    for name, axis, best in (
        ("cordeau/p01", 0, 576.87),
        ("cvrplib/CMT1-cumulative.vrp", 1, 2230.35),
    ):
        instance = read_instance(public / name)
        worst = max(
            min(point[axis] for point in valid(instance, 10, seed=n).points) for n in range(3)
        )
        row(f"{name}, 10 s, worst of 3 seeds", f"{worst:.2f}", f"best known {best}")


def large(_: Path) -> None:
    instance = generate(0, customers=1000, depots=5, vehicles=50, periods=4, fill=0.9)
    warm_up("aco-ls")
    front, seconds = timed(valid, instance, 55)
    measured = f"{len(front)} plans, checked, in {seconds:.1f} s and {peak_gigabytes():.2f} GB"
    row("1,000 customers × 4 periods, 55 s", measured)


def ablation(public: Path) -> None:
    features = ["fuzzy", "mixed-fleet", "starts", "weights"]
    generated = generate(
        11, customers=50, depots=4, vehicles=6, periods=3, fill=0.9, features=features
    )
    instances = (read_instance(CASES / "size-12.json"), distinct_instances(public)[1], generated)
    changes = [
        {},
        {"walks": 0},
        {"grafting": 0},
        {"exchanges": 0},
        {"jumps": 0},
        {"trails": 0},
        {"hot": 1e-9, "cold": 1e-9},
    ]
    columns = []
    for instance, seconds in zip(instances, (1, 8, 8), strict=True):
        runs = [
            partial(valid, instance, seconds, seed=n, jobs=1, parameters=c)
            for c in changes
            for n in range(4)
        ]
        fronts = [front for _, front in sorted(completed(runs, 2), key=lambda pair: pair[0])]
        pooled = [point for front in fronts for point in front.points]
        volumes = np.reshape(
            [indicators(front.points, pooled).hypervolume_ratio for front in fronts], (-1, 4)
        )
        columns.append([f"{v.mean():.3f} ± {v.std(ddof=1):.3f}" for v in volumes])
    for change, *cells in zip(changes, *columns, strict=True):
        row(change or "all parts", *cells)


if __name__ == "__main__":
    run_parts(__doc__, {part.__name__: part for part in (small, large, ablation)})
