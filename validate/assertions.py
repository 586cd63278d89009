"""Helpers for users' own test suites."""

from ..common.errors import notify
from ..common.files import PathLike
from ..instances import Bounds, Front, InputError, Instance
from .added_rows import Extension
from .checking import Plans, check
from .optimality.evidence import ON_TRUST
from .report import Report

_MOST_LINES = 20


class _Default(float):
    """A number that can be told from an equal one that the caller gave."""


_DEFAULT_GAP = _Default(0.0)


def assert_feasible(instance: Instance, plans: Plans, *, extend: Extension | None = None) -> Report:
    """Fail unless there is a plan, every plan is feasible, and every stated value is right.

    Args:
        instance: The problem.
        plans: One plan, a list of plans or a front.
        extend: Adds rows that each plan must obey too, as in `check`.

    Returns:
        The report of `check`.

    Raises:
        AssertionError: With a line for each fault.
    """
    __tracebackhide__ = True
    report = check(instance, plans, extend=extend)
    _fail_on(report.problems() if report.plans else ["there is no plan to check"])
    return report


def assert_near_optimal(
    instance: Instance,
    plans: Plans,
    *,
    max_gap: float | None = _DEFAULT_GAP,
    min_hypervolume: float | None = None,
    max_front_gap: float | None = None,
    objective: str = "front",
    front: Front | Bounds | None = None,
    require_proof: bool = False,
    time_limit: float | None = 60,
    certificate: PathLike | None = None,
    require_certificate: bool = False,
    extend: Extension | None = None,
) -> Report:
    """Fail unless the plans are feasible and meet the thresholds. A share of 0.05 is 5%.

    An empty list of plans passes only on an infeasible instance.

    Args:
        instance: The problem.
        plans: One plan, a list of plans or a front.
        max_gap: The largest gap that any plan may have, or None for any. The default is 0,
            unless `max_front_gap` is given.
        min_hypervolume: The least hypervolume ratio of the set.
        max_front_gap: The largest front gap of the set.
        objective: "cost" or "latency" to measure gaps in that objective alone.
        front: A front or bounds to compare with. Without it, the instance is solved. A front
            is put to the test as in `check`, with a warning if its own word had to be taken.
        require_proof: Fail if `front` is not proved for this instance. Otherwise that is a warning.
        time_limit: Seconds for solving or for checking certificates.
        certificate: A file that `solve` saved with `front`. It is checked at every call.
        require_certificate: Fail unless the report is `certified`.
        extend: Adds rows that each plan must obey too. The optima are then those with these rows.

    Returns:
        The report of `check`.

    Raises:
        AssertionError: If a plan is faulty, or a threshold is missed or cannot be decided.
        InputError: If `front` or `certificate` is not valid for this instance.
    """
    __tracebackhide__ = True
    if max_gap is _DEFAULT_GAP and max_front_gap is not None:
        max_gap = None
    if objective != "front" and (min_hypervolume, max_front_gap) != (None, None):
        raise InputError("min_hypervolume and max_front_gap need both objectives", "objective")
    report = check(
        instance,
        plans,
        exact=front is None and certificate is None,
        against=front,
        objective=objective,
        time_limit=time_limit,
        certificate=certificate,
        extend=extend,
    )
    if report.interrupted:
        raise KeyboardInterrupt
    thresholds = max_gap, min_hypervolume, max_front_gap
    doubts = report.doubts(*thresholds, require_proof, require_certificate)
    _fail_on(report.problems() + report.shortfalls(*thresholds) + doubts)
    if report.unproved:
        notify(f"The thresholds are met against an unproved reference. {report.unproved}")
    elif not report.proved:
        notify(f"The thresholds are met. {ON_TRUST}")
    return report


def _fail_on(problems: list[str]) -> None:
    __tracebackhide__ = True
    if problems:
        lines = problems[:_MOST_LINES]
        if len(problems) > _MOST_LINES:
            lines.append(f"... and {len(problems) - _MOST_LINES} more")
        raise AssertionError("\n".join(lines))
