"""A completion bound for plans whose periods are linked, from a relaxed dynamic program.

The requests of each period are decided in turn. A request is passed over, goes unserved, or is the
first that some route serves. The relaxation asks only who is served, how many routes the period has
and how much has left all depots together. It ignores where the vehicles stand and which depot gives
what, so it has far fewer states than the plans have.

A plan lies above the Lagrangian bound by at least its excess: the reduced costs of its routes, what
its unserved customers are worth beyond their duals, and the price of the stock that it leaves
unused. The result has only those decisions that some path within the gap takes.
"""

from typing import NamedTuple

import numpy as np

from .. import tolerances, tuning
from ..master.duals import Duals
from ..problem import Array, Problem
from ..routes import Routes
from .period_solutions import Work

PASS, UNSERVED = -1, -2  # in place of a set of customers
_BITS = 63


class Sets(NamedTuple):
    """The pool's routes, grouped by period and customers. Each array but `routes` is [set]."""

    members: Array  # [set, word]: a bit for each request
    period: Array
    first: Array  # the request with the lowest number
    load: Array
    excess: Array  # the least of its routes
    values: Array  # [set, cost or latency]: likewise
    begin: Array  # its routes are those in `routes` from here, in order of their excess
    size: Array
    routes: Array


class Layer(NamedTuple):
    """The arcs of one decision, in order of their tails. `request` is None at a period's end."""

    period: int
    request: int | None
    tail: Array
    head: Array
    taken: Array  # a set, PASS or UNSERVED
    excess: Array  # the least that the arc adds
    onward: Array  # the least that all later arcs add
    onward_values: Array  # [arc, cost or latency]: likewise


class _States(NamedTuple):
    served: Array  # [state, word], of the requests that could otherwise still be served
    routes: Array  # in this period
    drawn: Array
    excess: Array  # the least on the way here


def sets_of(problem: Problem, pool: Routes, excess: Array) -> Sets:
    route, request = pool.visits(problem)
    members = np.zeros((len(pool), problem.customers // _BITS + 1), dtype=np.int64)
    np.bitwise_or.at(members, (route, request // _BITS), 1 << request % _BITS)
    first = np.full(len(pool), problem.customers)
    np.minimum.at(first, route, request)
    order, begin = grouped(np.column_stack([pool.period, members]), excess)
    best, count = order[begin], np.diff(begin, append=len(pool))
    load = pool.loads(problem)[best, -1]
    values = np.minimum.reduceat(pool.values[order], begin)
    return Sets(
        members[best],
        pool.period[best],
        first[best],
        load,
        excess[best],
        values,
        begin,
        count,
        order,
    )


def grouped(keys: Array, *within: Array) -> tuple[Array, Array]:
    """An order in which equal rows of `keys` follow each other, and where each group begins.

    `within` orders each group. If two hashes clash, a group may come in parts, which does no harm.
    """
    factors = np.random.default_rng(0).integers(2**62, size=keys.shape[1]) | 1
    hashes = (keys ^ keys >> 32) @ factors
    order = np.lexsort((*within[::-1], hashes)) if within else np.argsort(hashes)
    differs = np.zeros(max(0, len(order) - 1), dtype=bool)
    for column in keys.T:
        differs |= np.diff(column[order]) != 0
    return order, np.flatnonzero(np.append(True, differs)[: len(order)])


def pairs(counts: Array) -> tuple[Array, Array]:
    """Each index i, beside each number below counts[i]."""
    index = np.repeat(np.arange(len(counts)), counts)
    return index, np.arange(len(index)) - (np.cumsum(counts) - counts)[index]


def batches(counts: Array) -> list[Array]:
    """The indices, in runs whose counts add up to about tuning.PAIRS_AT_ONCE."""
    ends = np.flatnonzero(np.diff(np.cumsum(counts) // tuning.PAIRS_AT_ONCE)) + 1
    return np.split(np.arange(len(counts)), ends)


def layers(problem: Problem, sets: Sets, duals: Duals, gap: float, work: Work) -> list[Layer]:
    """Raises TooMuchWork."""
    relaxation, found, reached = _Relaxation(problem, sets, duals, gap, work), [], []
    states = _States(
        np.zeros((1, sets.members.shape[1]), np.int64), np.zeros(1, np.int64), *np.zeros((2, 1))
    )
    for t, period in enumerate(problem.periods):
        for request in [*np.sort(period.requests).tolist(), None]:
            reached.append(states.excess)
            layer, states = relaxation.decide(states, t, request)
            found.append(layer)
            work.require(sum(len(layer.tail) for layer in found) <= tuning.MOST_RELAXED_ARCS)
    onward, values = np.zeros(len(states.excess)), np.zeros((len(states.excess), 2))
    for k, (t, request, tail, head, taken, excess, *_) in reversed(list(enumerate(found))):
        useful = np.flatnonzero(reached[k][tail] + excess + onward[head] <= gap)
        useful = useful[np.argsort(tail[useful], kind="stable")]
        tail, head, taken, excess = (array[useful] for array in (tail, head, taken, excess))
        layer = found[k] = Layer(t, request, tail, head, taken, excess, onward[head], values[head])
        onward, values = np.full(len(reached[k]), np.inf), np.full((len(reached[k]), 2), np.inf)
        np.minimum.at(onward, tail, excess + layer.onward)
        np.minimum.at(values, tail, least_values(problem, sets, layer) + layer.onward_values)
    return found


def least_values(problem: Problem, sets: Sets, layer: Layer) -> Array:
    """[arc, cost or latency]: the least that each arc adds."""
    values = np.zeros((len(layer.taken), 2))
    values[layer.taken >= 0] = sets.values[layer.taken[layer.taken >= 0]]
    if layer.request is not None:
        values[layer.taken == UNSERVED] = problem.network.requests.unserved[layer.request]
    return values


class _Relaxation:
    def __init__(self, problem: Problem, sets: Sets, duals: Duals, gap: float, work: Work) -> None:
        self._network, self._sets, self._duals = problem.network, sets, duals
        self._gap, self._work = gap, work
        self._supply = problem.network.stock_limit[:, :, -1].sum(axis=1)
        self._load = sets.load * (self._supply[0] < np.inf)

    def decide(self, states: _States, t: int, request: int | None) -> tuple[Layer, _States]:
        tail, taken, added = self._arcs(states, t, request)
        served, routes, drawn, excess = (array[tail] for array in states)
        is_route = taken >= 0
        served[is_route] |= self._sets.members[taken[is_route]]
        drawn[is_route] += self._load[taken[is_route]]
        routes = 0 * routes if request is None else routes + is_route
        if request is not None and t == self._network.requests.last[request]:
            served[:, request // _BITS] &= ~(1 << request % _BITS)
        self._work.add(tuning.WORK_OF_A_RELAXED_ARC * len(tail))
        order, begin = grouped(np.column_stack([served, routes, drawn.view(np.int64)]))
        head = np.empty(len(order), dtype=int)
        head[order] = pairs(np.diff(begin, append=len(order)))[0]
        one, least = order[begin], np.minimum.reduceat((excess + added)[order], begin)
        after = _States(served[one], routes[one], drawn[one], least)
        return Layer(t, request, tail, head, taken, added, added, added), after

    def _arcs(self, states: _States, t: int, request: int | None) -> tuple[Array, Array, Array]:
        """The tail of each, what it takes, and what it adds to the excess."""
        every, requests = np.arange(len(states.excess)), self._network.requests
        if request is None:
            parts = [self._without_a_route(states, every, PASS, self._unused_stock(states, t))]
        else:
            is_served = states.served[:, request // _BITS] >> request % _BITS & 1 == 1
            may_wait = t < requests.last[request]
            parts = [self._without_a_route(states, every[is_served | may_wait], PASS, 0.0)]
            if not may_wait and requests.is_optional[request]:
                worth = requests.unserved[request] @ self._duals.prices
                added = worth - self._duals.customers[request]
                parts.append(self._without_a_route(states, every[~is_served], UNSERVED, added))
            parts += self._with_a_route(states, every[~is_served], t, request)
        tail, taken, added = map(np.concatenate, zip(*parts, strict=True))
        return tail, taken, added

    def _unused_stock(self, states: _States, t: int) -> Array | float:
        if self._supply[t] == np.inf:
            return 0.0
        unused = self._supply[t] - states.drawn * tolerances.AMPLE
        return self._duals.stock[t, :, -1].min() * np.maximum(0.0, unused)

    def _without_a_route(
        self, states: _States, tail: Array, taken: int, added: Array | float
    ) -> tuple[Array, Array, Array]:
        added = np.broadcast_to(added, len(tail))
        is_within = states.excess[tail] + added <= self._gap
        return tail[is_within], np.full(is_within.sum(), taken), added[is_within]

    def _with_a_route(
        self, states: _States, tails: Array, t: int, request: int
    ) -> list[tuple[Array, Array, Array]]:
        sets, parts = self._sets, []
        own = np.flatnonzero((sets.first == request) & (sets.period == t))
        own = own[np.argsort(sets.excess[own])]
        tails = tails[states.routes[tails] < self._network.periods[t].may_serve.any(axis=1).sum()]
        counts = np.searchsorted(sets.excess[own], self._gap - states.excess[tails], "right")
        for batch in batches(counts):
            self._work.add(tuning.WORK_OF_A_RELAXED_PAIR * int(counts[batch].sum()))
            index, rank = pairs(counts[batch])
            tail, taken = tails[batch][index], own[rank]
            fits = ~(states.served[tail] & sets.members[taken]).any(axis=1)
            fits &= states.drawn[tail] + self._load[taken] <= self._supply[t] * tolerances.AMPLE
            parts.append((tail[fits], taken[fits], sets.excess[taken[fits]]))
            self._work.require(sum(len(part[0]) for part in parts) <= tuning.MOST_RELAXED_ARCS)
        return parts
