"""Fronts in many stretches: side by side, on a cluster, stopped, killed and resumed."""

import math
from dataclasses import replace
from itertools import pairwise

import pytest

from reliefroute import InputError, check, example, generate, read_plans, solve, write_instance
from reliefroute.api import resuming
from reliefroute.common import throttle
from reliefroute.common.budget import Budget
from reliefroute.instances.formats.json import json_certificate
from reliefroute.instances.results.certificate import (
    CombineStep,
    DivideStep,
    NarrowStep,
    ProofTree,
    SplitStep,
)
from reliefroute.model.branch_and_price import tuning
from reliefroute.model.branch_and_price.front import tasks
from reliefroute.model.front import Sharing
from reliefroute.model.options import SolveOptions

from forging import searching
from support import assert_same_points, example_front


@pytest.fixture(autouse=True)
def _small_stretches(monkeypatch):
    """Small instances then take the paths that large ones do."""
    monkeypatch.setattr(tuning, "FEW_CUSTOMERS", 2)
    monkeypatch.setattr(tuning, "LEAST_SWEEP_WORK", 1)
    monkeypatch.setattr(tuning, "SWEEP_WORK_PER_ROUTE", 1)
    monkeypatch.setattr(throttle, "_REST", 0)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.sweep
def test_stretches_side_by_side_give_the_certified_front(seed, tmp_path):
    features = [["matrices", "starts"], ["mixed-fleet", "weights"]][seed % 2]
    instance = generate(
        seed, customers=6 - seed // 2, periods=2 + seed // 2, depots=3, features=features
    )
    truth, options = solve(instance, method="enumerate"), {"certificate": tmp_path / "proof"}
    front = solve(instance, method="price", jobs=1 + seed, warm_start=truth.plans[1::9], **options)
    assert_same_points(front.points, truth.points)
    assert check(instance, front, certificate=tmp_path / "proof").certified


def stopped_halfway(path):
    """As if the process were killed: only what it has saved on the way is left."""

    def stop(message):
        count = message.split()[0]
        budget.interrupted |= "proved, of" in message and int(count) >= 5

    budget = Budget(None, stop)
    known = example_front().plans[::4]  # they mark out the first stretches
    return resuming.resumed(
        example(), path, SolveOptions(warm_start=known, sharing=Sharing(1)), budget
    ).front


def test_a_stopped_front_has_true_points_and_a_true_bound(tmp_path):
    front, truth = stopped_halfway(tmp_path / "state"), example_front().points
    proved = {plan.point for plan in front if plan.proved}
    assert (front.status, len(proved) >= 5, proved < set(truth)) == ("partial", True, True)
    limit = front.bound.get("latency_at_most", math.inf)
    assert 0 < front.bound["value"] <= min(cost for cost, latency in truth if latency <= limit)


def test_a_killed_run_is_resumed_without_proving_anything_twice(cli, tmp_path, monkeypatch):
    stopped_halfway(tmp_path / "state")
    saved = json_certificate.read("state", Budget())
    assert check(example(), saved.front, certificate="state").certified
    slowest = [plan.point[1] for plan in saved.front if plan.proved]
    real, subjects = tasks.Task.run_here, []
    monkeypatch.setattr(
        tasks.Task,
        "run_here",
        lambda task, *rest: subjects.append(task.subject) or real(task, *rest),
    )

    assert cli("exact", "example", "--resume", "state", "-o", "f.json").status == 0
    assert read_plans("f.json").points == example_front().points
    assert subjects
    assert slowest
    assert not any(isinstance(window, str) or window.aim in slowest for window in subjects)
    assert cli("check", "example", "f.json", "--certificate", "state", "--json").json["certified"]
    trees = json_certificate.read("state", Budget()).trees
    assert any(isinstance(step, DivideStep) for tree in trees for step in tree.steps)

    subjects.clear()
    again = cli("exact", "example", "--resume", "state", "--json").json
    assert (again["status"], len(again["plans"]), subjects) == ("optimal", 43, [])


def test_a_state_is_not_taken_on_trust(cli, tmp_path):
    stopped_halfway(tmp_path / "state")
    saved = json_certificate.read("state", Budget())
    boastful = replace(saved.trees[-1], boxes=[(1e9, 1e9)])
    json_certificate.write(replace(saved, trees=[*saved.trees, boastful]), "forged")
    json_certificate.write(replace(saved, front=example_front()), "finished")
    write_instance(replace(example(), vehicles=example().vehicles[1:]), "other.json")
    (tmp_path / "notes").write_text("my notes")
    (tmp_path / "short").write_bytes((tmp_path / "state").read_bytes()[:-40])
    for instance, state, more, cause in (
        ("example", "forged", (), "tree"),
        ("other.json", "state", (), "saved for another fleet"),
        ("example", "state", ("--objective", "cost"), "saved for the objective front"),
        ("example", "finished", (), "does not rule out"),
        ("example", "state", ("--max-cost", 300), "not for a budget"),
        ("example", "notes", (), "no certificate"),
        ("example", "short", (), "cut short"),
        ("example", "state", ("-o", "state"), "a file each"),
    ):
        before = (tmp_path / state).read_bytes()
        result = cli("exact", instance, "--resume", state, *more)
        assert (result.status, cause in result.err) == (2, True), result.err
        assert (tmp_path / state).read_bytes() == before


@pytest.mark.thorough
def test_a_cluster_proves_the_same_front(cli):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 2}
    with distributed.LocalCluster(n_workers=1, **options) as cluster:
        arguments = "--scheduler", cluster.scheduler_address, "--certificate", "proof"
        assert cli("exact", "example", *arguments, "-o", "f.json").status == 0
        assert cluster.scheduler.n_tasks
    assert read_plans("f.json").points == example_front().points
    assert check(example(), read_plans("f.json"), certificate="proof").certified


def test_no_jobs_are_refused(cli):
    result = cli("exact", "example", "--jobs", 0)
    assert (result.status, "jobs" in result.err) == (2, True)


def some_nodes(instance, path, objective, count):
    """Go on with one end for so many nodes, and save the state as the command does."""

    def stop(message):
        budget.interrupted |= message.endswith(f" {count + 1} nodes")

    budget = Budget(None, stop)
    proof = resuming.resumed(instance, path, SolveOptions(objective, "price"), budget)
    assert not path.exists() or check(instance, [], certificate=path).ok
    json_certificate.write(proof, path)
    assert check(instance, proof.front, certificate=path).certified
    return proof


@pytest.mark.parametrize("way", ["branching alone", "late pools"])
@pytest.mark.parametrize(("seed", "objective"), [(0, "cost"), (2, "latency")])
@pytest.mark.sweep
def test_one_end_is_proved_a_few_nodes_at_a_time(seed, objective, way, tmp_path):
    features = ["matrices", "mixed-fleet", "starts"]
    instance = generate(seed, customers=10, periods=2, fill=0.85, features=features)
    with searching(way):
        fronts = [some_nodes(instance, tmp_path / "state", objective, 2).front]
        while fronts[-1].status == "partial" and len(fronts) < 3:
            fronts.append(some_nodes(instance, tmp_path / "state", objective, 2).front)
        last = some_nodes(instance, tmp_path / "state", objective, 10**6).front
    assert last.status == "optimal"
    assert_same_points(last.points, solve(instance, objective, "enumerate").points)
    bounds = [front.bound["value"] for front in fronts if front.bound]
    assert way != "branching alone" or bounds
    assert all(later >= earlier * (1 - 1e-6) for earlier, later in pairwise(bounds))


@pytest.mark.thorough
def test_a_front_goes_on_with_the_tree_of_an_unfinished_end(tmp_path, monkeypatch):
    features = ["matrices", "mixed-fleet", "starts"]
    instance = generate(5, customers=10, periods=2, fill=0.85, features=features)
    truth, path = solve(instance, "cost", "enumerate"), tmp_path / "state"
    monkeypatch.setattr(
        "reliefroute.solving.exact.Supplier", lambda: None
    )  # so that each run is the same

    def killed_in_its_second_node():
        def stop(message):
            budget.interrupted |= message.endswith(" 2 nodes") or "best latency" in message

        budget = Budget(None, stop)
        resuming.resumed(instance, path, SolveOptions("front", "price", truth.plans), budget)
        saved = json_certificate.read(path, Budget())
        assert check(instance, saved.front, certificate=path).certified
        return saved.trees[0].boxes[0][0]

    with searching("branching alone"):
        bounds = [killed_in_its_second_node() for _ in range(6)]
    assert bounds[0] < truth[0].cost - 1 < bounds[-1] < truth[0].cost


@pytest.mark.parametrize("objective", ["cost", "front"])
def test_a_branch_that_only_looks_closed_gives_no_optimum(objective, tmp_path):
    """Combining at the narrow gap of the saved bound holds, but says nothing of the optimum."""
    best = solve(example(), "cost", certificate=tmp_path / "state")
    saved = json_certificate.read(tmp_path / "state", Budget())
    listing = next(step for step in saved.trees[0].steps if not isinstance(step, SplitStep))
    steps = [NarrowStep(listing.line, lists=True), CombineStep()]
    poor = replace(best, plans=example_front().plans[5:6], status="partial", objective=objective)
    forged = replace(saved, front=poor, trees=[ProofTree([(100, math.inf)], steps)])
    json_certificate.write(forged, tmp_path / "state")
    with pytest.raises(InputError, match="lies in one of the boxes"):
        resuming.resumed(example(), tmp_path / "state", SolveOptions(objective, "price"), Budget())
