"""The figures on certificates of optimality in docs/measurements.md."""

import os
import random
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

import numpy as np

from reliefroute import Instance, ReadOptions, check, example, read_instance, solve
from reliefroute.common.workers import completed
from reliefroute.instances.results.certificate import Certificate

from measuring import augerat, row, run_parts, timed

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from forging import WAYS, any_instance, fuzzed, honest, texts, verdicts_on
from support import location_instance, short_instance, true_front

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


def _verdicts(instance: Instance, certificate: Certificate) -> tuple[bool, bool]:
    with tempfile.TemporaryDirectory() as folder:
        return verdicts_on(instance, *texts(instance, certificate)[1:], Path(folder))


def _small_case(seed: int, drawn: Callable[[int], Instance] | None) -> list[str]:
    objective, way = ("front", "cost", "latency")[seed % 3], list(WAYS)[seed // 3 % len(WAYS)]
    is_slow = objective == "front" and way not in ("usual", "no sweeps")
    if drawn:
        truth = true_front(instance := drawn(seed))
    else:
        instance = any_instance(seed, 3 if is_slow else 5 if objective == "front" else 7)
        truth = solve(instance, method="enumerate").points
    certificate = honest(instance, objective, way)
    front = certificate.front
    expected = {"cost": truth[:1], "latency": truth[-1:]}.get(objective, truth)
    agrees = len(front) == len(expected) and np.allclose(front.points, expected, 1e-9, 0)
    is_right = agrees and all(_verdicts(instance, certificate))
    words = [f"{front.status}, certified by both" if is_right else f"FAILED {seed}"]
    kinds = {type(step).__name__ for tree in certificate.trees for step in tree.steps}
    words += [f"has a {kind}" for kind in kinds]
    with tempfile.TemporaryDirectory() as folder:
        dice = random.Random(seed)
        for is_false, verdicts in fuzzed(instance, certificate, truth, dice, 5, Path(folder)):
            refusal = f"FALSELY CERTIFIED {seed}" if any(verdicts) else "a false claim, refused"
            words.append(refusal if is_false else "a damaged file, no crash")
    return words


def agreement(_: Path, drawn: Callable[[int], Instance] | None = None) -> None:
    results = completed([partial(_small_case, seed, drawn) for seed in range(1000)], 2)
    for outcome, count in sorted(Counter(word for _, words in results for word in words).items()):
        row(outcome, count)


def shortage(public: Path) -> None:
    """The same on instances with stock, waiting, penalties and mixed fleets, beside brute force."""
    agreement(public, short_instance)


def location(public: Path) -> None:
    """The same on instances with depots to choose, half of which are also short of something."""
    agreement(public, location_instance)


if __name__ == "__main__":
    parts = small, large, latency, others, agreement, shortage, location
    run_parts(__doc__, {part.__name__: part for part in parts})
