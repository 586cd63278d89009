"""Writing down a dual solution as a line, and the proof log as the trees of a certificate."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....instances.results.certificate import (
    BoundStep,
    CombineStep,
    DivideStep,
    NarrowStep,
    OpenStep,
    PairStep,
    ProofTree,
    SplitStep,
    Step,
)
from ....instances.results.lines import Cut, Line, PeriodCertificate
from .. import tolerances
from ..generation.pricer import DualSolution
from ..master.duals import size_of_terms
from ..master.rows import ANY_CLASS, BRANCH, EVERY_PERIOD, LINK, SUBSET_ROW, Inequality
from ..problem import Array, Problem
from ..tree.branching import Decision, Opening, RyanFoster
from ..tree.proof_log import ON_THE_GOAL, LoggedTree, ProofNode


class _Branch(NamedTuple):
    proof_node: ProofNode
    boxes: Array  # those that are still open there
    is_enumerated: bool
    splits: int = 0  # on the way from the root
    bound: BoundStep | None = None  # of an unfinished tree: the best on that way


def as_line(problem: Problem, dual: DualSolution) -> Line:
    shaved = dual.bound - tolerances.SHAVED * (size_of_terms(problem, dual.duals) + abs(dual.bound))
    line = _line(problem, replace(dual, bound=shaved), is_enumerated=False)
    return replace(line, value=max(0.0, line.value), classes=problem.network.class_ids)


def as_tree(problem: Problem, logged_tree: LoggedTree) -> ProofTree:
    """Plans that turned up late have shrunk the boxes, so a branch ends as soon as it can."""
    steps: list[Step] = []
    boxes = np.minimum([logged_tree.aim] if logged_tree.aim else logged_tree.boxes, problem.ceiling)
    waiting: list[Step | _Branch] = [_Branch(logged_tree.root, boxes, False)]
    while waiting:
        if not isinstance(branch := waiting.pop(), _Branch):
            steps.append(branch)
            continue
        proof_node, boxes, is_enumerated, splits, bound = branch
        steps += proof_node.copied
        if proof_node.is_copied_whole:
            continue
        bound = _best_bound(problem, branch) if logged_tree.aim else None
        for dual, is_then_enumerated in proof_node.fixings:
            if not (reaching := _reaching(dual, boxes)).any():
                break
            line, lists = (
                _line(problem, dual, is_enumerated),
                is_then_enumerated and not is_enumerated,
            )
            steps.append(NarrowStep(line, _branch_penalties(dual), lists))
            boxes, is_enumerated = boxes[reaching], is_then_enumerated
        dual_solutions = [
            *(fixing.dual for fixing in proof_node.fixings),
            *proof_node.bounds.values(),
        ]
        if closing := next((p for p in dual_solutions if not _reaching(p, boxes).any()), None):
            steps.append(
                BoundStep(_line(problem, closing, is_enumerated), _branch_penalties(closing))
            )
        elif proof_node.is_combined:
            steps.append(CombineStep())
        elif proof_node.parts:
            waiting += reversed(_divided(proof_node.parts, boxes, is_enumerated))
        elif proof_node.following:
            steps += [_split(problem, proof_node.decision)] if proof_node.decision else []
            splits += isinstance(proof_node.decision, Inequality)
            later = [
                _Branch(each, boxes, is_enumerated, splits, bound) for each in proof_node.following
            ]
            waiting += reversed(later)
        else:
            bound = bound or proof_node.copied_bound
            assert bound, "the search left a node open"
            unpenalised = [0.0] * (splits - len(bound.branch_penalties))
            steps.append(replace(bound, branch_penalties=[*bound.branch_penalties, *unpenalised]))
    return ProofTree(logged_tree.boxes[:], steps)


def _best_bound(problem: Problem, branch: _Branch) -> BoundStep | None:
    """The highest line that holds at the end of the branch's proof node."""
    proof_node, bounds = branch.proof_node, [branch.bound, branch.proof_node.copied_bound]
    if dual := proof_node.bounds.get(ON_THE_GOAL):
        bounds.append(
            BoundStep(_line(problem, dual, branch.is_enumerated), _branch_penalties(dual))
        )
    return max(filter(None, bounds), key=lambda step: step.line.value, default=None)


def _divided(parts: list[LoggedTree], boxes: Array, is_enumerated: bool) -> list[Step | _Branch]:
    entries: list[Step | _Branch] = []
    for part in parts:
        is_own = np.any(np.all(boxes[:, None] <= np.array(part.boxes), axis=2), axis=1)
        if is_own.any():
            entries += [] if is_own.all() else [DivideStep(part.boxes)]
            entries.append(_Branch(part.root, boxes[is_own], is_enumerated))
            boxes = boxes[~is_own]
    assert not len(boxes), "the search left a box open"
    return entries


def _reaching(dual: DualSolution, boxes: Array) -> Array:
    """[box]: whether it does not lie wholly below the dual solution's line."""
    return boxes @ dual.duals.prices >= dual.floor


def _unit(dual: DualSolution) -> float:
    """Lines are scaled so that the price of cost is 1, or that of latency if cost has none."""
    return dual.duals.prices[0] or dual.duals.prices[1]


def _line(problem: Problem, dual: DualSolution, is_enumerated: bool) -> Line:
    cost, latency = dual.duals.prices / _unit(dual)
    periods = [_period(problem, dual, t, is_enumerated) for t in range(len(problem.periods))]
    value = dual.floor / _unit(dual) - tolerances.TRIFLE
    return Line(cost, latency, value, periods)


def _branch_penalties(dual: DualSolution) -> list[float]:
    rows = zip(dual.duals.rows.rows, dual.duals.on_rows.tolist(), strict=True)
    return [penalty / _unit(dual) for row, penalty in rows if row.kind == BRANCH]


def _period(problem: Problem, dual: DualSolution, t: int, is_enumerated: bool) -> PeriodCertificate:
    """Memories, neighbours and steps serve only the labelling, so a pool needs none."""
    duals, depots, unit = dual.duals, problem.depots, _unit(dual)
    names = np.array([site.id for site in problem.network.instance.sites(t)], dtype=object)

    def named(chosen: Array) -> list[str]:
        return names[chosen[: len(names)]].tolist()

    def by_customer(values: list) -> dict:
        return dict(zip(names[depots:], values, strict=True))

    cuts, links = [], dict[str, dict[str, float]]()
    for row, penalty in zip(duals.rows.rows, duals.on_rows.tolist(), strict=True):
        if row.period != t or penalty <= 0 or row.kind == BRANCH:
            continue
        if row.kind == LINK:
            _, depot, customer = row.link_sites
            links.setdefault(names[depot], {})[names[customer]] = penalty / unit
        else:
            cut = Cut(named(row.tails), penalty / unit, [] if row.kind == SUBSET_ROW else None)
            if row.kind == SUBSET_ROW and not is_enumerated:
                arcs = [names[list(arc)].tolist() for arc in sorted(row.arcs)]
                cut = replace(cut, memory=named(row.heads & ~row.tails), arcs=arcs or None)
            cuts.append(cut)
    network, requests = problem.network, problem.periods[t].requests
    prizes = by_customer((duals.customers[requests] / unit).tolist())
    is_own = network.requests.first[requests] == t
    stock_prices = zip(names, (duals.stock[t] / unit).tolist(), strict=False)
    period = PeriodCertificate(
        prizes={name: prizes[name] for name in names[depots:][is_own]},
        depot_prices=[dict(zip(names, p, strict=False)) for p in (duals.depots[t] / unit).tolist()],
        cuts=cuts,
        stock_prices={name: prices for name, prices in stock_prices if any(prices)},
        links=links,
    )
    if is_enumerated:
        return period
    neighbours = [names[list(others)].tolist() for others in dual.ng_sets[t].lists[depots:]]
    steps = problem.periods[t].steps[depots:].tolist()
    return replace(period, neighbours=by_customer(neighbours), steps=by_customer(steps))


def _split(problem: Problem, decision: Decision) -> Step:
    if isinstance(decision, Opening):
        return OpenStep(problem.ids[decision.depot])
    period = None if decision.period == EVERY_PERIOD else decision.period + 1
    names = (
        [site.id for site in problem.network.instance.sites(period - 1)] if period else problem.ids
    )
    if isinstance(decision, RyanFoster):
        return PairStep(decision.period + 1, [names[decision.first], names[decision.second]])
    depots, customers = range(problem.depots), range(problem.depots, len(names))
    sites = [
        [names[node] for node in nodes if chosen[node]]
        for chosen in (decision.tails, decision.heads)
        for nodes in (depots, customers)
    ]
    members = None if decision.vehicle_class == ANY_CLASS else decision.vehicle_class + 1
    return SplitStep(period, decision.bound, sites[0], sites[1], sites[2], sites[3], members)
