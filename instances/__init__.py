"""The problem's data and answers: build them, read them, write them, generate them."""

from ..common.errors import InputError, Notice
from .bundled import example, suite, table5
from .formats.options import ReadOptions
from .formats.tables import from_tables
from .fuzzy import Triangular
from .generator import generate
from .instance import Customer, Depot, Instance, Period, Rules, Vehicle
from .io import read_bounds, read_instance, read_plans, write_bounds, write_instance, write_plans
from .lines import Bounds, Line
from .plan import Assignment, Front, Plan, Route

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
