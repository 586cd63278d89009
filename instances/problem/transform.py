"""New instances from old ones."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from ...common.arguments import argument, at_argument
from ...common.errors import InputError, choice, notify, shown, unknown
from ...common.scalars import number, whole_number
from .closures import ClosedRoad
from .fields import Field, Kind, given
from .fuzzy import Triangular
from .instance import Customer, Depot, Instance, Period, Request, Rules, Vehicle
from .matrix import ranked, selected
from .sites import listed_id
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
    own = [
        [r for r in instance.requests_in(t) if r.first == t] for t in range(len(instance.periods))
    ]
    kept = (
        own if customers is None else [[own[t][i] for i in customers[t]] for t in range(len(own))]
    )
    periods = regrouped(instance, kept, depots)
    sites = [instance.depots[d] for d in depots]
    names = {site.id for site in sites}
    fleet = [v if v.start in names else replace(v, start=None) for v in instance.vehicles]
    names |= {customer.id for period in periods for customer in period.customers}
    closed = [road for road in instance.closed_roads if {road.origin, road.goal} <= names]
    return replace(instance, depots=sites, vehicles=fleet, periods=periods, closed_roads=closed)


def regrouped(
    instance: Instance, own: Sequence[Sequence[Request]], depots: Sequence[int] | None = None
) -> list[Period]:
    """New last periods with these customers of their own, and with the matrices to match.

    Each request keeps the `number` and the `last` of the one whose roads it takes, and may stand
    more than once. The road between two such copies costs nothing and takes no time.
    """
    depots, periods = range(len(instance.depots)) if depots is None else depots, []
    for k, t in enumerate(range(len(instance.periods) - len(own), len(instance.periods))):
        listed = [*own[k], *(r for earlier in own[:k] for r in earlier if r.last >= t)]
        row = {r.number: i for i, r in enumerate(instance.requests_in(t), len(instance.depots))}
        rows = [*depots, *(row[request.number] for request in listed)]
        cost, time = (
            m if m is None else selected(m, rows)
            for m in (instance.periods[t].cost, instance.periods[t].time)
        )
        periods.append(Period([request.customer for request in own[k]], cost, time))
    return periods


def with_closures_in_matrices(instance: Instance) -> Instance:
    """The same problem with no list of closed roads, for a change that cannot keep one."""
    if not instance.closed_roads:
        return instance
    periods = [
        Period(p.customers, instance.matrix(t, "cost"), instance.matrix(t, "time"))
        if instance.detours(t)
        else p
        for t, p in enumerate(instance.periods)
    ]
    return replace(instance, periods=periods, closed_roads=(), stated_units=instance.units)


def select_periods(instance: Instance, numbers: Sequence[int]) -> Instance:
    """Only the periods of these numbers, in this order. They must not depend on each other."""
    if linked := instance.features & {"stock", "until"}:
        raise InputError(f"{' and '.join(sorted(linked))} tie the periods together")
    instance = with_closures_in_matrices(instance)

    def renumbered(field: Field, value: Any) -> Any:
        if field.kind is Kind.PERIODS:
            return [new for new, old in enumerate(numbers, 1) if old in value]
        return None if field.kind is Kind.PERIOD else value

    periods = [instance.periods[number - 1] for number in numbers]
    return map_fields(instance, renumbered, periods)


def first_customers(instance: Instance, count: int) -> Instance:
    count = whole_number(count, at_argument("count"))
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


def map_fields(
    instance: Instance, change: Callable[[Field, Any], Any], periods: Sequence[Period] = ()
) -> Instance:
    """Each value of a depot, customer, vehicle or rule becomes what `change` makes of it.

    Any `periods` take the place of the instance's own.
    """

    def changed(member: Member) -> Member:
        values = {field.name: change(field, value) for field, value in given(member)}
        is_same = all(value is getattr(member, name) for name, value in values.items())
        return member if is_same else replace(member, **values)

    return replace(
        instance,
        depots=list(map(changed, instance.depots)),
        vehicles=list(map(changed, instance.vehicles)),
        periods=[
            replace(p, customers=list(map(changed, p.customers)))
            for p in periods or instance.periods
        ],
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
    if not number(spread, at_argument("spread")) < 1:
        raise InputError("expected a share below 1, such as 0.1", at_argument("spread"))
    factors = np.array([1 - spread, 1, 1 + spread])

    def widen(customer: Customer) -> Customer:
        if not customer.demand.is_crisp:
            return customer
        mode = customer.demand.mode
        low, _, high = (float(f"{part:.15g}") for part in factors * mode)
        return replace(customer, demand=Triangular(min(low, mode), mode, max(high, mode)))

    instance, periods = with_closures_in_matrices(instance), []
    for t, period in enumerate(instance.periods):
        matrices = (instance.matrix(t, name) for name in ("cost", "time"))
        cost, time = (np.where(m[..., :1] == m[..., 2:], m * factors, m) for m in matrices)
        periods.append(Period([widen(customer) for customer in period.customers], cost, time))
    return replace(instance, periods=periods, stated_units=instance.units)


def defuzzify(instance: Instance, by: str = "rank") -> Instance:
    """Each triangle becomes its rank or its mode. With ranks and ranked loads, the front stays."""
    choice(at_argument("crisp"), by, ("rank", "mode"))
    change = "ranking the demands" if by == "rank" else "taking the demands' modes"
    if instance.rules.capacity != "ranked":
        notify(f"{change} changes which loads fit under the worst-case rule")
    if instance.rules.confidence:
        notify(f"{change} changes which loads fit with the given confidence")

    def crisp_value(field: Field, value: Any) -> Any:
        if field.kind is Kind.TRIANGLES:
            return [getattr(amount, by) for amount in value]
        return Triangular.of(getattr(value, by)) if field.kind is Kind.TRIANGLE else value

    def crisp_matrix(matrix: np.ndarray | None) -> np.ndarray | None:
        if matrix is None:
            return None
        return ranked(matrix) if by == "rank" else matrix[..., 1]

    periods = [
        Period(p.customers, crisp_matrix(p.cost), crisp_matrix(p.time)) for p in instance.periods
    ]
    return map_fields(instance, crisp_value, periods)


def _place(depot: Depot) -> tuple[float | None, ...]:
    return depot.x, depot.y, depot.latitude, depot.longitude


def join_periods(instances: Sequence[Instance]) -> Instance:
    """All the instances' periods in a row, with the first one's depots, fleet and rules."""
    if linked := {name for i in instances for name in i.features} & {"stock", "until", "periods"}:
        raise InputError(f"instances with {' or '.join(sorted(linked))} cannot be joined")
    instances = [with_closures_in_matrices(instance) for instance in instances]
    first, periods = instances[0], list(instances[0].periods)
    for position, other in enumerate(instances[1:], 2):
        moved = list(map(_place, other.depots)) != list(map(_place, first.depots))
        if moved and any(p.cost is not None or p.time is not None for p in other.periods):
            raise InputError(
                f"input {position} has other depots than the first, and its matrices do not "
                "reach the first one's (for VRPLIB coordinates, "
                f"{argument('rounding', 'none')} avoids matrices)"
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
        periods += [
            replace(p, customers=[replace(c, until=None) for c in p.customers])
            for p in other.periods
        ]
    return replace(first, periods=periods, name=" + ".join(i.name for i in instances if i.name))


def with_open_routes(instance: Instance) -> Instance:
    """The way back to a depot costs nothing. It still takes its time, and may still be closed."""
    instance, depots, periods = with_closures_in_matrices(instance), len(instance.depots), []
    for t, period in enumerate(instance.periods):
        if instance.customers(t):
            cost = instance.matrix(t, "cost").copy()
            home = cost[depots:, :depots]
            home[np.isfinite(home)] = 0
            period = replace(period, cost=cost, time=instance.matrix(t, "time"))
        periods.append(period)
    return replace(instance, periods=periods, stated_units=instance.units)


def with_closed_road(instance: Instance, road: str) -> Instance:
    """`road` is "A,B" for both ways, or "A>B" for one. A and B are ids or names.

    "A,B@3" closes it from the day with the number 3 on.
    """
    sites: list[Depot | Customer] = [*instance.depots, *(r.customer for r in instance.requests)]
    known = dict.fromkeys(name for site in sites for name in _names_of(site))
    road, first_period = _from_a_day(instance, road, known)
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
    origin, mark, goal = fitting[0]
    closed = closures_between(sites, origin, goal, mark == ">", first_period)
    return replace(instance, closed_roads=list(dict.fromkeys([*instance.closed_roads, *closed])))


def with_vehicle_out(instance: Instance, vehicle: str) -> Instance:
    """The vehicle with this id no longer drives. "ID@3" takes it out from day 3 on."""
    known = dict.fromkeys(member.id for member in instance.vehicles)
    name, first_period = _from_a_day(instance, vehicle, known)
    if name not in known:
        raise unknown("vehicle", name, known)
    fleet = [
        replace(v, periods=tuple(filter(v.works_in, range(1, first_period)))) if v.id == name else v
        for v in instance.vehicles
    ]
    return replace(instance, vehicles=fleet)


def _from_a_day(instance: Instance, text: str, names: Iterable[str]) -> tuple[str, int]:
    """The text without any "@DAY" at its end, and the period of that day. A name may end so too."""
    parts = re.fullmatch(r"(.*)@(\d{1,9})", text, re.DOTALL)
    if not parts or any("@" in name and text.endswith(name) for name in names):
        return text, 1
    if (day := int(parts[2])) > (last := instance.first_day + len(instance.periods) - 1):
        raise InputError(f"day {day} lies after the last day, which is {last}")
    return parts[1].strip(), max(1, day - instance.first_day + 1)


def _names_of(site: Depot | Customer) -> set[str]:
    """Also the id that a table gave it, before it was divided or told from its other days."""
    return {site.id, site.label, listed_id(site.id)}


def closures_between(
    sites: Sequence[Depot | Customer], origin: str, goal: str, one_way: bool, first_period: int
) -> list[ClosedRoad]:
    """Each end is an id or a name. The parts of a divided delivery share their name."""
    ends = []
    for word in (origin, goal):
        named = [site for site in sites if word in _names_of(site)]
        if not named:
            raise unknown("site", word, dict.fromkeys(site.label for site in sites))
        if len({type(site) for site in named}) > 1:
            raise InputError(f"{shown(word)} names both a depot and a customer")
        ends.append(dict.fromkeys(site.id for site in named))
    return [
        ClosedRoad(a, b, one_way, first_period)
        for a in ends[0]
        for b in ends[1]
        if a != b or origin == goal
    ]
