"""The one place where a lower layer can reach the heuristic without importing it.

Exact methods work much faster from good first plans, but they must not depend on how those are
found. The package's top level, which may import every layer, plugs the heuristic in here.
"""

from collections.abc import Callable
from typing import Any, Protocol

from .budget import Budget


class Heuristic(Protocol):
    def prepare(self) -> None:
        """Compile whatever `find_plans` needs."""

    def find_plans(self, network: Any, objective: str, seed: int, budget: Budget, jobs: int) -> Any:
        """Feasible plans, found within the budget."""


_load: Callable[[], Heuristic] | None = None


def plug_in(load: Callable[[], Heuristic] | None) -> None:
    global _load
    _load = load


def heuristic() -> Heuristic | None:
    return _load() if _load else None
