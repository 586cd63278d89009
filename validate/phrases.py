"""Verdicts in a few words, for the terminal and the HTML report alike."""

from ..common.wording import counted, pair, percent
from .constraints.findings import Verdict
from .optimality.quality import Indicators, Standing


def summary(verdict: Verdict) -> str:
    names = sorted({v.constraint for v in verdict.violations}, key=lambda name: (len(name), name))
    broken = " ".join(f"({name})" for name in names)
    words = f"breaks {broken}" if broken else "feasible"
    if broken and verdict.routes_feasible:
        words = f"routes feasible, stated arrivals break {broken}"
    misstated = " and ".join(dict.fromkeys(m.objective for m in verdict.mismatches))
    return f"{words}; misstates {misstated}" if misstated else words


def quality(verdict: Verdict, rank: Standing) -> str:
    if verdict.point is None:
        return ""
    if rank.dominated_by:
        gap = percent(rank.gap)
        if rank.gap_bound != rank.gap:
            gap = (
                f"at least {gap}"
                if rank.gap_bound is None
                else f"{gap} to {percent(rank.gap_bound)}"
            )
        return f"dominated by {pair(rank.dominated_by.point)}, gap {gap}"
    if rank.gap_bound == 0:
        return "Pareto-optimal" if rank.pareto_optimal else "its routes are Pareto-optimal"
    bound = "" if rank.gap_bound is None else f", gap at most {percent(rank.gap_bound)}"
    return f"no better plan is known{bound}"


def scores(found: Indicators) -> str:
    text = f"{found.points_found} of {counted(found.points_total, 'point')} found"
    text += f", hypervolume ratio {found.hypervolume_ratio:.4f}"
    if found.igd_plus is None or found.epsilon is None:
        return text
    return f"{text}, IGD+ {found.igd_plus:.4f}, epsilon {found.epsilon:.4f}"
