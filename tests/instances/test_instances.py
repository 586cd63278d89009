import copy
import dataclasses
import json
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reliefroute.instances import (
    Customer,
    Depot,
    InputError,
    Instance,
    Period,
    Plan,
    Route,
    Triangular,
    Vehicle,
    example,
    generate,
    read_instance,
    read_plans,
    table5,
    write_instance,
    write_plans,
)
from reliefroute.instances.sources.generator import FEATURES, features_of, small_instance

from support import SAVED

VILLAGES = {
    "format": 1,
    "name": "two villages",
    "depots": [{"id": "north", "x": 0, "y": 9}],
    "vehicles": [{"id": "truck", "capacity": 40, "start": "north"}],
    "periods": [
        {
            "customers": [
                {"id": "a", "demand": [4, 9, 12], "x": 3, "y": 5},
                {"id": "b", "demand": 7, "weight": 20, "x": 6, "y": 1},
            ],
            "cost": [[0, [4, 5, 7], 10], [[4, 5, 7], 0, 5], [10, None, 0]],
        }
    ],
    "rules": {"capacity": "ranked", "idle": "stay", "end": "any"},
}
triangles = st.lists(st.integers(0, 1000), min_size=3, max_size=3).map(
    lambda v: Triangular(*sorted(v))
)


def test_triangles_by_hand():
    assert Triangular(4, 9, 12).rank == 8.5
    assert Triangular(1, 2, 3) + Triangular(10, 20, 40) == Triangular(11, 22, 43)
    assert Triangular(1, 2, 3) <= Triangular(1, 3, 3)
    wide, narrow = Triangular(0, 5, 10), Triangular(4, 5, 6)
    assert not wide <= narrow
    assert not narrow <= wide


@given(triangles, triangles)
def test_ranking_is_linear(a, b):
    assert (a + b).rank == a.rank + b.rank


def test_lists_and_arrays_build_the_same_frozen_instance():
    def build(cost):
        return Instance(
            [Depot("d")], [Vehicle(1, 5)], [Period([Customer(1, [1, 2, 3])], cost, cost)]
        )

    source = np.array([[0, 2], [np.inf, 0]])
    instance = build(source)
    source[0, 1] = 99
    assert instance == build([[0, 2], [None, 0]]) == pickle.loads(pickle.dumps(instance))
    with pytest.raises(ValueError, match="read-only"):
        instance.periods[0].cost[0, 1] = 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        instance.name = "other"


@pytest.mark.parametrize(
    ("place", "value", "words"),
    [
        (
            ("periods", 0, "customers", 0, "demand"),
            [20, 19, 22],
            ["period 1", "demand", "out of order"],
        ),
        (("periods", 0, "customers", 1, "demand"), -1, ["period 1", "negative"]),
        (("periods", 0, "cost", 1, 2), float("nan"), ["NaN"]),
        (("periods", 0, "cost", 1, 2), [3, 2, 1], ["cost", "row 2, column 3"]),
        (("periods", 0, "cost", 1, 2), True, ["row 2, column 3", "expected a number"]),
        (("periods", 0, "cost"), [[0, 1], [1, 0]], ["cost", "2 rows", "need 3"]),
        (("periods", 0, "cost", 2), [1, 0], ["row 3", "square"]),
        (("periods", 0, "customers", 1, "id"), "a", ["duplicate id 'a'"]),
        (("vehicles", 0, "capacty"), 3, ["did you mean 'capacity'"]),
        (("vehicles", 0, "start"), "south", ["vehicle 'truck'", "unknown depot"]),
        (("rules", "idle"), "move", ["idle", "stay"]),
        (("format",), 2, ["format", "newer"]),
    ],
)
def test_the_reader_names_file_place_and_cause(tmp_path, place, value, words):
    document = node = copy.deepcopy(VILLAGES)
    for key in place[:-1]:
        node = node[key]
    node[place[-1]] = value
    (tmp_path / "bad.json").write_text(json.dumps(document))
    with pytest.raises(InputError) as caught:
        read_instance(tmp_path / "bad.json")
    for word in ["bad.json", *words]:
        assert word.lower() in str(caught.value).lower()


@pytest.mark.parametrize("seed", range(25))
def test_instances_round_trip(tmp_path, seed):
    write_instance(small_instance(seed), tmp_path / "i.json")
    assert read_instance(tmp_path / "i.json") == small_instance(seed)


def test_plans_round_trip_with_their_printed_digits(tmp_path):
    write_plans(table5(), tmp_path / "p.json")
    again = read_plans(tmp_path / "p.json", example())
    assert again == table5()
    assert [repr(plan.latency) for plan in again] == ["8040", "8000", "7000", "6500"]


def test_files_of_format_1_open():
    """These were saved by the first release. Never regenerate them."""
    instance = read_instance(SAVED / "first" / "instance.json")
    front = read_plans(SAVED / "first" / "plans.json", instance)
    assert features_of(instance) == set(FEATURES)
    assert front.status == "optimal"
    assert front[0].routes[0].arrivals


def test_text_is_no_list_of_customers():
    with pytest.raises(InputError, match="expected a list"):
        Plan([Route(1, "v", "d", "ab", "d")])


def test_the_generator_repeats_and_covers_every_feature():
    assert generate(3) == generate(3) != generate(4)
    assert set().union(*(features_of(small_instance(seed)) for seed in range(40))) == set(FEATURES)


def test_a_failed_write_leaves_the_old_file(tmp_path):
    target = tmp_path / "kept.vrp"
    target.write_text("old")
    with pytest.raises(InputError, match="several periods"):
        write_instance(example(), target)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
