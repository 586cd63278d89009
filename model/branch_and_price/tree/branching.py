"""Splitting a node in two, on something that must be a whole number and is not.

Each decision is one more row on the roads, so the labelling stays as it is. Among the candidates,
the one that lifts the master's value most on both sides is taken (strong branching).
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....common.watching import Watch
from ..master.lp import Master, NumericalTrouble
from ..master.rows import BRANCH, Inequality, mask
from ..problem import Array, Problem
from ..routes import Routes

_FRACTIONAL = 1e-5
_LEAST_GAIN = 1e-4  # so that a side without any gain does not hide the other side's

Candidate = tuple[float, Inequality]  # what the solution counts in a row whose bound is not yet set


def split(
    master: Master, routes: Routes, shares: Array, tries: int, watch: Watch
) -> list[Inequality]:
    """The rows of the two children. None are left if the node holds nothing but this solution."""
    problem = master.problem
    candidates = _fractional(_totals(problem, routes, shares), tries // 2)
    candidates += _fractional(_roads(problem, routes, shares, both_ways=True), tries)
    candidates = candidates or _fractional(_roads(problem, routes, shares, both_ways=False), tries)
    if not candidates:
        return _around_whole_solution(master, routes, shares)
    pairs = [_sides(row, math.floor(count)) for count, row in candidates]
    if len(pairs) == 1:
        return pairs[0]
    value, basis = master.value, master.highs.getBasis()

    def gain(row: Inequality) -> float:
        master.add_rows([row])
        master.solve(watch)
        master.keep_rows(np.arange(len(master.rows)) < len(master.rows) - 1)
        master.highs.setBasis(basis)
        return max(_LEAST_GAIN, master.value - value)

    return max(pairs, key=lambda pair: gain(pair[0]) * gain(pair[1]))


def _sides(row: Inequality, at_most: int) -> list[Inequality]:
    return [replace(row, bound=at_most), replace(row, bound=at_most + 1, sign=-1)]


def _fractional(candidates: Iterator[Candidate], most: int) -> list[Candidate]:
    """Those that are furthest from a whole number."""
    kept = [entry for entry in candidates if abs(entry[0] - round(entry[0])) > _FRACTIONAL]
    return sorted(kept, key=lambda entry: -abs(entry[0] - round(entry[0])))[: max(1, most)]


def _totals(problem: Problem, routes: Routes, shares: Array) -> Iterator[Candidate]:
    """How many routes a period has, how many use each depot, and which class serves a customer."""
    depots = mask(problem, range(problem.depots))
    for t, period in enumerate(problem.periods):
        amounts = shares * (routes.period == t)
        yield amounts.sum(), Inequality(BRANCH, t, depots, ~depots, 0)
        for d in range(problem.depots) if problem.depots > 1 else ():
            depot = mask(problem, [d])
            yield amounts[routes.start == d].sum(), Inequality(BRANCH, t, depot, ~depots, 0)
            if not problem.network.closed_routes:
                yield amounts[routes.end == d].sum(), Inequality(BRANCH, t, ~depots, depot, 0)
        for c in range(len(problem.classes) - 1):
            flow = routes.flow(amounts * (routes.vehicle_class == c), problem.width)
            for customer in range(problem.depots, period.nodes):
                entering = depots | ~depots, mask(problem, [customer])
                yield flow[:, customer].sum(), Inequality(BRANCH, t, *entering, 0, vehicle_class=c)


def _roads(problem: Problem, routes: Routes, shares: Array, both_ways: bool) -> Iterator[Candidate]:
    for t in range(len(problem.periods)):
        flow = routes.flow(shares * (routes.period == t), problem.width)
        if both_ways:
            flow = np.triu(flow + flow.T)
        for i, j in np.argwhere(flow > _FRACTIONAL).tolist():
            tails, heads = ([i, j], [i, j]) if both_ways else ([i], [j])
            yield flow[i, j], Inequality(BRANCH, t, mask(problem, tails), mask(problem, heads), 0)


def _around_whole_solution(master: Master, routes: Routes, shares: Array) -> list[Inequality]:
    """The solution is a plan, but rounding has kept its bound from closing the node.

    Fixing its roads one by one leaves that plan alone in one node, and all others in the rest.
    """
    if (
        shares @ (routes.stops >= master.problem.depots).sum(axis=1)
        < master.problem.customers - 0.5
    ):
        raise NumericalTrouble("the artificial columns could not be priced out")
    routes, shares = routes[shares > 0.5], shares[shares > 0.5]
    fixed = {row.subject for row in master.rows.of_kind(BRANCH) if row.sign < 0 and row.bound}
    for _, row in _roads(master.problem, routes, shares, both_ways=False):
        if row.subject not in fixed:
            return _sides(row, 0)
    return []
