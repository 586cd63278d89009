"""The instances of the paper's Table 6, and the best fronts known for them."""

import itertools
import json
from pathlib import Path

import numpy as np

from reliefroute import Instance
from reliefroute.experiment.campaign import originals
from reliefroute.experiment.table6 import table6
from reliefroute.instances.results.pareto import Point, nondominated

# One period's best known (cost, latency), each end on its own and without constraint (17).
BEST_KNOWN = {"p01": (447.30, 15516.79), "p03": (609.94, 32303.58), "p04": (702.56, 37078.85)}


def distinct_instances(public: Path) -> list[Instance]:
    """Eight of the eleven. The others are copies, since p02 has the customers of p01."""
    instances = table6(public / "cordeau")
    original = originals(instances)
    return [instance for instance in instances if original[instance.name] == instance.name]


def reference(public: Path, instance: Instance) -> tuple[np.ndarray, list[Point]]:
    """The best known ends, and the nondominated sums of the periods' best known fronts."""
    fronts = json.loads((public / "table6-period-fronts.json").read_text())
    periods, sums = instance.name.replace("p02", "p01").split("+"), [(0.0, 0.0)]
    for name in periods:
        pairs = itertools.product(sums, fronts[name])
        sums = nondominated(((a[0] + b[0], a[1] + b[1]) for a, b in pairs), tuple)
    return np.sum([BEST_KNOWN[name] for name in periods], axis=0), sums
