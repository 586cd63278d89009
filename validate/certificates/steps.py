"""The steps of customers. They order the search for routes, and limit a route's length."""

import numpy as np

from ...common.errors import InputError, TooHard
from ...common.scalars import whole_number
from ...instances.results.lines import PeriodCertificate
from .data import PeriodData
from .ticks import NEVER, Array

_MOST_STEPS = 1_000_000


def steps_of(data: PeriodData, given: PeriodCertificate) -> Array:
    """[node]. A customer has one by default, and a depot none."""
    steps = (np.arange(data.nodes) >= data.depots).astype(np.int64)
    counts = [whole_number(count, "steps") for count in given.steps.values()]
    if max(counts, default=0) > _MOST_STEPS:
        raise InputError(f"the limit is {_MOST_STEPS:,} for one customer", "steps")
    steps[data.customers(given.steps)] = counts
    return steps


def most_steps(data: PeriodData, steps: Array, capacity: int, memory: float) -> int:
    """Those of any set of customers that fits: a knapsack problem."""
    lightest = np.zeros(1, dtype=np.int64)  # for each number of steps, the least load that has it
    for count, load in zip(steps, data.load[:, -1], strict=True):
        grown = np.append(lightest, np.full(count, NEVER))
        grown[count:] = np.minimum(grown[count:], lightest + load)
        lightest = grown[: np.flatnonzero(grown <= min(capacity, NEVER - 1))[-1] + 1]
        if 32 * len(lightest) * data.nodes > memory:
            raise TooHard
    return len(lightest) - 1
