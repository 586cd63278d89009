"""Running compiled code so that the time limit and Ctrl-C can still stop it."""

from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import TypeVar

import numpy as np

from .budget import Budget, Stopped

Result = TypeVar("Result")
_POLL_SECONDS = 0.02


class Watch:
    """Python handles Ctrl-C in the main thread only, and not while that runs compiled code.

    So the work goes to other threads, and the main one raises `flag`, which compiled loops read.
    """

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.flag = np.zeros(1, dtype=np.bool_)

    @property
    def stopped(self) -> bool:
        return bool(self.flag[0]) or self.budget.spent

    def check(self) -> None:
        if self.stopped:
            raise Stopped

    def run(self, tasks: Sequence[Callable[[], Result]], jobs: int = 1) -> list[Result]:
        """The tasks' results. If one of them fails, the others are told to stop."""
        with ThreadPoolExecutor(jobs) as pool:
            futures = [pool.submit(task) for task in tasks]
            try:
                while True:
                    done, running = wait(futures, _POLL_SECONDS, FIRST_EXCEPTION)
                    for future in done:
                        future.result()
                    if not running:
                        return [future.result() for future in futures]
                    if self.budget.spent:
                        self.flag[0] = True
            except BaseException:
                self.flag[0] = True
                raise
