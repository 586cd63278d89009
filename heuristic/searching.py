"""The entry point. Numba loads only when a search begins."""

import dataclasses
import importlib
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from types import ModuleType
from typing import Any

import numpy as np

from ..common.budget import Budget, Progress
from ..common.bulk import collector_paused
from ..common.errors import choice
from ..common.machine import cores
from ..common.scalars import whole_number
from ..instances import Front, Instance, Plan, generate
from ..instances.crisp.inspection import infeasibility
from ..instances.crisp.network import Network
from ..instances.problem.features import TIMES, require_support
from ..instances.results.fingerprint import fingerprint
from ..instances.results.pareto import nondominated
from ..instances.results.plan import OBJECTIVES
from .settings import configured

ALGORITHMS = ("aco-ls", "aco-sa", "mcso", "mofdo")
DEFAULT_SECONDS = 10.0
# Writing out, validating and saving a large front takes long. That work gets a share of the time
# limit beyond its first second, and the front is thinned to what fits.
_FREE_SECONDS, _FINISHING_SHARE, _FEWEST_PLANS = 1.0, 0.25, 3
_SECONDS_PER_ROUTE, _SECONDS_PER_STOP = 3e-5, 2e-6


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
    """Find good plans with a heuristic. It proves nothing about them.

    It stops at the first limit reached, after 10 s if there is none, or on Ctrl-C.

    Args:
        instance: The problem.
        algorithm: "aco-ls", which is ours, or the paper's "aco-sa", "mcso" or "mofdo".
        seed: With `iterations`, the same seed repeats the result for any `jobs`.
        time_limit: Seconds. Compiling does not count.
        iterations: Stop after so many.
        jobs: How many cores to use. The default is all.
        objective: "front", or "cost" or "latency" for one plan at that end.
        parameters: Settings of the algorithm, by name.
        progress: Is called with a line of text now and then.

    Returns:
        A front with the status "heuristic". It is empty if no feasible plan was found.

    Raises:
        InputError: If an argument or a parameter is not valid.

    Examples:
        >>> from reliefroute import example, search
        >>> search(example(), objective="cost", iterations=3)[0].cost
        255.25
    """
    settings = settings_for(algorithm, parameters or {})
    require_support("algorithm", algorithm, instance)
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
        nothing, identity = [Network.of(instance).plan([])], fingerprint(instance)
        return Front(
            nothing, "heuristic", objective, algorithm, details=details, fingerprint=identity
        )

    with budget.compiling():
        warm_up(algorithm, is_extended(instance))
    with budget:
        identity, network = fingerprint(instance), Network.of(instance)
        if reason := infeasibility(network):
            details["iterations"] = 0
            return Front(
                (), "heuristic", objective, algorithm, reason, details=details, fingerprint=identity
            )
        plans, details["iterations"] = run_search(
            network, algorithm, settings, objective, seed, iterations, budget, jobs
        )
    if budget.interrupted:
        details["interrupted"] = True
    reason = None
    if not plans:
        reason = "No feasible plan was found. That does not prove that there is none."
    return Front(
        plans, "heuristic", objective, algorithm, reason, details=details, fingerprint=identity
    )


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
    from .kernels import problem as usual
    from .kernels.archive import archive_size
    from .run import BaseRun, Run
    from .shortage import problem as extended
    from .shortage import searching as under_shortage

    affordable = _FREE_SECONDS + _FINISHING_SHARE * budget.remaining
    layout: Any = extended if is_extended(network.instance) else usual
    problem, each = layout.compact(network), _seconds_to_finish_a_plan(network)
    wanted = archive_size(problem) if objective == "front" else 1
    most = int(min(wanted, max(_FEWEST_PLANS, affordable / each)))
    searching = budget.part(max(0.0, budget.remaining - max(0.0, most * each - _FREE_SECONDS)))
    with ThreadPoolExecutor(jobs) as pool:
        terms = seed, iterations, searching, objective, pool, jobs
        try:
            if layout is extended:
                run = BaseRun(problem, extended.rough_values(problem), *terms)
                under_shortage.search(run, problem, settings)
            else:
                _module(algorithm).search(run := Run(problem, *terms), settings)
        finally:
            problem.stop[0] = True
    members = run.archive.members()[1]
    if objective != "front":
        members = members[:1] if objective == "cost" else members[-1:]
    elif len(members) > most:
        members = members[np.linspace(0, len(members) - 1, most).round().astype(int)]
    found = [network.plan(layout.trips(problem, packed)) for packed in members]
    return nondominated(found, lambda plan: plan.point), run.completed


def is_extended(instance: Instance) -> bool:
    """Whether it has any rule beyond times, for which `aco-ls` has a search of its own."""
    return not instance.features <= TIMES


def _seconds_to_finish_a_plan(network: Network) -> float:
    routes = sum(min(period.size, network.vehicles) for period in network.periods)
    return _SECONDS_PER_ROUTE * routes + _SECONDS_PER_STOP * sum(s.size for s in network.periods)


def _module(algorithm: str) -> ModuleType:
    choice("algorithm", algorithm, ALGORITHMS)
    return importlib.import_module(f".{algorithm.replace('-', '_')}", __package__)


def settings_for(algorithm: str, parameters: Mapping[str, float]) -> Any:
    return configured(_module(algorithm).Settings, parameters)


@cache
def warm_up(algorithm: str, for_shortage: bool = False) -> None:
    """Compile the algorithm's kernels, or load them from disk, by solving a trifle."""
    from ..common.caching import is_compiling

    if not is_compiling():
        return
    trifle = generate(customers=2, depots=1, vehicles=2, periods=1, fill=0.4)
    if for_shortage:
        fleet = [dataclasses.replace(vehicle, trips=2) for vehicle in trifle.vehicles]
        trifle = dataclasses.replace(trifle, vehicles=fleet)
    with collector_paused():
        settings = settings_for(algorithm, {})
        run_search(Network.of(trifle), algorithm, settings, "front", 0, 1, Budget(), 1)
