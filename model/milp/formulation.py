"""What the solve loop needs from a MILP formulation."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

import pyomo.environ as pyo

from ...common.budget import Budget
from ...instances.crisp.network import Network, Trip


class Formulation(ABC):
    """`model` has the expressions f1_cost and f2_latency, and no objective of its own."""

    name: ClassVar[str]
    # Most solves here are short, and HiGHS's heuristics and strong branching would dominate them.
    highs_options: ClassVar[dict[str, Any]] = {
        "mip_heuristic_effort": 0.0,
        "mip_heuristic_run_feasibility_jump": False,
        "mip_heuristic_run_rins": False,
        "mip_heuristic_run_rens": False,
        "mip_heuristic_run_root_reduced_cost": False,
        "mip_allow_cut_separation_at_nodes": False,
        "mip_pscost_minreliable": 0,
    }
    model: pyo.ConcreteModel

    def __init__(self, network: Network) -> None:
        self.network = network
        self.lazy_cuts: list[dict[str, Any]] = []

    def objective(self, name: str) -> Any:
        return self.model.f1_cost if name == "cost" else self.model.f2_latency

    def prepare(self, objective: str, uses_latency: bool, budget: Budget) -> None:  # noqa: B027
        """Get ready for a solve whose objective and limits are already in the model."""

    def separate(self) -> bool:
        """Add rows that the loaded solution breaks; say whether there were any."""
        return False

    def complete(self) -> None:  # noqa: B027
        """Add rows that make `separate` unnecessary, for a file that another program will solve."""

    @abstractmethod
    def trips(self) -> list[Trip]:
        """The loaded solution, once `separate` finds nothing."""

    @abstractmethod
    def exclusion(self) -> Any:
        """A row that forbids the loaded solution's routes, and no plan with other values."""


def is_on(variable: Any) -> bool:
    return (variable.value or 0) > 0.5
