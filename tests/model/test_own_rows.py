import itertools

import pyomo.environ as pyo
import pytest

from reliefroute import InputError, build_model, check, example, generate, model_plan, solve

from brute_force import brute_force_front
from support import assert_same_points, case


def adding(row):
    return lambda m: m.add_component("mine", pyo.Constraint(expr=row(m)))


def deadline(m):
    m.deadline = pyo.Constraint(expr=m.time[3, 1] <= 20)


def test_the_ends_of_the_example_with_a_deadline():
    assert solve(example(), "cost", extend=deadline).points == [(255.25, 7877)]
    assert solve(example(), "latency", extend=deadline).points == [(445.5, 3874.125)]
    plain = build_model(example())
    assert plain.ids.customer(3, period=1) == 3


def follows(arrivals, first, second):
    return (first, second) in itertools.pairwise(arrivals)


CHANGES = {
    "deadline": (
        adding(lambda m: m.time[1, 1] <= 22),
        lambda k, t, arrivals: t > 1 or arrivals.get(1, 0) <= 22,
    ),
    "deadline as a bound": (
        lambda m: m.time[2, 1].setub(20),
        lambda k, t, arrivals: t > 1 or arrivals.get(2, 0) <= 20,
    ),
    "banned vehicle": (
        adding(lambda m: sum(m.y[d, i, 1, 1] for d in m.D for i in m.N[1]) == 0),
        lambda k, t, arrivals: (k, t) != (1, 1),
    ),
    "forced road": (
        lambda m: m.x[3, 1, 2, 1].fix(1),
        lambda k, t, arrivals: t > 1 or 1 not in arrivals or (k == 2 and follows(arrivals, 3, 1)),
    ),
}


@pytest.mark.parametrize("method", ["paper", "tight"])
@pytest.mark.parametrize("change", CHANGES)
def test_added_rows_give_the_front_that_brute_force_gives(change, method):
    extend, allowed = CHANGES[change]
    changed = 0
    for seed in range(4):
        instance = generate(
            seed,
            customers=4,
            periods=1,
            vehicles=2 + seed % 2,
            fill=0.5,
            features=["fuzzy", "matrices"],
        )
        front, expected = (
            solve(instance, method=method, extend=extend),
            brute_force_front(instance, allowed),
        )
        assert front.status == ("optimal" if expected else "infeasible")
        assert_same_points(front.points, expected)
        changed += expected != brute_force_front(instance)
    assert changed


def test_a_deadline_holds_to_the_hair_and_in_the_instances_units():
    instance = generate(1, customers=4, periods=1, vehicles=1, fill=0.5)
    route = solve(instance, "cost")[0].routes[0]
    last = build_model(instance).ids.customer(route.customers[-1])
    limit = route.arrivals[-1] - 1e-6
    front = solve(instance, "cost", extend=adding(lambda m: m.time[last, 1] <= limit))
    expected = brute_force_front(instance, lambda k, t, arrivals: arrivals[last] <= limit)
    assert_same_points(front.points, expected[:1])


@pytest.mark.parametrize(
    ("extend", "words"),
    [
        (adding(lambda m: m.time[1, 1] >= 30), "force a vehicle to wait"),
        (adding(lambda m: m.time[1, 1] <= m.time[2, 1]), "force a vehicle to wait"),
        (lambda m: m.time[1, 1].setlb(5), "force a vehicle to wait"),
        (adding(lambda m: m.time[1, 1] ** 2 <= 9), "not linear"),
        (lambda m: m.c6_capacity.deactivate(), "changes c6_capacity"),
        (lambda m: m.f1_cost.set_value(m.f1_cost.expr + 1), "changes f1_cost"),
        (lambda m: m.add_component("limits", pyo.Constraint(expr=m.time[1, 1] <= 9)), "reserved"),
    ],
)
def test_changes_that_a_proof_could_not_honour_are_refused(extend, words):
    with pytest.raises(InputError, match=words):
        solve(case("zero-demand"), extend=extend)


def test_a_changed_models_result_proves_nothing_about_the_plain_one():
    instance = case("zero-demand")
    front = solve(instance, extend=CHANGES["banned vehicle"][0])
    assert (front.method, "changed model" in front.reason) == ("tight", True)
    with pytest.raises(InputError, match="with added rows"):
        check(instance, front, against=front)
    with pytest.raises(InputError, match="use tight or paper"):
        solve(instance, method="price", extend=deadline)


@pytest.mark.parametrize("objective", ["cost", "latency"])
def test_a_student_can_solve_the_model_and_have_it_checked(objective):
    instance = case("same-site")
    m = build_model(instance, objective)
    with pytest.raises(InputError, match="solve it first"):
        model_plan(m)
    pyo.SolverFactory("highs").solve(m, options={"mip_rel_gap": 0})
    verdict = check(instance, model_plan(m)).plans[0]
    assert verdict.ok
    assert getattr(verdict, objective) == pytest.approx(
        getattr(solve(instance, objective)[0], objective)
    )
    with pytest.raises(InputError, match="unknown vehicle"):
        m.ids.vehicle("nobody")
