"""Taking customers out of a plan, after a change that putting them back could not make."""

from ...common.compiling import inner
from ..kernels.rng import below, uniform
from .locating import change_open_depots
from .problem import NONE, ShortageProblem
from .recreating import Workspace, fits
from .routes import Routes, link, slot_of, start_of, unlink, update

_MEAN_REMOVED, _LONGEST_STRING = 10, 10
_SPLIT, _LONGER_GAP = 0.5, 0.5  # the chances that a string keeps a part, and one more of it
_MOST_UNSERVED = 8  # that are tried again, both near the seed and anywhere
# The chances of each change.
_EXCHANGE, _NEW_ROUTE, _NO_ROUTE, _OTHER_DEPOT, _SECOND_SEED = 0.08, 0.04, 0.05, 0.08, 0.4
_OTHER_OPEN_DEPOTS = 0.08


@inner
def ruin(problem: ShortageProblem, plan: Routes, work: Workspace) -> None:
    seed, draw = below(work.rng, len(problem.requests)), uniform(work.rng)
    slot = plan.stops[seed].slot
    if problem.chooses_depots and uniform(work.rng) < _OTHER_OPEN_DEPOTS:
        change_open_depots(problem, plan, work, seed)
    elif draw < _NEW_ROUTE:
        _start_a_route(problem, plan, work, seed)
    elif slot != NONE and draw < _NEW_ROUTE + _EXCHANGE:
        _exchange(problem, plan, work, slot, _any_slot(problem, work, seed))
    elif slot != NONE and draw < _NEW_ROUTE + _EXCHANGE + _NO_ROUTE:
        _remove_string(problem, plan, work, seed, plan.routes[slot].size, 0)
    elif slot != NONE and draw > 1 - _OTHER_DEPOT and problem.depots > 1:
        _change_depot(problem, plan, work, slot)
    # Stock that one place gives up can serve another far away.
    seeds = 2 if problem.is_linked and uniform(work.rng) < _SECOND_SEED else 1
    _remove_strings(problem, plan, work, seed, _MEAN_REMOVED / seeds, draw < _NEW_ROUTE)
    if seeds == 2:
        other = below(work.rng, len(problem.requests))
        _remove_strings(problem, plan, work, other, _MEAN_REMOVED / seeds, False)
    _recall_unserved(problem, plan, work)
    _repair(problem, plan, work)


@inner
def take_out(plan: Routes, work: Workspace, request: int) -> None:
    """It joins the removed ones, whether or not it was in a route."""
    if plan.stops[request].slot != NONE:
        work.is_ruined[plan.stops[request].slot] = True
        unlink(plan, request)
    if not work.is_removed[request]:
        work.is_removed[request] = True
        work.removed[work.count[0]] = request
        work.count[0] += 1


@inner
def _remove_strings(
    problem: ShortageProblem, plan: Routes, work: Workspace, seed: int, mean: float, spares: bool
) -> None:
    """One string from each of a few routes near the seed. With `spares` its own route stays."""
    routes = served = 0
    for slot in range(len(plan.routes)):
        routes, served = routes + (plan.routes[slot].size > 0), served + plan.routes[slot].size
    longest = min(_LONGEST_STRING, max(1.0, served / max(1, routes)))
    strings, unserved = 1 + int(uniform(work.rng) * max(1.0, 4 * mean / (1 + longest) - 1)), 0
    for rank in range(spares, problem.near.shape[1]):
        request = problem.near[seed, rank]
        if request == NONE or not strings:
            return
        slot = plan.stops[request].slot
        if slot == NONE and not work.is_removed[request] and unserved < _MOST_UNSERVED:
            take_out(plan, work, request)
            unserved += 1
        elif slot != NONE and not work.is_ruined[slot]:
            size, kept = plan.routes[slot].size, 0
            length = 1 + int(uniform(work.rng) * min(size, longest))
            while (
                length > 1
                and length + kept < size
                and uniform(work.rng) < (_LONGER_GAP if kept else _SPLIT)
            ):
                kept += 1
            _remove_string(problem, plan, work, request, length, kept)
            strings -= 1


@inner
def _remove_string(
    problem: ShortageProblem, plan: Routes, work: Workspace, member: int, length: int, kept: int
) -> None:
    """`length` stops around the member, with a run of `kept` ones among them that stay."""
    count, first, last = len(problem.requests), member, member
    for _ in range(length + kept - 1):
        previous, following = plan.stops[first].previous, plan.stops[last].next
        if following >= count or (previous < count and uniform(work.rng) < 0.5):
            first = previous
        else:
            last = following
    gap = 1 + below(work.rng, max(1, length - 1))
    for place in range(length + kept):
        request, first = first, plan.stops[first].next
        if not gap <= place < gap + kept:
            take_out(plan, work, request)


@inner
def _recall_unserved(problem: ShortageProblem, plan: Routes, work: Workspace) -> None:
    """All who must be served get another try, and so do a few of the others."""
    count, unserved = len(problem.requests), 0
    for request in range(count):
        unserved += plan.stops[request].slot == NONE and not work.is_removed[request]
    for request in range(count if unserved else 0):
        is_out = plan.stops[request].slot == NONE
        if is_out and (
            not problem.requests[request].is_optional
            or uniform(work.rng) * unserved < _MOST_UNSERVED
        ):
            take_out(plan, work, request)


@inner
def _any_slot(problem: ShortageProblem, work: Workspace, number: int) -> int:
    request, k = problem.requests[number], below(work.rng, len(problem.vehicles))
    t = request.first + below(work.rng, request.last - request.first + 1)
    return slot_of(problem, t, k, below(work.rng, problem.vehicles[k].trips))


@inner
def _append(problem: ShortageProblem, plan: Routes, slot: int, request: int) -> None:
    """If the vehicle may take it. Times are left to `_repair`."""
    route = plan.routes[slot]
    if problem.may_serve[route.period, route.vehicle, request] and fits(
        problem, plan, slot, request
    ):
        link(problem, plan, request, plan.stops[start_of(problem, slot) + 1].previous)
        update(problem, plan, route.vehicle)


@inner
def _start_a_route(problem: ShortageProblem, plan: Routes, work: Workspace, seed: int) -> None:
    """One customer alone seldom pays for a route, or for a large vehicle."""
    slot = _any_slot(problem, work, seed)
    if not plan.routes[slot].size:
        take_out(plan, work, seed)
        _change_depot(problem, plan, work, slot)
        _append(problem, plan, slot, seed)


@inner
def _exchange(
    problem: ShortageProblem, plan: Routes, work: Workspace, one: int, other: int
) -> None:
    """Two slots swap their customers, so that a route changes its vehicle, day or place in the day.

    A route that is swapped with itself is reversed.
    """
    size = plan.routes[one].size
    for slot in (one, other):
        start = start_of(problem, slot)
        while plan.routes[slot].size:
            take_out(plan, work, plan.stops[start].next)
        update(problem, plan, plan.routes[slot].vehicle)
    for side in range(2):
        a, b = (
            plan.stops[start_of(problem, one) + side],
            plan.stops[start_of(problem, other) + side],
        )
        a.node, b.node = b.node, a.node
    is_reversed = one == other or uniform(work.rng) < 0.3
    for place in range(work.count[0]):
        source = size - 1 - place if is_reversed and place < size else place
        _append(problem, plan, other if place < size else one, work.removed[source])
    work.is_ruined[one] = work.is_ruined[other] = False


@inner
def _change_depot(problem: ShortageProblem, plan: Routes, work: Workspace, slot: int) -> None:
    """The route leaves from another depot, if the routes before it can lead there."""
    depot, earlier = below(work.rng, problem.depots), slot
    for _ in range(problem.depots):
        depot = depot if plan.is_open[depot] else below(work.rng, problem.depots)
    while True:
        plan.stops[start_of(problem, earlier)].node = depot
        earlier = plan.routes[earlier].before
        if earlier != NONE:
            plan.stops[start_of(problem, earlier) + 1].node = depot
        if earlier == NONE or not problem.closed_routes:
            break
    update(problem, plan, plan.routes[slot].vehicle)  # also if only the earlier routes have stops


@inner
def _repair(problem: ShortageProblem, plan: Routes, work: Workspace) -> None:
    """Take out more customers until no route is late. A closed arc makes one late, too."""
    is_changed = True
    while is_changed:
        is_changed = False
        for slot in range(len(plan.routes)):
            route = plan.routes[slot]
            if work.is_ruined[slot]:
                work.is_ruined[slot], is_changed = False, True
                update(problem, plan, route.vehicle)
            if route.is_late and route.size:
                request = plan.stops[start_of(problem, slot)].next
                for _ in range(below(work.rng, route.size)):
                    request = plan.stops[request].next
                take_out(plan, work, request)
                is_changed = True
