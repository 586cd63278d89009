import itertools
from dataclasses import replace

import pytest

from reliefroute import (
    InputError,
    Rules,
    Triangular,
    Vehicle,
    bound,
    check,
    example,
    read_instance,
    search,
    solve,
    stress,
)
from reliefroute.instances.sources.generator import FEATURES, features_of, varied_instance
from reliefroute.validate.constraints.ledger import credibility

from brute_force import brute_force_front, credibility_of_fitting
from support import DATA, assert_same_points, example_front


def with_confidence(count):
    drawn = (varied_instance(seed, [*FEATURES, "confidence"], most=4) for seed in itertools.count())
    wanted = (i for i in drawn if {"confidence", "fuzzy"} <= features_of(i))
    return list(itertools.islice(wanted, count))


@pytest.mark.parametrize(
    ("confidence", "count", "last"), [(0.75, 39, (419.75, 3792)), (0.9, 43, (409.5, 3960.625))]
)
def test_the_known_answers(cli, confidence, count, last):
    plans = cli(
        "exact", "example", "--capacity", "55,55,55", "--confidence", confidence, "--json"
    ).json["plans"]
    points = [(plan["cost"], plan["latency"]) for plan in plans]
    assert (len(points), points[0], points[-1]) == (count, (263.75, 6763.375), last)


@pytest.mark.parametrize("instance", with_confidence(12), ids=lambda instance: instance.name)
@pytest.mark.sweep
def test_every_method_obeys_the_confidence(instance):
    expected = brute_force_front(instance)
    for method in ("enumerate", "price", "routes"):
        assert_same_points(solve(instance, method=method).points, expected)
    for method in ("tight", "paper"):
        assert_same_points(solve(instance, "cost", method).points, expected[:1])
    bounds = bound(instance, objective="cost", time_limit=None)
    report = check(instance, search(instance, iterations=1), against=bounds, time_limit=None)
    assert report.ok
    assert not expected or bounds.least_cost <= expected[0][0]


def test_credibility_by_its_definition():
    triangles = list(itertools.combinations_with_replacement((0, 2, 3, 7), 3))
    for load, capacity in itertools.product(triangles, repeat=2):
        expected = credibility_of_fitting(load, capacity)
        assert credibility(Triangular(*load), Triangular(*capacity)) == pytest.approx(expected)


def test_check_gives_each_routes_credibility():
    instance = replace(example(), vehicles=[Vehicle(k, 55) for k in (1, 2, 3)])
    routes = check(instance, example_front()[0]).as_json()["plans"][0]["routes"]
    least = min(route["credibility"] for route in routes)
    assert (
        least
        == min(credibility_of_fitting(list(map(int, r["load"])), [55] * 3) for r in routes) + 0.0
    )
    for confidence, ok in ((least, True), (least + 0.01, False)):
        assert (
            check(replace(instance, rules=Rules(confidence=confidence)), example_front()[0]).ok
            == ok
        )


def test_stress_catches_a_heuristic_that_ignores_the_confidence():
    def by_rank(instance):
        return list(solve(replace(instance, rules=replace(instance.rules, confidence=None))))

    failure = stress(by_rank, supports=["fuzzy", "confidence"], timeout=1e6).failure
    assert (failure.kind, failure.instance.rules.confidence > 0) == ("constraint (6)", True)


@pytest.mark.parametrize(
    "rules", [{"confidence": 0}, {"confidence": 1.1}, {"capacity": "worst-case", "confidence": 1}]
)
def test_senseless_rules_are_refused(rules):
    with pytest.raises(InputError, match="confidence"):
        Rules(**rules)


@pytest.mark.parametrize(
    ("capacity", "confidence"),
    [([0.3, 1e4, 1e4], 1), ([0.3, 1e15, 1e16], 1), ([0.1, 0.3, 1e9], 0.5), ([0.3, 0.3, 1e7], 0.7)],
)
def test_a_load_that_just_fits_a_wide_triangle(capacity, confidence):
    instance = read_instance(DATA / "verdicts" / "just-fits.json")
    instance = replace(
        instance, vehicles=[Vehicle(1, capacity)], rules=Rules(confidence=confidence)
    )
    front = solve(instance)
    assert (front.points, check(instance, front).ok) == ([(14, 2.1)], True)
