"""Evidence from a certificate of optimality, and what it makes of a front's claims."""

import math
from collections.abc import Sequence
from dataclasses import replace

from ...common.arguments import argument
from ...common.budget import Budget, Stopped
from ...common.errors import InputError, TooHard, located
from ...common.files import PathLike
from ...instances import Front, Instance, Line, Plan
from ...instances.formats.json import json_certificate
from ...instances.problem.features import require_support
from ...instances.results.fingerprint import difference
from ...instances.results.ids import with_known_ids
from ...instances.results.pareto import nondominated
from ..certificates import reference
from ..certificates.claims import Proved
from ..certificates.verifying import verify_trees
from ..feasibility import as_plans, verdicts
from . import sources
from .claims import contradictions, has_claims
from .evidence import CERTIFICATE, UNPROVED, Evidence, from_reference


def from_certificate(
    instance: Instance,
    path: PathLike,
    subject: Front,
    others: Sequence[Plan],
    objective: str,
    budget: Budget,
    by_reference: bool = False,
) -> Evidence:
    """`subject` is the front whose claims are in question, and `others` are feasible plans."""
    require_support("check", "a certificate", instance)
    try:
        with located(file=path):
            return _checked(instance, path, subject, others, objective, budget, by_reference)
    except Stopped:
        why = (
            "it was interrupted"
            if budget.interrupted
            else f"time ran out; raise {argument('time_limit')}"
        )
    except (TooHard, MemoryError) as limit:
        why = (
            isinstance(limit, TooHard) and str(limit)
        ) or "memory ran out; raise RELIEFROUTE_MEMORY_GB"
    note = f"The check of the certificate did not end: {why}."
    return Evidence(notes=(note,), unproved=UNPROVED, unfinished=True, basis=None)


def _checked(
    instance: Instance,
    path: PathLike,
    subject: Front,
    others: Sequence[Plan],
    objective: str,
    budget: Budget,
    by_reference: bool,
) -> Evidence:
    budget.report("reading the certificate")
    certificate = json_certificate.read(path, budget)
    own = certificate.front
    if own.fingerprint and (other := difference(own.fingerprint, instance)):
        raise InputError(f"this certificate was made for {other}")
    report = verdicts(instance, with_known_ids(instance, own))
    if problems := report.problems():
        raise InputError(f"one of its plans is not valid for this instance: {problems[0]}")
    proved = Proved(instance, certificate)
    scales = zip(reference.OBJECTIVES, proved.scales, strict=True)
    resolution = {name: float(scale.resolution) for name, scale in scales if scale.resolution}

    # Plans that claim nothing are held to the claim that the certificate was made for.
    claim = replace(subject, resolution=resolution or None)
    if not has_claims(subject):
        claim = replace(claim, status=own.status, objective=own.objective)
    checked = verdicts(instance, subject)
    passed = [plan for plan, verdict in zip(subject, checked.plans, strict=True) if verdict.point]
    marked = [replace(p, proved=q.proved) for p, q in zip(as_plans(checked), passed, strict=True)]
    known = [*marked, *as_plans(report), *others]

    def refuted_by(plans: Sequence[Plan]) -> Evidence | None:
        false = tuple(contradictions(claim, checked.plans, plans, no_plan=False))
        best = nondominated(plans, lambda plan: plan.point)
        return Evidence(best, unproved=UNPROVED, basis=None, false_claims=false) if false else None

    refutation = refuted_by(known)
    if refutation and has_claims(subject):
        return refutation
    stated = (
        None
        if refutation or (claim.status == "optimal" and not marked)
        else proved.claim(replace(claim, plans=marked))
    )
    missed = stated and proved.missed(stated)
    try:
        if missed and has_claims(subject):
            raise InputError(
                f"it does not rule out plans of up to {reference.pair(missed)}, as is claimed"
            )
        if by_reference:
            proved.check_by_reference(budget)
        else:
            verify_trees(instance, certificate, budget)
    except InputError:
        # A certificate that fails shows nothing. A better plan would show the claim to be false.
        if subject.status in sources.PROOFS:
            opinion = sources.opinion_on(instance, replace(subject, plans=marked), budget)
            if refutation := refuted_by([*known, *opinion]):
                return refutation
        raise

    evidence = _from_boxes(proved, known, claim, objective)
    if missed or not (stated and stated.statements and checked.ok):
        note = "The certificate holds, but it does not show these plans to be optimal."
        return replace(evidence, notes=(*evidence.notes, note))
    checker = "by the reference checker" if by_reference else "here"
    note = f"Certified: {stated}. The certificate was checked {checker}, without any solver."
    notes, words = (note, *evidence.notes), str(stated)
    return replace(evidence, notes=notes, certified=True, claim=words, tolerance=stated.tolerance)


def _from_boxes(proved: Proved, known: list[Plan], claim: Front, objective: str) -> Evidence:
    best = nondominated(known, lambda plan: plan.point)
    front = Front(best, "optimal" if best else "infeasible", resolution=claim.resolution)
    evidence, whole = from_reference(front, objective, CERTIFICATE), proved.claim(front)
    if not proved.missed(whole):
        return evidence

    def floor(axis: int, point: reference.Point) -> float:
        """A value that no plan is below, while it is no worse than `point` on the other axis."""
        own, limit = (
            proved.scales[axis].below(point[axis]),
            proved.scales[1 - axis].up_to(point[1 - axis]),
        )
        if proved.covers((limit, own) if axis else (own, limit)):
            return float(point[axis])
        return float(max((box[axis] for box in proved.boxes if box[1 - axis] >= limit), default=0))

    ends = whole.points or [(math.inf, math.inf)]
    least_cost, least_latency = floor(0, (ends[0][0], math.inf)), floor(1, (math.inf, ends[-1][1]))
    points = zip(known, proved.claim(Front(known)).points, strict=True)
    return replace(
        evidence,
        reference=None,
        lines=[Line(1, 0, least_cost), Line(0, 1, least_latency)],
        floors={plan.point: (floor(0, point), floor(1, point)) for plan, point in points},
    )
