"""What the fuzziness is worth, in docs/findings.md.

Each way of planning proves its cheapest and its fastest plan. All plans are then ranked and
simulated on the same fuzzy instance.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from reliefroute import (
    Instance,
    Period,
    Plan,
    Route,
    Rules,
    example,
    generate,
    search,
    simulate,
    solve,
)
from reliefroute.experiment.table6 import table6
from reliefroute.instances.problem.transform import defuzzify

from measuring import row, run_parts, timed

CONFIDENCES = (0.6, 0.75, 0.9, 1)
DRAWS, STORM = 100_000, 0.5  # the second is a correlation
BELOW, MOST_ABOVE = 0.1, 0.6  # shares of the mode that a skewed triangle reaches


def ways_of_planning(instance: Instance) -> Iterator[tuple[str, Instance]]:
    yield "modes", defuzzify(instance, "mode")
    yield "ranks", instance
    for confidence in CONFIDENCES:
        yield f"confidence {confidence}", replace(instance, rules=Rules(confidence=confidence))


def figures(instance: Instance, plan: Plan) -> list[str]:
    calm, storm = (
        simulate(instance, Plan(routes_of(plan)), draws=DRAWS, correlation=correlation).plans[0]
        for correlation in (0, STORM)
    )
    values = (f"{value:.1f}" for value in calm.plan.point)
    return [*values, f"{calm.risk:.1%}", f"{storm.risk:.1%}", f"{calm.shortfall:.2f}"]


def routes_of(plan: Plan) -> list[Route]:
    """Without the arrivals that the planner expected."""
    return [replace(route, arrivals=None) for route in plan.routes]


def compare(instance: Instance) -> None:
    row("planned on", "least", "cost", "latency", "risk", "risk in a storm", "shortfall")
    for name, planned in ways_of_planning(instance):
        for objective in ("cost", "latency"):
            front = solve(planned, objective)
            assert front.is_settled
            row(name, objective, *(figures(instance, front[0]) if front else ["no plan exists"]))


def papers_example(_: Path) -> None:
    compare(example())


def skewed(public: Path) -> None:
    """p01+p02, where each demand and each road has its own high value."""
    instance, random, periods = table6(public / "cordeau")[0], np.random.default_rng(0), []

    def triangles(modes: np.ndarray, above: np.ndarray) -> np.ndarray:
        return np.stack([modes * (1 - BELOW), modes, modes * (1 + above)], axis=-1)

    for t, period in enumerate(instance.periods):
        modes = np.array([customer.demand.mode for customer in period.customers])
        demands = triangles(modes, random.uniform(BELOW, MOST_ABOVE, len(modes))).round(1).tolist()
        lengths = instance.matrix(t, "cost")[..., 1]
        above = np.triu(random.uniform(BELOW, MOST_ABOVE, lengths.shape), 1)
        roads = triangles(lengths, above + above.T)
        customers = [replace(c, demand=d) for c, d in zip(period.customers, demands, strict=True)]
        periods.append(Period(customers, roads, roads))
    compare(replace(instance, periods=periods))


def speed(_: Path) -> None:
    instance = generate(1, customers=100, periods=1, vehicles=10)
    plans = search(instance, iterations=2).plans
    plans = [plans[k % len(plans)] for k in range(100)]
    for correlation in (0, STORM):
        seconds = timed(simulate, instance, plans, correlation=correlation)[1]
        row(f"{len(set(map(id, plans)))} distinct plans", correlation, f"{seconds:.1f} s")


if __name__ == "__main__":
    run_parts(__doc__, {"example": papers_example, "skewed": skewed, "speed": speed})
