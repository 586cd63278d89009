"""One objective or constraint: its formula, its code, its rows, and life without it."""

import ast
import inspect
import re
import textwrap
from collections.abc import Sequence
from itertools import islice
from types import ModuleType

import pyomo.environ as pyo

from ...common.wording import counted, plain
from ...instances import Customer, Instance, Plan
from ...instances.crisp.network import Network
from ...instances.problem.transform import without_times
from ...model import paper, sizing, teaching
from ...validate import check
from ...validate.constraints.findings import STATED_TIMES
from .. import output
from .catalogue import LESSONS, TIME_LESSONS, Lesson

_LONGEST_ROW = 400


def teach_time(topic: str) -> None:
    lesson = TIME_LESSONS[topic]
    _introduce(f"{lesson.title.capitalize()}, our addition to the paper", lesson, lesson.functions)
    optimum = _solve_tiny(lesson)
    relaxed = teaching.solve_without(without_times(lesson.instance), (), lesson.objective)
    _show_loss(lesson, lesson.title, relaxed, optimum)


def teach(number: int, instance: Instance, rows: int) -> None:
    lesson = LESSONS[number]
    name, _ = source(number)
    _introduce(f"({number}) {lesson.title.capitalize()}", lesson, [name])
    output.say("")
    _show_rows(name, instance, rows)
    optimum = _solve_tiny(lesson)
    if number > 2:
        _without(lesson, [number], optimum)
    if lesson.implied:
        output.say("")
        output.paragraph(f"The others imply ({number}). {lesson.implied}")
        if number in (3, 4):
            output.say("So either (3) or (4) can be left out, but not both.")
    if lesson.partners:
        _without(lesson, [number, *lesson.partners], optimum)


def _introduce(heading: str, lesson: Lesson, functions: Sequence[str]) -> None:
    output.say(heading, "", f"    {lesson.formula}", "")
    output.paragraph(lesson.meaning)
    output.say("", "In Pyomo, from reliefroute.model.paper:")
    for name in functions:
        output.say("", *textwrap.indent(source(name)[1], "    ").split("\n"))


def _solve_tiny(lesson: Lesson) -> float:
    output.say("", "A tiny instance, on a straight road:")
    output.say(*(f"  {line}" for line in _described(lesson.instance)))
    whole = teaching.solve_without(lesson.instance, (), lesson.objective)
    output.say("", f"With every constraint, the least {lesson.objective} is {plain(whole.value)}:")
    show_arcs(whole.plan)
    return whole.value


def source(part: int | str, module: ModuleType = paper) -> tuple[str, str]:
    """The name and the text of the module's function that has this number or name."""
    text = inspect.getsource(module)
    functions = (node for node in ast.walk(ast.parse(text)) if isinstance(node, ast.FunctionDef))
    found = next(node for node in functions if re.match(rf"[cf]{part}_|{part}$", node.name))
    first = (found.decorator_list[0] if found.decorator_list else found).lineno
    return found.name, textwrap.dedent("\n".join(text.splitlines()[first - 1 : found.end_lineno]))


def _show_rows(name: str, instance: Instance, most: int) -> None:
    network = Network.of(instance)
    sizing.choose(network, "paper", "cost")
    m = paper.build(network)
    component, where = m.component(name), instance.name or "the instance"
    if component.ctype is pyo.Expression:
        output.say(f"For {where}, with indices as positions from 1:")
        rows = [component.expr]
    elif component is m.c11_no_subtour:
        count = sum(len(m.K) * (2 ** len(m.N[t]) - len(m.N[t]) - 1) for t in m.T)
        output.say(f"For {where} it has {counted(count, 'row')}, added only when broken. Such as:")
        sets = ((m.N[t][:size], t) for t in m.T for size in range(2, len(m.N[t]) + 1))
        rows = [paper.c11_no_subtour(m, members, 1, t) for members, t in islice(sets, most)]
    else:
        output.say(
            f"For {where} it has {counted(len(component), 'row')}. Indices are positions from 1:"
        )
        rows = [row.expr for row in islice(component.values(), most)]
    for row in rows:
        output.paragraph(textwrap.shorten(str(row), _LONGEST_ROW, placeholder=" ..."), "    ")
        output.say()
    output.say("i, j: customers; d: depot; k: vehicle; t: period.")


def _described(instance: Instance) -> list[str]:
    lines = ["depots: " + ", ".join(f"{d.id} at km {d.x:g}" for d in instance.depots)]
    for t, period in enumerate(instance.periods, 1):
        lines += [f"period {t}: " + ", ".join(map(_customer, period.customers))]
    for vehicle in instance.vehicles:
        home = f", and is stationed at {vehicle.start}" if vehicle.start else ""
        day = f", and a day of {vehicle.max_duration:g}" if vehicle.max_duration else ""
        room = counted(int(vehicle.capacity.mode), "customer")
        lines += [f"{vehicle.id} has room for {room}{home}{day}"]
    return lines


def _customer(customer: Customer) -> str:
    stay = f" (service {customer.service.mode:g})" if customer.service else ""
    deadline = f" (latest {customer.latest:g})" if customer.latest else ""
    return f"{customer.id} at km {customer.x:g}{stay}{deadline}"


def show_arcs(plan: Plan) -> None:
    drives: dict[tuple[int, str], list[tuple[str, str]]] = {}
    for variable in "yxz":
        for (tail, head, vehicle, period), value in getattr(plan.variables, variable).items():
            if value > 0.5:
                drives.setdefault((period, vehicle), []).append((tail, head))
    lines = [
        f"  period {t}, {vehicle}: {'   and   '.join(map(' → '.join, _walks(roads)))}"
        for (t, vehicle), roads in sorted(drives.items())
    ]
    output.say(*lines or ["  no vehicle moves"])


def _walks(roads: list[tuple[str, str]]) -> list[list[str]]:
    """The roads chained in driving order. Those out of a depot come first in `roads`."""
    walks = []
    while roads:
        walk = list(roads.pop(0))
        while onward := next((road for road in roads if road[0] == walk[-1]), None):
            roads.remove(onward)
            walk.append(onward[1])
        walks.append(walk)
    return walks


def _without(lesson: Lesson, numbers: list[int], optimum: float) -> None:
    result = teaching.solve_without(lesson.instance, numbers, lesson.objective)
    *others, last = (f"({number})" for number in numbers)
    dropped = f"{', '.join(others)} and {last}" if others else last
    _show_loss(lesson, dropped, result, optimum)


def _show_loss(lesson: Lesson, dropped: str, result: teaching.Round, optimum: float) -> None:
    if result.value >= optimum:
        output.say("", f"Without {dropped} it is still {plain(result.value)}.")
        return
    output.say("", f"Without {dropped} it falls to {plain(result.value)}:")
    show_arcs(result.plan)
    output.say("The validator says:")
    for violation in check(lesson.instance, result.plan).plans[0].violations:
        # A cost solve has no times, so there is nothing for (7) and (8) to judge.
        if lesson.objective == "latency" or violation.constraint not in STATED_TIMES:
            output.paragraph(str(violation), "  ")
