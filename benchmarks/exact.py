"""The figures in docs/measurements.md, and the checker's speed."""

import sys
import tempfile
from collections import Counter
from functools import partial
from pathlib import Path

import numpy as np

from reliefroute.common.workers import completed
from reliefroute.heuristic import search
from reliefroute.instances import (
    InputError,
    ReadOptions,
    example,
    generate,
    read_instance,
    write_instance,
    write_plans,
)
from reliefroute.instances.sources.generator import small_instance
from reliefroute.model import solve, teaching
from reliefroute.model.milp import tight
from reliefroute.validate import check

from measuring import CASES, command, peak_gigabytes, row, run_parts, timed

METHODS = ("paper", "tight", "routes", "enumerate")


def speed(public: Path) -> None:
    ten, twelve = (read_instance(CASES / f"size-{size}.json") for size in (10, 12))
    file = public / "cvrplib" / "P-n16-k8.vrp"
    cvrp, cumulative = (
        read_instance(file, ReadOptions(vehicles=8, unit_weights=unit)) for unit in (False, True)
    )
    for method in (*METHODS[2:], "price"):
        solve(generate(customers=2), method=method)  # imports and compiling are timed apart
    for work, instance, objective, method in (
        ("the example's front", example(), "front", "enumerate"),
        ("the example's front", example(), "front", "price"),
        ("the example's front", example(), "front", "routes"),
        ("the example's least cost", example(), "cost", "tight"),
        ("the example's least latency", example(), "latency", "tight"),
        ("size-10's front", ten, "front", "auto"),
        ("size-12's front", twelve, "front", "auto"),
        ("P-n16-k8, least cost", cvrp, "cost", "auto"),
        ("P-n16-k8, weights 1, least latency", cumulative, "latency", "auto"),
    ):
        front, seconds = timed(solve, instance, objective, method)
        assert front.status == "optimal"
        assert check(instance, front).ok
        answer = f"{len(front)} points" if objective == "front" else getattr(front[0], objective)
        row(f"{work} ({answer}), `{front.method}`", f"{seconds:.2f} s")
    row("peak memory of all these", f"{peak_gigabytes():.2f} GB")


def commands(_: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        for state in ("first run, which compiles", "later runs"):
            seconds = command("verify", "--out", scratch, NUMBA_CACHE_DIR=f"{scratch}/verify")
            row(f"`verify`, {state}", f"{seconds:.1f} s")
        for arguments in (["exact", "example"], ["search", "example", "--iterations", "1"]):
            first, later = (
                command(*arguments, NUMBA_CACHE_DIR=f"{scratch}/other") for _ in range(2)
            )
            row(f"`{' '.join(arguments)}`", f"{first:.1f} s first, then {later:.1f} s")
    seconds = sorted(command("--help") for _ in range(5))[2]
    row("`--help`", f"{seconds:.2f} s")


def checker(_: Path) -> None:
    instance = generate(0, customers=100, depots=5, vehicles=10, periods=4)
    plans = search(instance, "mcso", iterations=2).plans
    with tempfile.TemporaryDirectory() as scratch:
        write_instance(instance, f"{scratch}/instance.json")
        for count in (1000, 10_000):
            many = [plans[n % len(plans)] for n in range(count)]
            write_plans(many, f"{scratch}/plans.json")
            whole = command("check", f"{scratch}/instance.json", f"{scratch}/plans.json", "--json")
            row(
                f"{count:,} plans",
                f"`check()` {timed(check, instance, many)[1]:.1f} s",
                f"command {whole:.1f} s",
            )


def bounds(_: Path) -> None:
    for method in METHODS[:3]:
        row(
            method,
            *(f"{teaching.relaxation(example(), method, o):.2f}" for o in ("cost", "latency")),
        )
    for gone in (None, *tight.BLOCKS):
        kept = [block for block in tight.BLOCKS if block != gone]
        tight.Tight.__init__.__defaults__ = (kept,)
        runs = (timed(solve, example(), o, "tight", time_limit=20) for o in ("cost", "latency"))
        row(
            f"tight without {gone}",
            *(f"{seconds:.1f} s, {front.status}" for front, seconds in runs),
        )


def largest(method: str, objective: str) -> str:
    closed = "none"
    for customers in (3, 4, 5, 6, 7, 8, 10, 12, 14, 16, 18, 20, 25, 30, 40, 50):
        instance = generate(1, customers=customers, features=["fuzzy", "matrices"])
        try:
            front, seconds = timed(solve, instance, objective, method, time_limit=60)
        except InputError:
            return f"{closed}; {customers} is refused"
        if front.status != "optimal":
            return f"{closed}; {customers} stops after {seconds:.1f} s"
        closed = f"{customers} in {seconds:.1f} s"
    return closed


def sizes(_: Path) -> None:
    questions = [(m, objective) for m in METHODS for objective in ("front", "cost")]
    for position, answer in completed([partial(largest, *question) for question in questions], 2):
        row(*questions[position], answer)


def compare(seed: int) -> str:
    instance = small_instance(seed)
    whole = solve(instance, method="enumerate").points
    for objective, expected in (("front", whole), ("cost", whole[:1]), ("latency", whole[-1:])):
        for method in METHODS:
            front = solve(instance, objective, method)
            same = len(front) == len(expected) and np.allclose(front.points, expected, 1e-9, 0)
            if not (same and front.status != "partial" and check(instance, front).ok):
                return f"DISAGREE on `generate --small --seed {seed}`: {method}, {objective}"
    return "agree on the front and both ends" if whole else "agree that it is infeasible"


def agreement(_: Path) -> None:
    outcomes: Counter[str] = Counter()
    runs = [partial(timed, compare, seed) for seed in range(500)]
    for seed, (outcome, seconds) in completed(runs, 2):
        print(f"seed {seed}, {seconds:.1f} s: {outcome}", file=sys.stderr)
        outcomes[outcome] += 1
    for outcome, count in outcomes.items():
        row(outcome, count)


if __name__ == "__main__":
    run_parts(
        __doc__,
        {part.__name__: part for part in (speed, commands, checker, bounds, sizes, agreement)},
    )
