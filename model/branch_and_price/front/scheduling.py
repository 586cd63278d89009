"""Handing out the stretches of a front until every upper bound is settled.

The two ends come first. The stretches between them are independent, and what they have proved is
just a list of empty boxes. So they can run side by side, and a later run can go on from any of it.
"""

import math
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import replace
from queue import SimpleQueue

import numpy as np

from ....common.errors import notify
from ....common.throttle import now_and_then
from ....common.watch import Watch
from ....common.wording import counted
from ....common.workers import ClusterLost, WorkerLost
from ....instances import Front, Plan
from ....instances.results.certificate import ProofTree
from ... import numerics
from ...front import Proved, partial
from ...options import SolveOptions
from .. import tuning
from ..problem import Problem
from ..tree.search import TreeSettings
from .search_region import SearchRegion
from .stretch import Window
from .tasks import Result, Start, Task

_POLL_SECONDS = 0.1


class Scheduler:
    def __init__(
        self,
        problem: Problem,
        watch: Watch,
        known: list[Plan],
        settings: TreeSettings,
        options: SolveOptions,
    ) -> None:
        self._problem, self._watch, self._known = problem, watch, known
        self._settings, self._certifying = settings, options.certifying
        self._trees = list(options.earlier)
        self._sharing = sharing = options.sharing
        self._spacing = numerics.spacings(problem.network, many_roads=True)
        self._boxes = [box for tree in self._trees for box in tree.boxes]
        self._running: dict[Future[Result], Window | str] = {}
        self._interim = SimpleQueue[tuple[str, Result]]()  # of the end that is being proved
        self._given_up: list[Window | str] = []
        self._starts: dict[float, Start] = {}  # by the latency that they were made for
        few = tuning.FEW_LINKED_CUSTOMERS if problem.network.is_linked else tuning.FEW_CUSTOMERS
        self._width = (few / max(period.size for period in problem.periods)) ** 2
        self._on_progress = sharing.on_progress and now_and_then(sharing.on_progress)
        self._nodes = 0
        self._trouble: str | None = None

    def run(self) -> Proved:
        self._tell()
        with ThreadPoolExecutor(self._sharing.places) as threads:
            try:
                while self._hand_out(threads):
                    done = wait(self._running, _POLL_SECONDS, FIRST_COMPLETED).done
                    while not self._interim.empty():
                        self._take_in(*self._interim.get())
                        self._tell()
                    for future in done:
                        self._collect(future)
                    if done:
                        self._tell()
            finally:
                self._watch.flag[0] = True  # so that an error here ends the other threads
        return Proved(self._front(self._search_region()), self._trees)

    def _collect(self, future: Future[Result]) -> None:
        subject = self._running.pop(future)
        try:
            self._take_in(subject, future.result())
        except (ClusterLost, WorkerLost) as loss:  # its window is free again
            if self._sharing.cluster:
                notify(f"{loss}, so the proof goes on with this machine's cores")
            self._sharing = replace(self._sharing, cluster=None, jobs=None)

    def _tell(self) -> None:
        region = self._search_region()
        if self._on_progress:
            self._on_progress(Proved(self._front(region), self._trees[:]))
        if region.settled[[0, -1]].all():
            self._sharing.on_ends_proved()
            proved = counted(len(region.proved), "point")
            self._watch.budget.report(f"{proved} proved, of {len(region.plans)} found")

    def _hand_out(self, threads: ThreadPoolExecutor) -> bool:
        """Start tasks while there is room for them. False if none is running."""
        watch, cluster = self._watch, self._sharing.cluster
        if watch.stopped and cluster:  # tasks on other machines cannot be told to stop
            self._running = {f: s for f, s in self._running.items() if isinstance(s, str)}
        while len(self._running) < self._sharing.places and not watch.stopped:
            if (subject := self._next_subject()) is None:
                break
            certifying, start = self._certifying, self._start_for(subject)
            task = Task(
                self._problem,
                subject,
                self._known,
                self._boxes[:],
                start,
                self._settings,
                certifying,
            )
            if isinstance(subject, str):
                future = threads.submit(self._prove_end, task, subject)
            elif cluster:
                task = replace(task, known=self._search_region().plans)
                future = cluster.submit(task.run_elsewhere, watch.budget.remaining)
            else:
                future = threads.submit(task.run_here, self._silent_watch(), self._sharing.places)
            self._running[future] = subject
        return bool(self._running)

    def _prove_end(self, task: Task, objective: str) -> Result:
        def pass_on(result: Result) -> None:
            self._interim.put((objective, result))

        task = replace(task, earlier=self._tree_of_end(objective))
        return task.run_here(
            self._watch, 1, pass_on if self._on_progress else None, self._sharing.spare_cores
        )

    def _tree_of_end(self, objective: str) -> ProofTree | None:
        """Its one box has no limit on the other objective."""
        other = int(objective == "cost")
        trees = (tree for tree in self._trees if len(tree.boxes) == 1)
        return next((tree for tree in trees if tree.boxes[0][other] == math.inf), None)

    def _silent_watch(self) -> Watch:
        """Side by side, the stretches' own reports would be a jumble."""
        watch = Watch(self._watch.budget.part(math.inf, silent=True))
        watch.flag = self._watch.flag
        return watch

    def _next_subject(self) -> Window | str | None:
        region, taken = self._search_region(), [*self._running.values(), *self._given_up]
        for objective, upper_bound in (("cost", 0), ("latency", -1)):
            if not region.settled[upper_bound]:
                return None if objective in taken else objective
        is_free = ~region.settled
        for window in taken:
            is_free &= ~window.holds(region.upper_bounds) if isinstance(window, Window) else True
        if not is_free.any():
            return None
        first = int(is_free.argmax())
        last = first + int(is_free[first:].argmin()) - 1
        along = region.positions[first : last + 1] - region.positions[first - 1]
        width = self._width if along[-1] > tuning.WINDOW_OVERHANG * self._width else None
        if width:
            along = along[: max(1, np.searchsorted(along, self._width))]
        latencies = region.upper_bounds[first:, 1].tolist()
        middle = np.searchsorted(along, along[-1] / 2)
        return Window(latencies[len(along)], latencies[0], latencies[middle], width)

    def _start_for(self, subject: Window | str) -> Start:
        if isinstance(subject, str) or not self._starts:
            return Start()
        return self._starts[min(self._starts, key=lambda latency: abs(latency - subject.aim))]

    def _take_in(self, subject: Window | str, result: Result) -> None:
        if isinstance(subject, str) and result.trees and (outdated := self._tree_of_end(subject)):
            self._trees.remove(outdated)
            self._boxes.remove(outdated.boxes[0])
        self._known += result.plans
        self._boxes += result.boxes
        self._trees += result.trees
        self._nodes += result.nodes
        if result.trouble:
            self._trouble = result.trouble
            self._given_up.append(subject)
        if isinstance(subject, Window):
            self._starts[subject.aim] = result.start
            change = np.clip(
                max(result.crowding, 1e-9) ** -0.5, tuning.WINDOW_SHRINKING, tuning.WINDOW_GROWTH
            )
            self._width = float(change) * subject.width if subject.width else self._width

    def _search_region(self) -> SearchRegion:
        return SearchRegion(
            self._known, self._boxes, (self._spacing["cost"], self._spacing["latency"])
        )

    def _front(self, region: SearchRegion) -> Front:
        if region.settled.all():
            front = Front(region.plans, "optimal" if region.plans else "infeasible")
        else:
            front = partial(region.plans, region.proved, "front", self._bound(region))
        return replace(
            front,
            reason=self._trouble if front.status == "partial" else None,
            resolution=numerics.resolution(self._spacing),
            details={"nodes": self._nodes},
        )

    def _bound(self, region: SearchRegion) -> dict[str, float | str]:
        """The least cost of the plans that lie beyond those that are proved from the cheap end."""
        latency = region.upper_bounds[region.settled.argmin(), 1]
        limit = self._spacing["latency"].below(float(latency))
        value = max((cost for cost, most in self._boxes if most >= limit), default=0.0)
        bound: dict[str, float | str] = {"objective": "cost", "value": value}
        return bound | ({"latency_at_most": limit} if limit < math.inf else {})
