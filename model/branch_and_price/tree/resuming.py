"""Taking up the tree of an earlier run again, from its certificate.

A branch that is closed is copied as it stands. Each other leaf becomes an open node, with the
splits above it as its rows. An unfinished branch on enumerated routes starts again before the
enumeration.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ....instances import Line
from ....instances.results.certificate import (
    BRANCHES,
    BoundStep,
    NarrowStep,
    OpenStep,
    ProofTree,
    SplitStep,
    Step,
)
from ....instances.results.lines import PeriodCertificate
from ..cuts.capacity import vehicles_needed
from ..generation.relaxation import Snapshot
from ..generation.space import RouteSpace
from ..master.rows import (
    ANY_CLASS,
    BRANCH,
    CAPACITY_CUT,
    EVERY_PERIOD,
    SUBSET_ROW,
    Inequality,
    mask,
)
from ..problem import Array, Problem
from .branching import Opening, sides
from .epsilon_constraint import EpsilonConstraint
from .proof_log import ProofNode
from .search import Node


def open_nodes(
    tree: ProofTree, subproblem: EpsilonConstraint, start: Snapshot, root: ProofNode
) -> list[Node]:
    """Fills in `root` and the proof nodes below it. The copied steps are not checked here."""
    steps, nodes = tree.steps, []
    waiting: list[tuple[int, ProofNode, tuple[Inequality, ...], RouteSpace]]
    waiting = [(0, root, (), start.space)]
    while waiting:
        first, proof_node, rows, space = waiting.pop()
        end, place = _end_of_branch(steps, first), first
        bounds = [step for step in steps[first:end] if isinstance(step, BoundStep)]
        if all(_value(step, subproblem) >= subproblem.tie_cutoff() for step in bounds):
            proof_node.copied, proof_node.is_copied_whole = steps[first:end], True
            continue
        while isinstance(step := steps[place], NarrowStep) and not step.lists:
            place += 1
        proof_node.copied = steps[first:place]
        if isinstance(step, OpenStep):
            depot = subproblem.problem.ids.index(step.depot)
            proof_node.decision = Opening(depot)
            for opens, position in (False, place + 1), (True, _end_of_branch(steps, place + 1)):
                narrower = space.copy()
                narrower.decide(depot, opens)
                waiting.append((position, proof_node.next_node(), rows, narrower))
        elif isinstance(step, SplitStep):
            decisions = sides(_row(subproblem.problem, step), step.at_most)
            proof_node.decision = decisions[0]
            starts = place + 1, _end_of_branch(steps, place + 1)
            for position, decision in zip(starts, decisions, strict=True):
                assert isinstance(decision, Inequality)
                waiting.append((position, proof_node.next_node(), (*rows, decision), space))
        else:
            assert isinstance(step, BoundStep | NarrowStep)
            proof_node.copied_bound = BoundStep(step.line, step.branch_penalties)
            if (bound := _value(proof_node.copied_bound, subproblem)) <= 0:
                empty = [PeriodCertificate({})] * len(step.line.certificate)
                proof_node.copied_bound, bound = BoundStep(Line(0, 0, -1, empty)), 0.0
            cuts = _cuts(subproblem.problem, step.line)
            own = Snapshot(space, start.routes[space.allows(start.routes)], (*rows, *cuts))
            nodes.append(Node(own, proof_node, bound, depth=len(rows), is_cold=True))
    return nodes


def _value(step: BoundStep, subproblem: EpsilonConstraint) -> float:
    """In the goal's units. A line that prices the other objective too says nothing of the goal."""
    prices = step.line.cost, step.line.latency
    if prices[1 - subproblem.axis] or not prices[subproblem.axis]:
        return 0.0
    return step.line.value / prices[subproblem.axis] * subproblem.scale


def _end_of_branch(steps: Sequence[Step], place: int) -> int:
    unfinished = 1
    while unfinished:
        unfinished, place = unfinished + BRANCHES[type(steps[place])] - 1, place + 1
    return place


def _row(problem: Problem, step: SplitStep) -> Inequality:
    t = EVERY_PERIOD if step.period is None else step.period - 1
    tails = _sites(problem, t, step.from_depots, step.from_customers)
    heads = _sites(problem, t, step.to_depots, step.to_customers)
    members = ANY_CLASS if step.vehicle_class is None else step.vehicle_class - 1
    return Inequality(BRANCH, t, tails, heads, 0, vehicle_class=members)


def _cuts(problem: Problem, line: Line) -> Iterator[Inequality]:
    for t, period in enumerate(line.certificate):
        node = {
            c.id: k for k, c in enumerate(problem.network.instance.customers(t), problem.depots)
        }
        for cut in period.cuts:
            inside, size = _sites(problem, t, (), cut.customers), len(cut.customers)
            if cut.memory is None:
                bound = size - vehicles_needed(problem, t, np.flatnonzero(inside))
                yield Inequality(CAPACITY_CUT, t, inside, inside, bound)
            else:
                memory = inside | _sites(problem, t, (), cut.memory)
                arcs = frozenset((node[one], node[other]) for one, other in cut.arcs or ())
                yield Inequality(SUBSET_ROW, t, inside, memory, size // 2, arcs=arcs)


def _sites(problem: Problem, t: int, depots: Sequence[str], customers: Sequence[str]) -> Array:
    if t == EVERY_PERIOD:
        names = enumerate(problem.ids)
        return np.array(
            [name in (depots if k < problem.depots else customers) for k, name in names]
        )
    sites = enumerate(problem.network.instance.sites(t))
    nodes = [k for k, site in sites if site.id in (depots if k < problem.depots else customers)]
    return mask(problem, nodes)
