"""Answers: routes, plans made of routes or of raw MILP variables, and fronts made of plans."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from types import MappingProxyType
from typing import Any

from ...common.display import Row, Tabular
from ...common.errors import InputError, choice, located, shown
from ...common.scalars import assign, identifier, items, number, text, whole_number
from ...common.wording import counted
from .choosing import KINDS, chosen
from .fingerprint import Fingerprint, checked_fingerprint

STATUSES = ("optimal", "infeasible", "partial", "heuristic")
OBJECTIVES = ("front", "cost", "latency")
VARIABLE_INDICES = {
    "x": ("customer", "customer", "vehicle", "period"),
    "y": ("depot", "customer", "vehicle", "period"),
    "z": ("customer", "depot", "vehicle", "period"),
    "s": ("vehicle", "depot", "period"),
    "f": ("vehicle", "depot", "period"),
    "time": ("customer", "period"),
}


class Conclusion(Enum):
    """What a result claims to have settled. A file spells it with `status` and `details`."""

    WHOLE_FRONT = auto()
    OPTIMAL_END = auto()
    OPTIMAL_WITHIN_BUDGET = auto()
    NO_PLAN_WITHIN_BUDGET = auto()
    NO_PLAN = auto()
    UNFINISHED = auto()  # a proof that was stopped
    UNPROVED = auto()  # plans of a heuristic, or plans that claim nothing


def _check_stated(frozen: object, *names: str) -> None:
    for name in names:
        if getattr(frozen, name) is not None:
            assign(frozen, **{name: number(getattr(frozen, name), name, signed=True)})


class _HoldsMappings:
    """Read-only mappings cannot be pickled, so such objects are rebuilt from plain ones."""

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        values = vars(self).values()
        return type(self), tuple(dict(v) if isinstance(v, Mapping) else v for v in values)


@dataclass(frozen=True)
class Route:
    """One vehicle's trip in one period.

    Attributes:
        period: Its number, from 1.
        vehicle: The vehicle's id.
        start: The id of the depot that it leaves.
        customers: The ids of the customers, in the order of their visits.
        end: The id of the depot where it ends.
        arrivals: A stated time for each customer, which `check` tests. So are `cost` and `load`.
        duration: The stated time at which it is back at a depot.
        trip: Its place in the vehicle's day, from 1. None means the first.

    Raises:
        InputError: If a field has the wrong type, or the arrivals do not match the customers.
    """

    period: int
    vehicle: str
    start: str
    customers: Sequence[str]
    end: str
    arrivals: Sequence[float] | None = None
    cost: float | None = None
    load: float | None = None
    duration: float | None = None
    trip: int | None = None

    def __post_init__(self) -> None:
        customers = items(self.customers, "customers")
        assign(
            self,
            period=whole_number(self.period, "period"),
            vehicle=identifier(self.vehicle, "vehicle"),
            start=identifier(self.start, "start"),
            end=identifier(self.end, "end"),
            customers=tuple([identifier(customer, "customers") for customer in customers]),
        )
        _check_stated(self, "cost", "load", "duration")
        if self.trip is not None:
            assign(self, trip=whole_number(self.trip, "trip"))
        if self.arrivals is not None:
            arrivals = items(self.arrivals, "arrivals")
            if len(arrivals) != len(customers):
                cause = f"{len(arrivals)} arrivals for {len(customers)} customers"
                raise InputError(cause, "arrivals")
            assign(self, arrivals=tuple([number(a, "arrivals", signed=True) for a in arrivals]))


@dataclass(frozen=True)
class Assignment(_HoldsMappings):
    """The paper's variables, keyed by ids and a period from 1. A missing key means 0.

    x[i, j, k, t], y[d, i, k, t], z[i, d, k, t], s[k, d, t], f[k, d, t] and time[i, t].

    Raises:
        InputError: If a key has the wrong number of indices, or a value is no number.
    """

    x: Mapping[tuple[Any, ...], float] = field(default_factory=dict)
    y: Mapping[tuple[Any, ...], float] = field(default_factory=dict)
    z: Mapping[tuple[Any, ...], float] = field(default_factory=dict)
    s: Mapping[tuple[Any, ...], float] = field(default_factory=dict)
    f: Mapping[tuple[Any, ...], float] = field(default_factory=dict)
    time: Mapping[tuple[Any, ...], float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name, indices in VARIABLE_INDICES.items():
            values: dict[tuple[Any, ...], float] = {}
            for given, value in getattr(self, name).items():
                with located(f"{name}{shown(given)}"):
                    if not isinstance(given, tuple) or len(given) != len(indices):
                        raise InputError(f"expected the indices ({', '.join(indices)})")
                    key = (*map(identifier, given[:-1]), whole_number(given[-1], "period"))
                    if key in values:
                        raise InputError("given twice")
                    values[key] = number(value, signed=True)
            assign(self, **{name: MappingProxyType(values)})


@dataclass(frozen=True)
class Plan:
    """An answer to an instance: routes for all periods.

    Attributes:
        routes: The routes, in any order.
        cost: The stated cost, which `check` recomputes. So is `latency`.
        name: What reports call the plan. The default is its position.
        proved: In a partial result, whether the plan is known to be Pareto-optimal.
        variables: The MILP's raw variables, in place of `routes`.

    Raises:
        InputError: If a field has the wrong type, or both routes and variables are given.
    """

    routes: Sequence[Route] = ()
    cost: float | None = None
    latency: float | None = None
    name: str | None = None
    proved: bool | None = None
    variables: Assignment | None = None

    def __post_init__(self) -> None:
        assign(self, routes=items(self.routes, "routes", Route))
        _check_stated(self, "cost", "latency")
        if self.name is not None:
            assign(self, name=identifier(self.name, "name"))
        if not isinstance(self.proved, bool | None):
            raise InputError(f"expected true or false, found {shown(self.proved)}", "proved")
        if self.routes and self.variables is not None:
            raise InputError("give routes or variables, not both")

    def rows(self) -> list[Row]:
        """One dictionary for each route, with what the plan states.

        Costs, loads and times are worked out in `check(instance, plan).plans[0].routes`.
        """
        return [dict(vars(route)) for route in self.routes]

    @property
    def point(self) -> tuple[float, float]:
        """The stated (cost, latency)."""
        if self.cost is None or self.latency is None:
            raise ValueError("this plan does not state both values; check() computes them")
        return self.cost, self.latency


@dataclass(frozen=True, repr=False)
class Front(_HoldsMappings, Tabular):
    """A sequence of plans, with what its maker claims about them.

    Attributes:
        plans: The plans. A solver lists them cheapest first.
        status: "optimal", "infeasible", "partial" for a stopped proof, or "heuristic".
        objective: "front", or "cost" or "latency" for one end of it.
        method: The name of the method that made it.
        reason: Why it is infeasible or partial.
        resolution: For each objective, how close two values can be without being told apart.
        bound: In a partial result, a `value` that the `objective` cannot be below.
        details: Free-form facts about the run.
        fingerprint: Identifies the instance that the claims are about.

    Raises:
        InputError: If a field has the wrong type or an unknown value.
    """

    plans: Sequence[Plan] = ()
    status: str | None = None
    objective: str = "front"
    method: str | None = None
    reason: str | None = None
    resolution: Mapping[str, float] | None = None
    bound: Mapping[str, Any] | None = None
    details: Mapping[str, Any] = field(default_factory=dict)
    fingerprint: Fingerprint | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        assign(self, plans=items(self.plans, "plans", Plan))
        if self.status is not None:
            choice("status", self.status, STATUSES)
        choice("objective", self.objective, OBJECTIVES)
        for name in ("method", "reason"):
            if getattr(self, name) is not None:
                text(getattr(self, name), name)
        for name in ("resolution", "bound", "details"):
            value = getattr(self, name)
            if isinstance(value, Mapping):
                assign(self, **{name: MappingProxyType(dict(value))})
            elif value is not None:
                raise InputError(f"expected an object, found {shown(value)}", name)
        if self.fingerprint is not None:
            assign(self, fingerprint=MappingProxyType(checked_fingerprint(self.fingerprint)))
        for name, step in (self.resolution or {}).items():
            choice("objective in resolution", name, OBJECTIVES[1:])
            number(step, "resolution")

    def title(self) -> str:
        claims = {"status": self.status, "objective": self.objective, "method": self.method}
        words = [f"{name} {value}" for name, value in claims.items() if value]
        return f"Front: {counted(len(self), 'plan')}, {', '.join(words)}"

    def rows(self) -> list[Row]:
        """One dictionary for each plan, as `pandas.DataFrame` takes them."""
        return [
            {
                "plan": plan.name or str(position),
                "cost": plan.cost,
                "latency": plan.latency,
                "routes": len(plan.routes),
                "proved": self.status == "optimal" or bool(plan.proved),
            }
            for position, plan in enumerate(self.plans, 1)
        ]

    def __len__(self) -> int:
        return len(self.plans)

    def __iter__(self) -> Iterator[Plan]:
        return iter(self.plans)

    def __getitem__(self, index: int) -> Plan:
        if isinstance(index, str):
            raise InputError(f"a front is indexed by position; try choose({index!r})", "index")
        return self.plans[index]

    def choose(
        self,
        plan: str | None = None,
        *,
        max_cost: float | None = None,
        max_latency: float | None = None,
    ) -> Plan:
        """One of the plans, by the values that they state.

        Args:
            plan: "cheapest", "balanced", "fastest", or a name as in `rows`.
            max_cost: Only plans up to this cost count. By default the fastest of them is taken.
            max_latency: Only plans up to this latency count, and by default the cheapest is taken.

        Returns:
            The plan, with its name. Without any argument it is the balanced one.

        Raises:
            InputError: If no plan fits the description.

        Examples:
            >>> from reliefroute import example, solve
            >>> solve(example()).choose("cheapest").cost
            255.25
        """
        names = [each.name or str(position) for position, each in enumerate(self.plans, 1)]
        if not names:
            raise InputError("there is no plan to choose")
        if plan is not None:
            choice("plan", plan, [*KINDS, *names])
        for name, limit in (("max_cost", max_cost), ("max_latency", max_latency)):
            number(limit or 0, name)
        if plan in names and (max_cost, max_latency) != (None, None):
            raise InputError("give a plan's name or a budget, not both", "plan")
        position = (
            names.index(plan)
            if plan and plan in names
            else self.points.index(chosen(self.points, plan, max_cost, max_latency))
        )
        return replace(self.plans[position], name=names[position])

    @property
    def points(self) -> list[tuple[float, float]]:
        return [plan.point for plan in self.plans]

    @property
    def is_complete(self) -> bool:
        """Whether it claims to hold every Pareto-optimal point."""
        return self.conclusion in (Conclusion.WHOLE_FRONT, Conclusion.NO_PLAN)

    @property
    def conclusion(self) -> Conclusion:
        """What the result claims to have settled."""
        if self.status == "infeasible":
            return Conclusion.NO_PLAN
        if self.status == "optimal":
            return Conclusion.WHOLE_FRONT if self.objective == "front" else Conclusion.OPTIMAL_END
        if self.status != "partial":
            return Conclusion.UNPROVED
        if not self.details.get("budget_settled"):
            return Conclusion.UNFINISHED
        return Conclusion.OPTIMAL_WITHIN_BUDGET if self.plans else Conclusion.NO_PLAN_WITHIN_BUDGET

    @property
    def is_settled(self) -> bool:
        """Whether the result claims a proved answer to the question that was asked."""
        return self.conclusion not in (Conclusion.UNFINISHED, Conclusion.UNPROVED)


def as_front(plans: Front | Plan | Sequence[Plan]) -> Front:
    if isinstance(plans, Front):
        return plans
    return Front([plans] if isinstance(plans, Plan) else plans)
