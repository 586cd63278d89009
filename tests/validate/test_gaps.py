import math

import pytest

from reliefroute import Front, Line, check, example, read_bounds
from reliefroute.common.wording import percent_up, rounded_down, rounded_up
from reliefroute.plots.band import band
from reliefroute.solving import challenge
from reliefroute.validate import phrases
from reliefroute.validate.optimality import gaps
from reliefroute.validate.optimality.evidence import Evidence
from reliefroute.validate.optimality.judging import judged

from support import example_front

LINES = [Line(1, 0, 10), Line(1, 1, 40), Line(0, 1, 10)]


def test_gaps_from_lines_by_hand():
    assert gaps.floors((20, 24), LINES) == (16, 20)
    assert gaps.joint_gap((20, 24), LINES) == pytest.approx(0.1)
    assert gaps.joint_gap((10.5, 100), LINES) == pytest.approx(0.05)
    # The corner between the two points is (30, 30), and the ends are 10% and 20% off.
    assert gaps.front_gap([(11, 30), (30, 12)], LINES) == pytest.approx(0.5)
    assert gaps.front_gap([(11, 30), (20, 21), (30, 16)], LINES) == pytest.approx(0.6)
    assert gaps.set_gap([(11, 30), (30, 12)], LINES, "latency") == pytest.approx(0.2)
    assert gaps.front_gap([], LINES) == gaps.front_gap([(11, 30)], LINES[:2]) == math.inf


def test_gaps_from_a_whole_front_by_hand():
    front = [(10, 40), (20, 20), (40, 10)]
    assert gaps.exact_joint_gap((22, 30), front) == pytest.approx(0.1)
    assert gaps.exact_front_gap([(10, 40), (40, 10)], front) == pytest.approx(1)
    assert gaps.exact_front_gap(front, front) == 0


def test_the_band_has_the_area_between_stairs_and_lines():
    outline = band([(10, 30), (30, 10)], LINES)
    pairs = zip(outline, outline[1:] + outline[:1], strict=True)
    assert abs(sum(a[0] * b[1] - b[0] * a[1] for a, b in pairs)) / 2 == pytest.approx(200)


def test_at_most_is_rounded_up():
    assert [percent_up(share) for share in (0.014001, 0.014, 0)] == ["1.41%", "1.4%", "0%"]


def test_at_least_is_rounded_down():
    assert [rounded_down(value, 4) for value in (255.29, 0.3, 0.0)] == [255.2, 0.3, 0]
    assert [rounded_up(value, 4) for value in (255.21, 0.3, 0.0)] == [255.3, 0.3, 0]


def test_bound_prints_no_value_above_the_one_proved(cli):
    shown = cli("bound", "example", "--objective", "cost", "-o", "b.json").out
    (line,) = read_bounds("b.json").lines
    (row,) = (text.split() for text in shown.splitlines() if text.split()[:2] == ["1", "0"])
    assert line.value - 1e-3 < float(row[2]) <= line.value


@pytest.mark.thorough
def test_bounds_enclose_the_true_gaps_where_the_front_is_out_of_reach(monkeypatch):
    plans = example_front().plans[2::9]
    truth = check(example(), plans, exact=True, time_limit=None)
    monkeypatch.setattr(challenge, "front_within_reach", lambda *_: Front((), "partial"))
    report = check(example(), plans, exact=True, time_limit=None)
    assert report.lines
    assert report.front_gap <= truth.front_gap_bound <= report.front_gap_bound
    assert all(rank.pareto_optimal for rank in report.standings)
    assert phrases.conclusion(report).startswith(f"At most {percent_up(report.front_gap_bound)}")


def test_one_objective_alone():
    report = check(example(), example_front().plans[:2], exact=True, objective="cost")
    assert [rank.gap_bound for rank in report.standings] == [0, pytest.approx(256 / 255.25 - 1)]
    assert report.standings[1].beaten_by.cost == 255.25
    assert phrases.conclusion(report).startswith("Optimal (proved)")


def test_the_least_cost_alone_does_not_make_a_plan_pareto_optimal():
    report = check(example(), example_front()[0])
    rank = judged(report, [], Evidence(lines=[Line(1, 0, 255.25)]), "front").standings[0]
    assert (rank.pareto_optimal, rank.joint_gap_bound, rank.gap_bound) == (None, 0, math.inf)
