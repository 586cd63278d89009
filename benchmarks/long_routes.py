"""The figures on long routes in docs/measurements.md."""

import signal
from functools import partial
from pathlib import Path

from truth import certified, compile_first

from reliefroute import generate, read_instance, search
from reliefroute.common.workers import completed

from measuring import row, run_parts, timed
from peers import vrpsolvereasy_after_solving

FILES = (
    *(f"XML100_{kind}_01" for kind in (1274, 2215, 3154, 3335)),
    "E-n101-k8",
    "M-n121-k7",
    "P-n101-k4",
)
SECONDS, PEER_OVERTIME = 120, 30


def _by_the_peer(path: Path, best: float) -> tuple[str, ...]:
    signal.alarm(SECONDS + PEER_OVERTIME)  # it does not always keep to its own limit
    model, seconds = timed(vrpsolvereasy_after_solving, read_instance(path), best + 1)
    signal.alarm(0)
    if model.status == 0:
        return f"{model.solution.value:.0f} proved", f"{seconds:.0f} s"
    best = model.solution.value if model.solution.is_defined() else best
    return f"{best:.0f}", f"gap {1 - model.statistics.best_lb / best:.2%}", f"{seconds:.0f} s"


def peer(public: Path) -> None:
    """We go first, on both cores. The peer uses one, so it then solves two files at a time."""
    compile_first()
    search(generate(), iterations=1)
    tasks = []
    for name in FILES:
        path = public / "cvrplib" / f"{name}.vrp"
        [(cost, _)] = certified(name, read_instance(path), "cost", SECONDS)
        tasks.append(partial(_by_the_peer, path, cost))
    for position, cells in completed(tasks, 2, lambda: ("no answer",)):
        row(FILES[position], "VRPSolverEasy", *cells)


def latency(public: Path) -> None:
    compile_first()
    for name in ("CMT5", "CMT11"):
        instance = read_instance(public / "cvrplib" / f"{name}-cumulative.vrp")
        certified(name, instance, "latency", 300)


def matrices(_: Path) -> None:
    """Two periods of 50 customers, whose costs have nothing to do with distances."""
    compile_first()
    for seed in range(4):
        instance = generate(seed, customers=50, vehicles=6, features=["fuzzy", "matrices"])
        certified(f"seed {seed}", instance, "cost", 60)


if __name__ == "__main__":
    run_parts(__doc__, {"peer": peer, "latency": latency, "matrices": matrices})
