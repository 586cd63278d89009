import copy
import os
import pickle
import subprocess
import sys
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest
from numba import njit

from reliefroute.common.bundles import Bundle
from reliefroute.common.compiling import OPTIONS

PAIR = np.dtype([("count", "i2"), ("share", "f8")], align=True)


@dataclass(frozen=True, eq=False)
class Sample(Bundle):
    cube: np.ndarray
    pairs: np.ndarray
    step: int
    factor: float
    negated: bool


def sample():
    cube = np.arange(24, dtype=np.int16).reshape(2, 3, 4)
    return Sample(cube, np.zeros(2, PAIR), step=-3, factor=0.5, negated=True)


@njit(**OPTIONS)
def change(bundle, i, j, k):
    bundle.cube[i, j, k] += bundle.step
    bundle.pairs[1].count = len(bundle.cube) + 10 * bundle.cube.shape[2]
    bundle.pairs[1].share = -bundle.factor if bundle.negated else bundle.factor
    return bundle.cube[i, j, k]


def test_compiled_code_reads_and_writes_the_right_cells():
    bundle, expected = sample(), sample().cube
    assert change(bundle, 1, 2, 1) == 12 + 8 + 1 - 3
    expected[1, 2, 1] = 18
    assert (bundle.cube == expected).all()
    assert bundle.pairs.tolist() == [(0, 0), (42, -0.5)]


@pytest.mark.parametrize("twin_of", [copy.deepcopy, lambda b: pickle.loads(pickle.dumps(b))])
def test_a_copy_points_at_its_own_arrays(twin_of):
    bundle = sample()
    twin = twin_of(bundle)
    change(twin, 0, 0, 0)
    assert (bundle.cube[0, 0, 0], twin.cube[0, 0, 0]) == (0, -3)


def test_an_array_with_gaps_is_refused():
    with pytest.raises(ValueError, match="cube is not C-contiguous"):
        replace(sample(), cube=sample().cube[:, ::2])


def test_indices_are_checked_on_request():
    done = subprocess.run(
        [sys.executable, "-c", "from test_bundles import *; change(sample(), 0, 3, 0)"],
        cwd=Path(__file__).parent,
        env={**os.environ, "NUMBA_BOUNDSCHECK": "1"},
        capture_output=True,
        text=True,
    )
    assert "IndexError" in done.stderr
