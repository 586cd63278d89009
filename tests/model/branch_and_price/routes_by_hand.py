"""Every route of a tiny period, and its reduced cost, by the definitions alone."""

import itertools
import random

import numpy as np

from reliefroute.common.budget import Budget
from reliefroute.common.watch import Watch
from reliefroute.instances.crisp.network import Network
from reliefroute.instances.sources.generator import FEATURES, generate, varied_instance
from reliefroute.model.branch_and_price.depots import DepotChoice
from reliefroute.model.branch_and_price.master.duals import Duals
from reliefroute.model.branch_and_price.master.rows import (
    BRANCH,
    CAPACITY_CUT,
    SUBSET_ROW,
    Inequalities,
    Inequality,
    mask,
)
from reliefroute.model.branch_and_price.pricing.labelling import Labeller
from reliefroute.model.branch_and_price.problem import Problem
from reliefroute.model.estimates import infeasibility

from support import TIMES


def tiny_problem(seed, most=6):
    for attempt in itertools.count(seed * 100):
        network = Network.of(varied_instance(attempt, [*FEATURES, *TIMES[: 3 * (seed % 2)]], most))
        if not infeasibility(network) and max(period.size for period in network.periods) >= 4:
            return Problem(network)
    return None


def latency_problem(seed):
    """The weights have nothing to do with the loads, and the loads matter."""
    instance = generate(seed, customers=6, periods=1, vehicles=2, features=["weights"])
    return Problem(Network.of(instance), "latency")


def labeller_for(problem):
    return Labeller(problem.width, 1, Watch(Budget()))


def random_duals(problem, seed):
    dice, rows = random.Random(seed), []
    for t, period in enumerate(problem.periods):
        customers = range(problem.depots, period.nodes)
        for _ in range(4 if period.size >= 3 else 0):
            triple, other = dice.sample(customers, 3), dice.sample(customers, 2)
            inside = mask(problem, triple)
            rows.append(Inequality(SUBSET_ROW, t, inside, mask(problem, triple + other[:1]), 1))
            arcs = frozenset(tuple(dice.sample(customers, 2)) for _ in range(4))
            rows.append(Inequality(SUBSET_ROW, t, inside, inside, 1, arcs=arcs))
            rows.append(Inequality(CAPACITY_CUT, t, inside, inside, 2))
            tail, head = (mask(problem, [node]) for node in other)
            rows.append(
                Inequality(BRANCH, t, tail, head, 1, -1, dice.randrange(len(problem.classes)))
            )
    prices = np.array(dice.choice([(1, 0), (0, 1), (1, 1)])) * 10 / problem.typical
    depots = np.zeros((len(problem.periods) + 1, len(problem.classes), problem.depots))
    depots[:-1].flat = [dice.uniform(0, 5) for _ in depots[:-1].flat]
    prizes = np.array([dice.uniform(0, 40) for _ in range(problem.customers)])
    penalties = np.array([dice.uniform(0, 6) for _ in rows])
    return Duals(
        prices,
        prizes,
        depots,
        np.zeros(problem.stock.shape),
        Inequalities(problem, rows),
        penalties,
        DepotChoice.at_the_root(problem.network),
    )


def every_route(problem, pricing):
    """Paths from depot to depot that fit and keep to open arcs."""
    network, depots = problem.network, problem.depots
    period = network.periods[pricing.period]
    vehicles = problem.classes[pricing.vehicle_class]
    capacity = network.load_limit[vehicles.vehicles[0]]
    ends = list(itertools.product(range(depots), repeat=2))
    for count in range(1, period.size + 1):
        for order in itertools.permutations(range(period.size), count):
            if (period.load[list(order)].sum(axis=0) <= capacity).all():
                for start, end in ends if pricing.depot is None else [(pricing.depot,) * 2]:
                    path = (start, *(depots + i for i in order), end)
                    is_open = np.isfinite(period.cost[path[:-1], path[1:]]).all()
                    if is_open and is_on_time(period, path, vehicles.max_duration):
                        yield path


def is_on_time(period, path, max_duration):
    clock = 0
    for tail, head in itertools.pairwise(path):
        clock = max(clock + period.time[tail, head], period.earliest[head])
        if clock > period.latest[head] * (1 + 1e-12):
            return False
    return clock <= max_duration


def values(problem, pricing, path):
    period, cost, clock, latency = problem.network.periods[pricing.period], 0, 0, 0
    for tail, head in itertools.pairwise(path):
        cost, clock = (
            cost + period.cost[tail, head],
            max(clock + period.time[tail, head], period.earliest[head]),
        )
        if head >= problem.depots:
            latency += clock * period.weight[head - problem.depots]
    return cost, latency


def count_in(row, path):
    if row.kind != SUBSET_ROW:
        return sum(bool(row.tails[a] and row.heads[b]) for a, b in itertools.pairwise(path))
    count = visits = 0
    for a, b in itertools.pairwise(path):
        is_remembered = (row.heads[a] and row.heads[b]) or {(a, b), (b, a)} & row.arcs
        visits = (visits if is_remembered else 0) + int(row.tails[b])
        count, visits = count + visits // 2, visits % 2
    return count


def reduced_cost(problem, pricing, duals, path):
    t, c = pricing.period, pricing.vehicle_class
    total = duals.prices @ values(problem, pricing, path)
    total -= sum(duals.customers[problem.request[t, node]] for node in path[1:-1])
    total += duals.depots[t, c, path[0]] - duals.depots[t + 1, c, path[-1]]
    for row, penalty in zip(duals.rows.rows, duals.on_rows, strict=True):
        if row.period == t and row.vehicle_class in (-1, c):
            total += penalty * row.sign * count_in(row, path)
    return total
