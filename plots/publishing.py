"""A campaign's tables and figures as files for a paper, and one offline page with them all."""

import html
import platform
import re
from collections.abc import Iterator, Sequence
from dataclasses import astuple, fields
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ..common.arguments import argument
from ..common.files import PathLike, make_folder, write_text
from ..common.machine import cores
from ..common.wording import Fixed, counted, percent_up, printable
from ..experiment import Campaign
from ..experiment.summary import Row
from ..instances.formats.tables import table
from . import latex
from .campaigns import campaign_fronts, campaign_quality
from .style import inline_svg, save

Table = tuple[Sequence[str], Sequence[Sequence[object]]]
# For each field of a row, its heading and its decimal places.
_COLUMNS = {
    "instance": ("instance", 0),
    "algorithm": ("algorithm", 0),
    "solved": ("solved", 0),
    "mean_cost": ("mean f1", 1),
    "mean_latency": ("mean f2", 1),
    "least_cost": ("least f1", 2),
    "least_latency": ("least f2", 2),
    "hypervolume": ("hypervolume", 4),
    "hypervolume_sd": ("sd", 4),
    "igd_plus": ("IGD+", 4),
    "seconds": ("seconds", 1),
}
_PACKAGES = ("reliefroute", "numpy", "numba", "highspy", "scipy", "moocore")
_FIGURES = {
    "fronts": (campaign_fronts, "Each algorithm's median run"),
    "figure2": (campaign_quality, "Quality over the seeds"),
}


def save_campaign(campaign: Campaign, folder: PathLike, command: str = "") -> list[Path]:
    """Write a campaign's tables as CSV and LaTeX, its figures, and index.html with all of them.

    Args:
        campaign: What `bench` returned.
        folder: Where the files go. It is made if need be.
        command: What repeats the campaign, to be shown on the page.

    Returns:
        The files.
    """
    out, figures = make_folder(folder), []
    texts = {"runs.csv": _csv(campaign.runs), "table7.csv": _csv(campaign.table)}
    texts |= {"table7.tex": latex.results(campaign), "ranks.tex": latex.ranks(campaign.ranking)}
    pictures = [out / f"{name}.{kind}" for name in _FIGURES for kind in ("png", "pdf", "svg")]
    for name, (draw, title) in _FIGURES.items():
        save(draw(campaign)[0].figure, *(path for path in pictures if path.stem == name))
        figures.append(f"<h2>{title}</h2>{inline_svg((out / f'{name}.svg').read_text('utf-8'))}")
    texts["index.html"] = _page(campaign, figures, command)
    for name, text in texts.items():
        write_text(out / name, text)
    return [*(out / name for name in texts), *pictures]


def results_table(campaign: Campaign) -> Table:
    has_gaps = bool(campaign.lines or campaign.exact_fronts)

    def cells(row: Row) -> Iterator[object]:
        for name, (_, places) in _COLUMNS.items():
            value = getattr(row, name)
            yield Fixed(value, places) if isinstance(value, float) else value
        if has_gaps:
            yield None if row.front_gap_bound is None else percent_up(row.front_gap_bound)
        if campaign.failures:
            yield row.failed

    header = [heading for heading, _ in _COLUMNS.values()]
    header += ["mean gap bound"] * has_gaps + ["failed"] * bool(campaign.failures)
    return header, [list(cells(row)) for row in campaign.table]


def duels_table(campaign: Campaign) -> Table:
    duels = [(*duel[:4], float(f"{duel[4]:.2g}")) for duel in campaign.ranking.pairs]
    return ("algorithm", "against", "wins", "losses", "Wilcoxon p (Holm)"), duels


def remarks(campaign: Campaign) -> Iterator[str]:
    """What the tables rest on, and the ranking."""
    if campaign.lines or campaign.exact_fronts:
        yield "Each gap bound is a mean over the seeds, so one run's bound may be larger."
    if campaign.certified:
        yield (
            f"The hypervolume and IGD+ of {counted(len(campaign.certified), 'instance')} are "
            "against the certified front."
        )
    if campaign.shipped:
        yield (
            f"The figures of {counted(len(campaign.shipped), 'instance')} are against the proved "
            "front that ships with reliefroute, whose certificate was not checked in this run."
        )
    if campaign.extended:
        yield (
            f"The figures of {counted(len(campaign.extended), 'instance')} are against the front "
            "of the model with the added rows, which has no certificate."
        )
    if campaign.exact_fronts:
        yield "Any other instance's hypervolume and IGD+ are against all runs together."
    for name, original in campaign.copies.items():
        yield f"{name} is the same problem as {original}, so the two count as one."
    ranking = campaign.ranking
    if len(ranking.mean_ranks) > 1:
        ranks = ", ".join(f"{name} {rank:.2f}" for name, rank in ranking.mean_ranks.items())
        yield f"Mean rank by {latex.basis_of(ranking)}: {ranks}."
    if ranking.ties_at_zero:
        yield (
            f"{latex.ties_of(ranking)} "
            f"To tell them apart, give {argument('indicator', 'igd_plus')}."
        )
    if ranking.friedman_p is not None:
        yield f"Friedman's test: p = {ranking.friedman_p:.2g}."


def _csv(records: Sequence[Any]) -> str:
    return table.write([[field.name for field in fields(records[0])], *map(astuple, records)])


def _shown(cell: object) -> str:
    return "-" if cell is None else printable(cell)


def _html(content: Table) -> str:
    def line(tag: str, cells: Sequence[object]) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(_shown(c))}</{tag}>" for c in cells) + "</tr>"

    header, rows = content
    body = line("th", header) + "".join(line("td", row) for row in rows)
    return f"<div class='scrolling'><table>{body}</table></div>" if rows else ""


def _processor() -> str:
    cpu = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", cpu.read_text() if cpu.exists() else "")
    return named[1] if named else platform.processor() or platform.machine()


def _page(campaign: Campaign, figures: Sequence[str], command: str) -> str:
    facts = {"command": command, **campaign.settings}
    facts["machine that wrote this"] = (
        f"{_processor()}, {counted(cores(), 'core')}, {platform.system()}"
    )
    facts |= {"Python": platform.python_version(), **{name: version(name) for name in _PACKAGES}}
    paragraphs = [*remarks(campaign), *(f"Failed: {failure}" for failure in campaign.failures)]
    style = (Path(__file__).parent / "report" / "page.css").read_text("utf-8")
    parts = [
        "<!doctype html><html lang='en'><head><meta charset='utf-8'>",
        "<link rel='icon' href='data:,'>",
        f"<title>Campaign</title><style>{style}</style></head><body><h1>{campaign.title()}</h1>",
        _html(results_table(campaign)),
        *(f"<p>{html.escape(printable(text))}</p>" for text in paragraphs),
        _html(duels_table(campaign)),
        *figures,
        "<h2>What repeats it</h2>",
        _html((("setting", "value"), [pair for pair in facts.items() if pair[1]])),
        "</body></html>",
    ]
    return "\n".join(parts) + "\n"
