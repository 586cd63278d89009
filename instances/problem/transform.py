"""New instances from old ones."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from ...common.errors import InputError, notify, shown, unknown
from ...common.scalars import number, whole_number
from .fields import Field, Kind, given
from .fuzzy import Triangular
from .instance import Customer, Depot, Instance, Period, Rules, Vehicle
from .matrix import ranked
from .units import converted

Member = TypeVar("Member", Depot, Customer, Vehicle, Rules)


def restrict(
    instance: Instance,
    customers: Sequence[Sequence[int]] | None = None,
    depots: Sequence[int] | None = None,
) -> Instance:
    """Keep the customers (for each period) and depots at these positions, in this order.

    A vehicle whose start depot goes becomes free to start anywhere.
    """
    depots = range(len(instance.depots)) if depots is None else depots
    periods = []
    for t, period in enumerate(instance.periods):
        kept = range(len(period.customers)) if customers is None else customers[t]
        rows = [*depots, *(len(instance.depots) + i for i in kept)]
        cost, time = (m if m is None else m[np.ix_(rows, rows)] for m in (period.cost, period.time))
        periods.append(Period([period.customers[i] for i in kept], cost, time))
    sites = [instance.depots[d] for d in depots]
    names = {site.id for site in sites}
    fleet = [v if v.start in names else replace(v, start=None) for v in instance.vehicles]
    return replace(instance, depots=sites, vehicles=fleet, periods=periods)


def first_customers(instance: Instance, count: int) -> Instance:
    count = whole_number(count, "--first")
    return restrict(instance, [range(min(count, len(p.customers))) for p in instance.periods])


def map_customers(instance: Instance, change: Callable[[Customer], Customer]) -> Instance:
    periods = [replace(p, customers=[change(c) for c in p.customers]) for p in instance.periods]
    return replace(instance, periods=periods)


def with_unit_weights(instance: Instance) -> Instance:
    """The cumulative problem: latency is the plain sum of the arrival times."""
    return map_customers(instance, lambda customer: replace(customer, weight=Triangular(1, 1, 1)))


def with_service(instance: Instance, service: float) -> Instance:
    return map_customers(instance, lambda c: replace(c, service=Triangular.of(service)))


def with_max_duration(instance: Instance, limit: float | None) -> Instance:
    return replace(instance, vehicles=[replace(v, max_duration=limit) for v in instance.vehicles])


def map_fields(instance: Instance, change: Callable[[Field, Any], Any]) -> Instance:
    """Each value of a depot, customer, vehicle or rule becomes what `change` makes of it."""

    def changed(member: Member) -> Member:
        values = {field.name: change(field, value) for field, value in given(member)}
        is_same = all(value is getattr(member, name) for name, value in values.items())
        return member if is_same else replace(member, **values)

    return replace(
        instance,
        depots=list(map(changed, instance.depots)),
        vehicles=list(map(changed, instance.vehicles)),
        periods=[replace(p, customers=list(map(changed, p.customers))) for p in instance.periods],
        rules=changed(instance.rules),
    )


def without_times(instance: Instance) -> Instance:
    """No service times, time windows or working days. Travel times stay."""
    timed = ("service", "windows", "max-duration")
    return map_fields(instance, lambda field, value: None if field.feature in timed else value)


def with_limits_in(instance: Instance, unit: str, wanted: str) -> Instance:
    """All times but those of the roads go from one unit to another."""

    def convert(field: Field, value: Any) -> Any:
        if field.dimension != "time":
            return value
        if field.kind is Kind.TRIANGLE:
            return Triangular(*(converted(part, unit, wanted) for part in value))
        return converted(value, unit, wanted)

    return map_fields(instance, convert)


def fuzzify(instance: Instance, spread: float) -> Instance:
    """Each crisp cost, time and demand v becomes ((1 − spread)·v, v, (1 + spread)·v): rank v."""
    if not number(spread, "--spread") < 1:
        raise InputError("expected a share below 1, such as 0.1", "--spread")
    factors = np.array([1 - spread, 1, 1 + spread])

    def widen(customer: Customer) -> Customer:
        if not customer.demand.is_crisp:
            return customer
        mode = customer.demand.mode
        low, _, high = (float(f"{part:.15g}") for part in factors * mode)
        return replace(customer, demand=Triangular(min(low, mode), mode, max(high, mode)))

    periods = []
    for t, period in enumerate(instance.periods):
        matrices = (instance.matrix(t, name) for name in ("cost", "time"))
        cost, time = (np.where(m[..., :1] == m[..., 2:], m * factors, m) for m in matrices)
        periods.append(Period([widen(customer) for customer in period.customers], cost, time))
    return replace(instance, periods=periods, stated_units=instance.units)


def defuzzify(instance: Instance) -> Instance:
    """Each triangle becomes its rank. Under the ranked capacity rule the front stays the same."""
    if instance.rules.capacity != "ranked":
        notify("ranking the demands changes which loads fit under the worst-case rule")
    if instance.rules.confidence:
        notify("ranking the demands changes which loads fit with the given confidence")

    def rank(field: Field, value: Any) -> Any:
        return Triangular.of(value.rank) if field.kind is Kind.TRIANGLE else value

    periods = [
        Period(p.customers, *(None if m is None else ranked(m) for m in (p.cost, p.time)))
        for p in instance.periods
    ]
    return map_fields(replace(instance, periods=periods), rank)


def _place(depot: Depot) -> tuple[float | None, ...]:
    return depot.x, depot.y, depot.latitude, depot.longitude


def join_periods(instances: Sequence[Instance]) -> Instance:
    """All the instances' periods in a row, with the first one's depots, fleet and rules."""
    first, periods = instances[0], list(instances[0].periods)
    for position, other in enumerate(instances[1:], 2):
        moved = list(map(_place, other.depots)) != list(map(_place, first.depots))
        if moved and any(p.cost is not None or p.time is not None for p in other.periods):
            raise InputError(
                f"input {position} has other depots than the first, and its matrices do not "
                "reach the first one's (for VRPLIB coordinates, --rounding none avoids matrices)"
            )
        for name, unit in vars(other.units).items():
            if len({unit, own := getattr(first.units, name)} - {None}) > 1:
                raise InputError(
                    f"input {position} counts {name} in {unit}, but the first in {own}"
                )
        differing = [
            n
            for n in ("depots", "vehicles", "rules", "speed", "departure")
            if getattr(other, n) != getattr(first, n)
        ]
        if differing:
            notify(f"input {position} takes the first input's {' and '.join(differing)}")
        periods += other.periods
    return replace(first, periods=periods, name=" + ".join(i.name for i in instances if i.name))


def with_open_routes(instance: Instance) -> Instance:
    """The way back to a depot costs nothing. It still takes its time, and may still be closed."""
    depots, periods = len(instance.depots), []
    for t, period in enumerate(instance.periods):
        if period.customers:
            cost = instance.matrix(t, "cost").copy()
            home = cost[depots:, :depots]
            home[np.isfinite(home)] = 0
            period = replace(period, cost=cost, time=instance.matrix(t, "time"))
        periods.append(period)
    return replace(instance, periods=periods, stated_units=instance.units)


def with_closed_road(instance: Instance, road: str) -> Instance:
    """`road` is "A,B" for both ways, or "A>B" for one. A and B are ids or names."""
    sites = [site for t in range(len(instance.periods)) for site in instance.sites(t)]
    known = dict.fromkeys(name for site in sites for name in (site.id, site.name) if name)
    readings = [
        (road[:k].strip(), mark, road[k + 1 :].strip())
        for k, mark in enumerate(road)
        if mark in ",>"
    ]
    fitting = [reading for reading in readings if reading[0] in known and reading[2] in known]
    if len(readings) == 1 and not fitting:
        raise unknown("site", next(name for name in readings[0][::2] if name not in known), known)
    if len(fitting) != 1:
        raise InputError(f"expected two sites, as A,B or for one way A>B, found {shown(road)}")
    (origin, mark, goal), periods, is_found = fitting[0], [], False
    for t, period in enumerate(instance.periods):
        ends = [
            [i for i, s in enumerate(instance.sites(t)) if name in (s.id, s.name)]
            for name in (origin, goal)
        ]
        if any(min(rows) < len(instance.depots) <= max(rows) for rows in ends if rows):
            raise InputError(f"in {shown(road)}, one word names both a depot and a customer")
        if all(ends) and ends[0] != ends[1] and max(map(max, ends)) >= len(instance.depots):
            time, is_found = instance.matrix(t, "time").copy(), True
            time[np.ix_(*ends)] = np.inf
            if mark == ",":
                time[np.ix_(*ends[::-1])] = np.inf
            period = replace(period, time=time)
        periods.append(period)
    if not is_found:
        raise InputError(f"no period has a road between {shown(origin)} and {shown(goal)}")
    return replace(instance, periods=periods, stated_units=instance.units)
