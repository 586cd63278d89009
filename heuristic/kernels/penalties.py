"""How far a limit is broken, as the search counts it."""

from ...common.compiling import inner

_OVERLOAD_STEP = 0.05  # of a usual demand; it keeps a hair's overload from being nearly free


@inner
def excess(load: float, capacity: float) -> float:
    return load - capacity + _OVERLOAD_STEP if load > capacity else 0.0
