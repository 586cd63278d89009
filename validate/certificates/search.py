"""The routes of one class of vehicles in one period, searched from both ends.

Backward labels grow first, up to half the load or half the time. Forward labels then grow in full,
and from that half on each is joined with the backward ones. That gives the least reduced cost. A
third pass, backward again, finds every arc that some route within a gap takes.

For the latency alone, the load says little about a label's worth. Then a relaxed search goes first,
and only the backward labels that it can complete cheaply enough are kept, on all levels.
"""

import numpy as np

from ...common.errors import TooHard
from ...common.watch import Watch
from .argument import NO_ROUTE, PricedPeriod
from .bits import SLOTS, WORD
from .data import MEASURES
from .labelling import TABLE_IS_FULL, Completion, grow
from .labels import BUCKETS, LABEL, Graph, LabelTable
from .pool import ListedRoutes
from .steps import most_steps, steps_of
from .ticks import NEVER, ONE, Array, product

_BITS = 1 << np.arange(WORD)
_NOISE_BITS = 44  # rounding can make a reduced cost of zero so many bits smaller than the prizes


class RouteSearch:
    """`is_open[from, to]` has the arcs still in play. Each table of labels may take `memory`.

    Where depots have a stock or may stay closed, all routes must leave from `depot`.
    """

    def __init__(
        self,
        period: PricedPeriod,
        vehicle_class: int,
        depot: int,
        is_open: Array,
        memory: float,
        watch: Watch,
    ) -> None:
        self.period, self.data, self.vehicle_class = period, period.data, vehicle_class
        data, fleet, self.prices = period.data, period.line.fleet, period.line.prices
        self.capacity, self.max_duration = (
            fleet.capacity[vehicle_class],
            fleet.max_duration[vehicle_class],
        )
        self.memory, self.watch = memory, watch
        self.branches = [branch for branch in period.branches if branch.classes[vehicle_class]]
        self.subset_rows = [cut for cut in period.cuts if cut.memory is not None]
        self.subset_rows.sort(key=lambda cut: not cut.arcs)
        self.cost = fleet.cost(data, vehicle_class)
        is_usable = np.append(
            np.ones(data.depots, bool), fleet.may_serve[period.number][vehicle_class]
        )
        self.priced_arc = np.where(
            is_open & np.outer(is_usable, is_usable), self._priced_arcs(), NEVER
        )
        self.prize = period.prize[depot]
        self.has_routes = bool(
            ((data.load <= self.capacity).all(axis=1) & is_usable)[data.depots :].any()
        )
        self.has_waiting = bool(data.least_delay.any())

    def least(self) -> int:
        """A value of at most 0 that no route's reduced cost is below, or NO_ROUTE if none fits."""
        if not self.has_routes:
            return NO_ROUTE
        entering = self.priced_arc + (product(self._soonest(0), self.prices[1]) - self.prize)
        noise = sum(map(abs, self.prize.tolist())) >> _NOISE_BITS
        if (cheapest := int(entering.min())) >= -noise:
            return (self.data.nodes + 1) * min(0, cheapest)  # no arc gains, so no route does
        return self._both_halves(*self._graphs(), -NEVER)[0]

    def narrowed(self, gap: int, leads: Array | None) -> tuple[int, Array, ListedRoutes | None]:
        """`least`, the arcs of all routes within `gap` and, if `leads` are given, those routes."""
        below, (forward, backward) = min(ONE, gap + 1), self._graphs()
        least, ahead = self._both_halves(forward, backward, below)
        _, behind, taken = self._grow(backward, ahead, below)
        routes = None
        if leads is not None:
            # Only a forward label knows its latency if it may have to wait.
            opposite = behind if self.has_waiting else ahead
            graph = self._graphs(taken, leads)[0 if self.has_waiting else 1]
            table = self._grow(graph, opposite, below)[1]
            routes = ListedRoutes.of_labels(graph, table, self.vehicle_class)
        return least if self.has_routes else NO_ROUTE, taken, routes

    def _soonest(self, delay: Array | int) -> Array:
        """[node]: the latency of a customer who is served with this delay."""
        return product(self.data.soonest + self.data.waited + delay, self.data.weight)

    def _priced_arcs(self) -> Array:
        period, depots = self.period, self.data.depots
        arc = product(self.cost, self.prices[0])
        for cut in period.cuts:
            self.watch.check()
            if cut.memory is None:
                arc[np.ix_(cut.members, cut.members)] += cut.penalty
        for branch in self.branches:
            self.watch.check()
            arc[np.ix_(branch.tails, branch.heads)] += branch.penalty
        arc[:depots] += period.leaving[self.vehicle_class, :, None]
        arc[:, :depots] -= period.arriving[self.vehicle_class]
        return arc

    def _both_halves(self, forward: Graph, backward: Graph, below: int) -> tuple[int, LabelTable]:
        data, most = self.data, forward.most_steps
        half = np.full(data.nodes, NEVER)
        ends = np.where(data.most_delay < NEVER, data.most_delay, data.least_delay)
        if self.prices[1] and self.has_waiting:
            levels = 0  # backward labels only bound the latency, so the forward ones do it all
        elif ends.any():
            levels, half = most, data.soonest - (data.soonest + ends)[ends != 0].max() // 2
        elif self.prices[1] and not self.prices[0]:
            return self._after_a_relaxation(forward, backward, below)
        else:
            levels = most * 2 // 3 if self.prices[1] else most // 2
        nothing = self._table(forward, last_level=0)
        up_to_half = backward._replace(high=np.minimum(backward.high, half))
        behind = self._grow(up_to_half, nothing, -NEVER, levels)[1]
        half[: data.depots] = NEVER
        return self._grow(forward, behind._replace(half=half), below)[:2]

    def _after_a_relaxation(
        self, forward: Graph, backward: Graph, below: int
    ) -> tuple[int, LabelTable]:
        """Labels without loads and subset rows are few, and overstate no reduced cost."""
        marks = np.arange(len(forward.penalty) * WORD).reshape(-1, WORD)
        customers = forward.own_marks & (marks >= len(self.subset_rows)) @ _BITS
        relaxed = forward._replace(load=np.zeros_like(forward.load), own_marks=customers)
        roughly_ahead = self._grow(relaxed, self._table(backward, last_level=0), -NEVER)[1]
        behind = self._grow(backward, roughly_ahead, max(0, below))[1]
        return self._grow(forward, behind, below)[:2]

    def _grow(
        self, graph: Graph, opposite: LabelTable, below: int, levels: int | None = None
    ) -> tuple[int, LabelTable, Array]:
        table = self._table(graph, graph.most_steps if levels is None else levels)
        taken = np.zeros(graph.priced_arc.shape, dtype=bool)
        completion = Completion(opposite, below, taken, np.zeros(1, dtype=np.int64))
        least = int(grow(graph, table, completion, self.watch.flag))
        self.watch.check()
        if least == TABLE_IS_FULL:
            raise TooHard
        return least, table, taken

    def _table(self, graph: Graph, last_level: int) -> LabelTable:
        depots, nodes = np.arange(graph.depots), self.data.nodes
        words = len(graph.penalty) + graph.branch_tails.shape[1]
        # Memory that is never written to costs nothing, so the table has its full size at once.
        places = int(self.memory / (LABEL.itemsize + 8 * (MEASURES + words))) if last_level else 0
        places = max(places, 2 * graph.depots + 2)
        labels, marks = np.empty(places, LABEL), np.empty((places, words), dtype=np.int64)
        loads = np.empty((places, MEASURES), dtype=np.int64)
        labels[depots], loads[depots], marks[depots] = np.zeros(1, LABEL), 0, 0
        labels["node"][depots] = labels["origin"][depots] = depots
        labels["clock"][depots], labels["parent"][depots] = graph.low[depots], -1
        first, end = np.zeros((2, nodes, last_level + 1), dtype=np.int32)
        cheapest = np.full(first.shape, NEVER)
        first[depots, 0], end[depots, 0], cheapest[depots, 0] = depots, depots + 1, 0
        least_weight, half = np.append(0, np.full(last_level, NEVER)), np.full(nodes, NEVER)
        newest = np.zeros(BUCKETS, dtype=np.int32)
        return LabelTable(
            labels, loads, marks, first, end, cheapest, least_weight, newest, last_level, half
        )

    def _graphs(
        self, is_open: Array | bool = True, leads: Array | None = None
    ) -> tuple[Graph, Graph]:
        data, price, lists = self.data, self.prices[1], leads is not None
        steps = steps_of(data, self.period.given)
        most = most_steps(data, steps, self.capacity[-1], self.memory)
        low, high = data.least_delay, data.most_delay.copy()
        high[: data.depots] = self.max_duration
        priced_weight = product(data.weight, price)
        per_step = int((-(-priced_weight // np.maximum(1, steps))).max())
        sites = np.array([(b.tails, b.heads) for b in self.branches if lists], dtype=bool)
        tails, heads = np.ascontiguousarray(sites.reshape(-1, 2, data.nodes).transpose(1, 2, 0))
        arc = np.where(is_open, self.priced_arc, NEVER)
        # Backward labels cannot see waiting. They count a customer whose window opens late as
        # served just then, which can only understate the latency.
        backward = Graph(
            priced_arc=arc,
            cost=self.cost,
            delay=data.delay,
            prize=self.prize - product(self._soonest(low), price),
            low=-high,
            high=-low,
            soonest=self._soonest(low),
            weight=data.weight * (low == 0),
            priced_weight=priced_weight * (low == 0),
            load=data.load * (data.load.sum(axis=0) > self.capacity).any(),  # all may fit anyway
            capacity=np.minimum(self.capacity, ONE),
            steps=steps,
            branch_tails=heads,
            branch_heads=tails,
            weight_to_come=np.array([min(ONE, per_step * (most - k + 1)) for k in range(most + 1)]),
            forward=False,
            depots=data.depots,
            most_steps=most,
            has_deadlines=bool((high < NEVER).any()),
            lists=lists,
            cost_lead=NEVER if leads is None else int(leads[0]),
            latency_lead=NEVER if leads is None else int(leads[1]),
            **self._marks(lists),
        )
        forward = backward._replace(
            forward=True,
            priced_arc=arc.T.copy(),
            cost=self.cost.T.copy(),
            delay=data.delay.T.copy(),
            prize=self.prize - product(self._soonest(0), price),
            low=low,
            high=high,
            soonest=self._soonest(0),
            weight=data.weight,
            priced_weight=priced_weight,
            branch_tails=tails,
            branch_heads=heads,
        )
        return forward, backward

    def _marks(self, remembers_all: bool) -> dict[str, Array]:
        """The subset rows get the first marks, beginning with those that remember arcs."""
        data, given, rows = self.data, self.period.given, self.subset_rows
        words = (len(rows) + data.nodes) // WORD + 1
        arc_words = -(-sum(bool(cut.arcs) for cut in rows) // WORD)
        if 20 * data.nodes * (words * WORD + data.nodes * arc_words) > self.memory:
            raise TooHard
        own, kept = np.zeros((2, data.nodes, words * WORD), dtype=bool)
        values = np.full(words * WORD, NEVER)
        for mark, cut in enumerate(rows):
            own[cut.members, mark], kept[cut.memory, mark], values[mark] = True, True, cut.penalty
        customers = np.arange(data.depots, data.nodes)
        own[customers, len(rows) + customers], kept[:, len(rows) + customers] = True, remembers_all
        neighbours = zip(data.customers(given.neighbours), given.neighbours.values(), strict=True)
        for node, near in neighbours:
            kept[node, len(rows) + np.array(data.customers(near), dtype=int)] = True

        penalty = np.zeros((words, SLOTS), dtype=np.int64)
        penalty[:, _BITS % SLOTS] = values.reshape(words, WORD)
        own_marks, kept_marks = np.reshape([own, own | kept], (2, -1, words, WORD)) @ _BITS
        kept_on_arc = kept_marks[:, None, :arc_words] & kept_marks[:, :arc_words]
        for mark, cut in enumerate(rows):
            for one, other in cut.arcs:
                kept_on_arc[[one, other], [other, one], mark // WORD] |= 1 << mark % WORD
        return {
            "own_marks": own_marks,
            "kept_marks": kept_marks,
            "kept_on_arc": kept_on_arc,
            "penalty": penalty,
        }
