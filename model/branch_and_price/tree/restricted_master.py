"""Choosing whole routes from a short list, with HiGHS's own branch-and-bound."""

import math
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

from ....common.watching import Watch
from ..master.lp import Master
from ..routes import Routes

_STATUS = highspy.HighsModelStatus


def solve_whole(
    master: Master,
    offer: Callable[[Routes], object],
    current_cutoff: Callable[[], float],
    gap: float,
    most_nodes: int,
    watch: Watch,
) -> float:
    """Offer the best plans among the master's routes, and give a bound on all the others.

    It stops once that bound reaches `current_cutoff()`, which falls as plans are accepted, or after
    `most_nodes`. HiGHS may end a run when it is within `gap`. The master is used up.
    """
    highs = master.highs
    columns = master.first_route + np.arange(len(master.routes), dtype=np.int32)
    highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), dtype=np.uint8))
    master.forbid_artificials()
    for name, value in {
        "mip_rel_gap": 0.0,
        "mip_abs_gap": gap,
        "mip_max_nodes": most_nodes,
        "mip_heuristic_effort": 0.0,
        "mip_heuristic_run_feasibility_jump": False,
        "mip_heuristic_run_rins": False,
        "mip_heuristic_run_rens": False,
        "mip_heuristic_run_root_reduced_cost": False,
        "mip_pscost_minreliable": 0,
        "dual_feasibility_tolerance": 1e-7,
    }.items():
        highs.setOptionValue(name, value)

    def stop_if_told(event: Any) -> None:
        event.interrupt(watch.stopped)

    highs.cbMipInterrupt.subscribe(stop_if_told)
    while True:
        cutoff = current_cutoff()
        highs.setOptionValue("objective_bound", cutoff)
        highs.setOptionValue("time_limit", watch.budget.remaining)
        highs.run()
        status, info = highs.getModelStatus(), highs.getInfo()
        if status == _STATUS.kInfeasible:
            return cutoff
        bound = min(cutoff, info.mip_dual_bound) if status == _STATUS.kOptimal else -math.inf
        if not highs.getSolution().value_valid:
            return bound
        chosen = np.array(highs.getSolution().col_value[master.first_route :]) > 0.5
        offer(master.routes[chosen])
        if status != _STATUS.kOptimal or bound >= current_cutoff():
            return bound
        if info.objective_function_value >= cutoff:
            return cutoff
        # That plan only looked good enough within HiGHS's tolerances, so go on without it.
        count = int(chosen.sum())
        highs.addRow(-math.inf, count - 1, count, columns[chosen], np.ones(count))
