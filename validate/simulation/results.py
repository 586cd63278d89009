"""What `simulate` reports."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any

from ...common.arguments import at_argument
from ...common.display import Row, Tabular
from ...common.errors import InputError
from ...common.scalars import number
from ...common.wording import counted, percent
from ...instances import Front, Plan

FAILURES = ("overload", "lateness", "empty_depot", "risk")


@dataclass(frozen=True)
class Spread:
    """A value's mean and standard deviation over the draws, and three of its percentiles."""

    mean: float
    sd: float
    p5: float
    median: float
    p95: float


@dataclass(frozen=True)
class RouteRisk:
    """The shares of the draws in which a route is overloaded, is late, and is either."""

    period: int
    vehicle: str
    trip: int
    overload: float
    lateness: float
    risk: float


@dataclass(frozen=True)
class PlanRisk:
    """One plan over all draws. Each figure that ends in `_se` is a standard error.

    Attributes:
        name: The plan's name, or its position.
        feasible: Whether its routes pass the validator. Other plans are driven as they stand.
        overload: The share of the draws in which some route's customers need more than it holds.
        lateness: The share in which some window or working day is missed.
        empty_depot: The share in which some depot cannot fill its vehicles.
        risk: The share in which any of these three happens.
        shortfall: The mean demand that overloads and empty depots leave unmet.
        cost: How the cost spreads.
        latency: How the latency spreads.
        riskiest_routes: The few routes that fail most often, with the riskiest first.
        plan: The routes, with their ranked cost and latency.
    """

    name: str
    feasible: bool
    overload: float
    overload_se: float
    lateness: float
    lateness_se: float
    empty_depot: float
    empty_depot_se: float
    risk: float
    risk_se: float
    shortfall: float
    shortfall_se: float
    cost: Spread
    latency: Spread
    riskiest_routes: tuple[RouteRisk, ...]
    plan: Plan = field(repr=False)


@dataclass(frozen=True, repr=False)
class Simulation(Tabular):
    """What `simulate` returns: a `PlanRisk` for each plan, in the input's order."""

    plans: tuple[PlanRisk, ...]
    draws: int
    seed: int
    correlation: float

    def title(self) -> str:
        return f"Simulation: {counted(len(self.plans), 'plan')} in {counted(self.draws, 'draw')}"

    def rows(self) -> list[Row]:
        """One dictionary for each plan, as `pandas.DataFrame` takes them."""
        return [
            {
                "plan": each.name,
                "feasible": each.feasible,
                **{name: getattr(each, name) for name in (*FAILURES, "shortfall")},
                "mean_cost": each.cost.mean,
                "mean_latency": each.latency.mean,
            }
            for each in self.plans
        ]

    def within(self, max_risk: float) -> Front:
        """The feasible plans that fail in no larger share of the draws.

        Raises:
            InputError: If there is no such plan.
        """
        if number(max_risk, at_argument("max_risk")) > 1:
            raise InputError("expected a share from 0 to 1, such as 0.05", at_argument("max_risk"))
        if not (feasible := [each for each in self.plans if each.feasible]):
            raise InputError("none of the plans is feasible")
        if (least := min(each.risk for each in feasible)) > max_risk:
            raise InputError(
                f"the safest plan fails in {percent(least)} of the draws; a higher confidence "
                "gives plans whose loads fit more often",
                at_argument("max_risk"),
            )
        return Front([each.plan for each in feasible if each.risk <= max_risk], "heuristic")

    def as_json(self) -> dict[str, Any]:
        """The result as `simulate --json` prints it."""
        plans = [asdict(replace(each, plan=Plan([]))) for each in self.plans]
        for entry, each in zip(plans, self.plans, strict=True):
            del entry["plan"]
            entry["ranked_cost"], entry["ranked_latency"] = each.plan.point
        settings = {"draws": self.draws, "seed": self.seed, "correlation": self.correlation}
        return {**settings, "plans": plans}
