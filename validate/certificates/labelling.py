"""Growing partial routes from the depots, forward or backward: a plain dynamic program.

A label is a partial route. Labels grow one customer at a time, in order of their level, which is
the sum of their customers' steps. One is dropped only if another at the same node is no worse in
every respect, or if no label from the other end completes it cheaply enough.

A label carries a mark for each customer that it remembers, and for each subset row in which the
next member makes a pair. Meeting a mark again costs its penalty, which for a customer is infinite.
Marks may be forgotten, which can only lower a reduced cost. So no choice of neighbours, memories
or steps in a certificate can make a false bound pass.

All numbers are whole; see ticks.py. A clock or a weight that would pass ONE stays there, which can
only lower a reduced cost. A label whose reduced cost reaches ONE is dropped: no route gains enough
to bring it back, and no true route is so dear.
"""

from typing import NamedTuple

import numpy as np

from ...common.caching import cached
from .data import MEASURES
from .ticks import NEVER, ONE, PRODUCT_ERROR, Array, product

TABLE_IS_FULL = 1  # what `grow` gives in place of a reduced cost, which is never positive
WORD = 63  # marks in one integer
SLOTS = 67  # the powers of two in a word all leave different remainders by this
_BUCKETS = 32_749
_FIELDS = np.dtype(
    [
        ("reduced", "i8"),
        ("clock", "i8"),  # forward, the delay; backward, minus the largest delay that it can bear
        ("priced_weight", "i8"),  # backward, of all that a delay makes later; forward, 0
        ("weight", "i8"),  # the same without the price; this and the next two serve only lists
        ("cost", "i8"),
        ("latency", "i8"),
        ("node", "i2"),
        ("origin", "i2"),
        ("parent", "i4"),
        ("bucket", "i4"),  # a hash of its customers
        ("older", "i4"),  # the label before it in that bucket
    ]
)
LABEL = np.dtype((np.record, _FIELDS))  # so that the fields are attributes in plain Python too


class Direction(NamedTuple):
    """A period as one kind of vehicle sees it. Matrices are indexed [head, tail], in the order of
    growth, and other arrays [node]."""

    road: Array  # the priced cost, with penalties and depot prices; NEVER if closed
    cost: Array
    delay: Array
    prize: Array  # less the priced latency that does not depend on the route
    low: Array  # a lower clock is raised to this, by waiting
    high: Array
    soonest: Array  # the part of the latency that does not depend on the route
    weight: Array
    priced_weight: Array
    load: Array  # [node, measure]
    room: Array  # [measure]
    steps: Array
    own_marks: Array  # [node, word]
    kept_marks: Array  # [node, word]: those that are not forgotten here
    penalty: Array  # [word, slot]
    branch_tails: Array  # [node, branch]
    branch_heads: Array
    weight_to_come: Array  # [level]: the most priced weight that a label can still serve
    forward: bool
    depots: int
    most_steps: int
    has_deadlines: bool
    lists: bool  # whether a label may be dropped only for one that can stand in for it
    cost_lead: int  # one that is this much cheaper can stand in, however slow it is
    latency_lead: int


class LabelTable(NamedTuple):
    """The labels of one node and level lie together, cheapest first.

    The first labels are the depots' own. The last quarter holds those that are being tried.
    """

    labels: Array
    loads: Array  # [label, measure]
    marks: Array  # [label, word], followed by its count in each branch
    first: Array  # [node, level]
    end: Array
    cheapest: Array  # [node, level]: the least reduced cost up to that level
    least_weight: Array  # [level]: priced, and NEVER if it has no labels
    last_level: int
    half: Array  # [node]: labels with a higher clock may be missing


@cached
def grow(
    way: Direction, table: LabelTable, opposite: LabelTable, below: int, taken: Array, stop: Array
) -> int:
    """Fill `table`. Where `opposite` has all completions, keep only what stays under `below`.

    `taken[head, tail]` is set for each road on which a route under `below` was completed. The
    result is the least reduced cost of those completed, or 0. It is TABLE_IS_FULL also if `stop`
    was set. The helpers are nested because numba is slow to pass arrays to functions.
    """
    labels, loads, marks, first, end, cheapest, least_weight = table[:7]
    others, other_loads, other_marks, other_first, other_end, other_cheapest = opposite[:6]
    other_least_weight = opposite.least_weight
    road, cost, delay, prize, low, high, soonest, weight, priced_weight, load, room = way[:11]
    steps, own_marks, kept_marks, penalty, branch_tails, branch_heads, weight_to_come = way[11:18]
    words, nodes = len(penalty), len(steps)
    newest = np.zeros(_BUCKETS, dtype=np.int32)

    def penalties(word: int, met_twice: int) -> int:
        total = 0
        while met_twice and total < NEVER:
            lowest = met_twice & -met_twice
            total += penalty[word, lowest % SLOTS]
            met_twice ^= lowest
        return total

    def extend(old: int, head: int, new: int) -> bool:
        """Make label `new` by driving on from `old` to `head`. False if that is not allowed."""
        before, after = labels[old], labels[new]
        drive = delay[head, before.node]
        arrival = before.clock if before.clock == -NEVER else before.clock + drive
        if max(arrival, low[head]) > high[head]:
            return False
        after.clock = min(ONE, max(arrival, low[head]))
        for m in range(MEASURES):
            loads[new, m] = loads[old, m] + load[head, m]
            if loads[new, m] > room[m]:
                return False
        after.reduced = before.reduced + road[head, before.node] - prize[head]
        if way.forward:
            after.reduced += product(after.clock, priced_weight[head])
        else:
            after.reduced += product(drive, before.priced_weight)
        for word in range(words):
            kept = marks[old, word] & kept_marks[head, word]
            after.reduced += penalties(word, kept & own_marks[head, word])
            if after.reduced >= ONE:
                return False
            marks[new, word] = kept ^ own_marks[head, word]
        after.priced_weight = (
            0 if way.forward else min(ONE, before.priced_weight + priced_weight[head])
        )
        after.node, after.origin, after.parent = head, before.origin, old
        after.bucket = 0
        return True

    def add_true_values(old: int, head: int, new: int) -> None:
        """What a list needs to know of a label beyond that. Its route returns to no customer."""
        before, after = labels[old], labels[new]
        tail = before.node
        for k in range(marks.shape[1] - words):
            counts = branch_tails[tail, k] & branch_heads[head, k]
            marks[new, words + k] = marks[old, words + k] + counts
        after.cost, after.latency = before.cost + cost[head, tail], before.latency + soonest[head]
        if way.forward:
            after.latency += product(after.clock, weight[head])
        else:
            after.latency += product(delay[head, tail], before.weight)
        after.weight = before.weight + weight[head]
        after.bucket = (before.bucket + head**3 % _BUCKETS * head) % _BUCKETS  # any hash will do

    def can_stand_in(one: int, other: int) -> bool:
        """On one level, and with no customer that the other lacks, it has the same customers."""
        a, b = labels[one], labels[other]
        for k in range(words, marks.shape[1]):
            if marks[one, k] != marks[other, k]:
                return False
        is_ahead = a.cost <= b.cost - way.cost_lead or a.latency <= b.latency - way.latency_lead
        is_as_good = a.cost <= b.cost and a.latency <= b.latency
        return (is_ahead or is_as_good) and a.origin == b.origin and a.clock <= b.clock

    def dominates(one: int, other: int, level: int) -> bool:
        """Whether each way to finish `other` also finishes `one`, at no greater reduced cost."""
        a, b = labels[one], labels[other]
        lead = b.reduced - a.reduced
        for word in range(words):
            lead -= penalties(word, marks[one, word] & ~marks[other, word])
            if lead < 0:
                return False
        if way.lists:
            return can_stand_in(one, other)
        for m in range(MEASURES):
            if loads[one, m] > loads[other, m]:
                return False
        if a.clock > b.clock:
            if way.has_deadlines:
                return False
            if weight_to_come[level]:
                lead -= product(a.clock - b.clock, weight_to_come[level]) + PRODUCT_ERROR
        return lead >= 0 and a.priced_weight <= b.priced_weight

    def is_dominated(new: int, level: int) -> bool:
        node, reduced = labels[new].node, labels[new].reduced
        if way.lists:  # a stand-in has the same customers, so it is in the same bucket
            rival = newest[labels[new].bucket]
            while rival >= first[node, level] and not dominates(rival, new, level):
                rival = labels[rival].older
            return rival >= first[node, level]
        for lower in range(level, 0, -1):
            if cheapest[node, lower] > reduced:
                break
            for rival in range(first[node, lower], end[node, lower]):
                if labels[rival].reduced > reduced:
                    break
                if dominates(rival, new, level):
                    return True
        return False

    def joined(old: int, head: int, other: int) -> int:
        """The reduced cost of `old`, the road to `head`, and the opposite label `other` there."""
        a, b = labels[old], others[other]
        drive = delay[head, a.node]
        if a.clock + drive + b.clock > 0:
            return NEVER
        for m in range(MEASURES):
            if loads[old, m] + other_loads[other, m] > room[m]:
                return NEVER
        total = a.reduced + road[head, a.node] + b.reduced
        if way.forward:
            total += product(a.clock + drive, b.priced_weight)
        else:
            total += product(b.clock + drive, a.priced_weight)
        for word in range(words):
            total += penalties(word, marks[old, word] & other_marks[other, word])
            if total >= ONE:
                return NEVER
        return total

    def best_partner(head: int, most: int, weight_behind: int) -> tuple[int, int]:
        """The opposite label up to level `most` that adds least to a label of at least this
        weight, and how much that is."""
        partner, least_added = -1, NEVER
        for level in range(most, -1, -1):
            if other_cheapest[head, level] >= least_added:
                break
            for other in range(other_first[head, level], other_end[head, level]):
                added = others[other].reduced
                if added >= least_added:
                    break
                if not way.forward:
                    added += product(others[other].clock, weight_behind)
                if added < least_added:
                    partner, least_added = other, added
        return partner, least_added

    def cheapest_route(
        old: int, head: int, most: int, partner: int, least_added: int, enough: int
    ) -> int:
        """The least of `joined` up to level `most`, if that is under `enough`. Otherwise it is
        any one under `below`, or NEVER if there is none."""
        tail, best, limit = labels[old].node, NEVER, max(below, enough)
        base = labels[old].reduced + road[head, tail]
        base += product(delay[head, tail], labels[old].priced_weight)
        if partner < 0 or base + least_added >= limit:
            return best
        total = joined(old, head, partner)
        if total < limit:
            best, limit = total, min(total, enough)
        for level in range(most, -1, -1):
            if base + max(least_added, other_cheapest[head, level]) >= limit:
                break
            floor = base
            if way.forward and other_least_weight[level] < NEVER:
                floor += product(labels[old].clock + delay[head, tail], other_least_weight[level])
            for other in range(other_first[head, level], other_end[head, level]):
                if floor + others[other].reduced >= limit:
                    break
                total = joined(old, head, other)
                if total < limit:
                    best, limit = total, min(total, enough)
        return best

    least, used, trials = 0, way.depots, len(labels) * 3 // 4
    for level in range(1, table.last_level + 1):
        for head in range(nodes - 1, -1, -1):  # depots take no step, so they come last
            before, new = level - steps[head], trials
            rest = 0 if head < way.depots else way.most_steps - before
            is_complete, half = rest <= opposite.last_level, opposite.half[head]
            partner, least_added = -1, NEVER
            if is_complete and before >= 0 and least_weight[before] < NEVER:
                partner, least_added = best_partner(head, rest, least_weight[before])
            for tail in range(way.depots if before else 0, nodes if before >= 0 else 0):
                if road[head, tail] == NEVER:
                    continue
                for old in range(first[tail, before], end[tail, before]):
                    if stop[0] or new == len(labels):
                        return TABLE_IS_FULL
                    if not extend(old, head, new):
                        continue
                    if is_complete and labels[new].clock >= -half:
                        total = cheapest_route(old, head, rest, partner, least_added, least)
                        least = min(least, total)
                        if total >= below:
                            continue
                        taken[head, tail] = True
                    if way.lists:
                        add_true_values(old, head, new)
                    new += 1

            first[head, level] = end[head, level] = used
            cheapest[head, level] = cheapest[head, level - 1]
            if new == trials:
                continue
            for k in np.argsort(labels[trials:new]["reduced"]):
                if stop[0] or used == trials:
                    return TABLE_IS_FULL
                if not is_dominated(trials + k, level):
                    labels[used] = labels[trials + k]
                    for m in range(MEASURES):
                        loads[used, m] = loads[trials + k, m]
                    for word in range(marks.shape[1]):
                        marks[used, word] = marks[trials + k, word]
                    label = labels[used]
                    cheapest[head, level] = min(cheapest[head, level], label.reduced)
                    least_weight[level] = min(least_weight[level], label.priced_weight)
                    label.older, newest[label.bucket] = newest[label.bucket], used
                    end[head, level] = used = used + 1
    return least
