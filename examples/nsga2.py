"""NSGA-II from pymoo, on random keys. It needs `pip install pymoo`.

    reliefroute bench --suite --callable nsga2=examples/nsga2.py:solve --time-limit 5

Each customer has one key. Its whole part picks the vehicle, and its fraction the place.
A route starts where its vehicle stands, and ends at the nearest depot that the rules allow.
"""

from itertools import pairwise

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.problem import ElementwiseProblem
from pymoo.optimize import minimize
from pymoo.termination.max_time import TimeBasedTermination

from reliefroute import Instance, Plan, Route
from reliefroute.instances import PeriodView


def drive(view: PeriodView, vehicle: int, path: list[int]) -> np.ndarray:
    """The route's cost and latency, and by how much it breaks the constraints."""
    cost = latency = clock = 0.0
    broken = np.maximum(0, view.load[path].sum(axis=0) - view.capacity[vehicle]).sum()
    for tail, head in pairwise(path):
        if not view.is_open[tail, head]:
            broken += 100
            continue
        cost += view.cost[tail, head]
        clock = max(clock + view.service[tail] + view.time[tail, head], view.earliest[head])
        latency += view.weight[head] * clock
        broken += max(0, clock - view.latest[head])
    return np.array([cost, latency, broken + max(0, clock - view.max_duration[vehicle])])


class Routing(ElementwiseProblem):
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.views = [instance.view(t) for t in range(len(instance.periods))]
        customers = sum(len(period.customers) for period in instance.periods)
        super().__init__(
            n_var=customers, n_obj=2, n_ieq_constr=1, xl=0, xu=len(instance.vehicles) - 1e-9
        )

    def decode(self, keys: np.ndarray) -> tuple[list[Route], np.ndarray]:
        depots = [depot.id for depot in self.instance.depots]
        standing = {
            k: depots.index(v.start) for k, v in enumerate(self.instance.vehicles) if v.start
        }
        routes, totals = [], np.zeros(3)
        for t, view in enumerate(self.views, 1):
            own, keys = np.split(keys, [len(view.ids) - view.depots])
            for k, vehicle in enumerate(self.instance.vehicles):
                stops = [view.depots + i for i in np.argsort(own) if int(own[i]) == k]
                if not stops:
                    continue
                start = standing.get(k, view.cost[: view.depots, stops[0]].argmin())
                nearest = view.cost[stops[-1], : view.depots].argmin()
                end = standing[k] = start if self.instance.rules.end == "start" else nearest
                totals += drive(view, k, [start, *stops, end])
                names = [view.ids[stop] for stop in stops]
                routes.append(Route(t, vehicle.id, depots[start], names, depots[end]))
        return routes, totals

    def _evaluate(self, keys: np.ndarray, out: dict, *_: object, **__: object) -> None:
        cost, latency, broken = self.decode(keys)[1]
        out["F"], out["G"] = [cost, latency], [broken]


def solve(instance: Instance, seed: int, seconds: float) -> list[Plan]:
    problem = Routing(instance)
    result = minimize(problem, NSGA2(pop_size=50), TimeBasedTermination(seconds), seed=seed)
    return [] if result.X is None else [Plan(problem.decode(keys)[0]) for keys in result.X]
