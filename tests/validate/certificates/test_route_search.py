"""The checker's search for routes, against a plain list of them all."""

import math
import random
from collections import defaultdict
from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pytest

from reliefroute import generate
from reliefroute.instances.results.certificate import ProofTree
from reliefroute.instances.sources.generator import FEATURES
from reliefroute.validate.certificates.argument import NO_ROUTE, PricedLine
from reliefroute.validate.certificates.labelling import grow
from reliefroute.validate.certificates.search import RouteSearch
from reliefroute.validate.certificates.ticks import NEVER

from brute_force import fits, rank, road
from forging import in_units, random_line, random_split, step_checker

SEEDS = range(48)


class Walk(NamedTuple):
    path: tuple[int, ...]
    cost: float
    latency: float
    reduced: float
    counts: tuple[int, ...]  # in the branches

    @property
    def is_route(self):
        return len(set(self.path[1:-1])) == len(self.path) - 2


def an_instance(seed):
    dice = random.Random(seed)
    likely = ["fuzzy", "matrices", "weights", "worst-case", "closed-roads"]
    features = [name for name in likely if name in FEATURES and dice.random() < 0.5]
    instance = generate(seed, customers=5, vehicles=2, periods=1, fill=0.7, features=features)
    [period], usual = instance.periods, float(np.median(instance.matrix(0, "time")[..., 1]))
    customers, vehicle = list(period.customers), instance.vehicles[0]
    if seed % 5 == 0:
        vehicle = replace(
            vehicle, capacity=[(n + 1) * vehicle.capacity.mode for n in (0, 0.2, 0.3)]
        )
    for i, customer in enumerate(customers if seed % 4 else ()):
        opens = usual * dice.uniform(0, 2.5) if seed % 4 > 1 and dice.random() < 0.6 else None
        closes = (opens or 0) + usual * dice.uniform(1, 3) if seed % 8 != 2 else None
        service = usual * dice.random() / 4
        customers[i] = replace(customer, service=service, earliest=opens, latest=closes)
    if seed % 3 == 0:
        vehicle = replace(vehicle, max_duration=usual * dice.uniform(3, 5))
    fleet = [replace(vehicle, id=name) for name in "uv"]
    return replace(instance, vehicles=fleet, periods=[replace(period, customers=customers)])


def all_walks(instance, line, branches):
    """Every ng-route that fits and is on time, with at most the steps of a set that fits."""
    [period], [given], vehicle = instance.periods, line.certificate, instance.vehicles[0]
    depots, sites = len(instance.depots), instance.sites(0)
    names, customers = [site.id for site in sites], range(depots, len(sites))
    between = cache(
        lambda i, j: (
            (both := road(instance, instance.periods.index(period) + 1, i, j))
            and list(map(float, both))
        )
    )
    is_light = cache(lambda nodes: fits(instance, [sites[i] for i in nodes], vehicle))
    sets = [tuple(i for i in customers if bits >> i & 1) for bits in range(0, 1 << len(sites), 4)]
    most_steps = max(sum(given.steps.get(names[i], 1) for i in s) for s in sets if is_light(s))

    def whole(path, cost, latency):
        visited = [names[i] for i in path[1:-1]]
        reduced = line.cost * cost + line.latency * latency - sum(map(given.prizes.get, visited))
        reduced += given.depot_prices[0].get(names[path[0]], 0)
        for cut in given.cuts:
            if cut.memory is None:
                inside = (set(pair) <= set(cut.customers) for pair in pairwise(visited))
                reduced += cut.penalty * sum(inside)
                continue
            within, arcs = {*cut.customers, *cut.memory}, list(map(set, cut.arcs or ()))
            marks = (
                " " * ({a, b} not in arcs and not {a, b} <= within) + "m" * (b in cut.customers)
                for a, b in pairwise([None, *visited])
            )
            reduced += cut.penalty * sum(len(run) // 2 for run in "".join(marks).split())
        counts = [
            sum(tails[i] & heads[j] for i, j in pairwise(path))
            for b, _ in branches
            for tails, heads in [b.sites[0]]
        ]
        reduced += sum(
            b.sign * penalty * n for (b, penalty), n in zip(branches, counts, strict=True)
        )
        return Walk(path, cost, latency, reduced, tuple(counts))

    def walks(path, memory, clock, cost, latency):
        for head in range(0 if len(path) > 1 else depots, len(sites)):
            if head in memory or not (leg := between(path[-1], head)):
                continue
            longer, site = (*path, head), sites[head]
            if head < depots:
                if clock + leg[1] <= (vehicle.max_duration or math.inf):
                    yield whole(longer, cost + leg[0], latency)
                continue
            start = max(clock + leg[1], site.earliest or 0)
            is_short = sum(given.steps.get(names[i], 1) for i in longer[1:]) <= most_steps
            may_follow = is_light(tuple(customers)) or is_light(tuple(sorted(longer[1:])))
            if is_short and may_follow and start <= (site.latest or math.inf):
                kept = {i for i in memory if names[i] in given.neighbours[site.id]}
                left = start + float(rank(site.service or (0, 0, 0)))
                waited = latency + start * float(rank(site.latency_weight))
                yield from walks(longer, {head, *kept}, left, cost + leg[0], waited)

    return [walk for depot in range(depots) for walk in walks((depot,), set(), 0, 0, 0)]


@cache
def a_case(seed):
    instance, dice = an_instance(seed), random.Random(seed)
    checker = step_checker(instance)
    line, region = random_line(checker, dice), checker.root(ProofTree([], []))
    splits = [(random_split(checker, dice), dice.randrange(2)) for _ in range(seed % 3)]
    for split, side in splits:
        region = checker.follow(split, region)[side]
    penalties = [dice.uniform(0, 10) for _ in splits]
    walks = all_walks(instance, line, list(zip(region.branches, penalties, strict=True)))
    return instance, line, splits, penalties, walks


def a_search(seed):
    instance, line, splits, penalties, walks = a_case(seed)
    checker = step_checker(instance)
    region = checker.root(ProofTree([], []))
    for split, side in splits:
        region = checker.follow(split, region)[side]
    return SearchInUnits(checker, line, region.branches, penalties), walks


class SearchInUnits:
    """Takes and gives values in the instance's own units, where the checker has ticks."""

    def __init__(self, checker, line, branches=(), penalties=()):
        self.checker = checker
        self.line = PricedLine(checker.data, checker.fleet, line, branches, penalties)
        [period] = self.line.periods
        self.search = RouteSearch(period, 0, 0, period.data.open, 1e7, checker.watch)

    def _value(self, least):
        return 0 if least == NO_ROUTE else self.line.ticks.value(least)

    def least(self):
        return self._value(self.search.least())

    def narrowed(self, gap, leads=None):
        if leads is not None:
            axes = zip(leads, (self.checker.data.cost, self.checker.data.latency), strict=True)
            leads = np.array([min(NEVER, ticks.above(min(lead, 1e99))) for lead, ticks in axes])
        least, roads, routes = self.search.narrowed(self.line.ticks.above(gap), leads)
        return self._value(least), roads, routes


def a_gap(walks):
    """One that about a fifth of the walks are within, and that none is just on."""
    values = sorted(walk.reduced for walk in walks) or [0]
    return max(0, values[len(values) // 5]) + 1e-6


@pytest.mark.parametrize("seed", SEEDS)
def test_the_least_reduced_cost(seed):
    search, walks = a_search(seed)
    expected = pytest.approx(min([0, *(walk.reduced for walk in walks)]))
    assert search.least() == expected
    assert search.narrowed(a_gap(walks), None)[0] == expected


@pytest.mark.parametrize("seed", SEEDS)
def test_the_roads_within_a_gap(seed):
    search, walks = a_search(seed)
    gap = a_gap(walks)
    needed = {pair for walk in walks if walk.reduced <= gap for pair in pairwise(walk.path)}
    kept = set(map(tuple, np.argwhere(search.narrowed(gap, None)[1]).tolist()))
    assert needed <= kept
    assert needed == kept or (search.search.has_waiting and search.line.prices[1])


@pytest.mark.parametrize("seed", range(8))
def test_a_road_that_is_only_just_within_the_gap_is_kept(seed):
    """Long routes with much latency, where the bounds on a label's partners are nearly exact."""
    features = ["matrices", "weights"][: 1 + seed % 2]
    instance = generate(seed, customers=5, vehicles=1, periods=1, fill=0.5, features=features)
    checker = step_checker(instance)
    line = random_line(checker, random.Random(seed), (0, 1))
    [given], names = line.certificate, [customer.id for customer in instance.periods[0].customers]
    given = replace(given, neighbours=dict.fromkeys(names, names), steps={}, cuts=[])
    line, least = replace(line, certificate=[given]), defaultdict(lambda: math.inf)
    for walk in all_walks(instance, line, []):
        for pair in pairwise(walk.path):
            least[pair] = min(least[pair], walk.reduced)
    search = SearchInUnits(checker, line)
    for pair, reduced in least.items():
        assert search.narrowed(reduced + 1e-6, None)[1][pair]


@pytest.mark.parametrize("seed", SEEDS)
def test_each_route_within_a_gap_is_listed_or_has_a_stand_in(seed):
    search, walks = a_search(seed)
    routes = {walk.path: walk for walk in walks if walk.is_route}
    gap = a_gap(routes.values()) * (1 + seed % 2 * 1e6)
    leads = np.array([(math.inf, math.inf), (5, math.inf), (math.inf, 50)][seed // 2 % 3])
    listed, alike = search.narrowed(gap, leads)[2], defaultdict(list)

    def kind(walk):
        return walk.path[0], walk.path[-1], frozenset(walk.path), walk.counts

    for k, start in enumerate(listed.start):
        path = [start, listed.successor[start, k]]
        while path[-1] >= search.search.data.depots:
            path.append(listed.successor[path[-1], k])
        route = routes[tuple(path)]
        assert (listed.end[k], route.reduced <= gap) == (path[-1], True)
        [values] = np.array(in_units(search.checker, [listed.values[:, k]]))
        assert values == pytest.approx([route.cost, route.latency])
        alike[kind(route)].append(values - 1e-9)
    for route in (route for route in routes.values() if route.reduced <= gap):
        ahead = [route.cost, route.latency] - np.reshape(alike[kind(route)], (-1, 2))
        assert ((ahead >= 0).all(axis=1) | (ahead >= leads).any(axis=1)).any(), route


def test_the_cases_are_worth_the_name():
    cases = [a_case(seed)[-1] for seed in SEEDS]
    best = [min(walks, key=lambda walk: walk.reduced) for walks in cases if walks]
    assert sum(walk.reduced < 0 and len(walk.path) > 4 for walk in best) > len(cases) / 4
    assert any(not walk.is_route for walk in best)


@pytest.mark.parametrize("seed", range(6))
def test_the_compiled_loop_does_what_its_python_says(seed, monkeypatch):
    search, walks = a_search(seed)
    compiled = search.narrowed(a_gap(walks), np.full(2, np.inf))
    monkeypatch.setattr("reliefroute.validate.certificates.search.grow", grow.py_func)
    with np.errstate(over="raise"):
        plain = search.narrowed(a_gap(walks), np.full(2, np.inf))
    assert compiled[0] == pytest.approx(plain[0])
    assert (compiled[1] == plain[1]).all()
    # The two sort ties differently, so either may list a needless route.
    for one, other in (compiled[2], plain[2]), (plain[2], compiled[2]):
        assert all((values >= other.values.T).all(axis=1).any() for values in one.values.T)
