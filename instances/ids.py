"""Whether a plan speaks of this instance at all. Breaking its constraints is another matter."""

from collections.abc import Collection, Sequence

from ..common.errors import InputError, located, unknown
from ..common.wording import counted
from .instance import Instance
from .plan import VARIABLE_INDICES, Plan


def require_known_ids(instance: Instance, plans: Sequence[Plan]) -> None:
    depots = dict.fromkeys(depot.id for depot in instance.depots)
    vehicles = dict.fromkeys(vehicle.id for vehicle in instance.vehicles)
    customers = [dict.fromkeys(c.id for c in period.customers) for period in instance.periods]

    def require(period: int, kind: str, names: Sequence[str]) -> None:
        if period > len(customers):
            raise InputError(
                f"period {period}, but the instance has {counted(len(customers), 'period')}"
            )
        known: Collection[str] = {"depot": depots, "vehicle": vehicles}.get(
            kind, customers[period - 1]
        )
        for name in names:
            if name not in known:
                raise unknown(
                    f"period {period} customer" if kind == "customer" else kind, name, known
                )

    for position, plan in enumerate(plans, 1):
        for count, route in enumerate(plan.routes, 1):
            served = customers[route.period - 1] if route.period <= len(customers) else None
            if (
                served is not None
                and served.keys() >= set(route.customers)
                and route.vehicle in vehicles
                and depots.keys() >= {route.start, route.end}
            ):
                continue
            with located(f"plan {position}, route {count}"):
                require(route.period, "vehicle", [route.vehicle])
                require(route.period, "depot", [route.start, route.end])
                require(route.period, "customer", route.customers)
        for variable, kinds in VARIABLE_INDICES.items():
            for *names, period in getattr(plan.variables, variable, ()):
                with located(f"plan {position}, {variable}[{', '.join(names)}, {period}]"):
                    for kind, name in zip(kinds, names, strict=False):
                        require(period, kind, [name])
