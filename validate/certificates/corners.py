"""What a claim rules out, as corners: no plan has both its cost and its latency within one."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from numbers import Real
from typing import NamedTuple

import numpy as np

from ...common.errors import InputError, TooHard
from ...common.wording import plain
from ...instances import Front, Instance
from ...instances.results.certificate import Certificate
from ...instances.results.pareto import MOST_TOLERANCE, MOST_UNITS, Point, corners
from .data import Array, PeriodData, periods_of

_SAME = 1 + 1e-13  # values this close are one value, added up in different ways
_ON_GRID = 1e-14  # how far from a multiple rounding can move a number of the data, as a share
_OF_MEDIAN = 0.2  # a resolution may be at most this share of its objective's median term


class Scale(NamedTuple):
    """On a grid, all values of an objective are multiples of `step`. Else it is a resolution."""

    step: float
    is_grid: bool

    def tolerance(self, value: float) -> float:
        """By how much a plan may beat this value without refuting a claim."""
        return 0.0 if self.is_grid else min(self.step, MOST_TOLERANCE * abs(value))

    def below(self, value: float) -> float:
        """The largest value that counts as better than this one."""
        if self.is_grid:
            return float(np.ceil(value / self.step / _SAME) - 1) * self.step * _SAME
        return value - self.tolerance(value)

    def up_to(self, value: float) -> float:
        """The largest value that is no worse than this one."""
        if self.is_grid:
            value = float(np.floor(value / self.step * _SAME)) * self.step
        return value * _SAME


def scales(periods: Sequence[PeriodData], certificate: Certificate) -> tuple[Scale, Scale]:
    """For cost and for latency. The certificate names them, and here they are checked."""
    data = {
        "cost": _distinct([period.cost for period in periods]),
        "time": _distinct([t for p in periods for t in (p.time, p.ledger.earliest)]),
        "weight": _distinct([period.weight for period in periods]),
    }
    heaviest = max(period.weight.sum() for period in periods)
    found = []
    for name, factors in (("cost", ["cost"]), ("latency", ["time", "weight"])):
        step = (certificate.front.resolution or {}).get(name)
        if not all(len(data[factor]) for factor in factors):
            found.append(Scale(1.0, True))  # every value is zero
        elif step:
            largest = data[factors[0]][-1] * (heaviest if name == "latency" else 1)
            unit = math.prod(_common_unit(data[factor]) for factor in factors)
            if largest <= MOST_UNITS * unit:
                found.append(Scale(unit, True))  # data with a unit get no tolerance
            elif step <= _OF_MEDIAN * math.prod(np.median(data[factor]) for factor in factors):
                found.append(Scale(step, False))
            else:
                raise InputError(f"{plain(step)} is too coarse for the {name}", "resolution")
        elif all(factor in certificate.grid for factor in factors):
            found.append(Scale(math.prod(_unit(f, data[f], certificate) for f in factors), True))
        else:
            found.append(Scale(0.0, False))  # which is enough to say that there is no plan
    return found[0], found[1]


def _common_unit(values: Array) -> float:
    """The greatest common divisor of these ascending decimals, or 0 if it is too fine to count."""
    unit = Fraction(0)
    for value in values:
        other = Fraction(f"{value:.14g}")
        common = math.lcm(unit.denominator, other.denominator)
        unit = Fraction(math.gcd(int(unit * common), int(other * common)), common)
        if MOST_UNITS * unit < values[-1]:
            return 0.0
    return float(unit) if _are_multiples(values, float(unit)) else 0.0


def _are_multiples(values: Array, unit: float) -> bool:
    if unit < 1e-100:  # products of such units would vanish
        return False
    counts = values / unit
    return bool(((counts > 0.5) & (np.abs(counts - np.rint(counts)) <= _ON_GRID * counts)).all())


def _distinct(arrays: list[Array]) -> Array:
    return np.setdiff1d(np.concatenate([array.ravel() for array in arrays]), [0.0])


def _unit(name: str, values: Array, certificate: Certificate) -> float:
    unit = certificate.grid[name]
    if _are_multiples(values, unit):
        return unit
    raise InputError(f"not every {name} is a multiple of {plain(unit)}", "grid")


def claimed_corners(front: Front, cost: Scale, latency: Scale) -> Iterator[Point]:
    """The corners that must be empty for the `status`, `proved` and `bound` of `front` to hold.

    Its plans are feasible, and have their true values.
    """
    gaps = [(cost.below(c), latency.below(w)) for c, w in corners(front.points)]
    optima = [plan.point for plan in front if plan.proved]
    if front.status == "infeasible":
        yield math.inf, math.inf
    elif front.is_complete:
        yield from gaps
    elif front.status == "optimal":
        yield gaps[0 if front.objective == "cost" else -1]
    if front.status == "optimal":
        optima += front.points
    for point in optima:
        yield from dominating(point, cost, latency)
    bound = front.bound or {}
    if isinstance(value := bound.get("value"), Real):
        is_cost = bound.get("objective", front.objective) != "latency"
        own, other = (cost, latency) if is_cost else (latency, cost)
        limit = bound.get("latency_at_most" if is_cost else "cost_at_most")
        corner = (
            own.below(float(value)),
            other.up_to(float(limit if isinstance(limit, Real) else math.inf)),
        )
        yield corner if is_cost else (corner[1], corner[0])


def dominating(point: Point, cost: Scale, latency: Scale) -> list[Point]:
    """The two corners that hold all plans which dominate this point."""
    cheaper = cost.below(point[0]), latency.up_to(point[1])
    return [cheaper, (cost.up_to(point[0]), latency.below(point[1]))]


def is_covered(corner: Point, boxes: Array) -> bool:
    """No plan has a negative value, so some corners need no box."""
    return min(corner) < 0 or bool((np.array(corner) <= boxes).all(axis=1).any())


def is_supported(instance: Instance, certificate: Certificate) -> bool:
    """Whether the certificate's boxes cover all that its own front claims."""
    boxes = np.array([box for tree in certificate.trees for box in tree.boxes]).reshape(-1, 2)
    if not certificate.front.resolution:
        return True  # a solver's boxes always cover what it claims in whole units
    try:
        scale = scales(periods_of(instance), certificate)
    except (InputError, TooHard):
        return False
    return all(is_covered(corner, boxes) for corner in claimed_corners(certificate.front, *scale))
