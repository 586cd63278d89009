"""The validator's whole answer."""

import math
from dataclasses import asdict, dataclass, field, fields
from typing import Any

from ..common.wording import pair, percent
from ..instances import Front, Plan
from .constraints.findings import Verdict
from .optimality.quality import Indicators, Standing


@dataclass(frozen=True)
class Report:
    """`plans` and `standings` follow the input's order. `standings` needs a reference."""

    plans: tuple[Verdict, ...]
    standings: tuple[Standing, ...] = ()
    indicators: Indicators | None = None
    reference: Front | None = field(default=None, repr=False)
    notes: tuple[str, ...] = ()
    interrupted: bool = False

    @property
    def ok(self) -> bool:
        """Whether every plan is feasible and states its values rightly."""
        return all(verdict.ok for verdict in self.plans)

    @property
    def points(self) -> list[tuple[float, float]]:
        return [verdict.point for verdict in self.plans if verdict.point]

    def problems(self) -> list[str]:
        return [f"plan {v.name}: {problem}" for v in self.plans for problem in v.problems]

    def shortfalls(self, max_gap: float | None, min_hypervolume: float | None) -> list[str]:
        """Where the plans are shown to miss these thresholds."""
        found = []
        for verdict, rank in zip(self.plans, self.standings, strict=True):
            if max_gap is not None and rank.dominated_by and (rank.gap or 0) > max_gap:
                found.append(
                    f"plan {verdict.name}: its gap is {percent(rank.gap)}, above "
                    f"{percent(max_gap)}: {pair(verdict.point)} is dominated by "
                    f"{pair(rank.dominated_by.point)}"
                )
        scores = self.indicators
        if scores and max_gap is not None and not self.plans:
            found.append("there is no plan, but the instance is feasible")
        if scores and min_hypervolume is not None and scores.hypervolume_ratio < min_hypervolume:
            found.append(
                f"the hypervolume ratio is {scores.hypervolume_ratio:.4f}, below "
                f"{min_hypervolume}: {scores.points_found} of the {scores.points_total} reference "
                "points were found"
            )
        return found

    def doubts(self, max_gap: float | None, min_hypervolume: float | None) -> list[str]:
        """Where these thresholds are neither proved to be met nor shown to be missed."""
        found = [
            f"plan {verdict.name}: its gap is only known to be at most {percent(rank.gap_bound)}"
            for verdict, rank in zip(self.plans, self.standings, strict=True)
            if max_gap is not None and (rank.gap_bound or 0) > max_gap >= (rank.gap or 0)
        ]
        if self.reference is None and (min_hypervolume is not None or not self.plans):
            found.append("the whole front is out of reach, so the set cannot be scored")
        return found

    def as_json(self) -> dict[str, Any]:
        entries = [_verdict_json(verdict) for verdict in self.plans]
        document: dict[str, Any] = {"ok": self.ok, "plans": entries, "notes": list(self.notes)}
        for entry, rank in zip(entries, self.standings, strict=False):
            entry["pareto_optimal"] = rank.pareto_optimal
            entry["dominated_by"] = rank.dominated_by and _plan_json(rank.dominated_by)
            for name in ("gap", "cost_gap", "latency_gap", "gap_bound"):
                entry[name] = None if getattr(rank, name) == math.inf else getattr(rank, name)
        if self.standings or self.reference is not None:
            document |= {f.name: getattr(self.indicators, f.name, None) for f in fields(Indicators)}
        return document


def _plan_json(plan: Plan) -> dict[str, Any]:
    keys = ("period", "vehicle", "start", "customers", "end")
    routes = [{key: getattr(route, key) for key in keys} for route in plan.routes]
    return {"cost": plan.cost, "latency": plan.latency, "routes": routes}


def _verdict_json(verdict: Verdict) -> dict[str, Any]:
    return {
        "name": verdict.name,
        "feasible": verdict.feasible,
        "routes_feasible": verdict.routes_feasible,
        "violations": [asdict(violation) for violation in verdict.violations],
        "cost": verdict.cost,
        "latency": verdict.latency,
        "fuzzy_cost": verdict.fuzzy_cost and list(verdict.fuzzy_cost),
        "fuzzy_latency": verdict.fuzzy_latency and list(verdict.fuzzy_latency),
        "mismatches": [asdict(mismatch) for mismatch in verdict.mismatches],
        "warnings": list(verdict.warnings),
    }
