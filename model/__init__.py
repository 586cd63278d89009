"""Exact methods: three MILPs in Pyomo, a dynamic program, and branch-cut-and-price."""

from .bounding import bound
from .own_model import build_model, model_plan
from .solving import export, solve

__all__ = ["bound", "build_model", "export", "model_plan", "solve"]
