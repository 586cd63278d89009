"""The `tight` method: the paper's model plus blocks that strengthen it and change no answer."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...common.budget import Budget
from ...instances.crisp.network import Network
from .. import paper
from ..estimates import most_carried
from ..paper import Model, Row
from ..shortage import served
from .arcs import Paper
from .engines import Highs
from .separation import violated_sets

BLOCKS = ("flow", "symmetry", "cuts")
_CUT_ROUNDS = 30


class Tight(Paper):
    name = "tight"

    def __init__(self, network: Network, blocks: Collection[str] = BLOCKS) -> None:
        super().__init__(network)
        self.blocks = blocks
        self.model.c11_rounded_capacity = pyo.ConstraintList()
        self._separated: set[str] = set()
        if "flow" in blocks:
            add_flow(self.model, self.by_trip)
        if "symmetry" in blocks:
            add_symmetry_breaking(self.model, network)

    def prepare(self, objective: str, uses_latency: bool, budget: Budget) -> None:
        self.set_schedule(uses_latency and "flow" not in self.blocks)
        if "cuts" in self.blocks and objective not in self._separated:
            self._separated.add(objective)
            self._cut_relaxation(budget)

    def _cut_relaxation(self, budget: Budget) -> None:
        m, engine = self.model, Highs({"solve_relaxation": True})
        for _ in range(_CUT_ROUNDS):
            if not engine.solve(m, budget).optimal:
                return
            before = len(m.c11_rounded_capacity)
            for t, period in enumerate(self.network.periods, 1):
                if not self.network.requests.is_due[period.request].all():
                    continue  # these cuts count on every customer being visited
                for members, vehicles in violated_sets(
                    self.by_trip, period, _traffic(m, t), budget
                ):
                    inside = sum(
                        m.x[i, j, k, t] for i in members for j in members if i != j for k in m.K
                    )
                    m.c11_rounded_capacity.add(inside <= len(members) - vehicles)
            if len(m.c11_rounded_capacity) == before:
                return


def _traffic(m: Model, t: int) -> np.ndarray:
    """The relaxed arc values summed over vehicles. Row 0 stands for all depots."""
    traffic = np.zeros((len(m.N[t]) + 1,) * 2)
    for k in m.K:
        for i, j in m.pairs[t]:
            traffic[i, j] += m.x[i, j, k, t].value
        for d, i in m.legs[t]:
            traffic[0, i] += m.y[d, i, k, t].value
    return traffic


def add_flow(m: Model, network: Network) -> None:
    """Latency = Σ over roads of travel time × the weight still to be served. It needs no big M."""
    roads = [(i, j, t) for t in m.T for i, j in m.pairs[t]]
    legs = [(d, i, t) for t in m.T for d, i in m.legs[t]]
    most = {
        (k, t): most_carried(
            network.periods[t - 1], network.periods[t - 1].weight, network.load_limit[k - 1]
        )
        for k, t in m.KT
    }
    m.waiting = pyo.Var(roads, domain=pyo.NonNegativeReals)
    m.waiting_out = pyo.Var(legs, domain=pyo.NonNegativeReals)

    @m.Constraint(m.IT)
    def flow_balance(m: Model, i: int, t: int) -> Row:
        arriving = sum(m.waiting_out[d, i, t] for d in m.D)
        arriving += sum(m.waiting[j, i, t] for j in m.others[i, t])
        leaving = sum(m.waiting[i, j, t] for j in m.others[i, t])
        return arriving - leaving == m.weight[i, t] * served(m, i, t)

    @m.Constraint(roads)
    def flow_at_most(m: Model, i: int, j: int, t: int) -> Row:
        left = {k: max(0.0, most[k, t] - m.weight[i, t]) for k in m.K}
        return m.waiting[i, j, t] <= sum(left[k] * m.x[i, j, k, t] for k in m.K)

    @m.Constraint(roads)
    def flow_at_least(m: Model, i: int, j: int, t: int) -> Row:
        return m.waiting[i, j, t] >= m.weight[j, t] * sum(m.x[i, j, k, t] for k in m.K)

    @m.Constraint(legs)
    def flow_out_at_most(m: Model, d: int, i: int, t: int) -> Row:
        return m.waiting_out[d, i, t] <= sum(most[k, t] * m.y[d, i, k, t] for k in m.K)

    @m.Constraint(legs)
    def flow_out_at_least(m: Model, d: int, i: int, t: int) -> Row:
        return m.waiting_out[d, i, t] >= m.weight[i, t] * sum(m.y[d, i, k, t] for k in m.K)

    latency = dict.fromkeys(m.T, 0.0)
    for road in roads:
        latency[road[-1]] += m.w[road] * m.waiting[road]
    for leg in legs:
        latency[leg[-1]] += m.w_out[leg] * m.waiting_out[leg]
    # Where vehicles can wait for a window or drive again, the flow is only a bound on the latency.
    m.flow_bound = pyo.ConstraintList()
    for t, period in enumerate(network.periods, 1):
        if period.has_waiting or (period.size and network.most_trips.max() > 1):
            by_arrivals = sum(m.weight[i, t] * m.time[i, t] for i in m.N[t])
            m.flow_bound.add(by_arrivals >= latency[t])
            latency[t] = by_arrivals
    m.f2_latency.set_value(sum(latency.values()) + getattr(m, "periods_waited", 0))


def add_symmetry_breaking(m: Model, network: Network) -> None:
    """Of two interchangeable vehicles, the earlier serves the lower-numbered customer.

    This holds in the first busy period only: afterwards their positions tell them apart.
    """
    t = next(t for t in m.T if m.N[t])
    latest: dict[tuple[Any, ...], int] = {}
    twins = []
    for k in range(1, network.vehicles + 1):
        kind = (*network.profiles[k - 1], network.starts[k - 1])
        if kind in latest:
            twins.append((latest[kind], k))
        latest[kind] = k

    @m.Constraint(twins, m.N[t])
    def symmetry(m: Model, earlier: int, later: int, i: int) -> Row:
        served_before = sum(paper.enters(m, j, earlier, t) for j in range(1, i))
        return paper.enters(m, i, later, t) <= served_before
