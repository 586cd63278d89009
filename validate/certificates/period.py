"""One period of a certificate, checked for sense and laid out as arrays."""

from collections.abc import Iterable

import numpy as np

from ...common.errors import InputError, shown, unknown
from ...common.scalars import number, whole_number
from ...instances.results.lines import Cut, Line, PeriodCertificate
from ..constraints.ledger import RANKING, Ledger

Array = np.ndarray
WORD = 63  # bits of a mask in one integer
MOST_STEPS = 1_000_000


class PricedPeriod:
    """The roads of a period at the line's prices, less the prizes and plus the cuts' penalties.

    A route's reduced cost is the sum of `road` along it, plus, for each road, its `delay` times
    the `weight` of all customers from there on, plus the penalties of its subset rows.
    """

    def __init__(
        self, ledger: Ledger, line: Line, given: PeriodCertificate, load: Array, rooms: Array
    ) -> None:
        self._ledger, self.load = ledger, load
        self.depots, self.nodes = len(ledger.depot_row), len(load)
        cost, time = self._ranked_roads()
        closed = np.isinf(cost)

        # Every customer waits at least for the quickest way to it. Only the rest is a delay.
        soonest = _soonest(time, self.depots)
        closed[np.isinf(soonest)] = closed[:, np.isinf(soonest)] = True
        cost[closed] = time[closed] = soonest[np.isinf(soonest)] = 0
        self.delay = soonest[:, None] + time - soonest
        self.weight = line.latency * (ledger.weight @ RANKING)

        prize = np.zeros(self.nodes)
        prize[self.rows(given.prizes)] = [
            number(p, "prizes", signed=True) for p in given.prizes.values()
        ]
        self.road = line.cost * cost + self.weight * soonest - prize
        self.terms = prize.tolist()  # what the period adds to the bound, before any route
        self.subset_rows = [cut for cut in given.cuts if cut.memory is not None]
        for cut in given.cuts:
            members = self.rows(cut.customers)
            if cut.memory is None:
                self.road[np.ix_(members, members)] += cut.penalty
            self.terms.append(-cut.penalty * self._most_counted(cut, members, rooms))
        self.road[closed] = np.inf

        self.steps = (np.arange(self.nodes) >= self.depots).astype(np.int64)
        steps = [whole_number(count, "steps") for count in given.steps.values()]
        if max(steps, default=0) > MOST_STEPS:
            raise InputError(f"the limit is {MOST_STEPS:,} for one customer", "steps")
        self.steps[self.rows(given.steps)] = steps
        self.neighbours = np.zeros((self.nodes, self.nodes), dtype=bool)
        for row, names in zip(self.rows(given.neighbours), given.neighbours.values(), strict=True):
            self.neighbours[row, self.rows(names)] = True

    def rows(self, names: Iterable[str]) -> list[int]:
        known, rows = self._ledger.customer_row, dict[int, None]()
        for name in names:
            if name not in known:
                raise unknown("customer", name, known)
            if known[name] in rows:
                raise InputError(f"customer {shown(name)} is listed twice")
            rows[known[name]] = None
        return list(rows)

    def subset_masks(self) -> tuple[Array, Array]:
        """For each node, the subset rows that it is a member of, and those that it remembers."""
        members, memory = np.zeros((2, self.nodes, len(self.subset_rows)), dtype=bool)
        for k, cut in enumerate(self.subset_rows):
            members[self.rows(cut.customers), k] = True
            memory[self.rows(cut.memory or ()), k] = True
        return as_words(members), as_words(memory | members)

    def _ranked_roads(self) -> tuple[Array, Array]:
        cost, time = np.empty((2, self.nodes, self.nodes))
        heads = np.arange(self.nodes)
        for tail in range(self.nodes):
            triangles = self._ledger.roads(np.full(self.nodes, tail), heads)
            cost[tail], time[tail] = (triangle @ RANKING for triangle in triangles)
            cost[tail, tail] = time[tail, tail] = np.inf
        cost[: self.depots, : self.depots] = time[: self.depots, : self.depots] = np.inf
        return cost, time

    def _most_counted(self, cut: Cut, members: list[int], rooms: Array) -> int:
        """The most that all routes of a plan together can count in this cut."""
        if cut.memory is not None:
            return len(members) // 2  # pairs of members that share a route
        load, vehicles = self.load[members].sum(axis=0), 0
        largest_first = np.sort(rooms, axis=0)[::-1]
        while vehicles < len(members):
            vehicles += 1
            if (load <= largest_first[:vehicles].sum(axis=0)).all() or vehicles == len(rooms):
                break
        return len(members) - vehicles  # roads between members


def _soonest(time: Array, depots: int) -> Array:
    """The shortest time from any depot to each node, by Dijkstra's algorithm."""
    soonest = np.where(np.arange(len(time)) < depots, 0.0, np.inf)
    waiting = np.ones(len(time), dtype=bool)
    for _ in soonest:
        node = np.flatnonzero(waiting)[soonest[waiting].argmin()]
        waiting[node] = False
        soonest = np.minimum(soonest, soonest[node] + time[node])
    return soonest


def as_words(flags: Array) -> Array:
    """Each line of flags as a few integers."""
    words = np.zeros((len(flags), flags.shape[1] // WORD + 1), dtype=np.int64)
    for column in range(flags.shape[1]):
        words[:, column // WORD] |= flags[:, column].astype(np.int64) << column % WORD
    return words
