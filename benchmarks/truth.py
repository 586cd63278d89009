"""The exact fronts in docs/measurements.md, and those that ship in the package.

The part that is named after an instance of Table 6 proves its front and checks the certificate.
It keeps both in ./proofs, and goes on from there if it is run again. The files that ship are copies
of NAME.json and NAME.plans.gz.
"""

import csv
import tempfile
from collections import defaultdict
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from reliefroute import Instance, ReadOptions, check, example, read_instance, solve
from reliefroute.api.resuming import resumed
from reliefroute.common.budget import Budget
from reliefroute.instances.formats.json import json_certificate
from reliefroute.instances.sources.proved_fronts import ProvedFront, save_proved_front
from reliefroute.model.options import SolveOptions

from measuring import row, run_parts, timed
from paper_instances import distinct_instances

PROOFS = Path("proofs")
SINGLE_PERIODS = ("p03", "p04")
TABLE_6 = ("12", "13", "14", "34", "123", "124", "134", "1234")
PUBLISHED_ERROR = 1e-3  # their values add up distances that are rounded to five places


def compile_first() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "proof")
        check(example(), solve(example(), certificate=path), certificate=path)


def certified(name: str, instance: Instance, objective: str, seconds: float) -> np.ndarray:
    """Shows one row, and gives the points."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "proof")
        front, solving = timed(solve, instance, objective, time_limit=seconds, certificate=path)
        result = f"{len(front)} points" if objective == "front" else front.points
        if front.status != "optimal":
            row(name, objective, result, f"gap {front.bound['gap']:.2%}", f"{solving:.1f} s")
        else:
            report, checking = timed(check, instance, front, certificate=path, time_limit=None)
            verdict = "certified" if report.certified else "NOT CERTIFIED"
            row(name, objective, result, verdict, f"{solving:.1f} s", f"check {checking:.1f} s")
    return np.array(front.points)


def ends(public: Path) -> None:
    compile_first()
    for instance in distinct_instances(public):
        for objective in ("cost", "latency"):
            certified(instance.name, instance, objective, 300)


def published(public: Path) -> None:
    """Beside the fronts of Segredo and others. A point of theirs below ours cannot be right."""
    compile_first()
    cases = defaultdict(list)
    with (public / "mdccvrp" / "published-fronts.csv").open() as stream:
        for line in csv.DictReader(stream):
            point = float(line["open_route_cost"]), float(line["latency"])
            cases[line["instance"], int(line["vehicles"])].append(point)
    for (name, vehicles), points in cases.items():
        options = ReadOptions(vehicles=vehicles, open_routes=True)
        instance = read_instance(public / "mdccvrp" / f"{name}.txt", options)
        ours = certified(f"{name}, {vehicles} vehicles", instance, "front", 600)
        lead = np.array(points)[:, None] - ours
        same = (np.abs(lead) <= PUBLISHED_ERROR).all(axis=2).any(axis=1)
        below = ~(lead >= -PUBLISHED_ERROR).all(axis=2).any(axis=1)
        row(
            "",
            f"published {len(points)}",
            f"on the front {same.sum()}",
            np.array(points)[below].tolist(),
        )


def named_instance(public: Path, name: str) -> Instance:
    instances = {instance.name: instance for instance in distinct_instances(public)}
    if name in SINGLE_PERIODS:
        both = instances["p03+p04"]
        return replace(both, periods=[both.periods[SINGLE_PERIODS.index(name)]], name=name)
    return instances[name]


def whole_front(name: str, public: Path) -> None:
    compile_first()
    instance, path = named_instance(public, name), PROOFS / f"{name}.proof"
    PROOFS.mkdir(exist_ok=True)
    with Budget() as budget:
        proof, solving = timed(resumed, instance, path, SolveOptions(), budget)
    json_certificate.write(proof, path)
    row(name, proof.front.status, f"{len(proof.front)} points", f"{solving:.0f} s")
    if proof.front.is_complete:
        report, checking = timed(check, instance, proof.front, certificate=path, time_limit=None)
        assert report.certified, report.notes
        row(name, "certified", f"check {checking:.0f} s", f"{path.stat().st_size / 1e3:.0f} kB")
        command = f"python benchmarks/truth.py {name} --public DIR"
        save_proved_front(instance, ProvedFront(name, command, proof.front), PROOFS)


if __name__ == "__main__":
    names = [*SINGLE_PERIODS, *("+".join(f"p0{digit}" for digit in digits) for digits in TABLE_6)]
    fronts = {name: partial(whole_front, name) for name in names}
    run_parts(__doc__, {"ends": ends, "published": published, **fronts})
