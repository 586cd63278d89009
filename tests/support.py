import json
import subprocess
import sys
from functools import cache
from itertools import count
from pathlib import Path

import pytest

from reliefroute.instances import read_instance, read_plans
from reliefroute.instances.problem.features import LOCATION
from reliefroute.instances.sources.additions import ADDITIONS
from reliefroute.instances.sources.generator import FEATURES, OPTIONAL_FEATURES, varied_instance

from brute_force import brute_force_front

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


RULES = DATA / "rules"
RULE_FRONTS = json.loads((RULES / "fronts.json").read_text())


@cache
def short_instance(seed, trips=False):
    """A small instance that may have any feature, and has shortage or a real fleet."""
    features = [*FEATURES, *OPTIONAL_FEATURES, "shortage", "fleets", *["trips"] * trips]
    drawn = (varied_instance(n, features, 4) for n in count(100 * seed))
    wanted = {"trips"} if trips else set(ADDITIONS)
    return next(i for i in drawn if i.features & wanted and len(i.requests) <= 6 - trips)


@cache
def location_instance(seed):
    """A small instance with depots to choose, and any other feature that certificates support."""
    features = [*FEATURES, *OPTIONAL_FEATURES, "location", *["shortage", "fleets"] * (seed % 2)]
    drawn = (varied_instance(n, features, 4) for n in count(1000 * seed))
    return next(
        i for i in drawn if i.features & LOCATION and len(i.depots) > 1 and 2 < len(i.requests) <= 5
    )


@cache
def true_front(instance):
    return brute_force_front(instance)
