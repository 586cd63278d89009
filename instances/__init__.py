"""The problem's data and answers: build them, read them, write them, generate them."""

from ..common.errors import InputError, Notice
from .formats.options import ReadOptions
from .formats.tables.assembly import from_tables
from .formats.writing import (
    read_bounds,
    read_instance,
    read_plans,
    write_bounds,
    write_instance,
    write_plans,
)
from .problem.fuzzy import Triangular
from .problem.instance import Customer, Depot, Instance, Period, Rules, Vehicle
from .problem.view import PeriodView
from .results.lines import Bounds, Line
from .results.plan import Assignment, Front, Plan, Route
from .sources.bundled import example, suite, table5
from .sources.generator import generate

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
    "PeriodView",
    "Plan",
    "ReadOptions",
    "Route",
    "Rules",
    "Triangular",
    "Vehicle",
    "example",
    "from_tables",
    "generate",
    "read_bounds",
    "read_instance",
    "read_plans",
    "suite",
    "table5",
    "write_bounds",
    "write_instance",
    "write_plans",
]
