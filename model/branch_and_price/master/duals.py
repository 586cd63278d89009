"""The duals of the master's rows, and the lower bound that any such numbers give.

Take a dual for each customer and each depot, and one of at least zero for each cut and each stock.
A plan's value is then at least the sum of the customers' duals, less what the cuts and the stocks
allow, plus the reduced costs of its routes. No route has a reduced cost below the least one, so
each vehicle adds at least the length of a shortest path through the periods. This is the Lagrangian
bound. It holds whether or not the master has been solved to the end.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .. import tolerances
from ..depots import DepotChoice
from ..problem import Array, Problem
from .rows import Inequalities


@dataclass(frozen=True, eq=False)
class Duals:
    """A route pays `depots[t, class, start]` and earns `depots[t + 1, class, end]`."""

    prices: Array  # of cost and of latency; the dual of a limit is part of them
    customers: Array
    depots: Array
    stock: Array  # [period, depot, measure]: paid by each load that has left by then
    rows: Inequalities
    on_rows: Array
    choice: DepotChoice
    limit_term: float = 0.0  # the dual of the limit, times the limit

    @cached_property
    def on_links(self) -> Array:
        """[period, depot, node]: paid by a route from the depot, and earned by the open depot."""
        problem, links = self.rows.problem, self.rows.links
        penalties = np.zeros((len(problem.periods), problem.depots, problem.width))
        np.add.at(penalties, (links.period, links.depot, links.customer), self.on_rows[links.row])
        return penalties


def lagrangian_bound(problem: Problem, duals: Duals, least: Array) -> float:
    """`least` holds, for each pricing problem, a value that no reduced cost in it is below."""
    periods, classes = len(problem.periods), len(problem.classes)
    reduced = np.full((periods, classes, problem.depots), np.inf)  # by the depot where it starts
    for pricing, value in zip(problem.pricing_problems, least, strict=True):
        depots = slice(None) if pricing.depot is None else pricing.depot
        reduced[pricing.period, pricing.vehicle_class, depots] = min(0.0, value)

    ahead = np.zeros((classes, problem.depots))  # the least that a vehicle here adds from now on
    for t in reversed(range(periods)):
        arriving = duals.depots[t + 1] + ahead
        if not problem.network.closed_routes:
            arriving = arriving.min(axis=1, keepdims=True)
        idling = ahead if problem.network.idle_stays else ahead.min(axis=1, keepdims=True)
        ahead = np.minimum(idling, reduced[t] - duals.depots[t] + arriving)

    total = duals.customers.sum() - duals.limit_term - _worth_of_stock(problem, duals)
    total -= duals.on_rows @ (duals.rows.sign * duals.rows.bound)
    if problem.network.chooses_depots:
        opening = duals.prices[0] * problem.network.opening_cost
        total += duals.choice.least_added(opening - duals.on_links.sum(axis=(0, 2)))
    for vehicles, values in zip(problem.classes, ahead, strict=True):
        total += vehicles.homed @ values + vehicles.free * values.min()
    operations = sum(period.nodes + problem.network.vehicles for period in problem.periods)
    size = size_of_terms(problem, duals) + abs(total)
    return float(total - tolerances.BOUND_ROUNDING * (operations + len(duals.rows)) * size)


def size_of_terms(problem: Problem, duals: Duals) -> float:
    """Large duals cancel each other in the bound, and rounding errors grow with their size."""
    size = np.abs(duals.customers).sum() + duals.on_rows @ duals.rows.most_counted
    depots = 3 * duals.depots.max(axis=(1, 2)).sum() * problem.network.vehicles
    size += duals.prices[0] * problem.network.opening_cost[duals.choice.opened].sum()
    return float(size + depots + duals.limit_term + _worth_of_stock(problem, duals))


def _worth_of_stock(problem: Problem, duals: Duals) -> float:
    is_priced = duals.stock > 0
    return float(duals.stock[is_priced] @ problem.stock[is_priced])
