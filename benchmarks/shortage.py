"""The figures on shortage and real fleets in docs/measurements.md."""

import csv
import math
import os
import sys
import tempfile
from collections import Counter
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from reliefroute import (
    Customer,
    Depot,
    Instance,
    Period,
    Rules,
    Vehicle,
    bound,
    check,
    generate,
    read_instance,
    search,
    solve,
)
from reliefroute.common.workers import completed
from reliefroute.instances.problem.matrix import distances
from reliefroute.validate.optimality.gaps import set_gap

from measuring import row, run_parts, timed
from peers import by_pyvrp, by_vrpsolvereasy

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from support import RULES, short_instance, true_front

SECONDS = float(os.environ.get("SECONDS_EACH", 300))
BEST_SCORES = {"p4.2.a": 206, "p4.3.c": 193, "p4.4.e": 183, "p4.4.f": 324}


def district(size: int) -> Instance:
    return read_instance(RULES / f"district-{size}.json")


def certified(instance: Instance, objective: str) -> tuple:
    """The result, and the words and times for a table."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "proof")
        front, solving = timed(solve, instance, objective, time_limit=SECONDS, certificate=path)
        report, checking = timed(check, instance, front, certificate=path, time_limit=SECONDS)
    status = front.status if front.is_settled else f"bound {front.bound and front.bound['value']}"
    verdict = f"{status}, {'certified' if report.certified else 'NOT CERTIFIED'}"
    return front, verdict, f"{solving:.1f} s", f"check {checking:.1f} s"


def warm_up() -> None:
    certified(short_instance(1), "front")
    search(short_instance(1), iterations=1)


def districts(_: Path) -> None:
    warm_up()
    for size, objective in ((15, "front"), (30, "cost"), (30, "latency")):
        front, *words = certified(district(size), objective)
        found = search(district(size), objective=objective, time_limit=10)
        axes = {"cost": [0], "latency": [1]}.get(objective, [0, 1])
        ratios = np.array(found.points)[None, :, axes] / np.array(front.points)[:, None, axes]
        gap = ratios.max(axis=2).min(axis=1).max() - 1
        result = f"{len(front)} points" if objective == "front" else getattr(front[0], objective)
        row(f"district-{size}", objective, result, *words, f"aco-ls {gap:.2%}")


def large(_: Path) -> None:
    warm_up()
    front, searching = timed(search, district(200), time_limit=30)
    bounds, bounding = timed(bound, district(200), front, time_limit=60)
    gap = set_gap(front.points, bounds.lines, "front")
    ends = front[0].cost / bounds.least_cost - 1, front[-1].latency / bounds.least_latency - 1
    row(f"{len(front)} plans", f"{searching:.0f} s", f"gap {gap:.2%}", f"{bounding:.0f} s")
    row(*(f"{name} {share:.2%}" for name, share in zip(("cost", "latency"), ends, strict=True)))


def orienteering_instance(path: Path) -> Instance:
    """Roads cost nothing, a score is a penalty, and the roads back to the start are closed."""
    count, vehicles, longest, *rest = map(float, path.read_text().split())
    start, *places, end = np.reshape(rest, (int(count) + 2, 3)).tolist()
    time = distances([site[:2] for site in (start, end, *places)])
    time[2:, 0] = math.inf
    customers = [Customer(k, 0, x, y, penalty=score) for k, (x, y, score) in enumerate(places, 1)]
    fleet = [Vehicle(k, 1, "start", max_duration=longest) for k in range(int(vehicles))]
    depots = [Depot("start", *start[:2]), Depot("end", *end[:2])]
    return Instance(depots, fleet, [Period(customers, np.zeros_like(time), time)])


def three_depots(path: Path) -> Instance:
    """20-5-1 with its second, third and fifth depots open, and no opening costs."""
    numbers = iter(map(int, path.read_text().split()))
    count, sites = next(numbers), next(numbers)
    places = [(next(numbers), next(numbers)) for _ in range(sites + count)]
    capacity, stocks = next(numbers), [next(numbers) for _ in range(sites)]
    customers = [Customer(k, next(numbers), *places[sites + k]) for k in range(count)]
    depots = [Depot(f"d{d + 1}", *places[d], stock=[stocks[d]]) for d in (1, 2, 4)]
    roads = np.ceil(100 * distances([(site.x, site.y) for site in (*depots, *customers)]))
    fleet = [Vehicle(k, capacity, fixed_cost=1000) for k in range(count)]
    return Instance(depots, fleet, [Period(customers, roads, roads)], Rules(end="start"))


def published(public: Path) -> None:
    warm_up()
    for name, best in BEST_SCORES.items():
        instance = orienteering_instance(next((public / "orienteering").glob(f"{name}*")))
        scores = sum(customer.penalty.rank for customer in instance.customers(0))
        found = search(instance, objective="cost", time_limit=10)
        front, *words = certified(instance, "cost")
        row(name, best, f"aco-ls {scores - found[0].cost:g}", scores - front[0].cost, *words)
    instance = three_depots(public / "location" / "coord20-5-1.dat")
    front, *words = certified(instance, "cost")
    found = search(instance, objective="cost", time_limit=10)
    row("20-5-1", 29244, f"aco-ls {found[0].cost:g}", front[0].cost, *words)


def mixed_fleets(public: Path) -> dict[str, tuple[Instance, float]]:
    with (public / "mixed-fleet" / "values.csv").open() as stream:
        return {
            line["file"]: (
                read_instance(public / "mixed-fleet" / line["file"]),
                float(line["least_cost"]),
            )
            for line in csv.DictReader(stream)
        }


def fleets(public: Path) -> None:
    """With PEER=1, VRPSolverEasy solves each file too."""
    warm_up()
    for name, (instance, least) in mixed_fleets(public).items():
        front, *words = certified(instance, "cost")
        peer = timed(by_vrpsolvereasy, instance) if os.environ.get("PEER") else ()
        row(name, least, f"{front[0].cost:.2f}", *words, *(f"{value:.2f}" for value in peer))


def with_second_trips(customers: int) -> Instance:
    """Too few vehicles to serve all with one trip each."""
    instance = generate(
        1, customers=customers, depots=1, vehicles=customers // 10, periods=1, features=()
    )
    room = round(0.6 * instance.vehicles[0].capacity.mode)
    return replace(
        instance, vehicles=[Vehicle(v.id, room, trips=2, fixed_cost=50) for v in instance.vehicles]
    )


def _ours(instance: Instance) -> float:
    return search(instance, objective="cost", time_limit=10, jobs=1)[0].cost


def beside_pyvrp(public: Path) -> None:
    instances = {name: instance for name, (instance, _) in mixed_fleets(public).items()}
    instances |= {f"{size} with second trips": with_second_trips(size) for size in (100, 500)}
    runs = [
        task
        for i in instances.values()
        for task in (partial(_ours, i), partial(by_pyvrp, i, 10, 0))
    ]
    costs = dict(completed(runs, 2))
    for k, name in enumerate(instances):
        ours, theirs = costs[2 * k], costs[2 * k + 1]
        row(name, f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs - 1:+.2%}")


def _by_milp(seed: int) -> list[str]:
    instance, objective = (
        short_instance(seed, trips=seed % 2 == 1),
        ("front", "cost", "latency")[seed % 3],
    )
    truth = true_front(instance)
    expected, words = {"cost": truth[:1], "latency": truth[-1:]}.get(objective, truth), []
    for method in ("paper", "tight"):
        points = solve(instance, objective, method).points
        agrees = len(points) == len(expected) and np.allclose(points, expected, 1e-9, 0)
        words.append(f"{method} agrees" if agrees else f"{method} FAILED {seed}")
    return words


def milps(_: Path) -> None:
    """Half of the instances have second trips. certificates.py does the same for `price`."""
    results = completed([partial(_by_milp, seed) for seed in range(1000)], 2)
    for outcome, count in sorted(Counter(word for _, words in results for word in words).items()):
        row(outcome, count)


if __name__ == "__main__":
    parts = districts, large, published, fleets, beside_pyvrp, milps
    run_parts(__doc__, {part.__name__: part for part in parts})
