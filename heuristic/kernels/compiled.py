"""What all compiled code shares. It allocates nothing, so threads can run it side by side."""

import numpy as np
from numba import njit

from ...common.compiling import OPTIONS, Array, inner, kernel

__all__ = ["Array", "below", "inner", "kernel", "pasted", "uniform"]

# LLVM optimises a function again inside each caller, so thin layers are pasted in to save time.
pasted = njit(inline="always", **OPTIONS)

_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)
_LOW_BITS = np.uint64(11)


@inner
def uniform(dice: Array) -> float:
    """A draw from (0, 1), by Knuth's 64-bit congruential generator.

    Numba's own generator belongs to the thread, so results would depend on the number of jobs.
    """
    dice[0] = dice[0] * _MULTIPLIER + _INCREMENT
    return ((dice[0] >> _LOW_BITS | np.uint64(1)) * 1.0) * 2.0**-53


@inner
def below(dice: Array, count: int) -> int:
    return int(uniform(dice) * count)
