import gzip
import json
from dataclasses import replace

import pytest

from reliefroute import Front, InputError, Rules, bench, check, example, solve
from reliefroute.experiment.table6 import ROWS, table6
from reliefroute.instances.formats.json import json_plans
from reliefroute.instances.sources import proved_fronts
from reliefroute.instances.sources.proved_fronts import ProvedFront, save_proved_front
from reliefroute.plots.publishing import remarks

from support import PUBLIC, assert_same_points, example_front, needs_public

SHIPPED = sorted(proved_fronts.FOLDER.glob("*.json"))


@pytest.fixture
def ship(tmp_path, monkeypatch):
    """Stands the example in for Table 6, whose instances are not in the repository."""
    monkeypatch.setattr(proved_fronts, "FOLDER", tmp_path)
    front = solve(example())

    def shipped(plans=front.plans):
        proved = ProvedFront("seven", "make it so", replace(front, plans=plans))
        save_proved_front(example(), proved, tmp_path)
        return front

    return shipped


def test_check_finds_a_shipped_front_and_says_what_it_rests_on(ship):
    front = ship()
    renamed = replace(example(), name="other", vehicles=example().vehicles[::-1])
    report = check(renamed, front.plans[:5], exact=True).as_json()
    assert (report["points_found"], report["points_total"]) == (5, len(example_front()))
    assert (report["basis"], report["proved"], report["certified"]) == ("file", False, False)
    assert any("make it so" in note for note in report["notes"])


def test_a_shipped_front_is_not_used_under_other_rules(ship):
    ship()
    instance = replace(example(), rules=Rules(end="start"))
    assert check(instance, solve(instance).plans, exact=True).as_json()["basis"] == "solver"


def test_a_feasible_plan_refutes_a_shipped_front(ship):
    front = ship()
    ship(front.plans[1:])
    with pytest.raises(InputError, match=r"shipped front of seven.*misses the feasible point"):
        check(example(), Front(front.plans[:1]), exact=True)


def test_shipped_plans_that_do_not_hold_are_not_used(ship):
    front = ship()
    ship([replace(front[0], routes=front[0].routes[1:]), *front.plans[1:]])
    assert check(example(), front.plans[:1], exact=True).as_json()["basis"] == "solver"


def test_bench_measures_against_a_shipped_front(ship, tmp_path):
    front = ship()
    campaign = bench([example()], ["mofdo"], seeds=1, iterations=1, workers=1, out=tmp_path / "out")
    [run], [found] = campaign.runs, campaign.fronts
    assert_same_points(campaign.shipped[run.instance].points, example_front().points)
    expected = check(example(), found, against=front)
    assert run.hypervolume == pytest.approx(expected.indicators.hypervolume_ratio)
    assert run.hypervolume < 1
    assert any("certificate was not checked" in remark for remark in remarks(campaign))


def test_a_run_of_bench_refutes_a_shipped_front(ship, tmp_path):
    ship(ship().plans[:1])
    with pytest.raises(InputError, match="shipped front of seven"):
        bench([example()], ["mofdo"], seeds=1, iterations=1, workers=1, out=tmp_path / "out")


def test_every_distinct_instance_of_table_6_ships():
    # p02 has the customers of p01, so a row that starts with it repeats another.
    names = {"+".join(f"p0{digit}" for digit in row) for row in ROWS if row[0] != "2"}
    assert names <= {path.stem for path in SHIPPED}


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.stem)
@pytest.mark.sweep
def test_the_listed_points_are_those_of_the_plans(path):
    entry = json.loads(path.read_text())
    front = json_plans.read(gzip.decompress(path.with_suffix(".plans.gz").read_bytes()).decode())
    assert front.is_complete
    assert front.fingerprint == entry["fingerprint"]
    assert_same_points(front.points, entry["points"])


@needs_public
@pytest.mark.thorough
def test_all_of_table_6_finds_a_front_with_valid_plans():
    for instance in table6(PUBLIC / "cordeau")[::-1]:
        front = proved_fronts.proved_front(instance).front
        assert check(instance, sample := front.plans[::100]).ok
    assert check(instance, sample, exact=True).as_json()["points_total"] == len(front) == 418
