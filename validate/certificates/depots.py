"""Which depots are open. A proof is about plans with a set of open depots, which holds all that
their routes use. Such a pair costs no less than the plan, and as much if no open depot is idle."""

from typing import NamedTuple

import numpy as np

from ...common.errors import InputError
from ...instances import Instance
from .ticks import Array


class Depots(NamedTuple):
    """A depot that is neither `opened` nor `undecided` is closed. Both are indexed [depot]."""

    opened: Array
    undecided: Array
    still_to_open: int  # at most

    @classmethod
    def at_first(cls, instance: Instance) -> "Depots":
        """A depot that costs nothing may as well be open, unless it takes another's place."""
        count = len(instance.depots)
        most = min(instance.rules.max_depots or count, count)
        is_free = [not (d.opening_cost and d.opening_cost.high) for d in instance.depots]
        opened = np.array(is_free) & (most == count)
        return cls(opened, ~opened, most - int(opened.sum()))

    @property
    def usable(self) -> Array:
        return self.opened | self.undecided

    def closed_and_open(self, depot: int) -> list["Depots"]:
        if not self.undecided[depot]:
            raise InputError("this depot is open or closed already")
        is_it = np.arange(len(self.opened)) == depot
        others, left = self.undecided & ~is_it, self.still_to_open - 1
        return [
            self._replace(undecided=others),
            Depots(self.opened | is_it, others & (left > 0), left),
        ]

    def least_added(self, worth: list[int]) -> int:
        """By the open depots of any plan, if each adds its `worth`."""
        gains = sorted(min(0, worth[d]) for d in np.flatnonzero(self.undecided))
        return sum(worth[d] for d in np.flatnonzero(self.opened)) + sum(gains[: self.still_to_open])
