"""The exact methods, with `aco-ls` to supply their first plans."""

from dataclasses import replace

from ..common.budget import Budget, Stopped
from ..heuristic.supplier import Supplier
from ..instances import Front, Instance
from ..instances.crisp.network import Network
from ..instances.results.fingerprint import fingerprint
from ..model import estimates, sizing
from ..model.methods import run_method
from ..model.options import SolveOptions


def with_heuristic(options: SolveOptions) -> SolveOptions:
    """The heuristic would know nothing of added rows, so with those it stays out."""
    return replace(options, heuristic=Supplier() if options.extend is None else None)


def solve_within(instance: Instance, options: SolveOptions, budget: Budget) -> Front:
    return run_method(instance, with_heuristic(options), budget)


def least_cost_by_paper(instance: Instance, time_limit: float | None = None) -> Front:
    """The paper's own model on the cost alone: it leaves ties in latency unbroken."""
    from ..model.milp.oracle import FORMULATIONS, MilpOracle

    network, budget = Network.of(instance), Budget(time_limit)
    if estimates.infeasibility(network) or not any(period.size for period in network.periods):
        return solve_within(instance, SolveOptions("cost", "paper"), budget)
    sizing.choose(network, "paper", "cost")
    try:
        oracle = MilpOracle(network, FORMULATIONS["paper"], budget)
    except Stopped:
        return Front((), "partial", "cost", "paper")
    outcome = oracle.minimise("cost")
    plans = [outcome.plan] if outcome.plan else []
    status = "partial" if not outcome.proved else "optimal" if plans else "infeasible"
    details = {"lazy_cuts": oracle.formulation.lazy_cuts}
    front = Front(plans, status, "cost", "paper", resolution=oracle.resolution, details=details)
    return replace(front, fingerprint=fingerprint(instance))
