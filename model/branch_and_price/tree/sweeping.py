"""Settling many points of a front from one pool.

Under a limit on the latency, the LP's duals price both objectives. Listing and combining all
routes within a gap then finds every nondominated plan below one line in the plane of cost and
latency. Any later question whose better answers would all lie below that line is answered too.
"""

from dataclasses import dataclass

import numpy as np

from ....common.watching import Watch
from ..cuts.rounds import Rounds
from ..generation.pricer import Proof
from ..generation.relaxation import Relaxation
from ..generation.space import ROUNDING, RouteSpace
from ..pool.combining import best_plans
from ..pool.paths import Leads
from ..problem import Array
from ..routes import Routes
from .journal import Chapter, Page
from .question import Question

_FIRST_GAP = 0.01  # of the bound. Known plans may be poor, so the gap widens only as it must.
_WIDENING = 1.5
_EXTRA = 1.2  # times the gap that this question needs, to serve its neighbours as well
_LEAST_GAIN = 1e-3  # a round of cuts that gains a smaller share of the bound has stalled


@dataclass(frozen=True, eq=False)
class Swept:
    """Every plan with `prices` · (cost, latency) ≤ `reach` is matched by a known one."""

    prices: Array
    reach: float
    chapter: Chapter

    def answers(self, question: Question) -> bool:
        """`question` asks for the least cost under a finite limit."""
        goal = question.goal
        corner = np.array([question.cutoff() / question.scale, goal.limit / goal.limited[1]])
        return bool(self.prices @ corner <= self.reach)


def sweep(
    question: Question, lp: Relaxation, most_paths: int, work: int, page: Page
) -> Swept | None:
    """Find the plans that answer the question, and others near them. None if they are too many."""
    rounds, proof = Rounds(), lp.converge(question.cutoff())
    while proof.bound < question.cutoff() and rounds.cut(
        lp.cut, proof.bound, _LEAST_GAIN * proof.bound, True
    ):
        proof = lp.converge(question.cutoff())
    floor, gap, space = proof.bound + proof.duals.limit_term, 0.0, lp.space
    while (needed := question.cutoff() - proof.bound) > gap:
        gap = min(_EXTRA * needed, max(_WIDENING * gap, _FIRST_GAP * floor, question.step))
        space = lp.space.copy()
        space.fix_and_list(proof.duals, gap, Leads(), [], most_paths, lp.pricer.labeller)
        if not space.is_listed or not offer_all(question, space, proof, gap, work, lp.watch):
            return None
    page.note_narrowing(proof, space)
    page.is_combined = space.is_listed
    return Swept(proof.duals.prices, floor + gap, Chapter(page))


def offer_all(
    question: Question, space: RouteSpace, proof: Proof, gap: float, work: int, watch: Watch
) -> bool:
    """Offer the best plans among the listed routes, or give False if that is too much work."""
    pool, costs = Routes.joined(space.listed), space.reduced_costs(proof.duals)
    found = best_plans(space.problem, pool, costs, gap + ROUNDING, work, watch)
    if found is None:
        return False
    for chosen in found.routes[question.are_new(found.values)]:
        question.offer(pool[chosen[chosen >= 0]])
    return True
