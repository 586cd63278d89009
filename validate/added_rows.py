"""A user's own constraints: plans against those rows, and the optima that the rows leave."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from ..common.budget import Budget
from ..instances import Front, InputError, Instance
from ..instances.results.fingerprint import has_added_rows, without_added_rows
from ..instances.results.ids import with_known_ids
from ..instances.results.pareto import Point
from .constraints.findings import Verdict, Violation
from .feasibility import SolverFault, verdicts
from .optimality import sources
from .optimality.evidence import Evidence
from .report import Report

Extension = Callable[[Any], object]

_SECONDS_TO_TEST_A_REFERENCE = 10
_NAMES_SHOWN = 3


class AddedRules:
    def __init__(self, instance: Instance, extend: Extension) -> None:
        from ..solving.extended import row_test

        self._instance, self._extend = instance, extend
        self._broken_by = row_test(instance, extend)

    def applied_to(self, report: Report) -> Report:
        """The report with a violation "extend" for each added row that a plan breaks."""
        return replace(report, plans=tuple(map(self._judged, report.plans)))

    def _judged(self, verdict: Verdict) -> Verdict:
        if not verdict.routes_feasible:  # then the model's variables have no values
            return verdict
        routes = [replace(drive.route, arrivals=drive.arrivals) for drive in verdict.drives]
        found = [Violation("extend", _sentence(names)) for names in self._broken_by(routes)]
        return replace(verdict, violations=(*verdict.violations, *found))

    def problems_of(self, front: Front) -> list[str]:
        known = with_known_ids(self._instance, front)
        return self.applied_to(verdicts(self._instance, known)).problems()

    def solved(self, objective: str, budget: Budget) -> Front:
        from ..solving.extended import solve_extended

        front = solve_extended(self._instance, self._extend, objective, budget)
        if problems := self.problems_of(front):
            raise SolverFault(f"{front.method} returned an invalid plan: {problems[0]}")
        return front

    def evidence(
        self, against: Front | None, points: Sequence[Point], objective: str, budget: Budget
    ) -> Evidence:
        """No fingerprint says which rows a front was made with, so its claim is tested again."""
        if against is None:
            front = self.solved(objective, budget)
            if front.is_settled:
                return sources.from_solver(self._instance, front, points, objective)
            return sources.from_stopped_solver(front)
        if problems := self.problems_of(against):
            raise InputError(f"not a valid reference with these added rows: {problems[0]}")

        def opinion(reference: Front) -> Front:
            return self.solved(reference.objective, budget.part(_SECONDS_TO_TEST_A_REFERENCE))

        saved = replace(against, fingerprint=without_added_rows(against.fingerprint))
        return sources.from_file(self._instance, saved, points, objective, opinion)


def with_own_claims(front: Front) -> Front:
    """What a front claims about the plain model says nothing of the one with added rows."""
    if front.fingerprint and not has_added_rows(front.fingerprint):
        return Front([replace(plan, proved=None) for plan in front])
    return replace(front, fingerprint=without_added_rows(front.fingerprint))


def _sentence(names: list[str]) -> str:
    if len(names) == 1:
        return f"The plan breaks {names[0]}."
    more = f" and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else ""
    return f"The plan cannot obey all of these at once: {', '.join(names[:_NAMES_SHOWN])}{more}."
