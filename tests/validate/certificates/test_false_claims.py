"""False claims that floating point, or a tolerance of the forger's choice, once let pass."""

import json
from dataclasses import replace

import pytest

from reliefroute import Front, check, read_instance, solve

from brute_force import brute_force_front
from support import DATA, assert_same_points

FOLDER = DATA / "field" / "certificates"
FORGERIES = sorted(path.name for path in FOLDER.iterdir() if path.is_dir())


def checked(cli, name, claim=None, *flags):
    folder = FOLDER / name
    files = folder / "instance.json", claim or folder / "claim.json"
    return cli("check", *files, "--certificate", folder / "claim.proof", *flags)


@pytest.mark.parametrize("name", FORGERIES)
def test_a_forgery_is_not_certified(cli, name):
    result = checked(cli, name, None, "--require-certificate")
    assert result.status in (1, 2)
    assert "Certified" not in result.out


def test_a_verdict_names_the_objective_and_the_condition_of_a_bound(cli, tmp_path):
    claim = json.loads((FOLDER / "empty-condition" / "claim.json").read_text())
    claim["bound"] = {"value": 1020, "latency_at_most": -1}
    (tmp_path / "claim.json").write_text(json.dumps(claim))
    said = checked(cli, "empty-condition", "claim.json", "--json").json["claim"]
    assert said.startswith("no plan with a latency of at most -1 has a cost under 1020")


def test_the_verdict_on_a_budget_names_the_budget(cli):
    cli("exact", "example", "--max-cost", 270, "-o", "p.json", "--certificate", "p")
    report = cli("check", "example", "p.json", "--certificate", "p", "--json").json
    assert "no plan with a cost of at most 270 has a latency under" in report["claim"]
    assert report["tolerance"] == {"cost": 0, "latency": 0}


@pytest.mark.parametrize(
    "fields", [{"gap": 0.01}, {"proved": True}, {"gap": "none"}, {"value": "30"}]
)
def test_a_misstated_field_of_a_bound_is_a_false_claim(fields):
    instance = read_instance(FOLDER / "near-tie" / "instance.json")
    plans, bound = solve(instance, "cost", "enumerate").plans, {"objective": "cost", "value": 30}
    assert check(instance, Front(plans, "partial", bound=bound | {"gap": 0.25})).ok
    assert check(instance, Front(plans, "partial", bound=bound | fields)).false_claims


def test_a_file_cannot_excuse_itself_with_its_own_resolution():
    instance = read_instance(FOLDER / "near-tie" / "instance.json")
    dearer = Front([solve(instance, method="enumerate")[-1]], "optimal", "cost")
    assert check(instance, replace(dearer, resolution={"cost": 200}), exact=True).false_claims


def test_a_near_tie_hides_no_plan(tmp_path):
    instance = read_instance(FOLDER / "near-tie" / "instance.json")
    front = solve(instance, certificate=tmp_path / "proof")
    assert_same_points(front.points, brute_force_front(instance), rel=1e-12)
    assert check(instance, front, certificate=tmp_path / "proof").certified
    assert solve(instance, method="price").points == front.points


def test_a_certificate_that_check_would_refuse_is_not_written(cli, tmp_path):
    result = cli("exact", FOLDER / "epoch-windows.json", "--certificate", "proof")
    assert (result.status, "no certificate is written" in result.err) == (0, True)
    assert "certificate" not in result.out
    assert list(tmp_path.iterdir()) == []
