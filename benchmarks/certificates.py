"""The figures on certificates of optimality in docs/measurements.md."""

import os
import sys
import tempfile
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from reliefroute import InputError, Instance, ReadOptions, check, example, read_instance, solve
from reliefroute.common.workers import completed
from reliefroute.instances.formats.json import json_certificate
from reliefroute.instances.results.certificate import Certificate, PairStep, SplitStep

from measuring import augerat, row, run_parts, timed

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from forging import WAYS, any_instance, honest

Question = tuple[str, Instance, str]


def measure(questions: Iterable[Question], seconds: float) -> None:
    totals, outcomes = np.zeros(3), Counter[bool]()
    row("instance", "objective", "result", "plain", "with certificate", "check", "size")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "proof")
        check(example(), solve(example(), certificate=path), certificate=path)  # which compiles
        for name, instance, objective in questions:
            run = partial(timed, solve, instance, objective, time_limit=seconds)
            front, certifying = run(certificate=path)
            is_optimal = front.status == "optimal"
            without = run()[1] if is_optimal else 0.0
            report, checking = timed(check, instance, front, certificate=path, time_limit=seconds)
            outcomes[is_optimal and report.certified] += 1
            totals += np.array([without, certifying, checking]) * is_optimal
            result = (
                f"{len(front)} points" if objective == "front" else getattr(front[0], objective)
            )
            result = result if is_optimal else f"{result}, bound {front.bound['value']:.1f}"
            times = (f"{taken:.1f} s" for taken in (without, certifying, checking))
            verdict = "certified" if report.certified else "NOT CERTIFIED"
            row(
                name,
                objective,
                f"{result} {verdict}",
                *times,
                f"{path.stat().st_size / 1e3:.0f} kB",
            )
    row(
        f"{outcomes[True]} of {outcomes.total()} certified optimal", *(f"{t:.1f} s" for t in totals)
    )


def _costs(public: Path, are_small: bool) -> list[Question]:
    cases = (case for case in augerat(public) if (case.figures["customers"] <= 50) == are_small)
    return [(case.path.stem, read_instance(case.path), "cost") for case in cases]


def small(public: Path) -> None:
    measure(_costs(public, True), 60)


def large(public: Path) -> None:
    measure(_costs(public, False), float(os.environ.get("SECONDS_EACH", 600)))


def latency(public: Path) -> None:
    questions = []
    for case in augerat(public):
        if case.figures["customers"] <= 50 and "vehicles" in case.figures:
            options = ReadOptions(vehicles=int(case.figures["vehicles"]), unit_weights=True)
            questions.append((case.path.stem, read_instance(case.path, options), "latency"))
    measure(questions, 60)


def others(public: Path) -> None:
    files = [public / "cordeau" / name for name in ("p01", "p02", "p03", "pr01")]
    files += [public / "solomon" / f"{name}.txt" for name in ("R101", "RC105")]
    measure([(path.stem, read_instance(path), "cost") for path in files], 120)


def _is_certified(instance: Instance, certificate: Certificate) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "proof")
        json_certificate.write(certificate, path)
        try:
            return check(instance, certificate.front, certificate=path, time_limit=None).certified
        except InputError:
            return False


def _small_case(seed: int) -> list[str]:
    objective, way = ("front", "cost", "latency")[seed % 3], list(WAYS)[seed // 3 % len(WAYS)]
    is_slow = objective == "front" and way not in ("usual", "no sweeps")
    instance = any_instance(seed, 3 if is_slow else 5 if objective == "front" else 7)
    certificate, truth = honest(instance, objective, way), solve(instance, method="enumerate")
    front = certificate.front
    expected = {"cost": truth.points[:1], "latency": truth.points[-1:]}.get(objective, truth.points)
    agrees = len(front) == len(expected) and np.allclose(front.points, expected, 1e-9, 0)
    words = [
        f"{front.status}, certified"
        if agrees and _is_certified(instance, certificate)
        else f"FAILED {seed}"
    ]
    steps = (step for tree in certificate.trees for step in tree.steps)
    words += ["branched"] * any(isinstance(step, SplitStep | PairStep) for step in steps)
    # The certificate is given the same false front, so that only its trees can object.
    for kind, plans in _false_fronts(instance, certificate, truth.plans, seed):
        forged = replace(certificate, front=replace(front, plans=plans))
        words.append(
            f"FALSELY CERTIFIED {seed}" if _is_certified(instance, forged) else f"{kind}, refused"
        )
    return words


def _false_fronts(instance: Instance, certificate: Certificate, truth: list, seed: int) -> Iterable:
    plans = list(certificate.front)
    if not plans:
        return
    chosen = plans.pop(seed % len(plans))
    yield "a point removed", plans
    turned = [replace(r, customers=r.customers[::-1], arrivals=None) for r in chosen.routes]
    rivals = [replace(chosen, routes=turned, cost=None, latency=None), *truth[:1], *truth[-1:]]
    for rival, verdict in zip(rivals, check(instance, rivals).plans, strict=True):
        if verdict.ok and not np.allclose(verdict.point, chosen.point, 1e-5, 0):
            yield "a point worsened", [*plans, rival]
            return


def agreement(_: Path) -> None:
    results = completed([partial(_small_case, seed) for seed in range(1000)], 2)
    for outcome, count in sorted(Counter(word for _, words in results for word in words).items()):
        row(outcome, count)


if __name__ == "__main__":
    run_parts(__doc__, {p.__name__: p for p in (small, large, latency, others, agreement)})
