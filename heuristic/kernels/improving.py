"""The one way into the compiled search of `aco-ls`."""

from ...common.compiling import kernel
from .annealing import Plateau, anneal
from .archive import Archive
from .linking import Matching
from .problem import SearchProblem
from .state import State
from .walks import Walker, explore


@kernel
def improve(
    problem: SearchProblem,
    state: State,
    archive: Archive,
    parts: Archive,
    table: Matching,
    plateau: Plateau,
    walker: Walker,
) -> None:
    """Anneal, or walk. As two kernels, all the moves that they share would be compiled twice.

    `archive` collects whole plans, and `parts` a front for each period.
    """
    if plateau.sweeps:
        anneal(problem, state, archive, parts, table, plateau)
    else:
        explore(problem, state, archive, parts, table, walker)
