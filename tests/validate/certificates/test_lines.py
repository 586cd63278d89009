import json
import math
import random
from dataclasses import replace

import pytest

from reliefroute import (
    Bounds,
    Customer,
    Depot,
    InputError,
    Instance,
    Line,
    Period,
    Rules,
    Vehicle,
    assert_near_optimal,
    bound,
    check,
    example,
    generate,
    read_bounds,
    read_instance,
    solve,
    write_bounds,
)
from reliefroute.common.budget import Budget
from reliefroute.common.watch import Watch
from reliefroute.instances.crisp.network import Network
from reliefroute.instances.results.fingerprint import fingerprint
from reliefroute.instances.results.lines import Cut, PeriodCertificate
from reliefroute.instances.sources.generator import varied_instance
from reliefroute.model.bounding import lines_within
from reliefroute.validate.certificates.data import InstanceData
from reliefroute.validate.certificates.verifying import proved_value

from brute_force import brute_force_front
from support import DATA, SAVED, example_front


class ShortBudget(Budget):
    """Runs out after being looked at so many times, whatever the machine's speed."""

    def __init__(self, looks):
        super().__init__()
        self.looks = looks

    @property
    def remaining(self):
        self.looks -= 1
        return math.inf if self.looks > 0 else 0.0


def proved(instance, line):
    return float(proved_value(InstanceData(instance), line, Watch(Budget())))


def least(points, line):
    return min((line.cost * c + line.latency * w for c, w in points), default=math.inf)


@pytest.fixture(scope="module")
def bounds():
    return bound(example(), example_front(), time_limit=None, jobs=1)


def test_the_worked_example_of_the_manual():
    roads = [[0, 5, 5, 5], [5, 0, 2, 2], [5, 2, 0, 2], [5, 2, 2, 0]]
    period = Period([Customer(name, 1) for name in "abc"], roads, roads)
    instance = Instance([Depot("d")], [Vehicle(k, 2) for k in "123"], [period])

    def value(prize, *cuts):
        certificate = PeriodCertificate(dict.fromkeys("abc", prize), cuts=cuts)
        return proved(instance, Line(1, 0, 0, [certificate]))

    assert value(6) == pytest.approx(18)
    assert value(7) == pytest.approx(21 - 3 * 2)
    assert value(10, Cut(["a", "b", "c"], 8)) == pytest.approx(22)
    assert value(10, Cut(["a", "b", "c"], 8, memory=[])) == pytest.approx(22)
    assert bound(instance, objective="cost").least_cost == pytest.approx(22)


@pytest.mark.parametrize("seed", range(60))
def test_no_line_cuts_off_a_plan_whenever_the_work_stops(seed):
    instance, dice = varied_instance(seed, most=7), random.Random(seed)
    front = solve(instance, method="enumerate")
    budget = ShortBudget(dice.choice([3, 30, 100, 400]))
    plans = list(front)[:: dice.randint(1, 5)] if seed % 2 else []
    lines, _ = lines_within(Network.of(instance), "front", plans, budget, jobs=1)
    assert lines or not front
    for line in lines:
        assert line.value <= max(0, proved(instance, line)) <= least(front.points, line)


@pytest.mark.parametrize("seed", range(40))
def test_no_certificate_at_all_proves_too_much(seed):
    instance, dice = varied_instance(seed, most=4), random.Random(seed)
    points = brute_force_front(instance)
    for line in bound(instance, objective=dice.choice(["cost", "latency"]), time_limit=None).lines:
        for _ in range(5):
            forged = replace(
                line, certificate=[_shaken(p, dice, line.value) for p in line.certificate]
            )
            assert proved(instance, forged) <= least(points, line) * (
                1 + 1e-12
            )  # those are rounded


def _shaken(period, dice, size):
    names = list(period.prizes)

    def some():
        return dice.sample(names, dice.randint(0, len(names)))

    def nudge():
        return dice.choice([0, 0, 0.01, 0.1]) * size * dice.random()

    cuts = [Cut(some(), nudge(), dice.choice([None, some()])) for _ in range(2)]
    return PeriodCertificate(
        {name: prize + nudge() for name, prize in period.prizes.items()},
        [{d: p + nudge() - nudge() for d, p in prices.items()} for prices in period.depot_prices],
        [*period.cuts, *cuts],
        {name: some() for name in some()},
        {name: dice.randint(1, 9) for name in some()},
    )


def test_the_examples_lines_are_tight_and_survive_a_file(bounds, tmp_path):
    write_bounds(bounds, tmp_path / "b.json")
    assert read_bounds(tmp_path / "b.json") == bounds
    for line in bounds.lines:
        assert 0.99 < line.value / least(example_front().points, line) <= 1
    report = check(example(), example_front(), against=bounds, time_limit=None)
    assert 0 < report.front_gap_bound < 0.08
    assert all(0 <= s.joint_gap_bound <= report.front_gap_bound for s in report.standings)


def _periods(change):
    return lambda line: replace(line, certificate=[change(p) for p in line.certificate])


FORGERIES = {
    "value": lambda line: replace(line, value=line.value * 1.002),
    "price": lambda line: replace(line, cost=line.cost * 0.99),
    "prizes": lambda line: replace(
        _periods(lambda p: replace(p, prizes={c: 1.05 * v for c, v in p.prizes.items()}))(line),
        value=line.value * 1.01,
    ),
    "a dear cut": _periods(lambda p: replace(p, cuts=[*p.cuts, Cut(["1", "7"], 50)])),
    "no neighbours": _periods(lambda p: replace(p, neighbours={})),
    "no prizes": _periods(lambda p: replace(p, prizes={})),
    "a period short": lambda line: replace(line, certificate=line.certificate[:1]),
    "periods swapped": lambda line: replace(line, certificate=line.certificate[::-1]),
    "a stranger": _periods(lambda p: replace(p, prizes={**p.prizes, "99": 50})),
    "a member twice": _periods(lambda p: replace(p, cuts=[*p.cuts, Cut(["1", "1", "2"], 1)])),
    "endless steps": _periods(lambda p: replace(p, steps={"1": 10**30})),
    "steps just past an integer": _periods(lambda p: replace(p, steps={"1": 2**63})),
    "no steps": _periods(lambda p: replace(p, steps={"1": 0})),
}


@pytest.mark.parametrize("kind", FORGERIES)
def test_a_forged_line_is_refused(bounds, kind):
    forged = replace(bounds, lines=[bounds.lines[-1], FORGERIES[kind](bounds.lines[0])])
    with pytest.raises(InputError, match="line 2"):
        check(example(), example_front(), against=forged, time_limit=None)


def test_a_borrowed_fingerprint_does_not_carry_lines_to_another_instance(bounds):
    roomier = replace(example(), vehicles=[Vehicle(k, 500) for k in (1, 2, 3)])
    with pytest.raises(InputError, match="made for another fleet"):
        check(roomier, [], against=bounds)
    with pytest.raises(InputError, match="line"):
        check(roomier, [], against=Bounds(bounds.lines, fingerprint(roomier)), time_limit=None)


def test_unchecked_lines_are_not_used(bounds):
    report = check(example(), example_front(), against=bounds, time_limit=0)
    assert (report.unfinished, report.lines, report.front_gap_bound) == (True, (), math.inf)


def test_the_helper_takes_bounds_and_the_new_thresholds(bounds):
    front, options = example_front(), {"front": bounds, "time_limit": None}
    assert_near_optimal(example(), front, max_front_gap=0.08, **options)
    assert_near_optimal(example(), front[0], objective="cost", max_gap=1e-6, **options)
    with pytest.raises(AssertionError, match="front gap is only known"):
        assert_near_optimal(example(), front, max_front_gap=1e-4, **options)
    with pytest.raises(AssertionError, match=r"is beaten by \(255.25"):
        assert_near_optimal(example(), front[5], objective="cost")


def test_the_commands(cli, tmp_path):
    assert cli("exact", "example", "-o", "f.json").status == 0
    made = cli("bound", "example", "f.json", "-o", "b.json", "--json", "--time-limit", "inf")
    assert made.status == 0
    assert made.json == json.loads((tmp_path / "b.json").read_text())
    against = ("check", "example", "f.json", "--against", "b.json", "--time-limit", "inf")
    result = cli(*against)
    assert (result.status, "from optimal (proved)" in result.out) == (0, True)
    assert cli(*against, "--max-front-gap", 0.1).status == 0
    assert cli(*against, "--max-front-gap", 0.0001).status == 3
    assert cli(*against, "--end", "start").status == 2
    assert cli("check", "example", "b.json").status == 2

    document = made.json
    document["lines"][1]["value"] *= 1.002
    (tmp_path / "b.json").write_text(json.dumps(document))
    result = cli(*against)
    assert (result.status, "b.json: line 2" in result.err) == (2, True)
    document["lines"][0]["certificate"][0]["cuts"] = [{"customers": ["1", "2"], "penalty": -1}]
    (tmp_path / "b.json").write_text(json.dumps(document))
    assert "line 1, period 1, cut 1, penalty: -1 is negative" in cli(*against).err


def test_search_proves_its_own_gap_on_request(cli):
    arguments = ("--objective", "cost", "--iterations", 3, "--gap", "--gap-time-limit", 1e6)
    assert "from optimal in cost (proved)" in cli("search", "example", *arguments).out


def test_without_time_the_bounds_are_simple_but_true():
    instance = generate(1, customers=8)
    quick, points = bound(instance, time_limit=0), solve(instance).points
    assert 0 < quick.least_cost <= points[0][0]
    assert 0 < quick.least_latency <= points[-1][1]
    assert len(check(instance, [], against=quick, time_limit=None).lines) == 2


@pytest.mark.parametrize("seed", range(12))
def test_capacities_that_are_equal_on_paper_need_no_agreement_on_rounding(seed):
    dice, instance = random.Random(seed), read_instance(DATA / "verdicts" / "equal-capacities.json")
    low, mode, confidence = dice.randint(14, 19), dice.randint(20, 40), dice.choice([0.7, 0.8, 0.9])
    crisp = round(mode - (2 * confidence - 1) * (mode - low), 9)
    fleet = [Vehicle("fuzzy", [low, mode, 50]), Vehicle("crisp", crisp), Vehicle("small", 7)]
    instance = replace(instance, vehicles=fleet, rules=Rules(confidence=confidence))
    bounds = bound(instance, objective="cost", time_limit=None)
    renamed = replace(instance, vehicles=[replace(v, id=v.id + "!") for v in fleet[::-1]])
    for same in (instance, renamed):
        assert check(same, [], against=bounds, time_limit=None).lines


def test_a_saved_certificate_without_classes_checks_whatever_its_solver_rounded():
    instance = read_instance(SAVED / "d07bc84" / "equal-capacities.json")
    bounds = read_bounds(SAVED / "d07bc84" / "equal-capacities.bounds.json")
    assert len(check(instance, [], against=bounds, time_limit=None).lines) == len(bounds.lines)


def test_a_class_has_the_room_of_its_largest_vehicle():
    roads = [[0, 5, 5], [5, 0, 2], [5, 2, 0]]
    period = Period([Customer(name, 1) for name in "ab"], roads, roads)
    instance = Instance([Depot("d")], [Vehicle("small", 1), Vehicle("large", 2)], [period])
    certificate = [PeriodCertificate({"a": 10, "b": 10})]
    for classes, value in (
        ([["small", "large"]], 4),
        ([["large"], ["small"]], 12),
        ([["small"]], 12),
    ):
        assert proved(instance, Line(1, 0, 0, certificate, classes)) == pytest.approx(value)
