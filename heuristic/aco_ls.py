"""`aco-ls`: ants propose plans, annealing improves them, and walks fill the front between them."""

import time
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..common.compiling import Array
from . import aco_sa
from .kernels import annealing
from .kernels.archive import Archive, new_archive, offer_all
from .kernels.problem import packed_plans
from .kernels.state import FORBIDDEN, new_state
from .run import Run
from .settings import setting

_STAGES = 100  # temperatures in one chain
_ROUND_OVERHEAD = 0.97  # the share of the time left that chains and walks may plan to use
_DONORS = 60  # the best plans of this many recent chains lend periods to the walks
_GOLDEN_STEP = 0.618  # shifts by the golden ratio spread the weights evenly over the iterations
# In customers' shares of the objective. Jumps start nearly free, and end dearer than most moves.
_FIRST_OVERLOAD_PENALTY, _FIRST_JUMP_PENALTY, _JUMP_PENALTY_RISE = 3, 0.05, 40
# Late in a chain the aim is out of reach, so the penalty only rises and the plan ends feasible.
_LATE, _ALWAYS_FIT = 0.85, 2.0
_MOST_WALK_MOVES = 100_000  # between two meetings of the walkers


@dataclass(frozen=True)
class Settings:
    """Temperatures are in units of one customer's share of the objective. 0 turns a part off."""

    chains: int = setting(8, 2, 256)
    effort: float = setting(3.0, 0.01, 1e4)  # moves of a chain in a period, per customer squared
    hot: float = setting(0.6, 1e-9, 100)
    cold: float = setting(0.03, 1e-9, 100)
    fitting: float = setting(0.5, 0.01, 1)  # the share of the time that all loads should fit
    jumps: float = setting(0.6, 0, 0.9)  # the share of a chain during which (17) only costs a fee
    exchanges: int = setting(30, 0, 10_000)  # of whole routes, for each block of moves
    walks: float = setting(0.5, 0, 0.9)  # their share of the work
    grafting: float = setting(0.5, 0, 1)  # the share of walks that borrow a period
    trails: int = setting(1, 0, 1)  # whether the front lays pheromone for the next ants


def search(run: Run, settings: Settings) -> None:
    """One iteration is a set of annealing chains, each with its own weights, and then the walks."""
    colony = aco_sa.Colony(run, aco_sa.Settings(squads=2))
    donors = packed_plans(run.problem, 0)
    size = int(run.problem.size.max())
    sweeps = max(_STAGES, int(settings.effort * size**2 / annealing.BLOCK))
    if run.limit is not None:
        sweeps = min(sweeps, 10 * size)  # no clock will cut a chain short
    moves = sweeps * annealing.BLOCK * int(run.problem.size.sum()) // size
    for number in run.iterations():
        shares = _shares(run, settings.chains, number)
        points, plans = colony.send(shares)
        run.offer(points, plans)
        # Under a time limit, the last iteration shrinks to end with it.
        seconds = run.budget.remaining * _ROUND_OVERHEAD if run.limit is None else np.inf
        batches = [slice(0, 2), slice(2, None)] if number == 0 else [slice(None)]
        for batch in batches:
            chosen = shares[batch]
            portion = seconds * (1 - settings.walks) * len(chosen) / len(shares)
            each = portion / max(1, -(-len(chosen) // run.jobs))
            weights = run.weights(chosen)
            chains = [
                partial(_chain, run, settings, run.seed(), prices, plan[None].copy(), sweeps, each)
                for prices, plan in zip(weights, plans[batch], strict=True)
            ]
            for prices, archive in zip(weights, run.gather(chains), strict=True):
                found, members = archive.members()
                run.offer(found, members)
                best = np.argsort((found * prices).sum(axis=1), kind="stable")[:1]
                donors = np.vstack([donors, members[best]])[-_DONORS:]
        if len(run) and settings.walks:
            _walks(
                run,
                settings,
                donors,
                int(moves * settings.chains * settings.walks / (1 - settings.walks)),
            )
        if len(run) and settings.trails:
            colony.reinforce(*run.archive.members())


def _shares(run: Run, chains: int, number: int) -> Array:
    """Both ends first, then evenly spread weights, shifted anew in each iteration."""
    if run.objective != "front":
        return np.full(chains, float(run.objective == "cost"))
    shift = (0.5 + number * _GOLDEN_STEP) % 1
    return np.array([1, 0, *((np.arange(chains - 2) + shift) / max(1, chains - 2))])


def _chain(
    run: Run, settings: Settings, seed: int, prices: Array, plan: Array, sweeps: int, seconds: float
) -> Archive:
    """Cool from hot to cold within `sweeps`, or within `seconds` if those pass sooner."""
    problem, began = run.problem, time.monotonic()
    state, archive = new_state(problem, seed), new_archive(problem)
    unit = 1 / problem.size.sum()
    penalties = np.full(len(problem.size), _FIRST_OVERLOAD_PENALTY * unit)
    params = state.params
    params["per_cost"], params["per_latency"] = prices
    step, done, progress = int(np.clip(sweeps // _STAGES, 10, 20)), 0, 0.0
    while progress < 1 and not problem.stop[0]:
        params["temperature"] = unit * settings.hot * (settings.cold / settings.hot) ** progress
        params["jump_penalty"] = FORBIDDEN
        if progress < settings.jumps:
            params["jump_penalty"] = (
                unit * _FIRST_JUMP_PENALTY * _JUMP_PENALTY_RISE ** (progress / settings.jumps)
            )
        fitting = settings.fitting if progress < _LATE else _ALWAYS_FIT
        annealing.anneal(
            problem, state, archive, plan, penalties, step, fitting, settings.exchanges
        )
        done += step
        progress = max(done / sweeps, (time.monotonic() - began) / max(seconds, 1e-9))
    return archive


def _walks(run: Run, settings: Settings, donors: Array, moves: int) -> None:
    """The walkers pool their fronts a few times on the way."""
    ends = np.array(
        {"front": (0.1, 0.05), "cost": (1.0, 0.0), "latency": (0.0, 1.0)}[run.objective]
    )
    meetings = 4

    def walk(seed: int, points: Array, plans: Array, scale: Array, share: int) -> Archive:
        problem, archive = run.problem, new_archive(run.problem)
        offer_all(archive, points, plans)
        state = new_state(problem, seed)
        annealing.explore(problem, state, archive, donors, scale, share, ends, settings.grafting)
        return archive

    for _ in range(meetings):
        share = min(_MOST_WALK_MOVES, moves // (meetings * settings.chains))
        inputs = (*run.archive.members(), run.scale, share)
        for archive in run.gather(
            [partial(walk, run.seed(), *inputs) for _ in range(settings.chains)]
        ):
            run.offer(*archive.members())
