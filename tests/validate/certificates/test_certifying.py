"""Certificates from the solver to the verdict, as users meet them."""

import copy
import gzip
import json
import math
from contextlib import nullcontext
from dataclasses import replace

import numpy as np
import pytest

from reliefroute import (
    Customer,
    Depot,
    Front,
    InputError,
    Instance,
    Period,
    Vehicle,
    assert_near_optimal,
    check,
    example,
    generate,
    solve,
    write_instance,
    write_plans,
)
from reliefroute.api.certifying import certified_within
from reliefroute.common.budget import Budget
from reliefroute.common.errors import TooHard
from reliefroute.instances.formats.json import json_certificate
from reliefroute.instances.results.certificate import CombineStep, PairStep, SplitStep
from reliefroute.model.branch_and_price.cuts import capacity
from reliefroute.model.branch_and_price.generation import relaxation
from reliefroute.model.branch_and_price.generation.space import RouteSpace
from reliefroute.model.branch_and_price.pool import combining
from reliefroute.model.branch_and_price.pool.paths import Leads
from reliefroute.model.branch_and_price.tree import search
from reliefroute.model.options import SolveOptions
from reliefroute.validate.certificates import verifying
from reliefroute.validate.certificates.tree import Region, StepChecker

from brute_force import brute_force_front
from forging import WAYS, any_instance, honest, searching
from support import DATA, KNOWN_FRONTS, assert_same_points, case, example_front

OBJECTIVES = ("front", "cost", "latency")


@pytest.fixture
def verdict(tmp_path):
    def call(instance, certificate, front=None, **options):
        json_certificate.write(certificate, tmp_path / "c.proof")
        plans = certificate.front if front is None else front
        return check(instance, plans, certificate=tmp_path / "c.proof", time_limit=None, **options)

    return call


@pytest.fixture
def is_certified(verdict):
    def call(*arguments):
        try:
            return verdict(*arguments).certified
        except InputError:
            return False

    return call


@pytest.mark.parametrize("seed", range(100, 154))
def test_true_claims_are_certified_and_weaker_ones_are_not(seed, verdict, is_certified):
    instance, objective = any_instance(seed), OBJECTIVES[seed % 3]
    certificate = honest(instance, objective, list(WAYS)[seed // 3 % len(WAYS)])
    front, points = certificate.front, honest(instance).front.points
    assert verdict(instance, certificate).certified
    assert_same_points(
        front.points, {"cost": points[:1], "latency": points[-1:]}.get(objective, points)
    )
    if not front:
        return
    others = [p for p in honest(instance).front if p.point != front[0].point]
    fewer = replace(
        front, plans=[*front.plans[: seed % len(front)], *front.plans[seed % len(front) + 1 :]]
    )
    false = [fewer, replace(front, plans=[], status="infeasible")]
    false += [replace(front, plans=others[:1])] if others else []
    for claim in false:
        assert verdict(instance, certificate, claim).false_claims
        assert not is_certified(instance, replace(certificate, front=claim), claim)


@pytest.mark.parametrize("name", [name for name in KNOWN_FRONTS if not name.startswith("size")])
@pytest.mark.sweep
def test_the_traps_are_certified(name, verdict):
    assert verdict(case(name), honest(case(name))).certified


@pytest.mark.parametrize(
    ("way", "kind"), [("branching alone", SplitStep), ("branching in the pool", PairStep)]
)
def test_trees_with_branches_are_certified(way, kind, verdict):
    kinds = set()
    for seed in range(3):
        instance = generate(seed, customers=10, periods=1, fill=0.9, features=["mixed-fleet"])
        certificate = honest(instance, "cost", way)
        assert verdict(instance, certificate).certified
        kinds |= {type(step) for tree in certificate.trees for step in tree.steps}
    assert kind in kinds


def tie():
    """Both directions cost 12. Serving the heavy customer first gives 33, and otherwise 43."""
    customers = [Customer("a", 1, 3, 0), Customer("b", 5, 0, 4)]
    return Instance([Depot("d", 0, 0)], [Vehicle("v", 6)], [Period(customers)])


def reversed_plan(plan):
    routes = [replace(r, customers=r.customers[::-1], arrivals=None) for r in plan.routes]
    return replace(plan, routes=routes, cost=None, latency=None)


def test_a_tie_that_is_broken_wrongly_is_not_certified(verdict, is_certified):
    certificate = honest(tie(), "cost")
    slow = replace(certificate.front, plans=[reversed_plan(certificate.front[0])])
    assert check(tie(), slow.plans).points == [(12, 43)]
    assert verdict(tie(), certificate, slow).false_claims
    assert not is_certified(tie(), replace(certificate, front=slow), slow)
    assert not verdict(tie(), certificate, Front(slow.plans)).certified


@pytest.mark.parametrize(
    "change",
    [
        {"grid": {"cost": 2.0, "time": 0.25, "weight": 0.25}},
        {"grid": {"cost": 0.25, "time": 1e3, "weight": 0.25}},
        {"grid": {"cost": 1e20, "time": 0.25, "weight": 0.25}},
        {"grid": {"cost": 0.0}},
    ],
)
def test_a_coarse_grid_is_refused(change, verdict):
    certificate = honest(example(), "cost")
    forged = replace(certificate, **change)
    with pytest.raises(InputError, match=next(iter(change))):
        verdict(example(), forged)


def test_a_certificate_shows_no_more_than_it_was_made_for(verdict):
    cheapest, front = honest(example(), "cost"), example_front()
    with pytest.raises(InputError, match="does not rule out"):
        verdict(example(), cheapest, replace(front, status="optimal"))
    marked = Front([replace(front[1], proved=True)], "partial")
    bounded = Front([], "partial", bound={"objective": "latency", "value": 3792})
    for claim in (marked, bounded):
        assert verdict(example(), honest(example()), claim).certified
        with pytest.raises(InputError, match="does not rule out"):
            verdict(example(), cheapest, claim)
    report = verdict(example(), cheapest, front.plans[:2], against=cheapest.front)
    assert [rank.pareto_optimal for rank in report.standings] == [True, None]
    assert [(line.cost, line.value) for line in report.lines] == [(1, 255.25), (0, 0)]


@pytest.mark.parametrize("cue", ["points proved", "breaking ties", "gap"])
def test_a_stopped_run_certifies_what_it_has_proved(cue, verdict):
    def stop(message):
        budget.interrupted |= cue in message

    budget, truth = Budget(None, stop), example_front().points
    objective = "front" if "point" in cue else "cost"
    certificate = certified_within(example(), SolveOptions(objective, "auto"), budget)
    front = certificate.front
    assert front.status == "partial"
    assert {plan.point for plan in front if plan.proved} <= set(truth)
    assert verdict(example(), certificate).certified == bool(front.bound)
    if cue == "breaking ties":
        assert front.bound["value"] == truth[0][0]
    if front.bound:
        higher = replace(front, bound={**front.bound, "value": front.bound["value"] + 30})
        try:
            assert verdict(example(), certificate, higher).false_claims
        except InputError as error:
            assert "does not rule out" in str(error)  # noqa: PT017 (either outcome is right)


def on_a_line(*customers, fleet=None):
    return Instance([Depot("d", 0, 0)], fleet or [Vehicle("van", 9)], [Period(customers)])


HUGE = [[0, 1, 1e13, 2], [1, 0, 1.5, 1e13], [3, 1, 0, 1], [1, 2, 1, 0]]
ODD_CASES = {
    "too heavy": on_a_line(Customer("a", 1, 1, 0), Customer("b", 10, 1, 1)),
    "too much": on_a_line(Customer("a", 5.5, 1, 0), Customer("b", 3.7, 1, 1)),
    "too late": on_a_line(Customer("a", 1, 1, 0), Customer("b", 1, 5, 0, latest=4)),
    "too far": on_a_line(Customer("a", 1, 5, 0), fleet=[Vehicle(1, 1, max_duration=9)]),
    "no way": Instance(
        [Depot("d")], [Vehicle(1, 1)], [Period([Customer("a", 1)], *[[[0, None], [1, 0]]] * 2)]
    ),
    "no customers": on_a_line(),
    "far apart": Instance(
        [Depot("d")],
        [Vehicle(1, 2), Vehicle(2, 2)],
        [Period([Customer(n, 1) for n in "abc"], HUGE, HUGE)],
    ),
}


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("name", ODD_CASES)
def test_what_needs_no_tree_or_suits_no_lp_is_certified_too(name, objective, verdict):
    certificate, points = honest(ODD_CASES[name], objective), brute_force_front(ODD_CASES[name])
    assert certificate.front.points == {"cost": points[:1], "latency": points[-1:]}.get(
        objective, points
    )
    assert verdict(ODD_CASES[name], certificate).certified


def test_another_method_is_certified_by_price(tmp_path):
    front = solve(tie(), method="tight", certificate=tmp_path / "c")
    assert front.method == "tight and price"
    assert check(tie(), front, certificate=tmp_path / "c").certified


def test_added_rows_cannot_be_certified(tmp_path):
    with pytest.raises(InputError, match="extend"):
        solve(tie(), extend=lambda model: None, certificate=tmp_path / "c")


def _wrong_dominance(monkeypatch):
    real = RouteSpace.fix_and_enumerate

    def careless(self, duals, gap, leads, *rest):
        real(self, duals, gap, Leads(1e-9, math.inf), *rest)  # a cheaper route always wins

    monkeypatch.setattr(RouteSpace, "fix_and_enumerate", careless)


def _invalid_cut(monkeypatch):
    real = capacity.violated_capacity_cuts

    def too_deep(problem, period, flow):
        smaller = copy.copy(problem)
        smaller.fleet_capacity = 0.7 * problem.fleet_capacity
        return real(smaller, period, flow)

    monkeypatch.setattr(relaxation, "violated_capacity_cuts", too_deep)


def _dropped_road(monkeypatch):
    real = RouteSpace.__init__

    def forgetful(self, *arguments):
        real(self, *arguments)
        self.open = [roads & (np.indices(roads.shape).sum(axis=0) != 9) for roads in self.open]

    monkeypatch.setattr(RouteSpace, "__init__", forgetful)


def _skipped_branch(monkeypatch):
    real = search.Tree._explore

    def impatient(self, node):
        real(self, node)
        if node.proof_node.decision:  # its first child gets the proof of the second
            del self.open[-2]
            node.proof_node.following[0] = node.proof_node.following[1]

    monkeypatch.setattr(search.Tree, "_explore", impatient)
    monkeypatch.setattr(search, "whole_routes", lambda master, watch: master.routes[:0])


def _lost_combination(monkeypatch):
    real = combining.Plans.nondominated

    def hasty(self):
        return combining.Plans(*(array[::2] for array in real(self)))

    monkeypatch.setattr(combining.Plans, "nondominated", hasty)


@pytest.mark.parametrize(
    ("plant", "objective", "way"),
    [
        (_wrong_dominance, "front", "usual"),
        (_invalid_cut, "cost", "no pool"),
        (_dropped_road, "cost", "usual"),
        (_skipped_branch, "cost", "branching alone"),
        (_lost_combination, "front", "usual"),
    ],
)
@pytest.mark.sweep
def test_a_fault_in_the_solver_is_never_certified(plant, objective, way, monkeypatch, is_certified):
    plant(monkeypatch)
    false = []
    for seed in range(30):
        instance = generate(
            seed, customers=10, periods=1, vehicles=4, fill=0.9, features=["mixed-fleet"]
        )
        with searching(way):
            certificate = certified_within(instance, SolveOptions(objective, "price"), Budget())
        if certificate.front.points != solve(instance, objective, "enumerate").points:
            false.append((instance, certificate))
        if len(false) == 2:
            break
    monkeypatch.undo()
    assert false, "the fault lost no plan"
    assert not any(is_certified(*pair) for pair in false)


@pytest.fixture
def saved(cli, tmp_path):
    """Runs `check` on the example, with f.json and f.proof at hand."""
    write_plans(honest(example()).front, tmp_path / "f.json")
    json_certificate.write(honest(example()), tmp_path / "f.proof")
    return lambda *arguments: cli("check", "example", *arguments)


def test_the_two_commands(cli):
    assert (
        cli("exact", "example", "--objective", "cost", "-o", "p.json", "--certificate", "p").status
        == 0
    )
    result = cli("check", "example", "p.json", "--certificate", "p", "--json")
    assert (result.status, result.json["certified"], result.json["basis"]) == (
        0,
        True,
        "certificate",
    )
    assert cli("exact", "example", "-o", "p.json", "--certificate", "p.json").status == 2
    path = DATA / "cases" / "does-not-pack.json"
    assert cli("exact", path, "-o", "none.json", "--certificate", "none").status == 1
    result = cli("check", path, "none.json", "--certificate", "none")
    assert (result.status, "Certified: no plan exists" in result.out) == (0, True)


def test_the_three_grounds_are_told_apart(saved, monkeypatch):
    assert "Certified: the front is" in saved("f.json", "--certificate", "f.proof").out
    solved = saved("f.json", "--exact")
    assert (
        "by a solver in this run" in " ".join(solved.out.split()),
        "ertified" in solved.out,
    ) == (True, False)
    assert saved("f.json", "--exact", "--json").json["certified"] is False


def test_only_a_certificate_meets_the_requirement(saved):
    against = "table5", "--against", "f.json", "--json"
    assert saved(*against, "--certificate", "f.proof").json["certified"]
    for arguments in ([], ["--exact"], ["--against", "f.json"]):
        assert saved("f.json", *arguments, "--require-certificate").status == 3
    assert saved("f.json", "--certificate", "f.proof", "--require-certificate").status == 0


def test_a_false_claim_exits_1(saved, tmp_path):
    certificate = honest(example())
    false = replace(certificate.front, plans=certificate.front.plans[1:])
    write_plans(false, tmp_path / "false.json")
    json_certificate.write(replace(certificate, front=false), tmp_path / "false.proof")
    for arguments in (
        ["false.json", "--certificate", "f.proof"],
        ["false.json", "--certificate", "false.proof"],
        ["table5", "--against", "false.json", "--certificate", "f.proof"],
    ):
        result = saved(*arguments, "--json")
        assert (result.status, result.json["certified"]) == (1, False)
        assert "missing" in result.json["false_claims"][0]


DAMAGE = {
    "cut short": lambda data: data[: len(data) // 2],
    "a byte changed": lambda data: data[:999] + bytes([data[999] ^ 1]) + data[1000:],
    "empty": lambda data: b"",
    "not a certificate": lambda data: b'{"plans": []}',
    "last line lost": lambda data: gzip.decompress(data).rsplit(b"\n", 2)[0],
    "header only": lambda data: gzip.decompress(data).split(b"\n")[0],
    "a newer format": lambda data: gzip.decompress(data).replace(b'"format": 1', b'"format": 2'),
    "unknown step": lambda data: gzip.decompress(data).replace(b'"narrow"', b'"trust"'),
    "not a number": lambda data: gzip.decompress(data).replace(
        b'"value": ', b'"value": NaN, "x": '
    ),
    "a wrong plan": lambda data: gzip.decompress(data).replace(b"255.25", b"250"),
    "deep": lambda data: gzip.decompress(data) + b"[" * 100_000,
}


@pytest.mark.parametrize("kind", DAMAGE)
def test_a_damaged_certificate_exits_2(kind, saved, tmp_path):
    (tmp_path / "f.proof").write_bytes(DAMAGE[kind]((tmp_path / "f.proof").read_bytes()))
    result = saved("f.json", "--certificate", "f.proof")
    assert (result.status, "f.proof" in result.err, len(result.err) < 400) == (2, True, True)


def test_a_foreign_certificate_exits_2(saved, cli, tmp_path):
    result = saved("f.json", "--certificate", "f.proof", "--end", "start")
    assert (result.status, "made for" in result.err) == (2, True)
    # Without its fingerprint it still fails, since larger vehicles make cheaper plans.
    roomier = replace(example(), vehicles=[Vehicle(k, 500) for k in (1, 2, 3)])
    write_instance(roomier, tmp_path / "roomier.json")
    certificate = honest(example())
    bare = replace(certificate.front, fingerprint=None)
    json_certificate.write(replace(certificate, front=bare), tmp_path / "f.proof")
    write_plans(Front(bare.plans), tmp_path / "f.json")
    assert cli("check", "roomier.json", "f.json", "--certificate", "f.proof").status == 2


def test_blank_lines_among_the_steps_are_passed_over(saved, tmp_path):
    text = gzip.decompress((tmp_path / "f.proof").read_bytes())
    (tmp_path / "f.proof").write_bytes(text.replace(b'\n{"step"', b'\n \n{"step"') + b"\n\n")
    assert saved("f.json", "--certificate", "f.proof", "--json").json["certified"]


def test_a_check_that_runs_out_exits_3(saved, tmp_path, monkeypatch):
    arguments = "f.json", "--certificate", "f.proof", "--json"
    result = saved(*arguments, "--time-limit", 0)
    assert (result.status, result.json["certified"], result.json["proved"]) == (3, False, False)
    text = gzip.decompress((tmp_path / "f.proof").read_bytes())
    monkeypatch.setenv("RELIEFROUTE_MEMORY_GB", "0.05")
    for greedy in (text + b" " * 10**7, text.replace(b'"steps": {"1": ', b'"steps": {"1": 999')):
        (tmp_path / "f.proof").write_bytes(gzip.compress(greedy))
        result = saved(*arguments)
        assert (result.status, "memory ran out" in json.dumps(result.json)) == (3, True)


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_step_that_outgrows_its_share_of_the_memory_runs_alone(jobs, monkeypatch):
    certificate, follow, followed = honest(example()), StepChecker.follow, []
    verifying.warm_up(combining=True)

    def greedy(checker, step, region):
        if isinstance(step, CombineStep) and checker.memory < verifying._memory(1) * 2 / jobs:
            raise TooHard
        followed.append(step)
        return follow(checker, step, region)

    monkeypatch.setattr(StepChecker, "follow", greedy)
    monkeypatch.setattr(verifying, "_jobs", lambda: jobs)
    with pytest.raises(TooHard) if jobs == 1 else nullcontext():
        verifying.verify_trees(example(), certificate, Budget())
    assert (len(followed) == sum(len(tree.steps) for tree in certificate.trees)) == (jobs == 2)


def test_branches_that_share_an_array_hold_it_once():
    first, second, third = (Region(np.zeros((50, 2)), None, None) for _ in range(3))  # 800 bytes
    held = verifying._HeldMemory(1000)
    held.exchange([], [first, first, first])
    held.exchange([first, first, first], [second])
    with pytest.raises(MemoryError):
        held.exchange([], [third])


def test_the_helper_takes_a_certificate(saved, tmp_path):
    front, options = honest(example()).front, {"require_certificate": True, "time_limit": None}
    assert_near_optimal(
        example(), front[3], front=front, certificate=tmp_path / "f.proof", **options
    )
    with pytest.raises(AssertionError, match="a certificate is required"):
        assert_near_optimal(example(), front[3], front=front, **options)
