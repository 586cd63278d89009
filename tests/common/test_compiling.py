import os
import subprocess
import sys

import pytest

KERNEL = """
from reliefroute.common.compiling import kernel
from helper import step

@kernel
def walk(x):
    return x + step()
"""
HELPER = """
from reliefroute.common.compiling import inner

@inner
def step():
    return {}
"""
WALK = "import kernels as k; print(k.walk(1), len(k.walk.stats.cache_hits))"
WALK_AS_A_COMMAND = """
import sys, kernels
from reliefroute.cli import output
from reliefroute.common.budget import Budget

sys.stderr = sys.stdout
with output.progress() as progress, Budget(None, progress).compiling():
    kernels.walk(1), kernels.walk(1.5)
"""


def walk(folder, program=WALK):
    done = subprocess.run(
        [sys.executable, "-B", "-c", program],
        cwd=folder,
        capture_output=True,
        text=True,
        env={name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"},
    )
    assert not done.stderr, "numba no longer takes our options, or names its cache otherwise"
    return done.stdout.split()


def test_a_changed_helper_is_never_run_from_the_cache(tmp_path):
    (tmp_path / "kernels.py").write_text(KERNEL)
    (tmp_path / "helper.py").write_text(HELPER.format(1))
    assert [walk(tmp_path), walk(tmp_path)] == [["2", "0"], ["2", "1"]]
    (tmp_path / "helper.py").write_text(HELPER.format(5))
    assert walk(tmp_path) == ["6", "0"]


@pytest.mark.thorough
def test_kernels_run_without_a_writable_cache_folder(tmp_path):
    (tmp_path / "kernels.py").write_text(KERNEL)
    (tmp_path / "helper.py").write_text(HELPER.format(1))
    (tmp_path / "__pycache__").write_text("a file in the folder's way")
    nowhere = "import os; os.environ['XDG_CACHE_HOME'] = os.environ['HOME'] = os.devnull; "
    assert walk(tmp_path, nowhere + WALK) == ["2", "0"]


@pytest.mark.thorough
def test_compiling_is_announced_once_and_loading_is_not(tmp_path):
    (tmp_path / "kernels.py").write_text(KERNEL)
    (tmp_path / "helper.py").write_text(HELPER.format(1))
    assert walk(tmp_path, WALK_AS_A_COMMAND).count("compiling,") == 1
    assert walk(tmp_path, WALK_AS_A_COMMAND) == []


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [("nbi", lambda b: b""), ("nbc", lambda b: b[:-40]), ("nbc", lambda b: bytes(len(b)))],
)
@pytest.mark.thorough
def test_a_damaged_cache_is_made_again(tmp_path, suffix, damage):
    (tmp_path / "kernels.py").write_text(KERNEL)
    (tmp_path / "helper.py").write_text(HELPER.format(1))
    walk(tmp_path)
    [path] = tmp_path.glob(f"__pycache__/*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert [walk(tmp_path), walk(tmp_path)] == [["2", "0"], ["2", "1"]]


@pytest.mark.thorough
def test_a_constant_from_another_folder_is_part_of_the_key(tmp_path):
    (tmp_path / "kernels.py").write_text(KERNEL)
    (tmp_path / "helper.py").write_text("from far.away import STEP" + HELPER.format("STEP"))
    (tmp_path / "far").mkdir()
    for step in (1, 7):
        (tmp_path / "far" / "away.py").write_text(f"STEP = {step}")
        assert walk(tmp_path) == [str(1 + step), "0"]
