"""The exact reference and validator for relief routing.

The everyday names are all here. Each loads its part of the package when it is first used, so
importing this one is quick.

Examples:
    >>> from reliefroute import check, example, solve
    >>> front = solve(example())
    >>> len(front), check(example(), front).ok
    (43, True)
"""

import importlib
from typing import TYPE_CHECKING, Any

from reliefroute.common.moved import forward_old_names

if TYPE_CHECKING:
    from reliefroute.api.replanning import plan_again
    from reliefroute.experiment import bench
    from reliefroute.heuristic import search
    from reliefroute.instances import (
        Assignment,
        Bounds,
        Customer,
        Depot,
        Front,
        InputError,
        Instance,
        Line,
        Notice,
        Period,
        Plan,
        ReadOptions,
        Route,
        Rules,
        Triangular,
        Vehicle,
        example,
        from_tables,
        generate,
        read_bounds,
        read_instance,
        read_plans,
        suite,
        table5,
        write_bounds,
        write_instance,
        write_plans,
    )
    from reliefroute.model import bound, build_model, export, model_plan, solve
    from reliefroute.plots.papers import dispatch, write_report
    from reliefroute.validate import (
        Report,
        assert_feasible,
        assert_near_optimal,
        check,
        simulate,
        stress,
    )

__all__ = [
    "Assignment",
    "Bounds",
    "Customer",
    "Depot",
    "Front",
    "InputError",
    "Instance",
    "Line",
    "Notice",
    "Period",
    "Plan",
    "ReadOptions",
    "Report",
    "Route",
    "Rules",
    "Triangular",
    "Vehicle",
    "assert_feasible",
    "assert_near_optimal",
    "bench",
    "bound",
    "build_model",
    "check",
    "dispatch",
    "example",
    "export",
    "from_tables",
    "generate",
    "model_plan",
    "plan_again",
    "read_bounds",
    "read_instance",
    "read_plans",
    "search",
    "simulate",
    "solve",
    "stress",
    "suite",
    "table5",
    "write_bounds",
    "write_instance",
    "write_plans",
    "write_report",
]
_HOMES = ("instances", "validate", "model", "heuristic", "experiment")
_ELSEWHERE = {
    "dispatch": "plots.papers",
    "write_report": "plots.papers",
    "plan_again": "api.replanning",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        from importlib.metadata import version

        return version("reliefroute")
    if name in (*_HOMES, "plots"):
        return importlib.import_module(f"reliefroute.{name}")
    if name in _ELSEWHERE:
        return getattr(importlib.import_module(f"reliefroute.{_ELSEWHERE[name]}"), name)
    for home in _HOMES if name in __all__ else ():
        package = importlib.import_module(f"reliefroute.{home}")
        if name in package.__all__:
            return getattr(package, name)
    raise AttributeError(f"module 'reliefroute' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


forward_old_names()
