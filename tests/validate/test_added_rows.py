"""A user's own rows count in `check`, in the assertions, in `stress` and in `bench`."""

import itertools

import pyomo.environ as pyo
import pytest

from reliefroute import (
    Customer,
    Depot,
    Front,
    InputError,
    Instance,
    Notice,
    Period,
    Plan,
    Route,
    Vehicle,
    assert_feasible,
    assert_near_optimal,
    bench,
    build_model,
    check,
    solve,
    stress,
)

# The sides of this triangle are 3, 4 and 5, so both tours cost 12.
CUSTOMERS = [Customer("a", 5, 3, 0), Customer("b", 1, 0, 4)]
SMALL = Instance([Depot("d", 0, 0)], [Vehicle("van", 9)], [Period(CUSTOMERS)], name="small")
LATE = Plan([Route(1, "van", "d", ["a", "b"], "d")])  # its latency is 5 * 3 + 8
ON_TIME = Plan([Route(1, "van", "d", ["b", "a"], "d")])  # 4 + 5 * 9


def deadline(m):
    m.deadline = pyo.Constraint(expr=m.time[m.ids.customer("b"), 1] <= 4)


def loose_deadline(m):
    m.deadline = pyo.Constraint(expr=m.time[m.ids.customer("b"), 1] <= 8)


def upper_bound(m):
    m.time[m.ids.customer("b"), 1].setub(4)


def fixed_arc(m):
    m.x[m.ids.customer("a"), m.ids.customer("b"), 1, 1].fix(0)


def through_a_variable(m):
    m.latest = pyo.Var(bounds=(0, 4))
    m.below = pyo.Constraint(expr=m.time[m.ids.customer("b"), 1] <= m.latest)


@pytest.mark.parametrize("rows", [deadline, upper_bound, fixed_arc, through_a_variable])
def test_each_plan_is_tested_against_the_rows(rows):
    late, on_time = check(SMALL, [LATE, ON_TIME], extend=rows).plans
    assert ([v.constraint for v in late.violations], on_time.feasible) == (["extend"], True)
    with pytest.raises(AssertionError, match="added"):
        assert_feasible(SMALL, LATE, extend=rows)


def test_the_optimum_is_that_of_the_model_with_the_rows():
    truth = solve(SMALL, extend=deadline)
    assert truth.points == [(12, 49)]
    assert_near_optimal(SMALL, ON_TIME, max_gap=0, extend=deadline)
    assert_near_optimal(SMALL, ON_TIME, front=truth, max_gap=0, extend=deadline)
    assert check(SMALL, truth, against=truth, extend=deadline).ok
    with pytest.raises(AssertionError):
        assert_near_optimal(SMALL, ON_TIME, max_gap=0)
    with pytest.raises(AssertionError, match="deadline"):
        assert_near_optimal(SMALL, LATE, front=truth, max_gap=0, extend=deadline)


def test_a_front_of_other_rows_is_no_reference():
    with pytest.raises(InputError, match="not a valid reference"):
        check(SMALL, ON_TIME, against=solve(SMALL), extend=deadline)
    with pytest.raises(InputError, match="misses the feasible point"):
        check(SMALL, ON_TIME, against=solve(SMALL, extend=deadline), extend=loose_deadline)
    with pytest.raises(InputError, match="no certificate"):
        check(SMALL, ON_TIME, certificate="proof", extend=deadline)


def test_the_verdicts_agree_with_a_plain_test_of_every_plan():
    """Both vans may serve, the second only with one stop, and c must come before time 9."""
    customers = [*CUSTOMERS, Customer("c", 1, 3, 4)]
    instance = Instance(SMALL.depots, [Vehicle(1, 9), Vehicle(2, 9)], [Period(customers)])

    def rows(m):
        m.early = pyo.Constraint(expr=m.time[m.ids.customer("c"), 1] <= 9)
        m.direct = pyo.Constraint(expr=sum(m.x[:, :, m.ids.vehicle("2"), :]) == 0)

    plans = [
        Plan([Route(1, k, "d", s, "d") for k, s in (("1", order[:cut]), ("2", order[cut:])) if s])
        for order in itertools.permutations("abc")
        for cut in range(4)
    ]
    expected = [
        all(
            dict(zip(d.route.customers, d.arrivals, strict=True)).get("c", 0) <= 9
            and (d.route.vehicle == "1" or len(d.route.customers) == 1)
            for d in verdict.drives
        )
        for verdict in check(instance, plans).plans
    ]
    assert [v.feasible for v in check(instance, plans, extend=rows).plans] == expected
    assert 0 < sum(expected) < len(expected)


def test_stress_finds_a_heuristic_that_ignores_the_rows():
    options = {"instances": [SMALL], "extend": deadline, "max_gap": 0}
    assert stress(lambda instance: ON_TIME, **options).ok
    assert "deadline" in str(stress(lambda instance: LATE, **options).failure)


def late(instance, seed, seconds):
    return LATE


def on_time(instance, seed, seconds):
    return ON_TIME


@pytest.mark.parametrize("is_given", [True, pytest.param(False, marks=pytest.mark.thorough)])
def test_bench_scores_against_the_front_with_the_rows(tmp_path, is_given):
    truth = {"references": [solve(SMALL, extend=deadline)]} if is_given else {"gap_time_limit": 1e6}
    options = {"seeds": 1, "time_limit": 600, "workers": 1, "out": tmp_path, "extend": deadline}
    campaign = bench([SMALL], [], callables={"late": late, "on time": on_time}, **options, **truth)
    scores = {run.algorithm: (run.failure, run.front_gap_bound) for run in campaign.runs}
    assert scores == {"late": ("infeasible", None), "on time": (None, 0)}
    with pytest.raises(InputError, match="whole front"):
        bench([SMALL], ["aco-sa"], references=[Front([ON_TIME])], **options)


def test_an_infeasible_instance_has_a_model():
    with pytest.warns(Notice, match="no solution"):
        model = build_model(Instance(SMALL.depots, [Vehicle("van", 2)], SMALL.periods))
    assert model.ids.customer("b") == 2
