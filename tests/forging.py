"""Honest certificates of small instances, and ways to forge others. The benchmark uses it too."""

import itertools
import json
import math
import random
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache, partial
from unittest import mock

from reliefroute import Front, InputError, Line, check, read_plans
from reliefroute.api.certifying import certified_within
from reliefroute.common.budget import Budget
from reliefroute.common.watch import Watch
from reliefroute.instances.formats.json import json_certificate, json_instance, json_plans
from reliefroute.instances.problem.features import LOCATION
from reliefroute.instances.results.certificate import (
    BoundStep,
    NarrowStep,
    OpenStep,
    PairStep,
    ProofTree,
    SplitStep,
)
from reliefroute.instances.results.lines import Cut, PeriodCertificate
from reliefroute.instances.sources.generator import FEATURES, OPTIONAL_FEATURES, varied_instance
from reliefroute.model.branch_and_price import solving
from reliefroute.model.branch_and_price.tree.search import TreeSettings
from reliefroute.model.options import SolveOptions
from reliefroute.validate.certificates import reference
from reliefroute.validate.certificates.claims import Proved
from reliefroute.validate.certificates.data import InstanceData
from reliefroute.validate.certificates.fleet import ClassedFleet
from reliefroute.validate.certificates.tree import StepChecker
from reliefroute.validate.certificates.verifying import verify_trees
from reliefroute.validate.optimality import sources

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
        verify_trees(instance, certificate, Budget())
    except InputError:
        return False
    return True


def step_checker(instance, classes=()):
    data = InstanceData(instance)
    return StepChecker(data, ClassedFleet(data, classes), 1e7, Watch(Budget()))


def in_units(checker, points):
    """Pairs of a cost and a latency, from the checker's ticks."""
    return [(checker.data.cost.value(c), checker.data.latency.value(w)) for c, w in points]


def holds_by_reference(instance, certificate):
    try:
        Proved(instance, certificate).check_by_reference(Budget())
    except InputError:
        return False
    return True


def random_line(checker, dice, prices=None):
    """Prizes of about the size that makes routes gain a little, and all else at random."""
    cost, latency = prices or dice.choice([(1, 0), (0, 0.1), (1, 0.05)])
    periods = []
    instance = checker.data.instance
    for t, data in enumerate(checker.data.periods):
        names, depots = list(data.ledger.customer_row), list(data.ledger.depot_row)
        own = [customer.id for customer in instance.periods[t].customers]
        stocked = [depot.id for depot in instance.depots if depot.stock is not None]
        linked = depots if instance.features & LOCATION else []
        road = checker.data.cost.value(data.cost.mean())
        wait = checker.data.time.value(data.time.mean()) * data.ledger.weight.mean()
        usual = (cost * road + latency * wait * 3) or 1
        load = data.ledger.demand.mean() or 1

        def some(names=names):
            return dice.sample(names, dice.randint(0, len(names)))

        def amount(usual=usual):
            return usual * dice.random()

        def a_cut(names=names):
            memory = dice.choice([None, some(), some(), []])
            arcs = some(list(itertools.combinations(names, 2))) if memory == [] else None
            return Cut(some(), amount(), memory, arcs)

        periods.append(
            PeriodCertificate(
                {name: 3 * amount() for name in own},
                [{d: amount() - amount() for d in some(depots)} for _ in checker.fleet.capacity],
                [a_cut() for _ in range(4)],
                {name: dice.choice([names, some()]) for name in names},
                {name: dice.randint(1, 3) for name in some()},
                {d: [amount() / load / 9] * checker.data.measures for d in stocked},
                links={d: {name: amount() for name in some(own)} for d in linked},
            )
        )
    return Line(cost, latency, 0, periods)


def random_split(checker, dice):
    t = dice.randrange(len(checker.data.periods))
    ledger = checker.data.periods[t].ledger
    sites = [
        [name for name in names if dice.random() < 0.5]
        for names in (ledger.depot_row, ledger.customer_row) * 2
    ]
    members = dice.choice([None, dice.randint(1, len(checker.fleet.capacity))])
    return SplitStep(t + 1 if len(sites[1]) % 3 else None, dice.randint(0, 2), *sites, members)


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
    elif isinstance(step, OpenStep):
        steps[place] = dice.choice([other for other in steps if isinstance(other, OpenStep)])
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
                replace(
                    given,
                    stock_prices={
                        d: [abs(_nudged(p, dice, p + 1)) for p in own]
                        for d, own in given.stock_prices.items()
                    },
                ),
                replace(
                    given,
                    links={
                        d: {name: abs(_nudged(p, dice, line.value)) for name, p in own.items()}
                        for d, own in given.links.items()
                    },
                ),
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
            best, line = value, replace(trial, value=float(min(value, 1e99)))
    return best


EXTREMES = [0, -1, 1, 2, 5e-324, 1e-300, 1e-9, 1e9, 2**63, 1e99, 1e308, -1e99, 10**400, 0.5]
ODD_VALUES = [None, True, "a", "", [], {}, [[]], math.nan, math.inf]


def texts(instance, certificate):
    """The three files of a check: the instance, the plans and the certificate."""
    lines = json_certificate.text_lines(certificate)
    return json_instance.write(instance), json_plans.write(certificate.front), "\n".join(lines)


BOXES_OF_ALL_PLANS = [
    [(math.inf, math.inf)],
    [(1e50, math.inf), (math.inf, 1e50)],
    [(1e50, math.inf)],
    [(math.inf, 1e50)],
    [(1e50, 1e50)],
]


def damaged(text, dice):
    """One value of one JSON line is replaced or left out."""
    documents = [json.loads(line) for line in text.splitlines() if line.strip()]
    places, waiting = [], [documents]
    for node in waiting:
        for key in list(node) if isinstance(node, dict) else range(len(node)):
            places.append((node, key))
            waiting += [node[key]] if isinstance(node[key], dict | list) else []
    node, key = dice.choice(places)
    value, action = node[key], dice.random()
    if action < 0.15:
        del node[key]
    elif action < 0.3 or type(value) not in (int, float):
        node[key] = dice.choice([*ODD_VALUES, *EXTREMES])
    elif action < 0.6 or abs(value) > 1e300:
        node[key] = dice.choice(EXTREMES)
    else:
        node[key] = value * dice.choice([-1, 1 + 1e-9, 1.01, 0.99, 2, 1e-20, 1e20])
    return "\n".join(map(json.dumps, documents))


def verdicts_on(instance, plans_text, certificate_text, folder):
    """Whether the fast checker certifies the files, and whether the reference checker does."""
    plans, proof = folder / "plans.json", folder / "proof"
    plans.write_text(plans_text), proof.write_text(certificate_text)
    try:
        # The solvers' second opinion only tells a false claim from an unproved one.
        with mock.patch.object(sources, "opinion_on", return_value=[]):
            fast = check(instance, read_plans(plans), certificate=proof, time_limit=None).certified
    except InputError:
        fast = False
    try:
        return fast, bool(
            reference.verify(json_instance.write(instance), plans_text, proof.read_text())
        )
    except (reference.Refused, reference.TooLarge):
        return fast, False


def false_claims(front, truth):
    """Fronts that claim as much as `front`, and that brute force refutes."""
    if front.status != "optimal":
        return
    yield Front(status="infeasible")
    least = {"objective": "cost", "value": truth[0][0] * 1.001 + 1e-3}
    yield Front(status="partial", objective="cost", bound=least)
    if front.objective != "front" and len(truth) > 1:
        yield replace(front, objective="front")
    for k in range(len(front)) if len(front) > 1 else ():
        yield replace(front, plans=front.plans[:k] + front.plans[k + 1 :])


def fuzzed(instance, certificate, truth, dice, rounds, folder):
    """For each damaged pair of files: whether its claim is false, and both verdicts.

    A false claim comes with a certificate whose last box is widened to cover it, or not.
    """
    _, plans, proof = texts(instance, certificate)
    lies = list(false_claims(certificate.front, truth))
    for _ in range(rounds):
        if not lies or dice.random() < 0.3:
            one_line = json.dumps(json.loads(plans))
            files = (
                (damaged(one_line, dice), proof)
                if dice.random() < 0.5
                else (plans, damaged(proof, dice))
            )
            yield False, verdicts_on(instance, *files, folder)
            continue
        lie, trees = dice.choice(lies), list(certificate.trees)
        if trees and dice.random() < 0.7:
            trees[-1] = replace(trees[-1], boxes=dice.choice(BOXES_OF_ALL_PLANS))
        _, claim, forged = texts(instance, replace(certificate, front=lie, trees=trees))
        for _ in range(dice.randint(0, 3)):
            with suppress(IndexError, TypeError):  # nothing is left to damage
                forged = damaged(forged, dice)
        yield True, verdicts_on(instance, claim, forged, folder)
