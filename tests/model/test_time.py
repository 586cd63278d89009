"""Service times, time windows and working days, in every exact method."""

from dataclasses import replace

import pytest

from reliefroute import Customer, Depot, Instance, Period, Vehicle, bound, check, solve
from reliefroute.instances.sources.generator import features_of

from brute_force import brute_force_front
from support import TIMES, assert_same_points, timed_instance

METHODS = ["enumerate", "price", "routes", "tight", "paper"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(16))
def test_every_method_gives_the_front_that_brute_force_gives(seed, method):
    instance = timed_instance(seed, most=3 if method in ("tight", "paper") else 5)
    expected = brute_force_front(instance)
    for objective, points in (
        ("front", expected),
        ("cost", expected[:1]),
        ("latency", expected[-1:]),
    ):
        front = solve(instance, objective, method)
        assert_same_points(front.points, points)
        assert check(instance, front).ok


def test_the_drawn_limits_matter():
    instances = [timed_instance(seed) for seed in range(40)]
    fronts = [solve(instance) for instance in instances]
    waits = [
        d.waiting
        for i, f in zip(instances, fronts, strict=True)
        for v in check(i, f).plans
        for d in v.drives
    ]
    assert set(TIMES) <= set().union(*map(features_of, instances))
    assert 0 < sum(not front for front in fronts) < 20
    assert any(waits)


@pytest.mark.parametrize("seed", range(12))
def test_no_line_cuts_off_a_point_and_its_certificate_holds(seed):
    instance = timed_instance(seed)
    bounds = bound(instance, time_limit=None, jobs=1)
    assert len(check(instance, [], against=bounds, time_limit=None).lines) == len(bounds.lines)
    for cost, latency in brute_force_front(instance):
        assert all(n.cost * cost + n.latency * latency >= n.value for n in bounds.lines)


def on_a_line(*customers, fleet=None):
    return Instance([Depot("d", 0, 0)], fleet or [Vehicle("van", 9)], [Period(customers)])


@pytest.mark.parametrize("method", METHODS)
def test_a_detour_can_be_the_only_way_in_time(method):
    cost = [[0, 9, 1], [1, 0, 9], [9, 1, 0]]  # d b a d costs 3, but takes 10 to reach b
    time = [[0, 1, 10], [1, 0, 1], [1, 1, 0]]
    period = Period([Customer("a", 1), Customer("b", 1, latest=2)], cost, time)
    instance = Instance([Depot("d")], [Vehicle(1, 9)], [period])
    assert solve(instance, method=method).points == [(27, 3)]


@pytest.mark.parametrize("method", METHODS)
def test_vehicles_that_differ_only_in_their_day(method):
    fleet = [Vehicle("short", 1, max_duration=4), Vehicle("long", 1, max_duration=21)]
    instance = on_a_line(
        Customer("far", 1, 10, 0, service=1), Customer("near", 1, 2, 0), fleet=fleet
    )
    routes = solve(instance, "cost", method)[0].routes
    assert {r.vehicle: r.customers for r in routes} == {"short": ("near",), "long": ("far",)}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("latest", "points"), [(0.3, [(0.6, 0.4)]), (0.3 - 1e-8, [])])
def test_a_window_holds_to_the_hair(method, latest, points):
    cost = [[0, 0.1, None], [None, 0, 0.2], [0.3, None, 0]]
    period = Period([Customer("a", 1), Customer("b", 1, latest=latest)], cost, cost)
    instance = Instance([Depot("d")], [Vehicle(1, 9)], [period])
    assert solve(instance, method=method).points == points


def test_simple_reasons_are_named():
    late = on_a_line(Customer("a", 1, 5, 0, latest=4))
    assert "by 4, but no vehicle can be there before 5" in solve(late).reason
    far = on_a_line(Customer("a", 1, 5, 0, earliest=7, service=1))
    short = replace(far, vehicles=[Vehicle(1, 1, max_duration=12)])
    assert "back before 13, but the longest working day is 12" in solve(short).reason
