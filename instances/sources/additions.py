"""Adding shortage, real fleets and the choice of depots to a random instance."""

import math
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any

import numpy as np

from ..problem.fuzzy import Triangular
from ..problem.instance import Instance, Period
from ..problem.matrix import ranked
from ..problem.transform import map_customers
from .dice import Dice

ADDITIONS = {
    "stock": "depots with a limited stock",
    "until": "customers who may wait for a later period",
    "penalty": "customers who may go unserved, at a penalty",
    "fixed_cost": "a cost for each period in which a vehicle drives",
    "cost_factor": "vehicles whose roads cost more or less",
    "periods": "vehicles that drive in some periods only",
    "vehicles": "customers that only some vehicles may serve",
    "trips": "second trips, with a time to reload",
    "opening_cost": "depots that cost something to open",
    "max_depots": "a limit on the number of depots that open",
}
GROUPS = {
    "shortage": ("stock", "until", "penalty"),
    "fleets": ("fixed_cost", "cost_factor", "periods", "vehicles"),
    "location": ("opening_cost", "max_depots"),
}


def additions_among(features: Collection[str]) -> list[str]:
    named = {part for name in features for part in GROUPS.get(name, (name,))}
    return [name for name in ADDITIONS if name in named]


def with_additions(instance: Instance, chosen: Collection[str], dice: Dice) -> Instance:
    """Amounts are multiples of a usual road's twentieth part, so that ties are common."""
    if not chosen or not instance.requests:
        return instance
    is_fuzzy = any(not request.customer.demand.is_crisp for request in instance.requests)

    def amount(unit: float, low: int, high: int) -> Triangular:
        mode = dice.between(low, high)
        below, above = (dice.between(0, 3) * is_fuzzy for _ in range(2))
        return Triangular(unit * max(0, mode - below), unit * mode, unit * (mode + above))

    cost, time = _unit(instance, "cost"), _unit(instance, "time")
    periods, names = range(1, len(instance.periods) + 1), [v.id for v in instance.vehicles]
    draws: dict[str, Callable[[], dict[str, Any]]] = {
        "fixed_cost": lambda: {"fixed_cost": dice.pick((None, amount(cost, 5, 40)))},
        "cost_factor": lambda: {"cost_factor": dice.pick((0.5, 1, 1.5, 2))},
        "periods": lambda: {"periods": [t for t in periods if dice.random() < 0.8]},
        "trips": lambda: {"trips": dice.pick((1, 2, 2, 3)), "reload": amount(time, 0, 8)},
    }
    for name in (name for name in draws if name in chosen):
        instance = replace(
            instance, vehicles=[replace(v, **draws[name]()) for v in instance.vehicles]
        )
    if "penalty" in chosen:
        instance = map_customers(
            instance,
            lambda c: c if dice.random() < 0.25 else replace(c, penalty=amount(cost, 10, 120)),
        )
    if "vehicles" in chosen:
        instance = map_customers(
            instance,
            lambda c: replace(
                c, vehicles=dice.pick((None, None, (dice.pick(names),), tuple(names[1:]) or None))
            ),
        )
    if "until" in chosen or ("penalty" in chosen and dice.random() < 0.7):
        rules = replace(instance.rules, period_length=time * dice.pick((60, 150, 400)))
        instance = replace(instance, rules=rules)
    if "stock" in chosen:
        need = sum(request.customer.demand.rank for request in instance.requests)
        share = need / len(periods) / len(instance.depots) * (0.8 if "penalty" in chosen else 1.5)
        low, high = math.ceil(0.5 * share), math.ceil(1.5 * share)
        depots = [
            replace(depot, stock=[amount(1, low, high) for _ in periods])
            if d == 0 or dice.random() < 0.85
            else depot
            for d, depot in enumerate(instance.depots)
        ]
        instance = replace(instance, depots=depots)
    if "opening_cost" in chosen:
        prices = [
            dice.pick((None, amount(cost, 1, 20), amount(cost, 5, 60))) for _ in instance.depots
        ]
        depots = [replace(d, opening_cost=p) for d, p in zip(instance.depots, prices, strict=True)]
        instance = replace(instance, depots=depots)
    if "max_depots" in chosen:
        most = dice.between(1, max(1, len(instance.depots) - 1))
        instance = replace(instance, rules=replace(instance.rules, max_depots=most))
    return _with_waiting(instance, dice) if "until" in chosen else instance


def _unit(instance: Instance, name: str) -> float:
    roads = np.concatenate(
        [ranked(instance.matrix(t, name)).ravel() for t in range(len(instance.periods))]
    )
    usual = float(np.mean(roads[np.isfinite(roads)]))
    return 2.0 ** round(math.log2(usual / 20)) if usual else 1.0


def _with_waiting(instance: Instance, dice: Dice) -> Instance:
    """Ids become unique over all periods, and matrices grow by those who may wait."""
    count, periods, lasts = len(instance.periods), [], list[int]()
    for t, period in enumerate(instance.periods, 1):
        size = len(instance.depots) + len(period.customers) + sum(last >= t for last in lasts)
        customers = [
            replace(c, id=f"{c.id}-{t}", until=dice.between(t, count)) for c in period.customers
        ]
        lasts += [customer.until or t for customer in customers]
        periods.append(
            Period(customers, *(_grown(m, size, dice) for m in (period.cost, period.time)))
        )
    return replace(instance, periods=periods)


def _grown(matrix: np.ndarray | None, size: int, dice: Dice) -> np.ndarray | None:
    if matrix is None:
        return None
    cells = np.reshape([[dice.between(1, 45)] * 3 for _ in range(size**2)], (size, size, 3))
    grown = cells.astype(float)
    grown[: len(matrix), : len(matrix)] = matrix
    return grown
