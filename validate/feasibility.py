"""Many plans against the constraints, and the gate that every solver's result must pass."""

from dataclasses import replace

from ..common.bulk import collector_paused
from ..instances import Front, Instance, Plan
from ..instances.results.ids import with_known_ids
from .constraints.checker import Checker
from .optimality.claims import contradictions, has_claims
from .report import Report


class SolverFault(RuntimeError):
    """One of our own solvers returned a result that the validator rejects."""


def verdicts(instance: Instance, front: Front) -> Report:
    """All ids must be known."""
    checker = Checker(instance)
    with collector_paused():
        return Report(tuple(checker.verdict(p, p.name or str(i)) for i, p in enumerate(front, 1)))


def as_plans(report: Report) -> list[Plan]:
    """The plans whose routes are feasible, with their recomputed values."""
    return [
        Plan([replace(d.route, arrivals=d.arrivals) for d in v.drives], v.cost, v.latency, v.name)
        for v in report.plans
        if v.point
    ]


def require_valid(instance: Instance, front: Front) -> Front:
    """Return `front` if all its plans pass. Every command calls this before it shows a plan."""
    report = verdicts(instance, with_known_ids(instance, front))
    known = as_plans(report) if has_claims(front) else []
    false_claims = contradictions(front, report.plans, known, no_plan=False)
    if problems := [*report.problems(), *false_claims]:
        raise SolverFault(f"{front.method or 'a solver'} returned an invalid plan: {problems[0]}")
    return front
