"""(3) to (17) on a raw assignment of x, y, z, s, f and time, as someone's own MILP gives it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import networkx as nx
import numpy as np

from ...common.wording import plain
from ...instances import Assignment, Instance, Route, Triangular, Vehicle
from .findings import Violation
from .ledger import RANKING, Ledger, overload, too_early

# MILP solvers return 0.999999 for 1; this is the loosest default among the common ones.
TOLERANCE = 1e-5


class Arc(NamedTuple):
    variable: str
    tail: str
    head: str
    value: float


def _clean(value: float) -> float:
    return round(value) if abs(value - round(value)) <= TOLERANCE else value


def _arcs(assignment: Assignment) -> dict[tuple[str, int], list[Arc]]:
    """The arcs in use, by (vehicle, period)."""
    arcs = defaultdict(list)
    for variable in "yxz":
        for (tail, head, vehicle, period), value in getattr(assignment, variable).items():
            if _clean(value):
                arcs[vehicle, period].append(Arc(variable, tail, head, _clean(value)))
    return arcs


def violations(
    instance: Instance, ledgers: Sequence[Ledger], assignment: Assignment
) -> Iterator[Violation]:
    yield from _domains(assignment)
    arcs = _arcs(assignment)
    for ledger in ledgers:
        used = [arc for v in instance.vehicles for arc in arcs[v.id, ledger.number]]
        yield from _degrees(ledger, used)
        for vehicle in instance.vehicles:
            shift = _Shift(instance, ledger, assignment, vehicle, arcs[vehicle.id, ledger.number])
            yield from (*shift.shape(), *shift.roads(), *shift.depots())


def _domains(assignment: Assignment) -> Iterator[Violation]:
    for name, values in vars(assignment).items():
        for key, value in values.items():
            if value < -TOLERANCE if name == "time" else _clean(value) not in (0, 1):
                allowed = "0 or more" if name == "time" else "0 or 1"
                variable = f"{name}[{', '.join(map(str, key))}]"
                message = f"{variable} is {plain(value)}, but must be {allowed}."
                yield Violation("domain", message, key[-1], amount=value)


def _flows(arcs: Sequence[Arc]) -> tuple[dict[str, float], dict[str, float]]:
    """How often each customer is entered, and how often it is left."""
    entered: dict[str, float] = defaultdict(float)
    left: dict[str, float] = defaultdict(float)
    for arc in arcs:
        if arc.variable != "z":
            entered[arc.head] += arc.value
        if arc.variable != "y":
            left[arc.tail] += arc.value
    return entered, left


def _degrees(ledger: Ledger, arcs: Sequence[Arc]) -> Iterator[Violation]:
    for number, verb, counts in zip("34", ("entered", "left"), _flows(arcs), strict=True):
        for customer in ledger.customer_row:
            if (count := _clean(counts[customer])) != 1:
                message = (
                    f"Period {ledger.number}: customer {customer} is {verb} {plain(count)} times, "
                    f"but must be {verb} exactly once."
                )
                yield Violation(number, message, ledger.number, None, customer, abs(count - 1))


class _Shift:
    """One vehicle in one period."""

    def __init__(
        self,
        instance: Instance,
        ledger: Ledger,
        assignment: Assignment,
        vehicle: Vehicle,
        arcs: list[Arc],
    ) -> None:
        self.rules, self.ledger, self.assignment = instance.rules, ledger, assignment
        self.vehicle, self.period, self.arcs = vehicle, ledger.number, arcs
        self.departures = self._total("y")

    def _total(self, variable: str, depot: str | None = None) -> float:
        arcs = (arc for arc in self.arcs if arc.variable == variable)
        return _clean(
            sum(a.value for a in arcs if depot in (None, a.tail if variable == "y" else a.head))
        )

    def _broken(
        self, number: str, what: str, amount: float, customer: str | None = None
    ) -> Violation:
        message = f"Period {self.period}: vehicle {self.vehicle.id} {what}"
        return Violation(number, message, self.period, self.vehicle.id, customer, abs(amount))

    def shape(self) -> Iterator[Violation]:
        """(5) and (9) to (12): the arcs form one route."""
        out, back = self.departures, self._total("z")
        if out != back:
            what = f"leaves a depot {plain(out)} times but returns {plain(back)}; these must match."
            yield self._broken("5", what, out - back)
        entered, left = _flows(self.arcs)
        for customer in {**entered, **left}:
            if gap := _clean(entered[customer] - left[customer]):
                what = (
                    f"enters customer {customer} {plain(entered[customer])} times but leaves "
                    f"{plain(left[customer])}. The vehicle that enters must leave."
                )
                yield self._broken("9", what, gap, customer)
        if (moves := self._total("x")) > 0 and out <= 0:
            yield self._broken("10", "drives between customers without leaving a depot.", moves)
        graph = nx.DiGraph((a.tail, a.head) for a in self.arcs if a.variable == "x")
        for members in nx.strongly_connected_components(graph):
            inside = sum(
                a.value for a in self.arcs if a.variable == "x" and {a.tail, a.head} <= members
            )
            if (surplus := _clean(inside - len(members) + 1)) > 0:
                names = sorted(members, key=self.ledger.customer_row.__getitem__)
                what = f"circles among customers {', '.join(names)}. Join them to a depot's route."
                yield self._broken("11", what, surplus, names[0])
        if out > 1:
            yield self._broken(
                "12", f"leaves a depot {plain(out)} times; once is the most.", out - 1
            )

    def roads(self) -> Iterator[Violation]:
        """(6) to (8), and closed roads."""
        ledger, time, period, name = self.ledger, self.assignment.time, self.period, self.vehicle.id
        tails = [
            (ledger.depot_row if a.variable == "y" else ledger.customer_row)[a.tail]
            for a in self.arcs
        ]
        heads = [
            (ledger.depot_row if a.variable == "z" else ledger.customer_row)[a.head]
            for a in self.arcs
        ]
        carried = np.array([arc.value for arc in self.arcs]) @ ledger.demand[heads]
        load = Triangular.computed(*carried.tolist())
        yield from overload(load, self.vehicle.capacity, self.rules, period, name)
        durations = ((ledger.roads(tails, heads)[1] + ledger.service[tails]) @ RANKING).tolist()
        for arc, tail, head, duration in zip(self.arcs, tails, heads, durations, strict=True):
            if duration == np.inf:
                yield ledger.closed_road(name, tail, head)
            elif arc.variable != "z" and arc.value == 1:
                possible = duration + (
                    time.get((arc.tail, period), 0) if arc.variable == "x" else 0
                )
                stated = time.get((arc.head, period), 0)
                if stated < possible - TOLERANCE * (abs(possible) + (duration == 0)):
                    yield too_early(period, name, arc.head, ledger.names[tail], stated, possible)

    def _standing(self, variable: str, period: int) -> dict[str, float]:
        values = getattr(self.assignment, variable)
        name = self.vehicle.id
        return {d: _clean(values.get((name, d, period), 0)) for d in self.ledger.depot_row}

    def depots(self) -> Iterator[Violation]:
        """(13) to (17), and the rules on start, idle and end."""
        start, finish = self._standing("s", self.period), self._standing("f", self.period)
        for number, side, chosen in (("13", "start", start), ("14", "finish", finish)):
            if (count := _clean(sum(chosen.values()))) != 1:
                yield self._broken(number, f"has {plain(count)} {side} depots, not one.", count - 1)
        for depot in start:
            if (gap := _clean(self._total("y", depot) - start[depot])) > 0:
                what = f"leaves depot {depot} more often than s, which is {start[depot]}, allows."
                yield self._broken("15", what, gap)
            if (gap := _clean(self._total("z", depot) - finish[depot])) > 0:
                what = f"enters depot {depot} more often than f, which is {finish[depot]}, allows."
                yield self._broken("16", what, gap)
        if self.period > 1 and (before := self._standing("f", self.period - 1)) != start:
            what = (
                f"starts at {_at(start)}, but finished period {self.period - 1} at {_at(before)}."
            )
            yield self._broken("17", what, 1)
        if self.period == 1 and (home := self.vehicle.start) and start[home] != 1:
            yield self._broken("start", f"starts at {_at(start)}, not at its depot {home}.", 1)
        move = f"from {_at(start)} to {_at(finish)}"
        if start != finish and self.departures and self.rules.end == "start":
            yield self._broken("end", f"goes {move}, but routes must end where they start.", 1)
        if start != finish and not self.departures and self.rules.idle == "stay":
            yield self._broken("idle", f"moves {move} without a route, but must stay.", 1)


def _at(standing: dict[str, float]) -> str:
    return (
        " and ".join(f"depot {depot}" for depot, value in standing.items() if value) or "no depot"
    )


def routes(assignment: Assignment) -> list[Route]:
    """The routes of an assignment that satisfies (3) to (5) and (9) to (12)."""
    result = []
    for (vehicle, period), arcs in _arcs(assignment).items():
        leaving = {arc.tail: arc for arc in arcs if arc.variable != "y"}
        arc = first = next(arc for arc in arcs if arc.variable == "y")
        customers = []
        while arc.variable != "z":
            customers.append(arc.head)
            arc = leaving[arc.head]
        result.append(Route(period, vehicle, first.tail, customers, arc.head))
    return result
