"""Experiments on the formulations, for `explain` and the tutorial. Meant for tiny instances."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

import pyomo.environ as pyo

from ..common.budget import Budget
from ..common.errors import choice
from ..instances import InputError, Instance, Plan
from ..instances.crisp.network import Network
from . import numerics, sizing
from .milp.arcs import Paper, assignment
from .milp.engines import Highs
from .milp.oracle import FORMULATIONS, OTHER


@dataclass(frozen=True)
class Round:
    """One solve of the lazy loop. `plan` holds raw variables; a subtour is (period, ids)."""

    value: float
    plan: Plan
    subtours: list[tuple[int, list[str]]]


def rounds(
    instance: Instance, objective: str = "cost", without: Collection[int] = ()
) -> Iterator[Round]:
    """Solve the paper's model, less the constraints with these numbers, until no subtour is left.

    A cost solve with no limit on time leaves (7) and (8) out, and then reports no times.
    """
    choice("objective", objective, OTHER)
    for number in without:
        choice("constraint", str(number), [str(known) for known in range(3, 18)])
    network = Network.of(instance)
    sizing.choose(network, "paper", objective)
    step = numerics.spacings(network)[objective].size
    ordinary, worth = numerics.scaled(network)
    formulation, engine = Paper(ordinary), Highs(Paper.highs_options)
    m = formulation.model
    formulation.set_schedule(objective == "latency")
    for rows in m.component_objects(pyo.Constraint):
        if any(rows.name.startswith(f"c{number}_") for number in without):
            rows.deactivate()
    m.goal = pyo.Objective(expr=formulation.objective(objective) * (worth[objective] / step))
    forbidden: list[tuple[int, list[int]]] = []
    while True:
        with Budget() as budget:
            answer = engine.solve(m, budget)
        if budget.interrupted:
            raise KeyboardInterrupt
        if not answer.optimal:
            raise InputError("the model has no solution to show")
        # Without (9), two vehicles can share a cycle that the rows of (11) then do not forbid.
        subtours = [subtour for subtour in formulation.subtours() if subtour not in forbidden]
        forbidden += subtours
        named = [(t, [instance.customers(t - 1)[i - 1].id for i in B]) for t, B in subtours]
        value = round(pyo.value(formulation.objective(objective)) * worth[objective], 6) + 0.0
        yield Round(value, Plan(variables=assignment(m)), named)
        if not subtours or 11 in without:
            return
        formulation.forbid(subtours)


def solve_without(instance: Instance, without: Collection[int], objective: str = "cost") -> Round:
    """The optimum when the constraints with these numbers are left out."""
    return list(rounds(instance, objective, without))[-1]


def relaxation(instance: Instance, method: str, objective: str) -> float:
    """The formulation's LP bound, after any cuts that it separates on the relaxation."""
    choice("formulation", method, FORMULATIONS)
    choice("objective", objective, OTHER)
    network, budget = Network.of(instance), Budget()
    sizing.choose(network, method, objective)
    ordinary, worth = numerics.scaled(network)
    formulation = FORMULATIONS[method](ordinary)
    formulation.model.goal = pyo.Objective(expr=formulation.objective(objective))
    formulation.prepare(objective, objective == "latency", budget)
    answer = Highs({"solve_relaxation": True}).solve(formulation.model, budget)
    return max(0.0, answer.bound * worth[objective])
