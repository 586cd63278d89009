"""The resources of a route, time and load, each with its rules to extend, dominate and join.

Pricing, enumeration, the route MILP and the heuristics all take these rules from here. They are
plain functions of numbers, and inlined.py hands them to compiled code. The checkers have their own.
"""

import numpy as np


def extend_time(time: float, travel: float, earliest: float) -> float:
    """When service starts at the next stop. An early vehicle waits."""
    return max(time + travel, earliest)


def extend_times(times: np.ndarray, travel: np.ndarray, earliest: np.ndarray | float) -> np.ndarray:
    """`extend_time` for many routes at once."""
    return np.maximum(times + travel, earliest)


def extend_deadline(deadline: float, travel: float, latest: float) -> float:
    """The latest start of service at the stop before, if the rest is to be on time."""
    return min(deadline - travel, latest)


def time_dominates(time: float, rival: float) -> bool:
    """A vehicle may wait, so being earlier never does harm."""
    return time <= rival


def join_times(time: float, travel: float, deadline: float) -> bool:
    """Whether a first part that is served at `time` can go on to a rest with this deadline."""
    return time + travel <= deadline


def load_dominates(load: float, rival: float) -> bool:
    """Like `join_loads`, it is for one measure of the load, and must hold in each."""
    return load <= rival


def join_loads(load: float, more: float, capacity: float) -> bool:
    """Whether both fit one vehicle. Extending a route joins it with one customer."""
    return load + more <= capacity


def added_overload(load: float, more: float, capacity: float) -> float:
    """The part of `more` that does not fit, for searches that put a price on it."""
    return max(0.0, more - max(0.0, capacity - load))
