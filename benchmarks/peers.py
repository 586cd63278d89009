"""Other solvers, on instances with one period and closed routes. Each is installed apart."""

import itertools
from collections import Counter
from typing import Any

import numpy as np

from reliefroute import Instance, Vehicle

FINE = 1000  # PyVRP takes whole numbers, so other distances and all times are in thousandths


def _hire(vehicle: Vehicle) -> float:
    return vehicle.fixed_cost.rank if vehicle.fixed_cost else 0.0


def by_vrpsolvereasy(instance: Instance, cutoff: float | None = None) -> float:
    """The least cost, from one depot, or nan if it is not proved in two minutes."""
    model = vrpsolvereasy_after_solving(instance, cutoff)
    return model.solution.value if model.status == 0 else float("nan")


def vrpsolvereasy_after_solving(instance: Instance, cutoff: float | None) -> Any:
    from VRPSolverEasy.src import solver

    model, customers, vehicle = solver.Model(), instance.periods[0].customers, instance.vehicles[0]
    day = {"tw_end": vehicle.max_duration} if vehicle.max_duration else {}
    kinds = Counter((v.capacity.rank, _hire(v), v.cost_factor) for v in instance.vehicles)
    for number, ((capacity, hire, factor), count) in enumerate(kinds.items(), 1):
        fleet = {"capacity": int(capacity), "max_number": count, "fixed_cost": hire}
        model.add_vehicle_type(number, 0, 0, var_cost_dist=factor, **fleet, **day)
    model.add_depot(0, **day)
    for number, customer in enumerate(customers, 1):
        times = {}
        if day:  # there, a window holds the whole service
            stay = customer.service.rank if customer.service else 0
            times = {
                "service_time": stay,
                "tw_begin": customer.earliest,
                "tw_end": customer.latest + stay,
            }
        model.add_customer(number, demand=int(customer.demand.rank), **times)
    cost = instance.matrix(0, "cost")[..., 1]
    for i, j in itertools.combinations(range(len(cost)), 2):
        length = float(cost[i, j])
        model.add_link(start_point_id=i, end_point_id=j, distance=length, time=length * bool(day))
    limits = {"upper_bound": cutoff} if cutoff else {}
    model.set_parameters(time_limit=120, print_level=-2, **limits)
    model.solve()
    return model


def by_pyvrp(instance: Instance, seconds: float, seed: int) -> float:
    """Its clock starts once it has the data, while ours also counts preparing them."""
    import pyvrp

    cost, depots = instance.matrix(0, "cost")[..., 1], [depot.id for depot in instance.depots]
    scale = 1 if (cost == cost.round()).all() else FINE
    distances = (scale * cost).round().astype(np.int64)

    def times(**values: float | None) -> dict[str, int]:
        return {name: round(scale * value) for name, value in values.items() if value is not None}

    kinds = Counter(
        (
            round(v.capacity.rank),
            depots.index(v.start or depots[0]),
            v.max_duration,
            _hire(v),
            v.cost_factor,
            v.trips,
        )
        for v in instance.vehicles
    )
    parts = 1 if all(v.cost_factor == 1 for v in instance.vehicles) else 100  # of a cost factor
    # Its penalty for a unit of overload has a limit, so larger costs need larger loads.
    heavier = 10 * parts if parts > 1 or any(map(_hire, instance.vehicles)) else 1
    clients = [
        pyvrp.Client(
            place,
            delivery=[round(c.demand.rank) * heavier],
            **times(
                service_duration=c.service and c.service.rank, tw_early=c.earliest, tw_late=c.latest
            ),
        )
        for place, c in enumerate(instance.periods[0].customers, len(depots))
    ]
    data = pyvrp.ProblemData(
        [pyvrp.Location(site.x, site.y) for site in instance.sites(0)],
        clients,
        [pyvrp.Depot(place) for place in range(len(depots))],
        [
            pyvrp.VehicleType(
                count,
                [capacity * heavier],
                start_depot=home,
                end_depot=home,
                fixed_cost=round(hire * scale * parts),
                unit_distance_cost=round(factor * parts),
                reload_depots=[home] * (trips > 1),
                max_reloads=trips - 1,
                **times(tw_late=day),
            )
            for (capacity, home, day, hire, factor, trips), count in kinds.items()
        ],
        [distances],
        [distances * instance.is_timed],
    )
    return pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), seed=seed).cost() / scale / parts
