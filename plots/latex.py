"""A campaign's tables for pdflatex. Each fits the page of the class article, and needs booktabs."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..common.wording import counted, percent_up, printable
from ..experiment import Campaign
from ..experiment.summary import INDICATORS, Ranking, Row
from ..instances import Front

_ESCAPES = {char: f"\\{char}" for char in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
}
_ACCENTED = "ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝßàáâãäåæçèéêëìíîïñòóôõöøùúûüýÿ"  # pdflatex has these
_PREAMBLE = r"% It needs \usepackage{booktabs}."
_LINES_ON_A_PAGE = 42
_LETTERS_IN_A_CELL = 16  # a longer name takes several lines
_NAME_COLUMN = r"p{0.23\textwidth}"
_EXACT = "exact front"


class _Column(NamedTuple):
    field: str
    heading: str
    text: Callable[[float], str]
    best: Callable[[Iterable[float]], float] | None = min


def _fixed(places: int) -> Callable[[float], str]:
    return lambda value: f"{value:.{places}f}" if abs(value) < 1e7 else f"{value:.3e}"


_VALUES = (
    _Column("mean_cost", "mean $f_1$", _fixed(1)),
    _Column("mean_latency", "mean $f_2$", _fixed(1)),
    _Column("least_cost", "least $f_1$", _fixed(2)),
    _Column("least_latency", "least $f_2$", _fixed(2)),
)
_QUALITY = (
    _Column("hypervolume", "HV", _fixed(4), max),
    _Column("hypervolume_sd", "sd", _fixed(4), None),
    _Column("igd_plus", "IGD+", _fixed(4)),
    _Column("front_gap_bound", "mean gap", percent_up),
    _Column("seconds", "seconds", _fixed(1), None),
)
_BOLD = "The best value among the algorithms is in bold."
_VALUES_CAPTION = (
    "The mean and the least cost $f_1$ and latency $f_2$ of each front, as means over the runs "
    f"that found a plan. {_BOLD}"
)
_QUALITY_CAPTION = (
    "Means over the seeds: the hypervolume (HV) with its standard deviation, IGD+ and any proved "
    "bound on the front's gap. HV and IGD+ are against the exact front if that is listed, and "
    f"otherwise against all runs together. {_BOLD}"
)


def results(campaign: Campaign) -> str:
    """One table of the objectives' values, and one of the fronts' quality."""
    quality = [c for c in _QUALITY if any(getattr(r, c.field) is not None for r in campaign.table)]
    tables = (
        _by_instance(campaign, _VALUES, _VALUES_CAPTION, "values", counts_runs=True),
        _by_instance(campaign, quality, _QUALITY_CAPTION, "quality", counts_runs=False),
    )
    return "\n".join([_PREAMBLE, *itertools.chain(*tables)]) + "\n"


def ranks(ranking: Ranking) -> str:
    """The mean ranks with Friedman's test, and Wilcoxon's test of each pair."""
    caption = f"Mean ranks by {basis_of(ranking)}, where 1 is best."
    if ranking.friedman_p is not None:
        caption += f" Friedman's test gives $p$ = {ranking.friedman_p:.2g}."
    if ranking.ties_at_zero:
        caption += f" {ties_of(ranking)}"
    best = min(ranking.mean_ranks.values())
    rows = [
        _line([_name(name), _bold_if(rank == best, f"{rank:.2f}")])
        for name, rank in ranking.mean_ranks.items()
    ]
    lines = _floats(["algorithm", "mean rank"], 1, [rows], caption, "ranks")
    caption = f"Wilcoxon's signed-rank test by {basis_of(ranking)}, after Holm's correction."
    rows = [
        _line([_name(one), _name(other), str(wins), str(losses), f"{p:.2g}"])
        for one, other, wins, losses, p in ranking.pairs
    ]
    pairs = _floats(["algorithm", "against", "wins", "losses", "$p$"], 2, [rows], caption, "pairs")
    return "\n".join([_PREAMBLE, *lines, *pairs]) + "\n"


def basis_of(ranking: Ranking) -> str:
    return f"{INDICATORS[ranking.indicator].title} over {counted(ranking.blocks, ranking.block)}"


def ties_of(ranking: Ranking) -> str:
    return (
        f"On {counted(ranking.ties_at_zero, ranking.block)}, several algorithms have a hypervolume "
        "of 0. They count as tied there, however far apart their fronts lie."
    )


def _by_instance(
    campaign: Campaign, columns: Sequence[_Column], caption: str, label: str, counts_runs: bool
) -> Iterator[str]:
    header = ["algorithm", *["solved"] * counts_runs, *(column.heading for column in columns)]
    groups = []
    for name, members in itertools.groupby(campaign.table, lambda row: row.instance):
        rows, title = list(members), rf"\emph{{{_name(name)}}}"
        group = [rf"\multicolumn{{{len(header)}}}{{p{{0.9\textwidth}}}}{{{title}}} \\"]
        exact = campaign.exact_fronts.get(name)
        for row in [*rows, *([_row_of(name, exact)] if exact else [])]:
            rivals = rows if row in rows else []
            cells = (_cell(row, column, rivals) for column in columns)
            group.append(_line([_name(row.algorithm), *[row.solved] * counts_runs, *cells]))
        groups.append(group)
    return _floats(header, 1, groups, caption, label)


def _row_of(instance: str, exact: Front) -> Row:
    means, ends = np.mean(exact.points, axis=0).tolist(), np.min(exact.points, axis=0).tolist()
    return Row(instance, _EXACT, "", means[0], means[1], ends[0], ends[1], 1.0, None, None, 0, 0)


def _cell(row: Row, column: _Column, rivals: Sequence[Row]) -> str:
    """Values that print alike are equally good."""
    if (value := getattr(row, column.field)) is None:
        return "--"
    values = [v for rival in rivals if (v := getattr(rival, column.field)) is not None]
    best = column.text(column.best(values)) if column.best and values else None
    return _bold_if(column.text(value) == best, _escaped(column.text(value)))


def _floats(
    header: Sequence[str], names: int, groups: Sequence[list[str]], caption: str, label: str
) -> Iterator[str]:
    """The first `names` columns hold names. A long table goes on in further floats."""
    layout = _NAME_COLUMN * names + "r" * (len(header) - names)
    for number, page in enumerate(_pages(groups)):
        yield from (r"\begin{table}[!htbp]", r"\centering\footnotesize")
        yield r"\setlength{\tabcolsep}{3pt}"
        if number:
            yield rf"\caption{{Table~\ref{{tab:{label}}}, continued.}}"
        else:
            yield rf"\caption{{{caption}}}\label{{tab:{label}}}"
        yield from (rf"\begin{{tabular}}{{{layout}}}", r"\toprule", _line(header), *page)
        yield from (r"\bottomrule", r"\end{tabular}", r"\end{table}")


def _pages(groups: Sequence[list[str]]) -> Iterator[list[str]]:
    """A group stays on one page unless it is longer than a page."""
    page, used = list[str](), 0
    for group in groups:
        heights = [1 + line.count(r"\allowbreak") // _LETTERS_IN_A_CELL for line in group]
        for position, (line, height) in enumerate(zip(group, heights, strict=True)):
            if page and used + (height if position else sum(heights) + 1) > _LINES_ON_A_PAGE:
                yield page
                page, used = [], 0
            if not (position and page):
                page, used = [*page, r"\midrule"], used + 1
            page, used = [*page, line], used + height
    if page:
        yield page


def _line(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"


def _bold_if(is_bold: bool, text: str) -> str:
    return rf"\textbf{{{text}}}" if is_bold else text


def _name(text: str) -> str:
    """A long name may break anywhere, since it need not have spaces."""
    letters = "".join(
        char if char.isascii() or char in _ACCENTED else f"<U+{ord(char):04X}>"
        for char in printable(text)
    )
    joint = r"\allowbreak{}" if len(letters) > _LETTERS_IN_A_CELL else ""
    return joint.join(map(_escaped, letters))


def _escaped(text: str) -> str:
    return text.translate(str.maketrans(_ESCAPES))
