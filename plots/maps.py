"""Routes by period, as in the paper's Figure 1."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from ..instances import Instance, Plan
from ..validate import Verdict
from ..validate.constraints.ledger import Ledger
from .labels import Caption, write_labels
from .layout import DEPOT_CONSTRAINTS, FAULT, NAMED_UP_TO, Atlas, has_coordinates
from .style import caption, mark_fault, period_panels, shortened, vehicle_style

_ARROWS_UP_TO = 30  # customers; with more, only a route's first road has one
_LEFT_TO_RIGHT = "\u200e"
_LEGEND_UP_TO = 24  # routes


def routes(instance: Instance, plan: Plan, axes: Axes | Sequence[Axes] | None = None) -> list[Axes]:
    """Draw a map of each period. Its legend says where each vehicle starts and ends.

    The arguments `instance`, `plan` and `axes`, the result and the errors are those of `schedule`.
    """
    sites = max(len(instance.sites(t)) for t in range(len(instance.periods)))
    side, legend = (
        min(12, max(6, 4 + sites / 12)),
        min(sum(v.trips for v in instance.vehicles), _LEGEND_UP_TO),
    )
    verdict, panels = period_panels(instance, plan, axes, side, side + 0.19 * legend)
    write_labels({ax: _draw_period(instance, verdict, t, ax) for t, ax in enumerate(panels)})
    return panels


def draw_closures(ax: Axes, atlas: Atlas, widens: bool = True) -> bool:
    """Says whether there are any. Unless it `widens` the map, it draws what lies within it."""
    roads = [[atlas.spot(end) for end in ends] for ends in atlas.closed_roads()]
    if roads:
        lines = LineCollection(
            roads, colors=FAULT, linestyles=":", linewidths=2, label="closed road"
        )
        ax.add_collection(lines, autolim=widens)
    return bool(roads)


def _draw_period(instance: Instance, verdict: Verdict, t: int, ax: Axes) -> list[Caption]:
    """Gives the names that are still to be written."""
    atlas, count, rows = Atlas(instance, t), len(instance.depots), len(instance.sites(t))
    spots, ledger = atlas.spots[:rows], Ledger(instance, t + 1)
    depots = dict(zip((d.id for d in instance.depots), spots, strict=False))
    customers = dict(zip((c.id for c in instance.customers(t)), spots[count:], strict=True))
    fleet = {vehicle.id: k for k, vehicle in enumerate(instance.vehicles)}
    names = {depot.id: depot.label for depot in instance.depots}
    few = len(customers) <= _ARROWS_UP_TO
    driven = [drive.route for drive in verdict.drives if drive.route.period == t + 1]
    faults = [v for v in verdict.violations if v.period == t + 1]
    ax.plot(*spots[count:].T, ".", color="grey")
    draw_closures(ax, atlas)
    never = {(wait.period, wait.customer) for wait in verdict.unserved}
    if unserved := [
        r.customer for r in instance.requests_in(t) if (r.first + 1, r.customer.id) in never
    ]:
        ax.plot(*np.array(list(map(atlas.spot, unserved))).T, "x", color="black", label="unserved")
    for route in sorted(driven, key=lambda route: (fleet[route.vehicle], route.trip or 1)):
        stops = [ledger.customer_row[name] for name in route.customers]
        path = atlas.way([ledger.depot_row[route.start], *stops, ledger.depot_row[route.end]])
        style = vehicle_style(fleet[route.vehicle])
        # The marks keep the arrow from turning round between names that read from the right.
        start, end = (f"{shortened(names[d])}{_LEFT_TO_RIGHT}" for d in (route.start, route.end))
        trip = f", trip {route.trip}" if route.trip else ""
        label = f"vehicle {shortened(route.vehicle)}{_LEFT_TO_RIGHT}{trip}: depot {start} → {end}"
        is_stop = [bool((spots[stops] == point).all(axis=1).any()) for point in path[1:-1]]
        marked = slice(1, -1) if all(is_stop) else [False, *is_stop, False]
        ax.plot(*path.T, **style, markersize=7 if few else 4, markevery=marked, label=label)
        for tail, head in list(pairwise(path))[: None if few else 1]:
            arrow = {"arrowstyle": "-|>", "color": style["color"], "mutation_scale": 15, "lw": 0}
            ax.annotate("", 0.4 * tail + 0.6 * head, 0.6 * tail + 0.4 * head, arrowprops=arrow)
        for fault in faults:
            if fault.vehicle == route.vehicle and fault.constraint in (*DEPOT_CONSTRAINTS, "6"):
                at = {"6": path[1], "14": path[-1], "end": path[-1]}.get(fault.constraint, path[0])
                mark_fault(ax, *at)
    ax.plot(*spots[:count].T, "s", color="black", markerfacecolor="white", markersize=11, zorder=5)
    if closed := [depots[name] for name in verdict.closed_depots]:
        ax.plot(*np.array(closed).T, "kx", markersize=11, zorder=6, label="closed depot")
    captions = [Caption(d.name or f"depot {d.id}", depots[d.id], True) for d in instance.depots]
    wrong, are_named = {fault.customer for fault in faults}, len(customers) <= NAMED_UP_TO
    for customer in instance.customers(t):
        if are_named or customer.id in wrong:
            captions.append(Caption(customer.label, customers[customer.id]))
        if customer.id in wrong:
            mark_fault(ax, *customers[customer.id])
    ax.set_aspect("equal", adjustable="datalim")
    ax.margins(0.12 if few else 0.08)
    if instance.is_geographic:
        ax.set_ylabel(f"km north and east of {shortened(instance.depots[0].label)}")
    if not has_coordinates(instance, t):
        ax.set(xticks=[], yticks=[], title=f"Period {t + 1} (laid out from the costs)")
        ax.spines[:].set_visible(False)
    if 0 < len(driven) <= _LEGEND_UP_TO:
        ax.legend(
            fontsize=8, frameon=False, handlelength=3.5, loc="lower left", bbox_to_anchor=(0, 1)
        )
        ax.set_title(ax.get_title(), pad=12 + 12.5 * len(ax.get_legend_handles_labels()[0]))
    caption(ax, faults)
    return captions
