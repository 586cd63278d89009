import json
import subprocess
import sys
from itertools import count
from pathlib import Path

import pytest

from reliefroute.instances import read_instance, read_plans
from reliefroute.instances.sources.generator import FEATURES, OPTIONAL_FEATURES, varied_instance

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
SAVED = DATA / "saved"
PUBLIC = ROOT.parent / "shared" / "public"
KNOWN_FRONTS = json.loads((DATA / "cases" / "fronts.json").read_text())
COMMAND = [str(Path(sys.executable).with_name("reliefroute"))]

needs_public = pytest.mark.skipif(
    not PUBLIC.is_dir(), reason="the public benchmark files are absent"
)


def case(name):
    return read_instance(DATA / "cases" / f"{name}.json")


def example_front():
    return read_plans(DATA / "example-front.json")


def assert_same_points(found, expected, rel=1e-9):
    assert [v for point in found for v in point] == pytest.approx(
        [v for point in expected for v in point], rel=rel
    )


def in_subprocess(*arguments, **options):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, **options
    )


TIMES = ("service", "windows", "max-duration")


def timed_instance(seed, most=5):
    """A small instance that may have any feature, and has at least one of TIMES."""
    drawn = (varied_instance(n, [*FEATURES, *OPTIONAL_FEATURES], most) for n in count(100 * seed))
    return next(instance for instance in drawn if instance.is_timed)
