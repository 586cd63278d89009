"""Whatever steps a certificate takes, a box that holds a plan is never proved empty."""

import math
import random
from dataclasses import replace
from functools import cache

import pytest

from reliefroute import Customer, Depot, InputError, Instance, Line, Period, Vehicle, example
from reliefroute.instances.results.certificate import (
    BoundStep,
    Certificate,
    CombineStep,
    DivideStep,
    NarrowStep,
    PairStep,
    ProofTree,
    SplitStep,
)
from reliefroute.instances.results.lines import PeriodCertificate
from reliefroute.instances.results.plan import Front
from reliefroute.validate.certificates.ticks import exact

from brute_force import brute_force_front
from forging import (
    WAYS,
    any_instance,
    climbed,
    holds,
    holds_by_reference,
    honest,
    in_units,
    mutated,
    random_line,
    random_split,
    step_checker,
)
from support import assert_same_points

SEEDS = range(60)
HAIR = 1e-11  # brute force rounds its values


@cache
def truth(seed):
    return brute_force_front(any_instance(seed))


def nothing(checker):
    return Line(0, 0, -1, [PeriodCertificate({})] * len(checker.data.periods))


def as_high_as_it_holds(checker, region, line, dice):
    """The line with all but the highest value that the checker accepts."""
    penalties = [dice.choice([0, 1, 10]) * dice.random() for _ in region.branches]
    value = float(checker.proved_value(BoundStep(line, penalties), region))
    return replace(line, value=min(value, 1e99) - HAIR * abs(min(value, 1e99))), penalties


def finds_a_plan(checker, region, lines, dice, depth=0):
    """Take steps at random, and then combine each branch."""
    choice = dice.random() if depth < 5 else 1
    names = list(checker.data.periods[0].ledger.customer_row)
    if choice < 0.1:
        step = DivideStep(in_units(checker, region.boxes[:1] * dice.choice([0.9, 1.01])))
    elif choice < 0.3:
        step = random_split(checker, dice)
    elif choice < 0.5 and region.pools and len(names) > 1:
        step = PairStep(1, dice.sample(names, 2))
    elif choice < 0.9 or not region.pools:
        line = dice.choice([*lines, random_line(checker, dice)])
        step = NarrowStep(*as_high_as_it_holds(checker, region, line, dice), lists=choice > 0.7)
    else:
        try:
            return bool(checker.follow(CombineStep(), region))
        except InputError as error:
            return "lies in one of the boxes" in str(error)
    branches = checker.follow(step, region)
    return any(finds_a_plan(checker, branch, lines, dice, depth + 1) for branch in branches)


def tight_lines(certificate):
    steps = (step for tree in certificate.trees for step in tree.steps)
    return [step.line for step in steps if isinstance(step, BoundStep | NarrowStep)]


@pytest.mark.parametrize("seed", SEEDS)
def test_combining_all_routes_gives_the_front(seed):
    checker = step_checker(any_instance(seed))
    root = checker.root(ProofTree([(1e99, 1e99)], []))
    [region] = checker.follow(NarrowStep(nothing(checker), lists=True), root)
    points = in_units(checker, checker.plans(region))
    for some, others in ((points, truth(seed)), (truth(seed), points)):
        for cost, latency in some:
            assert any(c <= cost * (1 + HAIR) and w <= latency * (1 + HAIR) for c, w in others)


@pytest.mark.parametrize("seed", SEEDS)
def test_no_steps_lose_the_only_plan_in_a_box(seed):
    instance, dice = any_instance(seed), random.Random(seed)
    certificate = honest(instance)
    checker, lines = step_checker(instance, certificate.classes), tight_lines(certificate)
    for cost, latency in dice.sample(truth(seed), min(2, len(truth(seed)))):
        box = cost * (1 + HAIR), latency * (1 + HAIR)
        others = [[], [(truth(seed)[0][0] - 1, math.inf)], [(math.inf, truth(seed)[-1][1] - 1)]]
        root = checker.root(ProofTree([box, *dice.choice(others)], []))
        assert finds_a_plan(checker, root, lines, dice)
        root = checker.root(ProofTree([(cost - 1e-6, box[1]), (box[0], latency - 1e-6)], []))
        assert not finds_a_plan(checker, root, lines, dice, depth=3)


@pytest.mark.parametrize("seed", SEEDS)
def test_hill_climbing_lifts_no_line_above_a_plan(seed):
    instance, dice = any_instance(seed), random.Random(seed)
    certificate = honest(instance)
    checker = step_checker(instance, certificate.classes)
    for line in tight_lines(certificate)[:2] if truth(seed) else ():
        least = min(line.cost * cost + line.latency * latency for cost, latency in truth(seed))
        assert climbed(checker, line, dice, rounds=12) <= least * (1 + HAIR)


@pytest.mark.parametrize("seed", range(36))
def test_no_edit_makes_a_certificate_hold_for_a_box_with_a_plan(seed):
    instance, dice = any_instance(seed), random.Random(seed)
    objective = ("cost", "latency")[seed % 2]
    certificate = honest(instance, objective, list(WAYS)[seed // 2 % len(WAYS)])
    assert holds(instance, certificate)
    assert holds_by_reference(instance, certificate)
    if certificate.front and certificate.trees:
        [tree] = certificate.trees
        boxes = [(c * (1 + HAIR), w * (1 + HAIR)) for c, w in certificate.front.points]
        forged = replace(certificate, trees=[replace(tree, boxes=boxes)])
        for _ in range(6):
            assert not holds(instance, forged)
            assert not holds_by_reference(instance, forged)
            forged = mutated(forged, dice)


def test_the_checker_finds_the_examples_front_by_itself():
    instance = replace(example(), periods=example().periods[:1])
    checker = step_checker(instance)
    [region] = checker.follow(
        NarrowStep(nothing(checker), lists=True), checker.root(ProofTree([(1e9, 1e9)], []))
    )
    points = in_units(checker, checker.plans(region))
    assert_same_points(points, honest(instance).front.points)


ROADS = [[0, 5, 5, 5], [5, 0, 2, 2], [5, 2, 0, 2], [5, 2, 2, 0]]
VILLAGES = Instance(
    [Depot("d")],
    [Vehicle(k, 2) for k in "123"],
    [Period([Customer(name, 1) for name in "abc"], ROADS, ROADS)],
)
ROUTES = SplitStep(1, 1, from_depots=["d"], to_customers=["a", "b", "c"])


def line(value, prize):
    return Line(1, 0, value, [PeriodCertificate(dict.fromkeys("abc", prize))])


AT_MOST_ONE, AT_LEAST_TWO = BoundStep(line(21.9, 10), [8]), BoundStep(line(21.9, 2), [8])
LISTING = NarrowStep(line(17.9, 6), lists=True)


@pytest.mark.parametrize(
    ("limit", "steps", "expected"),
    [
        (17.8, [BoundStep(line(17.9, 6))], True),
        (18, [BoundStep(line(17.9, 6))], False),
        (17.8, [BoundStep(line(18.1, 6))], False),
        (21.5, [ROUTES, AT_MOST_ONE, AT_LEAST_TWO], True),
        (21.5, [ROUTES, AT_LEAST_TWO, AT_MOST_ONE], False),
        (21.5, [ROUTES, AT_MOST_ONE], False),
        (21.5, [ROUTES, AT_MOST_ONE, AT_LEAST_TWO, AT_LEAST_TWO], False),
        (21.5, [AT_MOST_ONE], False),
        (21.5, [replace(ROUTES, period=2), AT_MOST_ONE, AT_LEAST_TWO], False),
        (21.5, [LISTING, ROUTES, AT_MOST_ONE, AT_LEAST_TWO], True),
        (21.5, [LISTING, CombineStep()], True),
        (22, [LISTING, CombineStep()], False),
        (22, [NarrowStep(line(19, 6), lists=True), CombineStep()], False),
        (22, [NarrowStep(line(19, 6)), LISTING, CombineStep()], False),
        (22, [LISTING, NarrowStep(line(19, 6)), CombineStep()], False),
        (22, [NarrowStep(line(23, 6)), BoundStep(line(0, 0))], False),
        (21.5, [replace(LISTING, lists=False), CombineStep()], False),
        (21.5, [PairStep(1, ["a", "b"]), CombineStep(), CombineStep()], False),
        (21.5, [LISTING], False),
        (21.5, [LISTING, DivideStep([(22, math.inf)]), CombineStep(), BoundStep(line(0, 1))], True),
        (22, [LISTING, DivideStep([(21, math.inf)]), CombineStep(), BoundStep(line(0, 1))], False),
        (21.5, [LISTING, DivideStep([(22, math.inf)]), CombineStep()], False),
        (21.5, [], False),
    ],
)
def test_the_three_villages_by_hand(limit, steps, expected):
    """The least cost is 22. Prizes of 6 prove 18, and a single route would prove 22."""
    certificate = Certificate(Front(), [ProofTree([(limit, math.inf)], steps)])
    assert holds(VILLAGES, certificate) == expected
    assert holds_by_reference(VILLAGES, certificate) == expected


@pytest.mark.parametrize("scale", [5e-324, 1e-310, 1e-160, 1e99])
def test_extreme_prices_gain_nothing_from_rounding(scale):
    checker = step_checker(VILLAGES)
    root = checker.root(ProofTree([], []))
    for prize in (6 * scale, 7 * scale, 1e99):
        given = PeriodCertificate(dict.fromkeys("abc", prize), [{"d": -prize}])
        assert checker.proved_value(BoundStep(Line(scale, 0, 0, [given])), root) <= 18 * exact(
            scale
        )
