"""The values of the plans that listed routes make within a gap.

Each period gets all its solutions. The periods are then chained by where the vehicles
stand. Among plans that leave them in the same places, only the nondominated ones are followed.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...common.errors import TooHard
from ...common.watch import Watch
from ...instances import Rules
from .argument import PricedLine
from .fleet import ClassedFleet
from .period_solutions import PeriodSearch, PeriodSolutions, rows_as_items
from .pool import ListedRoutes
from .ticks import NEVER, Array

_TRIALS = (8, 4, 2)  # the gap is divided by these
_BYTES_PER_POINT = 100


class LastLine(NamedTuple):
    """The last line on listed routes. A plan in a box is worth at most `reach` at its prices, and
    spends at most `gap`."""

    priced: PricedLine
    reach: int
    gap: int


class Moves(NamedTuple):
    """The solutions that the vehicles can drive from one state, and the next state after each."""

    solution: Array
    after: Array


def combined(line: LastLine, pools: Sequence[ListedRoutes], memory: float, watch: Watch) -> Array:
    """[plan, cost or latency]: points that match or beat every plan within the gap and reach."""
    priced = line.priced
    searches = [PeriodSearch(*pair) for pair in zip(priced.periods, pools, strict=True)]
    # Each period spends at least so much of the gap, which the others then cannot have.
    least = [0] * len(searches)
    for t, search in enumerate(searches if len(searches) > 1 else ()):
        for divisor in _TRIALS:
            trial = search.solutions(line.gap // divisor, memory, watch)
            least[t] = trial.least_spent
            if len(trial.values):
                break
    solutions = [
        search.solutions(max(-1, line.gap - sum(least) + own), memory, watch)
        for search, own in zip(searches, least, strict=True)
    ]
    moves = _moves(solutions, priced.fleet, priced.data.rules, memory, watch)
    return _sums(solutions, moves, priced, line.reach, memory, watch)


def _moves(
    solutions: list[PeriodSolutions], fleet: ClassedFleet, rules: Rules, memory: float, watch: Watch
) -> list[list[Moves]]:
    """[period][state]. A state says where the vehicles stand; after the last period all are one.

    Those that wait at the right depot go first, since a free one can do all that they can.
    """
    states, moves, held = fleet.standing[None], [], 0
    for period in solutions:
        _, first, kind = np.unique(rows_as_items(period.leaving), True, True)
        drivable, reached = [], [states[:0]]
        for standing in states:
            watch.check()
            from_free = np.maximum(0, period.leaving[first] - standing[:, :-1]).sum(axis=2)
            solution = np.flatnonzero((from_free <= standing[:, -1]).all(axis=1)[kind])
            waiting = np.maximum(0, standing[:, :-1] - period.leaving[solution])
            free = standing[:, -1] - from_free[kind[solution]]
            if rules.idle == "stay":
                after = np.dstack([waiting + period.arriving[solution], free])
            else:
                after = np.dstack([period.arriving[solution], free + waiting.sum(axis=2)])
            drivable.append(solution)
            reached.append(after * (period is not solutions[-1]))
            if (held := held + after.nbytes) > memory:
                raise TooHard
        states = np.concatenate(reached)
        _, first, numbers = np.unique(rows_as_items(states), True, True)
        parts = np.split(numbers, np.cumsum([len(solution) for solution in drivable]))
        moves.append([Moves(*pair) for pair in zip(drivable, parts, strict=False)])
        states = states[first]
    return moves


def _sums(
    solutions: list[PeriodSolutions],
    moves: list[list[Moves]],
    priced: PricedLine,
    reach: int,
    memory: float,
    watch: Watch,
) -> Array:
    worth = [priced.worth(period.values.T) for period in solutions]
    # [period][state]: the least that the periods from there on are worth
    rest = [np.zeros(1, dtype=np.int64)]
    for own, onward in zip(reversed(worth), reversed(moves), strict=True):
        least = [(own[solution] + rest[0][after]).min(initial=NEVER) for solution, after in onward]
        rest.insert(0, np.array(least, dtype=np.int64))

    points = {0: np.zeros((1, 2), dtype=np.int64)}
    for t, period in enumerate(solutions):
        reached, held = defaultdict(list), 0
        for state, so_far in points.items():
            watch.check()
            solution, after = moves[t][state]
            least, before = worth[t][solution] + rest[t + 1][after], priced.worth(so_far.T)
            is_near = least + before.min() <= reach
            for following in np.unique(after[is_near]).tolist():
                chosen = is_near & (after == following)
                if _BYTES_PER_POINT * (held + len(so_far) * chosen.sum()) > memory:
                    raise TooHard
                earlier, later = np.nonzero(before[:, None] + least[chosen] <= reach)
                sums = _nondominated(so_far[earlier] + period.values[solution[chosen][later]])
                reached[following].append(sums)
                held += len(sums)
        points = {state: _nondominated(np.vstack(parts)) for state, parts in reached.items()}
    return points.get(0, np.zeros((0, 2), dtype=np.int64))


def _nondominated(points: Array) -> Array:
    points = points[np.lexsort((points[:, 1], points[:, 0]))]
    fastest_before = np.minimum.accumulate(np.append(NEVER, points[:-1, 1]))
    return points[points[:, 1] < fastest_before]
