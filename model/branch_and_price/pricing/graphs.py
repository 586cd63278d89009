"""Turning duals into the reduced costs of arcs, for the labelling."""

import numpy as np

from .. import tuning
from ..master.duals import Duals
from ..master.rows import as_words
from ..problem import WORDS, Array, PeriodGraph, PricingProblem, Problem
from .clock import Clock
from .labels import Graph
from .ng_sets import NgSets

_FAR_AHEAD = 1e9


def graphs(
    problem: Problem, pricing: PricingProblem, is_open: Array, memory: NgSets, duals: Duals
) -> tuple[Graph, Graph]:
    """The forward and the backward graph. They are one object if the direction cannot matter."""
    period, depots = problem.periods[pricing.period], problem.depots
    per_cost, per_latency = duals.prices
    rows = duals.rows.arc_rows
    on_rows = (duals.on_rows * duals.rows.sign)[rows.row]
    active = (rows.period == pricing.period) & (on_rows != 0)
    active &= (rows.vehicle_class < 0) | (rows.vehicle_class == pricing.vehicle_class)
    tails, heads = rows.tails[active, : period.nodes], rows.heads[active, : period.nodes]
    arc_cost = per_cost * problem.arc_costs(pricing.period, pricing.vehicle_class)
    arc_cost += (tails.T * on_rows[active]) @ heads.astype(float)
    arc_cost[~is_open] = np.inf
    # Any share of what a route pays at both depots may go to either end. Halves keep symmetry.
    leaving = duals.depots[pricing.period, pricing.vehicle_class]
    arriving = -duals.depots[pricing.period + 1, pricing.vehicle_class]
    depot = pricing.depot or 0
    half = (leaving[depot] + arriving[depot]) / 2
    arc_cost[:depots] += (leaving - leaving[depot] + half)[:, None]
    arc_cost[:, :depots] += arriving - arriving[depot] + half

    subsets = duals.rows.subset_rows[pricing.period]
    cut_dual = duals.on_rows[subsets.row]
    weight = per_latency * period.weight
    dual = -weight * (period.soonest + period.waited)
    stock_price = duals.stock[pricing.period :, depot].sum(axis=0)
    dual[depots:] += duals.customers[period.requests]
    dual[depots:] -= problem.request_load[period.requests] @ stock_price
    if problem.network.chooses_depots:
        dual -= duals.on_links[pricing.period, depot, : period.nodes]
    capacity, load = problem.classes[pricing.vehicle_class].capacity, period.load
    if (load.sum(axis=0) <= capacity).all():
        load = np.zeros_like(load)  # everything fits, and labels compare better without loads
    forward_clock, backward_clock = _clocks(
        period, problem.classes[pricing.vehicle_class].max_duration, per_latency
    )
    backward = Graph(
        forward=False,
        depots=depots,
        arc_cost=arc_cost,
        clock=backward_clock,
        tails=np.zeros((0, 0), dtype=np.int32),
        dual=dual,
        joint_dual=dual,
        weight=weight,
        load=load,
        capacity=capacity,
        steps=period.steps,
        most_steps=pricing.most_steps,
        weight_per_step=float((weight[depots:] / period.steps[depots:]).max()),
        neighbours=memory.neighbours,
        bit=memory.bit,
        members=subsets.members & as_words(cut_dual[:, None] > 0, WORDS),
        remembered=subsets.remembered,
        cut_dual=cut_dual,
    )
    if not forward_clock.runs and np.array_equal(arc_cost, arc_cost.T):
        return backward, backward
    forward = backward._replace(
        forward=True, arc_cost=np.ascontiguousarray(arc_cost.T), clock=forward_clock
    )
    return forward, backward


def _clocks(period: PeriodGraph, max_duration: float, per_latency: float) -> tuple[Clock, Clock]:
    """The forward and the backward one."""
    is_limited, no_half = period.is_scheduled, np.full(period.nodes, np.inf)
    low, high = period.least_delay, period.most_delay.copy()
    high[: period.depots] = max_duration
    runs = is_limited or bool(per_latency)
    forward = Clock(runs, is_limited, period.delay_to, low, high, no_half)
    return forward, Clock(is_limited, is_limited, period.delay, -high, -low, no_half)


def with_waiting_as_a_bound(forward: Graph, backward: Graph) -> tuple[Graph, Graph]:
    """Backward labels cannot see waiting, so they only bound the latency from below.

    That bound is better if a customer whose window opens late counts as served just then.
    """
    opens = forward.clock.low
    dual = backward.dual - backward.weight * opens
    backward = backward._replace(dual=dual, joint_dual=dual, weight=backward.weight * (opens == 0))
    return forward._replace(joint_dual=dual), backward


def with_half(graph: Graph, half: Array | float) -> Graph:
    """`half` has a clock for each node, or one for all."""
    return graph._replace(clock=graph.clock._replace(half=np.full(len(graph.steps), half)))


def with_tails(graph: Graph, breadth: int, usage: Array | None = None) -> Graph:
    """The graph with each customer's `breadth` most promising predecessors listed.

    Most are those that the good routes of late have come from, by their `usage[from, to]`.
    """
    usual_weight = graph.weight.sum() / graph.steps.sum() * graph.most_steps / 2
    # A heavy customer's dual is mostly pay for its share of the way to the depot and back.
    to_depot = graph.arc_cost[:, : graph.depots].min(axis=1)
    fare = 2 * np.where(to_depot < np.inf, to_depot, 0.0) * graph.steps / graph.most_steps
    promise = (graph.arc_cost + usual_weight * graph.clock.delay + (fare - graph.dual))[
        :, graph.depots :
    ]
    if breadth < promise.shape[1] and usage is not None:
        used = (usage.T if graph.forward else usage)[:, graph.depots :]
        count = int(tuning.SHARE_OF_ARCS_BY_USAGE * breadth)
        least = np.partition(used, -count - 1, axis=1)[:, -count - 1, None]
        promise = np.where((used > least) & (promise < np.inf), promise - _FAR_AHEAD, promise)
    if breadth < promise.shape[1]:
        order = np.argpartition(promise, breadth, axis=1)[:, :breadth]
        ranks = np.argsort(np.take_along_axis(promise, order, axis=1), axis=1)
        order = np.take_along_axis(order, ranks, axis=1)
    else:
        order = np.argsort(promise, axis=1)
    usable = np.take_along_axis(promise, order, axis=1) < np.inf
    return graph._replace(tails=np.where(usable, order + graph.depots, -1).astype(np.int32))
