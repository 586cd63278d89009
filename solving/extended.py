"""What the validator asks of the model with someone's own rows. Pyomo loads only then."""

from collections.abc import Callable, Iterable, Sequence

from ..common.budget import Budget
from ..common.errors import shown
from ..instances import Front, InputError, Instance, Route
from ..model.options import Extension, SolveOptions
from .exact import solve_within


def row_test(
    instance: Instance, extend: Extension
) -> Callable[[Sequence[Route]], Iterable[list[str]]]:
    """A function that names the added rows which some routes break."""
    from ..model.milp.obeying import AddedRows

    if not callable(extend):
        raise InputError(f"expected a function of the model, found {shown(extend)}", "extend")
    if not instance.requests:  # then there is no model
        return lambda routes: ()
    return AddedRows(instance, extend).broken_by


def solve_extended(instance: Instance, extend: Extension, objective: str, budget: Budget) -> Front:
    return solve_within(instance, SolveOptions(objective, "tight", extend=extend), budget)
