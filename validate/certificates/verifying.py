"""Checking lines and trees on all cores, within the limits on time and memory."""

import threading
from collections.abc import Sequence
from functools import cache, partial
from typing import NamedTuple

from ...common.budget import Budget, Stopped
from ...common.errors import InputError, TooHard, located
from ...common.machine import cores, memory_limit
from ...common.watching import Watch
from ...common.wording import counted, plain
from ...instances import Bounds, Customer, Depot, Instance, Line, Period, Vehicle
from ...instances.results.certificate import (
    BRANCHES,
    BoundStep,
    Certificate,
    CombineStep,
    NarrowStep,
    ProofTree,
    Step,
)
from ...instances.results.lines import PeriodCertificate
from .data import PeriodData, periods_of
from .fleet import ClassedFleet
from .tree import Region, StepChecker

_TABLES = 6  # the large tables that one job holds at a time, the waiting regions included
_LEAST_BYTES_PER_JOB = 1e9


class _Task(NamedTuple):
    tree: int
    position: int  # of the next step
    region: Region


def verify_trees(
    instance: Instance, periods: list[PeriodData], certificate: Certificate, budget: Budget
) -> None:
    """Return only if all boxes are empty. Raises InputError, or else Stopped or TooHard."""
    with budget.compiling():
        warm_up(combining=True)
    jobs, trees = _jobs(), certificate.trees
    fleet = ClassedFleet(instance, certificate.classes, len(certificate.classes))
    checker = StepChecker(periods, fleet, instance.rules, _memory(jobs), Watch(budget))
    starts = []
    for number, tree in enumerate(trees, 1):
        with located(f"tree {number}"):
            starts.append(_branch_starts(tree.steps))
    waiting = [_Task(k, 0, checker.root(trees[k])) for k in reversed(range(len(trees)))]
    total, done, held = (
        sum(len(tree.steps) for tree in trees),
        0,
        sum(t.region.size for t in waiting),
    )
    changed = threading.Condition()

    def work() -> None:
        nonlocal done, held
        while True:
            with changed:
                while not waiting and done < total:
                    changed.wait(0.05)
                    checker.watch.check()
                if done == total:
                    return
                tree, position, region = waiting.pop()
                budget.report(f"checked {done} of {counted(total, 'step')} of the certificate")
            checker.watch.check()
            with located(f"tree {tree + 1}, step {position + 1}"):
                regions = checker.follow(trees[tree].steps[position], region)
            with changed:
                for start, branch in zip(starts[tree][position], regions, strict=True):
                    waiting.append(_Task(tree, start, branch))
                done, held = done + 1, held + sum(r.size for r in regions) - region.size
                changed.notify_all()
            if held > jobs * checker.memory:
                raise TooHard

    checker.watch.run([work] * jobs, jobs)


def _branch_starts(steps: Sequence[Step]) -> list[list[int]]:
    """For each step, where its branches begin. Every branch must be there, and nothing else."""
    starts, parents = [list[int]() for _ in steps], [-1]
    for position, step in enumerate(steps):
        if not parents:
            raise InputError(f"step {position + 1} belongs to no branch")
        if (parent := parents.pop()) >= 0:
            starts[parent].append(position)
        parents += [position] * BRANCHES[type(step)]
    if parents:
        raise InputError("a branch is missing")
    return starts


def verified_lines(instance: Instance, bounds: Bounds, budget: Budget) -> list[Line]:
    """The lines that were proved in time. One that its certificate does not support is an error."""
    with budget.compiling():
        warm_up(combining=False)
    watch, jobs = Watch(budget), max(1, min(_jobs(), len(bounds.lines)))

    def verify(number: int, line: Line) -> Line | None:
        budget.report(f"checking the certificate of line {number} of {len(bounds.lines)}")
        with located(f"line {number}"):
            try:
                value = max(0.0, proved_value(instance, line, watch, jobs))
            except (Stopped, TooHard, MemoryError):
                return None
            if not line.value <= value:
                raise InputError(
                    f"it claims {plain(line.value)}, but its certificate proves only {plain(value)}"
                )
        return line

    tasks = [partial(verify, number, line) for number, line in enumerate(bounds.lines, 1)]
    return [line for line in watch.run(tasks, jobs) if line]


def proved_value(instance: Instance, line: Line, watch: Watch, jobs: int = 1) -> float:
    """A value that every plan reaches at the line's prices. `jobs` checks share the memory."""
    watch.check()
    count = max((len(period.depot_prices) for period in line.certificate), default=0)
    fleet = ClassedFleet(instance, line.classes, count)
    checker = StepChecker(periods_of(instance), fleet, instance.rules, _memory(jobs), watch)
    return checker.proved_value(BoundStep(line), checker.root(ProofTree([], [])))


def _jobs() -> int:
    return max(1, min(cores(), int(1e9 * memory_limit() / _LEAST_BYTES_PER_JOB)))


def _memory(jobs: int) -> float:
    return 1e9 * memory_limit() / jobs / _TABLES


@cache
def warm_up(combining: bool) -> None:
    """Compile the loops, or load them from disk, on a trifle."""
    trifle = Instance([Depot("d", 0, 0)], [Vehicle("v", 1)], [Period([Customer("a", 1, 1, 0)])])
    fleet = ClassedFleet(trifle, [])
    checker = StepChecker([PeriodData(trifle, 1)], fleet, trifle.rules, 1e6, Watch(Budget()))
    step = NarrowStep(Line(1, 0, 0, [PeriodCertificate({"a": 1})]), lists=True)
    [region] = checker.follow(step, checker.root(ProofTree([(1, 1)], [])))
    if combining:
        checker.follow(CombineStep(), region)
