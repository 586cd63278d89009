"""A diving heuristic: commit to the arcs that the LP uses most, add routes, and repeat.

On random matrices `aco-ls` ends several per cent above the optimum, and a dive comes much closer.
The dive works on a copy of the node, and no proof rests on it.
"""

from contextlib import suppress

import numpy as np

from .. import tolerances, tuning
from ..generation.relaxation import Relaxation
from ..master.lp import NumericalTrouble
from ..pricing.labelling import TooManyLabels
from ..routes import Routes
from .restricted_master import whole_routes


def dive(node: Relaxation, cutoff: float) -> Routes:
    """Routes that may make a plan below `cutoff`. There are none if the dive fails."""
    lp = Relaxation(node.snapshot(), node.master.goal, node.pricer.labeller)
    with suppress(TooManyLabels, NumericalTrouble):
        while lp.estimate(0.0) < cutoff:
            if not _commit_to_arcs(lp):
                return whole_routes(lp.master, lp.watch)
            lp.drop_forbidden_routes()
    return Routes.joined([])


def _commit_to_arcs(lp: Relaxation) -> bool:
    """Keep each period's most used fractional arcs between customers. False if there are none."""
    routes, shares = lp.solution()
    depots, has_committed = lp.problem.depots, False
    for t, period in enumerate(lp.problem.periods):
        mine = routes.period == t
        flow = routes[mine].flow(shares[mine], period.nodes)
        flow[:depots] = flow[:, :depots] = 0.0
        flow[flow > 1 - tolerances.FRACTIONAL] = 0.0
        for _ in range(tuning.ARCS_PER_DIVING_STEP):
            tail, head = np.unravel_index(flow.argmax(), flow.shape)
            if flow[tail, head] > tolerances.FRACTIONAL:
                has_committed |= lp.space.commit_to_arc(t, int(tail), int(head))
            # No plan has this arc together with its reverse, or with another at the same end.
            flow[tail] = flow[:, head] = flow[head, tail] = 0.0
    return has_committed
