"""`stress`: hunt for a small instance on which someone's heuristic goes wrong."""

import itertools
import time
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace

from ...common.budget import Budget, Progress
from ...common.errors import choice
from ...common.scalars import number, whole_number
from ...instances import Front, InputError, Instance, suite
from ...instances.sources.additions import ADDITIONS, GROUPS, additions_among
from ...instances.sources.generator import FEATURES, OPTIONAL_FEATURES, features_of, varied_instance
from ..added_rows import AddedRules, Extension
from ..checking import Plans, compare
from .runners import Command, Fault, Function
from .shrinking import simpler

SUPPORTABLE = {**FEATURES, "infeasible": "instances that have no feasible plan"}
_SHRINKING_SECONDS = 120


@dataclass(frozen=True)
class Failure:
    """`instance` is the shrunk form of the case `found_on`, and `problems` are its faults."""

    kind: str
    problems: tuple[str, ...]
    instance: Instance
    plans: Front | None
    found_on: str = ""
    minimal: bool = False


@dataclass(frozen=True)
class StressResult:
    """`unsolved` counts feasible cases for which the heuristic gave no plan."""

    cases: int
    unsolved: int
    failure: Failure | None = None

    @property
    def ok(self) -> bool:
        return self.failure is None


def stress(
    heuristic: Callable[[Instance], Plans] | str | Sequence[str],
    *,
    cases: int = 100,
    seed: int = 0,
    supports: Collection[str] = tuple(SUPPORTABLE),
    timeout: float = 20,
    max_gap: float | None = None,
    min_hypervolume: float | None = None,
    instances: Sequence[Instance] | None = None,
    progress: Progress | None = None,
    extend: Extension | None = None,
) -> StressResult:
    """Run a heuristic on small instances until it fails, and shrink that instance.

    Args:
        heuristic: A function from an instance to plans, or a command with the placeholders
            {instance} and {plans}.
        cases: How many random instances to try, after the bundled suite.
        seed: The seed of those instances.
        supports: The features that the heuristic can handle. Instances have no others.
            The default is all but "confidence", "latitudes", "service", "windows",
            "max-duration", "shortage", "fleets" and "trips". The fields of an instance that
            "shortage" and "fleets" stand for can be named one by one, too.
        timeout: Seconds for one run of the heuristic.
        max_gap: If given, a plan with a larger gap is a failure.
        min_hypervolume: If given, a set with a smaller hypervolume ratio is a failure.
        instances: Try just these, and do not shrink them.
        progress: Is called with a line of text now and then.
        extend: Adds rows that each plan must obey too, as for `solve`. It is called for every
            instance, so unless `instances` are given, it must not count on certain ids.

    Returns:
        A result with `ok`, `cases`, `unsolved` and `failure`.

    Raises:
        InputError: If an argument is not valid, or the command cannot be run.
    """
    for feature in supports:
        choice("feature", feature, [*SUPPORTABLE, *OPTIONAL_FEATURES, *ADDITIONS, *GROUPS])
    supports = {*supports, *additions_among(supports)}
    if not number(timeout, "timeout") > 0:
        raise InputError("expected a positive number of seconds", "timeout")
    runner = Function(heuristic) if callable(heuristic) else Command(heuristic)
    judge = _Judge(runner, min(timeout, 1e6), max_gap, min_hypervolume, extend)
    report = progress or (lambda message: None)
    chosen: Iterator[tuple[str, Instance, Front]]
    if instances is None:
        chosen = _cases(set(supports), whole_number(cases, "cases", least=0), seed, extend)
    else:
        chosen = ((i.name or "the given instance", i, _exact(i, extend)) for i in instances)
    count = 0
    unsolved: list[tuple[str, Instance]] = []
    for count, (name, instance, exact) in enumerate(chosen, 1):
        report(f"case {count}: {name}")
        plans, failure = judge(instance, exact)
        if failure:
            if instances is None:
                failure = _shrunk(judge, failure, exact, set(supports), report)
            return StressResult(count, len(unsolved), replace(failure, found_on=name))
        if exact.plans and not plans:
            unsolved.append((name, instance))
    if unsolved and not judge.has_seen_a_plan:
        name, instance = unsolved[0]
        nothing = Failure("no plans", ("it gave no plan for any instance",), instance, None, name)
        return StressResult(count, len(unsolved), nothing)
    if not count:
        raise InputError("no case is left to run; allow more features, or more cases")
    return StressResult(count, len(unsolved))


def _exact(instance: Instance, extend: Extension | None) -> Front:
    from ...solving.exact import SolveOptions, solve_within

    with Budget() as budget:
        if extend is None:
            front = solve_within(instance, SolveOptions(), budget)
        else:
            front = AddedRules(instance, extend).solved("front", budget)
    if front.details.get("interrupted"):
        raise KeyboardInterrupt
    return front


def _cases(
    supports: set[str], count: int, seed: int, extend: Extension | None
) -> Iterator[tuple[str, Instance, Front]]:
    def allowed(case: tuple[str, Instance, Front]) -> bool:
        _, instance, exact = case
        return features_of(instance) <= supports and (bool(exact) or "infeasible" in supports)

    first = whole_number(seed, "seed", least=0) * 1_000_000
    # Waiting makes one problem of all periods, and second trips and added rows need the MILP.
    most = 2 if "trips" in supports else 3 if "until" in supports or extend else 5
    drawn = (varied_instance(n, supports - {"infeasible"}, most) for n in itertools.count(first))
    if extend is None:  # the suite's fronts are those of the plain model
        yield from filter(allowed, ((f"suite instance {n}", *case) for n, case in suite().items()))
    random = ((f"random instance {n}", i, _exact(i, extend)) for n, i in enumerate(drawn, 1))
    yield from itertools.islice(filter(allowed, random), count)


@dataclass
class _Judge:
    runner: Command | Function
    timeout: float
    max_gap: float | None
    min_hypervolume: float | None
    extend: Extension | None
    has_seen_a_plan: bool = False

    def __call__(self, instance: Instance, exact: Front) -> tuple[Front | None, Failure | None]:
        try:
            plans = self.runner.run(instance, self.timeout)
        except Fault as fault:
            if not exact.plans and fault.kind != "time-out":
                return None, None  # any way of giving up on an infeasible instance is right
            return None, Failure(fault.kind, (fault.message,), instance, None)
        self.has_seen_a_plan |= bool(plans)
        rules = None if self.extend is None else AddedRules(instance, self.extend)
        report = compare(instance, plans, exact, rules)
        if broken := [v.constraint for verdict in report.plans for v in verdict.violations]:
            kind, problems = f"constraint ({broken[0]})", report.problems()
        elif any(verdict.mismatches for verdict in report.plans):
            kind, problems = "misstated value", report.problems()
        elif problems := list(report.false_claims):
            kind = "false status"
        else:
            kind, problems = "poor front", report.shortfalls(self.max_gap, self.min_hypervolume)
        return plans, Failure(kind, tuple(problems), instance, plans) if problems else None


def _shrunk(
    judge: _Judge, failure: Failure, exact: Front, supports: set[str], report: Progress
) -> Failure:
    """Take simpler instances that fail in the same way, until there is none."""
    deadline = time.monotonic() + _SHRINKING_SECONDS
    while True:
        report(f"shrinking: {failure.instance.describe()}")
        for candidate in simpler(failure.instance):
            if time.monotonic() > deadline:
                return failure
            if not features_of(candidate) <= supports:
                continue
            front = _exact(candidate, judge.extend)
            found = judge(candidate, front)[1] if front.plans or not exact.plans else None
            if found and found.kind == failure.kind:
                failure, exact = found, front
                break
        else:
            return replace(failure, minimal=True)
