"""`aco-ls` on instances with stock, waiting, penalties, real fleets and second trips."""

import pytest

from reliefroute import InputError, check, read_instance, search

from support import RULES, assert_same_points, short_instance, true_front


@pytest.mark.parametrize("seed", range(40))
def test_it_finds_the_front_of_brute_force(seed):
    instance = short_instance(seed, trips=seed % 2 == 1)
    front = search(instance, iterations=2, jobs=1)
    assert_same_points(front.points, true_front(instance))
    assert not front.plans or check(instance, front).ok


def test_a_seed_gives_the_same_plans_on_any_number_of_cores():
    instance = read_instance(RULES / "district-30.json")
    one, two = (search(instance, iterations=1, jobs=n, parameters={"effort": 0.2}) for n in (1, 2))
    assert one.plans == two.plans
    assert check(instance, one).ok


@pytest.mark.parametrize("algorithm", ["aco-sa", "mcso", "mofdo"])
def test_the_other_algorithms_refuse_by_name(algorithm):
    with pytest.raises(InputError, match=f"{algorithm} does not support .*; use aco-ls"):
        search(short_instance(0), algorithm)


def test_a_parameter_that_would_do_nothing_is_refused():
    with pytest.raises(InputError, match=r"parameter jumps: .*only chains, effort, walks apply"):
        search(short_instance(0), iterations=1, parameters={"jumps": 0.1})
