"""What the benchmark scripts share."""

import argparse
import csv
import os
import resource
import subprocess
import sys
import time
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple, TypeVar

from reliefroute import Notice
from reliefroute.instances.sources.generator import FEATURES, OPTIONAL_FEATURES

warnings.simplefilter("ignore", Notice)  # the fleets that the public files leave open

Result = TypeVar("Result")
EVERY_FEATURE = (*FEATURES, *OPTIONAL_FEATURES)
CASES = Path(__file__).parent.parent / "tests" / "data" / "cases"
BEST_KNOWN_COSTS = {
    "cordeau/p01": 576.87,
    "cordeau/p02": 473.53,
    "cordeau/p03": 641.19,
    "cordeau/p04": 1001.04,
    "cordeau/p21": 5474.84,
    "cvrplib/X-n101-k25.vrp": 27591,
    "cvrplib/X-n502-k39.vrp": 69226,
    "cvrplib/X-n1001-k43.vrp": 72355,
}


def timed(
    work: Callable[..., Result], *arguments: object, **options: object
) -> tuple[Result, float]:
    began = time.perf_counter()
    return work(*arguments, **options), time.perf_counter() - began


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def command(*arguments: object, **environment: str) -> float:
    """How long the command takes. It must succeed."""
    words = [str(Path(sys.executable).with_name("reliefroute")), *map(str, arguments)]
    options = {"env": os.environ | environment, "check": True, "capture_output": True}
    return timed(subprocess.run, words, **options)[1]


def peak_gigabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


class Case(NamedTuple):
    path: Path
    figures: dict[str, float]


def augerat(public: Path) -> list[Case]:
    """The instances of the sets A and P, with the published figures of values.csv."""
    with (public / "cvrplib" / "values.csv").open() as stream:
        return [
            Case(
                public / "cvrplib" / f"{line.pop('instance')}.vrp",
                {name: float(text) for name, text in line.items() if text},
            )
            for line in csv.DictReader(stream)
        ]


def run_parts(description: str | None, parts: Mapping[str, Callable[[Path], None]]) -> None:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--public", type=Path, default=Path(), help="holds cordeau/ and cvrplib/")
    arguments = parser.parse_args()
    parts[arguments.part](arguments.public)
