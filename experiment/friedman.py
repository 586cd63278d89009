"""Friedman's test. With few blocks its chi-squared approximation is poor, so it is counted out."""

import itertools
from collections import Counter

import numpy as np

_MOST_ALGORITHMS, _MOST_WORK = 7, 1_000_000  # for the exact count


def friedman_p(ranks: np.ndarray) -> float:
    """The chance of rank sums this uneven, if each block of [algorithm, block] were shuffled."""
    from scipy import stats

    exact = _exact_p(ranks) if len(ranks) <= _MOST_ALGORITHMS else None
    return float(stats.friedmanchisquare(*ranks).pvalue) if exact is None else exact


def _exact_p(ranks: np.ndarray) -> float | None:
    doubled = np.rint(2 * ranks).astype(int)  # tied algorithms share half ranks
    # The statistic does not care which algorithm has which sum, so the sums are kept sorted.
    ways, work = Counter({(0,) * len(ranks): 1}), 0
    for block in doubled.T.tolist():
        orders = set(itertools.permutations(block))
        if (work := work + len(ways) * len(orders)) > _MOST_WORK:
            return None
        before, ways = ways, Counter()
        for (sums, count), order in itertools.product(before.items(), orders):
            ways[tuple(sorted(map(sum, zip(sums, order, strict=True))))] += count
    observed = int((doubled.sum(axis=1) ** 2).sum())
    as_uneven = sum(n for sums, n in ways.items() if sum(s * s for s in sums) >= observed)
    return as_uneven / ways.total()
