"""A formulation as a file for other solvers."""

import tempfile
from pathlib import Path

import numpy as np
import pyomo.environ as pyo

from ...common.arguments import at_argument
from ...common.errors import choice
from ...common.files import PathLike, write_text
from ...common.scalars import number
from ...instances import InputError
from ...instances.crisp.network import Network
from .. import estimates, numerics, sizing
from .engines import quiet_pyomo
from .oracle import FORMULATIONS, OTHER
from .tight import Tight

_LARGEST = 1e12  # HiGHS drops rows with a coefficient of 1e15, and big M multiplies these values


def write_model(
    network: Network, path: PathLike, objective: str, method: str, limit: float | None
) -> None:
    choice("objective", objective, OTHER)
    choice("formulation", method, FORMULATIONS)
    target = Path(path)
    if target.suffix.lower() not in (".lp", ".mps", ".nl"):
        raise InputError("the name must end in .lp, .mps or .nl", file=str(path))
    _require_exportable(network, method)
    formulation = FORMULATIONS[method](network)
    if isinstance(formulation, Tight):
        formulation.set_schedule(False)
    formulation.complete()
    m, other = formulation.model, OTHER[objective]
    labels = {"cost": "f1", "latency": "f2"}
    goal = pyo.Objective(expr=formulation.objective(objective))
    m.add_component(f"{labels[objective]}_least_{objective}", goal)
    if limit is not None:
        row = pyo.Constraint(
            expr=formulation.objective(other) <= number(limit, at_argument("limit"))
        )
        m.add_component(f"{labels[other]}_{other}_limit", row)
    with tempfile.TemporaryDirectory() as folder, quiet_pyomo():
        draft = Path(folder, "model" + target.suffix.lower())
        options = {"symbolic_solver_labels": True}
        if draft.suffix == ".mps":
            options["skip_objective_sense"] = True  # GLPK and CBC do not read that section
        m.write(str(draft), io_options=options)
        # The .nl format keeps its names in two files beside it, .row and .col.
        for written in Path(folder).iterdir():
            beside = target if written == draft else target.with_suffix(written.suffix)
            write_text(beside, written.read_text())


def _require_exportable(network: Network, method: str) -> None:
    """The file keeps the instance's own units, so nothing is scaled."""
    if reason := estimates.infeasibility(network):
        raise InputError(f"the instance is infeasible, so there is nothing to solve. {reason}")
    if not any(period.size for period in network.periods):
        raise InputError("the instance has no customers, so there is nothing to solve")
    sizing.choose(network, method, "cost")
    numerics.spacings(network)
    for period in network.periods:
        cost, time = (m[np.isfinite(m)].max(initial=0) for m in (period.cost, period.time))
        if max(cost, time * max(1, period.weight.sum()), period.load.sum()) > _LARGEST:
            raise InputError(f"coefficients would pass {_LARGEST:.0e}; use larger units")
