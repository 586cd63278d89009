"""Sets of plans against a reference front."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.ticker import PercentFormatter
from matplotlib.transforms import offset_copy

from ..instances import Front, InputError, Line
from ..instances.results.pareto import Point
from ..validate import Report, Simulation
from .band import band
from .layout import BAND, COLOURS, FAULT
from .style import TWO_COLUMNS, literal, new_axes

_SHAPES = "DsPh*pd"
_NAMED_UP_TO = 6
_RISK_SCALE, _RISK_COLOURS = Normalize(0, 1), "YlOrRd"  # it darkens steadily, so grey prints work
_LEGEND_DROP = 32  # points, which clear the label of the axis


def front(
    sets: Mapping[str, Front | Report | Simulation],
    reference: Front | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw sets of plans, cost against latency.

    Args:
        sets: By label. A Front is drawn at its stated values. A Report, from `check`, is drawn at
            the recomputed ones, with a cross on each plan whose routes break a constraint, and
            with the band between its plans and its lower bounds shaded. A Simulation is drawn in
            colours that show each plan's risk.
        reference: A front to draw as a staircase.
        ax: The axes to draw on. The default is new ones.

    Returns:
        The axes, with the legend below them.
    """
    if not isinstance(sets, Mapping):
        raise InputError('expected fronts by label, as in {"exact": front}', "sets")
    ax = ax or new_axes(1, TWO_COLUMNS, 4.6)[0]
    handles: list[Artist] = []
    labels, crosses = [], []
    if reference:
        handles += ax.step(
            *np.array(sorted(reference.points)).T,
            "o-",
            where="post",
            color="black",
            markersize=3.5,
            linewidth=0.7,
        )
        labels += [f"{'exact' if reference.is_complete else 'reference'} front ({len(reference)})"]
    for n, (name, plans) in enumerate(sets.items()):
        if isinstance(plans, Simulation):
            handles.append(_draw_risks(ax, plans, _SHAPES[n % len(_SHAPES)]))
            labels.append(f"{literal(name)} ({len(plans.plans)})")
            crosses += [np.array(each.plan.point) for each in plans.plans if not each.feasible]
            continue
        if isinstance(plans, Report):
            drawn = [v for v in plans.plans if v.cost is not None and v.latency is not None]
            points = np.array([(v.cost, v.latency) for v in drawn], float).reshape(-1, 2)
            crosses += [p for p, v in zip(points, drawn, strict=True) if not v.routes_feasible]
            for point, verdict in zip(
                points, drawn if len(drawn) <= _NAMED_UP_TO else (), strict=False
            ):
                ax.annotate(literal(verdict.name), tuple(point), (8, 3), textcoords="offset points")
            left_out = len(plans.plans) - len(drawn)
        else:
            points, left_out = np.array(plans.points).reshape(-1, 2), 0
        size = 8 if len(points) < 60 else 4
        marker, colour = _SHAPES[n % len(_SHAPES)], COLOURS[n % len(COLOURS)]
        handles += ax.plot(
            *points.T,
            marker,
            color=colour,
            markersize=size,
            markerfacecolor="none",
            markeredgewidth=size / 5,
        )
        missing = f", and {left_out} without values" if left_out else ""
        labels += [f"{literal(name)} ({len(points)}{missing})"]
    reports = [plans for plans in sets.values() if isinstance(plans, Report)]
    points_known = [point for report in reports for point in report.points]
    if shaded := draw_band(ax, points_known, [line for report in reports for line in report.lines]):
        handles += shaded
        labels += ["the optimal front lies in this band"]
    if crosses:
        handles += ax.plot(
            *np.array(crosses).T, "x", color=FAULT, markersize=12, markeredgewidth=2, gid="fault"
        )
        labels += ["routes break a constraint"]
    ax.set(xlabel="cost, f1", ylabel="latency, f2")
    ax.spines[["top", "right"]].set_visible(False)
    if any(isinstance(plans, Simulation) for plans in sets.values()):
        scale, words = ScalarMappable(_RISK_SCALE, _RISK_COLOURS), "share of the draws that fail"
        ax.figure.colorbar(scale, ax=ax, label=words, format=PercentFormatter(1))
    below = offset_copy(ax.transAxes, ax.figure.figure, y=-_LEGEND_DROP, units="points")
    ax.legend(
        handles,
        labels,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=below,
        ncols=2,
        frameon=False,
    )
    return ax


def _draw_risks(ax: Axes, simulation: Simulation, marker: str) -> Artist:
    costs, latencies = np.array([each.plan.point for each in simulation.plans]).reshape(-1, 2).T
    return ax.scatter(
        costs,
        latencies,
        c=[each.risk for each in simulation.plans],
        norm=_RISK_SCALE,
        cmap=_RISK_COLOURS,
        marker=marker,
        edgecolors="black",
        linewidths=0.4,
        zorder=3,
        gid="risk",
    )


def draw_band(ax: Axes, points: Sequence[Point], lines: Sequence[Line]) -> Sequence[Artist]:
    shape = band(points, lines)
    return (
        ax.fill(*np.array(shape).T, color=BAND, linewidth=0, zorder=0, gid="band") if shape else []
    )
