"""A first plan from the routes that column generation has met, by HiGHS's own branch-and-bound.

This is only a heuristic: no proof rests on what HiGHS says here.
"""

from typing import Any

import numpy as np

from ....common.watch import Watch
from ..master.lp import Master
from ..routes import Routes

_OPTIONS = {
    "mip_max_nodes": 100,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
    "dual_feasibility_tolerance": 1e-7,
}


def whole_routes(source: Master, watch: Watch) -> Routes:
    """Routes of `source` that may make a plan. There are none if HiGHS finds none."""
    master = Master(source.problem, source.goal, source.routes, (), source.choice)
    highs = master.highs
    columns = master.first_route + np.arange(len(master.routes), dtype=np.int32)
    highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), dtype=np.uint8))
    master.forbid_artificials()
    for name, value in {**_OPTIONS, "time_limit": watch.budget.remaining}.items():
        highs.setOptionValue(name, value)

    def stop_if_told(event: Any) -> None:
        event.interrupt(watch.stopped)

    highs.cbMipInterrupt.subscribe(stop_if_told)
    highs.run()
    watch.check()
    solution = highs.getSolution()
    is_chosen = np.array(solution.col_value[master.first_route :]) > 0.5
    return master.routes[is_chosen] if solution.value_valid else Routes.joined([])
