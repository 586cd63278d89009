"""Plans against constraints, fronts against fronts, and heuristics against both."""

from .assertions import assert_feasible, assert_near_optimal
from .checking import check
from .constraints.findings import Verdict, Violation
from .report import Report
from .simulation.results import Simulation
from .simulation.simulating import simulate
from .stressing.hunt import stress

__all__ = [
    "Report",
    "Simulation",
    "Verdict",
    "Violation",
    "assert_feasible",
    "assert_near_optimal",
    "check",
    "simulate",
    "stress",
]
