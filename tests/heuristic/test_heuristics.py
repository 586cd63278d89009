import math

import numpy as np
import pytest

from reliefroute.common.budget import Budget
from reliefroute.heuristic import aco_sa, mofdo, search
from reliefroute.heuristic.kernels.problem import compact, trips
from reliefroute.heuristic.run import Run
from reliefroute.heuristic.searching import ALGORITHMS
from reliefroute.instances import (
    Customer,
    Depot,
    InputError,
    Instance,
    Period,
    Vehicle,
    example,
    generate,
    suite,
)
from reliefroute.instances.crisp.network import Network
from reliefroute.instances.sources.generator import small_instance
from reliefroute.model import solve
from reliefroute.validate import assert_feasible, check

from support import case, example_front

BRIEF = {"aco-ls": 1, "aco-sa": 10, "mcso": 3, "mofdo": 3}
OTHER_DECODER = {"aco-sa": 1, "mcso": 0, "mofdo": 0}
VARIANTS = [
    *((algorithm, {}) for algorithm in ALGORITHMS),
    *((algorithm, {"insertion": value}) for algorithm, value in OTHER_DECODER.items()),
]


@pytest.mark.parametrize(("algorithm", "parameters"), VARIANTS)
def test_every_rule_is_obeyed(algorithm, parameters):
    cases = [*suite().values(), *((i, solve(i)) for i in map(small_instance, range(30)))]
    for instance, exact in cases:
        front = search(instance, algorithm, iterations=BRIEF[algorithm], parameters=parameters)
        assert front.status == "heuristic"
        assert bool(front) == bool(exact), instance.name
        assert check(instance, front, against=exact).ok


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_nearly_full_mixed_fleet(algorithm):
    instance = generate(
        3, customers=40, vehicles=7, fill=0.99, features=["fuzzy", "mixed-fleet", "starts"]
    )
    assert_feasible(instance, search(instance, algorithm, iterations=BRIEF[algorithm]))


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.sweep
def test_results_repeat_for_any_number_of_jobs(algorithm):
    instance = generate(1, customers=20, vehicles=4)
    one, three, other = (
        search(instance, algorithm, seed=seed, iterations=BRIEF[algorithm], jobs=jobs)
        for seed, jobs in ((5, 1), (5, 3), (6, 3))
    )
    assert one == three
    assert one.plans != other.plans


def test_aco_ls_finds_the_whole_front_of_the_example():
    assert search(example(), iterations=3).points == example_front().points


@pytest.mark.parametrize(
    ("objective", "point"), [("cost", (255.25, 7406.25)), ("latency", (419.75, 3792))]
)
def test_one_end(objective, point):
    assert search(example(), objective=objective, iterations=1).points == [point]


def test_routes_far_from_a_customer_are_still_used_in_a_large_period():
    instance = generate(0, customers=230, vehicles=12, periods=1, fill=0.98)
    assert_feasible(instance, search(instance, iterations=1, parameters={"effort": 0.1}))


def test_no_plan_is_not_called_infeasible():
    front = search(case("does-not-pack"), iterations=1)
    assert (front.status, len(front)) == ("heuristic", 0)
    assert "does not prove" in front.reason


def test_table_1_is_the_default():
    s = aco_sa.Settings()
    assert (s.a, s.b, s.q0, s.rho, s.xi, s.alpha, s.beta, s.temperature) == (
        1.2,
        2.25,
        0.9,
        0.9,
        0.1,
        2,
        1,
        100,
    )


def colony_on(customers, **parameters):
    instance = Instance([Depot("d", 0, 0)], [Vehicle("van", 100)], [Period(customers)])
    run = Run(compact(Network.of(instance)), 0, 1, Budget())
    return aco_sa.Colony(run, aco_sa.Settings(least_trail=0, xi=0, **parameters))


@pytest.mark.parametrize(
    ("alpha", "beta", "q0", "share", "chance"),
    [
        (0, 0, 0, 1, 1 / 2),
        (0, 1, 0, 1, 2 / 3),  # 1 against 1/2
        (0, 2, 0, 0, 1 / 5),  # 1/4² against 1/2²
        (2, 1, 0, 1, 2 / 11),  # 0.1² against 0.3²/2
        (1, 0, 0, 0.5, 1 / (1 + 3**0.5)),  # only the trail of the cost tells them apart
        (0, 1, 0.4, 1, 0.4 + 0.6 * 2 / 3),
    ],
)
def test_an_ant_chooses_by_21_to_24(alpha, beta, q0, share, chance):
    """The chance that it first takes a, at 1 with a demand of 4, and not b, at 2 with one of 1."""
    sites = [Customer("a", 4, 1, 0), Customer("b", 1, 0, 2)]
    colony = colony_on(sites, alpha=alpha, beta=beta, q0=q0, first_trail=0.1)
    colony.trails[0, 0, 2, 0] = math.log(0.3)
    _, plans = colony.send(np.full(4000, float(share)))
    firsts = [next(trips(colony.run.problem, plan)).customers[0] for plan in plans]
    assert firsts.count(0) / 4000 == pytest.approx(chance, abs=0.025)


@pytest.mark.parametrize("is_hot", [False, True])
def test_dominated_ants_lay_trails_only_while_it_is_hot(is_hot, monkeypatch):
    """By (31). With a = 1 and b = 3, (25) gives four ants the λ of 0, 1/4, 3/4 and 1."""
    sent, laying = [], []
    real_send = aco_sa.Colony.send
    search(example(), "aco-sa", iterations=1)  # a process's first search has a run that compiles

    def send(colony, shares):
        sent.append((sorted(shares), real_send(colony, shares)))
        return sent[0][1]

    monkeypatch.setattr(aco_sa.Colony, "send", send)
    monkeypatch.setattr(aco_sa.Colony, "reinforce", lambda _, points, plans: laying.extend(points))
    parameters = {"a": 1, "b": 3, "ants": 4, "q0": 0, "temperature": 1e9 if is_hot else 1e-9}
    front = search(generate(1, customers=15), "aco-sa", iterations=1, parameters=parameters)
    assert sent[0][0] == [0, 0.25, 0.75, 1]
    assert len(front) < 4
    assert len(laying) == (4 if is_hot else len(front))


def test_bad_parameters_are_refused():
    with pytest.raises(InputError, match="from 0 to 1"):
        search(example(), "aco-sa", parameters={"q0": 2})
    with pytest.raises(InputError, match="did you mean 'alpha'"):
        search(example(), "aco-sa", parameters={"alfa": 2})


def test_formulas_25_31_and_32_by_hand():
    shares = aco_sa.cost_shares(100, 1.2, 2.25)
    assert ((shares == 0).sum(), (shares == 1).sum()) == (35, 35)
    assert aco_sa.energy(np.array([[4.0, 5.0]]), np.array([[1.0, 1.0], [0.0, 20.0]])) == [5]
    assert aco_sa.cooled(100, 0.9, 2) == pytest.approx(20 * (4 + math.tanh(0.81)))


@pytest.mark.parametrize(("evaporation", "unused_road"), [(0, 0.5), (1, 0.8 * 0.5)])
def test_trails_follow_27_to_30(evaporation, unused_road):
    network = Network.of(generate(0, customers=2, depots=1, vehicles=1, periods=1))
    run = Run(compact(network), 0, 1, Budget())
    settings = aco_sa.Settings(
        q=10, first_trail=0.5, least_trail=0, rho=0.8, evaporation=evaporation
    )
    colony = aco_sa.Colony(run, settings)
    points, plans = colony.send(np.array([1.0]))
    (trip,) = trips(run.problem, plans[0])
    arc_cost = (0, *(1 + i for i in trip.customers))
    assert np.exp(colony.trails[arc_cost]) == pytest.approx([0.45, 0.45])
    colony.reinforce(points, plans)
    expected = [0.8 * 0.45 + 10 / value for value in network.plan([trip]).point]
    assert np.exp(colony.trails[arc_cost]) == pytest.approx(expected)
    assert np.exp(colony.trails[0, arc_cost[2], arc_cost[1]]) == pytest.approx([unused_road] * 2)


@pytest.mark.parametrize(("insertion", "share"), [(0, 1 / 3), (1, 1)])
def test_insertion_puts_the_choices_of_the_ants_in_their_cheapest_places(insertion, share):
    """A rectangle of 3 by 4 has three tours. Insertion builds the shortest, unless it blinks."""
    corners = [Customer("a", 1, 3, 0), Customer("b", 1, 3, 4), Customer("c", 1, 0, 4)]
    colony = colony_on(corners, beta=0, q0=0, insertion=insertion)
    points, _ = colony.send(np.ones(600))
    lengths = (points * colony.run.problem.units)[:, 0].round(6)
    assert np.mean(lengths == 14) == pytest.approx(share, abs=0.07)


@pytest.mark.parametrize("algorithm", ["mcso", "mofdo"])
def test_insertion_gives_cheaper_first_plans_than_a_plain_decoder(algorithm):
    instance = generate(2, customers=60, vehicles=6, periods=1)
    plain, helped = (
        search(instance, algorithm, objective="cost", iterations=1, parameters={"insertion": n})
        for n in (0, 1)
    )
    assert helped[0].cost < plain[0].cost


def test_paces_of_mofdo_by_hand():
    bees, distance, draws = (np.tile(row, (3, 1)) for row in ([0.5, 0.8], [0.2, -0.4], [-0.5, 0.1]))
    fw = np.array([[1], [0], [0.25]])
    expected = [[-0.25, 0.08], [-0.1, -0.04], [-0.05, -0.1]]
    assert mofdo.paces(bees, fw, distance, draws) == pytest.approx(np.array(expected))


def test_mofdo_draws_a_key_again_only_when_it_leaves_its_range():
    keys = mofdo.redrawn(np.random.default_rng(0), np.array([-0.2, 0.0, 0.3, 1.0, 1.7]))
    assert keys[1:4].tolist() == [0, 0.3, 1]
    assert 0 < keys[0] < 1
    assert 0 < keys[4] < 1
