"""Service times, time windows and route limits in VRPLIB files."""

from dataclasses import replace

from ....common.errors import InputError, located
from ....common.scalars import exact_text
from ...problem.fuzzy import Triangular
from ...problem.instance import Customer, Depot, Instance, Vehicle
from ..words import to_number
from .classic import LATE_DEPARTURE
from .vrplib_text import Document

_SERVICES, _WINDOWS = "SERVICE_TIME_SECTION", "TIME_WINDOW_SECTION"
_LIMITS = ("DISTANCE", "VEHICLES_MAX_DURATION", "VEHICLES_MAX_DISTANCE")


class Times:
    """Takes its fields out of the document. Sites' ids are their node numbers."""

    def __init__(self, document: Document, size: int) -> None:
        specs, sections = document.specs, document.sections
        self._for_all = to_number(specs.pop("SERVICE_TIME", "0"), "SERVICE_TIME")
        if self._for_all and _SERVICES in sections:
            raise InputError(f"give SERVICE_TIME or {_SERVICES}, not both")
        self._services = document.table(_SERVICES, size, 1) if _SERVICES in sections else None
        self._windows = document.table(_WINDOWS, size, 2) if _WINDOWS in sections else None
        limits = {key: to_number(specs.pop(key, "0"), key) for key in _LIMITS}
        self._limits = {key: limit for key, limit in limits.items() if limit}

    def customer(self, plain: Customer) -> Customer:
        node = int(plain.id) - 1
        service = self._services[node][0] if self._services else self._for_all
        earliest, latest = self._windows[node] if self._windows else (None, None)
        with located(f"{_WINDOWS}, node {plain.id}"):
            stay = Triangular.of(service) if service else None
            return replace(plain, service=stay, earliest=earliest, latest=latest)

    def vehicle(self, plain: Vehicle, depots: list[Depot]) -> Vehicle:
        ends = [d for d in depots if plain.start in (None, d.id)]
        closing = [self._windows[int(d.id) - 1][1] for d in ends] if self._windows else []
        return replace(plain, max_duration=min([*closing, *self._limits.values()], default=None))

    def lacking(self, depots: list[Depot], fleet: list[Vehicle]) -> list[str]:
        """The rules among these fields that the model does not have."""
        nodes = [int(depot.id) - 1 for depot in depots]
        windows = [self._windows[node] for node in nodes] if self._windows else []
        services = [service for (service,) in self._services or ()]
        closing = {latest for _, latest in windows}
        is_binding = any(limit < max(closing, default=0) for limit in self._limits.values())
        found = {
            f"{LATE_DEPARTURE} ({', '.join(self._limits)} with time windows)": is_binding,
            "a limit on the distance without the service (VEHICLES_MAX_DISTANCE)": (
                "VEHICLES_MAX_DISTANCE" in self._limits and (self._for_all or any(services))
            ),
            "a service time or a late opening at a depot": any(opens for opens, _ in windows)
            or any(services[node] for node in nodes if services),
            "depots that close at different times, for vehicles without a home": len(closing) > 1
            and not all(vehicle.start for vehicle in fleet),
        }
        return [rule for rule, is_there in found.items() if is_there]


def obstacles(instance: Instance) -> dict[str, bool]:
    customers, days = instance.periods[0].customers, {v.max_duration for v in instance.vehicles}
    is_open_ended = None in days or any(customer.latest is None for customer in customers)
    return {
        "working days that differ": len(days) > 1,
        "time windows without an end": has_windows(instance) and is_open_ended,
    }


def specs(instance: Instance) -> list[str]:
    day = instance.vehicles[0].max_duration
    return [] if day is None or has_windows(instance) else [f"DISTANCE : {exact_text(day)}"]


def sections(instance: Instance) -> list[str]:
    customers, depots, rows = instance.periods[0].customers, len(instance.depots), []
    services = [0.0] * depots + [c.service.mode if c.service else 0.0 for c in customers]
    if any(services):
        rows += [_SERVICES, *(f"{i} {exact_text(time)}" for i, time in enumerate(services, 1))]
    if has_windows(instance):
        windows = [(0.0, instance.vehicles[0].max_duration or 0.0)] * depots
        windows += [(c.earliest or 0.0, c.latest or 0.0) for c in customers]
        rows.append(_WINDOWS)
        rows += [f"{i} {exact_text(a)} {exact_text(b)}" for i, (a, b) in enumerate(windows, 1)]
    return rows


def has_windows(instance: Instance) -> bool:
    return any(c.earliest or c.latest is not None for c in instance.periods[0].customers)
