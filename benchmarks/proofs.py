"""The figures on the method `price` in docs/measurements.md."""

import collections
import itertools
import math
import random
from functools import partial
from pathlib import Path

import numpy as np

from reliefroute import Front, Instance, ReadOptions, check, generate, read_instance, solve
from reliefroute.common.budget import Budget
from reliefroute.common.workers import completed
from reliefroute.experiment.table6 import table6
from reliefroute.instances.crisp.network import Network
from reliefroute.instances.sources.generator import FEATURES, varied_instance
from reliefroute.model.branch_and_price.solving import solve_by_pricing
from reliefroute.model.branch_and_price.tree.search import TreeSettings
from reliefroute.model.estimates import infeasibility
from reliefroute.model.options import SolveOptions

from measuring import EVERY_FEATURE, augerat, peak_gigabytes, row, run_parts, timed
from peers import by_vrpsolvereasy

WAYS = (
    TreeSettings(),
    TreeSettings(combining_work=0, sweeping_work=0),
    TreeSettings(combining_work=0, sweeping_work=0, subset_rows=False),
    TreeSettings(most_paths=0),
    TreeSettings(most_paths=0, subset_rows=False),
)


def proof(instance: Instance, objective: str, seconds: float) -> tuple[Front, float]:
    solve(generate(customers=13, periods=1), "cost", "price")  # compiling is timed apart
    front, taken = timed(solve, instance, objective, "price", time_limit=seconds)
    assert check(instance, front).ok
    return front, taken


def outcome(front: Front, objective: str) -> str:
    if front.status == "infeasible":
        return "infeasible"
    value = f"{getattr(front[0], objective):.2f}" if front else "no plan"
    if front.status == "optimal":
        return f"{value} proved"
    return f"{value}, bound {front.bound['value']:.2f}"


def _least_costs(public: Path, small: bool, seconds: float, peer: bool) -> None:
    totals, proved = np.zeros(2), 0
    cases = [case for case in augerat(public) if (case.figures["customers"] <= 50) == small]
    for case in cases:
        instance = read_instance(case.path)
        front, taken = proof(instance, "cost", seconds)
        proved += front.status == "optimal"
        assert front.status != "optimal" or front[0].cost == case.figures["least_cost"]
        cutoff = None if small else case.figures["least_cost"] + 1
        value, theirs = timed(by_vrpsolvereasy, instance, cutoff) if peer else (None, 0.0)
        totals += taken, theirs
        row(
            case.path.stem,
            outcome(front, "cost"),
            f"{taken:.1f} s",
            *([f"{value:.0f}", f"{theirs:.1f} s"] if peer else []),
        )
    row(
        f"{proved} of {len(cases)} proved",
        f"ours {totals[0]:.0f} s",
        f"peer {totals[1]:.0f} s",
        f"{peak_gigabytes():.1f} GB",
    )


def small(public: Path) -> None:
    _least_costs(public, True, 60, peer=False)


def peer(public: Path) -> None:
    _least_costs(public, True, 60, peer=True)


def large(public: Path) -> None:
    _least_costs(public, False, 120, peer=False)


def large_peer(public: Path) -> None:
    _least_costs(public, False, 120, peer=True)


def latency(public: Path) -> None:
    for case in augerat(public):
        if case.figures["customers"] <= 50 and "vehicles" in case.figures:
            options = ReadOptions(vehicles=int(case.figures["vehicles"]), unit_weights=True)
            front, taken = proof(read_instance(case.path, options), "latency", 60)
            row(
                case.path.stem,
                outcome(front, "latency"),
                case.figures["best_latency"],
                f"{taken:.1f} s",
            )


def depots(public: Path) -> None:
    questions = [(n, read_instance(public / "cordeau" / n), "cost") for n in ("p01", "p02", "p03")]
    questions += [("p01+p02", table6(public / "cordeau")[0], o) for o in ("cost", "latency")]
    for name, instance, objective in questions:
        front, taken = proof(instance, objective, 300)
        row(name, objective, outcome(front, objective), f"{taken:.1f} s")


def cumulative(public: Path) -> None:
    """The files give no fleet, so the smallest that holds the demand is tried, and 5 and 10."""
    for path in sorted((public / "mdccvrp").glob("*.txt")):
        free = read_instance(path)
        demand = sum(customer.demand.rank for customer in free.periods[0].customers)
        fewest = math.ceil(demand / free.vehicles[0].capacity.rank)
        for vehicles in sorted({fewest, 5, 10}):
            front, taken = proof(read_instance(path, ReadOptions(vehicles=vehicles)), "latency", 60)
            row(path.stem, f"{vehicles} vehicles", outcome(front, "latency"), f"{taken:.1f} s")


def fronts(_: Path) -> None:
    for customers, seed in itertools.product((20, 30, 35, 40), range(2)):
        features = ["fuzzy", "matrices"] if seed else ["fuzzy"]
        instance = generate(seed, customers=customers, vehicles=4, features=features)
        front, taken = proof(instance, "front", 60)
        kind = "matrices" if seed else "coordinates"
        row(f"{customers} × 2, {kind}", front.status, f"{len(front)} points", f"{taken:.1f} s")


def _compare(instance: Instance, objective: str, way: int) -> tuple[str, bool]:
    expected, network = solve(instance, objective, "enumerate"), Network.of(instance)
    if infeasibility(network):
        return "infeasible by inspection", False
    front = solve_by_pricing(network, SolveOptions(objective), Budget(), [], WAYS[way]).front
    same = len(front) == len(expected) and np.allclose(front.points, expected.points, 1e-9, 0)
    if same and front.status == expected.status and check(instance, front).ok:
        return f"agree that it is {front.status}", front.details["nodes"] > 2 * len(front) + 2
    return f"DISAGREE on {instance.name}: {objective}, way {way}", False


def _small_case(seed: int) -> tuple[str, bool]:
    objective, way = ("front", "cost", "latency")[seed % 3], seed % len(WAYS)
    return _compare(
        varied_instance(seed, EVERY_FEATURE, most=5 if objective == "front" and way else 7),
        objective,
        way,
    )


def _larger_case(seed: int) -> tuple[str, bool]:
    dice = random.Random(seed)
    features = [name for name in FEATURES if dice.random() < 0.4]
    sizes = {"customers": dice.randint(10, 13), "periods": dice.randint(1, 2)}
    instance = generate(seed, **sizes, fill=dice.choice([0.7, 0.9]), features=features)
    objective = ("front", "cost", "latency")[seed % 3]
    return _compare(instance, objective, 0 if objective == "front" else seed % len(WAYS))


def agreement(_: Path) -> None:
    for case, count in ((_small_case, 1000), (_larger_case, 100)):
        results = [result for _, result in completed([partial(case, s) for s in range(count)], 2)]
        for words, times in collections.Counter(words for words, _ in results).items():
            row(case.__name__.strip("_"), words, times)
        row(case.__name__.strip("_"), "branched", sum(branched for _, branched in results))


if __name__ == "__main__":
    parts = (small, peer, large, large_peer, latency, depots, cumulative, fronts, agreement)
    run_parts(__doc__, {part.__name__: part for part in parts})
