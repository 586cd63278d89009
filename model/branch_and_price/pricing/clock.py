"""Time as a resource of the labelling: how a clock is extended, compared and joined.

A forward label's clock is its delay: how much later than by the quickest way its service starts. A
backward label's clock is the largest delay that it can bear, negated. So in both directions an arc
adds to the clock, less is better, and two halves fit together if their clocks sum to at most 0.
"""

from typing import NamedTuple

import numpy as np

from ....common.compiling import Array, inlined
from ....instances.crisp.inlined import extend_time, join_times, time_dominates


class Clock(NamedTuple):
    """One direction's view of the time. `delay` is indexed [head, tail], and the others [node]."""

    runs: bool  # False where nothing depends on the clock, which then stays at 0
    is_limited: bool  # whether a window or a working day can matter
    delay: Array
    low: Array  # a lower clock is raised to this, by waiting
    high: Array
    half: Array  # beyond this, the search from the other end takes over


@inlined
def extend(clock: Clock, time: float, tail: int, head: int) -> float:
    if not clock.runs:
        return 0.0
    if not clock.is_limited:
        return time + clock.delay[head, tail]
    return extend_time(time, clock.delay[head, tail], clock.low[head])


@inlined
def is_in_time(clock: Clock, time: float, node: int) -> bool:
    return not clock.is_limited or time <= clock.high[node]


@inlined
def handicap(clock: Clock, time: float, rival: float, per_minute: float) -> float:
    """The most that being at `time` and not at `rival` can add to the cost of the rest."""
    if time_dominates(time, rival):
        return 0.0
    return np.inf if clock.is_limited else (time - rival) * per_minute


@inlined
def can_join(clock: Clock, time: float, opposite: float) -> bool:
    return not clock.is_limited or join_times(time, 0.0, -opposite)
