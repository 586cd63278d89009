"""Pictures. Each function draws on given matplotlib axes, or on new ones, and returns them."""

from .charts import loads, schedule
from .fronts import front
from .maps import routes

__all__ = ["front", "loads", "routes", "schedule"]
