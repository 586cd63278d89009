"""What is asked of an exact method, as one object that goes down the whole solve path."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from ..common.errors import choice
from ..instances import Plan
from ..instances.results.certificate import ProofTree
from ..instances.results.plan import OBJECTIVES
from .front import Sharing
from .primal_heuristic import Heuristic
from .sizing import METHODS

Extension = Callable[[Any], object]


@dataclass(frozen=True)
class SolveOptions:
    """`solve` describes most of the fields.

    Attributes:
        limit: A budget on the objective that `objective` does not name.
        sharing: The cores or the cluster over which a front is spread.
        heuristic: Supplies first plans. Those would know nothing of the rows of `extend`.
        certifying: Whether `price` writes its proof down, and claims only what that proves.
        earlier: The trees of an earlier run, from which `price` goes on.
    """

    objective: str = "front"
    method: str = "auto"
    warm_start: Sequence[Plan] = ()
    solver: str = "highs"
    extend: Extension | None = None
    limit: float = math.inf
    sharing: Sharing = field(default_factory=Sharing)
    heuristic: Heuristic | None = None
    certifying: bool = False
    earlier: Sequence[ProofTree] = ()

    def __post_init__(self) -> None:
        choice("objective", self.objective, OBJECTIVES)
        choice("method", self.method, METHODS)

    @property
    def has_budget(self) -> bool:
        return self.limit < math.inf

    @property
    def searched(self) -> str:
        """The part of the front in which the answer may lie. Under a budget, that is all of it."""
        return "front" if self.has_budget else self.objective
