"""Whether a plan speaks of this instance at all. Breaking its constraints is another matter."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from unicodedata import normalize

from ...common.errors import InputError, located, notify, shown, unknown
from ...common.wording import counted
from ..problem.instance import Instance
from .plan import VARIABLE_INDICES, Assignment, Front, Plan, Route

_WHOLE_FLOAT = re.compile(r"(-?\d+)\.0+")


class Spellings:
    """Finds an id however its accents are composed, and finds 1 for 1.0."""

    def __init__(self, names: Iterable[str]) -> None:
        self.names = dict.fromkeys(names)
        self._plain: dict[str, str | None] = {}
        for name in self.names:
            # Two ids that differ only in spelling must be given exactly.
            self._plain[_plain(name)] = None if _plain(name) in self._plain else name

    def find(self, name: str) -> str | None:
        return name if name in self.names else self._plain.get(_plain(name))

    def __call__(self, name: str) -> str:
        return self.find(name) or name


def _plain(name: str) -> str:
    whole = _WHOLE_FLOAT.fullmatch(name)
    return whole[1] if whole else normalize("NFC", name)


class _Known:
    def __init__(self, instance: Instance) -> None:
        self.depot = Spellings(depot.id for depot in instance.depots)
        self.vehicle = Spellings(vehicle.id for vehicle in instance.vehicles)
        # Where a customer's day is a choice, a wrong day is a broken rule, and no unknown id.
        periods = range(len(instance.periods))
        if "until" in instance.features:
            self.customers = [Spellings(r.customer.id for r in instance.requests)] * len(periods)
        else:
            self.customers = [Spellings(c.id for c in instance.customers(t)) for t in periods]

    def of(self, kind: str, period: int) -> Spellings:
        if period > len(self.customers):
            periods = counted(len(self.customers), "period")
            raise InputError(f"period {period}, but the instance has {periods}")
        return {"depot": self.depot, "vehicle": self.vehicle}.get(kind, self.customers[period - 1])

    def has(self, route: Route) -> bool:
        return (
            route.period <= len(self.customers)
            and self.customers[route.period - 1].names.keys() >= set(route.customers)
            and route.vehicle in self.vehicle.names
            and self.depot.names.keys() >= {route.start, route.end}
        )


def with_known_ids(instance: Instance, front: Front) -> Front:
    """The plans with their ids spelt as the instance spells them. Unknown ids are refused."""
    known, plans = _Known(instance), []
    for plan in front:
        if plan.variables is not None:
            plan = replace(plan, variables=_respelt_variables(known, plan.variables))
        elif not all(map(known.has, plan.routes)):
            plan = replace(plan, routes=[_respelt(known, route) for route in plan.routes])
        plans.append(plan)
    if all(new is old for new, old in zip(plans, front, strict=True)):
        return front
    require_known_ids(instance, plans)
    return replace(front, plans=plans)


def _respelt(known: _Known, route: Route) -> Route:
    if route.period > len(known.customers):
        return route
    customer = known.customers[route.period - 1]
    start, end, stops = known.depot(route.start), known.depot(route.end), route.customers
    first = int(len(stops) > 1 and known.depot(stops[0]) == start and not customer.find(stops[0]))
    last = len(stops) - (first and known.depot(stops[-1]) == end and not customer.find(stops[-1]))
    arrivals = route.arrivals
    if first and last < len(stops):
        notify(
            "a route lists its depots before and after its customers; they are not counted twice"
        )
        stops, arrivals = stops[first:last], arrivals and arrivals[first:last]
    names = list(map(customer, stops))
    return replace(
        route,
        vehicle=known.vehicle(route.vehicle),
        start=start,
        customers=names,
        end=end,
        arrivals=arrivals,
    )


def _respelt_variables(known: _Known, assignment: Assignment) -> Assignment:
    variables: dict[str, dict[tuple, float]] = {}
    for variable, kinds in VARIABLE_INDICES.items():
        values = variables[variable] = {}
        for (*names, period), value in getattr(assignment, variable).items():
            if period <= len(known.customers):
                names = [known.of(k, period)(name) for k, name in zip(kinds, names, strict=False)]
            if (*names, period) in values:
                raise InputError("given twice", f"{variable}[{', '.join(names)}, {period}]")
            values[*names, period] = value
    return Assignment(**variables)


def require_known_ids(instance: Instance, plans: Sequence[Plan]) -> None:
    known = _Known(instance)

    def require(period: int, kind: str, names: Sequence[str], plan: Plan) -> None:
        valid = known.of(kind, period).names
        for name in (name for name in names if name not in valid):
            if kind != "customer":
                raise unknown(kind, name, valid)
            cause = unknown(f"period {period} customer", name, valid).cause
            if name in known.depot.names:
                cause = f"{shown(name)} is a depot, and a route may not pass through one"
            served = [c for route in plan.routes if route.period == period for c in route.customers]
            raise InputError(cause + _off_by_one(served, valid))

    for position, plan in enumerate(plans, 1):
        for count, route in enumerate(plan.routes, 1):
            if not known.has(route):
                with located(f"plan {position}, route {count}"):
                    require(route.period, "vehicle", [route.vehicle], plan)
                    require(route.period, "depot", [route.start, route.end], plan)
                    require(route.period, "customer", route.customers, plan)
        for variable, kinds in VARIABLE_INDICES.items():
            for *names, period in getattr(plan.variables, variable, ()):
                with located(f"plan {position}, {variable}[{', '.join(names)}, {period}]"):
                    for kind, name in zip(kinds, names, strict=False):
                        require(period, kind, [name], plan)


def _off_by_one(served: list[str], valid: Collection[str]) -> str:
    if served and all(name.isascii() and name.isdigit() and len(name) < 10 for name in served):
        for shift, word in ((1, "low"), (-1, "high")):
            if {str(int(name) + shift) for name in served} == set(valid):
                return f". The plan's ids all seem to be one too {word}"
    return ""
