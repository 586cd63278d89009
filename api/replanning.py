"""Planning again, once the first days of a plan have been driven."""

from ..common.errors import InputError, shown
from ..common.scalars import whole_number
from ..instances import Instance, Plan
from ..instances.results.remainder import remainder
from ..validate.checking import check

# A planner who marks a vehicle or a road as out makes the past break these too.
_MAY_HAVE_CHANGED = ("periods", "vehicles", "road", "window", "duration", "arrival", "7", "8")


def plan_again(instance: Instance, plan: Plan, day: int) -> Instance:
    """The instance that is left on the morning of a day, if `plan` was driven until then.

    Each vehicle starts where the plan left it. Stock and open needs are carried forward, and the
    days keep their numbers.

    Args:
        instance: The problem for which the plan was made. Later needs may have been added since.
        plan: The plan. Its routes from `day` on do not count.
        day: The number of the day, as the drivers' sheets print it.

    Returns:
        An instance whose first period is that day.

    Raises:
        InputError: If there is no such day, or the earlier routes cannot have been driven.

    Examples:
        >>> from reliefroute import example, plan_again, solve
        >>> plan_again(example(), solve(example(), "cost")[0], day=2).first_day
        2
    """
    if not isinstance(plan, Plan):
        raise InputError(f"expected one plan, found {shown(plan)}", "plan")
    period = whole_number(day, "day", least=instance.first_day) - instance.first_day + 1
    if period > len(instance.periods):
        last = instance.first_day + len(instance.periods) - 1
        raise InputError(f"day {day} lies after the last day, which is {last}")
    past = Plan([route for route in plan.routes if route.period < period])
    [verdict] = check(instance, past).plans
    visited = {name for route in past.routes for name in route.customers}
    for fault in verdict.violations:
        is_only_unserved = fault.constraint in ("3", "4") and fault.customer not in visited
        if (
            (fault.period or 0) < period
            and fault.constraint not in _MAY_HAVE_CHANGED
            and not is_only_unserved
        ):
            raise InputError(
                f"the days before day {day} cannot have been driven like this: {fault}"
            )
    return remainder(instance, Plan([drive.route for drive in verdict.drives]), period)
