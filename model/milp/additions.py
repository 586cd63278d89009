"""What someone's function adds to the Pyomo model. Each part becomes linear rows, or is refused."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.component import ComponentBase
from pyomo.core.expr.base import ExpressionBase
from pyomo.gdp import Disjunct, Disjunction
from pyomo.repn import generate_standard_repn

from ...common.errors import InputError, notify
from .engines import quiet_pyomo

Extension = Callable[[pyo.ConcreteModel], object]
BINARIES = "xyzsf"

_LOGIC = (pyo.LogicalConstraint, Disjunction, Disjunct)
_DATA = (pyo.Param, pyo.Set, pyo.SetOf, pyo.RangeSet, pyo.BuildAction, pyo.BuildCheck)
_UNDERSTOOD = (pyo.Block, pyo.Var, pyo.BooleanVar, pyo.Expression, pyo.Constraint, *_LOGIC, *_DATA)
_EVERYWHERE = (pyo.Block, Disjunct)
_USUAL_SLIP = "write m.name = pyo.Constraint(expr=...), as a bare or returned `a <= b` is no row"


def added_rows(m: pyo.ConcreteModel, extend: Extension, horizon: float) -> list[Any]:
    """Call `extend`, and give the rows that it adds. No customer is reached after `horizon`."""
    contents, limits, attributes = _contents(m), _limits(m), set(vars(m))
    returned = extend(m)
    _require_only_additions(m, contents)
    _require_no_waiting(m, [row for row in _active(m, pyo.Constraint) if id(row) not in contents])
    _linearise_logic(m, horizon)
    rows = [row for row in _active(m, pyo.Constraint) if id(row) not in contents]

    loose = [f"m.{name}" for name in vars(m) if name not in attributes and _is_loose(vars(m)[name])]
    loose += ["what it returns"] if _is_loose(returned) else []
    if loose:
        notify(f"extend: {loose[0]} is no part of the model, and is not obeyed; {_USUAL_SLIP}")
    elif not rows and _limits(m) == limits:
        notify(f"extend: the function adds nothing to the model; {_USUAL_SLIP}")
    return rows


def binaries(m: pyo.ConcreteModel) -> list[Any]:
    return [variable for name in BINARIES for variable in m.component(name).values()]


def terms(row: Any) -> list[tuple[Any, float]]:
    """The row's variables that are not fixed, each with its coefficient."""
    form = generate_standard_repn(row.body, quadratic=False)
    if not form.is_linear():
        raise InputError(f"the row {row.name} is not linear", "extend")
    return list(zip(form.linear_vars, form.linear_coefs, strict=True))


def constant(row: Any) -> float:
    """The rest of the row's body."""
    return generate_standard_repn(row.body, quadratic=False).constant


def _active(m: pyo.ConcreteModel, kind: Any) -> list[Any]:
    return list(m.component_data_objects(kind, active=True, descend_into=_EVERYWHERE))


def _contents(m: pyo.ConcreteModel) -> dict[int, tuple[Any, Any]]:
    parts = _active(m, pyo.Constraint) + _active(m, pyo.Expression)
    definitions = {id(part): (part, part.expr) for part in parts}
    return definitions | {id(part): (part, part) for part in m.component_objects(pyo.Var)}


def _limits(m: pyo.ConcreteModel) -> list[tuple[bool, Any]]:
    return [(variable.fixed, variable.bounds) for variable in (*binaries(m), *m.time.values())]


def _is_loose(value: object) -> bool:
    """Whether it is, or holds, a condition that was never attached to the model."""
    if isinstance(value, ComponentBase):
        return value.model() is None
    if isinstance(value, Mapping):
        return any(map(_is_loose, value.values()))
    if isinstance(value, list | tuple):
        return any(map(_is_loose, value))
    return isinstance(value, ExpressionBase) and value.is_logical_type()


def _require_only_additions(m: pyo.ConcreteModel, before: dict[int, tuple[Any, Any]]) -> None:
    now = _contents(m)
    changed = [part for key, (part, expr) in before.items() if now.get(key, (0, 0))[1] is not expr]
    changed = changed or [variable for variable in binaries(m) if not variable.is_binary()]
    changed = changed or [time for time in m.time.values() if time.is_integer()]
    if changed := changed + _active(m, pyo.Objective):
        raise InputError(
            f"it changes {changed[0].name}, but it may only add rows and variables, and fix or "
            "bound variables; solve the result of build_model yourself for other changes",
            "extend",
        )
    for part in m.component_objects(active=True, descend_into=_EVERYWHERE):
        if part.ctype not in (*_UNDERSTOOD, pyo.Objective):
            raise InputError(
                f"{part.name} is a {part.ctype.__name__}, which solve cannot obey; state it with "
                "linear rows, disjunctions or logical constraints",
                "extend",
            )


def _require_no_waiting(m: pyo.ConcreteModel, rows: list[Any]) -> None:
    pushing = [time for time in m.time.values() if time.fixed or time.lb]
    for row in rows:
        for variable, coefficient in terms(row):
            is_time = variable.parent_component() is m.time and coefficient
            if is_time and (row.lb if coefficient > 0 else row.ub) is not None:
                pushing.append(row)
    if pushing:
        raise InputError(
            f"{pushing[0].name} can force a vehicle to wait, and solve knows earliest arrivals "
            "only. Limit the times from above, or solve the result of build_model yourself",
            "extend",
        )


def _linearise_logic(m: pyo.ConcreteModel, horizon: float) -> None:
    """Pyomo turns logic into disjunctions, and those into rows with a big M."""
    if logic := _active(m, _LOGIC):
        try:
            with quiet_pyomo(), _times_up_to(m, horizon):
                pyo.TransformationFactory("contrib.logical_to_disjunctive").apply_to(m)
                pyo.TransformationFactory("gdp.bigm").apply_to(m)
        except Exception as error:  # Pyomo raises many kinds
            names = ", ".join(dict.fromkeys(part.parent_component().name for part in logic))
            cause = " ".join(str(error).split())[:300]
            raise InputError(f"{names} could not be made linear: {cause}", "extend") from None
    if left := _active(m, _LOGIC):
        raise InputError(f"{left[0].name} belongs to no active Disjunction", "extend")
    m.fixed_truths = pyo.ConstraintList()
    for truth in m.component_data_objects(pyo.BooleanVar, descend_into=_EVERYWHERE):
        binary = truth.get_associated_binary()
        if (
            truth.fixed
            and binary is not None
            and not (binary.fixed and binary.value == truth.value)
        ):
            m.fixed_truths.add(binary == int(truth.value))


@contextmanager
def _times_up_to(m: pyo.ConcreteModel, horizon: float) -> Iterator[None]:
    """A big M is worked out from the bounds of the variables in its row."""
    unbounded = [time for time in m.time.values() if time.ub is None]
    for time in unbounded:
        time.setub(horizon)
    try:
        yield
    finally:
        for time in unbounded:
            time.setub(None)
