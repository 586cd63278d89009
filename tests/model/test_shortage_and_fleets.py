"""Every exact method beside brute force, with stock, waiting, penalties and real fleets."""

import pytest

from reliefroute import InputError, bound, check, read_instance, solve

from forging import WAYS, holds, holds_by_reference, honest
from support import RULE_FRONTS, RULES, assert_same_points, short_instance, true_front

OBJECTIVES = ("front", "cost", "latency")


def expected(instance, objective):
    front = true_front(instance)
    return {"cost": front[:1], "latency": front[-1:]}.get(objective, front)


@pytest.mark.parametrize("seed", range(54))
def test_price_agrees_with_brute_force_and_is_certified(seed):
    instance, objective = short_instance(seed), OBJECTIVES[seed % 3]
    certificate = honest(instance, objective, list(WAYS)[seed // 3 % len(WAYS)])
    assert_same_points(certificate.front.points, expected(instance, objective))
    assert holds(instance, certificate)
    assert holds_by_reference(instance, certificate)


@pytest.mark.parametrize("method", ["paper", "tight"])
@pytest.mark.parametrize("seed", range(24))
def test_the_milps_agree_with_brute_force(seed, method):
    instance, objective = short_instance(seed, trips=seed % 2 == 1), OBJECTIVES[seed % 3]
    assert_same_points(solve(instance, objective, method).points, expected(instance, objective))


@pytest.mark.parametrize("name", RULE_FRONTS)
def test_the_known_fronts(name):
    instance = read_instance(RULES / f"{name}.json")
    assert_same_points(solve(instance).points, RULE_FRONTS[name])


@pytest.mark.parametrize("seed", range(12))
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
