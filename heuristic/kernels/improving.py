"""The one way into the compiled search of `aco-ls`."""

from ...common.compiling import kernel
from .annealing import Stage, anneal
from .archive import Archive
from .linking import Assignment
from .problem import Problem
from .state import State
from .walks import Walker, explore


@kernel
def improve(
    problem: Problem,
    state: State,
    archive: Archive,
    parts: Archive,
    table: Assignment,
    stage: Stage,
    walker: Walker,
) -> None:
    """Anneal, or walk. As two kernels, all the moves that they share would be compiled twice.

    `archive` collects whole plans, and `parts` a front for each period.
    """
    if stage.sweeps:
        anneal(problem, state, archive, parts, table, stage)
    else:
        explore(problem, state, archive, parts, table, walker)
