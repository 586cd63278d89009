"""Links: a customer is served from a depot only as far as that depot is open.

There is one for each depot and customer, but few of them bind, so they are added once broken.
"""

import numpy as np

from .. import tuning
from ..master.lp import Master
from ..master.rows import LINK, Inequality, mask


def violated_links(master: Master) -> list[Inequality]:
    if master.choice.is_decided:
        return []
    problem, routes = master.problem, master.routes
    served = np.zeros((len(problem.periods), problem.depots, problem.width))
    route, place = np.nonzero(routes.stops >= problem.depots)
    visits = routes.period[route], routes.start[route], routes.stops[route, place]
    np.add.at(served, visits, master.shares[route])
    excess = (served - master.openings[:, None]) * master.choice.undecided[:, None]
    return [
        Inequality(LINK, t, mask(problem, [depot]), mask(problem, [customer]), 0)
        for t, depot, customer in np.argwhere(excess > tuning.LINK_VIOLATION).tolist()
    ]
