"""The solvers without our use of numba's internals, and without numba's compiler at all."""

import os
import subprocess
import sys

import pytest

from reliefroute import generate
from reliefroute.common import compiling

from brute_force import brute_force_front

SHAPE = {"customers": 4, "periods": 2, "vehicles": 2, "features": ["fuzzy", "mixed-fleet"]}
IN_PYTHON = f"""
from reliefroute import generate, search, solve
from reliefroute.heuristic.kernels import annealing
from reliefroute.heuristic import chains
chains.STAGES, annealing.BLOCK = 1, 3
instance = generate(1, **{SHAPE})
for front in (
    solve(instance, "cost", "price"),
    solve(instance, "front", "price"),
    solve(instance, "front", "enumerate"),
    search(instance, iterations=1, parameters={{"chains": 2, "effort": 0.01, "walks": 0.001}}),
    search(instance, "aco-sa", iterations=1),
):
    print(front[0].cost)
"""
BUNDLED = """
from dataclasses import dataclass
import numpy as np
from reliefroute.common.bundles import Bundle
from reliefroute.common.compiling import USES_INTERNALS, inner, kernel, lowest_bit, record

@dataclass(frozen=True)
class Pair(Bundle):
    table: np.ndarray
    offset: int

@inner
def entry(pair, k):
    return pair.table[k].bits + pair.offset

@kernel
def lowest(pair, k):
    return lowest_bit(entry(pair, k))

PAIR = Pair(np.array([(5,), (7,)], record(("bits", "i8"))), 1)
"""


def run(program, folder=None, **variables):
    environment = {**os.environ, **variables}
    command = [sys.executable, "-c", program]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def test_the_installed_numba_is_a_tested_one():
    assert compiling.USES_INTERNALS or os.environ.get("RELIEFROUTE_PLAIN_NUMBA")


def test_the_solvers_run_as_plain_python():
    done = run(IN_PYTHON, NUMBA_DISABLE_JIT="1")
    least_cost = brute_force_front(generate(1, **SHAPE))[0][0]
    costs = list(map(float, done.stdout.split()))
    assert costs[:3] == pytest.approx([least_cost] * 3), done.stderr
    assert [cost < 1.5 * least_cost for cost in costs[3:]] == [True, True], done.stderr


@pytest.mark.parametrize(
    "call",
    [
        "solve(instance, 'cost', 'enumerate')",
        pytest.param("solve(instance, 'front', 'price')", marks=pytest.mark.thorough),
        pytest.param("search(instance, iterations=2)", marks=pytest.mark.thorough),
    ],
)
def test_the_solvers_compile_with_the_public_decorators_alone(call):
    program = f"""
from reliefroute import generate, search, solve
from reliefroute.common.compiling import USES_INTERNALS
instance = generate(1, **{SHAPE})
print(USES_INTERNALS, {call}[0].cost)
"""
    done = run(program, RELIEFROUTE_PLAIN_NUMBA="1")
    assert done.stdout.startswith("False "), done.stderr
    least_cost = brute_force_front(generate(1, **SHAPE))[0][0]
    assert float(done.stdout.split()[1]) == pytest.approx(least_cost)


@pytest.mark.parametrize(
    "change",
    [
        "import numba; numba.__version__ = '0.99.0'",
        "from numba.core import compiler; compiler.compile_extra = "
        "(lambda old: lambda *a, **k: old(*a, **k))(compiler.compile_extra)",
    ],
)
@pytest.mark.sweep
def test_another_numba_is_used_through_its_public_decorators(tmp_path, change):
    (tmp_path / "mine.py").write_text(BUNDLED)
    done = run(f"{change}\nfrom mine import *; print(USES_INTERNALS, lowest(PAIR, 1))", tmp_path)
    assert done.stdout.split() == ["False", "3"], done.stderr


@pytest.mark.thorough
def test_bounds_are_checked_even_after_a_kernel_was_cached_without(tmp_path):
    (tmp_path / "mine.py").write_text(BUNDLED)
    first = run("from mine import *; lowest(PAIR, 1)", tmp_path, NUMBA_BOUNDSCHECK="0")
    second = run("from mine import *; lowest(PAIR, 2)", tmp_path, NUMBA_BOUNDSCHECK="1")
    assert (first.returncode, "IndexError" in second.stderr) == (0, True)
