"""The paper's Pyomo model, for people who want to change it or solve it themselves."""

import pyomo.environ as pyo

from ...common.errors import choice, notify
from ...instances import InputError, Instance, Plan
from ...instances.crisp.inspection import infeasibility
from ...instances.crisp.network import Network
from ...instances.problem.features import supports
from .. import sizing
from .arcs import Paper, assignment


def build(instance: Instance, objective: str | None, lazy: bool) -> pyo.ConcreteModel:
    if objective is not None:
        choice("objective", objective, ("cost", "latency"))
    sizing.choose(Network.outline(instance), "paper", "cost")
    network = Network.of(instance)
    if reason := infeasibility(network):
        notify(f"the model has no solution. {reason}")
    formulation = Paper(network)
    formulation.model.decoded_trips = formulation.trips
    if not lazy:
        formulation.complete()
    if objective:
        formulation.model.goal = pyo.Objective(expr=formulation.objective(objective))
    return formulation.model


def plan(m: pyo.ConcreteModel) -> Plan:
    if all(variable.value is None for variable in m.s.values()):
        raise InputError("the model has no values yet; solve it first")
    if supports("check", "a plan of raw variables", m.ids.instance):
        return Plan(variables=assignment(m))
    # The validator reads the paper's variables only, so these become routes.
    return Network.of(m.ids.instance).plan(m.decoded_trips())
