"""Units and tolerances, by hand. Both checkers take them from the reference checker."""

import json
from fractions import Fraction

import pytest

from reliefroute.validate.certificates import reference
from reliefroute.validate.certificates.reference import NOISE, Scale

HALF, THIRD = Fraction(1, 2), 1 / 3


def instance(depot=(), vehicle=(), site=(), rules=(), **period):
    """The roads cost 5 and take 5, and both weights are 1. All changes concern the first site."""
    sites = [{"id": name, "demand": 1, "x": 3, "y": 4} for name in "ab"]
    sites[0].update(site)
    document = {
        "depots": [{"id": "d", "x": 0, "y": 0, **dict(depot)}],
        "vehicles": [{"id": "v", "capacity": 9, **dict(vehicle)}],
        "periods": [{"customers": sites, **period}, {"customers": []}],
        "rules": dict(rules),
    }
    return reference.Instance(reference.parse(json.dumps(document)))


def roads(usual, odd):
    return [[0, usual, odd], [usual, 0, usual], [usual, usual, 0]]


def scales(given, grid=(), resolution=1):
    grid = reference.parse(json.dumps(dict(grid)))
    return [reference.scale_of(given, name, grid, resolution) for name in reference.OBJECTIVES]


DAY = {"period_length": 0.5}


@pytest.mark.parametrize(
    ("changes", "units"),
    [
        ({}, (5, 5)),
        ({"depot": {"opening_cost": 0.5}}, (HALF, 5)),
        ({"vehicle": {"fixed_cost": 0.5}}, (HALF, 5)),
        ({"vehicle": {"cost_factor": 0.1}}, (HALF, 5)),
        ({"site": {"penalty": 0.5}}, (HALF, 5)),
        ({"site": {"earliest": 0.5}}, (5, HALF)),
        ({"site": {"service": 0.5}}, (5, HALF)),
        ({"site": {"weight": 0.1}}, (5, HALF)),
        ({"rules": DAY}, (5, 5)),
        ({"rules": DAY, "site": {"penalty": 5}}, (5, HALF)),
        ({"rules": DAY, "site": {"until": 2}}, (5, HALF)),
        ({"cost": roads(0, 0), "time": roads(0, 0)}, (1, 1)),
        ({"cost": roads(0.3, 0.2), "time": roads(1e12, 0.25)}, (Fraction(1, 10), Fraction(1, 4))),
        ({"cost": roads(1e12, 0.25), "time": roads(4e6, 0.1)}, (Fraction(1, 4), Fraction(1, 10))),
        ({"cost": roads(9e6, 0.1), "time": roads(9e6, 0.1)}, (Fraction(1, 10), 0)),
        ({"cost": roads(2e7, 0.1), "time": roads(2e7, 0.1)}, (0, 0)),
        ({"time": roads(1e8, 1), "site": {"weight": 0.1}}, (5, 0)),
        ({"site": {"x": 1, "y": 1}}, (0, 0)),
    ],
)
def test_every_term_counts_in_the_unit(changes, units):
    """A unit of 0 stands for none. The latency's largest term is a time times both weights."""
    assert scales(instance(**changes)) == [Scale(u) if u else Scale(resolution=1) for u in units]


def test_a_grid_that_the_data_only_nearly_meet_has_noise():
    thirds = instance(cost=roads(1, THIRD), time=roads(1, 2))
    cost, latency = scales(thirds, {"cost": THIRD, "time": 1, "weight": 1}, 0)
    assert (cost.noise, latency.noise) == (NOISE, 0)


def test_noise_widens_a_box_and_keeps_the_next_multiple_out():
    scale, high, low = Scale(Fraction(1), NOISE), 1 + NOISE / 2, 1 - NOISE / 2
    for seven in (7 * low, Fraction(7), 7 * high):
        assert 6 * high < scale.below(seven) < 7 * low
        assert 7 * high < scale.up_to(seven) < 8 * low


def test_without_a_unit_a_better_value_is_lower_by_the_tolerance():
    scale = Scale(resolution=Fraction(1, 10**7))
    assert scale.below(Fraction(1)) == 1 - Fraction(1, 10**7)
    assert 1 < scale.up_to(Fraction(1)) < 1 + NOISE


@pytest.mark.parametrize(
    ("document", "boxes"),
    [
        ({"status": "optimal", "objective": "cost"}, [(2, reference.INFINITY)]),
        ({"status": "optimal", "objective": "latency"}, [(reference.INFINITY, 0)]),
        ({"objective": "latency", "bound": {"value": 4, "cost_at_most": 6}}, [(6, 3)]),
        ({"bound": {"value": 4, "latency_at_most": 6}}, [(3, 6)]),
    ],
)
def test_each_end_and_each_bound_has_its_own_box(document, boxes):
    points = {"plans": [{"point": (3, 9)}, {"point": (8, 1)}], **document}
    units = [Scale(Fraction(1))] * 2
    claim = reference.Claim(instance(), points, units, lambda _, plan: plan["point"])
    assert claim.boxes[:1] == boxes


def test_small_and_large_multiples_of_a_unit_get_no_tolerance():
    for usual, odd in ((3000, 10**11 + 1000), (0.125, 12.5), (1000.1, 10**7 + 1000)):
        [cost, _] = scales(instance(cost=roads(usual, odd), time=roads(1, 1)))
        assert (cost.unit > 0, cost.tolerance(1000)) == (True, 0)


def test_equal_distances_that_had_to_be_rounded_are_no_unit():
    assert scales(instance(depot={"x": 2, "y": 3}))[0] == Scale(resolution=1)


def test_the_stated_tolerance_is_that_of_the_largest_claimed_value():
    document = {"plans": [], "bound": {"value": 1000}}
    claim = reference.Claim(instance(), document, [Scale(resolution=1)] * 2)
    assert claim.tolerance == {"cost": 0.001, "latency": 0}
