"""The pricing problem: finding the routes of least reduced cost."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ....common.caching import is_compiling
from ....common.helpers import together
from ....common.watch import Watch
from .. import tolerances, tuning
from ..problem import Array
from ..routes import NODE
from . import arc_fixing, extension, joining
from .completion import with_completion_bounds
from .envelopes import with_envelope
from .extension import Growth, Scratch
from .graphs import with_half, with_tails
from .labels import BYTES_PER_LABEL, LABEL, Graph, Labels

_ALL = 2**30


class Effort(NamedTuple):
    breadth: int  # predecessors tried for each customer
    widest: int  # labels kept for each customer and level


QUICK, CAREFUL, THOROUGH = (Effort(*effort) for effort in tuning.HEURISTIC_PRICING)
EXACT = Effort(_ALL, _ALL)


class Middle(NamedTuple):
    """Where the two directions meet: after a level, or else at a time."""

    level: int
    clocks: Array | None = None  # [node]: the delay at which it is that time there


class TooManyLabels(Exception):
    """The labels do not fit in the memory that was set aside for them."""


@dataclass(frozen=True, eq=False)
class Priced:
    """Routes of negative reduced cost, cheapest first. After an exact search, none is cheaper."""

    stops: Array
    least: float  # never above zero
    labels: int
    lopsided: float  # the backward labels of the last levels, for each forward one


class Labeller:
    """Holds the memory for the labels, so each search needs its own.

    `spare_cores` says how many other threads may help with the labels just now.
    """

    def __init__(
        self, nodes: int, gigabytes: float, watch: Watch, spare_cores: Callable[[], int] = lambda: 0
    ) -> None:
        self.watch, self.spare_cores = watch, spare_cores
        self._most_places = int(gigabytes * 1e9 / (2 * nodes * BYTES_PER_LABEL))
        self._tables = [Labels.of_size(nodes, tuning.FIRST_LABEL_PLACES) for _ in range(2)]

    def price(
        self,
        forward: Graph,
        backward: Graph,
        middle: Middle,
        effort: Effort,
        usage: Array | None = None,
    ) -> Priced:
        """The forward labels go up to the `middle`, and the backward ones cover the rest."""
        if middle.level or middle.clocks is not None or backward is forward:
            _, _, ahead, behind = self._halves(forward, backward, middle, effort, 0.0, usage)
        else:  # the forward labels are first stops, which need no preparation
            ahead = self._grow(0, forward, None, 0, QUICK)
            behind = self._backward(backward, effort, 0.0, usage)
        joints = np.zeros((len(forward.steps), tuning.ROUTES_PER_CUSTOMER), joining.JOINT)
        joining.join(forward, ahead, behind, joints, self.watch.flag)
        self.watch.check()
        nodes, ranks = np.nonzero(joints["cost"] < tolerances.NEGATIVE)
        # One route turns up at several of its customers, and on symmetric arcs reversed too.
        _, distinct = np.unique(joints["cost"][nodes, ranks].round(9), return_index=True)
        nodes, ranks = nodes[distinct], ranks[distinct]
        longest = forward.most_steps // forward.steps[forward.depots :].min() + 2
        stops = np.full((len(nodes), longest), -1, dtype=NODE)
        joining.trace(ahead.table, behind.table, nodes, joints[nodes, ranks], stops)
        labels = int(ahead.upto.max(axis=0).sum() + behind.upto.max(axis=0).sum())
        lopsided = (_latest(behind, backward) + 1) / (_latest(ahead, forward) + 1)
        if middle.clocks is not None:
            lopsided = (behind.upto[-1].sum() + 1) / (ahead.upto[-1].sum() + 1)
        return Priced(stops, float(joints["cost"].min()), labels, lopsided)

    def complete(
        self, forward: Graph, backward: Graph, middle: Middle, below: float
    ) -> tuple[Labels, Labels]:
        """The labels of all levels that are part of a route with a reduced cost under `below`."""
        forward, backward, ahead, behind = self._halves(forward, backward, middle, EXACT, below)
        last = forward.most_steps
        if behind is ahead:
            # Labels past the middle need partners before it only, and those are complete.
            ahead = self._grow(0, with_half(forward, -np.inf), ahead, last, EXACT, None, below)
            return ahead, ahead
        # With a middle in time, early and late labels share their levels, so all are grown afresh.
        by_time = middle.clocks is not None
        forward = forward if by_time else with_half(forward, -np.inf)
        backward = with_half(backward, -np.inf)
        partners = with_envelope(backward, behind)
        ahead = self._grow(0, forward, None if by_time else ahead, last, EXACT, partners, below)
        ahead = with_envelope(forward, ahead)
        behind = self._grow(1, backward, None if by_time else behind, last, EXACT, ahead, below)
        return ahead, with_envelope(backward, behind)

    def partners(self, backward: Graph, below: float) -> Labels:
        """The backward labels that may be part of a route with a reduced cost under `below`."""
        return with_envelope(backward, self._backward(backward, EXACT, below))

    def unfixed_arcs(
        self, forward: Graph, backward: Graph, ahead: Labels, behind: Labels, below: float
    ) -> Array:
        """[from, to]: whether a route with a reduced cost under `below` may take the arc."""
        flag, depots, pair = self.watch.flag, forward.depots, np.empty(1, LABEL)
        into = np.zeros(forward.arc_cost.shape, dtype=bool)
        arc_fixing.mark_unfixed_arcs(forward, ahead, behind, below, into, pair, flag)
        out_of = into.copy() if backward is forward else np.zeros_like(into)
        if backward is not forward:
            out_of[:, depots:] = True  # only the arcs into depots are still undecided
            arc_fixing.mark_unfixed_arcs(backward, behind, ahead, below, out_of, pair, flag)
        self.watch.check()
        useful = np.ascontiguousarray(into.T)
        useful[depots:, :depots] = out_of[depots:, :depots]
        return useful | useful.T if backward is forward else useful

    def _backward(
        self, graph: Graph, effort: Effort, below: float, usage: Array | None = None
    ) -> Labels:
        """Those of all levels."""
        graph = _prepared(graph, effort, below, usage)
        return self._grow(1, graph, None, graph.most_steps - 1, effort)

    def _halves(
        self,
        forward: Graph,
        backward: Graph,
        middle: Middle,
        effort: Effort,
        below: float,
        usage: Array | None = None,
    ) -> tuple[Graph, Graph, Labels, Labels]:
        symmetric, last = backward is forward, forward.most_steps
        forward_levels, backward_levels = middle.level, max(0, last - middle.level - 1)
        if middle.clocks is not None:
            forward, backward = (
                with_half(forward, middle.clocks),
                with_half(backward, -middle.clocks),
            )
            forward_levels = backward_levels = last
        usage = usage + usage.T if symmetric and usage is not None else usage
        forward = _prepared(forward, effort, below, usage)
        ahead = self._grow(0, forward, None, last // 2 if symmetric else forward_levels, effort)
        if symmetric:
            return forward, forward, ahead, ahead
        backward = _prepared(backward, effort, below, usage)
        return forward, backward, ahead, self._grow(1, backward, None, backward_levels, effort)

    def _grow(
        self,
        side: int,
        graph: Graph,
        labels: Labels | None,
        last_level: int,
        effort: Effort,
        opposite: Labels | None = None,
        below: float = math.inf,
    ) -> Labels:
        if labels is None:
            labels = self._tables[side].started(graph)
        while True:
            claimed, finished = np.zeros((2, last_level + 1), dtype=np.int64)
            job = Growth(
                last_level,
                effort.widest,
                below,
                claimed,
                finished,
                np.zeros(1, bool),
                self.watch.flag,
            )
            is_worth_sharing = effort != QUICK and len(graph.steps) >= tuning.NODES_FOR_HELPERS
            helpers = self.spare_cores() if is_worth_sharing and is_compiling() else 0
            together(partial(_work_on, graph, labels, opposite or labels, job), helpers)
            self.watch.check()
            labels.reached[0] += (job.finished == len(graph.steps) - graph.depots).sum()
            if not job.is_full[0]:
                return labels
            places = min(2 * labels.table.shape[1] + 1, self._most_places)
            if places <= labels.table.shape[1]:
                raise TooManyLabels
            labels = self._tables[side] = labels.enlarged(places)


def _prepared(graph: Graph, effort: Effort, below: float, usage: Array | None = None) -> Graph:
    graph = with_tails(graph, effort.breadth, usage)
    if effort == QUICK:
        return graph
    return with_completion_bounds(graph, below + tolerances.COMPLETION_BOUND)


def _work_on(graph: Graph, labels: Labels, opposite: Labels, job: Growth) -> None:
    places = labels.table.shape[1]
    scratch = Scratch(np.empty(2, LABEL), np.empty(places, LABEL), np.empty(places, np.int32))
    while extension.grow(graph, labels, opposite, job, scratch) == extension.WAITING:
        time.sleep(tuning.HELPER_PAUSE)


def _latest(labels: Labels, graph: Graph) -> int:
    """How many labels the last tenth of the levels have added."""
    nodes, last = np.arange(len(graph.steps)), graph.most_steps
    upper = labels.reached[0] + graph.steps
    lower = upper - last // 10 - 1
    counts = labels.upto[np.clip([lower, upper], 0, last), nodes]
    return int(np.maximum(0, counts[1] - counts[0]).sum())
