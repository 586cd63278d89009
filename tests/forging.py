"""Honest certificates of small instances, and ways to forge others. The benchmark uses it too."""

import math
import random
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, partial
from unittest import mock

from reliefroute import InputError, Line
from reliefroute.api.certifying import certified_within
from reliefroute.common.budget import Budget
from reliefroute.common.watching import Watch
from reliefroute.instances.results.certificate import (
    BoundStep,
    NarrowStep,
    PairStep,
    ProofTree,
    SplitStep,
)
from reliefroute.instances.results.lines import Cut, PeriodCertificate
from reliefroute.instances.sources.generator import FEATURES, OPTIONAL_FEATURES, varied_instance
from reliefroute.model.branch_and_price import solving
from reliefroute.model.branch_and_price.tree.search import TreeSettings
from reliefroute.model.options import SolveOptions
from reliefroute.validate.certificates.data import periods_of
from reliefroute.validate.certificates.fleet import ClassedFleet
from reliefroute.validate.certificates.tree import StepChecker
from reliefroute.validate.certificates.verifying import verify_trees

WAYS = {
    "usual": TreeSettings(),
    "no pool": TreeSettings(most_paths=0),
    "branching alone": TreeSettings(most_paths=0, subset_rows=False),
    "branching in the pool": TreeSettings(combining_work=0, sweeping_work=0, subset_rows=False),
    "no sweeps": TreeSettings(sweeping_work=0),
    "late pools": TreeSettings(most_paths=30, combining_work=5000),
}


@cache
def any_instance(seed, most=4):
    return varied_instance(seed, [*FEATURES, *OPTIONAL_FEATURES], most)


@contextmanager
def searching(way):
    """Makes `price` take one of the WAYS."""
    forced = partial(solving.solve_by_pricing, settings=WAYS[way])
    with mock.patch.object(solving, "solve_by_pricing", forced):
        yield


@cache
def honest(instance, objective="front", way="usual"):
    with searching(way):
        return certified_within(instance, SolveOptions(objective, "auto"), Budget())


def holds(instance, certificate):
    try:
        verify_trees(instance, periods_of(instance), certificate, Budget())
    except InputError:
        return False
    return True


def step_checker(instance, classes=()):
    fleet = ClassedFleet(instance, classes)
    return StepChecker(periods_of(instance), fleet, instance.rules, 1e7, Watch(Budget()))


def random_line(checker, dice, prices=None):
    """Prizes of about the size that makes routes gain a little, and all else at random."""
    cost, latency = prices or dice.choice([(1, 0), (0, 0.1), (1, 0.05)])
    periods = []
    for data in checker.periods:
        names, depots = list(data.ledger.customer_row), list(data.ledger.depot_row)
        usual = (cost * data.cost.mean() + latency * data.time.mean() * data.weight.mean() * 3) or 1

        def some(names=names):
            return dice.sample(names, dice.randint(0, len(names)))

        def amount(usual=usual):
            return usual * dice.random()

        periods.append(
            PeriodCertificate(
                {name: 3 * amount() for name in names},
                [{d: amount() - amount() for d in some(depots)} for _ in checker.fleet.room],
                [Cut(some(), amount(), dice.choice([None, some(), some()])) for _ in range(4)],
                {name: dice.choice([names, some()]) for name in names},
                {name: dice.randint(1, 3) for name in some()},
            )
        )
    return Line(cost, latency, 0, periods)


def random_split(checker, dice):
    t = dice.randrange(len(checker.periods))
    ledger = checker.periods[t].ledger
    sites = [
        [name for name in names if dice.random() < 0.5]
        for names in (ledger.depot_row, ledger.customer_row) * 2
    ]
    members = dice.choice([None, dice.randint(1, len(checker.fleet.room))])
    return SplitStep(t + 1, dice.randint(0, 2), *sites, members)


def mutated(certificate, dice: random.Random):
    """One number, list or step of one tree is changed."""
    trees = list(certificate.trees)
    k = dice.randrange(len(trees))
    steps = list(trees[k].steps)
    place = dice.randrange(len(steps))
    step, action = steps[place], dice.random()
    if action < 0.1:
        steps[place : place + 1] = dice.choice([[], [step, step], [dice.choice(steps)]])
    elif isinstance(step, BoundStep | NarrowStep):
        penalties = [abs(_nudged(p, dice, step.line.value)) for p in step.branch_penalties]
        steps[place] = replace(step, line=_shaken(step.line, dice), branch_penalties=penalties)
    elif isinstance(step, SplitStep):
        steps[place] = replace(step, at_most=dice.randint(0, 2), to_customers=step.to_customers[1:])
    elif isinstance(step, PairStep):
        steps[place] = replace(step, customers=step.customers[::-1], period=dice.randint(1, 2))
    trees[k] = replace(trees[k], steps=steps)
    return replace(certificate, trees=trees)


def _nudged(value, dice, size):
    return value + dice.choice([0, 0, 0, 1e-6, 0.01, 0.1]) * size * dice.uniform(-1, 1)


def _shaken(line, dice):
    def period(given):
        names = list(given.prizes)

        def some():
            return dice.sample(names, dice.randint(0, len(names)))

        def nudged(values):
            return {name: _nudged(value, dice, line.value) for name, value in values.items()}

        new = Cut(some(), abs(_nudged(0, dice, line.value)), dice.choice([None, some()]))
        return dice.choice(
            [
                replace(given, prizes=nudged(given.prizes)),
                replace(given, depot_prices=list(map(nudged, given.depot_prices))),
                replace(given, cuts=[*given.cuts[dice.randint(0, 1) :], new]),
                replace(given, neighbours={name: some() for name in names}),
                replace(given, steps={name: dice.randint(1, 9) for name in some()}),
            ]
        )

    value = _nudged(line.value, dice, line.value)
    return replace(line, value=value, certificate=list(map(period, line.certificate)))


def climbed(checker, line, dice, rounds):
    """The highest value that hill-climbing gets the checker to accept at the line's prices."""
    root, best = checker.root(ProofTree([], [])), -math.inf
    for _ in range(rounds):
        trial = _shaken(line, dice) if best > -math.inf else line
        if (value := checker.proved_value(BoundStep(trial), root)) >= best:
            best, line = value, replace(trial, value=min(value, 1e99))
    return best
