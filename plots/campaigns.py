"""The paper's Figure 2, run times, and beside it what each algorithm made of its time."""

from collections.abc import Sequence

from matplotlib.axes import Axes

from ..experiment.summary import Row
from .style import literal, new_axes, vehicle_style


def figure2(rows: Sequence[Row]) -> list[Axes]:
    instances = list(dict.fromkeys(row.instance for row in rows))
    time_axes, volume_axes = panels = new_axes(2, 5.5, 4.4)
    for n, algorithm in enumerate(dict.fromkeys(row.algorithm for row in rows)):
        own, style = [row for row in rows if row.algorithm == algorithm], vehicle_style(n)
        time_axes.plot(
            [row.seconds for row in own], **style, label=algorithm, markerfacecolor="none"
        )
        spread = [row.hypervolume_sd or 0 for row in own]
        volume_axes.errorbar(range(len(own)), [row.hypervolume for row in own], spread, **style)
    for ax, label in zip(panels, ("seconds", "hypervolume ratio, ± 1 sd over seeds"), strict=True):
        ax.set_xticks(
            range(len(instances)), map(literal, instances), rotation=40, ha="right", fontsize=8
        )
        ax.set_ylabel(label)
        ax.spines[["top", "right"]].set_visible(False)
    time_axes.set_ylim(bottom=0)
    time_axes.legend(frameon=False, handlelength=3.5)
    return panels
