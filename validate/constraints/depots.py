"""Which depots a plan opens, and what that costs."""

from collections.abc import Iterator, Sequence

from ...instances import Depot, Instance, Route
from .findings import Violation


def opened(instance: Instance, routes: Sequence[Route]) -> list[Depot]:
    used = {depot for route in routes for depot in (route.start, route.end)}
    return [depot for depot in instance.depots if depot.id in used]


def too_many(instance: Instance, depots: Sequence[Depot]) -> Iterator[Violation]:
    most = instance.rules.max_depots
    if most is not None and len(depots) > most:
        message = (
            f"Routes start or end at {len(depots)} depots "
            f"({', '.join(depot.id for depot in depots)}), but only {most} may open."
        )
        yield Violation("max_depots", message, amount=len(depots) - most)
