"""Annealing chains at several prices of cost and latency, and walks that fill the front between."""

import math
import time
from functools import partial

import numpy as np

from ...common.compiling import Array
from ...instances import InputError
from ..aco_ls import Settings, spread_shares
from ..kernels.archive import Archive
from ..kernels.problem import COST, TIME
from ..run import BaseRun
from .annealing import FROM_NOTHING, FROM_WHERE_IT_IS, Plateau, anneal
from .locating import first_open_depots
from .problem import ShortageProblem
from .recreating import new_workspace
from .routes import new_routes

_PLATEAUS = 60  # temperatures of one chain
_MOVES_PER_CUSTOMER = 50  # of a chain, times the effort; under a time limit, ten times as many
_PROBE_MOVES = 240
_HOT = 0.2  # the first temperature, in shares of one customer in the value of a first plan
_COLD = 0.05  # the last one, in what an arc to a nearest neighbour is worth
_WIDEST_RANGE, _USUAL_RANGE = 1e5, 1e2  # between the two; the second is for arcs that cost nothing
_SMALL, _WALKS_IF_SMALL = 40, 0.6  # customers; the walks' share of the work
_USABLE = 0.98  # of the time left
_USED_SETTINGS = ("chains", "effort", "walks")


def search(run: BaseRun, problem: ShortageProblem, settings: Settings) -> None:
    for name, value in vars(settings).items():
        if name not in _USED_SETTINGS and value != getattr(Settings(), name):
            cause = f"with shortage, fleets or location, only {', '.join(_USED_SETTINGS)} apply"
            raise InputError(cause, f"parameter {name}")
    customers, is_timed = (
        len(problem.requests),
        run.limit is None and run.budget.remaining < math.inf,
    )
    walks = max(settings.walks, _WALKS_IF_SMALL * (customers <= _SMALL and settings.walks > 0))
    walks *= run.objective == "front"
    moves = (
        _MOVES_PER_CUSTOMER * settings.effort * customers * (10 if is_timed and not walks else 1)
    )
    seconds_a_move = 0.0
    for number in run.iterations():
        if number == 0:  # short chains give first plans, the objectives' sizes and the speed
            seconds_a_move = _round(run, problem, spread_shares(run, 2, 0), _PROBE_MOVES, math.inf)
        count, seconds = settings.chains, math.inf
        if is_timed:
            count = count if run.objective == "front" else run.jobs
            share = run.budget.remaining * _USABLE * (1 - walks) / math.ceil(count / run.jobs)
            seconds = share if share < 2 * moves * seconds_a_move else moves * seconds_a_move
        began = time.monotonic()
        seconds_a_move = _round(
            run,
            problem,
            spread_shares(run, count, number),
            math.inf if is_timed else moves,
            seconds,
        )
        done = (time.monotonic() - began) * run.jobs / seconds_a_move if is_timed else moves * count
        _walk(run, problem, done * walks / (1 - walks), settings.chains)


def _round(
    run: BaseRun, problem: ShortageProblem, shares: Array, moves: float, seconds: float
) -> float:
    """One chain for each share. Gives the seconds that a move took."""
    tasks = [
        partial(_chain, problem, run.archive.copy(), prices, run.seed(), moves, seconds)
        for prices in run.weights(shares)
    ]
    speeds = []
    for front, seconds_a_move in run.gather(tasks):
        run.archive.absorb(front)
        speeds.append(seconds_a_move)
    return float(np.mean(speeds))


def _chain(
    problem: ShortageProblem, front: Archive, prices: Array, seed: int, moves: float, seconds: float
) -> tuple[Archive, float]:
    """It cools over so many moves or seconds.

    The seed decides whether it starts from the best known plan, and whether loads must always fit.
    """
    began, done = time.monotonic(), 0
    plan, work = new_routes(problem), new_workspace(problem, prices, seed)
    if problem.chooses_depots:
        plan.is_open[:] = first_open_depots(problem, prices, seed)
    run_plateau = partial(anneal, problem, plan, new_routes(problem), front, work)
    start = FROM_NOTHING
    if front.used[0] and seed % 2:
        start = int(front.rows[0, np.argmin(front.members()[0] @ prices)])
    hot = _HOT * run_plateau(Plateau(0, 0.0, start, False)) / len(problem.requests)
    cold = min(_COLD * _usual_arc(problem, prices), hot / 10)
    cold = cold if cold * _WIDEST_RANGE > hot else hot / _USUAL_RANGE
    while not problem.stop[0]:
        elapsed = time.monotonic() - began
        if (progress := max(done / moves, elapsed / max(seconds, 1e-9))) >= 1:
            break
        count = math.ceil(
            moves / _PLATEAUS
            if moves < math.inf
            else seconds * max(1, done) / max(elapsed, 1e-4) / _PLATEAUS
        )
        run_plateau(
            Plateau(
                count, hot ** (1 - progress) * cold**progress, FROM_WHERE_IT_IS, False, seed % 8 > 5
            )
        )
        done += count
    return front, max(1e-9, time.monotonic() - began) / max(1, done)


def _usual_arc(problem: ShortageProblem, prices: Array) -> float:
    shortest = problem.arcs[:, :, problem.depots :].min(axis=1)
    shortest = shortest[np.isfinite(shortest[..., COST])]
    cost, duration = (shortest[:, kind].mean() if len(shortest) else 0.0 for kind in (COST, TIME))
    factor, weight = problem.vehicles["cost_factor"].mean(), problem.requests["weight"].mean()
    return float(prices @ (factor * cost, weight * duration))


def _walk(run: BaseRun, problem: ShortageProblem, moves: float, walkers: int) -> None:
    def walk(front: Archive, seed: int, count: int) -> Archive:
        work = new_workspace(problem, run.weights(np.array([0.5]))[0], seed)
        plateau = Plateau(count, 0.0, int(front.rows[0, 0]), True)
        anneal(problem, new_routes(problem), new_routes(problem), front, work, plateau)
        return front

    meetings = 4  # at which the walkers pool their fronts
    for _ in range(meetings if len(run) and moves else 0):
        count = math.ceil(moves / walkers / meetings)
        tasks = [partial(walk, run.archive.copy(), run.seed(), count) for _ in range(walkers)]
        for front in run.gather(tasks):
            run.archive.absorb(front)
