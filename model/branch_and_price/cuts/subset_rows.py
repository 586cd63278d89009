"""Subset-row cuts (Jepsen, Petersen, Spoorendonk and Pisinger 2008).

Of any three customers, at most one route can serve two or more. To keep the labelling quick, a
cut has a limited memory (Pecin, Pessoa, Poggi and Uchoa 2017): a route counts only if it stays
within the memory between its two visits. The memory is made just large enough for the routes
that violate the cut now.
"""

from collections import Counter
from enum import Enum, auto
from itertools import pairwise

import numpy as np

from .. import tuning
from ..master.rows import SUBSET_ROW, Inequality, mask
from ..problem import Array, Problem
from ..routes import Routes
from .separation import find_triples


class Memory(Enum):
    """Smaller memories make fewer labels, but take more rounds to reach the same bound."""

    ARCS = auto()
    NODES = auto()
    FULL = auto()


def violated_subset_rows(
    problem: Problem, period: int, routes: Routes, shares: Array, most: int, memory: Memory
) -> list[Inequality]:
    """Up to `most` cuts against the LP's solution, whose routes have this period's nodes."""
    graph = problem.periods[period]
    paths = [routes.path(route)[1:-1] for route in range(len(routes))]
    visits = np.zeros((graph.nodes, len(routes)), dtype=np.int64)
    for route, path in enumerate(paths):
        np.add.at(visits[:, route], path, 1)
    visits[: problem.depots] = 0  # they stand for the customers of other periods
    triples, used = (
        np.empty((tuning.SUBSET_ROW_CANDIDATES, 3), dtype=np.int64),
        np.empty(tuning.SUBSET_ROW_CANDIDATES),
    )
    together = (visits * shares) @ visits.T
    found = find_triples(visits, shares, together, 1 + tuning.SUBSET_ROW_VIOLATION, triples, used)
    triples, unique = np.unique(np.sort(triples[:found], axis=1), axis=0, return_index=True)
    # Among equally violated cuts, those with customers close together need the least memory.
    spread = graph.cost[triples, np.roll(triples, 1, axis=1)].sum(axis=1)
    cuts: list[Inequality] = []
    uses: Counter[int] = Counter()
    for triple in triples[np.lexsort((spread, -used[unique].round(2)))].tolist():
        if len(cuts) >= most:
            break
        if any(uses[customer] >= tuning.NEW_SUBSET_ROWS_PER_CUSTOMER for customer in triple):
            continue
        if problem.network.requests.first[problem.request[period, triple]].max() < period:
            continue  # an earlier period has the same row
        uses.update(triple)
        serving = np.flatnonzero(visits[triple].sum(axis=0) >= 2).tolist()
        arcs = {arc for route in serving for arc in _between_pairs(paths[route], triple)}
        cuts.append(_with_memory(problem, period, triple, arcs, memory))
    return cuts


def _between_pairs(path: list[int], members: list[int]) -> list[tuple[int, int]]:
    """The fewest arcs to remember, so that the path counts every pair of visits."""
    places = [place for place, customer in enumerate(path) if customer in members]
    pairings = [zip(places[::2], places[1::2], strict=False)]
    if len(places) % 2:
        pairings.append(zip(places[1::2], places[2::2], strict=True))
    options = [[arc for a, b in pairs for arc in pairwise(path[a : b + 1])] for pairs in pairings]
    return min(options, key=len)


def _with_memory(
    problem: Problem, period: int, members: list[int], arcs: set[tuple[int, int]], memory: Memory
) -> Inequality:
    tails = mask(problem, members)
    if memory is Memory.ARCS and not problem.has_waiting_requests:
        edges = frozenset((min(arc), max(arc)) for arc in arcs)
        return Inequality(SUBSET_ROW, period, tails, tails, 1, arcs=edges)
    is_full, every = memory is Memory.FULL, range(problem.periods[period].nodes)
    heads = tails | mask(problem, every if is_full else [node for arc in arcs for node in arc])
    heads[: problem.depots] = False
    return Inequality(SUBSET_ROW, period, tails, heads, 1, remembers_all=is_full)
