"""Following the same steps in the fast checker and in the reference checker."""

import math
from dataclasses import replace

from reliefroute import Front, InputError, Line
from reliefroute.instances.formats.json import json_certificate, json_instance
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

from forging import random_line, step_checker


def by_reference(instance):
    return reference.Instance(reference.parse(json_instance.write(instance)))


class Both:
    """Follows the same steps in both checkers. A pair has a region of each."""

    def __init__(self, instance, boxes, classes=()):
        self.fast, self.boxes = step_checker(instance, classes), boxes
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

    def combine(self, pair):
        """Whether each checker finds a plan in a box."""
        return (
            fails(self.fast.follow, CombineStep(), pair[0]),
            fails(self.slow._follow, {"step": "combine"}, pair[1]),
        )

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
            return self.combine(pair)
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
