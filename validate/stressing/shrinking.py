"""Making a failing instance as small and plain as it can be while it still fails."""

from collections.abc import Iterator
from dataclasses import replace

from ...instances import Instance, Rules, Vehicle
from ...instances.generator import features_of
from ...instances.transform import defuzzify, map_customers, restrict


def simpler(instance: Instance) -> Iterator[Instance]:
    """Every instance that is one step simpler, the largest steps first."""
    periods, vehicles = instance.periods, instance.vehicles
    for t in _removable(len(periods)):
        yield replace(instance, periods=[*periods[:t], *periods[t + 1 :]])
    everyone = [range(len(period.customers)) for period in periods]
    for t, members in enumerate(everyone):
        for gone in members:
            kept = [i for i in members if i != gone]
            yield restrict(instance, [*everyone[:t], kept, *everyone[t + 1 :]])
    for k in _removable(len(vehicles)):
        yield replace(instance, vehicles=[*vehicles[:k], *vehicles[k + 1 :]])
    for gone in _removable(len(instance.depots)):
        yield restrict(instance, depots=[d for d in range(len(instance.depots)) if d != gone])
    plainer = [
        replace(instance, rules=replace(instance.rules, **{rule: default}))
        for rule, default in vars(Rules()).items()
    ]
    plainer.append(replace(instance, vehicles=[Vehicle(v.id, v.capacity) for v in vehicles]))
    plainer.append(map_customers(instance, lambda customer: replace(customer, weight=None)))
    if instance.rules.capacity == "ranked" and "fuzzy" in features_of(instance):
        plainer.append(defuzzify(instance))
    yield from (candidate for candidate in plainer if candidate != instance)


def _removable(count: int) -> range:
    return range(count - 1, -1, -1) if count > 1 else range(0)
