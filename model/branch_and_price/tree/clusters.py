"""Groups of customers that lie far closer to each other than to the rest.

Within such a group the LP can swap one arc for another at little cost, so branching on single
arcs hardly lifts its value. Branching on the traffic between groups does.
"""

from functools import lru_cache

import numpy as np
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree

from .. import tuning
from ..problem import Array, PeriodGraph


@lru_cache(maxsize=16)
def clusters(period: PeriodGraph) -> list[Array]:
    """Each one's nodes. A customer that stands alone is a group of its own."""
    depots = period.depots
    length = np.where(period.open, period.cost + 1, np.inf)[depots:, depots:]  # 0 would be no link
    tree = minimum_spanning_tree(np.nan_to_num(np.minimum(length, length.T), posinf=0.0))
    if not tree.nnz:
        return []
    tree.data[tree.data > tree.data.mean() + tuning.CLUSTER_DEVIATIONS * tree.data.std()] = 0
    tree.eliminate_zeros()
    count, group = connected_components(tree, directed=False)
    return [depots + np.flatnonzero(group == k) for k in range(count)]
