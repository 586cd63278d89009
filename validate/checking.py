"""`check`: plans against the constraints and, on request, against the optima."""

from collections.abc import Sequence
from dataclasses import replace

from ..common.budget import Budget, Progress
from ..common.bulk import collector_paused
from ..common.wording import pair, plain
from ..instances import Front, InputError, Instance, Plan
from ..instances.ids import require_known_ids
from ..instances.pareto import Point, covers, nondominated
from ..instances.plan import as_front
from .constraints.checker import Checker
from .optimality.quality import Standing, indicators, relative_gap, standing
from .report import Report

Plans = Front | Plan | Sequence[Plan]


class SolverFault(RuntimeError):
    """One of our own solvers returned a plan that the validator rejects."""


def check(
    instance: Instance,
    plans: Plans,
    *,
    exact: bool = False,
    against: Front | None = None,
    time_limit: float | None = 60,
    progress: Progress | None = None,
) -> Report:
    """Check every plan against every constraint, and recompute its values.

    With `exact`, also solve the instance, for at most `time_limit` seconds, and compare.
    With `against`, compare with that front; its plans are checked first.
    """
    if exact and against is not None:
        raise InputError("compare with the exact front or with a given one, not both")
    front = as_front(plans)
    require_known_ids(instance, front.plans)
    checker = Checker(instance)
    with collector_paused():
        report = Report(tuple(checker.verdict(p, p.name or str(i)) for i, p in enumerate(front, 1)))
    if exact:
        report = _against_optima(instance, report, Budget(time_limit, progress))
    elif against is not None:
        report = _against_front(report, _trusted(instance, against, report.points))
    return replace(report, notes=report.notes + tuple(false_claims(front, report)))


def certify(instance: Instance, front: Front) -> Front:
    """Return `front` if all its plans pass. Every command calls this before it shows a plan."""
    if problems := check(instance, front).problems():
        raise SolverFault(f"{front.method or 'a solver'} returned an invalid plan: {problems[0]}")
    return front


def as_plans(report: Report) -> list[Plan]:
    """The plans whose routes are feasible, with their recomputed values."""
    return [
        Plan([replace(d.route, arrivals=d.arrivals) for d in v.drives], v.cost, v.latency, v.name)
        for v in report.plans
        if v.point
    ]


def _trusted(instance: Instance, reference: Front, points: Sequence[Point]) -> Front:
    """A reference is only as good as its plans, and cannot be complete if it misses a point."""
    report = check(instance, reference)
    if problems := report.problems():
        raise InputError(f"not a valid reference for this instance: {problems[0]}")
    plans = nondominated(as_plans(report), lambda plan: plan.point)
    if not plans and not reference.is_complete:
        raise InputError("the reference has no plans")
    slack = [(reference.resolution or {}).get(name, 0) for name in ("cost", "latency")]
    for cost, latency in points if reference.is_complete else ():
        if not any(covers(plan.point, (cost + slack[0], latency + slack[1])) for plan in plans):
            raise InputError(
                f"the reference claims to be {reference.status}, but misses the feasible point "
                f"{pair((cost, latency))}; it may belong to another instance or other rules"
            )
    return replace(reference, plans=plans)


def _against_front(report: Report, reference: Front) -> Report:
    # A plan that another plan of the same set beats is not optimal, whatever the reference holds.
    rivals = reference.plans
    if not reference.is_complete:
        rivals = nondominated([*rivals, *as_plans(report)], lambda plan: plan.point)
    standings = [
        standing(verdict.point, rivals, reference.is_complete) if verdict.point else Standing(False)
        for verdict in report.plans
    ]
    notes = _resolution_notes(reference)
    if not reference.is_complete:
        notes.append("The reference is no proved, complete front: the true gaps may be larger.")
    scores = indicators(report.points, reference.points) if reference.plans else None
    return _with_standings(
        replace(report, indicators=scores, reference=reference), standings, notes
    )


def _with_standings(report: Report, standings: list[Standing], notes: list[str]) -> Report:
    ranks = (
        rank if verdict.feasible else replace(rank, pareto_optimal=False)
        for verdict, rank in zip(report.plans, standings, strict=True)
    )
    return replace(report, standings=tuple(ranks), notes=tuple(notes))


def _resolution_notes(reference: Front) -> list[str]:
    return [
        f"The reference does not tell apart {name} values within {plain(step)} of each other."
        for name, step in (reference.resolution or {}).items()
    ]


def _against_optima(instance: Instance, report: Report, budget: Budget) -> Report:
    from ..model.challenge import challenge, front_within_reach

    known = as_plans(report)
    with budget:
        front = front_within_reach(instance, budget)
        if front.is_complete:
            return _against_front(
                report, _trusted(instance, certify(instance, front), report.points)
            )
        outcome = challenge(instance, [*known, *front.plans], report.points, budget)
    rivals = certify(instance, outcome.rivals).plans
    standings = []
    for verdict in report.plans:
        if verdict.point is None:
            standings.append(Standing(False))
            continue
        floor, settled = outcome.floors[verdict.point]
        rank = standing(verdict.point, rivals, settled)
        if not settled:
            rank = replace(rank, gap_bound=max(map(relative_gap, verdict.point, floor)))
        standings.append(rank)
    notes = ["The whole front is out of reach, so each plan was challenged on its own."]
    notes += [outcome.rivals.reason] if outcome.rivals.reason else []
    notes += _resolution_notes(outcome.rivals)
    return _with_standings(replace(report, interrupted=budget.interrupted), standings, notes)


def false_claims(front: Front, report: Report) -> list[str]:
    """Where the file's own status is contradicted."""
    scores = report.indicators
    if front.status == "infeasible" and (scores or report.points):
        return ["The status says infeasible, but the instance has a feasible plan."]
    if front.status != "optimal":
        return []
    if any(rank.dominated_by for rank in report.standings):
        return ["The status says optimal, but a plan is dominated."]
    if front.objective == "front" and scores and scores.points_found < scores.points_total:
        return ["The status says optimal, but points of the front are missing."]
    if front.objective != "front" and report.reference:
        end = report.reference[0 if front.objective == "cost" else -1].point
        if not any(covers(point, end) for point in report.points):
            return [f"The status says optimal, but {pair(end)} has a lower {front.objective}."]
    return []
