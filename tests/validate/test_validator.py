from dataclasses import replace

import pytest

from reliefroute.instances import (
    Assignment,
    Customer,
    Depot,
    Front,
    InputError,
    Instance,
    Period,
    Plan,
    Route,
    Rules,
    Triangular,
    Vehicle,
    example,
    generate,
    table5,
)
from reliefroute.model import solve
from reliefroute.solving import challenge
from reliefroute.validate import assert_feasible, assert_near_optimal, check

from support import case, example_front

# A straight road: west 0, a 2, b 5, c 9, east 10. Vehicle v serves a, b and then c in period 2.
LINE = Instance(
    [Depot("west", 0, 0), Depot("east", 10, 0)],
    [Vehicle("v", 10), Vehicle("w", 5)],
    [
        Period([Customer("a", [1, 2, 7], 2, 0), Customer("b", [3, 4, 5], 5, 0)]),
        Period([Customer("c", 1, 9, 0)]),
    ],
)
FIRST, SECOND = Route(1, "v", "west", ["a", "b"], "east"), Route(2, "v", "east", ["c"], "east")
VARIABLES = {
    "y": {("west", "a", "v", 1): 1, ("east", "c", "v", 2): 1},
    "x": {("a", "b", "v", 1): 1},
    "z": {("b", "east", "v", 1): 1, ("c", "east", "v", 2): 1},
    "s": {("v", "west", 1): 1, ("v", "east", 2): 1, ("w", "west", 1): 1, ("w", "west", 2): 1},
    "f": {("v", "east", 1): 1, ("v", "east", 2): 1, ("w", "west", 1): 1, ("w", "west", 2): 1},
    "time": {("a", 1): 2, ("b", 1): 5, ("c", 2): 1},
}


def verdict(*routes, instance=LINE, **claims):
    return check(instance, Plan(routes, **claims)).plans[0]


def broken(result):
    return {violation.constraint for violation in result.violations}


def test_values_by_hand():
    for result in (
        verdict(FIRST, SECOND),
        check(LINE, Plan(variables=Assignment(**VARIABLES))).plans[0],
    ):
        assert result.ok
        assert (result.cost, result.latency) == (12, 3 * 2 + 4 * 5 + 1)
        assert result.fuzzy_latency == Triangular(2 + 15 + 1, 4 + 20 + 1, 14 + 25 + 1)
        assert "worst case (12 against 10)" in result.warnings[0]


@pytest.mark.parametrize(
    ("routes", "expected"),
    [
        ([FIRST], {"3", "4"}),
        ([FIRST, SECOND, Route(2, "w", "east", ["c"], "east")], {"3", "4"}),
        ([replace(FIRST, vehicle="w"), SECOND], {"6"}),
        ([replace(FIRST, arrivals=[2, 4.5]), SECOND], {"7"}),
        ([replace(FIRST, arrivals=[1.5, 5]), SECOND], {"8"}),
        ([replace(FIRST, customers=["a"]), replace(FIRST, customers=["b"]), SECOND], {"12"}),
        (
            [replace(FIRST, customers=["a"]), Route(1, "v", "east", ["b"], "west"), SECOND],
            {"12", "13", "14"},
        ),
        ([FIRST, replace(SECOND, start="west")], {"17"}),
    ],
)
def test_a_route_list_breaks_what_it_can(routes, expected):
    assert broken(verdict(*routes)) == expected


@pytest.mark.parametrize(
    ("number", "changes"),
    [
        ("3", {"y": {("east", "c", "v", 2): 0}}),
        ("4", {"z": {("c", "east", "v", 2): 0}}),
        ("5", {"z": {("a", "east", "v", 1): 1}}),
        ("6", {"y": {("west", "a", "w", 1): 1, ("west", "b", "w", 1): 1}}),
        ("7", {"time": {("b", 1): 4.9}}),
        ("8", {"time": {("a", 1): 1.9}}),
        ("9", {"x": {("a", "b", "v", 1): 0, ("a", "b", "w", 1): 1}}),
        ("10", {"x": {("b", "a", "w", 1): 1}}),
        ("11", {"x": {("b", "a", "v", 1): 1}}),
        ("12", {"y": {("west", "b", "v", 1): 1}}),
        ("13", {"s": {("v", "east", 1): 1}}),
        ("14", {"f": {("w", "west", 2): 0}}),
        ("15", {"s": {("v", "west", 1): 0, ("v", "east", 1): 1}}),
        ("16", {"f": {("v", "east", 2): 0, ("v", "west", 2): 1}}),
        ("17", {"s": {("w", "west", 2): 0, ("w", "east", 2): 1}}),
        ("domain", {"x": {("a", "b", "v", 1): 0.5}}),
    ],
)
def test_raw_variables_break_each_constraint(number, changes):
    values = {name: {**given, **changes.get(name, {})} for name, given in VARIABLES.items()}
    assert number in broken(check(LINE, Plan(variables=Assignment(**values))).plans[0])


def test_the_rules():
    assert broken(verdict(FIRST, SECOND, instance=replace(LINE, rules=Rules(end="start")))) == {
        "end"
    }
    assert broken(verdict(FIRST, SECOND, instance=replace(LINE, rules=Rules("worst-case")))) == {
        "6"
    }
    stationed = replace(LINE, vehicles=[Vehicle("v", 10, "east")])
    assert broken(verdict(FIRST, SECOND, instance=stationed)) == {"start"}
    paused = replace(LINE, periods=[LINE.periods[0], Period([]), LINE.periods[1]])
    late = replace(SECOND, period=3, start="west")
    assert broken(verdict(FIRST, late, instance=paused)) == {"17"}
    assert verdict(FIRST, late, instance=replace(paused, rules=Rules(idle="relocate"))).feasible
    closed = replace(LINE.periods[1], time=[[0, 0, 9], [0, 0, None], [9, 1, 0]])
    result = verdict(FIRST, SECOND, instance=replace(LINE, periods=[LINE.periods[0], closed]))
    assert (broken(result), result.cost) == ({"road"}, None)


def test_every_violation_is_reported_with_its_place():
    result = verdict(replace(FIRST, vehicle="w", arrivals=[1.5, 5]))
    assert [
        (v.constraint, v.period, v.vehicle, v.customer, v.amount) for v in result.violations
    ] == [
        ("3", 2, None, "c", 1),
        ("4", 2, None, "c", 1),
        ("6", 1, "w", None, 2),
        ("8", 1, "w", "a", 0.5),
    ]


@pytest.mark.parametrize(
    ("stated", "right"), [(255, True), (255.2, True), (255.3, True), (255.24, False), (256, False)]
)
def test_stated_values_count_to_their_printed_digits(stated, right):
    assert check(example(), replace(example_front()[0], cost=stated)).ok == right


def test_the_audit_of_table_5():
    report = check(example(), table5(), exact=True)
    assert [(v.cost, v.latency) for v in report.plans] == [
        (255.25, 7884.6875),
        (257, 7734.5625),
        (265.5, 6620.9375),
        (274.75, 5614.5),
    ]
    assert [v.routes_feasible for v in report.plans] == [True, True, True, False]
    assert [s.dominated_by.point for s in report.standings[:3]] == [
        (255.25, 7406.25),
        (256, 7016.25),
        (265.5, 6215.625),
    ]
    assert [(v.period, v.vehicle) for v in report.plans[3].violations if v.constraint == "17"] == [
        (2, "3")
    ]
    early = [[v.amount for v in p.violations if v.constraint in ("7", "8")] for p in report.plans]
    assert all(early)
    assert max(map(max, early)) == pytest.approx(0.75)


def test_indicators_by_hand():
    front = example_front()
    whole = check(example(), front, against=front).indicators
    assert (whole.points_found, whole.hypervolume_ratio, whole.igd_plus, whole.epsilon) == (
        43,
        1,
        0,
        0,
    )
    # Scaled, the two ends are (0, 1) and (1, 0): they cover 0.21, and one of them 0.11.
    half = check(example(), front[0], against=Front([front[0], front[-1]])).indicators
    assert (half.points_found, half.igd_plus, half.epsilon) == (1, 0.5, 1)
    assert half.hypervolume_ratio == pytest.approx(0.11 / 0.21)


def test_an_incomplete_reference_proves_nothing():
    front = example_front()
    assert (
        check(example(), front[3], against=Front(front.plans[:2])).standings[0].pareto_optimal
        is None
    )
    with pytest.raises(InputError, match="misses the feasible point"):
        check(example(), front[3], against=replace(front, plans=front.plans[:2]))


def test_plans_are_challenged_when_the_front_is_out_of_reach(monkeypatch):
    monkeypatch.setattr(challenge, "front_within_reach", lambda *_: Front((), "partial"))
    report = check(example(), [example_front()[20], table5()[0]], exact=True, time_limit=None)
    assert [rank.pareto_optimal for rank in report.standings] == [True, False]
    assert report.standings[1].dominated_by.point == (255.25, 7406.25)
    assert report.indicators is None


def test_without_time_only_a_bound_is_claimed():
    instance = generate(1, customers=32, vehicles=1, periods=1)
    order = [customer.id for customer in instance.periods[0].customers]
    rank = check(
        instance, Plan([Route(1, "v1", "d1", order, "d1")]), exact=True, time_limit=0
    ).standings[0]
    assert rank.pareto_optimal is None
    assert rank.gap_bound > 0


def test_the_pytest_helpers_explain():
    assert_near_optimal(example(), example_front(), min_hypervolume=1)
    assert_near_optimal(case("does-not-pack"), solve(case("does-not-pack")))
    with pytest.raises(AssertionError, match=r"plan 4: \(17\) Period 2: vehicle 3"):
        assert_feasible(example(), table5()[3])
    with pytest.raises(AssertionError, match="no plan"):
        assert_feasible(example(), [])
    routes = Plan([replace(route, arrivals=None) for route in table5()[0].routes])
    assert_near_optimal(example(), routes, max_gap=0.07)
    with pytest.raises(AssertionError, match=r"6\.46%.*dominated by \(255\.25, 7406\.25\)"):
        assert_near_optimal(example(), routes, max_gap=0.06)
