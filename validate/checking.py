"""`check`: plans against the constraints and, on request, against the optima."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from ..common.budget import Budget, Progress
from ..common.errors import choice, shown
from ..common.files import PathLike
from ..instances import Bounds, Front, InputError, Instance, Plan
from ..instances.results.fingerprint import difference
from ..instances.results.ids import with_known_ids
from ..instances.results.plan import OBJECTIVES, as_front
from .added_rows import AddedRules, Extension, with_own_claims
from .feasibility import SolverFault, as_plans, require_valid, verdicts
from .optimality import sources
from .optimality.claims import contradictions, has_claims
from .optimality.evidence import Evidence
from .optimality.judging import judged
from .report import Report

__all__ = ["Plans", "SolverFault", "as_plans", "certify", "check", "false_claims"]

certify = require_valid  # its released name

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
    certificate: PathLike | None = None,
    reference: bool = False,
    extend: Extension | None = None,
) -> Report:
    """Check every plan against every constraint, recompute its values, and say how good it is.

    Args:
        instance: The problem.
        plans: One plan, a list of plans or a front.
        exact: Solve the instance and compare. Where the front is out of reach, prove bounds.
            For the paper's Table 6, the fronts that ship with the package are used.
        against: Compare with these bounds, whose certificates are checked first, or with this
            front. A front that claims to be optimal is solved again if that is quick, and is
            otherwise challenged briefly.
        objective: "cost" or "latency" to measure gaps in that objective alone.
        time_limit: Seconds for solving or for checking certificates, or None for no limit.
        progress: Is called with a line of text now and then.
        certificate: A file that `solve` saved. It is to prove the claims of `against` if that is
            given, and otherwise those of `plans`. If it does, the report is `certified`.
        reference: Check the certificate with the reference checker, which is short and slow.
        extend: Adds rows to the Pyomo model, as for `solve`. Each plan must obey those too, and
            `exact` and `against` are about the model with them.

    Returns:
        A verdict for each plan and, with `exact` or `against`, its gaps.

    Raises:
        InputError: If a plan names an unknown id, or `against` or `certificate` is damaged or
            not valid for this instance.

    Examples:
        >>> from reliefroute import check, example, table5
        >>> [verdict.routes_feasible for verdict in check(example(), table5()).plans]
        [True, True, True, False]
    """
    choice("objective", objective, OBJECTIVES)
    if not isinstance(against, Front | Bounds | None):
        raise InputError(f"expected a Front or Bounds, found {shown(against)}", "against")
    if exact and against is not None:
        raise InputError("compare with the exact front or with a given one, not both")
    if certificate is not None and (exact or isinstance(against, Bounds)):
        raise InputError("it goes with a saved front, and not with exact or bounds", "certificate")
    if reference and certificate is None:
        raise InputError("the reference checker needs a certificate", "reference")
    if extend is not None and certificate is not None:
        raise InputError("no certificate can speak of the added rows", "extend")
    rules = None if extend is None else AddedRules(instance, extend)
    front, report = _validated(instance, plans, rules)
    if not exact and against is None and certificate is None:
        return _concluded(instance, front, report, None, objective)
    with Budget(time_limit, progress) as budget:
        if certificate is not None and not isinstance(against, Bounds):
            from .optimality.certified import from_certificate  # this loads numba

            subject, known = _to_certify(instance, front, against), as_plans(report)
            evidence = from_certificate(
                instance, certificate, subject, known, objective, budget, reference
            )
        elif rules and not isinstance(against, Bounds):
            evidence = rules.evidence(against, report.points, objective, budget)
        elif against is None:
            evidence = sources.shipped(instance, report.points, objective) or sources.solved(
                instance, as_plans(report), objective, budget
            )
        elif isinstance(against, Bounds):
            evidence = sources.from_bounds(instance, against, budget)
        else:
            opinion = partial(sources.opinion_on, instance, budget=budget)
            evidence = sources.from_file(instance, against, report.points, objective, opinion)
    evidence = replace(evidence, interrupted=budget.interrupted)
    return _concluded(instance, front, report, evidence, objective)


def _validated(instance: Instance, plans: Plans, rules: AddedRules | None) -> tuple[Front, Report]:
    front = with_known_ids(instance, as_front(plans))
    report = verdicts(instance, front)
    return (with_own_claims(front), rules.applied_to(report)) if rules else (front, report)


def _to_certify(instance: Instance, plans: Front, against: Front | None) -> Front:
    if against is not None:
        sources.require_same_instance(instance, against, "this reference was")
        sources.with_checked_plans(instance, against)
        return with_known_ids(instance, against)
    if plans.fingerprint and difference(plans.fingerprint, instance):
        return Front([replace(plan, proved=None) for plan in plans])
    return plans


def compare(
    instance: Instance, plans: Plans, solved: Front | None, rules: AddedRules | None = None
) -> Report:
    """Like `check`, against a front that one of our solvers has just proved, if there is one."""
    (front, report), evidence = _validated(instance, plans, rules), None
    if solved is not None:
        evidence = sources.from_solver(instance, solved, report.points, "front")
    return _concluded(instance, front, report, evidence, "front")


def _concluded(
    instance: Instance, front: Front, report: Report, evidence: Evidence | None, objective: str
) -> Report:
    """The report with its gaps, and with what contradicts the claims of `front`."""
    known = as_plans(report) if has_claims(front) or evidence else []
    if evidence:
        report = judged(report, known, evidence, objective)
        known += evidence.plans
    report = replace(report, notes=report.notes + _misreadings(front, report))
    false = evidence.false_claims if evidence else ()
    if (
        has_claims(front)
        and front.fingerprint
        and (other := difference(front.fingerprint, instance))
    ):
        note = f"These plans were made for {other}, so what they claim to prove is ignored."
        report = replace(report, notes=(*report.notes, note))
    else:
        no_plan = bool(evidence and evidence.no_plan)
        false = tuple(dict.fromkeys([*false, *contradictions(front, report.plans, known, no_plan)]))
    if false and report.certified:
        notes = tuple(note for note in report.notes if not note.startswith("Certified"))
        report = replace(report, notes=notes, certified=False, claim=None, tolerance=None)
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
