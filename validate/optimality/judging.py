"""From evidence about the optima to each plan's gaps, and to those of the whole set."""

from collections.abc import Sequence
from dataclasses import replace

from ...instances import Line, Plan
from ...instances.results.pareto import Point, no_more, nondominated
from ..report import Report
from . import gaps
from .evidence import UNPROVED, Evidence
from .quality import Standing, indicators, relative_gap, standing


def judged(report: Report, own: Sequence[Plan], evidence: Evidence, objective: str) -> Report:
    """`own` holds the report's feasible plans."""
    reference, points = evidence.reference, report.points
    complete = reference is not None and reference.is_complete
    # A plan that another plan of the same set beats is not optimal, whatever the reference holds.
    rivals = evidence.plans if complete else nondominated([*evidence.plans, *own], _point)
    bounded = evidence.unproved != UNPROVED

    standings = []
    for verdict in report.plans:
        if verdict.point is None:
            standings.append(Standing(False))
            continue
        rank = standing(verdict.point, rivals, complete)
        if objective != "front":
            rank = _in_one_objective(rank, verdict.point, rivals, evidence, objective)
        elif complete:
            joint = gaps.exact_joint_gap(verdict.point, list(map(_point, rivals)))
            rank = replace(rank, joint_gap_bound=joint)
        elif bounded:
            rank = _with_bounds(rank, verdict.point, evidence)
        standings.append(rank if verdict.feasible else replace(rank, pareto_optimal=False))

    front_gap = front_gap_bound = scores = None
    if objective == "front":
        scores = indicators(points, reference.points) if reference else None
        if rivals:
            front_gap = gaps.exact_front_gap(points, list(map(_point, rivals)))
        if complete:
            front_gap_bound = front_gap
        elif bounded:
            front_gap_bound = gaps.front_gap(points, evidence.lines)
    return replace(
        report,
        standings=tuple(standings),
        indicators=scores,
        reference=reference,
        notes=evidence.notes + ((evidence.unproved,) if evidence.unproved else ()),
        interrupted=evidence.interrupted,
        objective=objective,
        lines=tuple(Line(line.cost, line.latency, line.value) for line in evidence.lines),
        front_gap=front_gap,
        front_gap_bound=front_gap_bound,
        unproved=evidence.unproved,
        unfinished=evidence.unfinished,
        basis=evidence.basis,
        certified=evidence.certified,
        claim=evidence.claim,
        tolerance=evidence.tolerance,
    )


def _point(plan: Plan) -> Point:
    return plan.point


def _with_bounds(rank: Standing, point: Point, evidence: Evidence) -> Standing:
    floors = map(max, gaps.floors(point, evidence.lines), evidence.floors.get(point, (0.0, 0.0)))
    each = list(map(relative_gap, point, floors))
    # A plan that is better in both objectives is also better in each, with the other no worse.
    joint = min(gaps.joint_gap(point, evidence.lines), *each)
    optimal = True if max(each) == 0 and not rank.dominated_by else rank.pareto_optimal
    bound = max(*each, rank.gap or 0.0)
    return replace(rank, pareto_optimal=optimal, gap_bound=bound, joint_gap_bound=joint)


def _in_one_objective(
    rank: Standing, point: Point, rivals: Sequence[Plan], evidence: Evidence, objective: str
) -> Standing:
    axis = ("cost", "latency").index(objective)
    best = min(rivals, key=lambda plan: plan.point[axis])
    gap = relative_gap(point[axis], best.point[axis])
    bound = None
    if evidence.unproved != UNPROVED:
        bound = max(gap, gaps.set_gap([point], evidence.lines, objective))
    return replace(
        rank,
        beaten_by=None if no_more(point[axis], best.point[axis]) else best,
        cost_gap=gap if axis == 0 else None,
        latency_gap=gap if axis == 1 else None,
        gap_bound=bound,
    )
