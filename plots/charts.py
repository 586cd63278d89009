"""A plan's schedule and loads, with their fuzzy ranges."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes

from ..instances import Instance, Plan
from ..validate import Violation
from ..validate.constraints.findings import Drive
from .labels import Caption, write_labels
from .layout import NAMED_UP_TO, TIME_CONSTRAINTS, timeline
from .style import caption, mark_fault, period_panels, shortened, vehicle_style

Panels = Axes | Sequence[Axes] | None
_LARGE_MARKS_UP_TO = 30  # customers
_DAY_LABEL = (
    "start of service: ranked, with a pale bar from low to high\n"
    "grey: window; dotted: waiting; black: service\n"
    "square: back at a depot; upright line: end of the working day"
)


def _periods(
    instance: Instance, plan: Plan, axes: Panels, constraints: tuple[str, ...], named: int = 0
) -> Iterator[tuple[Axes, list[tuple[int, Drive]], list[Violation]]]:
    """Each period's axes, with a row for each route; its routes with their vehicles; its faults.

    Each panel gets room for so many `named` stops.
    """
    height = min(12, 2.6 + 0.4 * len(instance.vehicles)) + named / 16
    verdict, panels = period_panels(instance, plan, axes, min(13, 6 + named / 8), height)
    fleet = {vehicle.id: k for k, vehicle in enumerate(instance.vehicles)}
    for t, ax in enumerate(panels, 1):
        drives = [(fleet[d.route.vehicle], d) for d in verdict.drives if d.route.period == t]
        drives.sort(key=lambda pair: pair[0])
        ax.set_yticks(
            range(len(drives)), [f"vehicle {shortened(d.route.vehicle)}" for _, d in drives]
        )
        ax.set_ylim(max(1, len(drives)) - 0.4, -0.7)
        yield (
            ax,
            drives,
            [v for v in verdict.violations if v.period == t and v.constraint in constraints],
        )


def schedule(instance: Instance, plan: Plan, axes: Panels = None) -> list[Axes]:
    """Draw each stop's earliest arrival, with a bar for its triangle, and any other stated one.

    An instance with times also shows its windows, waiting, service, the drive home and the end of
    the working day.

    Args:
        instance: The problem.
        plan: The plan to draw.
        axes: One for each period. The default is new ones.

    Returns:
        The axes.

    Raises:
        InputError: If the number of axes is wrong, or the plan names an unknown id.
    """
    most = max(len(instance.customers(t)) for t in range(len(instance.periods)))
    named = most if most <= NAMED_UP_TO else 0
    captions: dict[Axes, list[Caption]] = {}
    for ax, drives, faults in _periods(instance, plan, axes, TIME_CONSTRAINTS, named):
        captions[ax] = []
        few = sum(len(drive.arrivals) for _, drive in drives) <= _LARGE_MARKS_UP_TO
        has_claims = False
        for row, (k, drive) in enumerate(drives):
            style, arrivals = vehicle_style(k), np.array(drive.arrivals)
            low, high = drive.times(0)[:-1], drive.times(2)[:-1]
            # Stops step down within their row, so that overlapping ranges stay apart.
            heights = row + np.linspace(-0.25, 0.25, len(arrivals) + 1)
            size = 5 if few else 3
            if instance.is_timed:
                _draw_day(ax, instance, drive, k, heights)
                ax.plot(arrivals, heights[1:], **{**style, "linestyle": ""}, markersize=size)
            else:
                stops = slice(1, None)
                ax.plot(
                    [drive.leaves[1], *arrivals],
                    heights,
                    **style,
                    linewidth=0.8,
                    markevery=stops,
                    markersize=size,
                )
            ax.hlines(heights[1:], low, high, style["color"], linewidth=7 if few else 2, alpha=0.35)
            said = drive.route.arrivals
            if said is not None and not np.allclose(said, arrivals):
                has_claims, hollow = True, {**style, "linestyle": "", "markerfacecolor": "white"}
                ax.plot(said, heights[1:], **hollow, markersize=7 if few else 4, gid="stated")
            labels = {c.id: c.label for c in instance.customers(drive.route.period - 1)}
            wrong = {fault.customer for fault in faults if fault.vehicle == drive.route.vehicle}
            for stop, (name, y) in enumerate(zip(drive.route.customers, heights[1:], strict=True)):
                if named and np.isfinite(arrivals[stop]):
                    captions[ax].append(Caption(labels[name], (arrivals[stop], y)))
                if name in wrong:  # the caption speaks of the stated time, so the cross goes there
                    mark_fault(ax, (said or drive.arrivals)[stop], y)
            if None in wrong and np.isfinite(drive.back):
                mark_fault(ax, drive.back, heights[-1])
        ax.set_xlim(left=0)
        label = (
            _DAY_LABEL
            if instance.is_timed
            else "earliest arrival: ranked, with a bar from low to high"
        )
        caption(
            ax, faults, label + ("\nhollow: the arrival that the plan states" if has_claims else "")
        )
    write_labels(captions)
    return list(captions)


def _draw_day(ax: Axes, instance: Instance, drive: Drive, k: int, heights: np.ndarray) -> None:
    colour = vehicle_style(k)["color"]
    left = drive.leaves[1]
    for n, stop in enumerate(timeline(instance, drive), 1):
        y = heights[n]
        if stop.window:
            ax.plot(stop.window, [y, y], "|-", color="0.7", linewidth=0.8, zorder=1, gid="window")
        ax.plot([left, stop.reached], [heights[n - 1], y], color=colour, linewidth=0.8)
        ax.plot([stop.reached, stop.start], [y, y], ":", color=colour, gid="waiting")
        ax.plot([stop.start, stop.left], [y, y], color="black", linewidth=2, gid="service")
        left = stop.left
    y = heights[-1]
    ax.plot(
        [left, drive.back], [y, y], "-s", color=colour, linewidth=0.8, markevery=[1], gid="home"
    )
    if (day := instance.vehicles[k].max_duration) is not None:
        ax.plot([day, day], [heights[0] - 0.1, y + 0.1], color="black", gid="day")


def loads(instance: Instance, plan: Plan, axes: Panels = None) -> list[Axes]:
    """Draw each route's ranked load and its range, against the capacity.

    The arguments `instance`, `plan` and `axes`, the result and the errors are those of `schedule`.
    """
    panels = []
    for ax, drives, faults in _periods(instance, plan, axes, ("6",)):
        for row, (k, drive) in enumerate(drives):
            load, over = drive.load, any(f.vehicle == drive.route.vehicle for f in faults)
            ax.barh(
                row,
                load.rank,
                0.5,
                color=vehicle_style(k)["color"],
                alpha=0.55,
                hatch="//" if over else None,
            )
            ax.plot([load.low, load.high], [row, row], "|-", color="black", linewidth=1)
            ax.vlines(
                instance.vehicles[k].capacity.rank, row - 0.42, row + 0.42, "black", linewidth=3
            )
            if over:
                mark_fault(ax, load.rank, row)
        caption(ax, faults, "load: ranked, and from low to high; the thick line is the capacity")
        panels.append(ax)
    return panels
