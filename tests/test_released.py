"""Every import, argument, flag and parameter that has been released keeps working.

data/released.json lists them. Add to it with each release, and never take anything out.
"""

import dataclasses
import importlib
import inspect
import json
import re
from functools import reduce

import pytest

from reliefroute.heuristic.searching import settings_for

from support import DATA

RELEASED = json.loads((DATA / "released.json").read_text())


def test_released_modules_import():
    for name in RELEASED["modules"]:
        assert importlib.import_module(f"reliefroute.{name}").__name__.startswith("reliefroute.")


def test_an_old_name_gives_the_same_module():
    from reliefroute import plots
    from reliefroute.cli import plots as old_plots

    assert old_plots is plots


def test_released_names_take_their_arguments_in_the_same_order():
    for path, released in RELEASED["names"].items():
        module, name = path.split(":")
        home = importlib.import_module(f"reliefroute.{module}" if module else "reliefroute")
        found = reduce(getattr, name.split("."), home)
        if not released:
            continue
        parameters = inspect.signature(found).parameters
        positional = [word for word in released if not word.startswith("*")]
        assert list(parameters)[: len(positional)] == positional, path
        names = {word.lstrip("*") for word in released}
        assert names <= set(parameters), path
        for added in set(parameters) - names:
            assert parameters[added].default is not inspect.Parameter.empty, (path, added)


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_released_flags_exist(cli, command):
    shown = re.findall(r"--?[a-z][\w-]*", cli(command, "--help").out.partition("Options:")[2])
    assert set(RELEASED["flags"][command]) <= set(shown)


def test_released_parameters_of_the_heuristics_exist():
    for algorithm, names in RELEASED["parameters"].items():
        assert set(names) <= set(dataclasses.asdict(settings_for(algorithm, {})))
