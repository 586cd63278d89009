"""Where evidence about the optima comes from: a solver, a certificate, or a file's own word."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from ...common.budget import Budget
from ...common.errors import located
from ...common.wording import counted, pair, plain
from ...instances import Bounds, Front, InputError, Instance, Line, Plan
from ...instances.results.fingerprint import difference
from ...instances.results.ids import with_known_ids
from ...instances.results.pareto import Point, covers, nondominated
from ...instances.sources.proved_fronts import proved_front
from ..feasibility import SolverFault, as_plans, require_valid, verdicts
from .claims import StatedBound
from .evidence import CERTIFICATE, FILE, ON_TRUST, SOLVER, Evidence, from_reference

PROOFS = ("optimal", "infeasible")
_NEGLIGIBLE = 1e-6  # a share of a value; the resolutions of our own solvers are finer
_ROUNDING = 1e-9  # a share of a solver's bound
_MOST_REMEMBERED = 64

# A test suite compares many results with one reference, which is then challenged only once.
_opinions: dict[tuple[Instance, str, tuple[Point, ...]], Front] = {}


def shipped(instance: Instance, points: Sequence[Point], objective: str) -> Evidence | None:
    """The front that the package has for this instance. `points` are those of feasible plans."""
    if (proved := proved_front(instance)) is None:
        return None
    try:
        reference = with_checked_plans(instance, proved.front)
    except InputError:  # the same problem under other ids, which the plans do not fit
        return None
    with located(f"the shipped front of {proved.name}"):
        _require_unrefuted(reference, points)
    note = (
        f"The reference is the front of {proved.name} that ships with reliefroute. Its plans were "
        f"checked here, but its certificate was not. This makes that again: {proved.command}"
    )
    evidence = from_reference(reference, objective, FILE)
    return replace(evidence, notes=(note, *(n for n in evidence.notes if n != ON_TRUST)))


def solved(instance: Instance, known: list[Plan], objective: str, budget: Budget) -> Evidence:
    """As much as our solvers can prove within the budget."""
    from ...solving.challenge import challenge

    outcome = challenge(instance, known, objective, budget)
    found = require_valid(instance, outcome.rivals)
    points = [plan.point for plan in known]
    for line in outcome.lines:
        for cost, latency in (*points, *found.points):
            if line.cost * cost + line.latency * latency < line.value * (1 - _ROUNDING):
                cause = f"the bound {plain(line.value)} cuts off the plan {pair((cost, latency))}."
                raise SolverFault(cause)
    if found.is_complete:
        return from_solver(instance, found, points, objective)
    evidence = from_reference(found, objective, SOLVER)
    return Evidence(
        found.plans,
        lines=outcome.lines,
        floors=outcome.floors,
        notes=(*outcome.notes, *evidence.notes),
        basis=SOLVER,
    )


def from_stopped_solver(front: Front) -> Evidence:
    """Its plans, and its bound if that holds for all plans."""
    bound, lines = StatedBound.of(front), []
    if bound and bound.limit == math.inf:
        lines.append(Line(float(bound.axis == 0), float(bound.axis == 1), bound.value))
    note = "The solver was stopped before it had a proof, so the gaps are only bounded."
    return Evidence(front.plans, lines=lines, notes=(note,), basis=SOLVER)


def from_solver(
    instance: Instance, front: Front, points: Sequence[Point], objective: str
) -> Evidence:
    """`front` was proved in this run. `points` are those of other feasible plans."""
    reference = with_checked_plans(instance, front)
    _require_unrefuted(reference, points)
    return from_reference(reference, objective, SOLVER)


def from_bounds(instance: Instance, bounds: Bounds, budget: Budget) -> Evidence:
    from ..certificates.verifying import verified_lines

    require_same_instance(instance, bounds, "these bounds were")
    lines = verified_lines(instance, bounds, budget)
    note = f"The certificates of {counted(len(lines), 'line')} were checked, and they hold."
    if unfinished := len(lines) < len(bounds.lines):
        note = (
            f"Only {len(lines)} of {counted(len(bounds.lines), 'line')} could be checked within "
            "the time and memory limits. The others are not used."
        )
    return Evidence(
        lines=lines,
        notes=(note,),
        unfinished=unfinished,
        basis=CERTIFICATE,
        certified=bool(lines) and not unfinished,
    )


def from_file(
    instance: Instance,
    saved: Front,
    points: Sequence[Point],
    objective: str,
    second_opinion: Callable[[Front], Front],
) -> Evidence:
    """A saved front, once its claim to be optimal or infeasible has been put to the test."""
    require_same_instance(instance, saved, "this reference was")
    reference = with_checked_plans(instance, saved)
    _require_unrefuted(reference, points)
    if reference.status not in PROOFS:
        return from_reference(reference, objective, FILE)
    opinion = second_opinion(reference)
    _require_unrefuted(reference, opinion.points)
    # A file could hide better plans behind a coarse resolution, so those join the reference.
    hidden = [
        plan
        for plan in opinion
        if not _is_matched(plan.point, reference, [_NEGLIGIBLE * value for value in plan.point])
    ]
    reference = replace(reference, plans=nondominated([*reference, *hidden], lambda p: p.point))
    return from_reference(reference, objective, SOLVER if opinion.status in PROOFS else FILE)


def opinion_on(instance: Instance, reference: Front, budget: Budget) -> Front:
    from ...solving.challenge import second_opinion

    key = instance, reference.objective, tuple(reference.points)
    if (opinion := _opinions.get(key)) is None:
        budget.report("testing the reference's claim")
        opinion = second_opinion(instance, reference.plans, reference.objective, budget)
        require_valid(instance, opinion)
        if len(_opinions) >= _MOST_REMEMBERED:
            _opinions.clear()
        if not budget.spent:
            _opinions[key] = opinion
    return opinion


def require_same_instance(instance: Instance, saved: Front | Bounds, subject: str) -> None:
    if saved.fingerprint and (other := difference(saved.fingerprint, instance)):
        raise InputError(f"{subject} made for {other}")


def with_checked_plans(instance: Instance, reference: Front) -> Front:
    """The reference with its nondominated plans, and their recomputed values."""
    report = verdicts(instance, with_known_ids(instance, reference))
    if problems := report.problems():
        raise InputError(f"not a valid reference for this instance: {problems[0]}")
    plans = nondominated(as_plans(report), lambda plan: plan.point)
    if not plans and reference.status != "infeasible":
        raise InputError("the reference has no plans")
    if plans and reference.status == "infeasible":
        raise InputError("the reference claims to be infeasible, but holds a feasible plan")
    return replace(reference, plans=plans)


def _require_unrefuted(reference: Front, feasible: Sequence[Point]) -> None:
    if reference.status not in PROOFS:
        return
    slack = [(reference.resolution or {}).get(name, 0.0) for name in ("cost", "latency")]
    if missed := [point for point in feasible if not _is_matched(point, reference, slack)]:
        others = f" and {len(missed) - 1} more" if len(missed) > 1 else ""
        raise InputError(
            f"the reference claims to be {reference.status}, but that is false for this instance "
            f"and these rules: it misses the feasible point {pair(missed[0])}{others}"
        )


def _is_matched(point: Point, reference: Front, slack: Sequence[float]) -> bool:
    """Whether a plan of the reference is as good, in the objectives that it speaks of."""
    cost = math.inf if reference.objective == "latency" else point[0] + slack[0]
    latency = math.inf if reference.objective == "cost" else point[1] + slack[1]
    return any(covers(plan.point, (cost, latency)) for plan in reference)
