import pytest

from reliefroute.api.certifying import certified_within
from reliefroute.common.budget import Budget
from reliefroute.instances import (
    Customer,
    Depot,
    Instance,
    Period,
    Vehicle,
    example,
    generate,
    read_instance,
)
from reliefroute.instances.crisp.network import Network
from reliefroute.instances.sources.generator import varied_instance
from reliefroute.model import solve
from reliefroute.model.branch_and_price.pricing.labelling import EXACT, Labeller, TooManyLabels
from reliefroute.model.branch_and_price.solving import solve_by_pricing
from reliefroute.model.estimates import infeasibility
from reliefroute.model.options import SolveOptions
from reliefroute.solving.exact import solve_within
from reliefroute.validate import assert_feasible, check

from brute_force import brute_force_front
from forging import WAYS, holds, honest
from support import KNOWN_FRONTS, PUBLIC, assert_same_points, case, example_front, needs_public


def priced(instance, objective, way):
    network = Network.of(instance)
    if infeasibility(network):
        return solve(instance, objective, "price")
    front = solve_by_pricing(network, SolveOptions(objective), Budget(), [], WAYS[way]).front
    assert front.status == ("optimal" if front.plans else "infeasible")
    assert check(instance, front).ok
    return front


def test_the_example_has_its_43_points():
    assert solve(example(), method="price").points == example_front().points


@pytest.mark.parametrize("name", KNOWN_FRONTS)
@pytest.mark.sweep
def test_the_traps_by_price(name):
    assert_same_points(solve(case(name), method="price").points, KNOWN_FRONTS[name], rel=1e-12)


@pytest.mark.parametrize("seed", range(30, 60))
def test_price_matches_brute_force(seed):
    instance, way = varied_instance(seed, most=4), list(WAYS)[seed % len(WAYS)]
    expected = brute_force_front(instance)
    assert_same_points(priced(instance, "front", way).points, expected)
    assert_same_points(priced(instance, "cost", way).points, expected[:1])
    assert_same_points(priced(instance, "latency", way).points, expected[-1:])


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.sweep
def test_every_way_through_the_tree_agrees_with_enumeration(way):
    nodes = []
    for seed in range(4):
        features = ["matrices", "mixed-fleet", "starts"] if seed % 2 else []
        instance = generate(seed, customers=10, periods=1 + seed // 2, fill=0.85, features=features)
        for objective in ("cost", "latency"):
            front = priced(instance, objective, way)
            assert_same_points(front.points, solve(instance, objective, "enumerate").points)
            nodes.append(front.details["nodes"])
    assert way != "branching alone" or max(nodes) > 2


def stopped_at(instance, objective, cue):
    def stop(message):
        budget.interrupted |= cue in message

    budget = Budget(None, stop)
    return solve_within(instance, SolveOptions(objective, "price"), budget)


def test_a_stop_in_the_tie_break_says_what_is_proved():
    front = stopped_at(example(), "cost", "breaking ties")
    assert (front.status, front[0].cost, front.bound["value"]) == ("partial", 255.25, 255.25)
    assert "The least cost is proved, but not that no tie has a lower latency" in front.reason


def test_progress_shows_the_best_plan_the_bound_and_the_gap():
    lines = []
    solve(example(), "cost", "price", warm_start=example_front().plans[3:4], progress=lines.append)
    assert any(all(word in line for word in ("best cost", "bound", "gap")) for line in lines)


def test_auto_proves_thirty_customers_from_the_heuristics_plans():
    instance = generate(2, customers=30, periods=1, vehicles=6)
    front = solve(instance, "cost")
    assert (front.method, front.status) == ("price", "optimal")
    assert_feasible(instance, front)


def test_too_little_memory_gives_a_partial_result(monkeypatch):
    monkeypatch.setenv("RELIEFROUTE_MEMORY_GB", "0.001")
    instance = generate(1, customers=12, periods=1, vehicles=2, features=["weights", "matrices"])
    monkeypatch.setattr("reliefroute.model.branch_and_price.tuning.FIRST_LABEL_PLACES", 3)
    monkeypatch.setattr("reliefroute.model.branch_and_price.tuning.MEMORY_SHARE", 0.01)
    front = solve(instance, "latency", "price")
    assert (front.status, "memory limit" in front.reason) == ("partial", True)


@needs_public
@pytest.mark.filterwarnings("ignore::reliefroute.Notice")
@pytest.mark.parametrize(("name", "cost"), [("A-n32-k5", 784), ("P-n22-k8", 590)])
def test_published_optima(name, cost):
    instance = read_instance(PUBLIC / "cvrplib" / f"{name}.vrp")
    front = solve(instance, "cost")
    assert (front.status, front[0].cost) == ("optimal", cost)


def test_a_tie_is_kept_when_rounding_lifts_the_bound_above_the_optimum(monkeypatch):
    monkeypatch.setattr("reliefroute.model.branch_and_price.tuning.FIRST_BOX_WIDTH", 1e9)
    instance = varied_instance(292, most=7)
    expected = solve(instance, "cost", "enumerate").points
    assert_same_points(priced(instance, "cost", "usual").points, expected)


@pytest.mark.parametrize("seed", range(3))
def test_a_search_whose_labels_run_out_goes_on_with_fewer(seed, monkeypatch):
    real, refusals = Labeller.price, []

    def cramped(self, forward, backward, middle, effort, usage):
        if effort == EXACT and (len(forward.cut_dual) or (forward.bit >= 0).sum(axis=1).max() > 2):
            refusals.append(effort)
            raise TooManyLabels
        return real(self, forward, backward, middle, effort, usage)

    monkeypatch.setattr(Labeller, "price", cramped)
    instance = generate(seed, customers=10, periods=1, vehicles=3, features=["matrices"])
    certificate = certified_within(instance, SolveOptions("latency", "price"), Budget())
    assert (certificate.front.status, bool(refusals)) == ("optimal", True)
    assert_same_points(certificate.front.points, solve(instance, "latency", "enumerate").points)
    assert holds(instance, certificate)


@pytest.mark.parametrize("objective", ["cost", "latency"])
def test_customers_on_two_spots_are_split_by_spot(objective):
    """One van serves five of each spot's six, and the third the two that are left."""
    customers = [Customer(f"c{k}", 1, 10 + 10 * (k % 2), 0) for k in range(12)]
    instance = Instance([Depot("d", 0, 0)], [Vehicle(k, 5) for k in "123"], [Period(customers)])
    certificate = honest(instance, objective, "branching alone")
    assert certificate.front.points == [(100, 180)]
    assert holds(instance, certificate)
