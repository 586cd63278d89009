"""Exact methods: three MILPs in Pyomo, a dynamic program, and branch-cut-and-price."""

from .bounding import bound
from .solving import export, solve

__all__ = ["bound", "export", "solve"]
