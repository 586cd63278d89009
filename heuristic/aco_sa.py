"""`aco-sa`: the paper's ant colony with annealing, (21) to (32). ants.py has the ant's moves."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..common.compiling import Array
from ..instances import InputError
from .kernels import ants
from .kernels.problem import packed_plans
from .kernels.state import new_state
from .run import Run
from .settings import setting


@dataclass(frozen=True)
class Settings:
    """The first eight are the paper's Table 1. It gives no values for the rest."""

    a: float = setting(1.2)
    b: float = setting(2.25)
    q0: float = setting(0.9, 0, 1)
    rho: float = setting(0.9, 1e-6, 1)
    xi: float = setting(0.1, 0, 0.999)
    alpha: float = setting(2.0, 0, 100)
    beta: float = setting(1.0, 0, 100)
    temperature: float = setting(100.0, 1e-9)
    gamma: float = setting(0.95, 0.8, 0.99)
    final_temperature: float = setting(0.01, 1e-12)
    ants: int = setting(0, 0, 10_000)  # 0: it grows with the customers
    q: float = setting(0.0, 0, 1e100)  # 0: for each trail, the least value so far
    first_trail: float = setting(0.1, 1e-100, 1)
    least_trail: float = setting(0.0, 0, 1)  # a floor under τ; the paper has none
    squads: int = setting(4, 1, 256)

    def __post_init__(self) -> None:
        if self.a >= self.b:
            raise InputError("a must be below b", "parameter a")


def cost_shares(count: int, a: float, b: float) -> Array:
    """(25): each ant's λ, with the ants spread evenly over (0, a + b)."""
    k = (np.arange(count) + 0.5) / count * (a + b)
    return np.clip((k - a) / (b - a), 0, 1)


def cooled(temperature: float, gamma: float, n: int) -> float:
    """(32)"""
    return temperature * (4 + math.tanh(gamma**n)) / 5


def energy(points: Array, pareto: Array) -> Array:
    """(31): each point's distance to the nearest member of the Pareto set."""
    return np.linalg.norm(points[:, None] - pareto, axis=2).min(axis=1, initial=np.inf)


class Colony:
    """The two trails, as logarithms, and the ants that follow them."""

    def __init__(self, run: Run, settings: Settings) -> None:
        self.run, self.settings = run, settings
        self.trails = np.full(run.problem.roads.shape, math.log(settings.first_trail))
        self._log_wear = math.log1p(-settings.xi)

    def send(self, shares: Array) -> tuple[Array, Array]:
        """The points and plans of ants with these λ; inf marks a plan that is not feasible.

        An ant feels the wear from the earlier ants of its squad. Squads run side by side.
        """
        run, squads = self.run, min(self.settings.squads, len(shares))
        weights = run.weights(shares)
        tasks = [
            partial(self._squad, run.seed(), shares[i::squads].copy(), weights[i::squads].copy())
            for i in range(squads)
        ]
        points, plans = np.empty((len(shares), 2)), packed_plans(run.problem, len(shares))
        for i, (squad_points, squad_plans, wear) in enumerate(run.gather(tasks)):
            points[i::squads], plans[i::squads] = squad_points, squad_plans
            worn = wear.nonzero()
            self.trails[worn] += wear[worn][:, None] * self._log_wear
        if self.settings.least_trail:
            np.maximum(self.trails, math.log(self.settings.least_trail), out=self.trails)
        return points, plans

    def _squad(self, seed: int, shares: Array, weights: Array) -> tuple[Array, Array, Array]:
        problem = self.run.problem
        points, plans = np.full((len(shares), 2), np.inf), packed_plans(problem, len(shares))
        wear, clocks = np.zeros(self.trails.shape[:3], np.int16), np.zeros(len(problem.room))
        rule = self.settings.alpha, self.settings.beta, self.settings.q0
        inputs = ants.Pheromone(self.trails, wear, self._log_wear, *rule), shares, weights, clocks
        ants.build(problem, new_state(problem, seed), *inputs, points, plans)
        return points, plans, wear

    def reinforce(self, points: Array, plans: Array) -> None:
        """(29), (30), on the roads of these plans."""
        run, settings = self.run, self.settings
        used = np.zeros(self.trails.shape[:3], bool)
        ants.mark_roads(run.problem, plans, used)
        q = settings.q / run.problem.units if settings.q else run.scale
        deposit = q / np.maximum(points.sum(axis=0), q * 1e-9)
        trail = np.minimum(1, settings.rho * np.exp(self.trails[used]) + deposit)
        self.trails[used] = np.log(np.maximum(trail, 1e-300))


def search(run: Run, settings: Settings) -> None:
    """One iteration is one colony. Once the temperature is small, it starts again from the top."""
    colony, units = Colony(run, settings), run.problem.units
    count = settings.ants or int(np.clip(run.problem.size.max() // 4, 20, 100))
    shares = cost_shares(count, settings.a, settings.b)
    if run.objective != "front":
        shares[:] = run.objective == "cost"
    temperature, n = settings.temperature, 0
    for _ in run.iterations():
        points, plans = colony.send(run.random.permutation(shares))
        run.offer(points, plans)
        pareto, members = run.archive.members()
        distance = energy(points * units, pareto * units)
        accepted = (distance > 0) & (run.random.random(count) < np.exp(-distance / temperature))
        colony.reinforce(
            np.vstack([pareto, points[accepted]]), np.vstack([members, plans[accepted]])
        )
        n += 1
        temperature = cooled(temperature, settings.gamma, n)
        if temperature < settings.final_temperature:
            temperature, n = settings.temperature, 0
