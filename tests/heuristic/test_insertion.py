"""The prices of insertions, against plans that are added up afresh."""

import itertools
import random

import numpy as np
import pytest

from reliefroute import generate
from reliefroute.common.compiling import kernel
from reliefroute.heuristic.kernels.construction import append, begin_plan, complete
from reliefroute.heuristic.kernels.problem import compact, new_batch
from reliefroute.heuristic.kernels.state import new_state
from reliefroute.instances.crisp.network import Network, Trip


@kernel
def insert_the_pending(problem, state, batch, drivers, order):
    begin_plan(problem, state, batch, 0)
    for k in range(len(order)):
        append(problem, state, 0, drivers[k], problem.depots + order[k])
    complete(problem, state, 0, 1)


@pytest.mark.parametrize("seed", range(30))
def test_an_insertion_is_priced_rightly_and_at_its_cheapest_place(seed):
    dice = random.Random(seed)
    features = ["fuzzy", "matrices", "weights", *dice.sample(["starts", "zeros"], seed % 3)]
    network = Network.of(generate(seed, customers=7, periods=1, fill=0.2, features=features))
    problem, weights = compact(network), np.array([dice.random(), dice.random()]) / 1000
    *order, new = dice.sample(range(7), 7)
    drivers = [dice.randrange(3) for _ in order]
    routes = [[i for i, d in zip(order, drivers, strict=True) if d == k] for k in range(3)]

    def worth(k, stops):
        """At its best depots."""
        starts = range(2) if network.starts[k] is None else [network.starts[k]]
        trips = (Trip(0, k, a, tuple(stops), b) for a, b in itertools.product(starts, range(2)))
        points = [network.plan([trip] if stops else []).point for trip in trips]
        return min(np.array(points) / problem.units @ weights)

    def price(k, at):
        return worth(k, [*routes[k][:at], new, *routes[k][at:]]) - worth(k, routes[k])

    state = new_state(problem, seed)
    state.params["blink_rate"], state.pending[0] = 0, problem.depots + new
    batch = new_batch(problem, weights[None])
    insert_the_pending(problem, state, batch, np.array(drivers), np.array(order))
    place = state.place[0]
    k, at = place["vehicle"], place["position"]
    trip = Trip(0, k, place["start"], (*routes[k][:at], new, *routes[k][at:]), place["end"])
    after = np.array(network.plan([trip]).point) / problem.units @ weights
    assert place["value"] == pytest.approx(after - worth(k, routes[k]))
    cheapest = min(price(k, at) for k in range(3) for at in range(len(routes[k]) + 1))
    assert place["value"] == pytest.approx(cheapest)
