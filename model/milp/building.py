"""The paper's Pyomo model, for people who want to change it or solve it themselves."""

import pyomo.environ as pyo

from ...common.errors import choice
from ...instances import InputError, Instance, Plan
from ...instances.crisp.inspection import infeasibility
from ...instances.crisp.network import Network
from .. import sizing
from .arcs import Paper, assignment


def build(instance: Instance, objective: str | None, lazy: bool) -> pyo.ConcreteModel:
    if objective is not None:
        choice("objective", objective, ("cost", "latency"))
    sizing.choose(Network.outline(instance), "paper", "cost")
    network = Network.of(instance)
    if reason := infeasibility(network):
        raise InputError(f"the instance is infeasible. {reason}")
    formulation = Paper(network)
    if not lazy:
        formulation.complete()
    if objective:
        formulation.model.goal = pyo.Objective(expr=formulation.objective(objective))
    return formulation.model


def plan(m: pyo.ConcreteModel) -> Plan:
    if all(variable.value is None for variable in m.s.values()):
        raise InputError("the model has no values yet; solve it first")
    return Plan(variables=assignment(m))
