"""A campaign's figures: every algorithm's front, and how quality varies over the seeds."""

import textwrap

import matplotlib
import numpy as np
from matplotlib.axes import Axes

from ..common.errors import notify
from ..experiment import Campaign
from ..instances import Front
from .fronts import draw_band, front
from .style import MOST_PANELS, ONE_COLUMN, TWO_COLUMNS, literal, shortened, vehicle_style

_FONT_SIZE = 8  # points, at the printed size
_LABEL_WIDTH = 18
_TALLEST_PAGE = 8.5  # inches
_LEAST_HEIGHT = 1.9  # of a panel, unless less is asked for


@matplotlib.rc_context({"font.size": _FONT_SIZE})
def campaign_fronts(campaign: Campaign) -> list[Axes]:
    """For each instance, each algorithm's median run, over the certified front or the band."""
    panels = _panels(campaign, 2.7)
    for name, ax in panels.items():
        runs = [
            pair
            for pair in zip(campaign.runs, campaign.fronts, strict=True)
            if pair[0].instance == name
        ]
        medians = {}
        for algorithm in campaign.ranking.mean_ranks:
            own = [pair for pair in runs if pair[0].algorithm == algorithm and not pair[0].failure]
            own.sort(key=lambda pair: pair[0].hypervolume or 0.0)
            medians[algorithm] = own[(len(own) - 1) // 2][1] if own else Front()
        front(medians, campaign.exact_fronts.get(name), ax)
        points = [point for _, plans in runs for point in plans.points]
        draw_band(ax, points, campaign.lines.get(name, ()))
    _share_one_legend(list(panels.values()))
    return list(panels.values())


def _share_one_legend(panels: list[Axes]) -> None:
    """It stands below all panels, and leaves out the counts of plans, in which they differ."""
    entries = {}
    for ax in panels:
        legend = ax.get_legend()
        assert legend
        for handle, text in zip(legend.legend_handles, legend.get_texts(), strict=True):
            assert handle
            entries[textwrap.fill(text.get_text().rpartition(" (")[0], _LABEL_WIDTH)] = handle
        legend.remove()
    panels[0].figure.legend(
        list(entries.values()),
        list(entries),
        loc="outside lower center",
        ncols=2 if len(panels) == 1 else 4,
        fontsize=_FONT_SIZE,
        frameon=False,
    )


@matplotlib.rc_context({"font.size": _FONT_SIZE})
def campaign_quality(campaign: Campaign) -> list[Axes]:
    """For each instance, a mark for each seed's hypervolume, and a line at their mean."""
    algorithms = list(campaign.ranking.mean_ranks)
    panels = _panels(campaign, 1.0 + 0.3 * len(algorithms))
    for name, ax in panels.items():
        for row, algorithm in enumerate(algorithms):
            own = [
                run for run in campaign.runs if (run.instance, run.algorithm) == (name, algorithm)
            ]
            volumes = [run.hypervolume for run in own if run.hypervolume is not None]
            heights = row + np.linspace(-0.2, 0.2, len(volumes) + 2)[1:-1]
            style = {**vehicle_style(row), "linestyle": "", "markerfacecolor": "none"}
            ax.plot(volumes, heights, **style, gid="seeds")
            if volumes:
                ax.vlines(np.mean(volumes), row - 0.35, row + 0.35, "black", linewidth=1)
            if failed := len(own) - len(volumes):
                ax.text(
                    0.01, row - 0.3, f"{failed} failed", transform=ax.get_yaxis_transform(), size=8
                )
        labels = [textwrap.fill(literal(algorithm), _LABEL_WIDTH) for algorithm in algorithms]
        ax.set_yticks(range(len(algorithms)), labels)
        whole = "the certified front" if name in campaign.certified else "all runs together"
        whole = "the shipped front" if name in campaign.shipped else whole
        whole = "the front with added rows" if name in campaign.extended else whole
        ax.set(xlabel=f"hypervolume, as a share of\n{whole}", ylim=(len(algorithms) - 0.4, -0.6))
        ax.ticklabel_format(axis="x", useOffset=False)
        ax.locator_params(axis="x", nbins=5)
        ax.spines[["top", "right"]].set_visible(False)
    return list(panels.values())


def _panels(campaign: Campaign, height: float) -> dict[str, Axes]:
    """One panel takes a journal's column, and several take both.

    Beyond MOST_PANELS, the later instances appear only in the tables.
    """
    from matplotlib import pyplot

    names = list(dict.fromkeys(run.instance for run in campaign.runs))
    if len(names) > MOST_PANELS:
        notify(f"the figures show only the first {MOST_PANELS} instances")
    count = min(len(names), MOST_PANELS)
    columns = min(count, 2 if count <= 6 else 3)
    rows = -(-count // columns)
    height = min(height, max(_LEAST_HEIGHT, _TALLEST_PAGE / rows))
    size = ONE_COLUMN if count == 1 else TWO_COLUMNS, height * rows
    figure = pyplot.figure(figsize=size, layout="constrained")
    panels = {name: figure.add_subplot(rows, columns, k) for k, name in enumerate(names[:count], 1)}
    for name, ax in panels.items():
        ax.set_title(shortened(name, 30))
        ax.tick_params(labelsize=_FONT_SIZE)
    return panels
