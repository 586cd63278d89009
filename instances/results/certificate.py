"""A certificate of optimality. docs/certificates.md gives the format and the argument."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from .lines import Line
from .pareto import Point
from .plan import Front


@dataclass(frozen=True)
class BoundStep:
    """Ends a branch: all its plans lie above the line, and all its boxes below.

    `branch_penalties` has an entry for each SplitStep on the way from the root.
    """

    line: Line
    branch_penalties: Sequence[float] = ()


@dataclass(frozen=True)
class NarrowStep:
    """Drops the roads or routes that would lift a plan too far above the line to be in a box."""

    line: Line
    branch_penalties: Sequence[float] = ()
    lists: bool = False  # whether the routes that are left are to be listed


@dataclass(frozen=True)
class SplitStep:
    """Counts how often a period's routes drive from one set of sites to another.

    The first branch has the plans that do so `at_most` times, and the second all others.
    Without a `period`, the routes of all periods count.
    """

    period: int | None
    at_most: int
    from_depots: Sequence[str] = ()
    from_customers: Sequence[str] = ()
    to_depots: Sequence[str] = ()
    to_customers: Sequence[str] = ()
    vehicle_class: int | None = None  # counted from 1, like the period


@dataclass(frozen=True)
class PairStep:
    """In the first branch two customers are on different routes, and in the second on one."""

    period: int
    customers: Sequence[str]


@dataclass(frozen=True)
class OpenStep:
    """In the first branch the depot stays closed, and in the second it opens."""

    depot: str


@dataclass(frozen=True)
class DivideStep:
    """The first branch keeps the boxes that lie `within` one of these, and the second the rest."""

    within: Sequence[Point]


@dataclass(frozen=True)
class CombineStep:
    """Ends a branch: no plan that its listed routes make lies in a box."""


Step = BoundStep | NarrowStep | SplitStep | PairStep | OpenStep | DivideStep | CombineStep
BRANCHES = {
    BoundStep: 0,
    CombineStep: 0,
    NarrowStep: 1,
    SplitStep: 2,
    PairStep: 2,
    OpenStep: 2,
    DivideStep: 2,
}


@dataclass(frozen=True)
class ProofTree:
    """Proves that no plan has both its cost and its latency within the limits of one of `boxes`.

    Each step is followed by the steps of its first branch, and then by those of its second.
    """

    boxes: Sequence[Point]
    steps: Sequence[Step]


@dataclass(frozen=True)
class Certificate:
    """`front` holds the plans that reach the bounds, with the fingerprint and any resolution.

    `classes` groups the vehicles' ids. `grid` has, for "cost", "time" and "weight", a unit of
    which all such data are multiples, where there is one.
    """

    front: Front
    trees: Sequence[ProofTree]
    classes: Sequence[Sequence[str]] = ()
    grid: Mapping[str, float] = field(default_factory=dict)
