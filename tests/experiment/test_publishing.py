"""Tables and figures that go into a paper as they are."""

import shutil
import subprocess
from dataclasses import replace

import pytest

from reliefroute import InputError, read_instance
from reliefroute.experiment import Campaign
from reliefroute.experiment.summary import Score, ranking, table7
from reliefroute.plots import latex
from reliefroute.plots.campaigns import campaign_fronts, campaign_quality
from reliefroute.plots.publishing import remarks

from support import PUBLIC, example_front, needs_public

AWKWARD = "\\input{x}_1 5% & $ 東京 [a-name-without-any-spaces-that-runs-on-and-on-and-on]"
ARTICLE = r"""\documentclass{article}\usepackage{booktabs}
\begin{document}\input{results}\input{ranks}\end{document}"""


def campaign_of(instances, algorithms):
    """Later algorithms are worse in everything, but all have a hypervolume of 0."""
    runs = [
        Score(instance, name, 0, 1, 12345.6 + k, 1234567.8 + k, 9 + k, 4 + k, 0.0, 100.0, 1.0 + k)
        for instance in instances
        for k, name in enumerate(algorithms)
    ]
    runs = [replace(run, igd_plus=run.least_cost, front_gap_bound=1.25) for run in runs]
    exact = dict.fromkeys(instances, example_front())
    fronts = [example_front()] * len(runs)
    return Campaign(runs, fronts, table7(runs), ranking(runs), [], exact, {}, {}, 0)


def test_the_best_values_are_bold_and_the_exact_front_has_a_row():
    lines = latex.results(campaign_of(["example"], ["good", "bad"])).splitlines()
    good, bad, exact = (next(x for x in lines if x.startswith(n)) for n in ("good", "bad", "exact"))
    assert (good.count(r"\textbf"), bad.count(r"\textbf"), exact.count(r"\textbf")) == (4, 0, 0)
    assert "255.25 & 3792.00" in exact
    assert any("mean gap" in line for line in lines)


def test_names_stay_text():
    table = latex.results(campaign_of(["\\input{x}_1"], ["5% & $"]))
    assert r"\textbackslash{}input\{x\}\_1" in table
    assert r"5\% \& \$ &" in table


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_tables_compile_and_fit_an_articles_page(tmp_path):
    campaign = campaign_of([AWKWARD, *map(str, range(10))], [AWKWARD, *"abcdef"])
    (tmp_path / "results.tex").write_text(latex.results(campaign), "utf-8")
    (tmp_path / "ranks.tex").write_text(latex.ranks(campaign.ranking), "utf-8")
    (tmp_path / "paper.tex").write_text(ARTICLE)
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout
    assert "Overfull" not in done.stdout
    assert "too large" not in done.stdout


def test_another_indicator_tells_apart_what_ties_at_zero():
    campaign = campaign_of(["one", "two"], ["good", "bad"])
    assert campaign.ranking.mean_ranks == {"good": 1.5, "bad": 1.5}
    assert any("On 2 instances, several algorithms" in remark for remark in remarks(campaign))
    for indicator in ("igd_plus", "least_cost", "least_latency"):
        ranked = ranking(campaign.runs, indicator=indicator)
        assert (ranked.mean_ranks, ranked.ties_at_zero) == ({"good": 1, "bad": 2}, 0)
    with pytest.raises(InputError, match="no proved gap"):
        ranking([replace(run, front_gap_bound=None) for run in campaign.runs], indicator="gap")


@pytest.mark.parametrize("draw", [campaign_fronts, campaign_quality])
def test_figures_fit_a_journal_and_their_legends_cover_no_data(draw):
    panels = draw(campaign_of(["one", "two", "three"], ["good", "bad"]))
    figure = panels[0].figure
    figure.canvas.draw()
    assert figure.get_figwidth() <= 7.2
    legends = [*figure.legends, *filter(None, (ax.get_legend() for ax in panels))]
    assert not any(box.get_window_extent().overlaps(ax.bbox) for box in legends for ax in panels)


@needs_public
def test_a_command_writes_table_6(cli):
    assert cli("generate", "--table6", PUBLIC / "cordeau", "-o", "table6").status == 0
    written = read_instance("table6/p03+p04.json")
    assert [len(period.customers) for period in written.periods] == [75, 100]
