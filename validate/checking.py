"""`check`: plans against the constraints and, on request, against the optima."""

from collections.abc import Sequence
from dataclasses import replace

from ..common.budget import Budget, Progress
from ..common.errors import choice
from ..instances import Bounds, Front, InputError, Instance, Plan
from ..instances.results.fingerprint import difference
from ..instances.results.ids import with_known_ids
from ..instances.results.plan import OBJECTIVES, as_front
from .feasibility import SolverFault, as_plans, certify, verdicts
from .optimality import sources
from .optimality.claims import contradictions
from .optimality.evidence import Evidence
from .optimality.judging import judged
from .report import Report

__all__ = ["Plans", "SolverFault", "as_plans", "certify", "check", "false_claims"]

Plans = Front | Plan | Sequence[Plan]


def check(
    instance: Instance,
    plans: Plans,
    *,
    exact: bool = False,
    against: Front | Bounds | None = None,
    objective: str = "front",
    time_limit: float | None = 60,
    progress: Progress | None = None,
) -> Report:
    """Check every plan against every constraint, recompute its values, and say how good it is.

    Args:
        instance: The problem.
        plans: One plan, a list of plans or a front.
        exact: Solve the instance and compare. Where the front is out of reach, prove bounds.
        against: Compare with these bounds, whose certificates are checked first, or with this
            front. A front that claims to be optimal is solved again if that is quick, and is
            otherwise challenged briefly.
        objective: "cost" or "latency" to measure gaps in that objective alone.
        time_limit: Seconds for solving or for checking certificates, or None for no limit.
        progress: Is called with a line of text now and then.

    Returns:
        A verdict for each plan and, with `exact` or `against`, its gaps.

    Raises:
        InputError: If a plan names an unknown id, or `against` is not valid for this instance.

    Example:
        >>> from reliefroute import check, example, table5
        >>> [verdict.routes_feasible for verdict in check(example(), table5()).plans]
        [True, True, True, False]
    """
    choice("objective", objective, OBJECTIVES)
    if exact and against is not None:
        raise InputError("compare with the exact front or with a given one, not both")
    front = with_known_ids(instance, as_front(plans))
    report = verdicts(instance, front)
    if not exact and against is None:
        return _concluded(instance, front, report, None, objective)
    with Budget(time_limit, progress) as budget:
        if against is None:
            evidence = sources.solved(instance, as_plans(report), objective, budget)
        elif isinstance(against, Bounds):
            evidence = sources.from_bounds(instance, against, budget)
        else:
            evidence = sources.from_file(instance, against, report.points, objective, budget)
    evidence = replace(evidence, interrupted=budget.interrupted)
    return _concluded(instance, front, report, evidence, objective)


def compare(instance: Instance, plans: Plans, solved: Front | None) -> Report:
    """Like `check`, against a front that one of our solvers has just proved, if there is one."""
    front = with_known_ids(instance, as_front(plans))
    report, evidence = verdicts(instance, front), None
    if solved is not None:
        evidence = sources.from_solver(instance, solved, report.points, "front")
    return _concluded(instance, front, report, evidence, "front")


def _concluded(
    instance: Instance, front: Front, report: Report, evidence: Evidence | None, objective: str
) -> Report:
    """The report with its gaps, and with what contradicts the claims of `front`."""
    has_claims = front.status or front.bound or any(plan.proved for plan in front)
    known = as_plans(report) if has_claims or evidence else []
    if evidence:
        report = judged(report, known, evidence, objective)
        known += evidence.plans
    report = replace(report, notes=report.notes + _misreadings(front, report))
    if has_claims and front.fingerprint and (other := difference(front.fingerprint, instance)):
        note = f"These plans were made for {other}, so what they claim to prove is ignored."
        return replace(report, notes=(*report.notes, note))
    false = tuple(contradictions(front, report.plans, known, bool(evidence and evidence.no_plan)))
    return replace(report, notes=report.notes + false, false_claims=false)


def false_claims(front: Front, report: Report) -> list[str]:
    """Where the file's own status is contradicted. `report` is the result of checking `front`."""
    return list(report.false_claims)


def _misreadings(front: Front, report: Report) -> tuple[str, ...]:
    """Where depots share their ids with customers, a listed depot passes for a customer."""
    for plan, verdict in zip(front, report.plans, strict=True):
        ends = [
            (r.customers[0], r.customers[-1]) == (r.start, r.end)
            for r in plan.routes
            if r.customers
        ]
        if ends and all(ends) and any(fault.constraint == "3" for fault in verdict.violations):
            return (
                f"Every route of plan {verdict.name} begins and ends with its depots' ids, which "
                "are read as customers. List only the customers.",
            )
    return ()
