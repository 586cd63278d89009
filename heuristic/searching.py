"""The entry point. Numba loads only when a search begins."""

import dataclasses
import importlib
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from types import ModuleType
from typing import Any

from ..common.budget import Budget, Progress
from ..common.bulk import collector_paused
from ..common.errors import choice
from ..common.machine import cores
from ..common.scalars import whole_number
from ..instances import Front, Instance, Plan, generate
from ..instances.network import Network
from ..instances.pareto import nondominated
from ..instances.plan import OBJECTIVES
from .settings import configured

ALGORITHMS = ("aco-ls", "aco-sa", "mcso", "mofdo")
DEFAULT_SECONDS = 10.0


def search(
    instance: Instance,
    algorithm: str = "aco-ls",
    *,
    seed: int = 0,
    time_limit: float | None = None,
    iterations: int | None = None,
    jobs: int | None = None,
    objective: str = "front",
    parameters: Mapping[str, float] | None = None,
    progress: Progress | None = None,
) -> Front:
    """A front with status "heuristic". It is empty if no feasible plan was found.

    It stops at the first limit reached, after 10 s if there is none, or on Ctrl-C. Compiling does
    not count. A seed and `iterations` repeat the result for any `jobs` (default: all cores).
    """
    settings = settings_for(algorithm, parameters or {})
    choice("objective", objective, OBJECTIVES)
    seed, jobs = (
        whole_number(seed, "seed", least=0),
        cores() if jobs is None else whole_number(jobs, "jobs"),
    )
    if iterations is not None:
        iterations = whole_number(iterations, "iterations")
    elif time_limit is None:
        time_limit = DEFAULT_SECONDS
    budget = Budget(time_limit, progress)
    details: dict[str, Any] = {"seed": seed, "parameters": dataclasses.asdict(settings)}
    if not any(period.customers for period in instance.periods):
        return Front(
            [Network.of(instance).plan([])], "heuristic", objective, algorithm, details=details
        )

    with budget.compiling():
        warm_up(algorithm)
    with budget:
        plans, details["iterations"] = run_search(
            Network.of(instance), algorithm, settings, objective, seed, iterations, budget, jobs
        )
    if budget.interrupted:
        details["interrupted"] = True
    reason = None
    if not plans:
        reason = "No feasible plan was found. That does not prove that there is none."
    return Front(plans, "heuristic", objective, algorithm, reason, details=details)


def run_search(
    network: Network,
    algorithm: str,
    settings: Any,
    objective: str,
    seed: int,
    iterations: int | None,
    budget: Budget,
    jobs: int,
) -> tuple[list[Plan], int]:
    """The nondominated plans that were found, and the number of whole iterations."""
    from .kernels.problem import compact, trips
    from .run import Run

    with ThreadPoolExecutor(jobs) as pool:
        run = Run(compact(network), seed, iterations, budget, objective, pool, jobs)
        try:
            _module(algorithm).search(run, settings)
        finally:
            run.problem.stop[0] = True
    members = run.archive.members()[1]
    kept = {"front": slice(None), "cost": slice(1), "latency": slice(-1, None)}[objective]
    found = [network.plan(trips(run.problem, packed)) for packed in members[kept]]
    return nondominated(found, lambda plan: plan.point), run.completed


def _module(algorithm: str) -> ModuleType:
    choice("algorithm", algorithm, ALGORITHMS)
    return importlib.import_module(f".{algorithm.replace('-', '_')}", __package__)


def settings_for(algorithm: str, parameters: Mapping[str, float]) -> Any:
    return configured(_module(algorithm).Settings, parameters)


@cache
def warm_up(algorithm: str) -> None:
    """Compile the algorithm's kernels, or load them from disk, by solving a trifle."""
    from .kernels.problem import compact
    from .run import Run

    trifle = Network.of(generate(customers=2, depots=1, vehicles=2, periods=1, fill=0.4))
    with collector_paused():
        _module(algorithm).search(Run(compact(trifle), 0, 1, Budget()), settings_for(algorithm, {}))
