"""Every exact method beside brute force, with stock, waiting, penalties and real fleets."""

from dataclasses import replace

import pyomo.environ as pyo
import pytest

from reliefroute import (
    InputError,
    bound,
    build_model,
    check,
    model_plan,
    read_instance,
    solve,
    stress,
    suite,
    write_instance,
)
from reliefroute.heuristic import searching
from reliefroute.instances.problem.transform import map_customers
from reliefroute.instances.sources.bundled import SHORTAGE

from forging import WAYS, holds, holds_by_reference, honest
from support import RULE_FRONTS, RULES, assert_same_points, short_instance, true_front

OBJECTIVES = ("front", "cost", "latency")


def expected(instance, objective):
    front = true_front(instance)
    return {"cost": front[:1], "latency": front[-1:]}.get(objective, front)


@pytest.mark.parametrize("seed", range(36))
def test_price_agrees_with_brute_force_and_is_certified(seed):
    instance, objective = short_instance(seed), OBJECTIVES[seed % 3]
    certificate = honest(instance, objective, list(WAYS)[seed // 3 % len(WAYS)])
    assert_same_points(certificate.front.points, expected(instance, objective))
    assert holds(instance, certificate)
    assert holds_by_reference(instance, certificate)


@pytest.mark.parametrize("method", ["paper", "tight"])
@pytest.mark.parametrize("seed", range(12))
def test_the_milps_agree_with_brute_force(seed, method):
    instance, objective = short_instance(seed, trips=seed % 2 == 1), OBJECTIVES[seed % 3]
    assert_same_points(solve(instance, objective, method).points, expected(instance, objective))


@pytest.mark.parametrize("name", RULE_FRONTS)
@pytest.mark.sweep
def test_the_known_fronts(name):
    instance = read_instance(RULES / f"{name}.json")
    assert_same_points(solve(instance).points, RULE_FRONTS[name])


@pytest.mark.parametrize("seed", range(8))
def test_no_plan_lies_below_a_bound(seed):
    instance = short_instance(seed)
    bounds = bound(instance, jobs=1)
    for cost, latency in true_front(instance):
        assert all(line.cost * cost + line.latency * latency >= line.value for line in bounds.lines)
    if plans := solve(instance, "cost").plans:
        assert check(instance, plans, against=bounds).ok


@pytest.mark.parametrize("method", ["routes", "enumerate"])
def test_other_methods_refuse_by_name(method):
    with pytest.raises(
        InputError, match=rf"method {method} does not support .*; use paper or tight"
    ):
        solve(short_instance(0), method=method)


def test_price_and_certificates_refuse_second_trips(tmp_path):
    instance = short_instance(1, trips=True)
    for options in ({"method": "price"}, {"certificate": tmp_path / "proof"}):
        with pytest.raises(InputError, match="does not support trips"):
            solve(instance, **options)


def test_a_solved_model_gives_routes_that_the_validator_takes():
    instance = read_instance(RULES / "shortage-1.json")
    model = build_model(instance, "cost")
    pyo.SolverFactory("appsi_highs").solve(model)
    [verdict] = check(instance, model_plan(model)).plans
    assert verdict.ok
    assert verdict.cost == pytest.approx(RULE_FRONTS["shortage-1"][0][0])


def test_added_rows_count_under_shortage():
    """If nobody may go without, the front is that of the instance without penalties."""
    instance = read_instance(RULES / "shortage-2.json")

    def serve_everyone(m):
        m.everyone = pyo.Constraint(expr=sum(m.unserved.values()) <= 0)

    served = map_customers(instance, lambda customer: replace(customer, penalty=None))
    assert_same_points(
        solve(instance, "cost", extend=serve_everyone).points, true_front(served)[:1]
    )


@pytest.mark.parametrize("name", ["08-two-days", "10-three-days"])
def test_the_suite_under_shortage_is_certified(name):
    instance, front = suite(shortage=True)[name]
    assert check(instance, front, certificate=SHORTAGE / f"{name}.proof").certified


@pytest.mark.thorough
def test_stress_finds_a_heuristic_that_ignores_the_stock():
    def ignoring_stock(instance):
        plenty = [replace(depot, stock=None) for depot in instance.depots]
        return solve(replace(instance, depots=plenty), "latency").plans

    failure = stress(ignoring_stock, supports=["shortage", "multi-period"], cases=30).failure
    assert failure.kind == "constraint (stock)"
    assert (failure.minimal, failure.instance.features) == (True, {"stock", "penalty"})


@pytest.mark.thorough
def test_bench_takes_the_algorithms_that_support_shortage(cli):
    file = RULES / "shortage-2.json"
    result = cli("bench", file, "--iterations", 1, "--seeds", 1, "--workers", 1, "--json")
    assert (result.status, [run["algorithm"] for run in result.json["runs"]]) == (0, ["aco-ls"])


@pytest.mark.parametrize("words", [("bench", "--algorithms"), ("verify", "--algorithm")])
def test_an_algorithm_without_shortage_is_refused_before_any_run(cli, words):
    result = cli(*words, "mcso", RULES / "shortage-2.json")
    assert result.status == 2
    assert "the algorithm mcso does not support" in result.err


def test_a_gap_with_second_trips_is_refused_before_the_search(cli, monkeypatch):
    instance = read_instance(RULES / "shortage-2.json")
    fleet = [replace(vehicle, trips=2) for vehicle in instance.vehicles]
    write_instance(replace(instance, vehicles=fleet), "trips.json")
    monkeypatch.delattr(searching, "search")
    result = cli("search", "trips.json", "--gap")
    assert result.status == 2
    assert "bound does not support trips" in result.err
