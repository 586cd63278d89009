"""Mutation testing of validate/, as a pytest plugin: `make mutation`.

The tests run once, to learn which functions each of them enters. Each mutant then changes one
function in a forked process, which runs the tests that enter it until one fails. Mutants of
compiled functions run as plain Python. Those that no test kills are listed, to be read by hand.
"""

import ast
import copy
import functools
import gc
import json
import os
import re
import signal
import sys
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType
from typing import NamedTuple

import highspy
import numpy as np
import pytest
from _pytest.runner import runtestprotocol

from reliefroute.common.caching import _Cached, _references
from reliefroute.common.machine import cores

ROOT = Path(__file__).resolve().parent.parent
SWAPPED = {
    ast.Add: ast.Sub,
    ast.Sub: ast.Add,
    ast.Mult: ast.Div,
    ast.BitAnd: ast.BitOr,
    ast.BitOr: ast.BitAnd,
    ast.BitXor: ast.BitOr,
}
RENAMED = {"min": "max", "minimum": "maximum", "any": "all", "floor": "ceil"}
RENAMED |= {new: old for old, new in RENAMED.items()}
OUTCOMES = {0: "survived", 1: "killed"}  # a process that is ended by its alarm has "timed out"


class Mutant(NamedTuple):
    path: Path
    function: ast.FunctionDef
    node: ast.AST
    replacement: ast.AST

    @property
    def name(self) -> str:
        before, after = (ast.unparse(n).split("\n")[0][:90] for n in (self.node, self.replacement))
        return f"{self.path.relative_to(ROOT)} {self.function.name}: {before}  ->  {after}"

    @property
    def place(self) -> tuple[str, int]:
        return str(self.path), min(n.lineno for n in (self.function, *self.function.decorator_list))


def replacements(node: ast.AST) -> Iterator[ast.AST]:
    if isinstance(node, ast.Compare):
        yield from (ast.Constant(True), ast.Constant(False))
    elif isinstance(node, ast.BoolOp):
        kept = (value for value in node.values if not isinstance(value, ast.Compare))
        yield from (ast.BoolOp(node.op, [v for v in node.values if v is not k] * 2) for k in kept)
    elif isinstance(node, ast.BinOp) and type(node.op) in SWAPPED:
        yield ast.BinOp(node.left, SWAPPED[type(node.op)](), node.right)
    elif isinstance(node, ast.UnaryOp) and not isinstance(node.operand, ast.Constant):
        yield node.operand
    elif isinstance(node, ast.Attribute) and node.attr in RENAMED:
        yield ast.Attribute(node.value, RENAMED[node.attr], node.ctx)
    elif isinstance(node, ast.Name) and node.id in RENAMED and isinstance(node.ctx, ast.Load):
        yield ast.Name(RENAMED[node.id], node.ctx)
    elif isinstance(node, ast.AugAssign | ast.Raise | ast.Continue):
        yield ast.Pass()
    elif isinstance(node, ast.Expr) and isinstance(node.value, ast.Yield | ast.YieldFrom):
        yield ast.Expr(ast.YieldFrom(ast.Tuple([], ast.Load())))
    elif isinstance(node, ast.Expr) and isinstance(node.value, ast.Call):
        yield ast.Pass()


def logic(node: ast.AST) -> Iterator[ast.AST]:
    """All that lies within, but for messages and annotations."""
    for field, value in ast.iter_fields(node):
        for child in value if isinstance(value, list) else [value]:
            is_logic = isinstance(child, ast.AST) and not isinstance(child, ast.JoinedStr)
            if is_logic and field not in ("annotation", "returns", "decorator_list"):
                yield child
                yield from logic(child)


def mutants(path: Path) -> Iterator[Mutant]:
    for top in ast.parse(path.read_text("utf-8")).body:
        for function in top.body if isinstance(top, ast.ClassDef) else [top]:
            for node in logic(function) if isinstance(function, ast.FunctionDef) else ():
                yield from (Mutant(path, function, node, new) for new in replacements(node))


@functools.cache
def reached(kernel: _Cached) -> list[FunctionType]:
    """The kernel's own function, and the helpers that are compiled into it."""
    found = [kernel.py_func]
    for function in found:
        named = (value for _, value in _references(function) if isinstance(value, FunctionType))
        found += [f for f in named if f.__module__.startswith("reliefroute") and f not in found]
    return found


def plant(mutant: Mutant, functions: list[FunctionType], kernels: list[_Cached]) -> None:
    changed = copy.deepcopy(mutant.function, {id(mutant.node): mutant.replacement})
    holder = ast.parse("class Holder: pass")
    holder.body[0].body = [changed]
    if any(function.__code__.co_freevars for function in functions):
        # A method that calls super() has a cell for its class, which the mutant must keep.
        changed.body.append(ast.Expr(ast.Name("__class__", ast.Load())))
    code = compile(ast.fix_missing_locations(holder), mutant.place[0], "exec")
    for name in ("Holder", changed.name):
        [code] = [c for c in code.co_consts if isinstance(c, CodeType) and c.co_name == name]
    for kernel in (kernel for kernel in kernels if set(reached(kernel)) & set(functions)):
        kernel._compiled = np.errstate(all="ignore")(kernel.py_func)
    for function in functions:
        function.__code__ = code


def passes(item: pytest.Item) -> bool:
    return not any(report.failed for report in runtestprotocol(item, log=False))


def tests_by_function(items: list[pytest.Item]) -> dict[tuple[str, int], list[pytest.Item]]:
    entered, seconds, codes = defaultdict(list), {}, set()

    def note(frame, event, _):
        if event == "call" and frame.f_code is _Cached.__call__.__code__:
            codes.update(function.__code__ for function in reached(frame.f_locals["self"]))
        elif event == "call":
            codes.add(frame.f_code)

    for item in items:
        for hook in (note, None):  # the second run is timed, with its caches filled
            threading.settrace(hook), sys.settrace(hook)
            began = time.perf_counter()
            assert passes(item), f"{item.nodeid} fails without any mutant"
            seconds[item] = time.perf_counter() - began
            if seconds[item] < 0.1:
                break
        threading.settrace(None), sys.settrace(None)
        for code in codes:
            entered[code.co_filename, code.co_firstlineno].append(item)
        codes.clear()
    return {place: in_turns(set(tests), seconds) for place, tests in entered.items()}


def in_turns(tests: set[pytest.Item], seconds: dict[pytest.Item, float]) -> list[pytest.Item]:
    """Each test function gets an equal share of the time, with its quickest cases first."""
    spent, turn = Counter(), {}
    for test in sorted(tests, key=seconds.get):
        spent[test.function] += seconds[test]
        turn[test] = spent[test.function]
    return sorted(tests, key=turn.get)


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.addoption("--mutate", action="append", help="a pattern of files under validate/")
    parser.addoption("--only", default="", help="a regular expression for the mutants' names")
    parser.addoption("--seconds", type=int, default=30, help="for the tests of one mutant")
    parser.addoption("--outcomes", type=Path, help="a JSON file; mutants killed there are skipped")


def pytest_runtestloop(session: pytest.Session) -> bool:
    options = session.config.option
    patterns = options.mutate or ["**/*.py"]
    paths = sorted(path for pattern in patterns for path in (ROOT / "validate").glob(pattern))
    saved = options.outcomes and options.outcomes.exists()
    known = json.loads(options.outcomes.read_text()) if saved else {}
    tests = tests_by_function(session.items)
    highspy.Highs.resetGlobalScheduler(True)  # its threads would not survive a fork
    objects, functions = gc.get_objects(), defaultdict(list)
    kernels = [thing for thing in objects if type(thing) is _Cached]
    for function in (thing for thing in objects if type(thing) is FunctionType):
        functions[function.__code__.co_filename, function.__code__.co_firstlineno].append(function)
    gc.freeze()

    outcomes, running, killers = {}, {}, Counter()

    def collect() -> None:
        process, status = os.wait()
        name, mutant, order, pipe = running.pop(process)
        outcomes[name] = OUTCOMES.get(os.waitstatus_to_exitcode(status), "timed out")
        if killer := os.read(pipe, 20):
            killers[mutant.path, order[int(killer)]] += 1
        os.close(pipe)
        if options.outcomes:
            options.outcomes.write_text(json.dumps(known | outcomes, indent=0))

    seen = Counter()
    for mutant in (mutant for path in paths for mutant in mutants(path)):
        seen[mutant.name] += 1
        name = f"{mutant.name}  #{seen[mutant.name]}"
        order = sorted(tests.get(mutant.place, []), key=lambda t: -killers[mutant.path, t])
        if known.get(name) == "killed" or not (order and re.search(options.only, name)):
            outcomes[name] = known.get(name, "not run")
            continue
        reading, writing = os.pipe()
        if not (process := os.fork()):
            signal.signal(signal.SIGALRM, signal.SIG_DFL), signal.alarm(options.seconds)
            plant(mutant, functions[mutant.place], kernels)
            for position in (k for k, test in enumerate(order) if not passes(test)):
                os.write(writing, str(position).encode())
                os._exit(1)
            os._exit(0)
        os.close(writing)
        running[process] = name, mutant, order, reading
        if len(running) >= cores():
            collect()
    while running:
        collect()
    for name, outcome in sorted(outcomes.items()):
        if outcome != "killed":
            print(f"{outcome}: {name}")
    print(dict(Counter(outcomes.values())))
    return True
