"""`solve` and `export`. Pyomo and numba load only when a method needs them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from ..common.budget import Budget, Progress, Stopped
from ..common.files import PathLike, require_writable
from ..common.scalars import number, whole_number
from ..heuristic.supplying import Supplier
from ..instances import Front, InputError, Instance, Plan
from ..instances.crisp.network import Network
from ..instances.formats.json import json_certificate
from ..instances.results.certificate import Certificate, ProofTree
from ..instances.results.fingerprint import fingerprint
from ..model import estimates, sizing
from ..model.certifying import run_certifying
from ..model.front import Sharing
from ..model.methods import run_method
from ..model.options import SolveOptions


def solve(
    instance: Instance,
    objective: str = "front",
    method: str = "auto",
    *,
    time_limit: float | None = None,
    warm_start: Front | Sequence[Plan] = (),
    solver: str = "highs",
    progress: Progress | None = None,
    extend: Callable[[Any], object] | None = None,
    certificate: PathLike | None = None,
    max_cost: float | None = None,
    max_latency: float | None = None,
    jobs: int | None = None,
) -> Front:
    """Prove the whole Pareto front, or one end of it.

    Args:
        instance: The problem.
        objective: "front", or "cost" or "latency" for the one plan at that end of the front.
        method: "auto", "enumerate", "price", "routes", "tight" or "paper".
        time_limit: Seconds, or None for no limit. Compiling does not count.
        warm_start: Feasible plans to start from.
        solver: The name of a MILP solver of Pyomo's, for "routes", "tight" and "paper".
        progress: Is called with a line of text now and then.
        extend: Is called with the Pyomo model, as `build_model` describes it, and adds rows to
            it. The result then holds for that changed model only. It needs "tight" or "paper",
            and no row may force a vehicle to wait.
        certificate: A file in which to save a certificate of all that the result claims. `check`
            can then prove that again without any solver. It cannot be had with `extend`.
        max_cost: Prove only the fastest plan that costs at most this. The result is "partial",
            since it is no whole front, and `details["budget_settled"]` says that it is proved.
        max_latency: The same for the cheapest plan with at most this latency.
        jobs: The cores over which "price" spreads a front. The default is all, but at most
            one for each 2 GB of the memory limit.

    Returns:
        A front with the status "optimal" or "infeasible". After the time limit or Ctrl-C the
        status is "partial", with the best plans and a bound. After Ctrl-C,
        `details["interrupted"]` is true.

    Raises:
        InputError: If an argument is not valid, or the method would not fit in memory.

    Examples:
        >>> from reliefroute import example, solve
        >>> solve(example(), "cost").points
        [(255.25, 7406.25)]
    """
    objective, limit = budgeted(objective, max_cost, max_latency)
    sharing = shared_among(jobs)
    options = SolveOptions(objective, method, list(warm_start), solver, extend, limit, sharing)
    with Budget(time_limit, progress) as budget:
        if certificate is not None:
            if extend is not None:
                raise InputError("no certificate can speak of the added rows", "extend")
            require_writable(certificate)
            proof = certified_within(instance, options, budget)
            json_certificate.write(proof, certificate)
            return proof.front
        if extend is not None:
            _require_extensible(instance, method, warm_start)
            options = replace(options, method="tight" if method == "auto" else method)
        front = replace(solve_within(instance, options, budget), fingerprint=fingerprint(instance))
    return front if extend is None else _marked_as_changed(front)


def shared_among(jobs: int | None) -> Sharing:
    return Sharing(None if jobs is None else whole_number(jobs, "jobs"))


def budgeted(
    objective: str, max_cost: float | None, max_latency: float | None
) -> tuple[str, float]:
    """The objective that a budget leaves to be minimised, and the limit on the other."""
    if max_cost is None and max_latency is None:
        return objective, math.inf
    free, limit = ("cost", max_latency) if max_cost is None else ("latency", max_cost)
    if None not in (max_cost, max_latency) or objective not in ("front", free):
        raise InputError("a budget limits one objective, and the other is then minimised")
    return free, number(limit, "the budget")


def solve_within(instance: Instance, options: SolveOptions, budget: Budget) -> Front:
    heuristic = Supplier() if options.extend is None else None
    return run_method(instance, replace(options, heuristic=heuristic), budget)


def certified_within(
    instance: Instance,
    options: SolveOptions,
    budget: Budget,
    earlier: Sequence[ProofTree] = (),
    save: Callable[[Certificate], None] | None = None,
) -> Certificate:
    return run_certifying(instance, replace(options, heuristic=Supplier()), budget, earlier, save)


def _require_extensible(instance: Instance, method: str, known: Front | Sequence[Plan]) -> None:
    if len(known):
        raise InputError("its plans may break the added rows", "warm_start")
    if method not in ("auto", "tight", "paper"):
        raise InputError(f"{method} has no x, y and z to add rows on; use tight or paper", "extend")
    if not any(period.customers for period in instance.periods):
        raise InputError("the instance has no customers, so there is no model", "extend")


def _marked_as_changed(front: Front) -> Front:
    """With its own fingerprint, the result can never pass for a proof about the plain instance."""
    identity = dict(front.fingerprint or {})
    identity["rules"] += ", with added rows"
    return replace(
        front,
        reason=f"{front.reason or ''} This result is for a changed model.".lstrip(),
        details={**front.details, "changed_model": True},
        fingerprint=identity,
    )


def least_cost_by_paper(instance: Instance, time_limit: float | None = None) -> Front:
    """The paper's own model on the cost alone: it leaves ties in latency unbroken."""
    from ..model.milp.oracle import FORMULATIONS, MilpOracle

    network, budget = Network.of(instance), Budget(time_limit)
    if estimates.infeasibility(network) or not any(stage.size for stage in network.stages):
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


def export(
    instance: Instance,
    path: PathLike,
    objective: str = "cost",
    method: str = "paper",
    *,
    limit: float | None = None,
) -> None:
    """Write a MILP for another solver. It is complete without the lazy loop.

    Args:
        instance: The problem.
        path: A file name that ends in .lp, .mps or .nl.
        objective: "cost" or "latency".
        method: The formulation: "paper", "tight" or "routes".
        limit: An upper bound on the other objective.

    Raises:
        InputError: If an argument is not valid, or the model would not fit in memory.
    """
    from ..model.milp.exporting import write_model

    write_model(Network.of(instance), path, objective, method, limit)
