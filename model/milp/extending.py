"""The paper's model with someone's own rows added, and the shortcuts that such rows make false.

- (7) and (8) stay in a cost solve in each period whose times a new row speaks of.
- Equal vehicles are put in order only if no new row speaks of a variable with a vehicle index.
- The numbers are not rescaled, since the new rows are in the instance's own units.
- The big M of (7), and the values that we report, assume that no vehicle waits. That stays true
  if no row is helped by a later arrival, so any such row is refused.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

from ...instances import InputError
from ...instances.network import Network, Trip
from .formulation import is_on
from .tight import Tight, add_flow, add_symmetry_breaking

Extension = Callable[[pyo.ConcreteModel], object]
_BINARIES = "xyzsf"
_TOLERANCE = 1e-9  # a share of a row's size


class Extended(Tight):
    def __init__(self, network: Network, method: str, extend: Extension) -> None:
        super().__init__(network, blocks=())
        m = self.model
        before = _contents(m)
        extend(m)
        _require_only_additions(m, before)
        rows = [row for row in _active(m, pyo.Constraint) if id(row) not in before]
        self._timed_periods = _require_no_waiting(m, rows)
        own = {
            id(variable) for name in (*_BINARIES, "time") for variable in m.component(name).values()
        }
        self._checkable = [row for row in rows if all(id(v) in own for v, _ in _terms(row))]
        m.not_this_solution = pyo.ConstraintList()
        if method == "tight":
            self.blocks = ("flow", "cuts")
            add_flow(m, network)
            if _treats_vehicles_alike(m, rows):
                add_symmetry_breaking(m, network)

    def set_schedule(self, active: bool) -> None:
        for rows in (self.model.c7_arrival_after_customer, self.model.c8_arrival_after_depot):
            for (*_, t), row in rows.items():
                if active or t in self._timed_periods:
                    row.activate()
                else:
                    row.deactivate()

    def separate(self) -> bool:
        """Through a big M, the solver's tolerance can let a plan slip past a deadline."""
        if super().separate():
            return True
        m = self.model
        binaries = [variable for name in _BINARIES for variable in m.component(name).values()]
        for variable in binaries:
            variable.set_value(int(is_on(variable)))
        on_time = True
        for index, arrival in _arrivals(m, self.trips()):
            m.time[index].set_value(arrival, skip_validation=True)
            on_time &= m.time[index].ub is None or arrival <= m.time[index].ub * (1 + _TOLERANCE)
        if on_time and all(map(_holds, self._checkable)):
            return False
        m.not_this_solution.add(sum(1 - v if v.value else v for v in binaries) >= 1)
        return True


def _active(m: pyo.ConcreteModel, kind: type) -> list[Any]:
    return list(m.component_data_objects(kind, active=True))


def _contents(m: pyo.ConcreteModel) -> dict[int, tuple[Any, Any]]:
    parts = _active(m, pyo.Constraint) + _active(m, pyo.Expression)
    return {id(part): (part, part.expr) for part in parts}


def _require_only_additions(m: pyo.ConcreteModel, before: dict[int, tuple[Any, Any]]) -> None:
    now = _contents(m)
    changed = [part for key, (part, expr) in before.items() if now.get(key, (0, 0))[1] is not expr]
    changed += [v for name in _BINARIES for v in m.component(name).values() if not v.is_binary()]
    changed += [v for v in m.time.values() if v.is_integer()]
    if changed := changed + _active(m, pyo.Objective):
        raise InputError(
            f"it changes {changed[0].name}, but it may only add rows and variables, and fix or "
            "bound variables; solve the result of build_model yourself for other changes",
            "extend",
        )


def _terms(row: Any) -> list[tuple[Any, float]]:
    form = generate_standard_repn(row.body, quadratic=False)
    if not form.is_linear():
        raise InputError(f"the row {row.name} is not linear", "extend")
    return list(zip(form.linear_vars, form.linear_coefs, strict=True))


def _require_no_waiting(m: pyo.ConcreteModel, rows: list[Any]) -> set[int]:
    """Gives the periods in which something limits a time from above."""
    pushing = [time for time in m.time.values() if time.fixed or time.lb]
    limited = {t for (_, t), time in m.time.items() if time.ub is not None}
    for row in rows:
        for variable, coefficient in _terms(row):
            if variable.parent_component() is m.time and coefficient:
                limited.add(variable.index()[1])
                if (row.lb if coefficient > 0 else row.ub) is not None:
                    pushing.append(row)
    if pushing:
        raise InputError(
            f"{pushing[0].name} can force a vehicle to wait, and solve knows earliest arrivals "
            "only. Limit the times from above, or solve the result of build_model yourself",
            "extend",
        )
    return limited


def _treats_vehicles_alike(m: pyo.ConcreteModel, rows: list[Any]) -> bool:
    binaries = [variable for name in _BINARIES for variable in m.component(name).values()]
    if any(variable.fixed or variable.bounds != (0, 1) for variable in binaries):
        return False
    by_vehicle = set(map(id, binaries))
    return not any(id(variable) in by_vehicle for row in rows for variable, _ in _terms(row))


def _arrivals(m: pyo.ConcreteModel, trips: list[Trip]) -> Iterator[tuple[tuple[int, int], float]]:
    for trip in trips:
        t, stops = trip.period + 1, [i + 1 for i in trip.customers]
        clock = m.w_out[trip.start + 1, stops[0], t]
        yield (stops[0], t), clock
        for i, j in pairwise(stops):
            clock += m.w[i, j, t]
            yield (j, t), clock


def _holds(row: Any) -> bool:
    allowance = _TOLERANCE * sum(abs(c * variable.value) for variable, c in _terms(row))
    return min(row.lslack(), row.uslack()) >= -allowance
