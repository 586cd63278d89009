"""Writing a proof down as a line with its certificate."""

import numpy as np

from ....instances.results.lines import Cut, Line, PeriodCertificate
from ..generation.pricer import Proof
from ..master.duals import size_of_terms
from ..master.rows import SUBSET_ROW
from ..problem import Problem

# A line's value is lowered by this share of the sizes of its terms, so that it holds in spite of
# rounding. That is ten times the margin of the checker of certificates.
SHAVED = 1e-9


def as_line(problem: Problem, proof: Proof) -> Line:
    """Scaled so that the price of cost is 1, or that of latency if cost has none."""
    duals = proof.duals
    unit = duals.prices[0] or duals.prices[1]
    value = max(0.0, proof.bound - SHAVED * (size_of_terms(problem, duals) + abs(proof.bound)))
    periods = [_period(problem, proof, t, unit) for t in range(len(problem.periods))]
    fleet = problem.network.instance.vehicles
    classes = [[fleet[k].id for k in members.vehicles] for members in problem.classes]
    return Line(duals.prices[0] / unit, duals.prices[1] / unit, value / unit, periods, classes)


def _period(problem: Problem, proof: Proof, t: int, unit: float) -> PeriodCertificate:
    duals, depots = proof.duals, problem.depots
    names = [site.id for site in problem.network.instance.sites(t)]

    def named(nodes: np.ndarray | list[int]) -> list[str]:
        return [names[node] for node in nodes]

    def by_customer(values: list) -> dict:
        return dict(zip(names[depots:], values, strict=True))

    cuts = [
        Cut(
            named(np.flatnonzero(row.tails)),
            penalty / unit,
            named(np.flatnonzero(row.heads & ~row.tails)) if row.kind == SUBSET_ROW else None,
        )
        for row, penalty in zip(duals.rows.rows, duals.on_rows.tolist(), strict=True)
        if row.period == t and penalty > 0
    ]
    return PeriodCertificate(
        prizes=by_customer((duals.customers[problem.customers_of(t)] / unit).tolist()),
        depot_prices=[dict(zip(names, p, strict=False)) for p in (duals.depots[t] / unit).tolist()],
        cuts=cuts,
        neighbours=by_customer([named(list(others)) for others in proof.ng_sets[t].lists[depots:]]),
        steps=by_customer(problem.periods[t].steps[depots:].tolist()),
    )
