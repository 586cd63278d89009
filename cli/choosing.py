"""Choosing one plan of many, and showing people the few that span the choice."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..common.errors import InputError, shown, unknown
from ..common.scalars import number
from ..common.wording import plain, readable
from ..instances import Front, Instance, Plan
from ..instances.results.pareto import Point, no_more, nondominated
from ..validate import Verdict, check
from . import output

KINDS = ("cheapest", "balanced", "fastest")
FEW = 9


@dataclass(frozen=True)
class Wish:
    """What --plan, --max-cost and --max-latency ask for."""

    plan: str | None = None
    max_cost: float | None = None
    max_latency: float | None = None

    def __bool__(self) -> bool:
        return self != Wish()

    def pick(self, instance: Instance | None, front: Front) -> Plan:
        """The plan, with its name. Without any wish it is the first."""
        names = [plan.name or str(position) for position, plan in enumerate(front, 1)]
        if not names:
            raise InputError("there is no plan to choose")
        has_budget = (self.max_cost, self.max_latency) != (None, None)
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
            position = self._best([verdict.point for verdict in check(instance, front.plans).plans])
        return replace(front[position], name=names[position])

    def _best(self, points: list[Point | None]) -> int:
        limits = [
            math.inf if limit is None else number(limit, flag)
            for limit, flag in ((self.max_cost, "--max-cost"), (self.max_latency, "--max-latency"))
        ]
        feasible = list(filter(None, points))
        within = [point for point in feasible if all(map(no_more, point, limits))]
        if not feasible:
            raise InputError("none of the plans is feasible")
        if not within:
            cost, latency = (plain(min(values)) for values in zip(*feasible, strict=True))
            raise InputError(
                f"none of the plans is within the budget; the least cost is {cost}, and the least "
                f"latency {latency}"
            )
        kind = self.plan or ("fastest" if self.max_latency is None else "cheapest")
        return points.index(notable(within)[kind])


def notable(points: Sequence[Point]) -> dict[str, Point]:
    """The balanced point is nearest to being both cheapest and fastest, on scales from 0 to 1."""
    best = nondominated(points, lambda point: point)
    balanced = best[int(np.hypot(*_scaled(best).T).argmin())]
    return dict(zip(KINDS, (best[0], balanced, best[-1]), strict=True))


def _scaled(points: Sequence[Point]) -> np.ndarray:
    span = np.ptp(points, axis=0)
    return (np.array(points) - np.min(points, axis=0)) / np.where(span > 0, span, 1)


def spread(points: Sequence[Point]) -> list[int]:
    """The positions of a few points: the notable ones, and then those furthest from the chosen."""
    chosen, scaled = {points.index(point) for point in notable(points).values()}, _scaled(points)
    while len(chosen) < min(FEW, len(points)):
        distances = np.linalg.norm(scaled[:, None] - scaled[list(chosen)], axis=2).min(axis=1)
        distances[list(chosen)] = -1
        chosen.add(int(distances.argmax()))
    return sorted(chosen)


def show_choice(instance: Instance, front: Front) -> None:
    """`front` has feasible plans with names and true values."""
    positions, kinds, units = spread(front.points), notable(front.points), instance.units
    verdicts = check(instance, [front[k] for k in positions]).plans
    cost, time = (f" ({unit})" if unit else "" for unit in (units.cost, units.time))
    arrival = "mean arrival" if len(instance.periods) == 1 else "mean arrival in its period"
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


def _figures(instance: Instance, verdict: Verdict) -> list[float]:
    weight = sum(c.latency_weight.rank for period in instance.periods for c in period.customers)
    latest = max((drive.arrivals[-1] for drive in verdict.drives), default=0.0)
    longest = max((drive.back for drive in verdict.drives), default=0.0)
    credibility = min((drive.credibility for drive in verdict.drives), default=1.0)
    times = (verdict.latency or 0.0) / (weight or 1), latest, longest
    return [*(readable(time, 3) for time in times), math.floor(100 * credibility + 1e-9) / 100]
