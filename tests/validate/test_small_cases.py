"""Small cases, worked out by hand, on which a careless validator would accept too much."""

import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from reliefroute import (
    Assignment,
    Bounds,
    Customer,
    Depot,
    Front,
    InputError,
    Instance,
    Line,
    Period,
    Plan,
    Route,
    Rules,
    Triangular,
    Vehicle,
    assert_feasible,
    assert_near_optimal,
    check,
)
from reliefroute.common.budget import Budget
from reliefroute.instances.results.fingerprint import fingerprint
from reliefroute.instances.results.lines import PeriodCertificate
from reliefroute.validate.checking import SolverFault, compare, require_valid
from reliefroute.validate.constraints.ledger import credibility, measures
from reliefroute.validate.optimality import sources
from reliefroute.validate.optimality.evidence import (
    FILE,
    ON_TRUST,
    SOLVER,
    UNPROVED,
    Evidence,
    from_reference,
)
from reliefroute.validate.optimality.gaps import set_gap
from reliefroute.validate.optimality.judging import judged
from reliefroute.validate.optimality.quality import Indicators, Standing, standing
from reliefroute.validate.phrases import conclusion, quality, summary

DEPOTS = [Depot("w", 0, 0), Depot("e", 9, 0)]
ONE = Instance(DEPOTS, [Vehicle("v", 5, "w"), Vehicle("u", 5)], [Period([Customer("a", 2, 4, 0)])])
THERE_AND_BACK, THROUGH = Route(1, "v", "w", ["a"], "w"), Route(1, "v", "w", ["a"], "e")
# Its front is (8, 8) alone. The two other plans are (9, 8) and (10, 10).
BEST, DEARER, WORST = (Plan([r]) for r in (THERE_AND_BACK, THROUGH, Route(1, "u", "e", ["a"], "e")))


def broken(instance, plan):
    return {violation.constraint for violation in check(instance, plan).plans[0].violations}


def raw(start="w", end="w", time=4.0, idle_end="e"):
    roads = {"y": {(start, "a", "v", 1): 1}, "z": {("a", end, "v", 1): 1}}
    starts, ends = ({("v", v, 1): 1, ("u", u, 1): 1} for v, u in ((start, "e"), (end, idle_end)))
    return Plan(variables=Assignment(**roads, s=starts, f=ends, time={("a", 1): time}))


def test_raw_variables_obey_the_rules():
    closed = [[0, 0, 4], [0, 0, 5], [None, 5, 0]]
    no_way_home = replace(ONE, periods=[replace(ONE.periods[0], cost=closed)])
    assert broken(ONE, raw()) == broken(ONE, raw(end="e")) == set()
    assert broken(ONE, raw("e", time=5)) == {"start"}
    assert broken(replace(ONE, rules=Rules(end="start")), raw(end="e")) == {"end"}
    assert broken(ONE, raw(idle_end="w")) == {"idle"}
    assert broken(replace(ONE, rules=Rules(idle="relocate")), raw(idle_end="w")) == set()
    assert broken(no_way_home, raw()) == {"road"}
    assert "domain" in broken(ONE, raw(time=-1))
    assert broken(ONE, raw(time=3.99)) == {"8"}


def test_an_idle_vehicle_stays():
    moving = Plan([THERE_AND_BACK, Route(1, "u", "w", [], "e")])
    assert broken(ONE, moving) == {"idle"}
    assert broken(replace(ONE, rules=Rules(idle="relocate")), moving) == set()


@pytest.mark.parametrize(("field", "true"), [("cost", 8.0), ("load", 2.0), ("duration", 8.0)])
def test_what_a_route_states_is_tested(field, true):
    for stated, is_right in ((true, True), (true + 1, False)):
        assert check(ONE, Plan([replace(THERE_AND_BACK, **{field: stated})])).ok == is_right


def test_a_stated_arrival_follows_the_stated_one_before():
    two = replace(ONE, periods=[Period([Customer("a", 1, 4, 0), Customer("b", 1, 6, 0)])])
    for arrivals, faults in (([10.0, 11.0], {"7"}), ([10.0, 12.0], set()), ([3.0, 6.0], {"8"})):
        assert broken(two, Plan([Route(1, "v", "w", ["a", "b"], "w", arrivals)])) == faults


def test_distances_on_the_globe():
    """From 60° north, 10° east, over the pole and down to 30° north: a quarter of a circle."""
    site = Customer("a", 1, latitude=30, longitude=-170)
    globe = Instance(
        [Depot("w", latitude=60, longitude=10)], [Vehicle("v", 1)], [Period([site])], speed=4
    )
    quarter = math.pi / 2 * 6371.0088
    assert check(globe, BEST).points == [pytest.approx((2 * quarter, quarter / 4))]
    along = replace(
        globe,
        depots=[Depot("w", latitude=0, longitude=0)],
        periods=[Period([replace(site, latitude=0, longitude=45)])],
    )
    assert check(along, BEST).plans[0].cost == pytest.approx(quarter)


@pytest.mark.parametrize(
    ("rules", "capacity", "load", "room"),
    [
        (Rules(), 9, [9], [9]),
        (Rules("worst-case"), 9, [16], [9]),
        (Rules("worst-case"), (4, 8, 16), [4, 8, 16], [4, 8, 16]),
        (Rules(confidence=0.25), (4, 8, 16), [6], [12]),
        (Rules(confidence=0.75), (4, 8, 16), [12], [6]),
    ],
)
def test_what_each_rule_compares(rules, capacity, load, room):
    instance = replace(ONE, vehicles=[Vehicle("v", capacity), Vehicle("u", 1)], rules=rules)
    assert measures(instance, np.array([[4, 8, 16]]), False).tolist() == [load]
    assert measures(instance, np.array([[*Triangular.of(capacity)]]), True).tolist() == [room]


@pytest.mark.parametrize(("mode", "expected"), [(3, 0), (7, 0.375), (12, 0.75), (20, 1)])
def test_credibility(mode, expected):
    assert credibility(Triangular(4, 8, 16), Triangular.of(mode)) == expected
    assert credibility(Triangular.of(mode), Triangular(4, 8, 16)) == 1 - expected


def test_a_solvers_faulty_plan_is_stopped():
    with pytest.raises(SolverFault):
        require_valid(ONE, Front([Plan()]))
    with pytest.raises(InputError, match="misses"):
        compare(ONE, BEST, Front([WORST], "optimal"))


def test_a_claim_on_one_end_is_tested():
    far = Customer("b", 3, 8, 0)
    two = replace(ONE, periods=[Period([*ONE.periods[0].customers, far])])
    cheap = Plan([Route(1, "v", "w", ["a", "b"], "e")])  # (9, 32)
    fast = Plan([THERE_AND_BACK, Route(1, "u", "e", ["b"], "e")])  # (10, 11)
    for objective, right, wrong in (("cost", cheap, fast), ("latency", fast, cheap)):
        both = Front([cheap, fast])
        assert check(two, Front([right], "optimal", objective), against=both).ok
        assert not check(two, Front([wrong], "optimal", objective), against=both).ok
        with pytest.raises(InputError, match="misses"):
            check(two, right, against=Front([wrong], "optimal", objective))
    assert not check(ONE, Front([BEST, DEARER], "optimal")).ok
    assert not check(ONE, Front([replace(DEARER, proved=True), BEST])).ok


def test_no_plan_is_optimal_where_none_exists():
    overloaded = replace(ONE, vehicles=[Vehicle("v", 1)])
    assert compare(overloaded, Front([], "optimal"), Front([], "infeasible")).false_claims


@pytest.mark.parametrize(
    ("status", "made_for", "asked", "lines"),
    [
        ("optimal", "front", "cost", [(1, 0, 8)]),
        ("optimal", "front", "latency", [(0, 1, 3)]),
        ("optimal", "latency", "cost", []),
        ("heuristic", "front", "cost", []),
    ],
)
def test_what_a_reference_proves_of_one_end(status, made_for, asked, lines):
    reference = Front([Plan(cost=8, latency=9), Plan(cost=10, latency=3)], status, made_for)
    evidence = from_reference(reference, asked, FILE)
    assert [(line.cost, line.latency, line.value) for line in evidence.lines] == lines
    assert (evidence.unproved == UNPROVED, ON_TRUST in evidence.notes) == (not lines, bool(lines))


@pytest.mark.parametrize(
    ("reference", "words"),
    [
        (Front([Plan()]), "not a valid"),
        (Front(), "no plans"),
        (Front([BEST], "infeasible"), "holds a"),
    ],
)
def test_a_senseless_reference_is_refused(reference, words):
    with pytest.raises(InputError, match=words):
        sources.with_checked_plans(ONE, reference)


def test_an_unproved_reference_bounds_no_gap():
    [rank] = check(ONE, DEARER, against=Front([DEARER]), objective="cost").standings
    assert (rank.gap, rank.gap_bound, rank.latency_gap) == (0, None, None)


def test_bounds_count_only_once_they_are_checked():
    bounds = Bounds([Line(1, 0, 0)], fingerprint(ONE))
    assert not sources.from_bounds(ONE, bounds, Budget(0)).certified
    assert sources.from_bounds(ONE, bounds, Budget(0)).unfinished
    with pytest.raises(InputError, match="made for"):
        sources.from_bounds(replace(ONE, rules=Rules(end="start")), bounds, Budget(0))


PROOF = """\
{"kind": "certificate of optimality", "format": 1, "grid": {"cost": 1, "time": 1, "weight": 1}}
{"status": "optimal", "objective": "cost", "plans": []}
{"boxes": [[7.5, null], [8.5, LIMIT]]}
{"step": "narrow", "lists": true, "line": {"cost": 0, "latency": 0, "value": -1, \
"certificate": [{"prizes": {}}]}}
{"step": "combine"}
"""


def test_certified_means_that_the_whole_claim_is_covered(tmp_path):
    def report(plans, limit="7.5", **options):
        (tmp_path / "c").write_text(PROOF.replace("LIMIT", limit))
        return check(ONE, plans, certificate=tmp_path / "c", time_limit=None, **options)

    claim = Front([BEST], "optimal", "cost")
    assert report(claim).certified
    assert report(BEST).certified
    assert not report(BEST, limit="6").certified
    assert not report(replace(BEST, cost=1)).certified
    assert not report([BEST, DEARER]).certified
    assert not report(Front([DEARER], "optimal", "cost"), against=claim).certified
    coarse = Front([BEST, DEARER], "optimal", resolution={"cost": 5})
    assert report(coarse).false_claims
    with pytest.raises(InputError, match="does not rule out"):
        report(claim, limit="6")
    with pytest.raises(InputError, match="not a valid"):
        report(BEST, against=Front([BEST, Plan()]))


def test_a_gap_is_never_understated():
    rivals = [Plan(cost=cost, latency=latency) for cost, latency in ((5, 10), (8, 8), (10, 4))]
    rank = standing((10, 10), rivals, complete=True)
    assert (rank.cost_gap, rank.latency_gap, rank.gap_bound) == (1, 1.5, 1.5)
    evidence = Evidence(lines=[Line(1, 0, 4), Line(0, 1, 1)], basis=SOLVER)
    report = check(ONE, BEST)
    assert judged(report, [Plan(cost=8, latency=8)], evidence, "cost").standings[0].gap_bound == 1
    assert set_gap([(8, 8)], evidence.lines, "cost") == 1
    assert set_gap([(8, 8), (20, 1)], [Line(1, 0, 8), Line(0, 1, 1)], "front") == 1.5


def test_a_reference_too_large_to_solve_is_still_set_against_the_plans(monkeypatch):
    monkeypatch.setattr(sources, "opinion_on", lambda *_: Front(status="partial"))
    with pytest.raises(InputError, match="misses"):
        check(ONE, BEST, against=Front([WORST], "optimal"))


def test_a_coarse_resolution_hides_no_better_plan():
    coarse = Front([WORST], "optimal", resolution={"cost": 5, "latency": 5})
    assert check(ONE, WORST, against=coarse).standings[0].pareto_optimal is False


def test_a_line_that_cuts_off_a_plan_is_a_fault_of_the_solver(monkeypatch):
    outcome = SimpleNamespace(rivals=Front(), lines=[Line(1, 0, 9)])
    monkeypatch.setattr("reliefroute.solving.challenge.challenge", lambda *_: outcome)
    with pytest.raises(SolverFault, match="cuts off"):
        check(ONE, BEST, exact=True)


def test_only_bounds_that_all_hold_are_certified(monkeypatch):
    true, false = (Line(1, 0, value, [PeriodCertificate({"a": 8})]) for value in (7.9, 8.1))

    def report(*lines):
        return check(ONE, BEST, against=Bounds(lines, fingerprint(ONE)), time_limit=None)

    assert (report(true).certified, report().certified) == (True, False)
    with pytest.raises(InputError, match="proves only"):
        report(false)
    monkeypatch.setattr(
        "reliefroute.validate.certificates.verifying.verified_lines", lambda *_: [true]
    )
    assert not report(true, true).certified


def test_a_threshold_is_met_only_if_that_is_shown():
    def report(**fields):
        rank = Standing(None, Plan(cost=1, latency=1), 0.2, 0.0, gap_bound=0.4)
        known = {"front_gap": 0.2, "front_gap_bound": 0.4, "basis": SOLVER, "standings": (rank,)}
        scores = {"indicators": Indicators(1, 2, 0.7, 0, 0), "reference": Front([BEST])}
        return replace(check(ONE, BEST), **{**known, **scores, **fields})

    def outcome(report, *thresholds):
        return len(report.shortfalls(*thresholds[:3])), len(report.doubts(*thresholds))

    for share, expected in ((0.1, (1, 0)), (0.3, (0, 1)), (0.5, (0, 0))):
        assert outcome(report(), share, None, None) == expected
        assert outcome(report(), None, None, share) == expected
    beaten = Standing(None, cost_gap=0.2, gap_bound=0.2, beaten_by=Plan(cost=1, latency=99))
    assert outcome(report(standings=(beaten,)), 0.1, None, None) == (1, 0)
    assert outcome(report(), None, 0.8, None) == (1, 0)
    assert outcome(report(), None, 0.6, None) == (0, 0)
    assert outcome(report(reference=None, indicators=None), None, 0.6, None) == (0, 1)
    assert outcome(report(plans=(), standings=()), 0.5, None, None) == (1, 0)
    assert outcome(report(plans=(), standings=(), reference=None), 0.5, None, None) == (0, 1)
    assert outcome(report(unproved="no"), None, None, None, True) == (0, 1)
    assert outcome(report(), None, None, None, False, True) == (0, 1)
    assert outcome(report(unfinished=True), None, None, None) == (0, 1)
    proved = [report(**f).proved for f in ({}, {"basis": FILE}, {"unproved": "no"})]
    assert proved == [True, False, False]
    assert not report(false_claims=("false",)).ok
    assert not check(ONE, [BEST, Plan()]).ok


def test_the_helpers_fail_when_they_should():
    assert_near_optimal(ONE, BEST, front=Front([BEST], "optimal"))
    for plans in ([], Plan(), DEARER):
        with pytest.raises(AssertionError):
            assert_near_optimal(ONE, plans, front=Front([BEST], "optimal"))
    with pytest.raises(AssertionError):
        assert_near_optimal(ONE, DEARER, max_gap=0, max_front_gap=9, front=Front([BEST], "optimal"))
    for plans in ([], Plan()):
        with pytest.raises(AssertionError):
            assert_feasible(ONE, plans)


def test_only_an_optimum_is_called_optimal():
    def words(plans, objective="front", against=Front([BEST], "optimal")):  # noqa: B008
        report = check(ONE, plans, against=against, objective=objective)
        return quality(report.plans[0], report.standings[0]), conclusion(report) or "unsaid"

    assert [text.split()[0] for text in words(BEST)] == ["Pareto-optimal", "Optimal"]
    assert [text.split()[0] for text in words(WORST)] == ["dominated", "At"]
    assert [text.split()[0] for text in words(DEARER)] == ["dominated", "Not"]
    assert [text.split()[0] for text in words([DEARER, WORST])] == ["dominated", "At"]
    assert [text.split()[0] for text in words(DEARER, "cost")] == ["beaten", "At"]
    assert words(DEARER, "latency")[0] == "the least latency"
    assert words(DEARER, against=Front([DEARER])) == ("no better plan is known", "unsaid")
    assert words(DEARER, "cost", Front([DEARER]))[0] == "no better plan is known"
    assert summary(check(ONE, replace(BEST, cost=1)).plans[0]) == "feasible; misstates cost"
    assert summary(check(ONE, Plan()).plans[0]) == "breaks (3) (4)"
