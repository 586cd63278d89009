"""Writing names beside their points, so that no two overlap and none hides a point."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from .fonts import with_fonts
from .style import shortened

# Places to try, in points from the marker to the label's nearest edge, and in which direction.
_DISTANCES = np.repeat([4, 9, 15, 23, 33, 45, 60, 80, 105, 140], 16)
_ANGLES = np.tile(np.linspace(0, 2 * np.pi, 16, endpoint=False) + np.pi / 2, 10)
_MARKER = 3.5  # half its width, in points
_NEEDS_A_LINE = 9
_COVERING, _CROSSING = 1e4, 0.7  # what it costs to cover a label or marker, and a bit of a route


class Caption(NamedTuple):
    text: str
    spot: tuple[float, float]
    is_bold: bool = False


def write_labels(captions: Mapping[Axes, Sequence[Caption]]) -> None:
    """Call it last: it settles the layout, and gives each label the best place that is left."""
    for figure in {ax.figure.figure for ax in captions}:
        with with_fonts(figure):
            figure.draw_without_rendering()
    for ax, labels in captions.items():
        _write(ax, labels)


def _write(ax: Axes, captions: Sequence[Caption]) -> None:
    if not captions:
        return
    in_points, size = 72 / ax.figure.dpi, 9 if len(captions) <= 20 else 7.5
    spots = ax.transData.transform([caption.spot for caption in captions]) * in_points
    taken, frame = (
        [*np.hstack([spots - _MARKER, spots + _MARKER])],
        np.multiply(ax.bbox.extents, in_points),
    )
    routes = _along(
        ax.transData.transform(line.get_xydata()) * in_points
        for line in ax.lines
        if line.get_linestyle() != "None"
    )
    texts = [
        ax.annotate(
            shortened(c.text),
            c.spot,
            (0, 0),
            textcoords="offset points",
            size=size,
            ha="center",
            va="center",
            weight="bold" if c.is_bold else None,
            in_layout=False,
            zorder=7,
            gid="name",
        )
        for c in captions
    ]
    with with_fonts(ax):
        halves = [np.array(text.get_window_extent().size) * in_points / 2 + 1 for text in texts]
    direction = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
    for text, spot, half in zip(texts, spots, halves, strict=True):
        near = spot + direction * (
            _DISTANCES[:, None] + _MARKER * (text.get_fontweight() == "bold")
        )
        centres = near + half * np.clip(1.5 * direction, -1, 1)
        boxes = np.hstack([centres - half, centres + half])
        is_outside = ((boxes[:, :2] < frame[:2]) | (boxes[:, 2:] > frame[2:])).any(axis=1)
        covering = _overlaps(boxes, np.array(taken)) + is_outside
        nearby = routes[(np.abs(routes - spot) < 2 * half + 40).all(axis=1)]
        crossing = _overlaps(boxes, np.hstack([nearby, nearby]))
        best = (_COVERING * covering + _CROSSING * crossing + _DISTANCES).argmin()
        text.xyann = tuple(centres[best] - spot)
        taken.append(boxes[best])
        if _DISTANCES[best] >= _NEEDS_A_LINE:
            line = ax.transData.inverted().transform(np.array([spot, near[best]]) / in_points)
            ax.plot(*line.T, color="0.45", linewidth=0.5, scalex=False, scaley=False, gid="leader")


def _overlaps(boxes: np.ndarray, others: np.ndarray) -> np.ndarray:
    """For each box, how many of the others it meets. Each is (left, bottom, right, top)."""
    meets = (boxes[:, None, :2] < others[:, 2:]) & (boxes[:, None, 2:] > others[:, :2])
    return meets.all(axis=2).sum(axis=1)


def _along(lines: Iterable[np.ndarray]) -> np.ndarray:
    """A point for every three of the lines' length."""
    legs = [leg for line in lines for leg in pairwise(line) if np.isfinite(leg).all()]
    parts = [np.linspace(a, b, min(500, int(np.hypot(*(b - a)) / 3) + 2)) for a, b in legs]
    return np.vstack([np.zeros((0, 2)), *parts])
