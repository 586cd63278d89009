"""Checking every line of a file of bounds, on all cores and within the time limit."""

from functools import partial

from ...common.budget import Budget, Stopped
from ...common.errors import InputError, located
from ...common.machine import cores
from ...common.watching import Watch
from ...common.wording import counted, plain
from ...instances import Bounds, Instance, Line
from .argument import TooHard, proved_value, warm_up


def verified_lines(instance: Instance, bounds: Bounds, budget: Budget) -> list[Line]:
    """The lines that were proved in time. One that its certificate does not support is an error."""
    with budget.compiling():
        warm_up()
    watch, jobs = Watch(budget), max(1, min(cores(), len(bounds.lines)))

    def verify(number: int, line: Line) -> Line | None:
        budget.report(f"checking the certificate of line {number} of {len(bounds.lines)}")
        with located(f"line {number}"):
            try:
                value = max(0.0, proved_value(instance, line, watch, jobs))
            except (Stopped, TooHard):
                return None
            if line.value > value:
                raise InputError(
                    f"it claims {plain(line.value)}, but its certificate proves only {plain(value)}"
                )
        return line

    tasks = [partial(verify, number, line) for number, line in enumerate(bounds.lines, 1)]
    return [line for line in watch.run(tasks, jobs) if line]


def summary(bounds: Bounds, lines: list[Line]) -> str:
    if len(lines) == len(bounds.lines):
        return f"The certificates of {counted(len(lines), 'line')} were checked, and they hold."
    return (
        f"Only {len(lines)} of {counted(len(bounds.lines), 'line')} could be checked within the "
        "time and memory limits. The others are not used."
    )
