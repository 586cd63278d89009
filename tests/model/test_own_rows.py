import itertools

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction
from pyomo.mpec import Complementarity, complements

from reliefroute import (
    Customer,
    Depot,
    InputError,
    Instance,
    Notice,
    Period,
    Vehicle,
    build_model,
    check,
    example,
    generate,
    model_plan,
    read_instance,
    solve,
)

from brute_force import brute_force_front
from support import DATA, assert_same_points, case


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
@pytest.mark.sweep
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


ONE_WAY = [[0, 1, 5], [5, 0, 1], [1, 5, 0]]  # a then b costs 3, and b then a 15
TRIANGLE = Instance(
    [Depot("d")], [Vehicle("v", 9)], [Period([Customer(c, 1) for c in "ab"], ONE_WAY, ONE_WAY)]
)


def either(m):
    m.mine = Disjunction(expr=[[m.x[1, 2, 1, 1] <= 0], [m.time[2, 1] <= 0.5]])


def logic(m):
    m.ab = pyo.BooleanVar()
    m.ab.associate_binary_var(m.x[1, 2, 1, 1])
    m.mine = pyo.LogicalConstraint(expr=pyo.lnot(m.ab))


def fixed_truth(m):
    m.ab = pyo.BooleanVar()
    m.ab.associate_binary_var(m.x[1, 2, 1, 1])
    m.ab.fix(False)


def logic_over_disjuncts(m):
    m.block = pyo.Block()
    m.block.early, m.block.other = Disjunct(), Disjunct()
    m.block.early.row = pyo.Constraint(expr=m.time[1, 1] <= 2)
    m.block.other.row = pyo.Constraint(expr=m.y[1, 2, 1, 1] == 1)
    m.block.either = Disjunction(expr=[m.block.early, m.block.other])
    m.block.mine = pyo.LogicalConstraint(expr=pyo.lnot(m.block.early.indicator_var))


@pytest.mark.parametrize("method", ["paper", "tight"])
@pytest.mark.parametrize("extend", [either, logic, fixed_truth, logic_over_disjuncts])
def test_logic_is_obeyed(extend, method):
    assert solve(TRIANGLE, "front", method, extend=extend).points == [(15, 15)]


def test_a_disjunction_of_deadlines_gives_the_front_that_brute_force_gives():
    instance = generate(2, customers=4, periods=1, vehicles=1, fill=0.5, features=["matrices"])

    def one_is_early(m):
        m.mine = Disjunction(expr=[[m.time[i, 1] <= 25] for i in (1, 3)])

    expected = brute_force_front(instance, lambda k, t, at: min(at[1], at[3]) <= 25)
    assert expected != brute_force_front(instance)
    assert_same_points(solve(instance, extend=one_is_early).points, expected)


def special_ordered_set(m):
    m.mine = pyo.SOSConstraint(var=m.y, sos=1)


def lonely_disjunct(m):
    m.mine = Disjunct()
    m.mine.row = pyo.Constraint(expr=m.x[1, 2, 1, 1] == 0)


def unbounded_disjunction(m):
    m.free = pyo.Var()
    m.mine = Disjunction(expr=[[m.free <= 0], [m.free >= 1]])


def waiting_disjunct(m):
    m.mine = Disjunction(expr=[[m.time[1, 1] >= 9], [m.time[1, 1] <= 0]])


def logic_on_a_time(m):
    m.mine = pyo.LogicalConstraint(expr=pyo.lnot(m.time[1, 1] <= 2))


def complementarity(m):
    m.mine = Complementarity(expr=complements(m.time[1, 1] >= 0, m.time[2, 1] >= 0))


@pytest.mark.parametrize(
    "extend",
    [
        special_ordered_set,
        lonely_disjunct,
        unbounded_disjunction,
        waiting_disjunct,
        logic_on_a_time,
        complementarity,
    ],
)
def test_what_cannot_be_obeyed_is_refused_by_name(extend):
    with pytest.raises(InputError, match="mine"):
        solve(TRIANGLE, "cost", extend=extend)


@pytest.mark.parametrize(
    ("extend", "words"),
    [
        (lambda m: None, "adds nothing"),
        (lambda m: m.x[1, 2, 1, 1] <= 0, "what it returns"),
        (lambda m: pyo.Constraint(expr=m.x[1, 2, 1, 1] <= 0), "what it returns"),
        (lambda m: setattr(m, "mine", m.x[1, 2, 1, 1] <= 0), "m.mine"),
        (lambda m: setattr(m, "mine", [m.x[1, 2, 1, 1] <= 0]), "m.mine"),
    ],
)
def test_the_usual_slips_get_a_warning(extend, words):
    with pytest.warns(Notice, match=rf"{words}.*pyo\.Constraint"):
        solve(TRIANGLE, "cost", extend=extend)


DUE = 1_299_998  # the cheapest plan, of cost 98, comes 2 later


def through_a_bound(m):
    m.due = pyo.Var(bounds=(0, DUE))
    m.mine = pyo.Constraint(expr=m.time[2, 1] <= m.due)


def through_a_chain(m):
    m.late, m.steps = pyo.Var(), pyo.Var(domain=pyo.NonNegativeIntegers)
    m.first = pyo.Constraint(expr=m.late >= m.time[2, 1] - DUE)
    m.second = pyo.Constraint(expr=m.late <= 1e7 * m.steps)
    m.third = pyo.Constraint(expr=2 * m.steps <= 1)


def through_a_disjunction(m):
    m.mine = Disjunction(expr=[[m.time[2, 1] <= DUE], [m.time[2, 1] <= 1]])


@pytest.mark.parametrize("extend", [through_a_bound, through_a_chain, through_a_disjunction])
def test_a_deadline_through_the_users_own_variables_holds(extend):
    instance = read_instance(DATA / "verdicts" / "extend_own_variable.json")
    assert solve(instance, "cost", "paper", extend=extend)[0].cost == 140
