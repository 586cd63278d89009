"""Looking for good plans beside an exact method, on a thread of its own."""

import itertools
import threading
from typing import Protocol

from ..common.budget import Budget
from ..common.errors import notify
from ..common.machine import cores
from ..instances import InputError, Plan
from ..instances.crisp.network import Network
from ..instances.results.plan import OBJECTIVES
from .warm_start import is_feasible

# With fewer customers, exact methods find their own plans at once.
_FEWEST_IN_A_PERIOD, _FEWEST_IN_ALL = 13, 25
_FIRST_SECONDS_PER_CUSTOMER = 0.005
_GROWTH = 1.5  # each search takes this many times as long as the one before
# Rests are multiples of the length of the search before.
_REST_ON_ONE_CORE, _REST_PER_FAILURE, _LONG_REST = 3, 1, 20


class Heuristic(Protocol):
    """Exact methods work much faster from good plans, but do not care how those are found."""

    def prepare(self, network: Network) -> None:
        """Compile whatever `find_plans` needs."""

    def find_plans(
        self, network: Network, objective: str, seed: int, budget: Budget, jobs: int
    ) -> list[Plan]:
        """Feasible plans, found within the budget."""


class PrimalHeuristic:
    """Inside `with primal:`, ever longer heuristic searches add their plans to `known`."""

    def __init__(
        self,
        heuristic: Heuristic | None,
        network: Network,
        objective: str,
        budget: Budget,
        known: list[Plan],
    ) -> None:
        self._network, self._objective, self._budget = network, objective, budget
        self._known, sizes = known, [period.size for period in network.periods]
        worthwhile = max(sizes) >= _FEWEST_IN_A_PERIOD or sum(sizes) >= _FEWEST_IN_ALL
        self._heuristic = heuristic if worthwhile else None
        self._thread = threading.Thread(target=self._search_on, daemon=True)
        self._done, self._turn = threading.Event(), Budget(0)
        self._rest = _REST_ON_ONE_CORE if cores() == 1 else 0
        self.is_busy = False
        self._failure: BaseException | None = None

    def warm_up(self) -> None:
        if self._heuristic:
            with self._budget.compiling():
                self._heuristic.prepare(self._network)

    def search(self, seconds: float, seed: int = 0, jobs: int = 1) -> None:
        """One search, on the caller's thread."""
        if self._heuristic is None:
            return
        network = self._network
        self._turn = self._budget.part(seconds, silent=True)
        if self._done.is_set() or self._turn.spent:
            return
        try:
            found = self._heuristic.find_plans(network, self._objective, seed, self._turn, jobs)
        except InputError:  # too large for the heuristic, so the exact method goes on alone
            self._done.set()
            return
        # These plans cut off parts of a proof, so they are not taken on trust.
        feasible = [plan for plan in found if is_feasible(network, network.trips(plan))]
        if len(feasible) < len(found):
            notify("the heuristic offered plans that are not feasible; they were left out")
        self._known += feasible

    def step_back(self) -> None:
        """Leave the cores to the exact method, for most of the time."""
        if self._rest != _LONG_REST:
            self._rest, self._turn.interrupted = _LONG_REST, True

    def __enter__(self) -> "PrimalHeuristic":
        if self._heuristic:
            self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._done.set()
        self._turn.interrupted = True
        if self._heuristic:
            self._thread.join()
        if self._failure:
            raise self._failure

    def _ends(self) -> list[float]:
        """The least known value of each objective that is asked for."""
        names = OBJECTIVES[1:] if self._objective == "front" else [self._objective]
        plans = self._known[:]
        return [min(getattr(plan, name) for plan in plans) for name in names if plans]

    def _search_on(self) -> None:
        seconds = _FIRST_SECONDS_PER_CUSTOMER * sum(period.size for period in self._network.periods)
        failures = 0
        try:
            for seed in itertools.count():
                before, self.is_busy = self._ends(), True
                self.search(seconds, seed)
                self.is_busy = False
                # The exact method can use this core too, so searches that find nothing get rarer.
                failures = failures + 1 if before and self._ends() == before else 0
                rest = max(self._rest, min(_LONG_REST, _REST_PER_FAILURE * failures))
                if self._done.wait(rest * seconds) or self._budget.spent:
                    return
                seconds *= _GROWTH
        except Exception as error:
            self._failure = error
