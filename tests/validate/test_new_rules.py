"""Shortage and real fleets, in the validator and in brute force. The values are worked by hand."""

from dataclasses import replace

import pytest

from reliefroute import (
    Customer,
    Depot,
    InputError,
    Instance,
    Period,
    Plan,
    Route,
    Rules,
    Vehicle,
    check,
    read_instance,
)
from reliefroute.instances.problem.closures import ClosedRoad

from brute_force import brute_force_front
from support import RULE_FRONTS, RULES, assert_same_points

A, B = Customer("a", 5, 3, 0, until=2), Customer("b", 4, 0, 4, until=2, penalty=6)
VAN = Vehicle("van", 10)
VALLEY = Instance(
    [Depot("d", 0, 0, stock=[5, 5])], [VAN], [Period([A, B]), Period([])], Rules(period_length=24)
)


def plan(*routes):
    """Each route is a period, its customers and perhaps its trip."""
    return Plan(
        [Route(t, "van", "d", list(names), "d", trip=(*n, None)[0]) for t, names, *n in routes]
    )


def verdict(instance, *routes):
    return check(instance, plan(*routes)).plans[0]


def findings(instance, *routes):
    return [violation.constraint for violation in verdict(instance, *routes).violations]


@pytest.mark.parametrize("name", RULE_FRONTS)
@pytest.mark.sweep
def test_brute_force_gives_the_known_fronts(name):
    assert_same_points(brute_force_front(read_instance(RULES / f"{name}.json")), RULE_FRONTS[name])


def test_who_waits_and_who_goes_without():
    late, never = verdict(VALLEY, (1, "a"), (2, "b")), verdict(VALLEY, (1, "a"))
    assert brute_force_front(VALLEY) == [never.point, late.point] == [(12, 207), (14, 127)]
    assert [(w.customer, w.served_in, w.time) for w in late.waiting] == [("b", 2, 28)]
    assert [(w.customer, w.time) for w in never.unserved] == [("b", 48)]
    assert (late.penalties, never.penalties) == (0, 6)


def test_each_rule_of_shortage_has_its_finding():
    assert findings(VALLEY, (1, "ab")) == ["stock"]
    assert findings(VALLEY, (2, "ab")) == []  # what is left carries over
    assert findings(VALLEY, (1, "b")) == findings(VALLEY, (1, "a"), (2, "a")) == ["3", "4"]
    urgent = replace(VALLEY, periods=[Period([replace(A, until=1), B]), Period([])])
    assert findings(urgent, (2, "a")) == ["until"]


@pytest.mark.parametrize(
    ("rules", "broken"),
    [({}, []), ({"capacity": "worst-case"}, ["stock"]), ({"confidence": 0.9}, ["stock"])],
)
def test_stock_is_judged_like_a_load(rules, broken):
    depot = Depot("d", 0, 0, stock=[[3, 5, 7], 0])
    instance = replace(VALLEY, depots=[depot], rules=Rules(period_length=24, **rules))
    assert findings(instance, (1, "a")) == broken


def with_van(**terms):
    return replace(
        VALLEY, depots=[Depot("d", 0, 0)], vehicles=[replace(VAN, **terms), Vehicle("jeep", 9)]
    )


def test_each_rule_of_fleets_has_its_finding():
    assert verdict(with_van(fixed_cost=100, cost_factor=2), (1, "a"), (2, "b")).cost == 228
    assert findings(with_van(periods=[1]), (1, "a"), (2, "b")) == ["periods"]
    rough = replace(with_van(), periods=[Period([A, replace(B, vehicles=["jeep"])]), Period([])])
    assert findings(rough, (1, "ab")) == ["vehicles"]


def test_a_second_trip_leaves_after_reloading():
    instance = with_van(capacity=5, trips=2, reload=1, fixed_cost=100)
    assert verdict(instance, (1, "b", 2), (1, "a")).point == (114, 5 * 3 + 4 * (6 + 1 + 4))
    assert findings(with_van(trips=2, reload=1, max_duration=14), (1, "a"), (1, "b", 2)) == [
        "duration"
    ]
    assert findings(instance, (1, "a"), (1, "b")) == findings(instance, (1, "a", 2)) == ["trips"]
    assert findings(with_van(), (1, "a"), (1, "b", 2)) == ["trips"]


def test_a_trip_leaves_from_where_the_last_one_ended():
    instance = replace(with_van(trips=2), depots=[Depot("d", 0, 0), Depot("e", 1, 1)])
    routes = [Route(1, "van", "d", ["a"], "d"), Route(1, "van", "e", ["b"], "e", trip=2)]
    [problem] = check(instance, Plan(routes)).problems()
    assert "leaves on trip 2 from depot e, but its trip before ended at depot d" in problem


def test_a_closed_road_is_replaced_by_the_way_round():
    closed = replace(with_van(), closed_roads=[ClosedRoad("d", "b", one_way=True, first_period=2)])
    assert verdict(closed, (1, "b"), (2, "a")).cost == 14
    assert verdict(closed, (1, "a"), (2, "b")).cost == 6 + (3 + 5) + 4
    assert closed.view(1).cost[0, 2] == 8


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"depots": [Depot("d", 0, 0, stock=[5])]}, "depot 'd', stock: it lists 1 amount"),
        ({"periods": [Period([replace(A, until=3)]), Period([])]}, "customer 'a', until: expected"),
        ({"periods": [Period([]), Period([replace(A, until=1)])]}, "from 2 to 2, found 1"),
        ({"periods": [Period([A]), Period([A])]}, "period 2, .*duplicate id 'a'"),
        ({"periods": [Period([A]), Period([], [[0]])]}, "1 who may wait from earlier periods"),
        ({"rules": Rules()}, "need a period_length"),
        ({"vehicles": [replace(VAN, periods=[3])]}, "vehicle 'van', periods: it names period 3"),
        ({"periods": [Period([replace(A, vehicles=["vam"])]), Period([])]}, "did you mean 'van'"),
        ({"closed_roads": [ClosedRoad("d", "z")]}, "closed road 1: unknown site 'z'"),
    ],
)
def test_bad_input_names_the_place_and_the_cause(change, words):
    with pytest.raises(InputError, match=words):
        replace(VALLEY, **change)
