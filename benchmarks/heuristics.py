"""The figures in docs/results.md."""

import itertools
import json
import resource
import statistics
from functools import partial
from pathlib import Path

import numpy as np

from reliefroute.experiment import campaign
from reliefroute.experiment.table6 import table6
from reliefroute.experiment.workers import completed
from reliefroute.heuristic import search
from reliefroute.heuristic.searching import ALGORITHMS, warm_up
from reliefroute.instances import Front, Instance, example, generate, read_instance
from reliefroute.instances.pareto import Point, nondominated
from reliefroute.model import solve
from reliefroute.validate import assert_feasible
from reliefroute.validate.optimality.quality import indicators

from measuring import CASES, row, run_parts, timed

# One period's best known (cost, latency), each end on its own and without constraint (17).
BEST_KNOWN = {"p01": (447.30, 15516.79), "p03": (609.94, 32303.58), "p04": (702.56, 37078.85)}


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
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    measured = f"{len(front)} plans, checked, in {seconds:.1f} s and {peak:.2f} GB"
    row("1,000 customers × 4 periods, 55 s", measured)


def reference(public: Path, instance: Instance) -> tuple[np.ndarray, list[Point]]:
    fronts = json.loads((public / "table6-period-fronts.json").read_text())
    periods = instance.name.replace("p02", "p01").split("+")  # the same customers
    sums = (
        tuple(np.sum(points, axis=0)) for points in itertools.product(*map(fronts.get, periods))
    )
    return np.sum([BEST_KNOWN[name] for name in periods], axis=0), nondominated(sums, tuple)


def table7(public: Path) -> None:
    """It shares its runs with `reliefroute bench --table6 DIR --seeds 1 --jobs 2`."""
    row("instance", "cost gap", "latency gap", *ALGORITHMS)
    for instance in table6(public / "cordeau"):
        seconds = 15.0 * len(instance.periods)
        trials = [
            campaign.Trial(instance, campaign.Entrant(a), 0, seconds, None, 2) for a in ALGORITHMS
        ]
        fronts, _ = campaign.run(trials, Path("bench-results"), 1, None, lambda message: None)
        ends, best = reference(public, instance)
        gaps = np.min(fronts[0].points, axis=0) / ends - 1
        volumes = (indicators(front.points, best).hypervolume_ratio for front in fronts)
        row(
            instance.name, *(f"{gap:.2%}" for gap in gaps), *(f"{volume:.3f}" for volume in volumes)
        )


def ablation(public: Path) -> None:
    features = ["fuzzy", "mixed-fleet", "starts", "weights"]
    generated = generate(
        11, customers=50, depots=4, vehicles=6, periods=3, fill=0.9, features=features
    )
    instances = (read_instance(CASES / "size-12.json"), table6(public / "cordeau")[1], generated)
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


def with_pyvrp(instance: Instance, seconds: float, seed: int) -> float:
    """The first period's cost, for an instance with coordinates, home depots and closed routes."""
    import pyvrp

    model, fine = pyvrp.Model(), 1000
    places = [model.add_location(site.x, site.y) for site in instance.sites(0)]
    depots = {
        d.id: model.add_depot(place) for d, place in zip(instance.depots, places, strict=False)
    }
    for customer, place in zip(instance.periods[0].customers, places[len(depots) :], strict=True):
        model.add_client(place, delivery=round(customer.demand.rank))
    for name, depot in depots.items():
        fleet = [vehicle for vehicle in instance.vehicles if vehicle.start == name]
        model.add_vehicle_type(len(fleet), round(fleet[0].capacity.rank), depot, depot)
    cost = instance.matrix(0, "cost")[..., 1]
    for (i, tail), (j, head) in itertools.permutations(enumerate(places), 2):
        model.add_edge(tail, head, distance=round(fine * cost[i, j]))
    return model.solve(pyvrp.stop.MaxRuntime(seconds), seed=seed, display=False).cost() / fine


def ours(instance: Instance, seconds: float, seed: int) -> float:
    return valid(instance, seconds, seed=seed, jobs=1, objective="cost")[0].cost


def pyvrp(public: Path) -> None:
    for name in ("p01", "p02", "p03", "p04", "p21"):
        instance = read_instance(public / "cordeau" / name)
        runs = [
            partial(solver, instance, 10, seed)
            for solver in (ours, with_pyvrp)
            for seed in range(3)
        ]
        costs = [cost for _, cost in sorted(completed(runs, 2))]
        row(name, *(f"{statistics.fmean(part):.2f}" for part in (costs[:3], costs[3:])))


if __name__ == "__main__":
    run_parts(__doc__, {part.__name__: part for part in (small, large, table7, ablation, pyvrp)})
