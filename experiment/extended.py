"""A campaign under a user's own constraints. Runs are saved as they came, and judged here."""

from collections.abc import Sequence
from dataclasses import replace

from ..common.errors import InputError, located, notify, shown
from ..instances import Front, Instance
from ..instances.results.fingerprint import difference, without_added_rows
from ..instances.results.pareto import nondominated
from ..validate import check
from ..validate.added_rows import AddedRules, Extension
from ..validate.checking import as_plans
from ..validate.feasibility import verdicts
from .campaign import Trial
from .entrants import Entrant


class ExtendedCampaign:
    """It is set up before the runs, so that a fault in the rows or the references costs none."""

    def __init__(
        self, instances: Sequence[Instance], extend: Extension, references: Sequence[Front]
    ) -> None:
        self._instances, self._extend = instances, extend
        self._rules: dict[str, AddedRules] = {}
        self._references: dict[str, Front] = {}
        for instance in instances:
            with located(shown(instance.name)):
                self._rules[instance.name] = AddedRules(instance, extend)
        for front in references:
            identity = without_added_rows(front.fingerprint) if isinstance(front, Front) else None
            own = [i.name for i in instances if identity and not difference(identity, i)]
            if not own or not front.is_complete:
                raise InputError("each must be the whole front of an instance", "references")
            self._references |= dict.fromkeys(own, front)

    def judged(self, trial: Trial, front: Front) -> Front:
        """Ours know nothing of the rows, so they only lose plans. An outside run fails."""
        report = self._rules[trial.instance.name].applied_to(verdicts(trial.instance, front))
        if not report.ok and not isinstance(trial.entrant, Entrant):
            failure = {"failure": "infeasible", "problem": report.problems()[0]}
            return Front(details={**front.details, **failure})
        return replace(front, plans=nondominated(as_plans(report), lambda plan: plan.point))

    def exact_fronts(
        self, trials: Sequence[Trial], fronts: Sequence[Front], seconds: float | None
    ) -> dict[str, Front]:
        """By name, the references and the fronts that can be proved in so many seconds."""
        found = {}
        for instance in self._instances:
            if (given := self._references.get(instance.name)) is None and seconds is None:
                continue
            runs = zip(trials, fronts, strict=True)
            plans = [p for trial, front in runs if trial.instance is instance for p in front]
            with located(shown(instance.name)):
                report = check(
                    instance,
                    nondominated(plans, lambda plan: plan.point),
                    exact=given is None,
                    against=given,
                    time_limit=seconds,
                    extend=self._extend,
                )
            if report.interrupted:
                raise KeyboardInterrupt
            if report.reference and report.reference.is_complete:
                found[instance.name] = report.reference
            if not (instance.name in found and report.proved):
                notify(f"{instance.name}: {' '.join(report.notes)}")
        return found
