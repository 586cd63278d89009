"""Evidence from a certificate of optimality, and what it makes of a front's claims."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...common.budget import Budget, Stopped
from ...common.errors import InputError, TooHard, located
from ...common.files import PathLike
from ...common.wording import counted, pair, plain
from ...instances import Front, Instance, Line, Plan
from ...instances.formats.json import json_certificate
from ...instances.results.fingerprint import difference
from ...instances.results.ids import with_known_ids
from ...instances.results.pareto import Point, nondominated
from ..certificates.corners import Scale, claimed_corners, dominating, is_covered, scales
from ..certificates.data import periods_of
from ..certificates.verifying import verify_trees
from ..feasibility import as_plans, verdicts
from . import sources
from .claims import StatedBound, contradictions, has_claims
from .evidence import CERTIFICATE, UNPROVED, Evidence, from_reference

_NAMES = ("cost", "latency")


def from_certificate(
    instance: Instance,
    path: PathLike,
    subject: Front,
    others: Sequence[Plan],
    objective: str,
    budget: Budget,
) -> Evidence:
    """`subject` is the front whose claims are in question, and `others` are feasible plans."""
    try:
        with located(file=path):
            return _checked(instance, path, subject, others, objective, budget)
    except Stopped:
        why = "it was interrupted" if budget.interrupted else "time ran out; raise --time-limit"
    except (TooHard, MemoryError):
        why = "memory ran out; raise RELIEFROUTE_MEMORY_GB"
    note = f"The check of the certificate did not end: {why}."
    return Evidence(notes=(note,), unproved=UNPROVED, unfinished=True, basis=None)


def _checked(
    instance: Instance,
    path: PathLike,
    subject: Front,
    others: Sequence[Plan],
    objective: str,
    budget: Budget,
) -> Evidence:
    budget.report("reading the certificate")
    certificate = json_certificate.read(path, budget)
    own = certificate.front
    if own.fingerprint and (other := difference(own.fingerprint, instance)):
        raise InputError(f"this certificate was made for {other}")
    report = verdicts(instance, with_known_ids(instance, own))
    if problems := report.problems():
        raise InputError(f"one of its plans is not valid for this instance: {problems[0]}")
    periods = periods_of(instance)
    scale = scales(periods, certificate)
    resolution = {n: s.step for n, s in zip(_NAMES, scale, strict=True) if s.step and not s.is_grid}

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
    boxes = np.array([box for tree in certificate.trees for box in tree.boxes]).reshape(-1, 2)
    corners = claimed_corners(replace(claim, plans=marked), *scale)
    missed = next((corner for corner in corners if not is_covered(corner, boxes)), None)
    try:
        if missed and has_claims(subject):
            raise InputError(f"it does not rule out plans of up to {pair(missed)}, as is claimed")
        verify_trees(instance, periods, certificate, budget)
    except InputError:
        # A certificate that fails shows nothing. A better plan would show the claim to be false.
        if subject.status in sources.PROOFS:
            opinion = sources.opinion_on(instance, replace(subject, plans=marked), budget)
            if refutation := refuted_by([*known, *opinion]):
                return refutation
        raise

    evidence = _from_boxes(boxes, scale, known, claim, objective)
    if missed or refutation or not (has_claims(claim) and checked.ok):
        note = "The certificate holds, but it does not show these plans to be optimal."
        return replace(evidence, notes=(*evidence.notes, note))
    tolerance = _tolerance(replace(claim, plans=marked), scale)
    words = _in_words(replace(claim, plans=marked), tolerance)
    note = f"Certified: {words}. The certificate was checked here, without any solver."
    notes = (note, *evidence.notes)
    return replace(evidence, notes=notes, certified=True, claim=words, tolerance=tolerance)


def _tolerance(claim: Front, scale: tuple[Scale, Scale]) -> dict[str, float]:
    """For each objective, the most by which a plan may beat a claimed value."""
    values = [[point[axis] for point in claim.points] for axis in range(2)]
    if bound := StatedBound.of(claim):
        values[bound.axis].append(bound.value)
    return {
        name: own.tolerance(max(claimed, default=0.0))
        for name, own, claimed in zip(_NAMES, scale, values, strict=True)
    }


def _from_boxes(
    boxes: np.ndarray, scale: tuple[Scale, Scale], known: list[Plan], claim: Front, objective: str
) -> Evidence:
    best = nondominated(known, lambda plan: plan.point)
    front = Front(best, "optimal" if best else "infeasible", resolution=claim.resolution)
    evidence = from_reference(front, objective, CERTIFICATE)
    if all(is_covered(corner, boxes) for corner in claimed_corners(front, *scale)):
        return evidence

    def floor(axis: int, corner: Point, value: float) -> float:
        """`corner` has all that is below `value` in one objective, within the other's limit."""
        if is_covered(corner, boxes):
            return value
        return float(boxes[boxes[:, 1 - axis] >= corner[1 - axis], axis].max(initial=0.0))

    def floors(point: Point, corners: Sequence[Point]) -> Point:
        return floor(0, corners[0], point[0]), floor(1, corners[1], point[1])

    ideal = (best[0].point[0], best[-1].point[1]) if best else (math.inf, math.inf)
    ends = (scale[0].below(ideal[0]), math.inf), (math.inf, scale[1].below(ideal[1]))
    least_cost, least_latency = floors(ideal, ends)
    return replace(
        evidence,
        reference=None,
        lines=[Line(1, 0, least_cost), Line(0, 1, least_latency)],
        floors={plan.point: floors(plan.point, dominating(plan.point, *scale)) for plan in known},
    )


def _in_words(claim: Front, tolerance: Mapping[str, float]) -> str:
    """Each statement that was proved, with its condition, and then the tolerance."""
    parts, proved = [], sum(bool(plan.proved) for plan in claim)
    if claim.is_complete:
        whole = "the front is complete, and each of its plans is Pareto-optimal"
        parts.append(whole if claim.plans else "no plan exists")
    elif claim.status == "optimal":
        axis = _NAMES.index(claim.objective)
        least = plain(min((point[axis] for point in claim.points), default=math.inf))
        other = ("faster", "cheaper")[axis]
        parts.append(
            f"no plan has a lower {claim.objective} than {least}, and none with the same is {other}"
        )
    elif proved:
        verb = "is" if proved == 1 else "are"
        parts.append(f"the {counted(proved, 'plan')} marked as proved {verb} Pareto-optimal")
    if bound := StatedBound.of(claim):
        parts.append(str(bound))
    margins = [f"{plain(size)} in {name}" for name, size in tolerance.items() if size]
    margin = f"to within {' and '.join(margins)}" if margins else "with no tolerance"
    return f"{', and '.join(parts)}, {margin}"
