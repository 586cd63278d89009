"""MILP solvers behind one call: solve this model, within this budget, and load what was found."""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Protocol

import pyomo.environ as pyo
from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs as PyomoHighs

from ...common.arguments import at_argument
from ...common.budget import Budget
from ...common.errors import shown
from ...instances import InputError

# The solve loop scales each objective so that one step is 1.
ABSOLUTE_GAP = 0.45

# HiGHS gives up when its own answer lies right on its tolerance, so we then try a looser one.
# That only relaxes the model: the bounds still hold, and every plan is checked anyway.
_TOLERANCES = (1e-6, 1e-5, 1e-4)

# For each solver we know: its options for (relative gap, absolute gap, time limit).
_OPTION_NAMES = {
    "cbc": ("ratio", "allow", "sec"),
    "glpk": ("mipgap", None, "tmlim"),
    "gurobi": ("MIPGap", "MIPGapAbs", "TimeLimit"),
    "cplex": ("mip_tolerances_mipgap", "mip_tolerances_absmipgap", "timelimit"),
    "scip": ("limits/gap", "limits/absgap", "limits/time"),
    "xpress": ("miprelstop", "mipabsstop", "timelimit"),
}


@dataclass(frozen=True)
class Answer:
    """`bound` is a proved lower bound on the objective: inf for an infeasible model."""

    optimal: bool
    loaded: bool
    bound: float


_INFEASIBLE = Answer(False, False, math.inf)
_STOPPED = (pyo.TerminationCondition.maxTimeLimit, pyo.TerminationCondition.feasible)


class Engine(Protocol):
    def solve(self, model: pyo.ConcreteModel, budget: Budget) -> Answer: ...


@contextmanager
def quiet_pyomo() -> Iterator[None]:
    """When a solve is cut short Pyomo logs to standard output, which would corrupt JSON output."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)


class Highs:
    """Keeps the model loaded between solves, and passes on only what changed."""

    def __init__(self, options: dict[str, Any]) -> None:
        self._options, self._solver, self._loaded = options, PyomoHighs(), False
        updates = self._solver.config.auto_updates
        # Rows and objectives come and go here, but none is ever edited in place.
        updates.update_vars = updates.update_parameters = updates.update_constraints = False
        updates.update_named_expressions = updates.check_for_new_or_removed_params = False

    def _run(self, model: pyo.ConcreteModel, budget: Budget, options: dict[str, Any]) -> Any:
        highs = self._solver._solver_model
        # Calling back into Python is also what lets the Ctrl-C handler run during a solve.
        hooks = (highs.cbMipInterrupt, highs.cbSimplexInterrupt)

        def stop_if_spent(event: Any) -> None:
            event.interrupt(budget.spent)

        for hook in hooks:
            hook.subscribe(stop_if_spent)
        # For a plain LP, HiGHS counts its time limit over all solves so far.
        spent = highs.getRunTime() if self._options.get("solve_relaxation") else 0
        try:
            return self._solver.solve(
                model,
                load_solutions=False,
                raise_exception_on_nonoptimal_result=False,
                rel_gap=0,
                abs_gap=ABSOLUTE_GAP,
                time_limit=min(spent + budget.remaining, 1e9),
                solver_options={"output_flag": False, **self._options, **options},
            )
        finally:
            for hook in hooks:
                hook.clear()  # Pyomo adds a callback at every solve, and they pile up

    def solve(self, model: pyo.ConcreteModel, budget: Budget) -> Answer:
        with quiet_pyomo():
            if not self._loaded:
                with budget.abortable():
                    self._solver.set_instance(model)
                self._loaded = True
            for tolerance in _TOLERANCES:
                result = self._run(model, budget, {"mip_feasibility_tolerance": tolerance})
                if (condition := result.termination_condition) != TerminationCondition.error:
                    break
        if condition in (
            TerminationCondition.provenInfeasible,
            TerminationCondition.infeasibleOrUnbounded,
        ):
            return _INFEASIBLE  # no objective here can fall below 0
        if loaded := result.incumbent_objective is not None:
            result.solution_loader.load_vars()
        optimal = condition == TerminationCondition.convergenceCriteriaSatisfied
        bound = result.objective_bound
        if self._options.get("solve_relaxation"):
            bound = result.incumbent_objective if optimal else None
        return Answer(
            optimal, loaded, bound if bound is not None and bound < math.inf else -math.inf
        )


class Other:
    """Another MILP solver, through Pyomo. The model is passed to it afresh for each solve."""

    def __init__(self, name: str) -> None:
        family = name.removeprefix("appsi_").split("_")[0]
        usable = [n for n in (family, f"{family}_direct") if family in _OPTION_NAMES and _finds(n)]
        advice = f"; use {usable[0]}" if usable else ""
        if family == "highs":
            advice = "; use highs"
        if name in pyo.SolverFactory and (
            family not in _OPTION_NAMES or name not in (family, f"{family}_direct")
        ):
            known = ", ".join(("highs", *_OPTION_NAMES))
            cause = f"a proof needs our gap and time limit, which we cannot pass to {shown(name)}"
            raise InputError(cause + (advice or f"; we can to {known}"), at_argument("solver"))
        if name not in usable:
            cause = f"Pyomo finds no solver {shown(name)} on this machine{advice}"
            raise InputError(cause, at_argument("solver"))
        self._name, self._names = name, _OPTION_NAMES[family]
        with quiet_pyomo():
            self._solver: Any = pyo.SolverFactory(name)

    def solve(self, model: pyo.ConcreteModel, budget: Budget) -> Answer:
        seconds = None if budget.remaining == math.inf else math.ceil(budget.remaining)
        settings = zip(self._names, (0, ABSOLUTE_GAP, seconds), strict=False)
        options = {name: value for name, value in settings if name and value is not None}
        try:
            with quiet_pyomo(), budget.abortable(grace=2):
                result = self._solver.solve(model, load_solutions=False, options=options)
                status = result.solver.termination_condition
                optimal = status == pyo.TerminationCondition.optimal
                if loaded := bool(len(result.solution)):
                    model.solutions.load_from(result)
        except Exception as error:
            budget.check()
            raise InputError(f"{self._name} failed: {error}", at_argument("solver")) from None
        # CBC reports a model as infeasible when it runs out of time while preprocessing.
        if status == pyo.TerminationCondition.infeasible and not budget.spent:
            return _INFEASIBLE
        if not optimal:
            return Answer(False, loaded and status in _STOPPED and _is_integral(model), -math.inf)
        return Answer(True, loaded, pyo.value(model.goal) - ABSOLUTE_GAP)


def _finds(name: str) -> bool:
    with quiet_pyomo():
        return name in pyo.SolverFactory and bool(
            pyo.SolverFactory(name).available(exception_flag=False)
        )


def _is_integral(model: pyo.ConcreteModel) -> bool:
    """A solver that stops early may hand back a relaxed point, or all zeros, as its solution."""
    values = [v.value or 0 for v in model.component_data_objects(pyo.Var) if v.is_integer()]
    return any(values) and all(abs(value - round(value)) < 1e-4 for value in values)
