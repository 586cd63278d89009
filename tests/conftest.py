import json
from collections import defaultdict
from dataclasses import dataclass

import matplotlib
import pytest
from hypothesis import settings

from reliefroute.cli.main import run

FEWEST_SEEDS, SWEEP_STRIDE = 3, 7

matplotlib.use("agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@dataclass
class Result:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capfd, tmp_path, monkeypatch):
    """Runs a command in a scratch folder. It captures what compiled libraries print, too."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        capfd.readouterr()
        status = run([str(argument) for argument in arguments])
        return Result(status, *capfd.readouterr())

    return call


def pytest_addoption(parser):
    parser.addoption("--thorough", action="store_true", help="run the slow tests and all seeds")


def pytest_collection_modifyitems(config, items):
    """Unless the run is thorough, it leaves out tests with that mark, and most cases of a sweep.

    It takes the first fifth of the seeds, and every seventh case of a test marked `sweep`.
    """
    if config.option.thorough:
        return
    quick = [item for item in items if not item.get_closest_marker("thorough")]
    seeds, cases = defaultdict(dict), defaultdict(dict)
    for item in quick:
        if item.get_closest_marker("sweep"):
            cases[item.function][item] = len(cases[item.function])
        elif (seed := _seed_of(item)) is not None:
            seeds[item.function].setdefault(seed, len(seeds[item.function]))

    def is_kept(item):
        function = getattr(item, "function", None)
        own = seeds[function]
        is_early = own.get(_seed_of(item), 0) < max(FEWEST_SEEDS, len(own) / 5)
        return is_early and cases[function].get(item, 0) % SWEEP_STRIDE == 0

    kept = dict.fromkeys(filter(is_kept, quick))
    config.hook.pytest_deselected(items=[item for item in items if item not in kept])
    items[:] = kept


def _seed_of(item):
    return item.callspec.params.get("seed") if hasattr(item, "callspec") else None
