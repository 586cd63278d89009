"""Choosing the depots: every method against brute force, and both checkers on the proofs."""

import random
from dataclasses import replace

import numpy as np
import pytest

from reliefroute import (
    Customer,
    Depot,
    InputError,
    Instance,
    Line,
    Period,
    Plan,
    ReadOptions,
    Route,
    Rules,
    Vehicle,
    bound,
    check,
    from_tables,
    plan_again,
    read_instance,
    search,
    solve,
)
from reliefroute.instances.results.certificate import (
    BoundStep,
    CombineStep,
    NarrowStep,
    OpenStep,
    ProofTree,
)
from reliefroute.instances.results.lines import PeriodCertificate

from brute_force import brute_force_front
from forging import WAYS, fuzzed, holds, holds_by_reference, honest
from support import DATA, PUBLIC, assert_same_points, location_instance, needs_public, true_front

# Each village lies 1 from its own depot, and 9 from the other.
TWO_VALLEYS = Instance(
    [Depot("west", 0, 0, opening_cost=3), Depot("east", 10, 0, opening_cost=[10, 20, 30])],
    [Vehicle("van", 1), Vehicle("jeep", 1)],
    [Period([Customer("a", 1, 1, 0), Customer("b", 1, 9, 0)])],
)
BOTH = Plan([Route(1, "van", "west", ["a"], "west"), Route(1, "jeep", "east", ["b"], "east")])
ONE_DEPOT = replace(TWO_VALLEYS, rules=Rules(max_depots=1))


def test_a_depot_is_paid_once_if_a_route_starts_or_ends_there():
    west = Plan([Route(1, "van", "west", ["a"], "west"), Route(1, "jeep", "west", ["b"], "west")])
    ending_east = Plan([west.routes[0], Route(1, "jeep", "west", ["b"], "east")])
    verdicts = check(TWO_VALLEYS, [west, ending_east, BOTH]).plans
    assert [v.point for v in verdicts] == [(3 + 2 + 18, 10), (23 + 2 + 10, 10), (23 + 4, 2)]
    assert [(v.opening_costs, v.closed_depots) for v in verdicts[:2]] == [(3, ("east",)), (23, ())]
    assert tuple(verdicts[2].fuzzy_cost) == (17, 27, 37)
    assert brute_force_front(TWO_VALLEYS) == [(23, 10), (27, 2)]


def test_too_many_depots_are_a_finding():
    [violation] = check(ONE_DEPOT, BOTH).plans[0].violations
    assert (violation.constraint, violation.amount) == ("max_depots", 1)
    assert brute_force_front(ONE_DEPOT) == [(23, 10)]
    with pytest.raises(InputError, match="a warm start needs feasible routes"):
        solve(ONE_DEPOT, warm_start=[BOTH])


@pytest.mark.parametrize("method", ["routes", "enumerate"])
def test_methods_that_do_not_know_the_rule_refuse_it(method):
    with pytest.raises(
        InputError, match="does not support opening_cost; use paper or tight or price"
    ):
        solve(TWO_VALLEYS, method=method)


def test_planning_again_does_not_pay_for_a_depot_twice():
    days = replace(TWO_VALLEYS, periods=[*TWO_VALLEYS.periods] * 2)
    west = [Route(1, "van", "west", ["a"], "west"), Route(1, "jeep", "west", ["b"], "west")]
    plan = Plan([*west, *(replace(route, period=2) for route in west)])
    assert solve(plan_again(days, plan, 2), "cost").points == [(20, 10)]
    with pytest.raises(InputError, match="max_depots: an instance cannot say"):
        plan_again(replace(days, rules=ONE_DEPOT.rules), plan, 2)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("method", ["paper", "tight"])
def test_the_milps_agree_with_brute_force(seed, method):
    instance, objective = location_instance(seed), ("cost", "latency")[seed % 2]
    truth = true_front(instance)
    expected = truth[:1] if objective == "cost" else truth[-1:]
    assert_same_points(solve(instance, objective, method=method).points, expected)


@pytest.mark.parametrize("seed", range(54))
def test_pricing_agrees_with_brute_force_and_both_checkers_certify_it(seed, tmp_path):
    instance, objective = location_instance(seed), ("front", "cost", "latency")[seed // 3 % 3]
    truth = true_front(instance)
    certificate = honest(instance, objective, list(WAYS)[seed // 9])
    expected = {"cost": truth[:1], "latency": truth[-1:]}.get(objective, truth)
    assert_same_points(certificate.front.points, expected)
    assert holds(instance, certificate)
    assert holds_by_reference(instance, certificate)
    for is_false, verdicts in fuzzed(
        instance, certificate, truth, random.Random(seed), 2, tmp_path
    ):
        assert not (is_false and any(verdicts))


@pytest.mark.parametrize("seed", range(18))
def test_the_search_finds_both_ends_and_the_bounds_stay_below(seed):
    instance = location_instance(seed)
    truth, found = true_front(instance), search(instance, seed=seed, iterations=10, jobs=1)
    assert all(verdict.feasible for verdict in check(instance, found).plans)
    roads = (instance.matrix(t, n) for t in range(len(instance.periods)) for n in ("cost", "time"))
    # Insertion cannot build a route whose stops closed roads allow only together.
    if all(np.isfinite(matrix).all() for matrix in roads):
        assert_same_points(found.points[:1] + found.points[-1:], truth[:1] + truth[-1:])
    bounds = bound(instance, found, jobs=1)
    for line in bounds.lines:
        assert all(line.cost * cost + line.latency * wait >= line.value for cost, wait in truth)
    assert not truth or check(instance, found, against=bounds).ok


def proves(instance, boxes, *steps):
    certificate = replace(honest(instance), trees=[ProofTree(boxes, steps)])
    fast, by_reference = holds(instance, certificate), holds_by_reference(instance, certificate)
    assert fast == by_reference
    return fast


def latency_line(value, links):
    return BoundStep(Line(0, 1, value, [PeriodCertificate({"a": 9, "b": 9}, links=links)]))


def test_links_prove_what_one_depot_cannot_do():
    """Either depot saves its own village 8, and only one may open."""
    links, box = {"west": {"a": 8}, "east": {"b": 8}}, [(100, 9.5)]
    assert proves(ONE_DEPOT, box, latency_line(10, links))
    assert not proves(ONE_DEPOT, box, latency_line(10.1, links))
    assert not proves(ONE_DEPOT, box, latency_line(10, {"west": {"a": 8}}))
    assert not proves(TWO_VALLEYS, box, latency_line(10, links))
    assert proves(TWO_VALLEYS, [(100, 1.5)], latency_line(2, links))
    opened = latency_line(10, links)
    assert not proves(TWO_VALLEYS, box, OpenStep("west"), opened, OpenStep("east"), opened, opened)
    free = replace(TWO_VALLEYS, depots=[Depot("west", 0, 0), Depot("east", 10, 0)])
    assert not proves(free, [(100, 1.5)], latency_line(2, links))


LISTED = NarrowStep(Line(0, 0, -1, [PeriodCertificate({})]), lists=True)
BY_EAST = OpenStep("east"), CombineStep(), CombineStep()


@pytest.mark.parametrize("is_listed_first", [True, False])
def test_combining_charges_the_open_depots_and_needs_all_decided(is_listed_first):
    def every_set(instance, box):
        leaf = [CombineStep()] if is_listed_first else [LISTED, CombineStep()]
        by_east = [OpenStep("east"), *leaf, *leaf]
        last = leaf if instance.rules.max_depots else by_east
        return proves(
            instance, [box], *[LISTED] * is_listed_first, OpenStep("west"), *by_east, *last
        )

    assert every_set(TWO_VALLEYS, (22.5, 100))
    assert every_set(TWO_VALLEYS, (26.5, 9))
    assert every_set(ONE_DEPOT, (1000, 9))
    assert not every_set(TWO_VALLEYS, (23, 10))
    assert not every_set(TWO_VALLEYS, (27, 2))
    assert not every_set(ONE_DEPOT, (23, 10))
    assert not proves(TWO_VALLEYS, [(1, 1)], LISTED, CombineStep())
    assert not proves(TWO_VALLEYS, [(1, 1)], LISTED, *BY_EAST)
    assert not proves(ONE_DEPOT, [(1, 1)], LISTED, OpenStep("west"), *BY_EAST, *BY_EAST)


def test_a_last_route_need_not_end_at_its_nearest_depot():
    """The cheapest plan leads the jeep back past the nearer depot, which stays closed."""
    steps = OpenStep("west"), LISTED, *BY_EAST, LISTED, *BY_EAST
    assert not proves(TWO_VALLEYS, [(23, 10)], *steps)


SMALL_FILE = (DATA / "files" / "location.dat").read_text()


def test_a_location_file_is_read_for_either_objective(tmp_path):
    (path := tmp_path / "small.dat").write_text(SMALL_FILE)
    by_cost = read_instance(path, ReadOptions(vehicles=2))
    # The first depot's stock is too small for both. 100 times the root of 2 is rounded up.
    assert solve(by_cost, "cost")[0].cost == 30 + 40 + 2 * 7 + 2 * 142 + 2 * 100
    by_latency = read_instance(path, ReadOptions(vehicles=2, max_depots=1, latency_location=True))
    assert by_latency.features == {"max_depots"}
    assert solve(by_latency, "latency")[0].latency == pytest.approx(1 + 82**0.5)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("\n7\n", "\n", "which take 15 lines, but the file has 14"),
        ("9 0", "9 0 3", "line 8: expected x and y"),
        ("\n\n0\n", "\n\n2\n", "line 23: expected 0 for whole costs, or 1"),
        ("\n30\n", "\n-30\n", "line 18"),
    ],
)
def test_a_damaged_location_file_is_refused(tmp_path, old, new, message):
    (path := tmp_path / "small.dat").write_text(SMALL_FILE.replace(old, new))
    with pytest.raises(InputError, match=message):
        read_instance(path, ReadOptions(vehicles=2))


@needs_public
def test_the_least_cost_of_the_smallest_published_instance(tmp_path):
    instance = read_instance(PUBLIC / "location" / "coord20-5-1.dat", ReadOptions(vehicles=20))
    front = solve(instance, "cost", certificate=tmp_path / "proof")
    report = check(instance, front, certificate=tmp_path / "proof")
    assert (front[0].cost, report.certified) == (54793, True)
    assert report.plans[0].closed_depots == ("d1", "d4")


def test_a_planners_tables_choose_the_warehouses():
    sites = [
        {"id": "west", "type": "depot", "x": 0, "y": 0, "Opening cost (USD)": 3},
        {"id": "east", "type": "depot", "x": 10, "y": 0, "Opening cost (USD)": "10|20|30"},
        {"id": "a", "type": "customer", "x": 1, "y": 0, "demand": 1},
        {"id": "b", "type": "customer", "x": 9, "y": 0, "demand": 1},
    ]
    fleet = [{"id": "van", "capacity": 1, "count": 2}]
    assert solve(from_tables(sites, fleet)).points == [(23, 10), (27, 2)]
    sites[2]["Opening cost (USD)"] = 5
    with pytest.raises(InputError, match="only a depot has an opening cost"):
        from_tables(sites, fleet)
