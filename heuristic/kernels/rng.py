"""Random numbers for compiled code."""

import numpy as np

from ...common.compiling import Array, inner

_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)
_LOW_BITS = np.uint64(11)


@inner
def uniform(rng: Array) -> float:
    """A draw from (0, 1), by Knuth's 64-bit congruential generator.

    Numba's own generator belongs to the thread, so results would depend on the number of jobs.
    """
    rng[0] = rng[0] * _MULTIPLIER + _INCREMENT
    return ((rng[0] >> _LOW_BITS | np.uint64(1)) * 1.0) * 2.0**-53


@inner
def below(rng: Array, count: int) -> int:
    return int(uniform(rng) * count)
