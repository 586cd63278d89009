"""All nondominated plans in a pool that lie within a gap, without any solver.

The reduced costs of a plan's routes add up to at most its distance from the bound. That leaves
few solutions of each period, and the periods are then chained by where the vehicles stand. One
such sweep settles a whole stretch of the front, where a MILP would take one solve for each point.
"""

from typing import NamedTuple

import numpy as np

from ....instances.crisp.positions import counts_after_idling
from ....instances.results.pareto import TIE
from .. import tuning
from ..master.duals import Duals
from ..problem import Array, Problem
from ..routes import Routes
from .period_solutions import PeriodPool, PeriodSolutions, Work, as_scalars


class Plans(NamedTuple):
    """Plans up to some period. The first index of each array is the plan."""

    values: Array
    routes: Array  # as places in the pool, or -1
    state: Array  # a number for where the vehicles stand afterwards

    def nondominated(self) -> "Plans":
        """Among those with the same state."""
        order = np.lexsort((self.values[:, 1], self.values[:, 0], self.state))
        kept = []
        for alike in np.split(order, np.flatnonzero(np.diff(self.state[order])) + 1):
            latency = self.values[alike, 1]
            best_before = np.minimum.accumulate(np.append(np.inf, latency[:-1]))
            kept.append(alike[latency * (1 + TIE) < best_before])
        return Plans(*(array[np.concatenate(kept)] for array in self))


class Links(NamedTuple):
    """Each link serves a period in one `solution`, and leads from one state to another."""

    before: Array  # in ascending order
    solution: Array
    after: Array
    states: int  # how many there are before the period


def best_plans(
    problem: Problem,
    pool: Routes,
    reduced_costs: Array,
    duals: Duals,
    floor: float,
    gap: float,
    work: Work,
) -> Plans:
    """They match or beat every plan that is worth less than `floor` + `gap` at the duals' prices.

    `floor` is the duals' bound. Raises TooMuchWork.
    """
    costs = np.maximum(0, reduced_costs)
    periods = [PeriodPool(problem, t, pool, costs, duals) for t in range(len(problem.periods))]
    # What the other periods must spend of the gap is not there for this one.
    least = [_least_spent(period, gap, work) if len(periods) > 1 else 0.0 for period in periods]
    spare = gap - sum(least)
    solutions = [
        period.solutions(own + spare, work) for period, own in zip(periods, least, strict=True)
    ]
    return _chained(problem, solutions, duals.prices, (floor + gap) * (1 + TIE), work)


def _least_spent(period: PeriodPool, gap: float, work: Work) -> float:
    """No solution of the period spends less. The smaller searches are far quicker."""
    for share in tuning.TRIAL_SHARES:
        if len((solutions := period.solutions(share * gap, work)).values):
            break
    return solutions.least_spent


def _chained(
    problem: Problem, solutions: list[PeriodSolutions], prices: Array, reach: float, work: Work
) -> Plans:
    # A state has, for each class, the number of vehicles at each depot and then the free ones.
    states = np.array([[[*vehicles.homed, vehicles.free] for vehicles in problem.classes]])
    links = []
    for period in solutions:
        before, solution, after = _moves(problem, states, period, work)
        after *= period is not solutions[-1]  # in the end it does not matter where they stand
        _, distinct, numbers = np.unique(as_scalars(after), return_index=True, return_inverse=True)
        links.append(Links(before, solution, numbers, len(states)))
        states = after[distinct]
        if not len(states):
            return Plans(np.zeros((0, 2)), np.zeros((0, 0), dtype=int), np.zeros(0, dtype=int))

    # For each link, the least that it and the later periods add at the prices.
    onward, from_state = [], np.zeros(1)
    for period, link in zip(reversed(solutions), reversed(links), strict=True):
        onward.append((period.values @ prices)[link.solution] + from_state[link.after])
        from_state = np.full(link.states, np.inf)
        np.minimum.at(from_state, link.before, onward[-1])

    plans = Plans(np.zeros((1, 2)), np.zeros((1, 0), dtype=int), np.zeros(1, dtype=int))
    for period, link, least in zip(solutions, links, reversed(onward), strict=True):
        plan, chosen = _within(plans.state, plans.values @ prices, link.before, least, reach, work)
        solution = link.solution[chosen]
        best = Plans(
            plans.values[plan] + period.values[solution],
            np.column_stack([plan, solution]),
            link.after[chosen],
        ).nondominated()
        plan, solution = best.routes.T
        plans = best._replace(routes=np.hstack([plans.routes[plan], period.routes[solution]]))
    return plans


def _moves(
    problem: Problem, states: Array, solutions: PeriodSolutions, work: Work
) -> tuple[Array, Array, Array]:
    """Each state, a solution for which its vehicles are there, and the state that this leads to.

    Free vehicles are sent out last, since they can do all that the others can.
    """
    _, distinct, kind = np.unique(
        as_scalars(solutions.leaving), return_index=True, return_inverse=True
    )
    leaving, possible = solutions.leaving[distinct], []
    for standing in states:
        missing = np.maximum(0, leaving - standing[:, :-1]).sum(axis=2)
        possible.append(np.flatnonzero((missing <= standing[:, -1]).all(axis=1)[kind]))
        work.add(tuning.WORK_OF_A_STATE + len(kind) + tuning.WORK_OF_A_LINK * len(possible[-1]))
    counts = list(map(len, possible))
    work.require(sum(counts) <= tuning.MOST_LINKS)
    before, solution = np.repeat(np.arange(len(states)), counts), np.concatenate(possible)
    waiting = states[before, :, :-1] - solutions.leaving[solution]
    free = states[before, :, -1] + np.minimum(0, waiting).sum(axis=2)
    after = counts_after_idling(
        problem.network.idle_stays, np.dstack([np.maximum(0, waiting), free])
    )
    after[:, :, :-1] += solutions.arriving[solution]
    return before, solution, after


def _within(
    state: Array, worth: Array, before: Array, onward: Array, reach: float, work: Work
) -> tuple[Array, Array]:
    """Each plan, with each link from its state on which it can still end up within `reach`."""
    order = np.lexsort((onward, before))
    first = np.searchsorted(before, state)
    counts = np.zeros(len(state), dtype=int)
    for alike in np.split(np.arange(len(state)), np.flatnonzero(np.diff(state)) + 1):
        if len(alike):
            own = order[first[alike[0]] : np.searchsorted(before, state[alike[0]], "right")]
            counts[alike] = np.searchsorted(onward[own], reach - worth[alike], "right")
    work.require(counts.sum() <= tuning.MOST_LINKS)
    work.add(tuning.WORK_OF_A_LINK * int(counts.sum()))
    plan = np.repeat(np.arange(len(state)), counts)
    rank = np.arange(len(plan)) - (np.cumsum(counts) - counts)[plan]
    return plan, order[first[plan] + rank]
