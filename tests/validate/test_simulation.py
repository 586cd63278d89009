"""Simulated shares against probabilities that are worked out without drawing."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from reliefroute import (
    Customer,
    Depot,
    InputError,
    Instance,
    Notice,
    Period,
    Plan,
    Route,
    Rules,
    Vehicle,
    check,
    example,
    read_instance,
    simulate,
    solve,
    write_instance,
    write_plans,
)
from reliefroute.instances.problem.transform import defuzzify

from support import DATA, example_front, location_instance, short_instance, timed_instance

DRAWS, STEP = 40_000, 0.002
HUB = Depot("hub", 0, 0)


def law(low, mode, high):
    return stats.triang((mode - low) / (high - low), low, high - low)


def convolution(*triangles):
    """The values of a sum of independent triangles on a fine grid, and their probabilities."""
    masses = np.ones(1)
    for low, mode, high in triangles:
        edges = np.arange(low, high + STEP / 2, STEP)
        masses = np.convolve(masses, np.diff(law(low, mode, high).cdf(edges)))
    first = sum(low + STEP / 2 for low, _, _ in triangles)
    return first + STEP * np.arange(len(masses)), masses


def chance_above(limit, *triangles):
    values, masses = convolution(*triangles)
    return masses[values > limit].sum()


def assert_share(found, expected):
    assert 0.02 < expected < 0.98
    assert abs(found - expected) < 4 * math.sqrt(expected * (1 - expected) / DRAWS)


def villages(*demands):
    return [Customer(f"v{k}", demand, k + 1, 0) for k, demand in enumerate(demands)]


def tour(*customers, vehicle="van", period=1, trip=None):
    return Route(period, vehicle, "hub", customers, "hub", trip=trip)


def risk_of(instance, *routes, **options):
    return simulate(instance, Plan(routes), draws=DRAWS, **options).plans[0]


@pytest.mark.parametrize("seed", range(6))
def test_overload_and_shortfall_agree_with_the_convolution(seed):
    demands = np.sort(np.random.default_rng(seed).choice(12, (4, 3), replace=False)).tolist()
    capacity = sum(low + 2 * mode + high for low, mode, high in demands) / 4 + 1
    instance = Instance([HUB], [Vehicle("van", capacity)], [Period(villages(*demands))])
    found = risk_of(instance, tour("v0", "v1", "v2", "v3"), seed=seed)
    assert_share(found.overload, chance_above(capacity, *demands))
    values, masses = convolution(*demands)
    assert abs(found.shortfall - np.maximum(0, values - capacity) @ masses) < 4 * found.shortfall_se
    binomial = math.sqrt(found.overload * (1 - found.overload) / DRAWS)
    assert found.overload_se == pytest.approx(binomial)
    assert (found.lateness, found.empty_depot, found.risk) == (0, 0, found.overload)


TWO_VANS = Instance(
    [HUB], [Vehicle("van", 6), Vehicle("jeep", 4)], [Period(villages((0, 2, 10), (0, 2, 10)))]
)
APART = tour("v0"), tour("v1", vehicle="jeep")


def test_a_plan_fails_if_any_route_does_and_the_riskiest_comes_first():
    found = risk_of(TWO_VANS, *APART)
    van, jeep = 4**2 / 80, 6**2 / 80  # the area of the triangle beyond each capacity
    assert_share(found.overload, 1 - (1 - van) * (1 - jeep))
    assert [route.vehicle for route in found.riskiest_routes] == ["jeep", "van"]
    assert_share(found.riskiest_routes[1].overload, van)


@pytest.mark.parametrize("correlation", [0.3, 0.8, 1])
def test_correlated_draws_follow_the_gaussian_copula(correlation):
    scores = stats.norm.ppf([1 - 4**2 / 80, 1 - 6**2 / 80])
    both = stats.multivariate_normal(cov=[[1, correlation], [correlation, 1]], allow_singular=True)
    found = risk_of(TWO_VANS, *APART, correlation=correlation)
    assert_share(found.overload, 1 - both.cdf(scores))


def test_one_storm_raises_the_needs_and_lowers_the_stock():
    """The need stays under the stock until both are at their medians."""
    stocked = replace(HUB, stock=[(4, 5, 6)])
    instance = Instance([stocked], [Vehicle("van", 9)], [Period(villages((3, 5, 7)))])
    found = risk_of(instance, tour("v0"), correlation=1)
    assert_share(found.empty_depot, 0.5)
    assert found.shortfall == pytest.approx(3 / 6, abs=0.02)  # that of (-3, 0, 3)


def test_stock_that_is_left_over_serves_the_next_period():
    periods = [Period([Customer(name, (1, 2, 5), 1, 0)]) for name in "ab"]
    instance = Instance([replace(HUB, stock=[6, 0])], [Vehicle("van", 9)], periods)
    found = risk_of(instance, tour("a"), tour("b", period=2))
    assert_share(found.empty_depot, chance_above(6, (1, 2, 5), (1, 2, 5)))
    assert found.overload == 0


LEG, STAY, RELOAD = (1, 2, 5), (0, 1, 4), (1, 3, 4)
ROADS = [[(0, 0, 0) if i == j else LEG for j in range(3)] for i in range(3)]


def timed(first, second, **vehicle):
    customers = [Customer("a", 1, service=STAY, **first), Customer("b", 1, **second)]
    period = Period(customers, cost=ROADS, time=ROADS)
    return Instance([Depot("hub")], [Vehicle("van", 9, **vehicle)], [period])


@pytest.mark.parametrize(
    ("instance", "routes", "expected"),
    [
        (timed({}, {"latest": 7}), [tour("a", "b")], (7, LEG, STAY, LEG)),
        (timed({"earliest": 6}, {"latest": 11}), [tour("a", "b")], (5, STAY, LEG)),
        (timed({}, {}, max_duration=10), [tour("a", "b")], (10, LEG, STAY, LEG, LEG)),
        (
            timed({}, {"latest": 13}, trips=2, reload=RELOAD),
            [tour("b", trip=2), tour("a", trip=1)],
            (13, LEG, STAY, LEG, RELOAD, LEG),
        ),
    ],
    ids=["window", "waiting", "working day", "second trip"],
)
def test_lateness_agrees_with_the_convolution(instance, routes, expected):
    assert_share(risk_of(instance, *routes).lateness, chance_above(*expected))


def test_the_spread_of_the_cost():
    cost = risk_of(timed({}, {}), tour("a", "b")).cost
    values, masses = convolution(LEG, LEG, LEG)
    percentiles = values[np.searchsorted(np.cumsum(masses), [0.05, 0.5, 0.95])]
    assert (cost.mean, cost.sd) == pytest.approx((8, math.sqrt(3 * law(*LEG).var())), rel=0.01)
    assert [cost.p5, cost.median, cost.p95] == pytest.approx(percentiles, rel=0.01)


@pytest.mark.filterwarnings("ignore::reliefroute.Notice")
@pytest.mark.parametrize("seed", range(9))
def test_without_uncertainty_every_draw_gives_the_validators_values(seed):
    made = (timed_instance(seed), short_instance(seed, trips=True), location_instance(seed))
    instance = defuzzify(made[seed % 3])
    plans = solve(instance, "cost")
    verdicts = check(instance, plans).plans
    for found, verdict in zip(simulate(instance, plans, draws=2).plans, verdicts, strict=True):
        assert (found.cost.mean, found.latency.mean) == pytest.approx(verdict.point)
        assert (found.risk, found.cost.sd, found.riskiest_routes) == (0, 0, ())


def test_a_plan_meets_the_same_draws_in_any_company():
    plans = example_front().plans[:3]
    together = simulate(example(), plans, draws=500, seed=4).plans
    alone = simulate(example(), plans[2], draws=500, seed=4).plans[0]
    assert (alone.overload, alone.latency) == (together[2].overload, together[2].latency)


def test_plans_for_the_worst_case_never_overload():
    instance = replace(TWO_VANS, vehicles=[Vehicle("van", 20)], rules=Rules(capacity="worst-case"))
    assert simulate(instance, solve(instance, "cost")).plans[0].overload == 0


def test_an_infeasible_plan_is_driven_as_it_stands():
    with pytest.warns(Notice, match="rejects the routes of 1 plan"):
        found = risk_of(TWO_VANS, tour("v0", "v1"))
    assert not found.feasible
    assert_share(found.overload, chance_above(6, (0, 2, 10), (0, 2, 10)))
    cut_off = replace(TWO_VANS.periods[0], cost=[[0, 1, 1], [1, 0, None], [1, 1, 0]])
    with pytest.raises(InputError, match="cannot be driven"):
        risk_of(replace(TWO_VANS, periods=[cut_off]), tour("v0", "v1"))


@pytest.mark.parametrize(
    "option",
    [{"draws": 1}, {"draws": 10**9}, {"seed": -1}, {"correlation": 1.5}, {"correlation": "high"}],
)
def test_bad_arguments_are_named(option):
    with pytest.raises(InputError, match=next(iter(option))):
        simulate(TWO_VANS, Plan(APART), **option)


def test_the_commands_choose_by_risk(cli):
    """One van is cheaper and overloads in half of the draws. Two never do."""
    fleet = [Vehicle("van", 8), Vehicle("jeep", 8)]
    instance = Instance([HUB], fleet, [Period(villages((1, 4, 7), (1, 4, 7)))])
    write_instance(instance, "i.json")
    write_plans([Plan([tour("v0", "v1")], name="one"), Plan(APART, name="two")], "p.json")
    one, two = cli("simulate", "i.json", "p.json", "--draws", DRAWS, "--json").json["plans"]
    assert_share(one["overload"], 0.5)
    assert two["overload"] == 0
    assert "The riskiest routes" in cli("simulate", "i.json", "p.json").out
    for risk, name in ((0.6, "one"), (0.4, "two")):
        wish = "--plan", "cheapest", "--max-risk", risk, "--json"
        assert [p["name"] for p in cli("check", "i.json", "p.json", *wish).json["plans"]] == [name]
    refused = cli("check", "i.json", "p.json", "--max-cost", 5, "--max-risk", 0.4)
    assert refused.status == 2
    assert "such as 0.05" in cli("check", "i.json", "p.json", "--max-risk", 5).err
    assert cli("plot", "i.json", "p.json", "--kind", "front", "--risk", "-o", "f.svg").status == 0


def test_a_drivers_sheet_gives_the_chance_that_its_load_runs_short(cli, tmp_path):
    sites = DATA / "field" / "planning" / "load.xlsx"
    assert cli("exact", sites, "--speed", 30, "--objective", "cost", "-o", "p.json").status == 0
    assert cli("dispatch", sites, "p.json", "--speed", 30, "-o", "sheets.html").status == 0
    sheet = (tmp_path / "sheets.html").read_text("utf-8")
    expected = chance_above(21, (8, 10, 14), (8, 10, 14))  # in hundreds of kilograms
    assert "2100 kg" in sheet
    assert abs(int(re.search(r"the chance is about (\d+)%", sheet)[1]) - 100 * expected) < 2


@pytest.mark.parametrize(("words", "demand"), [([], 3.5), (["rank"], 3.5), (["mode"], 2)])
def test_crisp_data_keep_the_ranks_or_the_modes(cli, words, demand):
    write_instance(TWO_VANS, "i.json")
    assert cli("convert", "--crisp", *words, "i.json", "-o", "crisp.json").status == 0
    assert tuple(read_instance("crisp.json").periods[0].customers[0].demand) == (demand,) * 3
