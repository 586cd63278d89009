"""Making a failing instance as small and plain as it can be while it still fails."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...instances import Customer, InputError, Instance, Period, Rules, Triangular
from ...instances.problem.fields import FIELDS
from ...instances.problem.transform import defuzzify, map_fields, restrict
from ...instances.sources.generator import features_of

Array = np.ndarray


def simpler(instance: Instance) -> Iterator[Instance]:
    """Every instance that is one step simpler, the largest steps first."""
    for step in _steps(instance):
        with suppress(InputError):  # something else refers to the part that would go
            if (candidate := step()) != instance:
                yield candidate
    yield from _with_plainer_numbers(instance)


def _steps(instance: Instance) -> Iterator[Callable[[], Instance]]:
    periods, vehicles = instance.periods, instance.vehicles
    for t in _removable(len(periods)):
        yield partial(replace, instance, periods=[*periods[:t], *periods[t + 1 :]])
    everyone = [range(len(period.customers)) for period in periods]
    for t, members in enumerate(everyone):
        for gone in members:
            kept = [i for i in members if i != gone]
            yield partial(restrict, instance, [*everyone[:t], kept, *everyone[t + 1 :]])
    for k in _removable(len(vehicles)):
        yield partial(replace, instance, vehicles=[*vehicles[:k], *vehicles[k + 1 :]])
    for gone in _removable(len(instance.depots)):
        yield partial(
            restrict, instance, depots=[d for d in range(len(instance.depots)) if d != gone]
        )
    for rule, default in vars(Rules()).items():
        yield partial(replace, instance, rules=replace(instance.rules, **{rule: default}))
    for name in ("start", "weight", *(f.name for own in FIELDS.values() for f in own if f.feature)):
        yield partial(_without, instance, name)
    if instance.rules.load_rule == "ranked" and "fuzzy" in features_of(instance):
        yield partial(defuzzify, instance)


def _without(instance: Instance, name: str) -> Instance:
    return map_fields(instance, lambda field, value: field.default if field.name == name else value)


def _with_plainer_numbers(instance: Instance) -> Iterator[Instance]:
    """Whole groups of numbers first, since each candidate costs a run of the heuristic."""
    candidates = [
        _changed(instance, groups, change)
        for change in (_to_one, _halved, _rounded)
        for groups in (
            ["cost", "time"],
            ["cost"],
            ["time"],
            ["place"],
            ["weight"],
            ["demand", "capacity"],
            ["demand"],
            ["capacity"],
        )
    ]
    return (candidate for candidate in candidates if candidate != instance)


def _to_one(values: Array) -> Array:
    return np.minimum(values, 1.0)


def _halved(values: Array) -> Array:
    return np.where(values > 1, np.ceil(np.floor(values) / 2), values)


def _rounded(values: Array) -> Array:
    return np.floor(values)


def _changed(instance: Instance, groups: list[str], change: Callable[[Array], Array]) -> Instance:
    """Every change keeps order and lowers no number below zero, so triangles stay valid."""

    def new(group: str, value: Any) -> Any:
        if group not in groups or value is None:
            return value
        values = np.array(tuple(value) if isinstance(value, Triangular) else value, dtype=float)
        values = np.where(np.isfinite(values), change(values), values)
        return values if group in ("cost", "time") else values.tolist()

    def customer(old: Customer) -> Customer:
        x, y = new("place", old.x), new("place", old.y)
        return replace(
            old, demand=new("demand", old.demand), x=x, y=y, weight=new("weight", old.weight)
        )

    return replace(
        instance,
        depots=[replace(d, x=new("place", d.x), y=new("place", d.y)) for d in instance.depots],
        vehicles=[replace(v, capacity=new("capacity", v.capacity)) for v in instance.vehicles],
        periods=[
            Period(list(map(customer, p.customers)), new("cost", p.cost), new("time", p.time))
            for p in instance.periods
        ],
    )


def _removable(count: int) -> range:
    return range(count - 1, -1, -1) if count > 1 else range(0)
