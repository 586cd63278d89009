"""The figures in docs/measurements.md."""

import random
import statistics
import tempfile
from collections import Counter
from functools import partial
from pathlib import Path

from reliefroute import ReadOptions, bound, check, read_instance, search, solve, write_bounds
from reliefroute.common.workers import completed
from reliefroute.instances.sources.generator import varied_instance

from measuring import (
    BEST_KNOWN_COSTS,
    EVERY_FEATURE,
    augerat,
    command,
    peak_gigabytes,
    row,
    run_parts,
    timed,
)
from paper_instances import distinct_instances

LARGE = (
    "cvrplib/X-n1001-k43.vrp",
    "cvrplib/X-n502-k39.vrp",
    "cvrplib/X-n101-k25.vrp",
    "cordeau/p21",
)


def table6(public: Path) -> None:
    row("instance", "plans", "lines", "front gap", "made in", "checked in", "file")
    for instance in distinct_instances(public):
        front = search(instance, time_limit=5 * len(instance.periods))
        bounds, made = timed(bound, instance, front, time_limit=120)
        report, checked = timed(check, instance, front, against=bounds, time_limit=None)
        with tempfile.TemporaryDirectory() as scratch:
            write_bounds(bounds, f"{scratch}/bounds.json")
            megabytes = Path(scratch, "bounds.json").stat().st_size / 1e6
        figures = f"{report.front_gap_bound:.2%}", f"{made:.0f} s", f"{checked:.1f} s"
        row(instance.name, len(front), len(report.lines), *figures, f"{megabytes:.1f} MB")
    row("peak memory", f"{peak_gigabytes():.2f} GB")


def _one_bound(path: Path, objective: str, vehicles: int | None) -> float:
    """The bound after 10 s, as far as its certificate proves it."""
    instance = read_instance(path, ReadOptions(vehicles=vehicles, unit_weights=bool(vehicles)))
    bounds = bound(instance, objective=objective, time_limit=10, jobs=1)
    [line] = check(instance, [], against=bounds, time_limit=None).lines
    return line.value


def sets(public: Path) -> None:
    known = augerat(public)
    runs = [partial(_one_bound, case.path, "cost", None) for case in known]
    costs = [value for _, value in sorted(completed(runs, 2))]
    for name in ("bound_capacity_cuts", "bound_all_cuts", "least_cost"):
        shares = [cost / case.figures[name] - 1 for cost, case in zip(costs, known, strict=True)]
        row(f"cost bound beside `{name}`", *_spread(shares))
    known = [case for case in known if "best_latency" in case.figures]
    runs = [partial(_one_bound, c.path, "latency", int(c.figures["vehicles"])) for c in known]
    shares = [v / known[k].figures["best_latency"] - 1 for k, v in completed(runs, 2)]
    row("latency bound beside `best_latency`", *_spread(shares))
    files = (public / "cvrplib" / f"A-n32-k5.{suffix}" for suffix in ("vrp", "sol"))
    seconds = command("check", *files, "--exact", "--objective", "cost", "--max-gap", 0)
    row("`check --exact --objective cost` proves A-n32-k5.sol optimal", f"{seconds:.1f} s")


def _spread(shares: list[float]) -> list[str]:
    figures = {"mean": statistics.fmean, "least": min, "most": max}
    return [f"{len(shares)} instances", *(f"{n} {f(shares):+.3%}" for n, f in figures.items())]


def _large(path: Path, seconds: float) -> tuple[float, float, str, float]:
    instance = read_instance(path)
    bounds, made = timed(bound, instance, objective="cost", time_limit=seconds, jobs=1)
    report, checked = timed(check, instance, [], against=bounds, time_limit=seconds)
    outcome = f"{checked:.1f} s" if report.lines else f"not within {checked:.0f} s"
    return bounds.least_cost, made, outcome, peak_gigabytes()


def large(public: Path) -> None:
    row("instance", "limit", "bound", "best known is within", "made in", "checked in", "memory")
    questions = [(name, seconds) for seconds in (600, 60) for name in LARGE]
    runs = [partial(_large, public / name, seconds) for name, seconds in questions]
    for position, (value, made, checked, gigabytes) in completed(runs, 2):
        name, seconds = questions[position]
        figures = f"{BEST_KNOWN_COSTS[name] / value - 1:.2%}", f"{made:.0f} s", checked
        row(name, f"{seconds} s", f"{value:.1f}", *figures, f"{gigabytes:.1f} GB")


def _holds(seed: int) -> str:
    instance, dice = varied_instance(seed, EVERY_FEATURE, most=8), random.Random(seed)
    front, limit = solve(instance, method="enumerate"), dice.choice([0.002, 0.01, 0.03, 0.1, 0.3])
    bounds = bound(instance, list(front)[:: dice.randint(1, 9)], time_limit=limit, jobs=1)
    check(instance, [], against=bounds, time_limit=None)
    for line in bounds.lines:
        if any(line.cost * c + line.latency * w < line.value for c, w in front.points):
            return f"A LINE CUTS OFF A PLAN for seed {seed}"
    return f"certificates hold and no point is cut off. {bounds.reason.split('.')[0]}"


def validity(_: Path) -> None:
    runs = [partial(_holds, seed) for seed in range(2000)]
    for outcome, count in Counter(outcome for _, outcome in completed(runs, 2)).items():
        row(outcome, count)


if __name__ == "__main__":
    run_parts(__doc__, {part.__name__: part for part in (table6, sets, large, validity)})
