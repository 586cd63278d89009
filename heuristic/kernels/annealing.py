"""The compiled search of `aco-ls`: annealing on a weighted sum. walks.py takes the same steps."""

from dataclasses import dataclass, field

import numpy as np

from ...common.bundles import Bundle
from ...common.compiling import Array, inner
from .archive import Archive, admit
from .depots import choose_depots, price_depots
from .evaluation import draw_up_roster, pack, period_point, point, unpack, value
from .linking import Matching, relink
from .moves import accepts, conclude, exchange, propose
from .problem import SearchProblem
from .rng import below
from .state import State

BLOCK = 100  # moves in one period before the next period has its turn
SPARE_VEHICLES = 10  # idle ones that a block of moves may put to work

_LEAST_PENALTY, _MOST_PENALTY = 1e-9, 1e6  # so that it can always come back
# In a large period, moves stay in one region for a while, so that its arcs stay in the cache.
_LARGE_PERIOD, _MOVES_IN_A_REGION, _REGION = 200, 10, 30


@dataclass(frozen=True, eq=False)
class Plateau(Bundle):
    """A part of a chain, at one temperature. Made with no arguments, it is no work."""

    plan: Array = field(default_factory=lambda: np.zeros((0, 0), np.int16))  # holds the packed plan
    penalties: Array = field(default_factory=lambda: np.zeros(0))  # [period]: on overloads
    sweeps: int = 0  # each is a block of moves in every period
    exchanges: int = 0  # of whole routes, for each block of moves
    fitting: float = 0.0  # the share of the time that a period's loads should all fit
    penalty_step: float = 0.0  # how fast its penalty follows that aim


@inner
def offer(problem: SearchProblem, state: State, archive: Archive) -> None:
    cost, latency = point(state)
    row = admit(archive, 0, cost, latency)
    if row >= 0:
        pack(problem, state, archive.plans, row, 0, len(problem.size))


@inner
def exchange_routes(problem: SearchProblem, state: State, archive: Archive, attempts: int) -> None:
    """Try other vehicles and directions for whole routes, in one period or from it on."""
    periods, listed = len(problem.size), state.counts[0].listed
    for _ in range(attempts):
        t = below(state.rng, periods)
        k, other = state.roster[below(state.rng, listed)], state.roster[below(state.rng, listed)]
        stop = periods if k != other and below(state.rng, 2) else t + 1
        turns = 1 if k == other else max(0, below(state.rng, 6) - 2)
        change = -value(state.totals, k, state.params) - value(state.totals, other, state.params)
        exchange(problem, state, t, stop, k, other, turns)
        change += value(state.totals, k, state.params) + value(state.totals, other, state.params)
        offer(problem, state, archive)
        if not accepts(state, change):
            exchange(problem, state, t, stop, other, k, turns)


@inner
def walk(
    problem: SearchProblem, state: State, archive: Archive, parts: Archive, t: int, moves: int
) -> int:
    """Ruin and recreate in period t. Returns after how many of the moves its loads all fitted.

    `archive` is offered each plan on the way, and `parts` each version of the period.
    """
    draw_up_roster(problem, state, t, SPARE_VEHICLES)
    price_depots(problem, state, t)
    fitted, centre = 0, 0
    for move in range(moves if problem.size[t] else 0):
        if problem.size[t] > _LARGE_PERIOD and move % _MOVES_IN_A_REGION:
            centre = problem.near[t, centre, below(state.rng, _REGION)]
        else:
            centre = problem.depots + below(state.rng, problem.size[t])
        change = propose(problem, state, t, centre)
        offer(problem, state, archive)
        if len(problem.size) > 1:
            cost, latency = period_point(problem, state, t)
            row = admit(parts, t, cost, latency)
            if row >= 0:
                pack(problem, state, parts.plans, row, t, t + 1)
        conclude(problem, state, t, accepts(state, change))
        overload = 0.0
        for at in range(state.counts[0].listed):
            overload += state.routes[t, state.roster[at]].overload
        fitted += overload == 0
    return fitted


@inner
def anneal(
    problem: SearchProblem,
    state: State,
    archive: Archive,
    parts: Archive,
    table: Matching,
    plateau: Plateau,
) -> None:
    """Go on from the plateau's plan at the state's temperature, and leave the result there."""
    periods, largest = len(problem.size), 1
    for t in range(periods):
        largest = max(largest, problem.size[t])
    unpack(problem, state, plateau.plan, 0, 0, periods)
    for k in range(len(problem.capacity)):
        choose_depots(problem, state, k)
    for _ in range(plateau.sweeps):
        for t in range(periods):
            if problem.stop[0] or not problem.size[t]:
                continue
            state.params[0].overload_penalty = plateau.penalties[t]
            draw_up_roster(problem, state, t, SPARE_VEHICLES)
            if t and plateau.exchanges:
                relink(problem, state, table, t)
            exchange_routes(problem, state, archive, plateau.exchanges)
            moves = 1 + BLOCK * problem.size[t] // largest
            share = walk(problem, state, archive, parts, t, moves) / moves
            penalty = plateau.penalties[t] * np.exp(
                plateau.penalty_step * (plateau.fitting - share)
            )
            plateau.penalties[t] = min(_MOST_PENALTY, max(_LEAST_PENALTY, penalty))
    pack(problem, state, plateau.plan, 0, 0, periods)
