"""Sets as the bits of a few integers."""

import numpy as np

from .ticks import Array, compiled_helper

WORD = 63  # bits in one integer
SLOTS = 67  # the powers of two in a word all leave different remainders by this
_BIT_IN_SLOT = np.zeros(SLOTS, dtype=np.int64)
_BIT_IN_SLOT[(1 << np.arange(WORD)) % SLOTS] = np.arange(WORD)


@compiled_helper
def lowest_bit(bits: int) -> int:
    """Its position."""
    return _BIT_IN_SLOT[np.uint64(bits & -bits) % np.uint64(SLOTS)]


@compiled_helper
def lowest_bits(count: int) -> int:
    """A word in which so many bits are set, or all."""
    return ~(-1 << min(WORD, count))


def as_words(flags: Array) -> Array:
    """From [bit, item] to [item, word]."""
    words = np.zeros((flags.shape[1], len(flags) // WORD + 1), dtype=np.int64)
    for bit, flag in enumerate(flags):
        words[:, bit // WORD] |= flag.astype(np.int64) << bit % WORD
    return words
