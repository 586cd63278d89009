"""How finely the objectives can be told apart, and keeping the numbers where HiGHS is reliable."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..common.arguments import argument
from ..instances import InputError
from ..instances.crisp.network import Network
from ..instances.results.pareto import TIE

# A MILP is trusted while its largest objective term is at most this many steps.
MOST_STEPS = 1e8
# Branch-and-price works out its bounds itself, so it can tell more whole numbers apart.
_MOST_WHOLE_STEPS = 1e11
_MOST_STEPS_UNDER_SHORTAGE = 3e10
_FAR_BELOW = 10
_FINE_STEPS = 1e6
_UNSCALED = (1e-2, 1e6)
_COMFORTABLE = (1.0, 2.0**13)


@dataclass(frozen=True)
class Spacing:
    """If `exact`, unequal values differ by `size` or more. Otherwise `size` is a resolution.

    A `fine` step is so small a part of the values that it comes near a solver's tolerances.
    """

    size: float
    exact: bool
    fine: bool

    def below(self, value: float) -> float:
        """A limit that admits every smaller value of the objective, and not this one."""
        return value - 0.75 * self.size


def resolution(spacing: dict[str, Spacing]) -> dict[str, float] | None:
    """The steps of the objectives whose close values are not told apart."""
    return {name: step.size for name, step in spacing.items() if not step.exact} or None


def _positive(arrays: list[np.ndarray]) -> np.ndarray:
    values = np.unique(np.concatenate([array.ravel() for array in arrays]))
    return values[(values > 0) & np.isfinite(values)]


def grid(values: np.ndarray) -> float | None:
    """The largest unit that divides every value, if they are quarters of short decimals."""
    if not len(values):
        return 1.0
    unit = 10.0 ** math.floor(math.log10(values[0])) / 4
    while unit > 0 and values[-1] < 1e12 * unit:
        counts = values / unit
        if (np.abs(counts - np.rint(counts)) <= 2e-15 * counts).all():
            return float(f"{unit * np.gcd.reduce(np.rint(counts).astype(np.int64)):.14g}")
        unit /= 10
    return None


def _factors(network: Network) -> dict[str, list[np.ndarray]]:
    """Each objective is a sum of products, with one factor from each of these arrays."""
    periods, requests = network.periods, network.requests
    costs = [
        factor * period.cost for factor in set(network.cost_factor) - {0} for period in periods
    ]
    cost = _positive([*costs, network.fixed_cost, network.opening_cost, requests.unserved[:, 0]])
    weight = _positive([period.weight for period in periods])
    # A wait for a later period lasts whole periods. Only the longest is as large as it can get.
    longest = (requests.last - requests.first + requests.is_optional).max(initial=0)
    waits = (network.instance.rules.period_length or 0.0) * np.array([min(1, longest), longest])
    reloads = network.reload[network.most_trips > 1]
    time = _positive([*(t for s in periods for t in (s.time, s.earliest)), waits, reloads])
    return {"cost": [cost], "latency": [time, weight]}


def data_units(network: Network) -> dict[str, float]:
    """The units of the costs, the times and the weights, where they have one."""
    factors = _factors(network)
    arrays = zip(("cost", "time", "weight"), (*factors["cost"], *factors["latency"]), strict=True)
    return {name: unit for name, values in arrays if (unit := grid(values))}


def grids(network: Network) -> dict[str, float | None]:
    """For each objective, a unit that all its values are multiples of."""
    units = {name: list(map(grid, arrays)) for name, arrays in _factors(network).items()}
    return {
        n: None if None in parts else math.prod(filter(None, parts)) for n, parts in units.items()
    }


def spacings(network: Network, many_roads: bool = False) -> dict[str, Spacing]:
    """Refuses data whose large numbers would drown the differences between the others.

    With `many_roads`, some of them are bound to be almost equally long. The resolution then only
    has to be far below a usual road.
    """
    spacing, units = {}, grids(network)
    busiest = max(float(period.weight.sum()) for period in network.periods)
    for name, (roads, *weights) in _factors(network).items():
        largest = roads.max(initial=0) * (busiest if weights else 1)
        are_quarters = not any((4 * values % 1).any() for values in (roads, *weights))
        most = _MOST_WHOLE_STEPS if many_roads and are_quarters else MOST_STEPS
        if not largest or ((unit := units[name]) and largest <= most * unit):
            size = units[name] or 1.0
            spacing[name] = Spacing(size, True, largest > _FINE_STEPS * size)
            continue
        coarsest = largest / MOST_STEPS
        if many_roads and not network.requests.is_due.all():
            # A good plan may pay no penalty and wait for nothing, and a claim needs six digits.
            by_roads = _largest_road(network, name) * (busiest if weights else 1) / MOST_STEPS
            in_all = max(largest, network.requests.unserved[:, int(bool(weights))].sum())
            coarsest = max(by_roads / _FAR_BELOW, in_all / _MOST_STEPS_UNDER_SHORTAGE)
        size = 10.0 ** math.ceil(math.log10(coarsest))
        gaps = np.diff(roads, prepend=0)
        usual = np.median(gaps[gaps > TIE * roads]) * (weights[0][0] if weights else 1)
        if many_roads:
            usual = max(usual, math.prod(map(np.median, (roads, *weights))) / _FAR_BELOW)
        if size > usual / 10:
            raise InputError(
                f"{name} terms reach {largest:.3g} but commonly differ by {usual:.3g}, and a MILP "
                f"solver can be trusted only up to {MOST_STEPS:.0e} steps. Use "
                f"{argument('method', 'enumerate')}, or null in place of a huge number that "
                f"closes a road"
            )
        spacing[name] = Spacing(size, False, True)
    return spacing


def _largest_road(network: Network, objective: str) -> float:
    roads = [period.cost if objective == "cost" else period.time for period in network.periods]
    return float(_positive(roads).max(initial=0))


def suits_pricing(network: Network) -> bool:
    try:
        spacings(network, many_roads=True)
    except InputError:
        return False
    return True


def _divisor(arrays: list[np.ndarray]) -> float:
    """A power of two, so that dividing by it is exact. It is 1 for numbers of ordinary size."""
    largest = _positive(arrays).max(initial=0)
    if not largest or _COMFORTABLE[0] <= largest <= _COMFORTABLE[1]:
        return 1.0
    return 2.0 ** (math.ceil(math.log2(largest)) - 7)


def require_ordinary(network: Network) -> None:
    """For a model that cannot be rescaled."""
    for name in ("cost", "time", "weight", "load"):
        largest = _positive([getattr(period, name) for period in network.periods]).max(initial=0)
        if largest and not _UNSCALED[0] <= largest <= _UNSCALED[1]:
            cause = f"the largest {name} is {largest:g}, which HiGHS cannot be trusted with"
            raise InputError(f"{cause}; choose a unit that brings it nearer to 100", "extend")


def scaled(network: Network) -> tuple[Network, dict[str, float]]:
    """The network in ordinary-sized numbers, and what one unit of each objective is then worth."""
    cost, time, weight, load = (
        _divisor([getattr(period, name) for period in network.periods])
        for name in ("cost", "time", "weight", "load")
    )
    periods = tuple(
        replace(
            s,
            cost=s.cost / cost,
            time=s.time / time,
            weight=s.weight / weight,
            load=s.load / load,
            earliest=s.earliest / time,
            latest=s.latest / time,
            waited=s.waited / time,
        )
        for s in network.periods
    )
    unserved = network.requests.unserved / (cost, time * weight)
    result = replace(
        network,
        periods=periods,
        capacity=network.capacity / load,
        max_duration=network.max_duration / time,
        requests=replace(network.requests, unserved=unserved),
        stock=network.stock / load,
        fixed_cost=network.fixed_cost / cost,
        reload=network.reload / time,
        opening_cost=network.opening_cost / cost,
    )
    return result, {"cost": cost, "latency": time * weight}
