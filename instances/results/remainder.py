"""The problem that is left once the first periods of a plan have been driven."""

from dataclasses import replace

from ...common.errors import InputError
from ...common.wording import counted
from ..problem.instance import Instance
from .plan import Plan


def remainder(instance: Instance, plan: Plan, first_period: int) -> Instance:
    """The periods from this one on, with each vehicle where the feasible `plan` left it."""
    if not 1 <= first_period <= len(instance.periods):
        raise InputError(f"the instance has {counted(len(instance.periods), 'period')}")
    standing = {vehicle.id: vehicle.start for vehicle in instance.vehicles}
    for period in range(1, first_period):
        ends = {r.vehicle: r.end for r in plan.routes if r.period == period and r.customers}
        idle = standing if instance.rules.idle == "stay" else dict.fromkeys(standing)
        standing = {**idle, **ends}
    fleet = [replace(vehicle, start=standing[vehicle.id]) for vehicle in instance.vehicles]
    return replace(
        instance,
        vehicles=fleet,
        periods=instance.periods[first_period - 1 :],
        stated_units=instance.units,
        first_day=instance.first_day + first_period - 1,
    )
