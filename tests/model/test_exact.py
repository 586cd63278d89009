import random
import shutil
from dataclasses import replace

import numpy as np
import pytest

from reliefroute.common.budget import Budget
from reliefroute.instances import (
    Customer,
    Depot,
    InputError,
    Instance,
    Period,
    Rules,
    Vehicle,
    example,
    generate,
    read_instance,
    suite,
    table5,
)
from reliefroute.instances.problem.transform import restrict
from reliefroute.instances.sources.generator import FEATURES, features_of, small_instance
from reliefroute.model import solve, teaching
from reliefroute.model.milp import engines
from reliefroute.model.options import SolveOptions
from reliefroute.solving.exact import solve_within
from reliefroute.validate import assert_feasible, check

from brute_force import brute_force_front
from support import DATA, KNOWN_FRONTS, assert_same_points, case, example_front

METHODS = ("paper", "tight", "routes", "enumerate")
SEEDS = [seed for seed in range(30) if seed != 2]  # that one takes as long as 15 others


def proved(instance, objective="front", method="enumerate", **options):
    front = solve(instance, objective, method, **options)
    assert front.status == ("optimal" if front.plans else "infeasible")
    assert check(instance, front).ok
    return front.points


@pytest.mark.parametrize(
    "method", [pytest.param("routes", marks=pytest.mark.thorough), "enumerate"]
)
def test_the_example_has_its_43_points(method):
    assert proved(example(), method=method) == example_front().points


@pytest.mark.parametrize("method", ["tight", "routes", "enumerate"])
def test_the_ends_of_the_example(method):
    assert proved(example(), "cost", method) == [(255.25, 7406.25)]
    assert proved(example(), "latency", method) == [(419.75, 3792)]


# The printed model is very slow on the idle rules' traps. Brute force tests it on those rules.
TRAPS = [(n, m) for n in KNOWN_FRONTS for m in METHODS if not (m == "paper" and "idle" in n)]


@pytest.mark.parametrize(("name", "method"), TRAPS)
@pytest.mark.sweep
def test_the_traps(name, method):
    assert_same_points(proved(case(name), method=method), KNOWN_FRONTS[name], rel=1e-12)


def test_ten_and_twelve_customers():
    assert proved(case("size-10"))[-1][1] == 4595.8125
    assert proved(case("size-12"))[0][0] == 320


def test_the_random_instances_cover_every_rule():
    assert set().union(*(features_of(small_instance(seed, most=4)) for seed in SEEDS)) == set(
        FEATURES
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_all_methods_match_brute_force(seed):
    instance = small_instance(seed, most=4)
    expected = brute_force_front(instance)
    for method in METHODS:
        assert_same_points(proved(instance, method=method), expected)
    for method in METHODS[1:]:
        assert_same_points(proved(instance, "cost", method), expected[:1])
        assert_same_points(proved(instance, "latency", method), expected[-1:])


@pytest.mark.parametrize(("seed", "method"), [(280, "paper"), (350, "tight")])
def test_a_plan_on_the_solvers_tolerance_does_not_end_the_proof(seed, method):
    instance = small_instance(seed)
    assert_same_points(proved(instance, method=method), brute_force_front(instance))


@pytest.mark.parametrize(("fails_below", "status"), [(1e-5, "optimal"), (1, "partial")])
def test_a_solve_error_is_retried_and_never_a_proof(monkeypatch, fails_below, status):
    solve_for_real = engines.PyomoHighs.solve

    def failing(solver, model, **options):
        result = solve_for_real(solver, model, **options)
        if options["solver_options"]["mip_feasibility_tolerance"] < fails_below:
            result.termination_condition = engines.TerminationCondition.error
            result.incumbent_objective = result.objective_bound = None
        return result

    monkeypatch.setattr(engines.PyomoHighs, "solve", failing)
    front = solve(case("exactly-full"), method="routes")
    assert front.status == status
    assert_same_points(front.points, KNOWN_FRONTS["exactly-full"] if status == "optimal" else [])


def test_a_tie_is_broken_where_highs_presolve_would_call_it_infeasible():
    instance = small_instance(1334, set(FEATURES) - {"matrices"})
    assert_same_points(proved(instance, "latency", "tight"), brute_force_front(instance)[-1:])


@pytest.mark.parametrize("rule", ["ranked", "worst-case"])
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.sweep
def test_fuzzy_capacities(rule, method):
    base = generate(2, customers=4, periods=1, features=["fuzzy", "matrices"])
    fleet = [Vehicle("a", [10, 30, 60]), Vehicle("b", [28, 29, 30]), Vehicle("c", [15, 15, 25])]
    instance = replace(base, vehicles=fleet, rules=Rules(rule))
    assert_same_points(proved(instance, method=method), brute_force_front(instance))


@pytest.mark.parametrize("name", suite())
@pytest.mark.thorough
def test_the_suite_regenerates(name):
    instance, front = suite()[name]
    assert check(instance, front).ok
    if name in KNOWN_FRONTS and instance == case(name):
        # test_the_traps solves this instance already.
        assert_same_points(front.points, KNOWN_FRONTS[name])
        return
    for method in ("enumerate", "routes"):
        assert_same_points(proved(instance, method=method), front.points)


@pytest.mark.parametrize(
    ("name", "objective"),
    [pytest.param("example", "cost", marks=pytest.mark.thorough), ("same-site", "latency")],
)
def test_the_answer_is_wrong_without_lazy_cuts(name, objective):
    instance = example() if name == "example" else case(name)
    optimum = 255.25 if name == "example" else KNOWN_FRONTS[name][-1][1]
    first, *_, last = teaching.rounds(instance, objective)
    assert first.subtours
    assert first.value < last.value == optimum
    assert "11" in {v.constraint for v in check(instance, first.plan).plans[0].violations}


def test_cuts_are_reported():
    cuts = solve(case("same-site"), "latency", "paper").details["lazy_cuts"]
    assert cuts
    assert all(len(cut["customers"]) > 1 for cut in cuts)


def test_stronger_formulations_have_higher_bounds():
    paper, tight, routes = (teaching.relaxation(example(), m, "latency") for m in METHODS[:3])
    assert paper < tight <= routes + 1e-6 <= 3792 + 1e-5


@pytest.mark.parametrize("seed", range(100, 130))
def test_relabelling_and_capacity(seed):
    instance, dice = small_instance(seed, most=7), random.Random(seed)
    front = proved(instance)
    orders = [dice.sample(range(len(p.customers)), len(p.customers)) for p in instance.periods]
    shuffled = replace(restrict(instance, orders), vehicles=instance.vehicles[::-1])
    assert_same_points(proved(shuffled), front)
    roomier = proved(
        replace(
            instance, vehicles=[Vehicle(v.id, v.capacity + 9, v.start) for v in instance.vehicles]
        )
    )
    for cost, latency in front:
        assert any(c <= cost + 1e-9 and w <= latency + 1e-9 for c, w in roomier)


@pytest.mark.parametrize("factor", [1e-9, 3, 1e15])
@pytest.mark.parametrize("method", METHODS)
def test_scaling_the_costs_scales_the_front(method, factor):
    instance = case("zero-demand")
    scaled = replace(instance, periods=[replace(p, cost=p.cost * factor) for p in instance.periods])
    expected = KNOWN_FRONTS["zero-demand"]
    assert_same_points([(c / factor, w) for c, w in proved(scaled, method=method)], expected)


def test_numbers_that_would_drown_the_rest_are_refused_by_a_milp():
    instance = case("zero-demand")
    cost = np.array(instance.periods[0].cost)
    cost[0, -1] = 1e16
    lopsided = replace(instance, periods=[replace(instance.periods[0], cost=cost)])
    with pytest.raises(InputError, match=r"1e\+08 steps"):
        solve(lopsided, method="routes")
    assert_same_points(proved(lopsided), brute_force_front(lopsided))


def test_irrational_data_states_its_resolution():
    assert solve(generate(1, customers=3), method="routes").resolution["latency"] > 0
    assert solve(case("zero-demand"), method="routes").resolution is None


@pytest.mark.parametrize(
    ("demands", "into_b", "words"),
    [
        ((1, 11), 1, "customer b needs 11"),
        ((6, 6), 1, "demand of 12"),
        ((1, 1), None, "to customer b"),
    ],
)
def test_simple_reasons_for_infeasibility(demands, into_b, words):
    roads = [[0, 1, into_b], [1, 0, into_b], [1, 1, 0]]
    period = Period(
        [Customer(name, q) for name, q in zip("ab", demands, strict=True)], roads, roads
    )
    front = solve(Instance([Depot("d")], [Vehicle("v", 10)], [period]))
    assert front.status == "infeasible"
    assert words in front.reason


def test_a_method_that_does_not_fit_names_one_that_does():
    with pytest.raises(InputError, match="method='tight' fits"):
        solve(generate(0, customers=40), method="enumerate")


@pytest.mark.parametrize("method", METHODS)
def test_no_time_keeps_the_warm_start_and_claims_nothing(method):
    known = example_front().plans[5:8]
    front = solve(example(), method=method, time_limit=0, warm_start=known)
    assert (front.status, front.points) == ("partial", [plan.point for plan in known])
    assert not any(plan.proved for plan in front)
    assert front.bound["value"] <= 255.25


def test_a_stopped_front_marks_only_true_points_as_proved():
    def stop_after_two(message):
        budget.interrupted |= message.startswith("2 points")

    budget = Budget(None, stop_after_two)
    front = solve_within(example(), SolveOptions("front", "routes"), budget)
    assert front.status == "partial"
    assert [plan.point for plan in front if plan.proved] == example_front().points[:2]
    limit = front.bound.get("latency_at_most", np.inf)
    assert front.bound["value"] <= min(c for c, w in example_front().points if w <= limit)


def test_a_warm_start_changes_no_answer_and_must_be_feasible():
    assert proved(example(), "cost", "routes", warm_start=table5().plans[:3]) == [(255.25, 7406.25)]
    with pytest.raises(InputError, match="plan 4"):
        solve(example(), warm_start=table5())


@pytest.mark.parametrize(("solver", "program"), [("cbc", "cbc"), ("glpk", "glpsol")])
@pytest.mark.parametrize("method", ["paper", "routes"])
def test_other_solvers(solver, program, method):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    front = solve(case("zero-demand"), method=method, solver=solver)
    assert_feasible(case("zero-demand"), front)
    assert_same_points(front.points, KNOWN_FRONTS["zero-demand"])


@pytest.mark.parametrize(
    ("name", "words"),
    [("appsi_highs", "use highs"), ("scip_persistent", "use scip"), ("ipopt", "we can to highs")],
)
def test_solvers_that_cannot_take_our_gap_are_refused(name, words):
    with pytest.raises(InputError, match=words):
        solve(case("zero-demand"), method="routes", solver=name)


def test_a_solver_that_is_only_a_python_package():
    pytest.importorskip("pyscipopt")
    front = solve(case("zero-demand"), method="routes", solver="scip_direct")
    assert (front.status, front.points) == ("optimal", proved(case("zero-demand")))


def test_how_the_findings_depend_on_our_reading():
    def front(capacities, rule="ranked"):
        fleet = [Vehicle(k + 1, capacity) for k, capacity in enumerate(capacities)]
        return proved(replace(example(), vehicles=fleet, rules=Rules(rule)))

    points = example_front().points
    assert front([55, 55, 55]) == front([65, 54, 65], "worst-case") == points
    assert len(front([60, 60, 60])) == 42
    first, second = example().periods
    cost = np.array(first.cost)
    cost[2, 4] = cost[4, 2] = 20  # the rank of the misprint (20, 19, 22)
    misprinted = proved(replace(example(), periods=[replace(first, cost=cost), second]))
    assert sum((c + 0.25, w) in points for c, w in misprinted) == 30


def test_a_front_too_long_to_write_out_in_time_keeps_proved_plans(monkeypatch):
    monkeypatch.setattr("reliefroute.model.enumeration.periods._AFTERWARDS", 1e15)
    front = solve(example(), method="enumerate", time_limit=1e6)
    assert (front.status, all(plan.proved for plan in front)) == ("partial", True)
    assert front.points == [(255.25, 7406.25), (419.75, 3792)]


@pytest.mark.parametrize("name", [pytest.param("p52", marks=pytest.mark.thorough), "p100"])
def test_many_periods_heed_the_time_limit(name):
    instance = read_instance(DATA / "verdicts" / f"{name}.json")
    front = solve(instance, time_limit=0.01)
    assert (front.status, check(instance, front).ok) == ("partial", True)
