"""Which kind of cut to add next, and when to stop."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from .. import tuning


@dataclass
class Rounds:
    """Capacity cuts go first, since they leave the labelling as quick as it is."""

    subset_rows: bool = False
    stalls: int = 0
    last_bound: float = -math.inf

    def cut(
        self, separate: Callable[[bool], bool], bound: float, least_gain: float, affordable: bool
    ) -> bool:
        """Add one round of cuts, or give False if no more are worth it.

        `separate` adds cuts, with or without subset rows, and says whether it found any.
        `affordable` says whether the labelling can bear more subset rows.
        """
        gain, self.last_bound = bound - self.last_bound, bound
        if not self.subset_rows:
            if gain >= tuning.CAPACITY_CUTS_MUST_GAIN * least_gain and separate(False):
                return True
            self.subset_rows = True
        elif gain < least_gain:
            self.stalls += 1
        if self.stalls >= tuning.STALLS:
            return False
        return separate(affordable) if affordable or gain >= least_gain else False
