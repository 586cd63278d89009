"""Hunting for small instances on which someone's heuristic goes wrong."""

from .hunt import SUPPORTABLE, Failure, StressResult, stress

__all__ = ["SUPPORTABLE", "Failure", "StressResult", "stress"]
