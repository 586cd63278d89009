"""Files that earlier releases saved open whole. Each folder of data/saved is named for a commit."""

import json
import shutil
from dataclasses import replace

import pytest

from reliefroute import ReadOptions, check, example, read_bounds, read_instance, read_plans
from reliefroute.instances.results.fingerprint import fingerprint

from brute_force import brute_force_front
from support import SAVED, assert_same_points, example_front

pytestmark = pytest.mark.filterwarnings("ignore::reliefroute.Notice")
RELEASE = SAVED / "d07bc84"


@pytest.mark.parametrize(
    "plans",
    ["829474d/plans.json", "829474d/plans.csv"]
    + [f"d07bc84/plans.{suffix}" for suffix in ("json", "csv", "xlsx")],
)
def test_a_saved_front_is_the_front_of_its_saved_instance(plans):
    instance = read_instance((SAVED / plans).with_name("instance.json"))
    front = read_plans(SAVED / plans, instance)
    assert check(instance, front, against=front).ok
    assert_same_points(front.points, brute_force_front(instance))


@pytest.mark.parametrize("suffix", ["json", "xlsx"])
def test_a_saved_instance_keeps_its_fingerprint(suffix):
    saved = json.loads((RELEASE / "plans.json").read_text())["fingerprint"]
    assert fingerprint(read_instance(RELEASE / f"instance.{suffix}")) == saved


def test_saved_bounds_still_check():
    instance, bounds = (
        read_instance(RELEASE / "instance.json"),
        read_bounds(RELEASE / "bounds.json"),
    )
    report = check(instance, [], against=bounds, time_limit=None)
    assert len(report.lines) == len(bounds.lines) > 2


def test_a_saved_partial_result_keeps_its_claims():
    front = read_plans(RELEASE / "partial.json")
    assert (front.status, front.bound["objective"]) == ("partial", "cost")


@pytest.mark.parametrize(
    ("instance", "plans", "cost"), [("flat.cordeau", "flat.res", 30), ("one.vrp", "one.sol", 72)]
)
def test_saved_benchmark_files(instance, plans, cost):
    instance = read_instance(RELEASE / instance)
    report = check(instance, read_plans(RELEASE / plans, instance))
    assert (report.ok, report.plans[0].cost) == (True, cost)


def test_a_saved_table_of_sites():
    same = read_instance(RELEASE / "flat.cordeau")
    table = read_instance(RELEASE / "flat.csv", ReadOptions(vehicles=1, capacity=[99]))
    assert replace(table, vehicles=same.vehicles, rules=same.rules) == same


def test_a_saved_certificate_of_optimality_still_holds():
    path = SAVED / "certificates" / "example.proof"
    assert check(example(), example_front(), certificate=path, time_limit=None).certified


LATEST = SAVED / "3b2b3f1"


@pytest.mark.parametrize("suffix", ["json", "xlsx"])
def test_files_of_the_latest_release_open_whole(suffix):
    instance = read_instance(LATEST / f"instance.{suffix}")
    front = read_plans(LATEST / "plans.json", instance)
    assert fingerprint(instance) == front.fingerprint
    assert check(instance, front, certificate=LATEST / "plans.proof").certified
    for table in ("plans.csv", "plans.xlsx"):
        assert_same_points(read_plans(LATEST / table, instance).points, brute_force_front(instance))
    bounds = read_bounds(LATEST / "bounds.json")
    assert len(check(instance, [], against=bounds, time_limit=None).lines) == len(bounds.lines) > 0


def test_a_saved_resume_file_is_continued(cli):
    shutil.copy(LATEST / "example-stopped.proof", "state")
    result = cli("exact", "example", "--resume", "state", "--json")
    assert [(p["cost"], p["latency"]) for p in result.json["plans"]] == example_front().points
