"""Solving with a certificate that the checker will accept, or with none."""

from collections.abc import Callable

from ..common.budget import Budget
from ..instances import Front, Instance
from ..instances.crisp.network import Network
from ..instances.results.certificate import Certificate
from ..model.certifying import by_exhaustion, run_certifying
from ..model.options import SolveOptions
from ..solving.exact import with_heuristic


class Uncertifiable(Exception):
    """The solver has an answer, but only to a coarser tolerance than the checker allows."""

    def __init__(self, front: Front) -> None:
        super().__init__(
            "no certificate is written, because the numbers of this instance are too far apart "
            "for the checker's tolerance; count times from the departure, and close roads with null"
        )
        self.front = front


def certified_within(
    instance: Instance,
    options: SolveOptions,
    budget: Budget,
    save: Callable[[Certificate], None] | None = None,
) -> Certificate:
    """See `run_certifying`. Raises Uncertifiable."""
    from ..validate.certificates.claims import is_supported  # this loads numba

    proof = run_certifying(instance, with_heuristic(options), budget, save)
    if is_supported(instance, proof):
        return proof
    exhaustive = by_exhaustion(Network.of(instance), options, budget, proof.front)
    if exhaustive and is_supported(instance, exhaustive):
        return exhaustive
    raise Uncertifiable((exhaustive or proof).front)
