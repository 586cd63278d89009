"""Joins the periods. They touch only through where the vehicles stand, so that is the state."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...common.budget import Budget, Stopped
from ...instances import Front, Plan
from ...instances.crisp.network import Network, Trip
from ...instances.crisp.positions import ANYWHERE, after_idling
from ...instances.results.pareto import TIE, nondominated
from .. import numerics, sizing
from ..front import partial
from . import kernels
from .fleets import Drive, Fleet, Move, PeriodSolver
from .tables import Fronts, fill

State = tuple[tuple[int, int], ...]  # sorted (capacity class, depot or ANYWHERE), one per vehicle
_AFTERWARDS = 6  # checking and saving a plan takes this many times as long as writing it out
_GRACE_SECONDS = 1.0
_MODES = {"front": kernels.FRONT, "cost": kernels.COST, "latency": kernels.LATENCY}


@dataclass
class _Layer:
    """The fronts after one period, and the routes of each period point that their rows name."""

    table: Fronts
    choices: list[tuple[Fleet, list[Drive]]]


def enumerate_front(
    network: Network, objective: str, budget: Budget, known: Sequence[Plan]
) -> Front:
    ends: list[Plan] = []
    try:
        # On a long run the two ends come first, so that stopping early leaves proved points.
        if objective == "front" and sizing.forecast(network, "enumerate", "front").seconds > 2:
            for end in ("cost", "latency"):
                ends += _plans(network, end, budget)[0]
        plans, is_whole = _plans(network, objective, budget)
    except Stopped:
        bound = {"objective": "cost", "value": ends[0].cost} if ends else None
        return partial(known, ends, objective, bound)
    except MemoryError:
        others = [m for m in sizing.fitting(network, objective) if m != "enumerate"]
        raise sizing.too_large("enumerate", others) from None
    if not is_whole:
        bound = {"objective": "cost", "value": plans[0].cost}
        reason = "The front is proved, but the time did not allow for writing out all its plans."
        return replace(partial([], plans, objective, bound), reason=reason)
    if not plans:
        return Front((), "infeasible", objective)
    return Front(plans, "optimal", objective, resolution=_resolution(network, plans))


def _resolution(network: Network, plans: list[Plan]) -> dict[str, float] | None:
    """Ties are broken within TIE at each of the steps that build a plan, and these may add up."""
    steps = sum(2 * period.size + 1 for period in network.periods)
    resolution = {}
    for name, unit in numerics.grids(network).items():
        blur = steps * TIE * max(getattr(plan, name) for plan in plans)
        if blur > (unit or 0):
            resolution[name] = float(f"{2 * blur:.1g}")
    return resolution or None


def _plans(network: Network, objective: str, budget: Budget) -> tuple[list[Plan], bool]:
    """Plans of the front, and whether they are all of them."""
    mode = _MODES[objective]
    limits, kinds = np.unique(-network.limits, axis=0, return_inverse=True)  # largest first
    fleet = list(zip(kinds.tolist(), network.homes, strict=True))
    states: list[State] = [tuple(sorted(fleet))]
    layers = [_Layer(Fronts.origin(1), [])]
    for t in range(len(network.periods)):
        budget.report(f"enumerating period {t + 1} of {len(network.periods)} ({objective})")
        solver = PeriodSolver(network, t, -limits, mode, budget)
        states, layer = _advance(solver, states, layers[-1].table, t == len(network.periods) - 1)
        layers.append(layer)
        if not states:
            return [], True
    # With many periods a front has thousands of long plans. The ends go first and the others in
    # random order, so that those which the time allows are spread over the front.
    count, plans, began = len(layers[-1].table.rows), list[Plan](), budget.elapsed
    inner = 1 + np.random.default_rng(0).permutation(max(0, count - 2))
    for row in dict.fromkeys([0, count - 1, *inner.tolist()]):
        needed = _AFTERWARDS * (budget.elapsed - began)
        if len(plans) >= 2 and needed > budget.remaining + _GRACE_SECONDS:
            del plans[max(2, int(len(plans) * (budget.remaining + _GRACE_SECONDS) / needed)) :]
            break
        plans.append(network.plan(_trips(network, fleet, layers[1:], row)))
    return nondominated(plans, lambda plan: plan.point), len(plans) == count


def _advance(
    solver: PeriodSolver, states: list[State], before: Fronts, last: bool
) -> tuple[list[State], _Layer]:
    options = []
    for position, state in enumerate(states):
        for fleet, after in _dispatches(solver.network, state, last):
            solver.budget.check()
            if len(fleet) <= solver.period.size:
                options.append((position, fleet, after))
    fronts = solver.fronts(dict.fromkeys(fleet for _, fleet, _ in options))
    choices: list[tuple[Fleet, list[Drive]]] = []
    spans = {}
    for fleet, front in fronts.items():
        if front.drives:
            spans[fleet] = len(choices), len(choices) + len(front.drives)
            choices += [(fleet, drives) for drives in front.drives]
    reaching = defaultdict(list)
    for position, fleet, after in options:
        if fleet in spans:
            reaching[after].append((*before.first[position : position + 2], *spans[fleet]))
    if not reaching:
        return [], _Layer(before, [])
    steps = np.array([step for group in reaching.values() for step in group])
    step_first = np.cumsum([0, *map(len, reaching.values())])
    points = np.concatenate([front.points for front in fronts.values()])
    inputs = steps, step_first, before.rows, points
    table = fill(kernels.add_period, len(reaching), solver.mode, solver.budget, *inputs)
    return list(reaching), _Layer(table, choices)


def _dispatches(network: Network, state: State, last: bool) -> Iterator[tuple[Fleet, State]]:
    """Each way to send vehicles out or leave them idle, and where they then stand."""
    groups = []
    for (kind, depot), count in Counter(state).items():
        ends = range(network.depots) if depot == ANYWHERE else network.ends(depot)
        rest = after_idling(network.idle_stays, depot)
        # After the last period it no longer matters where a vehicle stands.
        actions = [
            ((Move(kind, depot, end),), (kind, end)) for end in ([ANYWHERE] if last else ends)
        ]
        groups.append(
            itertools.combinations_with_replacement([((), (kind, rest)), *actions], count)
        )
    for combination in itertools.product(*groups):
        chosen = [action for group in combination for action in group]
        fleet = tuple(sorted(move for moves, _ in chosen for move in moves))
        yield fleet, () if last else tuple(sorted(place for _, place in chosen))


def _trips(
    network: Network, fleet: list[tuple[int, int]], layers: list[_Layer], row: int
) -> Iterator[Trip]:
    """Trace a final row back through the periods, then hand its routes to actual vehicles."""
    schedule = []
    for layer in reversed(layers):
        row, choice = (int(pointer) for pointer in layer.table.rows[row, 2:])
        schedule.append(layer.choices[choice])
    positions = network.first_positions()
    for t, (moves, drives) in enumerate(reversed(schedule)):
        for move, (start, customers, end) in zip(moves, drives, strict=True):
            of_kind = (k for k, (kind, _) in enumerate(fleet) if kind == move.kind)
            there = (k for k in of_kind if positions.of_vehicle[k] == move.start)
            vehicle = positions.ready(there, start)
            assert vehicle is not None
            positions.drive(vehicle, end)
            yield Trip(t, vehicle, start, customers, end)
        positions.next_period()
