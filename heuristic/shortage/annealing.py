"""Simulated annealing over ruined and recreated plans. Each feasible one goes to the archive."""

import math
from typing import NamedTuple

from ...common.compiling import inner, kernel
from ..kernels.archive import Archive, admit
from ..kernels.rng import below, uniform
from .problem import NONE, ShortageProblem
from .recreating import Workspace, recreate
from .routes import Routes, copy_routes, pack, refresh, unpack
from .ruining import broken_route, ruin, take_out

FROM_NOTHING, FROM_WHERE_IT_IS = -1, -2  # in place of a row of the archive to start from
_WALK_MOVES = 40
_WALK_HEAT = (1e-3, 0.2)  # in shares of one customer in the value


class Stage(NamedTuple):
    """Some moves at one temperature. A walk often starts afresh, from a plan of the front."""

    moves: int
    temperature: float
    start: int
    is_walk: bool


class Values(NamedTuple):
    cost: float
    latency: float
    missing: int  # customers who must be served, and are not
    absences: float  # how often those were missing before


@kernel
def anneal(
    problem: ShortageProblem,
    plan: Routes,
    trial: Routes,
    front: Archive,
    work: Workspace,
    stage: Stage,
) -> float:
    """Gives the value of the plan at which it ends."""
    if stage.start >= 0:
        unpack(problem, front.plans, stage.start, plan)
    refresh(problem, plan)
    if stage.start == FROM_NOTHING:
        for request in range(len(problem.requests)):
            take_out(plan, work, request)
        recreate(problem, plan, work)
    now, temperature = _offered(problem, plan, front, work), stage.temperature
    for move in range(stage.moves):
        if problem.stop[0]:
            break
        if stage.is_walk and move % _WALK_MOVES == 0:
            temperature = _start_a_walk(problem, plan, front, work)
            now = _offered(problem, plan, front, work)
        copy_routes(problem, plan, trial)
        ruin(problem, trial, work)
        recreate(problem, trial, work)
        new = _offered(problem, trial, front, work)
        if now.missing:
            is_accepted = new.missing < now.missing or new.absences < now.absences
        else:
            rise = _worth(work, new) - _worth(work, now)
            is_accepted = not new.missing and rise <= -temperature * math.log(uniform(work.rng))
        if is_accepted:
            copy_routes(problem, trial, plan)
        if is_accepted or now.missing:
            now = _with_absences_counted(problem, plan, work, new if is_accepted else now)
    return _worth(work, now)


@inner
def _worth(work: Workspace, values: Values) -> float:
    return work.prices[0] * values.cost + work.prices[1] * values.latency


@inner
def _offered(problem: ShortageProblem, plan: Routes, front: Archive, work: Workspace) -> Values:
    """The plan's values. Rounding can break a limit that an insertion seemed to keep."""
    if broken_route(problem, plan, work) != NONE:
        return Values(0.0, 0.0, len(problem.requests) + 1, math.inf)
    cost = latency = absences = 0.0
    for slot in range(len(plan.routes)):
        cost, latency = cost + plan.routes[slot].cost, latency + plan.routes[slot].latency
    missing = 0
    for number in range(len(problem.requests)):
        if plan.stops[number].slot == NONE:
            request = problem.requests[number]
            cost, latency = cost + request.penalty, latency + request.unserved_latency
            missing, absences = (
                missing + (not request.is_optional),
                absences + work.absences[number],
            )
    row = admit(front, 0, math.inf if missing else cost, latency)
    if row >= 0:
        pack(problem, plan, front.plans, row)
    return Values(cost, latency, missing, absences)


@inner
def _with_absences_counted(
    problem: ShortageProblem, plan: Routes, work: Workspace, values: Values
) -> Values:
    """A customer that is hard to place weighs ever more, until no one is missing."""
    absences = 0.0
    for request in range(len(problem.requests)):
        if not values.missing:
            work.absences[request] = 0
        elif plan.stops[request].slot == NONE and not problem.requests[request].is_optional:
            work.absences[request] += 1
            absences += work.absences[request]
    return Values(values.cost, values.latency, values.missing, absences)


@inner
def _start_a_walk(problem: ShortageProblem, plan: Routes, front: Archive, work: Workspace) -> float:
    """From any plan of the front, at prices near the front's slope there. Gives the temperature."""
    points, used = front.points, front.used[0]
    place, reach = below(work.rng, used), 1 + below(work.rng, 4)
    unpack(problem, front.plans, front.rows[0, place], plan)
    if used > 1:
        cheaper, faster = max(0, place - reach), min(used - 1, place + reach)
        work.prices[0] = (points[0, cheaper, 1] - points[0, faster, 1]) * 10 ** (
            2 * uniform(work.rng) - 1
        )
        work.prices[1] = points[0, faster, 0] - points[0, cheaper, 0]
    worth = work.prices[0] * points[0, place, 0] + work.prices[1] * points[0, place, 1]
    coldest, hottest = _WALK_HEAT
    return worth / len(problem.requests) * coldest * (hottest / coldest) ** uniform(work.rng)
