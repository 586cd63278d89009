"""Choosing one plan of many, and showing people the few that span the choice."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..common.errors import InputError, shown, unknown
from ..common.scalars import number
from ..common.wording import readable
from ..instances import Front, Instance, Plan
from ..instances.results.choosing import KINDS, chosen, notable, scaled
from ..instances.results.pareto import Point
from ..validate import Verdict, check
from ..validate.simulation.simulating import Drawing, simulated
from . import output

FEW = 9


@dataclass(frozen=True)
class Wish:
    """What --plan, --max-cost, --max-latency and --max-risk ask for."""

    plan: str | None = None
    max_cost: float | None = None
    max_latency: float | None = None
    max_risk: float | None = None
    drawing: Drawing = field(default_factory=Drawing, compare=False)

    def __bool__(self) -> bool:
        return self != Wish()

    def pick(self, instance: Instance | None, front: Front) -> Plan:
        """The plan, with its name. Without any wish it is the first."""
        names = [plan.name or str(position) for position, plan in enumerate(front, 1)]
        if not names:
            raise InputError("there is no plan to choose")
        has_budget = (self.max_cost, self.max_latency, self.max_risk) != (None, None, None)
        if self.plan is not None and self.plan not in KINDS and self.plan not in names:
            raise unknown("plan", self.plan, [*KINDS, *names])
        if self.plan in names and has_budget:
            raise InputError("give a plan's name or a budget, not both", "--plan")
        if names.count(self.plan or "") > 1:
            raise InputError(
                f"{names.count(self.plan or '')} plans are called {shown(self.plan)}", "--plan"
            )
        if self.plan in names or not self:
            position = names.index(self.plan) if self.plan else 0
        elif instance is None:
            raise InputError("choosing a plan by its values needs the instance too")
        else:
            position = self._best(self._candidates(instance, front))
        return replace(front[position], name=names[position])

    def _candidates(self, instance: Instance, front: Front) -> list[Point | None]:
        """Each plan's point, or None if it is infeasible or too risky."""
        points = [verdict.point for verdict in check(instance, front.plans).plans]
        if self.max_risk is None:
            return points
        feasible = [replace(front[k], name=str(k)) for k, point in enumerate(points) if point]
        safe = simulated(instance, feasible, self.drawing).within(self.max_risk)
        positions = {plan.name for plan in safe}
        return [point if str(k) in positions else None for k, point in enumerate(points)]

    def _best(self, points: list[Point | None]) -> int:
        for limit, flag in ((self.max_cost, "--max-cost"), (self.max_latency, "--max-latency")):
            number(limit or 0, flag)
        if not (feasible := list(filter(None, points))):
            raise InputError("none of the plans is feasible")
        return points.index(chosen(feasible, self.plan, self.max_cost, self.max_latency))


def spread(points: Sequence[Point]) -> list[int]:
    """The positions of a few points: the notable ones, and then those furthest from the chosen."""
    taken, spots = {points.index(point) for point in notable(points).values()}, scaled(points)
    while len(taken) < min(FEW, len(points)):
        distances = np.linalg.norm(spots[:, None] - spots[list(taken)], axis=2).min(axis=1)
        distances[list(taken)] = -1
        taken.add(int(distances.argmax()))
    return sorted(taken)


def show_choice(instance: Instance, front: Front) -> None:
    """`front` has feasible plans with names and true values."""
    positions, kinds, units = spread(front.points), notable(front.points), instance.units
    verdicts = check(instance, [front[k] for k in positions]).plans
    cost, time = (f" ({unit})" if unit else "" for unit in (units.cost, units.time))
    arrival = "mean arrival" if len(instance.periods) == 1 else "mean arrival in its period"
    if instance.features & {"until", "penalty"}:
        _show_choice_under_shortage(instance, front, positions, verdicts)
        return
    header = ["plan", f"cost{cost}", "latency", f"{arrival}{time}", "latest", "longest day"]
    header += ["credibility", "routes", *["proved"] * (front.status == "partial"), ""]
    rows = []
    for k, verdict in zip(positions, verdicts, strict=True):
        proved = ["yes" if front[k].proved else "no"] * (front.status == "partial")
        kind = ", ".join(name for name, point in kinds.items() if point == front[k].point)
        values = map(readable, front[k].point)
        rows.append(
            [
                verdict.name,
                *values,
                *_figures(instance, verdict),
                len(verdict.drives),
                *proved,
                kind,
            ]
        )
    output.table(header, rows)
    output.paragraph(
        f"{len(rows)} of {len(front)} plans are listed. Times count from each period's departure. "
        "The mean arrival is weighted like the latency, and the credibility is the least that any "
        "load fits. --json or -o FILE gives the routes."
    )


def _show_choice_under_shortage(
    instance: Instance, front: Front, positions: list[int], verdicts: Sequence[Verdict]
) -> None:
    kinds, units = notable(front.points), instance.units
    cost, time = (f" ({unit})" if unit else "" for unit in (units.cost, units.time))
    weight = sum(request.customer.latency_weight.rank for request in instance.requests) or 1
    need = sum(request.customer.demand.rank for request in instance.requests)
    rows = [
        [
            verdict.name,
            *map(
                readable,
                (front[k].point[0] - verdict.penalties, verdict.penalties, front[k].point[1]),
            ),
            readable(front[k].point[1] / weight, 3),
            f"{int(100 * _delivered(verdict) / need + 1e-9) if need else 100}%",
            len(verdict.waiting),
            len(verdict.unserved),
            *["yes" if front[k].proved else "no"] * (front.status == "partial"),
            ", ".join(name for name, point in kinds.items() if point == front[k].point),
        ]
        for k, verdict in zip(positions, verdicts, strict=True)
    ]
    paid = "routes and depots" if "opening_cost" in instance.features else "routes' cost"
    header = ["plan", f"{paid}{cost}", "penalties", "latency", f"mean wait{time}", "need met"]
    output.table(
        [*header, "waiting", "unserved", *["proved"] * (front.status == "partial"), ""], rows
    )
    output.paragraph(
        f"{len(rows)} of {len(front)} plans are listed. A plan's cost is that of its routes plus "
        "its penalties. A wait counts from the start of the customer's own period. The mean is "
        "weighted like the latency. check --plan NAME lists who waits or goes without, and why."
    )


def _figures(instance: Instance, verdict: Verdict) -> list[float]:
    weight = sum(c.latency_weight.rank for period in instance.periods for c in period.customers)
    latest = max((drive.arrivals[-1] for drive in verdict.drives), default=0.0)
    longest = max((drive.back for drive in verdict.drives), default=0.0)
    credibility = min((drive.credibility for drive in verdict.drives), default=1.0)
    times = (verdict.latency or 0.0) / (weight or 1), latest, longest
    return [*(readable(time, 3) for time in times), math.floor(100 * credibility + 1e-9) / 100]


def _delivered(verdict: Verdict) -> float:
    return sum(drive.load.rank for drive in verdict.drives)
