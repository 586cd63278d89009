import itertools
from dataclasses import replace
from unittest import mock

import numpy as np
import pytest
from scipy.optimize import linprog

from reliefroute.instances import generate
from reliefroute.instances.crisp.network import Network
from reliefroute.model import solve
from reliefroute.model.branch_and_price.bounds.certificates import as_line
from reliefroute.model.branch_and_price.cuts.capacity import violated_capacity_cuts
from reliefroute.model.branch_and_price.cuts.subset_rows import Memory, violated_subset_rows
from reliefroute.model.branch_and_price.generation.relaxation import Relaxation, Snapshot
from reliefroute.model.branch_and_price.generation.space import RouteSpace
from reliefroute.model.branch_and_price.master.duals import lagrangian_bound
from reliefroute.model.branch_and_price.master.lp import Goal
from reliefroute.model.branch_and_price.master.rows import BRANCH, Inequalities
from reliefroute.model.branch_and_price.pricing.labelling import EXACT
from reliefroute.model.branch_and_price.problem import Problem
from reliefroute.model.branch_and_price.routes import Routes, routes_of, trips_of
from reliefroute.model.branch_and_price.tree import search
from reliefroute.model.branch_and_price.tree.diving import dive
from reliefroute.model.branch_and_price.tree.incumbents import offer
from reliefroute.validate import check
from reliefroute.validate.certificates.data import InstanceData
from reliefroute.validate.certificates.verifying import proved_value

from routes_by_hand import (
    count_in,
    every_route,
    labeller_for,
    random_duals,
    reduced_cost,
    tiny_problem,
    values,
)


def relaxation(problem, goal, neighbours=8):
    start = Snapshot(RouteSpace(problem, goal.prices, neighbours), Routes.joined([]), ())
    return Relaxation(start, goal, labeller_for(problem))


@pytest.mark.parametrize("seed", range(20))
def test_any_duals_give_a_bound(seed):
    problem = tiny_problem(seed)
    drawn = random_duals(problem, seed)
    cuts = [k for k, row in enumerate(drawn.rows.rows) if row.kind != BRANCH]
    rows = Inequalities(problem, [drawn.rows.rows[k] for k in cuts])
    duals = replace(
        drawn, customers=drawn.customers / 4, rows=rows, on_rows=drawn.on_rows[cuts] / 9
    )
    least = [
        min((reduced_cost(problem, f, duals, p) for p in every_route(problem, f)), default=0)
        for f in problem.pricing_problems
    ]
    bound = lagrangian_bound(problem, duals, np.array(least))
    assert all(
        bound <= duals.prices @ p + 1e-9
        for p in solve(problem.network.instance, method="enumerate").points
    )


@pytest.mark.parametrize("seed", range(6))
def test_column_generation_reaches_the_lp_over_all_routes(seed):
    problem = Problem(Network.of(generate(seed, customers=6, periods=1, vehicles=3, fill=0.7)))
    goal, [pricing] = Goal.weighted(problem, 30, seed % 2), problem.pricing_problems
    paths = list(every_route(problem, pricing))
    serves = [[node in path for path in paths] for node in range(2, 8)]
    prices = [goal.prices @ values(problem, pricing, path) for path in paths]
    expected = linprog(prices, [[1] * len(paths)], [3], serves, [1] * 6).fun
    assert relaxation(problem, goal).converge().bound == pytest.approx(expected)


def test_the_ascent_changes_the_way_but_not_the_bound():
    problem = Problem(Network.of(generate(3, customers=20, vehicles=5)))
    goal = Goal.weighted(problem, 50, 1)
    plain, prepared = relaxation(problem, goal), relaxation(problem, goal)
    prepared.approach()
    expected = plain.converge().bound
    assert prepared.master.box.centre.any()
    assert prepared.converge().bound == pytest.approx(expected)


def test_an_interim_proof_is_near_the_mark_even_with_a_huge_fleet():
    instance = generate(3, customers=20, periods=1, vehicles=4)
    instance = replace(instance, vehicles=[replace(instance.vehicles[0], id=k) for k in range(500)])
    problem = Problem(Network.of(instance))
    lp, fresh = (relaxation(problem, Goal.least(problem, 0)) for _ in "ab")
    best = lp.converge().bound
    fresh.pricer.prove(1.02 * lp.master.row_duals)
    assert 0.95 * best < fresh.bound <= best + 1e-9


def test_an_ascent_that_goes_astray_leaves_the_value_as_it_is(monkeypatch):
    problem = Problem(Network.of(generate(3, customers=14, periods=1)))
    lp, astray = (relaxation(problem, Goal.least(problem, 0)) for _ in range(2))
    duals = np.full(len(lp.master.right_side), -1e4)
    monkeypatch.setattr(f"{Relaxation.__module__}.ascend", lambda _: (Routes.joined([]), duals))
    astray.approach()
    assert astray.estimate(0.0) >= lp.converge().bound - 1e-6 > 0


def test_every_proof_keeps_the_duals_that_it_was_made_with():
    problem, dual_solutions = (
        Problem(Network.of(generate(3, customers=20, vehicles=40, fill=0.1))),
        [],
    )
    goal = Goal.least(problem, 0)
    lp = relaxation(problem, goal)
    lp.converge()
    fresh = Relaxation(lp.snapshot(), goal, labeller_for(problem), dual_solutions.append)
    fresh.pricer.price = lambda duals, effort, exact=fresh.pricer.price: exact(duals, EXACT)
    fresh.pricer.prove(1.02 * lp.master.row_duals)
    assert len(dual_solutions) > 1
    for dual in dual_solutions:
        value = float(
            proved_value(InstanceData(problem.network.instance), as_line(problem, dual), lp.watch)
        )
        assert value == pytest.approx(dual.bound / goal.prices[0])


@pytest.mark.parametrize("seed", range(8))
def test_cuts_remove_the_lps_solution_and_no_plan(seed):
    instance = generate(seed, customers=9, periods=1, vehicles=4, features=["mixed-fleet"])
    problem = Problem(Network.of(instance))
    lp = relaxation(problem, Goal.least(problem, 0))
    lp.converge()
    routes, shares = lp.solution()
    cuts = violated_capacity_cuts(problem, 0, routes.flow(shares, problem.width))
    cuts += violated_subset_rows(problem, 0, routes, shares, 50, list(Memory)[seed % 3])
    assert bool(cuts) or np.allclose(shares, 1)
    plans = [routes_of(problem, [plan]) for plan in solve(instance, method="enumerate")]
    for cut in cuts:
        assert sum(s * count_in(cut, routes.path(r)) for r, s in enumerate(shares)) > cut.bound
        for plan in plans:
            assert sum(count_in(cut, plan.path(r)) for r in range(len(plan))) <= cut.bound


@pytest.mark.parametrize("seed", range(20))
def test_routes_find_their_vehicles_again(seed):
    problem = tiny_problem(seed)
    instance = problem.network.instance
    for plan in itertools.islice(solve(instance, method="enumerate"), 10):
        again = problem.network.plan(trips_of(problem, routes_of(problem, [plan])))
        assert check(instance, again).ok
        assert again.point == plan.point


@pytest.mark.parametrize("seed", range(3))
def test_a_dive_finds_a_plan_and_leaves_its_node_alone(seed):
    instance = generate(seed, customers=11, periods=1, vehicles=3, features=["matrices"], fill=0.8)
    problem, known = Problem(Network.of(instance)), []
    lp = relaxation(problem, Goal.least(problem, 0))
    bound, arcs = lp.converge().bound, [own.copy() for own in lp.space.open]
    assert lp.solution()[1].min() < 0.9
    offer(problem, known, dive(lp, np.inf))
    assert check(instance, known).ok
    assert len(known) == 1
    assert all(map(np.array_equal, arcs, lp.space.open))
    assert not len(dive(lp, bound / 2))


@pytest.mark.parametrize(("bound", "dives"), [(99.5, 0), (96.5, 3), (50, 6)])
def test_a_wider_gap_brings_more_dives_in_twelve_nodes(bound, dives):
    tree = search.Tree(mock.Mock(cutoff=lambda: 100), None, 1, search.TreeSettings())
    with mock.patch.object(search, "dive") as diving, mock.patch.object(search, "offer"):
        for _ in range(12):
            tree._dive_if_due(None, mock.Mock(bound=bound))
    assert diving.call_count == dives
