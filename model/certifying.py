"""Solving with a certificate, whichever method finds the answer."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..common.budget import Budget
from ..instances import Front, Instance, Line, Plan
from ..instances.crisp import inspection
from ..instances.crisp.network import Network
from ..instances.problem.features import require_support
from ..instances.results.certificate import (
    BoundStep,
    Certificate,
    CombineStep,
    NarrowStep,
    ProofTree,
)
from ..instances.results.fingerprint import fingerprint
from ..instances.results.lines import Cut, PeriodCertificate
from ..instances.results.pareto import TIE, corners
from . import numerics, sizing
from .front import Proved
from .methods import run_method, run_with_proof
from .options import SolveOptions

_NAMES = ("cost", "latency")
_FINEST_STEP = 5 * TIE  # of the largest value; the checker's rounding would blur a finer one


def run_certifying(
    instance: Instance,
    options: SolveOptions,
    budget: Budget,
    save: Callable[[Certificate], None] | None = None,
) -> Certificate:
    """Like `run_method`. The result is the certificate's front, and claims only what it proves.

    Only `price` takes steps that a checker can follow, so it proves again what another has found.
    It builds on the earlier trees, and `save` gets the certificate so far, now and then.
    """
    require_support("check", "a certificate", instance)
    network, trees = Network.outline(instance), options.earlier
    if not inspection.too_much_demand(network):  # which needs no matrices
        sizing.choose(network, "price", options.objective)
        network = Network.of(instance)
    if obstacle := inspection.obstacle(network):
        front = run_method(instance, options, budget)
        return _certificate(network, front, [_no_plan(network, obstacle)])

    suits_pricing, first = numerics.suits_pricing(network), None
    if options.method not in ("auto", "price") or options.solver != "highs" or not suits_pricing:
        first = front = run_method(instance, options, budget)
        options = replace(options, warm_start=first.plans)
    if suits_pricing:
        front, trees = _by_pricing(network, options, budget, save)
        if front.is_settled:
            if first is not None and first.status != "partial":
                front = replace(front, method=f"{first.method} and price")
            return _certificate(network, front, trees)
    exhaustive = by_exhaustion(network, options, budget, front)
    return exhaustive or _certificate(network, _as_far_as_proved(front, trees), trees)


def _by_pricing(
    network: Network,
    options: SolveOptions,
    budget: Budget,
    save: Callable[[Certificate], None] | None,
) -> Proved:
    def on_progress(proved: Proved) -> None:
        front, trees = proved
        if save and front.status == "partial":
            so_far = _as_far_as_proved(replace(front, method="price"), trees)
            save(_certificate(network, so_far, trees))

    sharing = replace(options.sharing, on_progress=on_progress if save else None)
    pricing = replace(options, method="price", solver="highs", sharing=sharing, certifying=True)
    return run_with_proof(network.instance, pricing, budget)


def by_exhaustion(
    network: Network, options: SolveOptions, budget: Budget, found: Front
) -> Certificate | None:
    """For a small instance whose numbers are too far apart for an LP: go through all plans."""
    is_small = sizing.fitting(network, options.objective)[:1] == ["enumerate"]
    if options.has_budget or budget.spent or not is_small:
        return None
    if found.method != "enumerate":
        found = run_method(network.instance, SolveOptions(options.objective, "enumerate"), budget)
    return _through_all_plans(network, found) if found.is_settled else None


def _certificate(network: Network, front: Front, trees: Sequence[ProofTree]) -> Certificate:
    front = replace(front, fingerprint=fingerprint(network.instance))
    grid = {} if front.status == "infeasible" else numerics.data_units(network)
    return Certificate(front, trees, network.class_ids, grid)


def _no_plan(network: Network, obstacle: inspection.Obstacle) -> ProofTree:
    """At prices of zero every plan is worth zero, so a bound above that leaves none."""
    periods, t, value = [PeriodCertificate({}) for _ in network.periods], obstacle.period, 0.5
    if obstacle.is_stock:
        periods, value = _short_of_stock(network, t)
    elif obstacle.customer is not None:
        periods[t] = PeriodCertificate({obstacle.customer: 1.0})
    else:
        everyone = [customer.id for customer in network.instance.customers(t)]
        periods[t] = PeriodCertificate({}, cuts=[Cut(everyone, 1.0)])
    return ProofTree([(math.inf, math.inf)], [BoundStep(Line(0, 0, value, periods))])


def _short_of_stock(network: Network, t: int) -> tuple[list[PeriodCertificate], float]:
    """A route earns each load that is owed by period t, and pays as much for the stock."""
    instance, requests = network.instance, network.requests
    owed = np.zeros((len(requests), network.load_limit.shape[1]))
    for period in network.periods:
        owed[period.request] = period.load
    owed[(requests.last > t) | requests.is_optional] = 0
    shortfall = owed.sum(axis=0) - network.stock_limit[t].sum(axis=0)
    prices = np.eye(len(shortfall))[shortfall.argmax()]
    periods = [
        PeriodCertificate(
            {
                r.customer.id: float(owed[r.number] @ prices)
                for r in instance.requests
                if r.first == s
            }
        )
        for s in range(len(network.periods))
    ]
    periods[t] = replace(periods[t], stock_prices={d.id: prices.tolist() for d in instance.depots})
    return periods, float(shortfall.max()) / 2


def _through_all_plans(network: Network, front: Front) -> Certificate:
    steps, resolution, grids = [], {}, numerics.grids(network)
    for axis, name in enumerate(_NAMES):
        finest = _FINEST_STEP * max((point[axis] for point in front.points), default=0.0)
        if (step := grids[name] or 0.0) <= finest:
            step = resolution[name] = finest or math.ulp(0.0)
        steps.append(step)
    boxes = [(c - 0.95 * steps[0], w - 0.95 * steps[1]) for c, w in corners(front.points)]
    if front.plans and front.objective == "cost":
        boxes[1] = front[0].point[0] * (1 + TIE / 2), boxes[1][1]
    if front.plans and front.objective == "latency":
        boxes[0] = boxes[0][0], front[0].point[1] * (1 + TIE / 2)
    line = Line(0, 0, -1, [PeriodCertificate({}) for _ in network.periods])
    tree = ProofTree(boxes, [NarrowStep(line, lists=True), CombineStep()])
    return _certificate(network, replace(front, resolution=resolution or None), [tree])


def _as_far_as_proved(front: Front, trees: Sequence[ProofTree]) -> Front:
    """A point counts as proved once a box holds all that is as cheap and faster."""
    boxes = np.array([box for tree in trees for box in tree.boxes]).reshape(-1, 2)

    def is_proved(plan: Plan) -> bool:
        cost, latency = plan.point[0] * (1 + TIE), plan.point[1]
        latency -= (front.resolution or {}).get("latency", math.inf)
        return bool(plan.proved) and bool((boxes >= (cost, latency)).all(axis=1).any())

    plans = [replace(plan, proved=is_proved(plan)) for plan in front]
    details = {key: value for key, value in front.details.items() if key != "budget_settled"}
    return replace(
        front, plans=plans, status="partial", details=details, bound=front.bound if trees else None
    )
