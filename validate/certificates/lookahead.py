"""For linked periods: the least that a partial plan must still spend, by a relaxation.

Period by period, each request in turn is passed over, goes unserved, or is the first of some set
of customers that a listed route serves. The relaxation keeps only who is served, how many routes
the period has and what has left all depots together. Every plan is a path through its states, and
spends at least what the arcs of that path spend. So arcs on no path within the gap can go.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...common.errors import TooHard
from ...common.watch import Watch
from .argument import PricedPeriod
from .bits import WORD, as_words
from .pool import ListedRoutes
from .ticks import NEVER, ONE, Array, product

PASSED, UNSERVED = -1, -2  # what an arc takes, if it takes no set
_AT_ONCE = 500_000  # pairs of a state and a set
_BYTES_PER_ARC = 40


class CustomerSets(NamedTuple):
    """One period's listed routes by their customers. Those of one set follow each other."""

    routes: ListedRoutes
    route_load: Array  # [route, measure]; 0 from a depot that never runs out
    first_route: Array  # [set], like all that follow
    size: Array
    members: Array  # a bit for each request, in words
    lowest: Array  # the request with the lowest number
    excess: Array  # the least of its routes
    values: Array  # [set, cost or latency]: likewise
    load: Array  # in the last measure

    @classmethod
    def of(cls, period: PricedPeriod, pool: ListedRoutes) -> "CustomerSets":
        data, whole = period.data, period.line.data
        serves = np.zeros((len(whole.is_due), len(pool.excess)), dtype=bool)
        serves[data.request] = pool.successor[data.depots :] >= 0
        members, load = as_words(serves), serves[data.request].T @ data.load[data.depots :]
        order, starts = runs_of_equal_rows(members, pool.excess)
        one, routes = order[starts], ListedRoutes(*(array[..., order] for array in pool))
        can_run_out = whole.supply[:, :, -1].min(axis=0)[routes.start, None] < NEVER
        lowest = serves.argmax(axis=0)[one] if len(serves) else one
        size = np.diff(starts, append=len(order))
        return cls(
            routes,
            load[order] * can_run_out,
            starts,
            size,
            members[one],
            lowest,
            pool.excess[one],
            np.minimum.reduceat(routes.values.T, starts),
            load[one, -1],
        )


class Arcs(NamedTuple):
    """Those of one request, or with `request` None of the end of the period."""

    period: int
    request: int | None
    source: Array  # a state before the decision; these are in ascending order
    target: Array
    taken: Array
    spent: Array  # at least
    ahead: Array  # the least that the later arcs spend
    rest: Array  # [arc, cost or latency]: the least that it and the later arcs add to a plan


class _State(NamedTuple):
    served: Array  # [state, word]: the requests that could otherwise still be served
    routes: Array
    drawn: Array
    spent: Array  # the least on any path here


def runs_of_equal_rows(rows: Array, *ties: Array) -> tuple[Array, Array]:
    """An order of the rows, and where each run of equal ones starts in it.

    Equal rows have one hash. Should unequal ones share it, there are only more runs.
    """
    hashes = (rows ^ rows >> 31) @ np.random.default_rng(0).integers(2**62, size=rows.shape[1])
    order = np.lexsort((*reversed(ties), hashes)) if ties else hashes.argsort()
    is_start = np.arange(len(order)) == 0
    for column in rows.T:
        in_order = column[order]
        is_start[1:] |= in_order[1:] != in_order[:-1]
    return order, np.flatnonzero(is_start)


def expanded(counts: Array) -> tuple[Array, Array]:
    """Each place i, as often as counts[i] says, and beside it the numbers from 0 on."""
    place = np.repeat(np.arange(len(counts)), counts)
    return place, np.arange(len(place)) - np.repeat(np.cumsum(counts) - counts, counts)


def in_batches(counts: Array) -> list[Array]:
    batch = np.cumsum(counts) // _AT_ONCE
    return np.split(np.arange(len(counts)), 1 + np.flatnonzero(batch[1:] != batch[:-1]))


def arcs_within(
    gap: int, periods: list[PricedPeriod], sets: list[CustomerSets], memory: float, watch: Watch
) -> list[Arcs]:
    """What is spent never passes the gap, which is at most NEVER, so no sum here overflows."""
    words = len(periods[0].line.data.is_due) // WORD + 1
    state = _State(np.zeros((1, words), dtype=np.int64), *np.zeros((3, 1), dtype=np.int64))
    layers, spent_before = list[Arcs](), []
    for period, own in zip(periods, sets, strict=True):
        for request in [*sorted(period.data.request.tolist()), None]:
            places = memory / _BYTES_PER_ARC - sum(len(arcs.source) for arcs in layers)
            choices = _Choices(period, own, gap, state, watch)
            spent_before.append(state.spent)
            arcs, state = choices.follow(request, places)
            layers.append(arcs)
    ahead, rest = (np.zeros((len(state.spent), *shape), dtype=np.int64) for shape in ((), (2,)))
    unserved = periods[0].line.data.unserved
    for k in reversed(range(len(layers))):
        watch.check()
        t, request, source, target, taken, spent, *_ = layers[k]
        kept = np.flatnonzero(ahead[target] <= gap - spent_before[k][source] - spent)
        kept = kept[source[kept].argsort()]
        source, target, taken, spent = (array[kept] for array in (source, target, taken, spent))
        added = rest[target]
        added[taken >= 0] += sets[t].values[taken[taken >= 0]]
        added[taken == UNSERVED] += 0 if request is None else unserved[request]
        layers[k] = Arcs(t, request, source, target, taken, spent, ahead[target], added)
        ahead, rest = (
            np.full(len(spent_before[k]), gap + 1),
            np.full((len(spent_before[k]), 2), NEVER),
        )
        np.minimum.at(ahead, source, spent + layers[k].ahead)
        np.minimum.at(rest, source, added)
    return layers


class _Choices:
    """What can follow each of some states."""

    def __init__(
        self, period: PricedPeriod, sets: CustomerSets, gap: int, state: _State, watch: Watch
    ) -> None:
        self._period, self._sets, self._state, self._watch = period, sets, state, watch
        self._whole, self._spare = period.line.data, gap - state.spent
        # All loads together stay below ONE, so a larger stock is no limit.
        self._supply = min(NEVER, sum(self._whole.supply[period.number, :, -1].tolist()))
        self._counts_loads = sum(self._whole.supply[0, :, -1].tolist()) < ONE

    def follow(self, request: int | None, places: float) -> tuple[Arcs, _State]:
        parts = []
        for part in self._of_the_end() if request is None else self._of_a_request(request):
            parts.append(part)
            if (places := places - len(part[0])) < 0:
                raise TooHard
        source, taken, spent = map(np.concatenate, zip(*parts, strict=True))
        served, routes, drawn, before = (array[source] for array in self._state)
        is_set = taken >= 0
        served[is_set] |= self._sets.members[taken[is_set]]
        drawn[is_set] += self._sets.load[taken[is_set]] * self._counts_loads
        routes = (routes + is_set) * (request is not None)
        if request is not None and self._whole.last[request] == self._period.number:
            served[:, request // WORD] &= ~(1 << request % WORD)
        order, starts = runs_of_equal_rows(np.column_stack([served, routes, drawn]))
        target, one = np.empty_like(order), order[starts]
        target[order] = expanded(np.diff(starts, append=len(order)))[0]
        least = np.minimum.reduceat((before + spent)[order], starts)
        arcs = Arcs(self._period.number, request, source, target, taken, spent, spent, spent)
        return arcs, _State(served[one], routes[one], drawn[one], least)

    def _of_the_end(self) -> Iterator[tuple[Array, Array, Array]]:
        """Stock that is left over spends its price, which is at least the lowest of any depot."""
        spent = np.zeros(len(self._spare), dtype=np.int64)
        if self._counts_loads and self._supply < NEVER:
            spent = product(self._supply - self._state.drawn, self._period.stock_price[:, -1].min())
        yield self._plain(np.ones(len(spent), dtype=bool), PASSED, spent)

    def _of_a_request(self, request: int) -> Iterator[tuple[Array, Array, Array]]:
        whole, line, sets, state = self._whole, self._period.line, self._sets, self._state
        is_open = state.served[:, request // WORD] & 1 << request % WORD == 0
        is_last_chance = whole.last[request] == self._period.number
        yield self._plain(~is_open | (not is_last_chance), PASSED, 0)
        if is_last_chance and whole.is_optional[request]:
            yield self._plain(is_open, UNSERVED, line.unserved[request] - line.prizes[request])
        own = np.flatnonzero(sets.lowest == request)
        own = own[sets.excess[own].argsort()]
        counts = np.searchsorted(sets.excess[own], self._spare, "right")
        counts *= is_open & (state.routes < line.fleet.size)
        for batch in in_batches(counts):
            self._watch.check()
            place, rank = expanded(counts[batch])
            source, taken = batch[place], own[rank]
            is_possible = ~(state.served[source] & sets.members[taken]).any(axis=1)
            is_possible &= state.drawn[source] + sets.load[taken] <= self._supply
            yield source[is_possible], taken[is_possible], sets.excess[taken[is_possible]]

    def _plain(self, is_open: Array, taken: int, spent: Array | int) -> tuple[Array, Array, Array]:
        source = np.flatnonzero(is_open & (spent <= self._spare))
        return source, np.full(len(source), taken), np.broadcast_to(spent, len(is_open))[source]
