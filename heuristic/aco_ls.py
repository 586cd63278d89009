"""`aco-ls`: ants propose plans, annealing improves them, and walks fill the front between them."""

import math
import time
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..common.compiling import Array
from . import aco_sa, chains
from .chains import Finds
from .kernels.annealing import BLOCK, Plateau
from .kernels.archive import new_archive
from .kernels.improving import improve
from .kernels.linking import new_matching
from .kernels.state import new_state
from .kernels.walks import Walker
from .run import BaseRun, Run
from .settings import setting

_GOLDEN_STEP = 0.618  # shifts by the golden ratio spread the weights evenly over the iterations
_LONGEST_CHAIN = 10  # sweeps for each customer, where no clock will cut a chain short
_PROBE = 0.03  # the most of the time limit that a first, short chain takes
_USABLE = 0.98  # of the time left; the rest is for the ants and for pooling the finds
_INSTANT = 1e-6  # seconds
_ONE_END_EFFORT, _ONE_END_WALKS = 5, 0.1  # factors: one plan needs long chains, and no filling in
_SMALL_PERIOD, _MOST_WALK_FACTOR = 30, 5  # customers; times as many walks
_HEAT_ON_A_SCHEDULE = 2  # a factor: to empty a route, many customers must pass through lateness
_MEETINGS = 4  # how often the walkers pool their fronts in one iteration
_MOST_WALK_MOVES = 100_000  # between two meetings
# The shares of the walks that leave from the cheapest and from the fastest plan.
_FROM_THE_ENDS = {"front": (0.1, 0.05), "cost": (1.0, 0.0), "latency": (0.0, 1.0)}
# Named in full, so that tuning `aco-sa` does not change this algorithm.
_ANTS = aco_sa.Settings(squads=2, deposit=1, first_trail=0.1, least_trail=0, evaporation=0)


@dataclass(frozen=True)
class Settings:
    """Temperatures are in customers' shares of the arcs between customers. 0 turns a part off."""

    chains: int = setting(8, 2, 256)
    effort: float = setting(6.0, 0.01, 1e4)  # moves of a chain in a period, per customer squared
    hot: float = setting(1.5, 1e-9, 100)
    cold: float = setting(0.08, 1e-9, 100)
    fitting: float = setting(0.5, 0.01, 1)  # the share of the time that all loads should fit
    jumps: float = setting(0.6, 0, 0.9)  # the share of a chain during which (17) only costs a fee
    exchanges: int = setting(10, 0, 10_000)  # of whole routes, for each block of moves
    walks: float = setting(0.3, 0, 0.9)  # their share of the work
    grafting: float = setting(0.5, 0, 1)  # the share of walks that borrow a period
    trails: int = setting(1, 0, 1)  # whether the front lays pheromone for the next ants


def search(run: Run, settings: Settings) -> None:
    """One iteration is a set of annealing chains, each with its own weights, and then the walks."""
    if run.problem.is_scheduled:
        settings = replace(settings, hot=_HEAT_ON_A_SCHEDULE * settings.hot)
    work = _Work(run, settings)
    for number in run.iterations():
        if number == 0:
            work.probe()
        count, sweeps, seconds = work.next_round()
        done = work.anneal(spread_shares(run, count, number), sweeps, seconds)
        if len(run) and settings.walks:
            work.walk(done)
        if len(run) and settings.trails:
            work.colony.reinforce(*run.archive.members())


def spread_shares(run: BaseRun, count: int, number: int) -> Array:
    """Both ends first, then evenly spread weights, shifted anew in each iteration."""
    if run.objective != "front":
        return np.full(count, float(run.objective == "cost"))
    shift = (0.5 + number * _GOLDEN_STEP) % 1
    return np.array([1, 0, *((np.arange(count - 2) + shift) / max(1, count - 2))])


def _walks(share: float, customers: int) -> float:
    """In small periods the chains soon agree, and only walks find the points that are left."""
    factor = min(_MOST_WALK_FACTOR, max(1, _SMALL_PERIOD / customers) ** 2)
    return share * factor / (share * factor + 1 - share)


class _Work:
    """What one search keeps between its iterations, besides the front."""

    def __init__(self, run: Run, settings: Settings) -> None:
        self.run, self.settings, self.colony = run, settings, aco_sa.Colony(run, _ANTS)
        self.finds = Finds(run.archive, new_archive(run.problem, by_period=True))
        self.timed = run.limit is None and run.budget.remaining < math.inf
        self.seconds_a_sweep = 0.0
        one_end, size = run.objective != "front", int(run.problem.size.max())
        self.walks = settings.walks * _ONE_END_WALKS if one_end else _walks(settings.walks, size)
        effort = settings.effort * (_ONE_END_EFFORT if one_end and self.timed else 1)
        self.sweeps = max(chains.STAGES, int(effort * size**2 / BLOCK))
        if not self.timed:
            self.sweeps = min(self.sweeps, _LONGEST_CHAIN * size)

    def probe(self) -> None:
        """Short chains at the ends give first plans, the objectives' sizes and the speed."""
        ends = spread_shares(self.run, 2 if self.run.objective == "front" else 1, 0)
        seconds = _PROBE * self.run.budget.remaining if self.timed else math.inf
        self.anneal(ends, min(self.sweeps, chains.STAGES), seconds)

    def next_round(self) -> tuple[int, float, float]:
        """How many chains to run, and the sweeps and the seconds that each may take.

        Under a time limit the last round stretches or shrinks to end with it. For one end of the
        front it then has fewer chains, since one long chain beats several short ones.
        """
        run, count = self.run, self.settings.chains
        if not self.timed:
            return count, self.sweeps, math.inf
        seconds = run.budget.remaining * _USABLE * (1 - self.walks)
        affordable = seconds / (self.sweeps * self.seconds_a_sweep)  # chains, on each core
        if affordable >= 2 * math.ceil(count / run.jobs):
            return count, self.sweeps, seconds / math.ceil(count / run.jobs)
        if run.objective != "front":
            count = min(count, run.jobs * max(1, int(affordable)))
        return count, math.inf, seconds / math.ceil(count / run.jobs)

    def anneal(self, shares: Array, sweeps: float, seconds: float) -> int:
        """A chain from an ant's plan for each share. Returns how many sweeps they made in all."""
        run, settings = self.run, self.settings
        points, plans = self.colony.send(shares)
        run.offer(points, plans)
        cooling = chains.Cooling(
            sweeps=sweeps,
            seconds=max(seconds, _INSTANT),
            hot=settings.hot,
            cold=settings.cold,
            fitting=settings.fitting,
            jumps=settings.jumps,
            exchanges=settings.exchanges,
        )
        tasks = [
            partial(chains.anneal, run.problem, cooling, run.seed(), prices, plan)
            for prices, plan in zip(run.weights(shares), plans, strict=True)
        ]
        began, total = time.monotonic(), 0
        for finds, done in run.gather(tasks):
            self._pool(finds)
            total += done
        busy = max(_INSTANT, time.monotonic() - began) * min(run.jobs, len(tasks))
        self.seconds_a_sweep = busy / max(1, total)
        return total

    def walk(self, sweeps: int) -> None:
        """Walks in proportion to the chains' sweeps. The walkers pool their fronts on the way."""
        run, problem, walkers = self.run, self.run.problem, self.settings.chains
        customers = int(problem.size.sum())
        moves = sweeps * BLOCK * customers / problem.size.max() * self.walks / (1 - self.walks)
        meetings = max(_MEETINGS, math.ceil(moves / walkers / _MOST_WALK_MOVES))
        for _ in range(meetings):
            if problem.stop[0]:
                return
            least_cost, least_latency = run.scale.tolist()
            from_cheapest, from_fastest = _FROM_THE_ENDS[run.objective]
            walker = Walker(
                moves=int(moves / walkers / meetings),
                least_cost=least_cost,
                least_latency=least_latency,
                customers=customers,
                from_cheapest=from_cheapest,
                from_fastest=from_fastest,
                grafting=float(self.settings.grafting),
            )
            tasks = [partial(self._walk_alone, run.seed(), walker) for _ in range(walkers)]
            for finds in run.gather(tasks):
                self._pool(finds)

    def _walk_alone(self, seed: int, walker: Walker) -> Finds:
        problem, own = self.run.problem, Finds(*(archive.copy() for archive in self.finds))
        improve(problem, new_state(problem, seed), *own, new_matching(), Plateau(), walker)
        return own

    def _pool(self, finds: Finds) -> None:
        for shared, own in zip(self.finds, finds, strict=True):
            shared.absorb(own)
