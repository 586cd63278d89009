"""Runs a kernel to the end: grows its table, and watches the clock and the memory."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...common.budget import Budget
from ..sizing import memory_limit


class Fronts(NamedTuple):
    rows: np.ndarray
    first: np.ndarray

    @classmethod
    def origin(cls, keys: int) -> "Fronts":
        """Key 0 holds the single point (0, 0); the other keys hold nothing."""
        return cls(np.zeros((1, 4)), np.minimum(np.arange(keys + 1), 1))


def fill(
    kernel: Callable[..., int], keys: int, mode: int, budget: Budget, *inputs: Any, width: int = 4
) -> Fronts:
    rows, first, key = np.empty((1024, width)), np.zeros(keys + 1, np.int64), 0
    while key < keys:
        budget.check()
        reached = kernel(rows, first, key, mode, *inputs)
        if reached == key:
            if 2 * rows.nbytes > 0.6e9 * memory_limit():
                raise MemoryError
            rows.resize((2 * len(rows), width), refcheck=False)
        key = reached
    rows.resize((first[-1], width), refcheck=False)
    return Fronts(rows, first)
