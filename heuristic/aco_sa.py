"""`aco-sa`: the paper's ant colony with annealing, (21) to (32). ants.py has the ant's moves."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..common.compiling import Array
from ..instances import InputError
from .kernels import ants
from .kernels.problem import Batch, new_batch, packed_plans
from .kernels.state import new_state
from .run import Run
from .settings import setting

_FEWEST_ANTS, _MOST_ANTS = 3, 200  # a colony needs one of each kind, and must end now and then
# The tuning began at 50 customers. Below that its rule leaves too few ants to cover a front.
_SMALL_PERIOD, _FEWEST_ANTS_IF_SMALL = 50, 20


@dataclass(frozen=True)
class Settings:
    """The first eight are the paper's Table 1. docs/findings.md has our values for the rest."""

    a: float = setting(1.2)
    b: float = setting(2.25)
    q0: float = setting(0.9, 0, 1)
    rho: float = setting(0.9, 1e-6, 1)
    xi: float = setting(0.1, 0, 0.999)
    alpha: float = setting(2.0, 0, 100)
    beta: float = setting(1.0, 0, 100)
    temperature: float = setting(100.0, 1e-9)
    gamma: float = setting(0.97, 0.8, 0.99)
    final_temperature: float = setting(61.0, 1e-12)
    ants: int = setting(0, 0, 10_000)  # 0: it grows with the customers
    q: float = setting(0.0, 0, 1e100)  # 0: for each trail, the least value so far
    first_trail: float = setting(0.014, 1e-100, 1)
    least_trail: float = setting(0.13, 0, 1)  # a floor under τ; the paper has none
    squads: int = setting(5, 1, 256)
    ants_per_customer: float = setting(0.25, 0, 100)  # of the largest period, if `ants` is 0
    deposit: float = setting(11.0, 1e-9, 1e9)  # Q as a multiple of that least value, if `q` is 0
    evaporation: int = setting(1, 0, 1)  # 1: on all arcs; 0: only on those that get a deposit
    insertion: int = setting(0, 0, 1)  # 1: the rivals' strong decoder places the ant's choices

    def __post_init__(self) -> None:
        if self.a >= self.b:
            raise InputError("a must be below b", "parameter a")


def colony_size(settings: Settings, customers: int) -> int:
    fewest = _FEWEST_ANTS_IF_SMALL if customers < _SMALL_PERIOD else _FEWEST_ANTS
    return settings.ants or int(np.clip(settings.ants_per_customer * customers, fewest, _MOST_ANTS))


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
        self.trails = np.full(run.problem.arcs.shape, math.log(settings.first_trail))
        self._log_wear = math.log1p(-settings.xi)

    def send(self, shares: Array) -> tuple[Array, Array]:
        """The points and plans of ants with these λ; inf marks a plan that is not feasible.

        An ant feels the wear from the earlier ants of its squad. Squads run side by side.
        """
        run, squads = self.run, min(self.settings.squads, len(shares))
        weights = run.weights(shares)
        tasks = [
            partial(self._squad, run.seed(), shares[i::squads].copy(), weights[i::squads])
            for i in range(squads)
        ]
        points, plans = np.empty((len(shares), 2)), packed_plans(run.problem, len(shares))
        for i, (batch, wear) in enumerate(run.gather(tasks)):
            points[i::squads], plans[i::squads] = batch.points, batch.plans
            worn = wear.nonzero()
            self.trails[worn] += wear[worn][:, None] * self._log_wear
        self._keep_floor()
        return points, plans

    def _keep_floor(self) -> None:
        if self.settings.least_trail:
            np.maximum(self.trails, math.log(self.settings.least_trail), out=self.trails)

    def _squad(self, seed: int, shares: Array, weights: Array) -> tuple[Batch, Array]:
        problem, settings = self.run.problem, self.settings
        squad = ants.Squad(
            shares=shares,
            clocks=np.zeros(len(problem.capacity)),
            trails=self.trails,
            wear=np.zeros(self.trails.shape[:3], np.int16),
            log_wear=self._log_wear,
            alpha=float(settings.alpha),
            beta=float(settings.beta),
            q0=float(settings.q0),
            insertion=bool(settings.insertion),
        )
        batch = new_batch(problem, weights)
        ants.build(problem, new_state(problem, seed), squad, batch)
        return batch, squad.wear

    def reinforce(self, points: Array, plans: Array) -> None:
        """(29), (30): the arcs of these plans get a deposit, and the trails evaporate."""
        run, settings = self.run, self.settings
        used = np.zeros(self.trails.shape[:3], bool)
        ants.mark_arcs(run.problem, plans, used)
        q = settings.q / run.problem.units if settings.q else settings.deposit * run.scale
        deposit = q / np.maximum(points.sum(axis=0), q * 1e-9)
        trail = np.minimum(1, settings.rho * np.exp(self.trails[used]) + deposit)
        if settings.evaporation:
            self.trails += math.log(settings.rho)
        self.trails[used] = np.log(np.maximum(trail, 1e-300))
        self._keep_floor()


def search(run: Run, settings: Settings) -> None:
    """One iteration is one colony. Once the temperature is small, it starts again from the top."""
    colony, units = Colony(run, settings), run.problem.units
    count = colony_size(settings, int(run.problem.size.max()))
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
