"""PyVRP at the cost end. It needs `pip install pyvrp`.

    reliefroute bench --suite --callable pyvrp=examples/cheapest.py:solve --time-limit 5

Every vehicle goes home after each route, so the periods can be solved one by one. PyVRP takes whole
numbers, so everything is scaled, and rounded so that its plans stay feasible.
"""

import numpy as np
import pyvrp

from reliefroute import Instance, Plan, Route
from reliefroute.instances import PeriodView

SCALE = 10_000
HUGE = 2**40  # for a closed road, and for no limit


def up(values: np.ndarray) -> np.ndarray:
    return np.ceil(np.minimum(values * SCALE, HUGE)).astype(np.int64)


def down(values: np.ndarray) -> np.ndarray:
    return np.floor(np.minimum(values * SCALE, HUGE // 2)).astype(np.int64)


def as_data(view: PeriodView, homes: list[int]) -> pyvrp.ProblemData:
    sites = range(len(view.ids))
    cost, time = up(view.cost), up(view.time)
    cost[sites, sites] = time[sites, sites] = 0
    load, service, earliest, latest = (
        up(view.load),
        up(view.service),
        up(view.earliest),
        down(view.latest),
    )
    clients = [
        pyvrp.Client(
            i,
            delivery=load[i],
            service_duration=service[i],
            tw_early=earliest[i],
            tw_late=latest[i],
        )
        for i in sites[view.depots :]
    ]
    fleet = [
        pyvrp.VehicleType(1, capacity, start_depot=home, end_depot=home, tw_late=day)
        for capacity, home, day in zip(
            down(view.capacity), homes, down(view.max_duration), strict=True
        )
    ]
    places, depots = [pyvrp.Location(0, 0) for _ in sites], map(pyvrp.Depot, range(view.depots))
    return pyvrp.ProblemData(places, clients, list(depots), fleet, [cost], [time])


def solve(instance: Instance, seed: int, seconds: float) -> list[Plan]:
    depots, routes = [depot.id for depot in instance.depots], []
    homes = [
        depots.index(v.start) if v.start else k % len(depots)
        for k, v in enumerate(instance.vehicles)
    ]
    for t, period in enumerate(instance.periods):
        if not period.customers:
            continue
        stop = pyvrp.stop.MaxRuntime(seconds / len(instance.periods))
        best = pyvrp.solve(as_data(instance.view(t), homes), stop, seed=seed, display=False).best
        if not best.is_feasible():
            return []
        for route in best.routes():
            k = route.vehicle_type()
            stops = [period.customers[visit.idx].id for visit in route if visit.is_client()]
            routes.append(
                Route(t + 1, instance.vehicles[k].id, depots[homes[k]], stops, depots[homes[k]])
            )
    return [Plan(routes)]
