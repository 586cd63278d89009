"""Lessons on shortage and real fleets: each rule's rows, and what the rule changes in a plan."""

import textwrap
from dataclasses import replace
from types import ModuleType
from typing import NamedTuple

from ...api.solving import solve
from ...common.wording import plain
from ...instances import Customer, Depot, Instance, Period, Plan, Rules, Vehicle
from ...instances.problem.transform import map_fields
from ...model import fleets, shortage
from ...validate import check
from .. import fronts, output
from .constraints import source


class Lesson(NamedTuple):
    """`story` describes the instance. It is solved with the `fields`, and then without them."""

    title: str
    formula: str
    meaning: str
    module: ModuleType
    functions: tuple[str, ...]
    story: str
    instance: Instance
    fields: tuple[str, ...]
    objective: str = "cost"


_A, _B = Customer("a", 5, 3, 0, until=2), Customer("b", 4, 0, 4, until=2, penalty=6)
_TWO_DAYS = Instance(
    [Depot("store", 0, 0, stock=[5, 5])],
    [Vehicle("van", 10)],
    [Period([_A, _B]), Period([])],
    Rules(period_length=24),
)
_TWO_DAYS_STORY = (
    "A store at (0, 0) receives 5 on each of two days of 24 hours, and has a van of 10. Village a "
    "at (3, 0) needs 5. Village b at (0, 4) needs 4, and has the penalty 6. Both may wait a day."
)
_ONE_DAY = Instance(
    [Depot("store", 0, 0)],
    [Vehicle("lorry", 10, fixed_cost=20), Vehicle("pickup", 5, fixed_cost=8, trips=2, reload=1)],
    [Period([Customer("a", 5, 3, 0), Customer("b", 4, 0, 4)])],
)
_ONE_DAY_STORY = (
    "Village a at (3, 0) needs 5, and b at (0, 4) needs 4. The store at (0, 0) has a lorry of 10, "
    "hired for 20, and a pickup of 5, hired for 8, that may drive twice with 1 hour to reload."
)
_A_TRACK = replace(
    _ONE_DAY,
    vehicles=[Vehicle("lorry", 10), Vehicle("pickup", 5)],
    periods=[Period([Customer("a", 5, 3, 0), Customer("b", 4, 0, 4, vehicles=["pickup"])])],
)

LESSONS = {
    "stock": Lesson(
        "limited stock",
        "Σ_k Σ_{s ≤ t} drawn[k,d,s] ≤ all that has arrived at d by t   for each d, t",
        "A route draws its whole load at the depot that it leaves. What is not drawn carries over, "
        "so the row adds up all periods so far.",
        shortage,
        ("shortage_draw_the_load", "shortage_draw_at_the_start", "shortage_stock"),
        _TWO_DAYS_STORY,
        _TWO_DAYS,
        ("stock",),
        "latency",
    ),
    "until": Lesson(
        "the choice of day",
        "Σ_t served[i,t] + unserved[r] = 1   for each request r",
        "This row takes the place of (3) and (4). A customer who may wait is a site of several "
        "periods, and is served in one of them. Each period of waiting adds its length to the "
        "arrival in the latency.",
        shortage,
        ("shortage_serve_once", "periods_waited"),
        _TWO_DAYS_STORY,
        _TWO_DAYS,
        ("until",),
        "latency",
    ),
    "penalty": Lesson(
        "going without",
        "cost = the routes' cost + Σ_r penalty[r] · unserved[r]",
        "A customer with a penalty may be left out. In the latency it then waits to the end of its "
        "last period, so leaving it out never shortens its own wait.",
        shortage,
        ("penalties", "periods_waited"),
        _TWO_DAYS_STORY.replace("penalty 6", "penalty 2"),
        replace(
            _TWO_DAYS,
            periods=[Period([_A, Customer("b", 4, 0, 4, until=2, penalty=2)]), Period([])],
        ),
        ("penalty",),
    ),
    "hire": Lesson(
        "costs in money",
        "cost = Σ_k Σ_t (fixed_cost[k] · departs[k,t] + cost_factor[k] · the roads of k in t)",
        "A vehicle's fixed cost is paid once in each period in which it drives.",
        fleets,
        ("_set_costs",),
        _ONE_DAY_STORY,
        _ONE_DAY,
        ("fixed_cost",),
    ),
    "access": Lesson(
        "access and days off",
        "enters[i,k,t] = 0   if vehicle k may not serve i, or does not work in t",
        "One kind of row covers both a village that only some vehicles reach, and a breakdown.",
        fleets,
        ("fleet_access",),
        "Village a at (3, 0) needs 5, and b at (0, 4) needs 4. The store at (0, 0) has a lorry of "
        "10 and a pickup of 5. Only the pickup can reach b.",
        _A_TRACK,
        ("vehicles",),
    ),
    "trips": Lesson(
        "second trips",
        "leaves[later] ≥ the return of the trip before + reload",
        "Each further trip gets a vehicle index of its own. It starts at the depot where the trip "
        "before it ended, and no sooner than the vehicle has been loaded again.",
        fleets,
        ("fleet_trip_starts_where_the_last_ended", "fleet_reload", "fleet_arrival_on_a_later_trip"),
        _ONE_DAY_STORY,
        _ONE_DAY,
        ("trips", "reload"),
    ),
}


def teach(topic: str) -> None:
    lesson = LESSONS[topic]
    output.say(
        f"{lesson.title.capitalize()}, our addition to the paper", "", f"    {lesson.formula}", ""
    )
    output.paragraph(lesson.meaning)
    output.say("", f"In Pyomo, from {lesson.module.__name__}:")
    for name in lesson.functions:
        output.say("", *textwrap.indent(source(name, lesson.module)[1], "    ").split("\n"))
    output.say()
    output.paragraph(lesson.story)
    _show_best(lesson.instance, lesson.objective, "The")
    without = map_fields(
        lesson.instance, lambda f, value: f.default if f.name in lesson.fields else value
    )
    plan = _show_best(without, lesson.objective, f"Without {' and '.join(lesson.fields)}, the")
    if problems := check(lesson.instance, Plan(plan.routes)).plans[0].violations:
        output.say("Under the rule, the validator says:")
        for problem in problems:
            output.paragraph(str(problem), "  ")


def _show_best(instance: Instance, objective: str, opening: str) -> Plan:
    [plan] = solve(instance, objective, "paper")
    output.say("", f"{opening} least {objective} is {plain(getattr(plan, objective))}:")
    fronts.show_routes(plan)
    return plan
