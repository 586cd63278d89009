import json
from collections import defaultdict
from dataclasses import dataclass

import matplotlib
import pytest
from hypothesis import settings

from reliefroute.cli.main import run

FEWEST_SEEDS = 6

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
    """Unless the run is thorough, it takes a fifth of the seeds, and no test with that mark."""
    seeds = defaultdict(dict)
    for item in items:
        if (seed := _seed_of(item)) is not None:
            seeds[item.function].setdefault(seed, len(seeds[item.function]))

    def is_kept(item):
        own, seed = seeds.get(getattr(item, "function", None), {}), _seed_of(item)
        is_early = own.get(seed, 0) < max(FEWEST_SEEDS, len(own) / 5)
        return config.option.thorough or (is_early and not item.get_closest_marker("thorough"))

    config.hook.pytest_deselected(items=[item for item in items if not is_kept(item)])
    items[:] = filter(is_kept, items)


def _seed_of(item):
    return item.callspec.params.get("seed") if hasattr(item, "callspec") else None
