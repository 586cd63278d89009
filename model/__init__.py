"""Exact methods: three MILPs in Pyomo, a dynamic program, and branch-cut-and-price."""

import importlib
from typing import TYPE_CHECKING, Any

from .bounding import bound
from .own_model import build_model, model_plan

if TYPE_CHECKING:
    from ..api.solving import export, solve

__all__ = ["bound", "build_model", "export", "model_plan", "solve"]


def __getattr__(name: str) -> Any:
    """`solve` and `export` were released here. They live above the validator."""
    if name in ("export", "solve"):
        return getattr(importlib.import_module("..api.solving", __name__), name)
    if name == "solving":
        return importlib.import_module("..api.solving", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
