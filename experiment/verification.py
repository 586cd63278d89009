"""The main job: solve one instance in independent ways, and see whether the answers agree."""

import math
from collections.abc import Callable
from concurrent.futures import wait
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from ..api.solving import solve
from ..common.budget import Progress
from ..common.wording import pair
from ..common.workers import local_pool
from ..heuristic import searching
from ..instances import Front, InputError, Instance
from ..instances.crisp.network import Network
from ..instances.results.pareto import Point, covers
from ..instances.sources import bundled
from ..model import sizing
from ..solving import exact
from ..validate import Report
from ..validate.certificates.verifying import warm_up
from ..validate.checking import check, compare
from ..validate.feasibility import require_valid

_FEW_ROUTES = 100_000
_ITERATIONS = {"aco-ls": 3}  # its iterations are far longer than the others'
_DOING = {
    "price": "proving the front; the first run also compiles it",
    "paper": "proving the least cost",
    "heuristic": "searching; the first run also compiles it",
}


@dataclass
class Verification:
    """`results` has a front for each of "paper", "routes", "price", "enumerate" and "heuristic"
    that ran, and `refused` the reason for each that did not. `certified` says whether the checker
    confirmed the front of "price" from its certificate."""

    results: dict[str, Front] = field(default_factory=dict)
    refused: dict[str, str] = field(default_factory=dict)
    table5: Report | None = None
    certified: bool = False

    @property
    def exact(self) -> Front | None:
        fronts = (self.results.get(name) for name in ("enumerate", "routes", "price"))
        return next((front for front in fronts if front is not None and front.is_complete), None)

    @property
    def disagreements(self) -> list[str]:
        """Each proof is set against every plan that any method found."""
        return [
            f"{other} found {pair(point)}, which {name} claims to be impossible"
            for name, front in self.results.items()
            for other, rival in self.results.items()
            for point in [p for p in rival.points if _refutes(p, front)][:1]
        ]

    @property
    def agree(self) -> bool | None:
        """None if nothing contradicts anything, but only because no method proved the front."""
        if self.disagreements:
            return False
        return None if self.exact is None else True


def _refutes(point: Point, front: Front) -> bool:
    slack = [(front.resolution or {}).get(name, 0) for name in ("cost", "latency")]
    worse = point[0] + slack[0], point[1] + slack[1] if front.objective == "front" else math.inf
    if front.status in ("optimal", "infeasible"):
        return not any(covers(own, worse) for own in front.points)
    return any(p.proved and covers(worse, p.point) and not covers(p.point, worse) for p in front)


def _front_methods(instance: Instance) -> tuple[str, ...]:
    """The independent ways to the whole front. Listing every route suits small instances only."""
    if sizing.fitting(Network.outline(instance), "front")[:2] == ["enumerate", "price"]:
        small = sizing.route_count(Network.outline(instance)) < _FEW_ROUTES
        return ("routes", "price", "enumerate") if small else ("price", "enumerate")
    return ("price",)


def verify(
    instance: Instance,
    algorithm: str,
    seed: int,
    time_limit: float,
    report: Progress,
    meanwhile: Callable[[], object],
    certificate: Path,
) -> Verification:
    """Each method has `time_limit` seconds. Some run in processes of their own, and
    `meanwhile` is called when this one would only wait for them. `certificate` is written."""
    outcome = Verification()

    def attempt(name: str, method: Callable[[], Front]) -> None:
        try:
            outcome.results[name] = require_valid(instance, method())
        except InputError as error:
            outcome.refused[name] = str(error)
            return
        if outcome.results[name].details.get("interrupted"):
            raise KeyboardInterrupt

    def report_on(method: str, message: str) -> None:
        report(f"{method}: {message}")

    methods = _front_methods(instance)
    with local_pool(3) as pool:
        aside = {}
        if "routes" in methods:  # this process is busy with that, while `price` is compiled
            aside["price"] = pool.submit(
                solve,
                instance,
                method="price",
                time_limit=time_limit,
                certificate=certificate,
            )
        aside["paper"] = pool.submit(exact.least_cost_by_paper, instance, time_limit)
        aside["heuristic"] = pool.submit(
            searching.search,
            instance,
            algorithm,
            seed=seed,
            jobs=1,
            iterations=_ITERATIONS.get(algorithm, 1000),
            time_limit=min(time_limit, searching.DEFAULT_SECONDS),
        )
        for method in methods:
            if method not in aside:
                solving = partial(solve, instance, method=method, time_limit=time_limit)
                path = certificate if method == "price" else None
                attempt(
                    method, partial(solving, progress=partial(report_on, method), certificate=path)
                )
        meanwhile()
        warm_up(combining=True)
        for name, future in aside.items():
            while wait([future], timeout=0.2).not_done:
                report_on(name, _DOING[name])
            attempt(name, future.result)
    if (front := outcome.results.get("price")) is not None and front.is_complete:
        progress = partial(report_on, "certificate")
        checked = check(
            instance, front, certificate=certificate, time_limit=time_limit, progress=progress
        )
        if checked.interrupted:
            raise KeyboardInterrupt
        outcome.certified = checked.certified
    if instance == bundled.example():
        outcome.table5 = compare(instance, bundled.table5(), outcome.exact)
    return outcome
