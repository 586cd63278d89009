"""The two checkers against each other, the validator and brute force, on every kind of instance.

They share no arithmetic, so a fault in either shows as a difference.
"""

import json
import math
import random
from dataclasses import replace
from functools import cache

import pytest

from reliefroute import Front, InputError, Line, Plan, Route, check
from reliefroute.instances.formats.json import json_certificate, json_instance, json_plans
from reliefroute.instances.results.certificate import (
    BoundStep,
    Certificate,
    CombineStep,
    NarrowStep,
    OpenStep,
    PairStep,
    ProofTree,
    SplitStep,
)
from reliefroute.instances.results.lines import PeriodCertificate
from reliefroute.validate.certificates import reference

from forging import any_instance, honest, random_line, step_checker
from support import location_instance, short_instance, true_front

SEEDS = range(150)
HAIR = 1e-9


@cache
def drawn(seed):
    return (any_instance, short_instance, location_instance)[seed % 3](seed // 3)


def by_reference(instance):
    return reference.Instance(reference.parse(json_instance.write(instance)))


class Both:
    """Follows the same steps in both checkers. A pair has a region of each."""

    def __init__(self, instance, boxes, classes=()):
        self.fast = step_checker(instance, classes)
        self.slow = reference.Checker(by_reference(instance), classes)
        limits = reference.read_boxes(self._node(ProofTree(boxes, []), 2)["boxes"])
        own = [self.slow._in_ticks(box) for box in limits]
        depots = reference.Depots.at_first(self.slow.instance)
        region = reference.Region(own, self.slow._needed(limits), depots)
        self.root = self.fast.root(ProofTree(boxes, [])), region

    @staticmethod
    def _node(tree, line):
        lines = json_certificate.text_lines(Certificate(Front(), [tree]))
        return reference.parse(list(lines)[line])

    def as_json(self, step):
        return self._node(ProofTree([], [step]), 3)

    def follow(self, step, pair):
        branches = self.fast.follow(step, pair[0]), self.slow._follow(self.as_json(step), pair[1])
        return list(zip(*branches, strict=True))

    def values(self, line, penalties, pair):
        """What each proves with the line's dual values."""
        step = BoundStep(replace(line, value=-1e90), penalties)
        slow = reference.Line(self.slow, self.as_json(step), pair[1].splits)
        bound = slow.prove(pair[1].routes, pair[1].depots)[0]
        slow_value = bound if bound == math.inf else bound / slow.parts
        return float(self.fast.proved_value(step, pair[0])), slow_value

    def listed(self):
        nothing = Line(0, 0, -1, [PeriodCertificate({})] * len(self.fast.data.periods))
        return self.follow(NarrowStep(nothing, lists=True), self.root)[0]

    def random_branching(self, pair, dice):
        """A step that does not depend on the order of a route's stops, or None."""
        instance = self.fast.data.instance
        t = dice.randrange(len(instance.periods))
        names, depots = [c.id for c in instance.customers(t)], [d.id for d in instance.depots]
        undecided = [depots[d] for d in sorted(pair[1].depots.undecided)]
        steps = [OpenStep(dice.choice(undecided))] if undecided else []
        steps += [PairStep(t + 1, dice.sample(names, 2))] if len(names) > 1 else []
        ends = {"from_depots": [dice.choice(depots)], "to_customers": names}
        if dice.random() < 0.5:
            ends = {"from_customers": names, "to_depots": [dice.choice(depots)]}
        members = dice.choice([None, len(self.fast.fleet.capacity)])
        return dice.choice(
            [*steps, SplitStep(t + 1, dice.randint(0, 1), **ends, vehicle_class=members)]
        )

    def find_a_plan(self, pair, lines, dice, depth=0):
        """Whether each checker finds a plan in a box, after the same random steps."""
        if undecided := sorted(pair[1].depots.undecided):
            step = OpenStep(self.fast.data.instance.depots[undecided[0]].id)
        elif depth < 1:
            step = self.random_branching(pair, dice)
        elif depth < 2:
            line = dice.choice([*lines, *lines, random_line(self.fast, dice)])
            penalties = [dice.choice([0, 1, 10]) * dice.random() for _ in pair[1].splits]
            step = NarrowStep(replace(line, value=-1e90), penalties)
        else:
            return (
                fails(self.fast.follow, CombineStep(), pair[0]),
                fails(self.slow._follow, {"step": "combine"}, pair[1]),
            )
        deeper = depth + (not undecided)
        found = [self.find_a_plan(p, lines, dice, deeper) for p in self.follow(step, pair)]
        return tuple(map(any, zip(*found, strict=True)))


def fails(follow, step, region):
    try:
        return bool(follow(step, region))
    except (InputError, reference.Refused) as error:
        if "lies in one of the boxes" not in str(error):
            raise
        return True


@cache
def tight_lines(seed):
    certificate = honest(drawn(seed), ("cost", "latency")[seed % 2])
    steps = (step for tree in certificate.trees for step in tree.steps)
    return certificate.classes, [s.line for s in steps if isinstance(s, BoundStep | NarrowStep)]


@pytest.mark.parametrize("seed", SEEDS)
def test_any_dual_values_prove_the_same_in_both(seed):
    instance, dice = drawn(seed), random.Random(seed)
    one_class = [[vehicle.id for vehicle in instance.vehicles]]
    both = Both(instance, [(1e50, 1e50)], one_class if seed % 4 == 0 else ())
    pair, line = both.listed(), random_line(both.fast, dice)
    worth = [line.cost * cost + line.latency * latency for cost, latency in true_front(instance)]
    searched, exact = both.values(line, [], both.root)
    assert searched <= exact + HAIR * (1 + abs(exact)) <= min(worth, default=math.inf) + 1e-4
    for _ in range(3):
        fast, slow = both.values(line, [9 * dice.random() for _ in pair[1].splits], pair)
        assert fast == pytest.approx(slow, rel=HAIR, abs=1e-6)
        pair = dice.choice(both.follow(both.random_branching(pair, dice), pair))


@pytest.mark.parametrize("seed", SEEDS)
def test_both_find_each_point_of_the_front_and_nothing_better(seed):
    instance, dice, (classes, lines) = drawn(seed), random.Random(seed), tight_lines(seed)
    truth = true_front(instance)
    for cost, latency in dice.sample(truth, min(3, len(truth))):
        both = Both(instance, [(cost * (1 + HAIR), latency * (1 + HAIR))], classes)
        assert both.find_a_plan(both.listed(), lines, dice) == (True, True)
    costs, latencies = [*(c for c, _ in truth), 1e50], [1e50, *(w for _, w in truth)]
    between = [(c - 1e-5, w - 1e-5) for c, w in zip(costs, latencies, strict=True)]
    both = Both(instance, between, classes)
    assert both.find_a_plan(both.listed(), lines, dice) == (False, False)


def changed(instance, routes, dice):
    """One route gets another vehicle, period, depot or list of stops, or is lost or repeated."""
    t, depots = dice.randrange(len(instance.periods)), [depot.id for depot in instance.depots]
    names = [customer.id for customer in instance.customers(t)]
    stops = dice.sample(names, dice.randint(1, len(names))) if names else []
    new = Route(t + 1, dice.choice(instance.vehicles).id, dice.choice(depots), stops, depots[0])
    if not routes or dice.random() < 0.1:
        return [*routes, new]
    route, *others = dice.sample(routes, len(routes))
    taken = others[0].customers[:1] if others else ()
    kept = [replace(r, customers=r.customers[1:]) if r is others[0] else r for r in others]
    return dice.choice(
        [
            others,
            [*others, replace(route, vehicle=new.vehicle)],
            [*others, replace(route, period=new.period)],
            [*others, replace(route, start=new.start)],
            [*others, replace(route, end=new.start)],
            [*others, replace(route, start=new.start, end=new.start)],
            [*others, replace(route, customers=route.customers[::-1])],
            [*others, replace(route, customers=[*route.customers, *stops[:1]])],
            [
                *kept,
                replace(route, customers=[*route.customers, *taken]),
            ],
        ]
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_the_reference_checker_judges_plans_as_the_validator_does(seed):
    instance, dice = drawn(seed), random.Random(seed)
    front, own = honest(instance, ("cost", "latency")[seed % 2]).front, by_reference(instance)
    first = [replace(route, arrivals=None) for plan in front for route in plan.routes]
    for routes in [first, *(changed(instance, first, dice) for _ in range(25))]:
        routes = [route for route in routes if route.customers]
        [node] = json.loads(json_plans.write(Front([Plan(routes)])))["plans"]
        try:
            expected = check(instance, Plan(routes)).plans[0].point
        except InputError:
            expected = None
        try:
            found = tuple(map(float, reference.value_of(own, node)))
        except reference.Refused:
            found = None
        assert found == (expected and pytest.approx(expected)), routes
