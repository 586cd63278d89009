"""What the checker reports about one plan."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

import numpy as np

from ...instances import Route, Triangular

STATED_TIMES = ("7", "8", "arrival")  # these concern stated arrivals, and not the routes


@dataclass(frozen=True)
class Violation:
    """A broken constraint: "3" to "17", or a word from docs/validator.md, such as "stock"."""

    constraint: str
    message: str
    period: int | None = None
    vehicle: str | None = None
    customer: str | None = None
    amount: float | None = None

    def __str__(self) -> str:
        return f"({self.constraint}) {self.message}"


@dataclass(frozen=True)
class Mismatch:
    """A stated value that differs from the recomputed one by more than its printed rounding."""

    objective: str
    stated: float
    recomputed: float
    message: str

    def __str__(self) -> str:
        return self.message


class Caution(str):
    """The text of a warning. `kind` says in a few words what all warnings of its kind are about."""

    kind = "other"

    @classmethod
    def of(cls, kind: str, text: str) -> "Caution":
        caution = cls(text)
        caution.kind = kind
        return caution


@dataclass(frozen=True, eq=False)
class Drive:
    """A route as the checker measured it.

    `legs` has a triangle for the way to each customer, with the service before it, and `home` one
    for the way back. Service starts at the `arrivals`, no sooner than `earliest`. `cost` is
    what the route adds to the plan's, and `length` the sum of its roads' own costs.
    """

    route: Route
    cost: float
    load: Triangular
    arrivals: list[float]
    legs: np.ndarray
    credibility: float = 1.0  # that the load fits the vehicle
    home: np.ndarray = field(default_factory=lambda: np.zeros(3))
    earliest: Sequence[float] = ()
    back: float = 0.0  # when it reaches its last depot
    waiting: float = 0.0
    length: float = 0.0
    leaves: tuple[float, float, float] = (0.0, 0.0, 0.0)  # with all times low, ranked and high

    def times(self, part: int) -> list[float]:
        """The arrivals and then the time back, with every time at its low (0) or high (2)."""
        clock, times = self.leaves[part], []
        for leg, earliest in zip_longest(self.legs[:, part].tolist(), self.earliest, fillvalue=0.0):
            clock = max(clock + leg, earliest)
            times.append(clock)
        return [*times, clock + float(self.home[part])]


@dataclass(frozen=True)
class Wait:
    """A customer who is served after its own `period`, or with `served_in` None never.

    `time` counts from the start of its own period.
    """

    customer: str
    period: int
    served_in: int | None
    time: float
    penalty: float = 0.0


@dataclass(frozen=True)
class Verdict:
    """`cost` and `latency` come from the routes alone, with earliest arrivals.

    They are None where undefined: over a closed road, or for variables that form no routes.
    `penalties` is the part of the cost that the `unserved` customers add, and `opening_costs` the
    part that the depots add. Where depots are to be chosen, `closed_depots` are the unused ones.
    """

    name: str
    violations: tuple[Violation, ...]
    mismatches: tuple[Mismatch, ...] = ()
    warnings: tuple[Caution, ...] = ()
    cost: float | None = None
    latency: float | None = None
    fuzzy_cost: Triangular | None = None
    fuzzy_latency: Triangular | None = None
    drives: tuple[Drive, ...] = field(default=(), repr=False, compare=False)
    penalties: float = 0.0
    waiting: tuple[Wait, ...] = ()
    unserved: tuple[Wait, ...] = ()
    opening_costs: float = 0.0
    closed_depots: tuple[str, ...] = ()

    @property
    def feasible(self) -> bool:
        return not self.violations

    @property
    def routes_feasible(self) -> bool:
        """Whether all is well once the stated arrivals give way to the earliest ones."""
        return all(violation.constraint in STATED_TIMES for violation in self.violations)

    @property
    def ok(self) -> bool:
        return not self.violations and not self.mismatches

    @property
    def point(self) -> tuple[float, float] | None:
        """(cost, latency), if the routes can be driven."""
        if self.cost is None or self.latency is None or not self.routes_feasible:
            return None
        return self.cost, self.latency

    @property
    def transport_cost(self) -> float:
        """What the routes cost, without penalties and opening costs."""
        return (self.cost or 0.0) - self.penalties - self.opening_costs

    @property
    def problems(self) -> list[str]:
        return [str(problem) for problem in (*self.violations, *self.mismatches)]

    @property
    def routes(self) -> list[dict[str, object]]:
        """One dictionary for each route, with its cost, load and times, for a DataFrame."""
        return [
            {
                "period": drive.route.period,
                "vehicle": drive.route.vehicle,
                "trip": drive.route.trip or 1,
                "start": drive.route.start,
                "customers": list(drive.route.customers),
                "end": drive.route.end,
                "cost": drive.cost,
                "load": drive.load.rank,
                "leaves": drive.leaves[1],
                "arrivals": drive.arrivals,
                "back": drive.back,
            }
            for drive in self.drives
        ]
