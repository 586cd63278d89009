"""`check`: plans against the constraints and, on request, against the optima."""

from collections.abc import Sequence
from dataclasses import replace

from ..common.budget import Budget, Progress
from ..common.bulk import collector_paused
from ..common.errors import choice
from ..common.wording import pair, plain
from ..instances import Bounds, Front, InputError, Instance, Plan
from ..instances.fingerprint import difference
from ..instances.ids import with_known_ids
from ..instances.pareto import Point, covers, nondominated
from ..instances.plan import OBJECTIVES, as_front
from .constraints.checker import Checker
from .optimality.claims import contradictions
from .optimality.evidence import Evidence, from_reference
from .optimality.judging import judged
from .report import Report

Plans = Front | Plan | Sequence[Plan]


class SolverFault(RuntimeError):
    """One of our own solvers returned a result that the validator rejects."""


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
        against: Compare with this front, whose plans are checked first, or with these bounds,
            whose certificates are checked first.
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
    report = _verdicts(instance, front)
    has_claims = front.status or front.bound or any(plan.proved for plan in front)
    own = as_plans(report) if has_claims or exact or against is not None else []
    evidence = None
    if isinstance(against, Bounds):
        _require_same_instance(instance, against, "these bounds were")
        with Budget(time_limit, progress) as budget:
            evidence = _verified(instance, against, budget)
    elif against is not None:
        _require_same_instance(instance, against, "this reference was")
        evidence = from_reference(_trusted(instance, against, report.points), objective)
    elif exact:
        with Budget(time_limit, progress) as budget:
            evidence = _solved(instance, own, objective, budget)
    if evidence:
        report = judged(report, own, evidence, objective)
        own += evidence.plans
    report = replace(report, notes=report.notes + _misreadings(front, report))

    if has_claims and front.fingerprint and (other := difference(front.fingerprint, instance)):
        note = f"These plans were made for {other}, so what they claim to prove is ignored."
        return replace(report, notes=(*report.notes, note))
    false = tuple(contradictions(front, report.plans, own, bool(evidence and evidence.no_plan)))
    return replace(report, notes=report.notes + false, false_claims=false)


def certify(instance: Instance, front: Front) -> Front:
    """Return `front` if all its plans pass. Every command calls this before it shows a plan."""
    if problems := check(instance, replace(front, fingerprint=None)).problems():
        raise SolverFault(f"{front.method or 'a solver'} returned an invalid plan: {problems[0]}")
    return front


def as_plans(report: Report) -> list[Plan]:
    """The plans whose routes are feasible, with their recomputed values."""
    return [
        Plan([replace(d.route, arrivals=d.arrivals) for d in v.drives], v.cost, v.latency, v.name)
        for v in report.plans
        if v.point
    ]


def false_claims(front: Front, report: Report) -> list[str]:
    """Where the file's own status is contradicted. `report` is the result of checking `front`."""
    return list(report.false_claims)


def _verdicts(instance: Instance, front: Front) -> Report:
    checker = Checker(instance)
    with collector_paused():
        return Report(tuple(checker.verdict(p, p.name or str(i)) for i, p in enumerate(front, 1)))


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


def _require_same_instance(instance: Instance, saved: Front | Bounds, subject: str) -> None:
    if saved.fingerprint and (other := difference(saved.fingerprint, instance)):
        raise InputError(f"{subject} made for {other}")


def _trusted(instance: Instance, reference: Front, points: Sequence[Point]) -> Front:
    """A reference is only as good as its plans, and cannot be optimal if it misses a point."""
    report = _verdicts(instance, with_known_ids(instance, reference))
    if problems := report.problems():
        raise InputError(f"not a valid reference for this instance: {problems[0]}")
    plans = nondominated(as_plans(report), lambda plan: plan.point)
    if not plans and reference.status != "infeasible":
        raise InputError("the reference has no plans")
    if plans and reference.status == "infeasible":
        raise InputError("the reference claims to be infeasible, but holds a feasible plan")
    slack = [(reference.resolution or {}).get(name, 0) for name in ("cost", "latency")]
    if reference.status == "optimal" and reference.objective != "front":
        slack[reference.objective == "cost"] = float("inf")
    for cost, latency in points if reference.status in ("optimal", "infeasible") else ():
        if not any(covers(plan.point, (cost + slack[0], latency + slack[1])) for plan in plans):
            raise InputError(
                f"the reference claims to be {reference.status}, but misses the feasible point "
                f"{pair((cost, latency))}; it may belong to another instance or other rules"
            )
    return replace(reference, plans=plans)


def _verified(instance: Instance, bounds: Bounds, budget: Budget) -> Evidence:
    from .certificates.verifying import summary, verified_lines

    lines = verified_lines(instance, bounds, budget)
    return Evidence(
        lines=lines,
        notes=(summary(bounds, lines),),
        interrupted=budget.interrupted,
        unfinished=len(lines) < len(bounds.lines),
    )


def _solved(instance: Instance, known: list[Plan], objective: str, budget: Budget) -> Evidence:
    from ..model.challenge import challenge

    outcome = challenge(instance, known, objective, budget)
    found = certify(instance, outcome.rivals)
    points = [plan.point for plan in known]
    for line in outcome.lines:
        for cost, latency in (*points, *found.points):
            if line.cost * cost + line.latency * latency < line.value * (1 - 1e-9):
                cause = f"the bound {plain(line.value)} cuts off the plan {pair((cost, latency))}."
                raise SolverFault(cause)
    if found.is_complete:
        evidence = from_reference(_trusted(instance, found, points), objective)
    else:
        evidence = from_reference(found, objective)
        evidence = replace(evidence, reference=None, lines=outcome.lines, floors=outcome.floors)
    notes = (*outcome.notes, *evidence.notes)
    return replace(evidence, unproved=None, notes=notes, interrupted=budget.interrupted)
