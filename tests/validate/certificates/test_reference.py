"""The reference checker as a program of its own, and both checkers on damaged files."""

import ast
import json
import random
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from reliefroute import example
from reliefroute.instances.sources.generator import generate
from reliefroute.validate.certificates import reference

from brute_force import brute_force_front
from forging import WAYS, any_instance, fuzzed, honest, texts, verdicts_on
from support import ROOT

FILES = ("instance.json", "plans.json", "proof")


def run_a_copy(folder, files):
    """-I and -S hide every installed package."""
    shutil.copy(reference.__file__, folder)
    for name, text in zip(FILES, files, strict=True):
        (folder / name).write_text(text)
    command = [sys.executable, "-I", "-S", "reference.py", *FILES]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def test_a_copy_confirms_the_examples_front(tmp_path):
    done = run_a_copy(tmp_path, texts(example(), honest(example())))
    assert done.returncode == 0
    assert re.fullmatch(r"Certified: the front is complete.*with no tolerance\.\n", done.stdout)


def test_a_copy_refuses_a_front_that_lacks_a_plan(tmp_path):
    instance, plans, proof = texts(example(), honest(example()))
    document = json.loads(plans)
    del document["plans"][1]
    done = run_a_copy(tmp_path, (instance, json.dumps(document), proof))
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.startswith("Refused: it does not rule out plans of up to")


@pytest.mark.parametrize("file", range(3))
def test_an_unknown_key_is_refused(file):
    files = list(texts(example(), honest(example())))
    files[file] = files[file].replace("{", '{"tolls": 1, ', 1)
    with pytest.raises(reference.Refused, match="'tolls' is not known"):
        reference.verify(*files)


def test_a_large_instance_is_called_too_large(tmp_path):
    instance = texts(generate(customers=31, periods=1, seed=1), honest(example()))[0]
    header = {"kind": "certificate of optimality", "format": 1}
    proof = "\n".join(map(json.dumps, [header, {"plans": []}, {"boxes": [[None, None]]}]))
    done = run_a_copy(tmp_path, (instance, '{"status": "infeasible", "plans": []}', proof))
    assert done.returncode == 3
    assert done.stderr.startswith("Too large, so nothing is proved")


def test_check_runs_the_reference_checker(cli):
    for name, text in zip(FILES, texts(example(), honest(example())), strict=True):
        Path(name).write_text(text)
    result = cli("check", *FILES[:2], "--certificate", FILES[2], "--reference")
    assert result.status == 0
    assert "checked by the reference checker" in " ".join(result.out.split())


@pytest.mark.parametrize("seed", range(24))
def test_damage_crashes_neither_checker_and_proves_nothing_false(seed, tmp_path):
    instance, dice = any_instance(seed), random.Random(seed)
    certificate = honest(instance, ("cost", "latency")[seed % 2], list(WAYS)[seed // 2 % len(WAYS)])
    assert verdicts_on(instance, *texts(instance, certificate)[1:], tmp_path) == (True, True)
    truth = brute_force_front(instance)
    for is_false, verdicts in fuzzed(instance, certificate, truth, dice, 12, tmp_path):
        assert not (is_false and any(verdicts))


def imported(path):
    """The project's files that a file imports."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            for target in (base, *(base / alias.name for alias in node.names)):
                yield from filter(Path.exists, [target.with_suffix(".py")])


def test_the_page_lists_all_that_the_fast_checker_imports():
    page = (ROOT / "docs" / "certificates.md").read_text("utf-8")
    section = page.split("## What is trusted")[1].split("\n## ")[0]
    listed = re.findall(r"^\| `([\w/.]+)` \|", section, re.M)
    found, waiting = set(), [*(ROOT / "validate" / "certificates").glob("*.py")]
    while waiting:
        if (path := waiting.pop()) not in found:
            found.add(path)
            waiting += imported(path)
    names = [path.relative_to(ROOT).as_posix() for path in found]
    assert [name for name in names if not name.startswith(tuple(listed))] == []
    assert [part for part in listed if not (ROOT / part).exists()] == []
