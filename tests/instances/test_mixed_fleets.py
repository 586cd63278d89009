"""Golden's files of mixed fleets, and the vehicles' costs in VRPLIB files."""

import pytest

from reliefroute import InputError, Vehicle, read_instance, solve

GOLDEN = "2\n0 0 0 0\n1 3 0 5\n2 0 4 4\n2\n5 10 1.0 0 50\n9 25 2 0 1\n"
VRPLIB = """NAME : two
DIMENSION : 2
VEHICLES : 2
CAPACITY : 9
EDGE_WEIGHT_TYPE : EUC_2D
{}
NODE_COORD_SECTION
1 0 0
2 3 4
DEMAND_SECTION
1 0
2 5
DEPOT_SECTION
1
{}
"""


def read(folder, text):
    (folder / "i.txt").write_text(text)
    return read_instance(folder / "i.txt")


def test_goldens_file(tmp_path):
    """Two small vehicles cost 10 + 6 + 10 + 8. The large one costs 25 + 2 × 12."""
    instance = read(tmp_path, GOLDEN)
    assert instance.vehicles[1:] == (
        Vehicle("1-2", 5, fixed_cost=10),
        Vehicle("2-1", 9, fixed_cost=25, cost_factor=2),
    )
    assert solve(instance, "cost")[0].cost == 34


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2 0 1\n", "2 1 1\n", "line 7: a least number"),
        ("9 25 2 0 1\n", "", "line 5: the file ends"),
        ("2 0 4 4", "3 0 4 4", "line 4: expected site 2"),
        ("5 10 1.0 0 50", "5 10 0 50", "line 6: expected 5 numbers"),
    ],
)
def test_a_damaged_file_of_goldens(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, GOLDEN.replace(old, new))


def test_vehicle_costs_in_vrplib(tmp_path):
    text = VRPLIB.format("VEHICLES_FIXED_COST : 7", "VEHICLES_UNIT_DISTANCE_COST_SECTION\n1 3\n2 2")
    assert solve(read(tmp_path, text), "cost")[0].cost == 7 + 2 * 10
    with pytest.raises(InputError, match="not both"):
        read(tmp_path, VRPLIB.format("FIXED_COST : 7", "VEHICLES_FIXED_COST_SECTION\n1 3\n2 2"))
