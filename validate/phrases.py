"""Verdicts in a few words, for the terminal and the HTML report alike."""

import math

from ..common.wording import counted, pair, percent, percent_up
from .constraints.findings import Verdict
from .optimality.evidence import CERTIFICATE, FILE, SOLVER
from .optimality.quality import Indicators, Standing
from .report import Report

_BASES = {CERTIFICATE: " That is certified.", SOLVER: " That was proved by a solver in this run."}


def summary(verdict: Verdict) -> str:
    names = sorted({v.constraint for v in verdict.violations}, key=lambda name: (len(name), name))
    broken = " ".join(f"({name})" for name in names)
    words = f"breaks {broken}" if broken else "feasible"
    if broken and verdict.routes_feasible:
        words = f"routes feasible, stated arrivals break {broken}"
    misstated = " and ".join(dict.fromkeys(m.objective for m in verdict.mismatches))
    return f"{words}; misstates {misstated}" if misstated else words


def quality(verdict: Verdict, rank: Standing, basis: str | None = None) -> str:
    if verdict.point is None:
        return ""
    one_objective = None in (rank.cost_gap, rank.latency_gap)
    better = rank.beaten_by if one_objective else rank.dominated_by
    if better:
        gap = percent(rank.gap)
        if rank.gap_bound is None:
            gap = f"at least {gap}"
        elif not math.isclose(rank.gap_bound, rank.gap or 0):
            gap = f"{gap} to {percent_up(rank.gap_bound)}"
        words = f"{'beaten' if one_objective else 'dominated'} by {pair(better.point)}, gap {gap}"
    elif rank.gap_bound == 0 and one_objective:
        words = f"the least {'latency' if rank.cost_gap is None else 'cost'}"
    elif rank.gap_bound == 0:
        words = "Pareto-optimal" if rank.pareto_optimal else "its routes are Pareto-optimal"
    else:
        bound = "" if rank.gap_bound is None else f", gap at most {percent_up(rank.gap_bound)}"
        words = f"no better plan is known{bound}"
    if rank.joint_gap_bound is not None and rank.gap_bound != rank.gap:
        words += f" ({percent_up(rank.joint_gap_bound)} in both at once)"
    if basis == FILE and rank.gap_bound is not None and not better:
        words += ", by the file's word"
    return words


def conclusion(report: Report) -> str | None:
    """How far from optimal the input is, in one sentence, and what that rests on."""
    ranks = [rank for v, rank in zip(report.plans, report.standings, strict=False) if v.point]
    if report.unproved or not ranks:
        return None
    ground = "taken from the file" if report.basis == FILE else "proved"
    if report.objective != "front":
        gap = min(math.inf if rank.gap_bound is None else rank.gap_bound for rank in ranks)
        subject = "this plan" if len(report.plans) == 1 else "the best of these plans"
        meaning = f"no plan's {report.objective} is lower than that of {subject}"
        meaning += " by more" if gap else ""
    elif len(report.plans) == 1:
        gap = ranks[0].joint_gap_bound or 0.0
        meaning = "no plan is better in both objectives at once" + (" by more" if gap else "")
        if not gap and ranks[0].gap_bound:
            return _weakly_optimal(ranks[0], ground)
    else:
        gap = report.front_gap_bound or 0.0
        meaning = "every feasible plan is matched by one of these"
        meaning += ", within that share in both objectives" if gap else ""
    if gap == math.inf:
        return "No limit on the distance from optimal is proved."
    verdict = f"At most {percent_up(gap)} from optimal" if gap else "Optimal"
    return f"{verdict} ({ground}): {meaning}.{_BASES.get(report.basis or FILE, '')}"


def _weakly_optimal(rank: Standing, ground: str) -> str:
    """For a plan that can be improved in one objective at most."""
    if not rank.dominated_by:
        return f"No plan is both cheaper and faster ({ground}), but this one may be dominated."
    better = "as fast and cheaper" if rank.cost_gap else "as cheap and faster"
    return f"Not optimal: {pair(rank.dominated_by.point)} is {better}."


def scores(found: Indicators) -> str:
    text = f"{found.points_found} of {counted(found.points_total, 'point')} found"
    text += f", hypervolume ratio {found.hypervolume_ratio:.4f}"
    if found.igd_plus is None or found.epsilon is None:
        return text
    return f"{text}, IGD+ {found.igd_plus:.4f}, epsilon {found.epsilon:.4f}"
