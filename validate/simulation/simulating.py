"""`simulate`: plans in many random draws of the uncertain data."""

import math
from dataclasses import dataclass

import numpy as np

from ...common.arguments import at_argument
from ...common.errors import InputError, notify, shown
from ...common.scalars import assign, number, whole_number
from ...common.wording import counted
from ...instances import Instance, Plan
from ..checking import Plans, check
from ..constraints.findings import Verdict
from .draws import Draws, Values
from .driving import Driver, Flags
from .results import PlanRisk, Simulation, Spread

DRAWS, MOST_DRAWS = 10_000, 1_000_000
_RISKIEST_ROUTES = 3


@dataclass(frozen=True)
class Drawing:
    """The arguments of `simulate` that say how values are drawn."""

    draws: int = DRAWS
    seed: int = 0
    correlation: float = 0.0

    def __post_init__(self) -> None:
        assign(self, draws=whole_number(self.draws, at_argument("draws"), least=2))
        assign(self, seed=whole_number(self.seed, at_argument("seed"), least=0))
        if self.draws > MOST_DRAWS:
            raise InputError(f"expected no more than {MOST_DRAWS:,}", at_argument("draws"))
        if number(self.correlation, at_argument("correlation")) > 1:
            raise InputError("expected a number from 0 to 1", at_argument("correlation"))


def simulate(
    instance: Instance, plans: Plans, *, draws: int = DRAWS, seed: int = 0, correlation: float = 0.0
) -> Simulation:
    """Draw every uncertain value from its triangle, and count how often each plan fails.

    A triangle is read here as a triangular probability distribution. That is an assumption, which
    the fuzzy model does not make: the shares are probabilities, and not credibilities.

    Args:
        instance: The problem.
        plans: One plan, a list of plans or a front. They need not be feasible.
        draws: How many times all values are drawn.
        seed: The seed of the random numbers. All plans meet the same draws.
        correlation: From 0 for independent values, to 1 for values that all rise together while
            stock and capacities fall.

    Returns:
        The risks of each plan, and the spread of its cost and latency.

    Raises:
        InputError: If an argument is not valid, or a plan cannot be driven at all.

    Examples:
        >>> from reliefroute import example, simulate, solve
        >>> round(simulate(example(), solve(example(), "cost")).plans[0].overload, 1)
        0.5
    """
    return simulated(instance, plans, Drawing(draws, seed, correlation))


def simulated(instance: Instance, plans: Plans, drawing: Drawing) -> Simulation:
    draws, seed, correlation = drawing.draws, drawing.seed, drawing.correlation
    verdicts = check(instance, plans).plans
    if undriven := next((verdict for verdict in verdicts if verdict.cost is None), None):
        raise InputError(f"plan {shown(undriven.name)} cannot be driven: {undriven.problems[0]}")
    driver = Driver(instance, Draws(draws, seed, correlation))
    risks = tuple(_risk(driver, verdict, draws) for verdict in verdicts)
    if infeasible := [each.name for each in risks if not each.feasible]:
        notify(
            f"the validator rejects the routes of {counted(len(infeasible), 'plan')}, such as "
            f"{shown(infeasible[0])}; such plans are driven as they stand"
        )
    return Simulation(risks, draws, seed, float(correlation))


def _risk(driver: Driver, verdict: Verdict, draws: int) -> PlanRisk:
    routes = [drive.route for drive in verdict.drives]
    outcome = driver.outcome(routes)
    failure = outcome.overload | outcome.lateness | outcome.empty_depot
    by_risk = sorted((route for route in outcome.routes if route.risk), key=lambda r: -r.risk)
    return PlanRisk(
        verdict.name,
        verdict.routes_feasible,
        *_mean_and_error(outcome.overload, draws),
        *_mean_and_error(outcome.lateness, draws),
        *_mean_and_error(outcome.empty_depot, draws),
        *_mean_and_error(failure, draws),
        *_mean_and_error(outcome.shortfall, draws),
        cost=_spread(outcome.cost),
        latency=_spread(outcome.latency),
        riskiest_routes=tuple(by_risk[:_RISKIEST_ROUTES]),
        plan=Plan(routes, verdict.cost, verdict.latency, verdict.name),
    )


def _mean_and_error(values: Values | Flags, draws: int) -> tuple[float, float]:
    return float(np.mean(values)) + 0.0, _deviation(values) / math.sqrt(draws)


def _deviation(values: Values | Flags) -> float:
    """In units of the largest value, whose square might overflow."""
    largest = float(np.max(values)) or 1.0
    return largest * float(np.std(np.divide(values, largest)))


def _spread(values: Values) -> Spread:
    p5, median, p95 = np.percentile(values, [5, 50, 95]).tolist()
    return Spread(float(np.mean(values)), _deviation(values), p5, median, p95)
