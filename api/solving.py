"""`solve` and `export`. Pyomo and numba load only when a method needs them."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple

from ..common.budget import Budget, Progress
from ..common.errors import notify
from ..common.files import PathLike
from ..common.scalars import number, whole_number
from ..common.workers import dask_cluster
from ..instances import Front, InputError, Instance, Plan
from ..instances.crisp.network import Network
from ..instances.results.fingerprint import fingerprint, with_added_rows
from ..model.front import Sharing
from ..model.options import SolveOptions
from ..solving.exact import solve_within
from ..validate.feasibility import require_valid
from .certifying import Uncertifiable, certified_within
from .proof_files import ProofFiles
from .resuming import resumed


class Solved(NamedTuple):
    """A result, with the files that now hold its certificate, and why any others do not."""

    front: Front
    saved: Sequence[PathLike] = ()
    failures: Sequence[InputError] = ()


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
    resume: PathLike | None = None,
    scheduler: str | None = None,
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
        max_cost: Prove only the fastest plan that costs at most this. The status is "partial",
            since the result is no end of the front, and its `conclusion` says that it is proved.
        max_latency: The same for the cheapest plan with at most this latency.
        jobs: The cores over which "price" spreads a front. The default is all, but at most
            one for each 2 GB of the memory limit.
        resume: A file that keeps the proof so far. A later call goes on from that proof.
        scheduler: The address of a Dask scheduler, over whose workers a front is spread.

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
    options = SolveOptions(objective, method, list(warm_start), solver, extend, limit)
    files = ProofFiles(certificate, resume)
    with cores_or_cluster(jobs, scheduler) as sharing, Budget(time_limit, progress) as budget:
        solved = solve_and_save(instance, replace(options, sharing=sharing), files, budget)
    for failure in solved.failures:
        notify(str(failure))
    return solved.front


def solve_and_save(
    instance: Instance, options: SolveOptions, files: ProofFiles, budget: Budget
) -> Solved:
    if options.extend is not None:
        return Solved(_extended(instance, options, files, budget))
    if not files.paths:
        front = solve_within(instance, options, budget)
        return Solved(replace(front, fingerprint=fingerprint(instance)))
    if files.resume and options.has_budget:
        raise InputError("it is for a front or one end, and not for a budget", "resume")
    with files.locked():
        try:
            if files.resume:
                proof = resumed(instance, files.resume, options, budget)
            else:
                proof = certified_within(instance, options, budget)
        except Uncertifiable as refusal:
            notify(str(refusal))
            return Solved(refusal.front)
        return Solved(require_valid(instance, proof.front), *files.save(proof))


@contextmanager
def cores_or_cluster(jobs: int | None, scheduler: str | None) -> Iterator[Sharing]:
    """With a Dask `scheduler`, the default is one job for each thread of its workers."""
    jobs = None if jobs is None else whole_number(jobs, "jobs")
    if scheduler is None:
        yield Sharing(jobs)
        return
    with dask_cluster(scheduler) as cluster:
        yield Sharing(jobs or cluster.threads, cluster)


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


def _extended(
    instance: Instance, options: SolveOptions, files: ProofFiles, budget: Budget
) -> Front:
    method = "tight" if options.method == "auto" else options.method
    if files.paths:
        raise InputError("no certificate can speak of the added rows", "extend")
    if options.warm_start:
        raise InputError("its plans may break the added rows", "warm_start")
    if method not in ("tight", "paper"):
        raise InputError(f"{method} has no x, y and z to add rows on; use tight or paper", "extend")
    if not any(period.customers for period in instance.periods):
        raise InputError("the instance has no customers, so there is no model", "extend")
    front = solve_within(instance, replace(options, method=method), budget)
    return replace(
        front,
        reason=f"{front.reason or ''} This result is for a changed model.".lstrip(),
        details={**front.details, "changed_model": True},
        fingerprint=with_added_rows(fingerprint(instance)),
    )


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
