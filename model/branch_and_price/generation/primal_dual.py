"""The primal-dual hybrid gradient method for a linear program (Chambolle and Pock 2011).

It minimises price · x over x ≥ 0, with the first rows of the matrix equal to their right side and
the others at most that. Each step only multiplies by the matrix and by its transpose.
"""

from typing import NamedTuple

from ....common.compiling import Array, kernel


class Program(NamedTuple):
    """Column j has its entries from `first[j]` up to `first[j + 1]`."""

    first: Array
    row: Array
    entry: Array
    price: Array
    right_side: Array
    equations: int


class Iterate(NamedTuple):
    """The variables of one side, their step lengths, and their mean over the steps taken."""

    value: Array
    step: Array
    mean: Array


@kernel
def iterate(lp: Program, primal: Iterate, dual: Iterate, excess: Array, iterations: int) -> None:
    for _ in range(iterations):
        for i in range(len(excess)):
            excess[i] = -lp.right_side[i]
        for j in range(len(lp.price)):
            reduced_cost = lp.price[j]
            for k in range(lp.first[j], lp.first[j + 1]):
                reduced_cost -= lp.entry[k] * dual.value[lp.row[k]]
            old = primal.value[j]
            new = primal.value[j] = max(0.0, old - primal.step[j] * reduced_cost)
            primal.mean[j] += new / iterations
            if new > 0 or old > 0:
                # The duals answer to where the primal is heading, which keeps both from circling.
                for k in range(lp.first[j], lp.first[j + 1]):
                    excess[lp.row[k]] += lp.entry[k] * (2 * new - old)
        for i in range(len(excess)):
            dual.value[i] -= dual.step[i] * excess[i]
            if i >= lp.equations:
                dual.value[i] = min(0.0, dual.value[i])
            dual.mean[i] += dual.value[i] / iterations
