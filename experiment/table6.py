"""The paper's eleven benchmark instances. docs/findings.md gives the recipe."""

from dataclasses import replace
from pathlib import Path

from ..common.files import PathLike
from ..instances import Instance, Period, Vehicle, read_instance
from ..instances.problem.transform import fuzzify

ROWS = ("12", "13", "14", "23", "24", "34", "123", "124", "134", "234", "1234")
_VEHICLES, _CAPACITY, _SPREAD = 10, 160, 0.1


def table6(folder: PathLike) -> list[Instance]:
    """`folder` holds Cordeau's files p01 to p04."""
    files = {digit: read_instance(Path(folder, f"p0{digit}")) for digit in "1234"}
    fleet = [Vehicle(k + 1, _CAPACITY) for k in range(_VEHICLES)]
    instances = []
    for row in ROWS:
        periods = [Period(files[digit].periods[0].customers) for digit in row]
        crisp = Instance(files["3"].depots, fleet, periods)
        instances.append(replace(fuzzify(crisp, _SPREAD), name="+".join(f"p0{d}" for d in row)))
    return instances
