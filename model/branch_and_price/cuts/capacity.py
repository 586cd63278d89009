"""Rounded capacity cuts (Laporte and Nobert 1983; found greedily as in Augerat and others 1998).

If a set S of customers needs k vehicles, the routes enter it at least k times. Each customer is
entered at most once, so at most |S| - k arcs lie inside S. Only those who must be served in this
very period count towards k.
"""

import numpy as np

from .. import tuning
from ..master.rows import CAPACITY_CUT, Inequality, mask
from ..problem import MEASURES, Array, Problem
from .separation import grow_sets


def vehicles_needed(problem: Problem, period: int, customers: Array) -> int:
    load = problem.periods[period].due_load[customers].sum(axis=0)
    return 1 + int((problem.fleet_capacity[:-1] < load).sum(axis=0).max())


def violated_capacity_cuts(problem: Problem, period: int, flow: Array) -> list[Inequality]:
    """`flow[i, j]` is how much the LP's solution drives from node i to node j."""
    graph, depots = problem.periods[period], problem.depots
    both_ways = (flow + flow.T)[depots:, depots:].copy()
    load, size = graph.due_load[depots:], graph.size
    found: dict[bytes, tuple[float, Array]] = {}
    for multiple in tuning.LOAD_BONUSES:
        order = (np.arange(size)[:, None] + np.arange(size)) % size
        violation = np.empty((size, size))
        bonus = multiple * load[:, 0] / (problem.fleet_capacity[0, 0] or 1.0)
        scratch = np.empty(size), np.empty(MEASURES)
        grow_sets(both_ways, load, problem.fleet_capacity, bonus, order, violation, *scratch)
        # Small sets make sparse rows, so they win when the violations are about equal.
        appeal = np.where(
            violation > tuning.CAPACITY_CUT_VIOLATION, violation / np.arange(1, size + 1) ** 0.5, 0
        )
        for last in (appeal.argmax(axis=1), violation.argmax(axis=1)):
            for seed in np.flatnonzero(appeal[np.arange(size), last] > 0):
                members = np.sort(order[seed, : last[seed] + 1]) + depots
                found[members.tobytes()] = appeal[seed, last[seed]], members
    cuts = []
    for _, members in sorted(found.values(), key=lambda entry: -entry[0])[
        : tuning.NEW_CAPACITY_CUTS
    ]:
        inside = mask(problem, members)
        bound = len(members) - vehicles_needed(problem, period, members)
        cuts.append(Inequality(CAPACITY_CUT, period, inside, inside, bound))
    return cuts
