"""What `price` does only on large instances, or when HiGHS or a sweep fails."""

import itertools
from collections import Counter

import highspy
import pytest

from reliefroute import bound, check, example, generate, solve
from reliefroute.model.branch_and_price import tuning
from reliefroute.model.branch_and_price.front import stretch
from reliefroute.model.branch_and_price.master.lp import NumericalTrouble
from reliefroute.model.branch_and_price.pool.period_solutions import TooMuchWork

from forging import holds, holds_by_reference, honest
from support import assert_same_points, example_front

AS_IF_LARGE = {
    "FEWEST_CUSTOMERS_FOR_ASCENT": 1,
    "STOPS_OF_A_LONG_ROUTE": 1,
    "FIRST_NG_SIZE_IF_LONG": 2,
    "MOST_EXACT_LEVELS": 1,
    "ROUNDED_LEVELS": 7,
    "NODES_FOR_HELPERS": 1,
    "LABELS_FOR_THOROUGH_PRICING": 0,
    "LABELS_FOR_ROUGH_CUTS": 0,
    "SHORTLIST": 5,
    "ROUTES_PER_ROW": 0,
    "INTERIM_SECONDS": 0.0,
    "FEW_CUSTOMERS": 4,
    "SMALLEST_GOOD_POOL": 20,
}


@pytest.mark.parametrize("seed", range(18))
def test_the_paths_of_large_instances_agree_with_enumeration(seed, monkeypatch):
    for name, value in AS_IF_LARGE.items():
        monkeypatch.setattr(tuning, name, value)
    objective, way = ("front", "cost", "latency")[seed % 3], ("usual", "no pool")[seed % 3 > 0]
    features = ["matrices"] * (seed % 2)
    instance = generate(seed, customers=9, periods=1, vehicles=3, fill=0.8, features=features)
    certificate = honest.__wrapped__(instance, objective, way)
    assert_same_points(certificate.front.points, solve(instance, objective, "enumerate").points)
    assert holds(instance, certificate)
    assert holds_by_reference(instance, certificate)


def let_highs_fail(monkeypatch, fails):
    """`fails` says of each LP run, by its number, whether HiGHS ends it without an answer."""
    real, runs = highspy.Highs.getModelStatus, itertools.count()

    def status(highs):
        return highspy.HighsModelStatus.kUnknown if fails(next(runs)) else real(highs)

    monkeypatch.setattr(highspy.Highs, "getModelStatus", status)


def test_a_linear_program_that_fails_twice_is_solved_again(monkeypatch):
    let_highs_fail(monkeypatch, lambda run: run % 10 < 2)
    assert solve(example(), "cost", "price").points == example_front().points[:1]


@pytest.mark.parametrize("objective", ["cost", "front"])
@pytest.mark.parametrize("good_runs", [0, 3])
def test_numerical_trouble_gives_a_partial_result_that_is_true(objective, good_runs, monkeypatch):
    let_highs_fail(monkeypatch, lambda run: run >= good_runs)
    front = solve(example(), objective, "price", jobs=1)
    assert front.status == "partial"
    assert "HiGHS could not solve a linear program reliably" in front.reason
    assert not check(example(), front, against=example_front()).false_claims


def test_numerical_trouble_leaves_the_bounds_valid(monkeypatch):
    let_highs_fail(monkeypatch, lambda run: run >= 3)
    lines = bound(example(), jobs=1).lines
    assert lines
    for line, (cost, latency) in itertools.product(lines, example_front().points):
        assert line.cost * cost + line.latency * latency >= line.value


def test_a_stretch_in_trouble_is_not_handed_out_again(monkeypatch):
    aims = Counter()

    def settle(own):
        aims[own._window.aim] += 1
        assert aims[own._window.aim] == 1
        raise NumericalTrouble("for the test")

    monkeypatch.setattr(stretch.Stretch, "settle", settle)
    front, truth = solve(example(), method="price", jobs=1), example_front().points
    assert (front.status, bool(aims)) == ("partial", True)
    assert (front[0].cost, front[-1].latency) == (truth[0][0], truth[-1][1])


def test_sweeps_that_settle_nothing_are_not_repeated_for_ever(monkeypatch):
    swept, pools, real = Counter(), [], stretch.Stretch._sweep

    def sweep(own, start, enumerated, latency, whole):
        pools.append(whole)  # which keeps its id from being used again
        swept[id(whole), latency] += 1
        assert swept[id(whole), latency] == 1
        return real(own, start, enumerated, latency, whole)

    def refuse(*_):
        raise TooMuchWork

    monkeypatch.setattr(stretch.Stretch, "_sweep", sweep)
    monkeypatch.setattr(stretch.Stretch, "_branch", lambda *_: None)
    monkeypatch.setattr(stretch, "offer_all", refuse)
    instance = generate(3, customers=6, periods=1, vehicles=3)
    assert_same_points(solve(instance, method="price", jobs=1).points, solve(instance).points)
    assert swept
