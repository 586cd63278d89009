"""The two checkers against each other, the validator and brute force, on every kind of instance.

They share no arithmetic, so a fault in either shows as a difference.
"""

import json
import math
import random
from dataclasses import replace
from fractions import Fraction
from functools import cache

import pytest
from both_checkers import Both, by_reference

from reliefroute import Front, InputError, Plan, Route, check
from reliefroute.instances.formats.json import json_plans
from reliefroute.instances.problem.closures import ClosedRoad
from reliefroute.instances.problem.transform import map_fields
from reliefroute.instances.results.certificate import (
    BoundStep,
    NarrowStep,
    ProofTree,
)
from reliefroute.validate.certificates import reference
from reliefroute.validate.certificates.argument import LARGEST, PricedLine
from reliefroute.validate.certificates.data import InstanceData
from reliefroute.validate.certificates.ticks import ONE

from brute_force import brute_force_front
from forging import any_instance, honest, random_line, random_split, step_checker
from support import location_instance, short_instance, true_front

SEEDS = range(150)
HAIR = 1e-9


@cache
def drawn(seed):
    return (any_instance, short_instance, location_instance)[seed % 3](seed // 3)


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
        both = Both(instance, both.boxes, [[vehicle.id for vehicle in instance.vehicles]])
        assert both.find_a_plan(both.listed(), [random_line(both.fast, dice)], dice) == (True, True)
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


SIZES = [
    "opening_cost",
    "fixed_cost",
    "penalty",
    "cost_factor",
    "weight",
    "service",
    "earliest",
    "period_length",
]
LIMITS = ["latest", "max_duration", "capacity"]


def with_odd_sizes(instance, dice):
    """Some values of one or two fields are far larger or smaller than all others."""
    names, factor = dice.sample([*SIZES, *LIMITS], 4), dice.choice([1e-7, 1e4, 1e9])

    def scaled(field, value):
        if field.name not in names or isinstance(value, str) or dice.random() < 0.3:
            return value
        times = max(factor, 1) if field.name in LIMITS else factor
        if field.name == "earliest":
            return value * min(times, 1)
        return value * times

    return map_fields(instance, scaled)


def with_other_roads(instance, dice):
    """The roads come from places near or far, on a plane or the globe, and one is closed."""
    on_globe, reach, places = dice.random() < 0.5, dice.choice([0.1, 179]), {}

    def placed(site):
        a, b = places.setdefault(site.id, [round(dice.uniform(-reach, reach), 3) for _ in "ab"])
        if on_globe:
            return replace(site, x=None, y=None, latitude=a / 2, longitude=b)
        return replace(site, x=a + 1e6, y=b - 1e6, latitude=None, longitude=None)

    dropped = dict.fromkeys(dice.choice([["cost"], ["time"], ["cost", "time"], ["cost", "time"]]))
    periods = [
        replace(period, customers=list(map(placed, period.customers)), **dropped)
        for period in instance.periods
    ]
    ends = dice.sample([instance.depots[0].id, instance.requests[0].customer.id], 2)
    road = ClosedRoad(*ends, dice.random() < 0.5, dice.randint(1, len(periods)))
    depots = list(map(placed, instance.depots))
    return replace(instance, depots=depots, periods=periods, speed=7.5, closed_roads=[road])


@cache
def odd(seed):
    instance, dice = drawn(seed), random.Random(seed)
    change = with_other_roads if seed % 4 == 0 and instance.requests else with_odd_sizes
    return change(instance, dice)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("enough", [math.inf, 3])
def test_the_fast_checkers_data_are_just_below_the_exact_ones(seed, enough):
    """With a cap, they may be far below."""
    exact, data = by_reference(odd(seed)), InstanceData(odd(seed), (enough, enough))
    factor = max(vehicle.cost_factor for vehicle in exact.vehicles) or 1
    for t, period in enumerate(data.periods):
        roads = {(tail, head): (factor * c, w) for tail, head, c, w in exact.roads(t)}
        for tail, head in zip(*period.open.nonzero(), strict=True):
            found = (period.cost, data.cost), (period.time, data.time)
            for value, (matrix, ticks) in zip(roads[tail, head], found, strict=True):
                error = value * ticks.per_unit - int(matrix[tail, head])
                assert -Fraction(1, 10**6) < error < (ONE * 1e-6 if enough > 1e99 else math.inf)
                assert matrix[tail, head] >= 0


@pytest.mark.parametrize("seed", SEEDS)
def test_both_have_the_same_ceiling_and_every_total_is_within_range(seed):
    exact, data = by_reference(odd(seed)), InstanceData(odd(seed))
    totals = [*data.ceiling, sum(int(period.weight.sum()) for period in data.periods)]
    for period in data.periods:
        last_start = (period.soonest + period.least_delay).max() + period.waited.max()
        totals += [*period.load.sum(axis=0), last_start, period.time.max(axis=0).sum()]
    assert 0 <= min(totals) <= max(totals) <= ONE * (1 + HAIR)
    if all(len(list(exact.roads(t))) == p.open.sum() for t, p in enumerate(data.periods)):
        ceiling = data.cost.value(data.ceiling[0]), data.latency.value(data.ceiling[1])
        expected = tuple(map(float, reference.ceiling(exact)))
        assert ceiling == pytest.approx(expected, rel=1e-6, abs=HAIR)


def with_huge_duals(line, dice):
    """One kind of dual value outweighs all else."""

    def huge(values):
        return {key: huge(v) if isinstance(v, dict) else v * 1e12 for key, v in values.items()}

    def changes(period):
        return {
            "prizes": huge(period.prizes),
            "links": huge({depot: dict(own) for depot, own in period.links.items()}),
            "depot_prices": list(map(huge, period.depot_prices)),
            "cuts": [replace(cut, penalty=cut.penalty * 1e12) for cut in period.cuts],
            "stock_prices": {d: [p * 1e12 for p in own] for d, own in period.stock_prices.items()},
        }

    kinds = dice.sample(list(changes(line.certificate[0])), dice.randint(0, 1))
    periods = [replace(p, **{k: changes(p)[k] for k in kinds}) for p in line.certificate]
    return replace(line, certificate=periods), 1e12 if kinds else 1


@pytest.mark.parametrize("seed", SEEDS)
def test_odd_sizes_overflow_nothing_and_lose_no_plan(seed):
    instance, dice, truth = odd(seed), random.Random(seed), brute_force_front(odd(seed))
    both = Both(instance, [(math.inf, math.inf)])
    pair = dice.choice(both.follow(both.random_branching(both.listed(), dice), both.listed()))
    for _ in range(3):
        line, size = with_huge_duals(plain := random_line(both.fast, dice), dice)
        size *= max([1, *(prize for p in plain.certificate for prize in p.prizes.values())])
        fast, slow = both.values(line, [size * dice.random() for _ in pair[1].splits], pair)
        assert fast == pytest.approx(slow, rel=1e-5, abs=1e-4 * size)
        searched, exact = both.values(line, [], both.root)
        assert searched <= exact + HAIR * (size + abs(exact))
    assert both.find_a_plan(both.listed(), [plain], dice) == (bool(truth),) * 2
    for cost, latency in truth[:1] + truth[-1:]:
        both = Both(instance, [(cost * (1 + HAIR), latency * (1 + HAIR))])
        assert both.find_a_plan(both.listed(), [plain], dice) == (True, True)


@pytest.mark.parametrize("seed", SEEDS)
def test_all_that_a_route_can_collect_is_within_range(seed):
    """A route that returns to its customers can make a stop for each step."""
    checker, dice = step_checker(odd(seed)), random.Random(seed)
    [region, _] = checker.follow(random_split(checker, dice), checker.root(ProofTree([], [])))
    for _ in range(8):
        line = with_huge_duals(random_line(checker, dice), dice)[0]
        steps = [{name: dice.choice([2, 90]) for name in own.steps} for own in line.certificate]
        periods = [replace(p, steps=own) for p, own in zip(line.certificate, steps, strict=True)]
        penalties = [dice.choice([0, 1, 1e15])]
        priced = PricedLine(
            checker.data,
            checker.fleet,
            replace(line, certificate=periods),
            region.branches,
            penalties,
        )
        for period, own in zip(priced.periods, steps, strict=True):
            each = [own.get(name, 1) for name in period.data.ledger.customer_row]
            stops = max(period.data.nodes, sum(each) // min(each, default=1))
            at_a_stop = [abs(priced.prizes).max(initial=0), period.link.max()]
            at_a_stop += [abs(branch.penalty) for branch in period.branches]
            once = [*priced.prices, abs(period.leaving).max(), abs(period.arriving).max()]
            once += [cut.penalty * len(cut.members) for cut in period.cuts]
            once += [each.stock_price.sum() for each in priced.periods]
            assert 0 <= stops * sum(map(int, at_a_stop)) + sum(map(int, once)) <= LARGEST
