"""The heuristics under service times, windows and working days."""

import pytest

from reliefroute import check, search

from brute_force import brute_force_front
from support import assert_same_points, timed_instance

SOLVABLE = [seed for seed in range(16) if brute_force_front(timed_instance(seed, most=4))]


@pytest.mark.parametrize("algorithm", ["aco-sa", "mofdo", "mcso"])
@pytest.mark.parametrize("seed", SOLVABLE[:6])
def test_the_papers_heuristics_keep_to_the_times(seed, algorithm):
    instance = timed_instance(seed, most=4)
    front = search(instance, algorithm=algorithm, iterations=10, seed=seed, jobs=1)
    assert front
    assert check(instance, front).ok


@pytest.mark.parametrize("seed", SOLVABLE)
def test_ours_finds_both_ends(seed):
    instance = timed_instance(seed, most=4)
    found, expected = search(instance, iterations=10, jobs=1).points, brute_force_front(instance)
    assert_same_points([found[0], found[-1]], [expected[0], expected[-1]])
