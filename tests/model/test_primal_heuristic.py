from dataclasses import replace
from types import SimpleNamespace

import pytest

from reliefroute import Notice, generate, search
from reliefroute.common.budget import Budget
from reliefroute.instances.crisp.network import Network
from reliefroute.model.primal_heuristic import PrimalHeuristic


def test_an_infeasible_plan_from_the_heuristic_is_left_out_and_reported():
    instance = generate(0, customers=13)
    good = search(instance, "mcso", iterations=1)[0]
    unfinished = replace(good, routes=good.routes[1:])
    faulty = SimpleNamespace(find_plans=lambda *_: [unfinished, good])
    known = []
    with pytest.warns(Notice, match="not feasible"):
        PrimalHeuristic(faulty, Network.of(instance), "front", Budget(), known).search(1e6)
    assert known == [good]
