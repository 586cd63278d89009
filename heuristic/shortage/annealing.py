"""Simulated annealing over ruined and recreated plans. Each feasible one goes to the archive."""

import math
from typing import NamedTuple

from ...common.compiling import inner, kernel
from ..kernels.archive import Archive, admit
from ..kernels.rng import below, uniform
from .problem import NONE, ShortageProblem
from .recreating import OVERDRAFT, OVERLOAD, Workspace, recreate
from .routes import Routes, close_unused_depots, copy_routes, pack, refresh, unpack
from .ruining import ruin, take_out

FROM_NOTHING, FROM_WHERE_IT_IS = -1, -2  # in place of a row of the archive to start from
_WALK_MOVES = 40
_FEE_STEP = 5e-4  # a share; with larger steps, the swings of the fee keep the plan from settling
_PROHIBITIVE = 1e150  # the fees while the first plan is built
_FIRST_FEE, _FEE_RANGE = 5.0, 1e6  # in shares of a unit of load in the value; a factor either way
_WALK_HEAT = (1e-3, 0.2)  # in shares of one customer in the value


class Plateau(NamedTuple):
    """Some moves at one temperature. A walk often starts afresh, from a plan of the front."""

    moves: int
    temperature: float
    start: int
    is_walk: bool
    is_strict: bool = False  # whether the fees are prohibitive, so that loads always fit


class Values(NamedTuple):
    cost: float
    latency: float
    overload: float
    overdraft: float
    missing: int  # customers who must be served, and are not
    absences: float  # how often those were missing before


@kernel
def anneal(
    problem: ShortageProblem,
    plan: Routes,
    trial: Routes,
    front: Archive,
    work: Workspace,
    plateau: Plateau,
) -> float:
    """Gives the value of the plan at which it ends."""
    if plateau.start >= 0:
        unpack(problem, front.plans, plateau.start, plan)
    refresh(problem, plan)
    if plateau.start == FROM_NOTHING:
        work.fees[OVERLOAD] = work.fees[OVERDRAFT] = _PROHIBITIVE
        for request in range(len(problem.requests)):
            take_out(plan, work, request)
        recreate(problem, plan, work)
    now, temperature = _offered(problem, plan, front, work), plateau.temperature
    usual_fee = _FIRST_FEE * (_worth(work, now) or 1.0) / problem.total_load
    for move in range(plateau.moves + 1):
        if plateau.is_walk and move % _WALK_MOVES == 0:
            temperature = _start_a_walk(problem, plan, front, work)
            now = _offered(problem, plan, front, work)
            usual_fee = _FIRST_FEE * (_worth(work, now) or 1.0) / problem.total_load
        if (plateau.is_walk and move % _WALK_MOVES == 0) or (
            not move and plateau.start != FROM_WHERE_IT_IS
        ):
            work.fees[OVERLOAD] = work.fees[OVERDRAFT] = usual_fee
        if plateau.is_strict and not now.overload and not now.overdraft:
            work.fees[OVERLOAD] = work.fees[OVERDRAFT] = usual_fee * _FEE_RANGE
        if problem.stop[0] or move == plateau.moves:
            break
        copy_routes(problem, plan, trial)
        ruin(problem, trial, work)
        recreate(problem, trial, work)
        new = _offered(problem, trial, front, work)
        is_accepted = _is_accepted(work, now, new, temperature)
        if is_accepted:
            copy_routes(problem, trial, plan)
        if now.missing:
            now = _with_absences_counted(problem, plan, work, new if is_accepted else now)
        elif is_accepted:
            now = new
        _adjust_fee(work, OVERLOAD, now.overload > 0, usual_fee)
        _adjust_fee(work, OVERDRAFT, now.overdraft > 0, usual_fee)
    return _worth(work, now)


@inner
def _worth(work: Workspace, values: Values) -> float:
    return work.prices[0] * values.cost + work.prices[1] * values.latency


@inner
def _is_accepted(work: Workspace, now: Values, new: Values, temperature: float) -> bool:
    if now.missing or new.missing:
        return new.missing < now.missing or (now.missing > 0 and new.absences < now.absences)
    rise = _worth(work, new) - _worth(work, now)
    rise += work.fees[OVERLOAD] * (new.overload - now.overload)
    rise += work.fees[OVERDRAFT] * (new.overdraft - now.overdraft)
    return rise <= -temperature * math.log(uniform(work.rng))


@inner
def _adjust_fee(work: Workspace, kind: int, is_exceeded: bool, usual: float) -> None:
    """So that the limit is kept about half of the time."""
    factor = 1 + _FEE_STEP if is_exceeded else 1 - _FEE_STEP
    work.fees[kind] = min(usual * _FEE_RANGE, max(usual / _FEE_RANGE, factor * work.fees[kind]))


@inner
def _offered(problem: ShortageProblem, plan: Routes, front: Archive, work: Workspace) -> Values:
    """The plan's values. Rounding can make a route late that seemed to stay on time."""
    cost = latency = overload = overdraft = absences = 0.0
    for slot in range(len(plan.routes)):
        route = plan.routes[slot]
        if route.is_late:
            return Values(0.0, 0.0, 0.0, 0.0, len(problem.requests) + 1, math.inf)
        cost, latency = cost + route.cost, latency + route.latency
        for measure in range(problem.measures if route.size else 0):
            overload += max(
                0.0, route.load[measure] - problem.vehicles[route.vehicle].capacity[measure]
            )
    close_unused_depots(problem, plan)
    for depot in range(problem.depots):
        cost += problem.opening_cost[depot] * plan.is_open[depot]
    for t in range(problem.periods if problem.has_stock else 0):
        for depot in range(problem.depots):
            for measure in range(problem.measures):
                overdraft += max(0.0, -plan.left[t, depot, measure])
    missing = 0
    for number in range(len(problem.requests)):
        if plan.stops[number].slot == NONE:
            request = problem.requests[number]
            cost, latency = cost + request.penalty, latency + request.unserved_latency
            missing, absences = (
                missing + (not request.is_optional),
                absences + work.absences[number],
            )
    row = admit(front, 0, math.inf if missing or overload or overdraft else cost, latency)
    if row >= 0:
        pack(problem, plan, front.plans, row)
    return Values(cost, latency, overload, overdraft, missing, absences)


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
    cost, latency, overload, overdraft, missing, _ = values
    return Values(cost, latency, overload, overdraft, missing, absences)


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
