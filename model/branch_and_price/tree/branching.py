"""Splitting a node in two, on something that must be a whole number and is not.

While routes come from the labelling, each decision is one more row on the arcs, so the labelling
stays as it is. Once they are enumerated, a decision says whether two customers share a route (Ryan
and Foster 1981), and simply strikes routes off the pool. No decision then depends on the order
within a route, in which a checker's list may differ from ours. Among the candidates, the one that
lifts the master's value most on both sides is taken (strong branching).
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ....instances.problem.features import FLEETS
from .. import tolerances, tuning
from ..generation.relaxation import Relaxation
from ..master.lp import Master, NumericalTrouble
from ..master.rows import BRANCH, EVERY_PERIOD, Inequality, mask
from ..problem import Array, Problem
from ..routes import Routes
from .clusters import clusters


@dataclass(frozen=True)
class RyanFoster:
    period: int
    first: int
    second: int
    together: bool = False

    def forbids(self, problem: Problem, routes: Routes) -> Array:
        """In whichever period the two customers are served."""
        seen = routes.seen_from(problem, self.period)
        first, second = seen.serves(self.first), seen.serves(self.second)
        return first ^ second if self.together else first & second


@dataclass(frozen=True)
class Opening:
    depot: int
    opens: bool = False


Decision = Inequality | RyanFoster | Opening
Candidate = tuple[float, Decision]  # what the solution counts, and a decision that is not yet set


def split(lp: Relaxation, tries: int) -> list[Decision]:
    """The decisions of the two children. None are left if nothing is left to decide."""
    candidates = _candidates(lp, tries)
    options = [sides(decision, math.floor(count)) for count, decision in candidates]
    if len(options) <= 1:
        return options[0] if options else []
    value, basis = lp.master.value, lp.master.highs.getBasis()

    def gain(decision: Decision) -> float:
        after = _value_with(lp, decision)
        lp.master.highs.setBasis(basis)
        return max(tuning.LEAST_BRANCHING_GAIN, after - value)

    return max(options, key=lambda pair: gain(pair[0]) * gain(pair[1]))


def split_on_a_depot(master: Master) -> list[Decision]:
    """On the undecided one that is most open, since closing that one costs the most."""
    return sides(Opening(int(np.where(master.choice.undecided, master.openings, -1).argmax())), 0)


def _candidates(lp: Relaxation, tries: int) -> list[Candidate]:
    problem, (routes, shares) = lp.problem, lp.solution()
    counts = list(_route_counts(problem, routes, shares))
    # With a fraction of a route the LP empties a stock exactly, which no plan can do.
    is_root = not lp.master.rows.of_kind(BRANCH)
    if is_root and problem.network.has_stock and (candidates := _fractional(counts, tries)):
        return candidates
    candidates = _fractional([*counts, *_classes(problem, routes, shares)], tries // 2)
    candidates += _fractional(_days(problem, routes, shares), tries // 2)
    candidates += _fractional(_served_at_all(problem, routes, shares), tries // 2)
    if lp.space.is_enumerated:
        candidates += _fractional(_pairs(problem, routes, shares), tries)
        return candidates or _undecided_pair(problem, routes, Routes.joined(lp.space.enumerated))
    candidates += _fractional(_between_clusters(problem, routes, shares), tries // 2)
    candidates += _fractional(_arcs(problem, routes, shares, both_ways=True), tries)
    candidates = candidates or _fractional(_arcs(problem, routes, shares, False), tries)
    return candidates or _undecided_arc(lp.master, routes, shares)


def impose(lp: Relaxation, decision: Decision) -> None:
    if isinstance(decision, Inequality):
        lp.master.add_rows([decision])
    elif isinstance(decision, Opening):
        lp.decide(decision.depot, decision.opens)
    else:
        lp.space.keep(~decision.forbids(lp.problem, Routes.joined(lp.space.enumerated)))
        # They stay as columns for now, so that the parent's basis can still be used.
        lp.master.limit_routes(decision.forbids(lp.problem, lp.master.routes), 0.0)


def _value_with(lp: Relaxation, decision: Decision) -> float:
    """The master's value under the decision, without any new routes."""
    master = lp.master
    if isinstance(decision, Inequality):
        master.add_rows([decision])
        value = master.value_after_a_few_pivots(lp.watch)
        master.keep_rows(np.arange(len(master.rows)) < len(master.rows) - 1)
    else:
        assert isinstance(decision, RyanFoster)
        forbidden = decision.forbids(lp.problem, master.routes)
        master.limit_routes(forbidden, 0.0)
        value = master.value_after_a_few_pivots(lp.watch)
        master.limit_routes(forbidden, math.inf)
    return value


def sides(decision: Decision, at_most: int) -> list[Decision]:
    if isinstance(decision, RyanFoster):
        return [decision, replace(decision, together=True)]
    if isinstance(decision, Opening):
        return [decision, replace(decision, opens=True)]
    return [replace(decision, bound=at_most), replace(decision, bound=at_most + 1, sign=-1)]


def _fractional(candidates: Iterable[Candidate], most: int) -> list[Candidate]:
    """Those that are furthest from a whole number."""
    kept = [
        entry for entry in candidates if abs(entry[0] - round(entry[0])) > tolerances.FRACTIONAL
    ]
    return sorted(kept, key=lambda entry: -abs(entry[0] - round(entry[0])))[: max(1, most)]


def _route_counts(problem: Problem, routes: Routes, shares: Array) -> Iterator[Candidate]:
    """How many routes a period has: in all, at each depot and, if they cost money, of each class.

    If customers may wait, a route can evade such a decision by moving to another period. So the
    sums over all periods are candidates too.
    """
    network = problem.network
    for t in [*range(len(problem.periods)), *[EVERY_PERIOD] * problem.has_waiting_requests]:
        amounts = shares if t == EVERY_PERIOD else shares * (routes.period == t)
        sites = np.arange(len(problem.ids) if t == EVERY_PERIOD else problem.width)
        depots = sites < problem.depots
        yield amounts.sum(), Inequality(BRANCH, t, depots, ~depots, 0)
        for d in range(problem.depots) if problem.depots > 1 else ():
            yield amounts[routes.start == d].sum(), Inequality(BRANCH, t, sites == d, ~depots, 0)
            if not network.closed_routes and t != EVERY_PERIOD:
                yield amounts[routes.end == d].sum(), Inequality(BRANCH, t, ~depots, sites == d, 0)
        for c in range(len(problem.classes)) if network.instance.features & FLEETS else ():
            of_class = amounts[routes.vehicle_class == c].sum()
            yield of_class, Inequality(BRANCH, t, depots, ~depots, 0, vehicle_class=c)


def _classes(problem: Problem, routes: Routes, shares: Array) -> Iterator[Candidate]:
    """Whether a class of vehicles serves a customer."""
    anywhere = np.ones(problem.width, dtype=bool)
    for t, period in enumerate(problem.periods):
        for c in range(len(problem.classes) - 1):
            flow = routes.flow(
                shares * (routes.period == t) * (routes.vehicle_class == c), problem.width
            )
            for customer in range(problem.depots, period.nodes):
                entering = anywhere, mask(problem, [customer])
                yield flow[:, customer].sum(), Inequality(BRANCH, t, *entering, 0, vehicle_class=c)


def _days(problem: Problem, routes: Routes, shares: Array) -> Iterator[Candidate]:
    """Whether a customer who may wait, or go without, is served in a period."""
    anywhere, is_due = np.ones(problem.width, dtype=bool), problem.network.requests.is_due
    for t, period in enumerate(problem.periods):
        for customer in (problem.depots + np.flatnonzero(~is_due[period.requests])).tolist():
            count = shares[(routes.period == t) & routes.serves(customer)].sum()
            yield count, Inequality(BRANCH, t, anywhere, mask(problem, [customer]), 0)


def _served_at_all(problem: Problem, routes: Routes, shares: Array) -> Iterator[Candidate]:
    if problem.has_waiting_requests:
        each, (route, place) = (
            np.arange(len(problem.ids)),
            np.nonzero(routes.stops >= problem.depots),
        )
        visited = problem.id_number[routes.period[route], routes.stops[route, place]]
        for number, count in enumerate(np.bincount(visited, shares[route])):
            yield count, Inequality(BRANCH, EVERY_PERIOD, each >= 0, each == number, 0)


def _between_clusters(problem: Problem, routes: Routes, shares: Array) -> Iterator[Candidate]:
    """How often each cluster is entered: in all, from the depots, and from each other one."""
    for t, period in enumerate(problem.periods):
        flow = routes.flow(shares * (routes.period == t), problem.width)
        groups = [mask(problem, nodes) for nodes in clusters(period)] if period.size else []
        for heads in (group for group in groups if group.sum() > 1):
            entering = flow[:, heads].sum(axis=1)
            for tails in (~heads, mask(problem, range(problem.depots)), *groups):
                if tails is not heads and (count := entering[tails].sum()) > tolerances.FRACTIONAL:
                    yield count, Inequality(BRANCH, t, tails, heads, 0)


def _pairs(problem: Problem, routes: Routes, shares: Array) -> Iterator[Candidate]:
    """Only pairs that the solution has both together and apart, so that each side cuts it off."""
    first = problem.network.requests.first[problem.request]
    for t in range(len(problem.periods)):
        together = _together(problem, routes.seen_from(problem, t), shares)
        apart = together.diagonal()[:, None] + together.diagonal() - 2 * together
        for i, j in np.argwhere(
            np.minimum(np.triu(together, 1), apart) > tolerances.FRACTIONAL
        ).tolist():
            if t in (first[t, i], first[t, j]):
                yield min(0.5, together[i, j], apart[i, j] / 2), RyanFoster(t, i, j)


def _together(problem: Problem, routes: Routes, shares: Array) -> Array:
    """[node, node]: the share of routes that serve both."""
    serves = np.zeros((len(routes), problem.width + 1))  # the last column takes the filling of -1
    serves[np.arange(len(routes))[:, None], routes.stops] = 1
    serves[:, : problem.depots] = 0
    return (serves.T * shares)[:-1] @ serves[:, :-1]


def _undecided_pair(problem: Problem, routes: Routes, pool: Routes) -> list[Candidate]:
    """The solution's sets of customers are whole, though their orders or depots may not be.

    Deciding pairs as it has them leaves those sets alone in one node, which is easy to combine.
    """
    best: tuple[float, list[Candidate]] = 0, []
    for t in range(len(problem.periods)):
        enumerated = _together(problem, pool.seen_from(problem, t), np.ones(len(pool)))
        apart = enumerated.diagonal()[:, None] + enumerated.diagonal() - 2 * enumerated
        used = _together(problem, routes.seen_from(problem, t), np.ones(len(routes)))
        struck_off = np.where(used > 0, apart, enumerated) * (np.minimum(apart, enumerated) > 0)
        i, j = np.unravel_index(struck_off.argmax(), struck_off.shape)
        if i != j and struck_off[i, j] > best[0]:
            best = struck_off[i, j], [(0.0, RyanFoster(t, int(i), int(j)))]
    return best[1]


def _arcs(
    problem: Problem, routes: Routes, shares: Array, both_ways: bool
) -> Iterator[tuple[float, Inequality]]:
    for t in range(len(problem.periods)):
        flow = routes.flow(shares * (routes.period == t), problem.width)
        if both_ways:
            flow = np.triu(flow + flow.T)
        for i, j in np.argwhere(flow > tolerances.FRACTIONAL).tolist():
            tails, heads = ([i, j], [i, j]) if both_ways else ([i], [j])
            yield flow[i, j], Inequality(BRANCH, t, mask(problem, tails), mask(problem, heads), 0)


def _undecided_arc(master: Master, routes: Routes, shares: Array) -> list[Candidate]:
    """The solution is a plan, but rounding has kept its bound from closing the node.

    Fixing its arcs one by one leaves that plan alone in one node, and all others in the rest.
    """
    problem, (visiting, request) = master.problem, routes.visits(master.problem)
    missing = 1 - np.bincount(request, shares[visiting], problem.customers)
    if missing[~problem.network.requests.is_optional].sum() > 0.5:
        raise NumericalTrouble("the artificial columns could not be priced out")
    routes, shares = routes[shares > 0.5], shares[shares > 0.5]
    fixed = {row.subject for row in master.rows.of_kind(BRANCH) if row.sign < 0 and row.bound}
    for _, row in _arcs(master.problem, routes, shares, both_ways=False):
        if row.subject not in fixed:
            return [(0.0, row)]
    return []
