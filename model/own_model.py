"""The way in to the Pyomo model. Pyomo loads only when one of these is called."""

from typing import Any

from ..instances import Instance, Plan


def build_model(instance: Instance, objective: str | None = None, *, lazy: bool = False) -> Any:
    """Build the paper's model, (1) to (17), as a Pyomo ConcreteModel.

    Indices are positions from 1: i and j for customers within their period, d for depots, k for
    vehicles and t for periods. `m.ids.customer(id, period)`, `m.ids.depot(id)` and
    `m.ids.vehicle(id)` look them up. These names are stable:

    - the sets `m.K`, `m.D`, `m.T` and `m.N[t]`;
    - the variables `m.x[i, j, k, t]`, `m.y[d, i, k, t]`, `m.z[i, d, k, t]`, `m.s[k, d, t]`,
      `m.f[k, d, t]` and `m.time[i, t]`;
    - the expressions `m.f1_cost` and `m.f2_latency`;
    - the constraints, whose names begin with their numbers, as in `m.c6_capacity`.

    Shortage and real fleets add the rows of shortage.py and fleets.py. Each further trip of a
    vehicle then has an index k of its own, after those of the vehicles.

    Args:
        instance: The problem.
        objective: "cost" or "latency" adds that objective, as `m.goal`. The default is none.
        lazy: Leave `m.c11_no_subtour` empty, for you to add cuts. Otherwise (11) is there in a
            compact form, so that the model is complete.

    Returns:
        The model. The big M of (7) assumes that no vehicle waits.

    Raises:
        InputError: If the instance is too large for this model.

    Examples:
        >>> from reliefroute import build_model, example
        >>> m = build_model(example())
        >>> print(m.time[m.ids.customer("3", period=1), 1] <= 20)
        time[3,1]  <=  20
    """
    from .milp import building

    return building.build(instance, objective, lazy)


def model_plan(model: Any) -> Plan:
    """Turn the values of a solved model from `build_model` into a plan that `check` takes.

    Raises:
        InputError: If the model has not been solved.
    """
    from .milp import building

    return building.plan(model)
