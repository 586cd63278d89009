import itertools

import numpy as np
import pytest

from reliefroute.instances import Customer, Depot, Instance, Period, Vehicle
from reliefroute.instances.crisp.network import Network
from reliefroute.model.branch_and_price.depots import DepotChoice
from reliefroute.model.branch_and_price.generation.space import RouteSpace
from reliefroute.model.branch_and_price.master.duals import Duals
from reliefroute.model.branch_and_price.master.rows import BRANCH, Inequalities
from reliefroute.model.branch_and_price.pool.paths import Leads
from reliefroute.model.branch_and_price.pricing.labelling import EXACT, QUICK
from reliefroute.model.branch_and_price.problem import Problem

from routes_by_hand import (
    count_in,
    every_route,
    labeller_for,
    latency_problem,
    random_duals,
    reduced_cost,
    tiny_problem,
    values,
)

SEEDS = range(40)


def reduced_costs(problem, pricing, duals):
    return {p: reduced_cost(problem, pricing, duals, p) for p in every_route(problem, pricing)}


@pytest.mark.parametrize("seed", SEEDS)
def test_the_least_reduced_cost_is_found_wherever_the_halves_meet(seed):
    problem = tiny_problem(seed)
    duals, labeller = random_duals(problem, seed), labeller_for(problem)
    space = RouteSpace(problem, duals.prices)
    for k, pricing in enumerate(problem.pricing_problems):
        expected = min([0, *reduced_costs(problem, pricing, duals).values()])
        for middle in (0, pricing.most_steps // 3, pricing.most_steps):
            space.middle[k] = middle
            routes, least = space.price(k, duals, EXACT, labeller)
            assert least == pytest.approx(expected)
            if expected:
                assert reduced_cost(problem, pricing, duals, routes.path(0)) == pytest.approx(least)
                assert routes.values[0] == pytest.approx(values(problem, pricing, routes.path(0)))
        assert space.price(k, duals, QUICK, labeller)[1] >= expected - 1e-9


@pytest.mark.parametrize("seed", SEEDS)
def test_a_short_memory_only_lowers_the_least_reduced_cost(seed):
    problem = tiny_problem(seed)
    duals, labeller = random_duals(problem, seed), labeller_for(problem)
    space = RouteSpace(problem, duals.prices, neighbours=1)
    for k, pricing in enumerate(problem.pricing_problems):
        routes, least = space.price(k, duals, EXACT, labeller)
        assert least <= min([0, *reduced_costs(problem, pricing, duals).values()]) + 1e-9
        assert space.allows(routes).all()
        counts = duals.rows.counts(routes)
        for route, (r, row) in itertools.product(range(len(routes)), enumerate(duals.rows.rows)):
            applies = row.period == pricing.period and row.vehicle_class in (
                -1,
                pricing.vehicle_class,
            )
            assert counts[route, r] == applies * count_in(row, routes.path(route))


def test_a_cycle_of_customers_without_demand_ends_and_can_be_forbidden():
    customers = [Customer(name, 0, 1, 0) for name in "abc"]
    problem = Problem(
        Network.of(Instance([Depot("d", 0, 0)], [Vehicle(1, 5)], [Period(customers)]))
    )
    duals = Duals(
        np.array([1.0, 0]),
        np.array([9.0, 9, 0]),
        np.zeros((2, 1, 1)),
        np.zeros((1, 1, 1)),
        Inequalities(problem),
        np.zeros(0),
        DepotChoice.at_the_root(problem.network),
    )
    space, labeller = RouteSpace(problem, duals.prices, neighbours=0), labeller_for(problem)
    routes, least = space.price(0, duals, EXACT, labeller)
    assert least == 2 - 3 * 9  # a, b, a: no route has more than three visits
    for _ in "ab":
        space.ng_sets[0] = space.ng_sets[0].forbidding(routes)
        assert not space.allows(routes)[0]
        routes, least = space.price(0, duals, EXACT, labeller)
        if least == 2 - 2 * 9:
            break
    assert least == 2 - 2 * 9


@pytest.mark.parametrize("seed", SEEDS)
def test_exactly_the_roads_of_routes_within_the_gap_stay(seed):
    problem = tiny_problem(seed)
    duals = random_duals(problem, seed)
    costs = [reduced_costs(problem, pricing, duals) for pricing in problem.pricing_problems]
    if duals.prices[1] and any(period.has_waiting for period in problem.periods):
        duals.prices[:] = 1 / problem.typical[0], 0  # with priced waiting, no arcs are fixed
        costs = [reduced_costs(problem, sub, duals) for sub in problem.pricing_problems]
    gap = np.quantile([cost for part in costs for cost in part.values()] or [0], 0.1) + 1e-4
    space = RouteSpace(problem, duals.prices)
    space.fix_and_enumerate(duals, gap, Leads(), [], 0, labeller_for(problem))
    for is_open, part in zip(space.open, costs, strict=True):
        needed = {
            arc_cost for p, cost in part.items() if cost < gap for arc_cost in itertools.pairwise(p)
        }
        assert set(map(tuple, np.argwhere(is_open).tolist())) == needed


@pytest.mark.parametrize("seed", SEEDS)
def test_the_pool_has_a_stand_in_for_every_route_within_the_gap(seed):
    problem, order = tiny_problem(seed), (Leads(cost=1e-6), Leads(latency=1e-6), Leads())[seed % 3]
    assert_the_pool_is_whole(problem, random_duals(problem, seed), order, 1e9 if seed % 2 else 0.0)


@pytest.mark.parametrize("seed", range(15))
def test_backward_labels_alone_serve_the_least_latency(seed):
    problem = latency_problem(seed)
    duals = random_duals(problem, seed)
    duals.prices[:] = 0, 10 / problem.typical[1]
    space, [period] = RouteSpace(problem, duals.prices), problem.periods
    assert period.has_loads_apart
    for k, pricing in enumerate(problem.pricing_problems):
        expected = min(reduced_costs(problem, pricing, duals).values())
        assert space.price(k, duals, EXACT, labeller_for(problem))[1] == pytest.approx(expected)
    assert_the_pool_is_whole(problem, duals, Leads(), expected / 2)


def assert_the_pool_is_whole(problem, duals, order, gap):
    branches, space = duals.rows.of_kind(BRANCH), RouteSpace(problem, duals.prices, neighbours=2)
    space.fix_and_enumerate(duals, gap, order, branches, 100_000, labeller_for(problem))

    for pricing, pool in zip(problem.pricing_problems, space.pools, strict=True):
        t, c = pricing.period, pricing.vehicle_class
        rows = [row for row in branches if (row.period, row.vehicle_class) == (t, c)]

        def role(path, rows=rows):
            return frozenset(path[1:-1]), path[0], path[-1], *(count_in(row, path) for row in rows)

        costs, enumerated = reduced_costs(problem, pricing, duals), {}
        for route in range(len(pool)):
            assert costs[tuple(pool.path(route))] < gap + 1e-6
            enumerated.setdefault(role(pool.path(route)), []).append(pool.values[route].round(7))
        for path in (path for path, cost in costs.items() if cost < gap):
            own = np.round(values(problem, pricing, path), 7)
            assert any(
                (other <= own).all() or (other <= own - order).any()
                for other in enumerated[role(path)]
            )


def test_a_pool_that_would_be_too_large_is_not_made():
    problem = tiny_problem(0)
    duals = random_duals(problem, 0)
    space = RouteSpace(problem, duals.prices)
    space.fix_and_enumerate(duals, 1e9, Leads(), [], 3, labeller_for(problem))
    assert not space.is_enumerated


@pytest.mark.parametrize(("capacity", "steps"), [(12, [1, 1, 1, 1]), (10, [1, 2, 3, 4])])
def test_the_least_latency_has_levels_of_load_if_the_fleet_is_nearly_full(capacity, steps):
    sites = [Customer(f"c{k}", 2 * k, k, 0, weight=1) for k in (1, 2, 3, 4)]
    fleet = [Vehicle(name, capacity) for name in "uv"]
    network = Network.of(Instance([Depot("d", 0, 0)], fleet, [Period(sites)]))
    assert Problem(network, "latency").periods[0].steps[1:].tolist() == steps
