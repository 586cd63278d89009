"""Looking through a customer's labels for one that dominates a new label.

Most of the labelling's time goes here. So a few numbers of each label stand in arrays of their own,
as keys, of which the processor compares many at once. Only a label whose keys pass gets the full
test. Keys are rounded, which at worst keeps a label that could have gone.
"""

from typing import NamedTuple

import numpy as np

from ....common.compiling import inlined, lowest_bit
from ..problem import WORDS
from .labels import BLOCK, KEYS, Graph, Label, Labels, cut_duals_of, dominates

COST, BURDEN, RESOURCE = range(KEYS)
_PROHIBITIVE = 1e30


class Keys(NamedTuple):
    cost: np.float32
    burden: np.float32  # the cost, if each subset row with an odd count had to be paid
    resource: np.float32  # the weight where backward labels have one, and otherwise the clock
    memory: np.int32


@inlined
def keys_of(graph: Graph, label: Label) -> Keys:
    burden = label.cost
    for word in range(WORDS):
        burden += cut_duals_of(graph, word, label.odd[word])
    resource = label.clock if graph.forward or not graph.weight_per_step else label.weight
    return Keys(
        np.float32(label.cost), np.float32(burden), np.float32(resource), np.int32(label.memory)
    )


@inlined
def store(labels: Labels, node: int, place: int, label: Label, keys: Keys) -> None:
    labels.table[node, place] = label
    labels.keys[node, COST, place] = keys.cost
    labels.keys[node, BURDEN, place] = keys.burden
    labels.keys[node, RESOURCE, place] = keys.resource
    labels.memories[node, place] = keys.memory


@inlined
def _rivals(labels: Labels, node: int, first: int, keys: Keys, per_minute: np.float32) -> np.int64:
    """A bit for each label of the block from `first` whose keys allow it to dominate."""
    found, forgotten = np.uint32(0), np.int32(~keys.memory)
    for k in range(BLOCK):
        place = np.uint64(first + k)  # unsigned, so that the compiler sees no index from the end
        later = max(np.float32(0), labels.keys[node, RESOURCE, place] - keys.resource)
        may_dominate = (
            (labels.keys[node, COST, place] + later * per_minute <= keys.cost)
            & (labels.keys[node, BURDEN, place] <= keys.burden)
            & (np.int32(labels.memories[node, place] & forgotten) == 0)
        )
        found = np.uint32(found | np.uint32(may_dominate) << k)
    return np.int64(found)


@inlined
def is_dominated(
    graph: Graph,
    labels: Labels,
    node: int,
    end: int,
    begin: int,
    new: Label,
    keys: Keys,
    per_minute: float,
) -> bool:
    """By a label from `begin` to `end`. Those of the new label's own level are tried first."""
    row, start = labels.table[node], new.run
    can_catch_up = graph.forward and not graph.clock.is_limited
    slope = np.float32(per_minute if can_catch_up else _PROHIBITIVE)
    first, last = start, end
    while True:
        in_range = ~(np.int64(-1) << min(BLOCK, last - first))
        rivals = _rivals(labels, node, first, keys, slope) & in_range
        while rivals:
            if dominates(graph, row[first + lowest_bit(rivals)], new, per_minute):
                return True
            rivals &= rivals - 1
        if first >= start and first + BLOCK < end:
            first += BLOCK
            continue
        last = min(first, start)
        if last == begin or row[last - 1].least > new.cost:
            return False
        first = max(0, last - BLOCK)
