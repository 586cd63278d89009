"""One objective or constraint: its formula, its code, its rows, and life without it."""

import ast
import inspect
import re
import textwrap
from itertools import islice

import pyomo.environ as pyo

from ...common.wording import counted, plain
from ...instances import Instance, Plan
from ...instances.crisp.network import Network
from ...model import paper, sizing, teaching
from ...validate import check
from .. import output
from .catalogue import LESSONS, Lesson

_LONGEST_ROW = 400


def teach(number: int, instance: Instance, rows: int) -> None:
    lesson = LESSONS[number]
    name, code = source(number)
    output.say(f"({number}) {lesson.title.capitalize()}", "", f"    {lesson.formula}", "")
    output.paragraph(lesson.meaning)
    output.say(
        "",
        "In Pyomo, from reliefroute.model.paper:",
        "",
        *textwrap.indent(code, "    ").split("\n"),
        "",
    )
    _show_rows(name, instance, rows)
    output.say(
        "",
        "A tiny instance, on a straight road:",
        *(f"  {line}" for line in _described(lesson.instance)),
    )
    whole = teaching.solve_without(lesson.instance, (), lesson.objective)
    output.say("", f"With every constraint, the least {lesson.objective} is {plain(whole.value)}:")
    show_arcs(whole.plan)
    if number > 2:
        _without(lesson, [number], whole.value)
    if lesson.implied:
        output.say("")
        output.paragraph(f"The others imply ({number}). {lesson.implied}")
        if number in (3, 4):
            output.say("So either (3) or (4) can be left out, but not both.")
    if lesson.partners:
        _without(lesson, [number, *lesson.partners], whole.value)


def source(number: int) -> tuple[str, str]:
    """The name and the text of the function in paper.py that carries this number."""
    text = inspect.getsource(paper)
    functions = (node for node in ast.walk(ast.parse(text)) if isinstance(node, ast.FunctionDef))
    found = next(node for node in functions if re.match(rf"[cf]{number}_", node.name))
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
        lines += [f"period {t}: " + ", ".join(f"{c.id} at km {c.x:g}" for c in period.customers)]
    for vehicle in instance.vehicles:
        home = f", and is stationed at {vehicle.start}" if vehicle.start else ""
        lines += [
            f"{vehicle.id} has room for {counted(int(vehicle.capacity.mode), 'customer')}{home}"
        ]
    return lines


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
    if result.value >= optimum:
        output.say("", f"Without {dropped} it is still {plain(result.value)}.")
        return
    output.say("", f"Without {dropped} it falls to {plain(result.value)}:")
    show_arcs(result.plan)
    output.say("The validator says:")
    for violation in check(lesson.instance, result.plan).plans[0].violations:
        # A cost solve has no times, so there is nothing for (7) and (8) to judge.
        if lesson.objective == "latency" or violation.constraint not in ("7", "8"):
            output.paragraph(str(violation), "  ")
