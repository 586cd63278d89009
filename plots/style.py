"""What the pictures share. Vehicles differ in dashes and markers too, so grey prints work."""

import io
import re
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes

from ..common.errors import shown
from ..common.files import replacing
from ..common.wording import printable
from ..instances import InputError, Instance, Plan
from ..validate import Verdict, Violation, check
from .fonts import with_fonts
from .layout import COLOURS, FAULT

MARKERS = "oDPh*pd"  # no triangles: on a route they look like arrows
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
MOST_PANELS = 48
_WIDEST = 27  # inches
ONE_COLUMN, TWO_COLUMNS = 3.5, 7.2  # the usual widths of a journal's figures, in inches
_MOST_CAPTIONS = 4


def literal(text: object) -> str:
    """Without this, matplotlib reads $...$ in an id as a formula."""
    return textwrap.shorten(printable(text), 200).replace("$", r"\$")


def shortened(text: object, most: int = 24) -> str:
    """Long names often differ only at their ends, so the middle goes."""
    name = printable(text)
    if len(name) > most:
        name = f"{name[: most // 2]}…{name[1 - most // 2 :]}"
    return name.replace("$", r"\$")


def vehicle_style(k: int) -> dict[str, Any]:
    return {
        "color": COLOURS[k % len(COLOURS)],
        "linestyle": _DASHES[k % len(_DASHES)],
        "marker": MARKERS[k % len(MARKERS)],
    }


def new_axes(count: int, width: float, height: float) -> list[Axes]:
    from matplotlib import pyplot

    if count > MOST_PANELS:
        raise InputError(
            f"{count} periods are too many for one picture; the limit is {MOST_PANELS}"
        )
    columns = count if count <= 3 else 2 if count == 4 else 3
    columns = max(1, min(columns, int(_WIDEST / width)))
    rows = -(-count // columns)
    figure = pyplot.figure(figsize=(width * columns, height * rows), layout="constrained")
    return [figure.add_subplot(rows, columns, n + 1) for n in range(count)]


def period_panels(
    instance: Instance, plan: Plan, axes: Axes | Sequence[Axes] | None, width: float, height: float
) -> tuple[Verdict, list[Axes]]:
    """The validator's measurements, and one titled axes for each period."""
    if not isinstance(plan, Plan):
        raise InputError(f"expected one plan, found {shown(plan)}; try front.choose()", "plan")
    verdict = check(instance, plan).plans[0]
    if plan.variables is not None and not verdict.drives and verdict.violations:
        raise InputError("these variables form no routes to draw; check says why")
    count = len(instance.periods)
    if axes is None:
        axes = new_axes(count, width, height)
    panels = [axes] if isinstance(axes, Axes) else list(axes)
    if len(panels) != count:
        raise InputError(f"expected {count} axes, one for each period, but got {len(panels)}")
    for t, ax in enumerate(panels, 1):
        ax.set_title(f"Period {t}")
        ax.spines[["top", "right"]].set_visible(False)
    return verdict, panels


def mark_fault(ax: Axes, x: float, y: float) -> None:
    ax.plot(x, y, "x", color=FAULT, markersize=15, markeredgewidth=3, zorder=6, gid="fault")


def caption(ax: Axes, faults: Sequence[Violation], label: str = "") -> None:
    """The axis label, and under it the violations in words."""
    lines = [textwrap.fill(literal(f"× {fault}"), 70) for fault in faults[:_MOST_CAPTIONS]]
    if len(faults) > _MOST_CAPTIONS:
        lines.append(f"and {len(faults) - _MOST_CAPTIONS} more")
    ax.set_xlabel("\n".join(filter(None, [label, *lines])), fontsize=9)


def without_window() -> None:
    matplotlib.use("agg")


def save(figure: Any, *paths: Path) -> None:
    """Text stays text in SVG and PDF, so that it can be searched and edited."""
    from matplotlib import pyplot

    try:
        for path in paths:
            if path.suffix.lower() not in (".png", ".svg", ".pdf"):
                raise InputError("the name must end in .png, .svg or .pdf", file=str(path))
            with replacing(path) as scratch:
                scratch.write_bytes(rendered(figure, path.suffix.lower()[1:]))
    finally:
        pyplot.close(figure)


def rendered(figure: Any, format: str) -> bytes:
    content = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none", "pdf.fonttype": 42}), with_fonts(figure):
        figure.savefig(content, dpi=130, format=format)
    return content.getvalue()


def inline_svg(text: str) -> str:
    """The picture without its file's preamble, to stand in an HTML page at its own size or less."""
    body = re.sub(r"<metadata>.*?</metadata>", "", text[text.index("<svg") :], count=1, flags=re.S)
    return re.sub(
        r'<svg (.*?)width="([\d.]+pt)"',
        r'<svg class="figure" style="max-width: \2" \1',
        body,
        count=1,
    )
