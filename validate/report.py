"""The validator's whole answer."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Any

from ..common.display import Row, Tabular
from ..common.wording import counted, pair, percent, percent_up
from ..instances import Front, Line, Plan
from .constraints.findings import Verdict
from .optimality.evidence import CERTIFICATE, SOLVER
from .optimality.quality import Indicators, Standing

NOT_CERTIFIED = "a certificate is required, but none that was checked shows this"


@dataclass(frozen=True, repr=False)
class Report(Tabular):
    """What `check` found. The fields after `plans` need `exact` or `against`.

    Attributes:
        plans: A verdict for each plan, in the input's order.
        standings: Each plan's gaps, in the same order.
        indicators: The set's scores against the reference front.
        reference: That front.
        notes: Sentences on what the verdicts rest on.
        interrupted: Whether Ctrl-C cut the work short.
        false_claims: Where the input's `status`, `proved` or `bound` is contradicted.
        objective: "front", or the one objective that the gaps are in.
        lines: The lower bounds that were used.
        front_gap: The share by which the set is known to miss some feasible plan.
        front_gap_bound: Every feasible plan is proved to be matched by one of the set within this
            share, in both objectives.
        unproved: Why the gaps are not proved, if they are not.
        unfinished: Whether some certificates could not be checked within the limits.
        basis: What the gaps rest on: "certificate" for one that was checked, "solver" for a proof
            by a solver in this run, or "file" for the reference's own word.
        certified: Whether a certificate was checked, and shows all that is claimed: by the
            reference if there is one, and otherwise by the plans.
        claim: If `certified`, exactly what was proved, in words.
        tolerance: If `certified`, by how much a plan may beat a claimed cost or latency.
    """

    plans: tuple[Verdict, ...]
    standings: tuple[Standing, ...] = ()
    indicators: Indicators | None = None
    reference: Front | None = field(default=None, repr=False)
    notes: tuple[str, ...] = ()
    interrupted: bool = False
    false_claims: tuple[str, ...] = ()
    objective: str = "front"
    lines: tuple[Line, ...] = ()
    front_gap: float | None = None
    front_gap_bound: float | None = None
    unproved: str | None = None
    unfinished: bool = False
    basis: str | None = None
    certified: bool = False
    claim: str | None = None
    tolerance: Mapping[str, float] | None = None

    @property
    def proved(self) -> bool:
        """Whether the bounds on the gaps rest on a proof, and not on a file's word."""
        return self.basis in (CERTIFICATE, SOLVER) and not self.unproved

    @property
    def ok(self) -> bool:
        """Whether every plan is feasible, and all that the input states is right."""
        return all(verdict.ok for verdict in self.plans) and not self.false_claims

    @property
    def points(self) -> list[tuple[float, float]]:
        return [verdict.point for verdict in self.plans if verdict.point]

    def title(self) -> str:
        feasible = sum(verdict.feasible for verdict in self.plans)
        words = f"Report: {feasible} of {counted(len(self.plans), 'plan')} feasible"
        words += f", {counted(len(self.problems()), 'problem')}"
        if self.front_gap_bound is not None and self.proved:
            words += f", front gap at most {percent_up(self.front_gap_bound)}"
        return words

    def rows(self) -> list[Row]:
        """One dictionary for each plan, as `pandas.DataFrame` takes them."""
        rows: list[Row] = [
            {
                "plan": v.name,
                "cost": v.cost,
                "latency": v.latency,
                "feasible": v.feasible,
                "problems": len(v.problems),
            }
            for v in self.plans
        ]
        for row, rank in zip(rows, self.standings, strict=False):
            for name in ("pareto_optimal", "gap", "gap_bound", "joint_gap_bound"):
                row[name] = getattr(rank, name)
        return rows

    def problems(self) -> list[str]:
        """Every broken constraint, misstated value and false claim, as a sentence."""
        faults = [f"plan {v.name}: {problem}" for v in self.plans for problem in v.problems]
        return [*faults, *self.false_claims]

    def shortfalls(
        self,
        max_gap: float | None,
        min_hypervolume: float | None,
        max_front_gap: float | None = None,
    ) -> list[str]:
        """Where the plans are shown to miss these thresholds."""
        found = []
        for verdict, rank in zip(self.plans, self.standings, strict=True):
            better, how = (
                rank.beaten_by or rank.dominated_by,
                "beaten" if rank.beaten_by else "dominated",
            )
            if max_gap is not None and better and (rank.gap or 0) > max_gap:
                found.append(
                    f"plan {verdict.name}: its gap is {percent(rank.gap)}, above "
                    f"{percent(max_gap)}: {pair(verdict.point)} is {how} by {pair(better.point)}"
                )
        if max_front_gap is not None and (self.front_gap or 0) > max_front_gap:
            least = percent(self.front_gap)
            found.append(f"the front gap is at least {least}, above {percent(max_front_gap)}")
        scores = self.indicators
        if self.reference and max_gap is not None and not self.plans:
            found.append("there is no plan, but the instance is feasible")
        if scores and min_hypervolume is not None and scores.hypervolume_ratio < min_hypervolume:
            found.append(
                f"the hypervolume ratio is {scores.hypervolume_ratio:.4f}, below "
                f"{min_hypervolume}: {scores.points_found} of the {scores.points_total} reference "
                "points were found"
            )
        return found

    def doubts(
        self,
        max_gap: float | None,
        min_hypervolume: float | None,
        max_front_gap: float | None = None,
        require_proof: bool = False,
        require_certificate: bool = False,
    ) -> list[str]:
        """Where these thresholds are neither proved to be met nor shown to be missed.

        An unproved reference raises a doubt only with `require_proof`.
        """
        found = [
            f"plan {verdict.name}: its gap is only known to be at most {percent_up(rank.gap_bound)}"
            for verdict, rank in zip(self.plans, self.standings, strict=True)
            if max_gap is not None and (rank.gap_bound or 0) > max_gap >= (rank.gap or 0)
        ]
        bound = self.front_gap_bound or 0
        if max_front_gap is not None and bound > max_front_gap >= (self.front_gap or 0):
            found.append(f"the front gap is only known to be at most {percent_up(bound)}")
        if self.reference is None and (min_hypervolume is not None or not self.plans):
            found.append("the whole front is out of reach, so the set cannot be scored")
        if require_proof and self.unproved:
            found.append("a proof is required, but the reference is not proved for this instance")
        if require_certificate and not self.certified:
            found.append(NOT_CERTIFIED)
        if self.unfinished:
            found.append("a certificate could not be checked within the limits")
        return found

    def as_json(self) -> dict[str, Any]:
        """The report as `check --json` prints it."""
        entries = [_verdict_json(verdict) for verdict in self.plans]
        document: dict[str, Any] = {"ok": self.ok, "plans": entries, "notes": list(self.notes)}
        for entry, rank in zip(entries, self.standings, strict=False):
            entry["pareto_optimal"] = rank.pareto_optimal
            entry["dominated_by"] = rank.dominated_by and _plan_json(rank.dominated_by)
            if self.objective != "front":
                entry["beaten_by"] = rank.beaten_by and _plan_json(rank.beaten_by)
            for name in ("gap", "cost_gap", "latency_gap", "gap_bound", "joint_gap_bound"):
                entry[name] = _finite(getattr(rank, name))
        if self.standings or self.reference is not None:
            document |= {f.name: getattr(self.indicators, f.name, None) for f in fields(Indicators)}
            document |= {
                "objective": self.objective,
                "proved": self.proved,
                "basis": self.basis,
                "front_gap": _finite(self.front_gap),
                "front_gap_bound": _finite(self.front_gap_bound),
                "lines": [
                    {"cost": n.cost, "latency": n.latency, "value": n.value} for n in self.lines
                ],
            }
        if self.certified:
            document |= {"claim": self.claim, "tolerance": dict(self.tolerance or {})}
        return {**document, "certified": self.certified, "false_claims": list(self.false_claims)}


def _finite(value: float | None) -> float | None:
    return None if value == math.inf else value


def _plan_json(plan: Plan) -> dict[str, Any]:
    keys = ("period", "vehicle", "start", "customers", "end")
    routes = [
        {key: getattr(route, key) for key in keys} | ({"trip": route.trip} if route.trip else {})
        for route in plan.routes
    ]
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
        "penalties": verdict.penalties,
        "opening_costs": verdict.opening_costs,
        "closed_depots": list(verdict.closed_depots),
        "waiting": [asdict(wait) for wait in verdict.waiting],
        "unserved": [asdict(wait) for wait in verdict.unserved],
        "mismatches": [asdict(mismatch) for mismatch in verdict.mismatches],
        "warnings": list(verdict.warnings),
        "routes": [
            {
                "period": d.route.period,
                "vehicle": d.route.vehicle,
                "load": list(d.load),
                "credibility": d.credibility,
                "length": _finite(d.length),
                "cost": _finite(d.cost),
                "trip": d.route.trip or 1,
                "waiting": d.waiting,
                "back": _finite(d.back),
            }
            for d in verdict.drives
        ],
    }
