"""Which depots are open at a node of the tree."""

from dataclasses import dataclass

import numpy as np

from ...instances.crisp.network import Network
from .problem import Array


@dataclass(frozen=True, eq=False)
class DepotChoice:
    """A depot that is neither `opened` nor `undecided` is closed. Both are indexed [depot].

    Every plan of the node is charged for the opened depots. A plan that leaves one of them unused
    is also in the branch where that depot is closed, and has its true cost there.
    """

    opened: Array
    undecided: Array
    still_to_open: int  # at most

    @classmethod
    def at_the_root(cls, network: Network) -> "DepotChoice":
        opened = (network.opening_cost == 0) & (network.max_depots == network.depots)
        return cls(opened, ~opened, network.max_depots - int(opened.sum()))

    @property
    def usable(self) -> Array:
        return self.opened | self.undecided

    @property
    def is_decided(self) -> bool:
        return not self.undecided.any()

    def deciding(self, depot: int, opens: bool) -> "DepotChoice":
        is_it, left = np.arange(len(self.opened)) == depot, self.still_to_open - opens
        return DepotChoice(
            self.opened | (is_it & opens), self.undecided & ~is_it & (left > 0), left
        )

    def least_added(self, worth: Array) -> float:
        """By the open depots of any plan, if each adds its `worth`."""
        gains = np.sort(np.minimum(0.0, worth[self.undecided]))
        return float(worth[self.opened].sum() + gains[: self.still_to_open].sum())
