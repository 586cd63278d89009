"""Checking lines and trees on all cores, within the limits on time and memory."""

import math
import threading
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from typing import NamedTuple

from ...common.budget import Budget, Stopped
from ...common.errors import InputError, TooHard, located
from ...common.machine import cores, memory_limit
from ...common.watch import Watch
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
from ...instances.results.pareto import Point
from .data import InstanceData
from .fleet import ClassedFleet
from .ticks import exact
from .tree import Region, StepChecker

_TABLES = 6  # the large tables that one job holds at a time, the waiting regions included
_WAITING_TABLES = 2
_LEAST_BYTES_PER_JOB = 1e9


class _Task(NamedTuple):
    tree: int
    position: int  # of the next step
    region: Region


class _HeldMemory:
    """That of the regions which are not yet followed. An array that they share counts once."""

    def __init__(self, limit: float) -> None:
        self._limit, self._bytes = limit, 0
        self._holders = Counter[int]()

    def exchange(self, old: Sequence[Region], new: Sequence[Region]) -> None:
        for regions, change in ((new, 1), (old, -1)):
            for array in (array for region in regions for array in region.arrays):
                was_held = self._holders[id(array)] > 0
                self._holders[id(array)] += change
                self._bytes += array.nbytes * ((self._holders[id(array)] > 0) - was_held)
            self._bytes += change * 8 * sum(len(region.branches) for region in regions)
        if self._bytes > self._limit:
            raise MemoryError


class _Walk:
    """Follows every step of the trees, each once its parent has given it a region."""

    def __init__(self, trees: Sequence[ProofTree], checker: StepChecker) -> None:
        self._trees, self._starts = trees, []
        for number, tree in enumerate(trees, 1):
            with located(f"tree {number}"):
                self._starts.append(_branch_starts(tree.steps))
        self._waiting = [_Task(k, 0, checker.root(trees[k])) for k in reversed(range(len(trees)))]
        self._too_large: list[_Task] = []  # for one job's share of the memory
        self._total, self._done, self._busy = sum(len(tree.steps) for tree in trees), 0, 0
        self._held = _HeldMemory(_WAITING_TABLES * checker.memory)
        self._held.exchange([], [task.region for task in self._waiting])
        self._changed = threading.Condition()

    def run(self, checker: StepChecker, jobs: int) -> None:
        """`checker` has all the memory. A step that needs more than a job's share runs alone."""
        sharing = replace(checker, memory=checker.memory / jobs)
        while self._done < self._total:
            if self._waiting:
                checker.watch.run([partial(self._work, sharing)] * jobs, jobs)
            elif jobs == 1:
                raise TooHard
            else:
                checker.watch.run([partial(self._follow, checker, self._too_large.pop())])

    def _work(self, checker: StepChecker) -> None:
        while True:
            with self._changed:
                while self._busy and not self._waiting:
                    self._changed.wait(0.05)
                    checker.watch.check()
                if not self._waiting:
                    return
                task, self._busy = self._waiting.pop(), self._busy + 1
            try:
                self._follow(checker, task)
            except TooHard:
                self._too_large.append(task)
            with self._changed:
                self._busy -= 1
                self._changed.notify_all()

    def _follow(self, checker: StepChecker, task: _Task) -> None:
        tree, position, region = task
        steps = counted(self._total, "step")
        checker.watch.budget.report(f"checked {self._done} of {steps} of the certificate")
        checker.watch.check()
        with located(f"tree {tree + 1}, step {position + 1}"):
            regions = checker.follow(self._trees[tree].steps[position], region)
        with self._changed:
            self._held.exchange([region], regions)
            for start, branch in zip(self._starts[tree][position], regions, strict=True):
                self._waiting.append(_Task(tree, start, branch))
            self._done += 1


def verify_trees(instance: Instance, certificate: Certificate, budget: Budget) -> None:
    """Return only if all boxes are empty. Raises InputError, Stopped, TooHard or MemoryError."""
    with budget.compiling():
        warm_up(combining=True)
    data = InstanceData(instance, _enough(certificate))
    fleet = ClassedFleet(data, certificate.classes, len(certificate.classes))
    checker = StepChecker(data, fleet, _memory(1), Watch(budget))
    _Walk(certificate.trees, checker).run(checker, _jobs())


def _enough(certificate: Certificate) -> Point:
    """A proof without prices only asks whether values lie in boxes, so it may cap larger ones."""
    steps = (step for tree in certificate.trees for step in tree.steps)
    if any(s.line.cost or s.line.latency for s in steps if isinstance(s, BoundStep | NarrowStep)):
        return math.inf, math.inf
    boxes = [box for tree in certificate.trees for box in tree.boxes]
    cost, latency = (
        4 * max((box[axis] for box in boxes if 0 < box[axis] < math.inf), default=math.inf)
        for axis in range(2)
    )
    return cost, latency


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

    data = cache(partial(InstanceData, instance))

    def verify(number: int, line: Line) -> Line | None:
        budget.report(f"checking the certificate of line {number} of {len(bounds.lines)}")
        with located(f"line {number}"):
            try:
                value = max(0, proved_value(data(), line, watch, jobs))
            except (Stopped, TooHard, MemoryError):
                return None
            if exact(line.value) > value:
                raise InputError(
                    f"it claims {plain(line.value)}, but its certificate proves only "
                    f"{plain(float(value))}"
                )
        return line

    tasks = [partial(verify, number, line) for number, line in enumerate(bounds.lines, 1)]
    return [line for line in watch.run(tasks, jobs) if line]


def proved_value(data: InstanceData, line: Line, watch: Watch, jobs: int = 1) -> Fraction | float:
    """A value that every plan reaches at the line's prices. `jobs` checks share the memory."""
    watch.check()
    count = max((len(period.depot_prices) for period in line.certificate), default=0)
    checker = StepChecker(data, ClassedFleet(data, line.classes, count), _memory(jobs), watch)
    return checker.proved_value(BoundStep(line), checker.root(ProofTree([], [])))


def _jobs() -> int:
    return max(1, min(cores(), int(1e9 * memory_limit() / _LEAST_BYTES_PER_JOB)))


def _memory(jobs: int) -> float:
    return 1e9 * memory_limit() / jobs / _TABLES


@cache
def warm_up(combining: bool) -> None:
    """Compile the loops, or load them from disk, on a trifle."""
    trifle = Instance([Depot("d", 0, 0)], [Vehicle("v", 1)], [Period([Customer("a", 1, 1, 0)])])
    data = InstanceData(trifle)
    checker = StepChecker(data, ClassedFleet(data, []), 1e6, Watch(Budget()))
    step = NarrowStep(Line(1, 0, 0, [PeriodCertificate({"a": 1})]), lists=True)
    [region] = checker.follow(step, checker.root(ProofTree([(1, 1)], [])))
    if combining:
        checker.follow(CombineStep(), region)
