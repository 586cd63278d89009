"""What the Cordeau and VRPLIB formats share: one crisp period, and customers known by position."""

from collections.abc import Sequence

import numpy as np

from ....common.arguments import argument
from ....common.errors import InputError
from ...problem.instance import Customer, Depot, Instance, Period
from ...problem.matrix import crisp, distances
from ...results.pareto import TIE
from ...results.plan import Front, Plan, Route
from ..losses import note_losses, refuse_obstacles

LATE_DEPARTURE = "a limit on the duration that counts from a late departure"


def euclidean_period(depots: Sequence[Depot], customers: list[Customer], rounding: str) -> Period:
    if rounding == "none":
        return Period(customers)
    sites: list[Depot | Customer] = [*depots, *customers]
    matrix = rounded(distances([(site.x, site.y) for site in sites]), rounding)
    return Period(customers, matrix, matrix)


def rounded(values: np.ndarray, rounding: str) -> np.ndarray:
    if rounding == "nearest":
        return np.floor(values + 0.5)  # TSPLIB's rule; NumPy's own rounds halves to even
    if rounding == "none":
        return values
    parts = 10 if rounding == "tenths" else 1
    return np.floor(values * parts * (1 + TIE)) / parts


def customer_ids(instance: Instance, numbers: Sequence[int], first: int = 1) -> list[str]:
    """Solution files number the customers from `first`, in the instance's order."""
    customers = instance.periods[0].customers
    for number in numbers:
        if number < first:
            raise InputError(f"{number} is a depot, and a route may not pass through one")
        if number - first >= len(customers):
            raise InputError(f"there is no customer {number}; the instance has {len(customers)}")
    return [customers[number - first].id for number in numbers]


def customer_numbers(instance: Instance, route: Route, first: int = 1) -> str:
    position = {c.id: i for i, c in enumerate(instance.periods[0].customers, first)}
    return " ".join(str(position[name]) for name in route.customers)


def require_one_period(instance: Instance, kind: str) -> None:
    if len(instance.periods) != 1:
        raise InputError(f"{kind} covers one period, but the instance has {len(instance.periods)}")


def common_obstacles(instance: Instance) -> dict[str, bool]:
    """What neither format can hold, each with whether this instance has it."""
    period = instance.periods[0]
    matrices = [matrix for matrix in (period.cost, period.time) if matrix is not None]
    quantities = [c.demand for c in period.customers] + [v.capacity for v in instance.vehicles]
    quantities += [c.service for c in period.customers if c.service]
    fuzzy = any(not q.is_crisp for q in quantities)
    fuzzy |= any((matrix[..., 0] != matrix[..., 2]).any() for matrix in matrices)
    return {
        f"several periods ({argument('period')} picks one)": len(instance.periods) > 1,
        f"fuzzy values ({argument('crisp')} ranks them)": fuzzy,
        "closed roads": any(np.isinf(used_cells(instance, m)).any() for m in matrices),
        "a working day of 0": any(vehicle.max_duration == 0 for vehicle in instance.vehicles),
        "a period without customers": not period.customers,
    }


def used_cells(instance: Instance, matrix: np.ndarray) -> np.ndarray:
    """The middle values, with 0 on the diagonal and between depots."""
    values, depots = matrix[..., 1].copy(), len(instance.depots)
    values[:depots, :depots] = 0
    np.fill_diagonal(values, 0)
    return values


def is_euclidean(instance: Instance, name: str, rounding: str) -> bool:
    """Whether the coordinates alone give the "cost" or "time" matrix."""
    sites = instance.sites(0)
    if any(site.x is None for site in sites):
        return False
    lengths = distances([(site.x, site.y) for site in sites])
    expected = crisp(rounded(lengths, rounding))
    actual = instance.matrix(0, name)
    return np.array_equal(used_cells(instance, actual), used_cells(instance, expected))


def only_plan(front: Front, kind: str, obstacles: dict[str, bool]) -> Plan:
    refuse_obstacles(
        kind,
        {
            f"{len(front)} plans ({argument('plan')} picks one)": len(front) != 1,
            "raw variables": any(plan.variables is not None for plan in front),
            "second trips": any((route.trip or 1) > 1 for plan in front for route in plan.routes),
            "routes that end away from their start": any(
                route.start != route.end for plan in front for route in plan.routes
            ),
            **obstacles,
        },
    )
    plan = front[0]
    losses = {
        "the status": front.status is not None,
        "the plan's name": plan.name is not None,
        "arrival times": any(route.arrivals is not None for route in plan.routes),
    }
    note_losses(kind, losses)
    return plan
