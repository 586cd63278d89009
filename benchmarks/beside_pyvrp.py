"""`aco-ls` beside PyVRP at the cost end, on one core each: the figures in docs/measurements.md."""

import statistics
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from reliefroute import Instance, assert_feasible, generate, read_instance, search
from reliefroute.common.workers import completed

from measuring import BEST_KNOWN_COSTS, row, run_parts
from peers import by_pyvrp

SEEDS = 3


def ours(instance: Instance, seconds: float, seed: int) -> float:
    front = search(instance, objective="cost", time_limit=seconds, seed=seed, jobs=1)
    assert_feasible(instance, front)
    return front[0].cost


def compare(instances: dict[str, Instance], limits: Sequence[float]) -> None:
    """The two take turns, so that a change in the machine's speed meets both."""
    row("instance", "time", "`aco-ls`", "PyVRP", "difference", "our dearest", "best known")
    for name, instance in instances.items():
        for seconds in limits:
            runs = [
                partial(solver, instance, seconds, seed)
                for seed in range(SEEDS)
                for solver in (ours, by_pyvrp)
            ]
            costs = [cost for _, cost in sorted(completed(runs, 2))]
            own, other = statistics.fmean(costs[::2]), statistics.fmean(costs[1::2])
            figures = f"{own:.2f}", f"{other:.2f}", f"{own / other - 1:+.2%}"
            dearest = f"{max(costs[::2]):.2f}"
            row(name, f"{seconds} s", *figures, dearest, BEST_KNOWN_COSTS.get(name, ""))


def with_home_depots(seed: int, **sizes: float) -> Instance:
    """A generated instance in a form that PyVRP can solve too."""
    instance = generate(seed, periods=1, features=["closed-routes"], **sizes)
    depots = instance.depots
    fleet = [replace(v, start=depots[k % len(depots)].id) for k, v in enumerate(instance.vehicles)]
    return replace(instance, vehicles=fleet)


def cordeau(public: Path) -> None:
    names = (f"cordeau/{name}" for name in ("p01", "p02", "p03", "p04", "p21"))
    compare({name: read_instance(public / name) for name in names}, [10])


def large(public: Path) -> None:
    names = "cvrplib/X-n502-k39.vrp", "cvrplib/X-n1001-k43.vrp"
    instances = {name: read_instance(public / name) for name in names}
    instances["generated"] = with_home_depots(0, customers=1000, depots=5, vehicles=50, fill=0.9)
    compare(instances, [10, 60])


if __name__ == "__main__":
    run_parts(__doc__, {part.__name__: part for part in (cordeau, large)})
