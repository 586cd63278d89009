"""One annealing chain of `aco-ls`: how its temperature and its penalties change on the way."""

import time
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..common.compiling import Array
from .kernels.annealing import Plateau
from .kernels.archive import Archive, new_archive
from .kernels.improving import improve
from .kernels.linking import new_matching
from .kernels.problem import SearchProblem
from .kernels.state import FORBIDDEN, State, new_state
from .kernels.walks import Walker

STAGES = 100  # temperatures in a chain, if it is long enough
_FEWEST_SWEEPS, _MOST_SWEEPS = 5, 20  # of a plateau: worth a call from Python, and soon over
# In units of `_usual_move`. Jumps start nearly free, and end dearer than most moves.
_FIRST_OVERLOAD_PENALTY, _FIRST_JUMP_PENALTY, _JUMP_PENALTY_RISE = 3, 0.05, 40
# Late in a chain the aim is out of reach, so the penalty only rises and the plan ends feasible.
_LATE, _ALWAYS_FIT = 0.85, 2.0
# The penalty first follows its aim fast. Later it must wait for the moves to reach every route,
# or it swings widely, and that takes longer the more customers there are.
_FASTEST_STEP, _STEP_HALVES_AFTER, _STEP_TIMES_CUSTOMERS = 0.2, 10, 6
_LEAST_INNER_SHARE = 0.02  # of a plan's value, if routes are so short that it is all depot arcs


class Finds(NamedTuple):
    plans: Archive
    parts: Archive  # a front for each period


@dataclass(frozen=True)
class Cooling:
    """A chain ends after `sweeps` or `seconds`, whichever passes first. Settings has the rest."""

    sweeps: float
    seconds: float
    hot: float
    cold: float
    fitting: float
    jumps: float
    exchanges: int


def anneal(
    problem: SearchProblem, cooling: Cooling, seed: int, prices: Array, start: Array
) -> tuple[Finds, int]:
    """Cool from the packed plan `start`. Returns what was found, and the number of sweeps."""
    began, largest = time.monotonic(), problem.size.max()
    state, table, plan = new_state(problem, seed), new_matching(), start[None].copy()
    finds, no_walks = Finds(new_archive(problem), new_archive(problem, by_period=True)), Walker()
    unit = 1 / problem.size.sum()
    penalties = np.full(len(problem.size), _FIRST_OVERLOAD_PENALTY * unit)
    params = state.params
    params["per_cost"], params["per_latency"] = prices
    sweeps, done, progress = _FEWEST_SWEEPS, 0, 0.0
    while progress < 1 and not problem.stop[0]:
        params["temperature"] = unit * cooling.hot * (cooling.cold / cooling.hot) ** progress
        params["jump_penalty"] = FORBIDDEN
        if progress < cooling.jumps:
            rise = _JUMP_PENALTY_RISE ** (progress / cooling.jumps)
            params["jump_penalty"] = unit * _FIRST_JUMP_PENALTY * rise
        fitting, step = _ALWAYS_FIT, _FASTEST_STEP
        if progress < _LATE:
            fitting, step = cooling.fitting, _penalty_step(done, largest)
        plateau = Plateau(plan, penalties, sweeps, cooling.exchanges, float(fitting), step)
        improve(problem, state, *finds, table, plateau, no_walks)
        done += sweeps
        progress = max(done / cooling.sweeps, (time.monotonic() - began) / cooling.seconds)
        sweeps = int(np.clip(done / progress / STAGES, _FEWEST_SWEEPS, _MOST_SWEEPS))
        unit = _usual_move(problem, state, prices)
    return finds, done


def _penalty_step(sweeps: int, customers: int) -> float:
    early = _FASTEST_STEP / (1 + sweeps / _STEP_HALVES_AFTER)
    return float(np.clip(_STEP_TIMES_CUSTOMERS / customers, early, _FASTEST_STEP))


def _usual_move(problem: SearchProblem, state: State, prices: Array) -> float:
    """A customer's share of the arcs between customers, which are what most moves change.

    Long arcs from a far depot would make the chain too hot.
    """
    inner = prices @ [state.routes["inner_cost"].sum(), state.routes["inner_latency"].sum()]
    return float(np.clip(inner, _LEAST_INNER_SHARE, 1) / problem.size.sum())
