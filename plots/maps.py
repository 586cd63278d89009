"""Routes by period, as in the paper's Figure 1."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes

from ..instances import Instance, Plan
from ..validate import Verdict
from .layout import DEPOT_CONSTRAINTS, has_coordinates, positions
from .style import caption, literal, mark_fault, period_panels, vehicle_style

_LABELLED_UP_TO = 30  # customers


def routes(instance: Instance, plan: Plan, axes: Axes | Sequence[Axes] | None = None) -> list[Axes]:
    """Draw a map of each period. Its legend says where each vehicle starts and ends.

    The arguments `instance`, `plan` and `axes`, the result and the errors are those of `schedule`.
    """
    verdict, panels = period_panels(instance, plan, axes, 6, 5.6)
    for t, ax in enumerate(panels):
        _draw_period(instance, verdict, t, ax)
    return panels


def _draw_period(instance: Instance, verdict: Verdict, t: int, ax: Axes) -> None:
    spots, count = positions(instance, t), len(instance.depots)
    depots = dict(zip((d.id for d in instance.depots), spots, strict=False))
    customers = dict(zip((c.id for c in instance.periods[t].customers), spots[count:], strict=True))
    fleet = {vehicle.id: k for k, vehicle in enumerate(instance.vehicles)}
    few = len(customers) <= _LABELLED_UP_TO
    driven = [drive.route for drive in verdict.drives if drive.route.period == t + 1]
    faults = [v for v in verdict.violations if v.period == t + 1]
    ax.plot(*spots[count:].T, ".", color="grey")
    for route in sorted(driven, key=lambda route: fleet[route.vehicle]):
        path = np.array(
            [depots[route.start], *(customers[c] for c in route.customers), depots[route.end]]
        )
        style = vehicle_style(fleet[route.vehicle])
        label = literal(f"vehicle {route.vehicle}: depot {route.start} → {route.end}")
        ax.plot(*path.T, **style, markersize=7 if few else 4, markevery=slice(1, -1), label=label)
        for tail, head in list(pairwise(path))[: None if few else 1]:
            arrow = {"arrowstyle": "-|>", "color": style["color"], "mutation_scale": 15, "lw": 0}
            ax.annotate("", 0.4 * tail + 0.6 * head, 0.6 * tail + 0.4 * head, arrowprops=arrow)
        for fault in faults:
            if fault.vehicle == route.vehicle and fault.constraint in (*DEPOT_CONSTRAINTS, "6"):
                at = {"6": path[1], "14": path[-1], "end": path[-1]}.get(fault.constraint, path[0])
                mark_fault(ax, *at)
    ax.plot(*spots[:count].T, "s", color="black", markerfacecolor="white", markersize=11, zorder=5)
    for depot, spot in zip(instance.depots, spots, strict=False):
        box = {"facecolor": "white", "alpha": 0.75, "linewidth": 0, "pad": 1}
        ax.annotate(
            literal(depot.name or f"depot {depot.id}"),
            spot,
            (0, -17),
            textcoords="offset points",
            ha="center",
            weight="bold",
            fontsize=9,
            bbox=box,
            zorder=7,
        )
    wrong = {fault.customer for fault in faults}
    for customer, spot in zip(instance.periods[t].customers, spots[count:], strict=True):
        if few or customer.id in wrong:
            ax.annotate(literal(customer.label), spot, (7, 7), textcoords="offset points")
        if customer.id in wrong:
            mark_fault(ax, *spot)
    ax.set_aspect("equal", adjustable="datalim")
    ax.margins(0.12 if few else 0.04)
    if instance.is_geographic:
        ax.set_ylabel(literal(f"km north and east of {instance.depots[0].label}"))
    if not has_coordinates(instance, t):
        ax.set(xticks=[], yticks=[], title=f"Period {t + 1} (laid out from the costs)")
        ax.spines[:].set_visible(False)
    if 0 < len(driven) <= 24:
        ax.legend(
            fontsize=8,
            ncols=2,
            frameon=False,
            handlelength=3.5,
            loc="lower center",
            bbox_to_anchor=(0.5, 1),
        )
        ax.set_title(ax.get_title(), pad=14 + 12 * -(-len(driven) // 2))
    caption(ax, faults)
