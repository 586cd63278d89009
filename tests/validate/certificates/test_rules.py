"""For each rule, a plan that a checker would lose if it were careless with that rule.

Each case has the plan's values, by hand, and a line that leaves the plan no gap to spare.
"""

import math
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import pytest
from both_checkers import Both, by_reference

from reliefroute import Customer, Depot, InputError, Instance, Line, Period, Rules, Vehicle
from reliefroute.instances.problem.closures import ClosedRoad
from reliefroute.instances.results.certificate import BoundStep, DivideStep, NarrowStep, OpenStep
from reliefroute.instances.results.lines import Cut, PeriodCertificate
from reliefroute.validate.certificates import reference

from forging import step_checker

HAIR = 1e-9
FOUND = (True, True)


class Case(NamedTuple):
    instance: Instance
    point: tuple[float, float]
    duals: list[PeriodCertificate]


def at(name, x, demand=1, **fields):
    return Customer(name, demand, x, 0, **{"weight": 1, **fields})


def world(*periods, fleet=None, depots=None, **rules):
    depots, fleet = depots or [Depot("w", 0, 0)], fleet or [Vehicle("v", 9)]
    return Instance(depots, fleet, list(map(Period, periods)), Rules(**rules))


def duals(prizes=None, **fields):
    return PeriodCertificate(prizes or {}, **fields)


def stocked(*stocks):
    return [Depot(name, 0, 0, stock=own) for name, own in zip("wen", stocks, strict=False)]


def two_orders(weight=1, back=1):
    """One order of the stops gives (3, 13), and the other (7, 3), with latencies times `weight`."""
    cost, time = [[0, 1, 3], [1, 0, 1], [back, 3, 0]], [[0, 5, 1], [1, 0, 3], [1, 1, 0]]
    return Period([Customer(name, 1, weight=weight) for name in "ab"], cost, time)


def on_roads(*periods):
    return Instance([Depot("w")], [Vehicle("v", 2, max_duration=20)], periods)


APART, SMALL = [Depot("w", 0, 0), Depot("e", 10, 0)], [Vehicle("v", 1)]
THREE = [Vehicle(k, 2) for k in "123"]
BOTH, DAY = [Cut(["a", "b"], 1)], {"period_length": 10}
DEAR = Vehicle("u", 1, fixed_cost=9, cost_factor=2, max_duration=2)
CASES = {
    "an idle vehicle relocates": Case(
        world([], [at("a", 9)], fleet=[Vehicle("v", 1, "w")], depots=APART, idle="relocate"),
        (2, 1),
        [duals(), duals({"a": 10})],
    ),
    "a route ends where the next day begins": Case(
        world([at("a", 4)], [at("b", 10)], depots=APART), (10, 4), [duals(), duals()]
    ),
    "the next stop is further than the depot": Case(
        world([at("a", 1), at("b", -2)]), (6, 5), [duals({"a": 2, "b": 4})]
    ),
    "the next stop is nearer than the depot": Case(
        world([at("a", 3), at("b", 4)]), (8, 7), [duals({"a": 4, "b": 4})]
    ),
    "a way round takes its time at the given speed": Case(
        replace(
            world(
                [Customer("a", 1, 4, 3), Customer("b", 1, 4, 0)], fleet=[*SMALL, Vehicle("u", 1)]
            ),
            closed_roads=[ClosedRoad("w", "a")],
            speed=2,
        ),
        (7 + 7 + 8, (7 + 4) / 2),
        [duals()],
    ),
    "limits are just met": Case(
        world([at("a", 5, latest=5)], fleet=[Vehicle("v", 1, max_duration=10)]), (10, 5), [duals()]
    ),
    "no arc gains": Case(world([at("a", 1)]), (2, 1), [duals({"a": 10}, depot_prices=[{"w": 10}])]),
    "one depot's stock is free": Case(
        world([at("a", 1, 3)], depots=stocked([3.5], [0.25])),
        (2, 1),
        [duals({"a": 5}, stock_prices={"w": [1]})],
    ),
    "the route leaves from the free stock": Case(
        world([at("a", 1, 3)], depots=stocked([0.25], [3.5])),
        (2, 1),
        [duals({"a": 5}, stock_prices={"w": [1]})],
    ),
    "the stocks together are ample": Case(
        world([at("a", 1, 3)], depots=stocked([3.5], [3.5])),
        (2, 1),
        [duals({"a": 5}, stock_prices={"w": [1], "e": [1]})],
    ),
    "the stock is ample only later": Case(
        world([at("a", 1, 3)], [], depots=stocked([3.5, 100])),
        (2, 1),
        [duals({"a": 5}, stock_prices={"w": [1]}), duals()],
    ),
    "each stock serves one customer": Case(
        world([at(name, 1) for name in "abc"], fleet=THREE, depots=stocked([1], [1], [1])),
        (6, 3),
        [duals(dict.fromkeys("abc", 1))],
    ),
    "a customer waits and pays no penalty": Case(
        world([at("a", 1), at("b", 1, penalty=7, weight=2, until=2)], [], fleet=SMALL, **DAY),
        (4, 1 + 2 * 11),
        [duals({"a": 2, "b": 2}, cuts=BOTH), duals()],
    ),
    "a customer of the second day goes without": Case(
        world([], [at("a", 1), at("b", 1, penalty=7, weight=2)], fleet=SMALL, **DAY),
        (9, 1 + 2 * 10),
        [duals(), duals({"a": 2, "b": 7}, cuts=BOTH)],
    ),
    "a customer waits": Case(
        world([at("a", 1), at("b", 1, until=2)], [], fleet=SMALL, **DAY),
        (4, 12),
        [duals({"a": 2, "b": 2}, cuts=BOTH), duals()],
    ),
    "nobody drives on the first day": Case(
        world([at("a", 1, until=2)], [], fleet=[Vehicle("v", 1, periods=[2])], **DAY),
        (2, 11),
        [duals({"a": 2}, cuts=[Cut(["a"], 1)]), duals()],
    ),
    "the vehicles differ in all": Case(
        world(
            [at("a", 1, vehicles=["u"]), at("b", 3, 2, vehicles=["v"])],
            fleet=[DEAR, Vehicle("v", 2, fixed_cost=1)],
        ),
        (9 + 4 + 1 + 6, 4),
        [duals({"a": 13, "b": 7}, cuts=BOTH)],
    ),
    "the cheap vehicle does it all": Case(
        world([at("a", 1)], fleet=[DEAR, Vehicle("v", 2, fixed_cost=1)]), (3, 1), [duals({"a": 5})]
    ),
    "a later route counts in a subset row": Case(
        world([at("a", 1, 2), at("b", 1), at("c", 1)], fleet=THREE[:2]),
        (4, 3),
        [duals({"a": 2, "b": 1.5, "c": 1.5}, cuts=[Cut(list("abc"), 1, [])])],
    ),
    "a capacity cut allows nothing": Case(
        world([at("a", 1, 2), at("b", 1, 2)], fleet=THREE[:2]),
        (4, 2),
        [duals({"a": 2, "b": 2}, cuts=BOTH)],
    ),
    "the first day is cheap and the second fast": Case(
        on_roads(two_orders(), two_orders(weight=2)), (10, 13 + 6), [duals(), duals()]
    ),
}


def with_ample_stock(instance):
    """The plans are the same, but the fast checker combines them in its other way."""
    ample = [1000] * len(instance.periods)
    return replace(instance, depots=[replace(d, stock=d.stock or ample) for d in instance.depots])


@pytest.mark.parametrize("name", CASES)
def test_no_line_passes_above_the_plan_and_no_gap_loses_it(name):
    instance, (cost, latency), given = CASES[name]
    line, box = Line(1, 0, 0, given), (cost + HAIR, latency + HAIR)
    one_class = [[vehicle.id for vehicle in instance.vehicles]]
    for variant, classes, others in (
        (instance, (), []),
        (instance, one_class, [(0, 0)]),
        (with_ample_stock(instance), (), []),
        (with_ample_stock(instance), (), [(cost + 1, 0), (cost - 1, 0)]),
    ):
        both = Both(variant, [box, *others], classes)
        values = *both.values(line, [], both.root), *both.values(line, [], both.listed())
        assert max(values) <= cost + HAIR
        [pair] = both.follow(
            NarrowStep(replace(line, value=min(values) - HAIR), lists=True), both.root
        )
        assert both.combine(pair) == FOUND
    greedy = [replace(own, prizes=dict.fromkeys(own.prizes, 99)) for own in given]
    both = Both(instance, [box])
    assert max(both.values(Line(1, 0, 0, greedy), [], both.root)) <= cost + HAIR
    both = Both(instance, [(cost - 0.1, latency), (cost, latency - 0.1)])
    assert both.combine(both.listed()) == (False, False)


@pytest.mark.parametrize("back", [1, 1.5])
def test_a_route_is_dropped_only_for_one_that_lands_in_a_box(back):
    """The cheap order misses the first box by a tenth."""
    both = Both(on_roads(two_orders(back=back)), [(1.9 + back, math.inf), (7, 3)])
    assert both.combine(both.listed()) == FOUND


def test_a_bound_must_pass_above_every_box():
    both, step = (
        Both(world([at("a", 1)]), [(1, 9), (2, 9)]),
        BoundStep(Line(1, 0, 2, [duals({"a": 2})])),
    )
    with pytest.raises(InputError, match="does not pass above"):
        both.fast.follow(step, both.root[0])
    with pytest.raises(reference.Refused, match="does not pass above"):
        both.slow._follow(both.as_json(step), both.root[1])


def test_the_fast_checker_refuses_what_it_does_not_cover():
    with pytest.raises(InputError, match="trips"):
        step_checker(world([at("a", 1)], fleet=[Vehicle("v", 1, trips=2)]))
    both = Both(world([at("a", 1)]), [])
    with pytest.raises(InputError, match="no depots to choose"):
        both.fast.follow(BoundStep(Line(1, 0, 0, [duals(links={"w": {"a": 1}})])), both.root[0])


def test_a_divide_hands_each_box_to_one_branch():
    both = Both(on_roads(two_orders()), [(2, 99), (7, 3)])
    sides = both.follow(DivideStep([(3, 100)]), both.listed())
    assert list(map(both.combine, sides)) == [(False, False), FOUND]


def test_a_route_may_leave_the_second_depot_once_the_first_is_closed():
    both = Both(world([at("a", 9)], depots=APART, max_depots=1), [(2, 1)])
    closed = both.follow(OpenStep("w"), both.root)[0]
    assert both.values(Line(1, 0, 0, [duals({"a": 5})]), [], closed) == pytest.approx((2, 2))


def test_a_label_goes_only_for_one_that_matches_it_in_all_three_numbers():
    for order in (1, -1):
        labels, different = [], [(0, 1, 1), (1, 0, 1), (1, 1, 0)][::order]
        for label in (1, 1, 1), *different, (0, 1, 1), (2, 2, 2):
            reference.add_unless_matched(labels, label)
        assert labels == different


@pytest.mark.parametrize(
    ("confidence", "load", "room"), [(0.75, 11, Fraction(13, 2)), (0.25, Fraction(13, 2), 11)]
)
def test_the_measures_under_a_confidence(confidence, load, room):
    own = by_reference(world([at("a", 1)], confidence=confidence))
    assert own.measures([5, 8, 14]) + own.measures([5, 8, 14], is_room=True) == (load, room)


@pytest.mark.parametrize("matrix", [None, "cost", "time"])
def test_a_road_is_closed_one_way_from_the_second_day(matrix):
    """The way round passes b, and is 4 + 3 long. A matrix knows no way round."""
    sites = [Customer("a", 1, 4, 3), Customer("b", 1, 4, 0)]
    period = Period(sites, **{matrix: [[0, 5, 4], [5, 0, 3], [4, 3, 0]]} if matrix else {})
    closed = [ClosedRoad("w", "a", one_way=True, first_period=2)]
    own = by_reference(replace(world([]), periods=[period] * 2, closed_roads=closed))
    assert own.road(0, 0, 1) == own.road(1, 1, 0) == (5, 5)
    assert own.road(1, 0, 1) == (None if matrix else (7, 7))
    own = by_reference(replace(world([]), periods=[period], closed_roads=[ClosedRoad("w", "a")]))
    assert own.road(0, 1, 0) == (None if matrix else (7, 7))


def valued(instance, *routes):
    keys = "period", "start", "customers", "end"
    nodes = [{"vehicle": "v", **dict(zip(keys, route, strict=True))} for route in routes]
    return reference.value_of(by_reference(instance), {"routes": nodes})


def test_a_plan_pays_for_depots_and_waits():
    depots = [replace(APART[0], opening_cost=100), replace(APART[1], opening_cost=1000)]
    needs = [at("a", 4, until=2), at("b", 4, until=2, penalty=7, weight=3)]
    instance = world(needs, [], depots=depots, **DAY)
    assert valued(instance, (2, "w", ["a"], "e")) == (1100 + 10 + 7, 14 + 3 * 20)


@pytest.mark.parametrize(
    ("rules", "routes", "cause"),
    [
        ({"end": "start"}, [(2, "w", ["a"], "e")], "does not return"),
        ({"max_depots": 1}, [(2, "w", ["a"], "e")], "too many depots"),
        ({}, [(2, "e", ["a"], "e")], "another depot"),
        ({}, [(1, "w", [], "e"), (2, "w", ["a"], "e")], "is empty"),
    ],
)
def test_a_plan_that_breaks_a_rule_on_depots_is_refused(rules, routes, cause):
    instance = world([], [at("a", 4)], fleet=[Vehicle("v", 1, "w")], depots=APART, **rules)
    with pytest.raises(reference.Refused, match=cause):
        valued(instance, *routes)
