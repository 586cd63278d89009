"""What the search did at each node, from which a certificate can be written."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ....instances.results.certificate import BoundStep, Step
from ....instances.results.pareto import Point
from ..generation.pricer import DualSolution
from ..generation.space import RouteSpace
from .branching import Decision

ON_THE_GOAL, ON_THE_LIMIT = "on the goal", "on the limited objective"


class Fixing(NamedTuple):
    dual: DualSolution
    is_enumerated: bool  # afterwards


@dataclass(eq=False)
class ProofNode:
    """It ends with one of `bounds`, by combining, in the nodes that follow it, or in `parts`, which
    share out its boxes.

    Unless `is_kept`, nothing is written down, so that a search without a certificate stays small.
    """

    is_kept: bool
    fixings: list[Fixing] = field(default_factory=list)
    bounds: dict[str, DualSolution] = field(default_factory=dict)  # the best of each kind
    is_combined: bool = False
    decision: Decision | None = None  # that of the first of two proof nodes that follow
    following: list["ProofNode"] = field(default_factory=list)
    parts: list["LoggedTree"] = field(default_factory=list)
    # From the certificate of an earlier run: the steps that it begins with, and its bound.
    copied: Sequence[Step] = ()
    is_copied_whole: bool = False
    copied_bound: BoundStep | None = None

    def note_fixing(self, dual: DualSolution, space: RouteSpace) -> None:
        if self.is_kept:
            # Routes were dropped under the present neighbourhoods, which may have grown since.
            dual = replace(dual.compacted(), ng_sets=tuple(space.ng_sets))
            self.fixings.append(Fixing(dual, space.is_enumerated))

    def note_bound(self, kind: str, dual: DualSolution) -> None:
        if self.is_kept and dual.bound >= self.bounds.get(kind, dual).bound:
            self.bounds[kind] = dual.compacted()

    def next_node(self) -> "ProofNode":
        proof_node = ProofNode(self.is_kept)
        if self.is_kept:
            self.following.append(proof_node)
        return proof_node


@dataclass(eq=False)
class LoggedTree:
    """A tree's first proof node, and the boxes in which the tree has shown that no plan lies.

    An unfinished tree has an `aim`: the larger box that its closed branches are written out for.
    """

    root: ProofNode
    boxes: list[Point] = field(default_factory=list)
    aim: Point | None = None
