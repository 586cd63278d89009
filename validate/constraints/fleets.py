"""The days on which a vehicle works, and the sites that it may serve."""

from collections.abc import Iterator

from ...instances import Route, Vehicle
from .findings import Violation
from .ledger import Ledger


def barred(ledger: Ledger, route: Route, vehicle: Vehicle) -> Iterator[Violation]:
    who = f"Period {route.period}: vehicle {vehicle.id}"
    if vehicle.periods is not None and route.period not in vehicle.periods:
        days = (
            f"only in period {', '.join(map(str, vehicle.periods))}" if vehicle.periods else "never"
        )
        yield Violation(
            "periods", f"{who} has a route, but drives {days}.", route.period, vehicle.id, None, 1
        )
    for name in route.customers:
        allowed = ledger.requests[
            ledger.customer_row[name] - len(ledger.depot_row)
        ].customer.vehicles
        if allowed is not None and vehicle.id not in allowed:
            others = f"only vehicle {' or '.join(allowed)}" if allowed else "no vehicle"
            message = f"{who} visits customer {name}, whom {others} may serve."
            yield Violation("vehicles", message, route.period, vehicle.id, name, 1)
