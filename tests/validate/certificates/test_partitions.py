"""The search for a period's solutions, against a plain list of all set partitions."""

import random

import numpy as np
import pytest

from reliefroute.validate.certificates import partitions

CUSTOMERS = 8
EVERYONE = 2**CUSTOMERS - 1
GAP = 100
PLACES = 5000


def all_partitions(unserved, sets):
    """Sets are bit masks. Each partition is a list of positions in `sets`."""
    if not unserved:
        return [[]]
    first = unserved & -unserved
    return [
        [k, *rest]
        for k, members in enumerate(sets)
        if members & first and members & unserved == members
        for rest in all_partitions(unserved ^ members, sets)
    ]


@pytest.mark.parametrize("vehicles", [2, 3, CUSTOMERS])
def test_every_partition_within_the_gap_is_found(vehicles):
    """The sets fill four words. A route's latency is minus its cost, so no solution is dropped."""
    dice = random.Random(vehicles)
    sets = dice.sample(range(1, EVERYONE + 1), 200)
    excess = np.array(sorted(dice.randrange(GAP // 2) for _ in sets))
    cost = np.array([dice.randrange(10**12) for _ in sets])
    zeros, members = np.zeros(len(sets), dtype=np.int64), np.array(sets)[:, None]
    given = partitions.CustomerSets(
        members, 0 * members, excess, zeros, np.arange(len(sets) + 1), zeros[:0], CUSTOMERS
    )
    routes = partitions.RouteTerms(excess, cost, -cost, zeros, zeros, zeros, zeros + vehicles)
    found = partitions.FoundSolutions(
        *(np.zeros(shape, dtype=np.int64) for shape in ((PLACES, 2), (PLACES, 1), PLACES)),
        np.full(1, -1),
    )
    stack, due = partitions.Stack.empty(given, vehicles), zeros[: vehicles + 1]
    stop = np.zeros(1, dtype=bool)
    count, least = partitions.find_solutions(given, routes, due, GAP, stack, found, stop)
    drivable = [own for own in all_partitions(EVERYONE, sets) if len(own) <= vehicles]
    expected = [own for own in drivable if excess[own].sum() <= GAP]
    assert sorted(found.values[:count, 0]) == sorted(cost[own].sum() for own in expected)
    assert least == min(excess[own].sum() for own in expected)
