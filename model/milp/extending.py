"""The paper's model with someone's own rows added, and the shortcuts that such rows make false.

- (7) and (8) stay in a cost solve in each period whose times a new row speaks of.
- Equal vehicles are put in order only if no new row speaks of a variable with a vehicle index.
- The numbers are not rescaled, since the new rows are in the instance's own units.
- The big M of (7), and the values that we report, assume that vehicles wait only for a window.
  That stays true if no row is helped by a later arrival, so any such row is refused.
"""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...instances.crisp.network import Network
from .additions import Extension, added_rows, binaries, terms
from .formulation import is_on
from .rechecking import TOLERANCE, rows_hold
from .tight import Tight, add_flow, add_symmetry_breaking


class Extended(Tight):
    def __init__(self, network: Network, method: str, extend: Extension) -> None:
        super().__init__(network, blocks=())
        m = self.model
        self._rows = added_rows(m, extend, horizon(network))
        used = [variable for row in self._rows for variable, _ in terms(row)]
        limited = [time for time in m.time.values() if time.ub is not None]
        limited += [variable for variable in used if variable.parent_component() is m.time]
        self.scheduled |= {time.index()[1] for time in limited}
        m.not_this_solution = pyo.ConstraintList()
        if method == "tight":
            self.blocks = ("flow", "cuts")
            add_flow(m, self.by_trip)
            if _treats_vehicles_alike(m, used):
                add_symmetry_breaking(m, network)

    def separate(self) -> bool:
        """Through a big M, the solver's tolerance can let a plan slip past a deadline."""
        if super().separate():
            return True
        m = self.model
        known = {id(variable): float(is_on(variable)) for variable in binaries(m)}
        on_time = True
        for trip, times in self.network.timed(self.trips()):
            for i, arrival in zip(trip.customers, times[1:-1].tolist(), strict=True):
                time = m.time[i + 1, trip.period + 1]
                known[id(time)] = arrival
                on_time &= time.ub is None or arrival <= time.ub * (1 + TOLERANCE)
        if on_time and rows_hold(self._rows, known):
            return False
        m.not_this_solution.add(sum(1 - v if is_on(v) else v for v in binaries(m)) >= 1)
        return True


def horizon(network: Network) -> float:
    """No customer is reached later than this."""
    times = (np.where(np.isinf(period.time), 0, period.time) for period in network.periods)
    waiting = max(float(period.earliest.max()) for period in network.periods)
    one_trip = max(float(time.max(axis=0).sum()) for time in times)
    trips = int(network.most_trips.max())
    return waiting + trips * one_trip + (trips - 1) * float(network.reload.max())


def _treats_vehicles_alike(m: pyo.ConcreteModel, used: list[Any]) -> bool:
    by_vehicle = binaries(m)
    if any(variable.fixed or variable.bounds != (0, 1) for variable in by_vehicle):
        return False
    return set(map(id, by_vehicle)).isdisjoint(map(id, used))
