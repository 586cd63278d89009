"""Pictures. Each function draws on given matplotlib axes, or on new ones, and returns them."""

from .charts import loads, schedule
from .fronts import front
from .maps import routes
from .publishing import save_campaign

__all__ = ["front", "loads", "routes", "save_campaign", "schedule"]
