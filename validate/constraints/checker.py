"""One plan against every constraint. All the way down, it depends on `instances` alone."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate

import numpy as np

from ...common.scalars import printed_rounding
from ...common.wording import plain
from ...instances import Instance, Plan, Route, Rules, Triangular, Vehicle
from ...instances.problem.features import LOCATION, SHORTAGE, require_support
from ...instances.results.pareto import TIE
from . import depots, fleets, itinerary, shortage, timetable
from .findings import Caution, Drive, Mismatch, Verdict, Violation
from .ledger import RANKING, Ledger, credibility, excess, overload, too_early

# A stated value may be off by this share: other programs add up in single precision.
STATED = 2e-6
_STATED_FOR_VARIABLES = 2e-5  # a MILP solver's binaries may each be off by 1e-5
_NEARLY_ZERO = 1e-9  # what may be stated for a true zero, of which no share helps
_WORST_CASE = Rules("worst-case")


class Checker:
    """Holds the look-up tables, so that many plans share them. All ids must be known."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self._ledgers = [Ledger(instance, t + 1) for t in range(len(instance.periods))]
        self._vehicles = {vehicle.id: vehicle for vehicle in instance.vehicles}
        self._is_timed = instance.is_timed
        self._capacity = {vehicle.id: vehicle.capacity for vehicle in instance.vehicles}
        require_support("check", "the validator", instance)

    def verdict(self, plan: Plan, name: str) -> Verdict:
        if plan.variables is None:
            return self._of_routes(plan, name, STATED)
        require_support("check", "a plan of raw variables", self.instance)
        from . import variables  # it loads networkx, which route lists do not need

        found = tuple(variables.violations(self.instance, self._ledgers, plan.variables))
        if any(violation.constraint not in ("6", "7", "8", "17") for violation in found):
            return Verdict(name, found)
        driven = replace(plan, routes=variables.routes(plan.variables), variables=None)
        verdict = self._of_routes(driven, name, _STATED_FOR_VARIABLES)
        # The variables may be off 0 and 1 by a solver's tolerance; their routes are exact.
        known = {violation.constraint for violation in found}
        missed = [
            violation for violation in verdict.violations if violation.constraint not in known
        ]
        for drive in verdict.drives if self._is_timed and verdict.routes_feasible else ():
            route, ledger = drive.route, self._ledgers[drive.route.period - 1]
            stated = [plan.variables.time.get((name, route.period), 0) for name in route.customers]
            slack = [variables.TOLERANCE * abs(time) for time in stated]
            vehicle = self._vehicles[route.vehicle]
            missed += timetable.stated_outside(ledger, drive, vehicle, stated, slack)
        return replace(verdict, violations=(*found, *missed))

    def _of_routes(self, plan: Plan, name: str, share: float) -> Verdict:
        routes, features = (
            [route for route in plan.routes if route.customers],
            self.instance.features,
        )
        if "until" in features and (
            misplaced := tuple(shortage.on_other_days(self.instance, self._ledgers, routes))
        ):
            return Verdict(name, misplaced)  # that day has no roads to them, so nothing adds up
        by_period = defaultdict(list)
        for route in sorted(routes, key=lambda route: route.trip or 1):
            by_period[route.period].append(route)
        violations = list(itinerary.visits(self._ledgers, routes))
        drives: list[Drive] = []
        totals = np.zeros((2, 3))
        for period in sorted(by_period):
            ledger = self._ledgers[period - 1]
            measured, sums, closed = _drive(ledger, by_period[period], self._vehicles)
            violations += closed
            drives += measured
            totals += sums
        rules, warnings = self.instance.rules, list(self._warnings(plan, drives))
        for drive in drives:
            route = drive.route
            capacity = self._capacity[route.vehicle]
            violations += overload(drive.load, capacity, rules, route.period, route.vehicle)
            violations += _early_arrivals(drive)
            if self._is_timed:
                violations += self._timetable(drive, warnings)
            if not features.isdisjoint(("periods", "vehicles")):
                ledger = self._ledgers[route.period - 1]
                violations += fleets.barred(ledger, route, self._vehicles[route.vehicle])
        violations += itinerary.positions(self.instance, plan.routes)

        violations += shortage.overdrawn(self.instance, drives)
        opened = depots.opened(self.instance, routes)
        violations += depots.too_many(self.instance, opened)
        verdict = Verdict(name, tuple(violations), (), tuple(warnings))
        if features & LOCATION:
            paid = sum((np.array([*d.opening_cost]) for d in opened if d.opening_cost), np.zeros(3))
            totals[0] += paid
            closed_depots = tuple(d.id for d in self.instance.depots if d not in opened)
            opening_costs = float(f"{paid @ RANKING:.15g}")
            verdict = replace(verdict, opening_costs=opening_costs, closed_depots=closed_depots)
        if features & SHORTAGE:
            waiting, unserved, added = shortage.outcomes(self.instance, self._ledgers, drives)
            totals += added
            penalties = float(f"{added[0] @ RANKING:.15g}")
            verdict = replace(
                verdict, penalties=penalties, waiting=(*waiting,), unserved=(*unserved,)
            )
        if not np.isfinite(totals).all():
            return replace(verdict, drives=tuple(drives))
        cost, latency = (float(f"{value:.15g}") for value in totals @ RANKING)
        claims = [
            ("cost", "The plan", plan.cost, cost),
            ("latency", "The plan", plan.latency, latency),
        ]
        return replace(
            verdict,
            mismatches=tuple(_mismatches(claims, drives, share)),
            cost=cost,
            latency=latency,
            fuzzy_cost=Triangular.computed(*totals[0].tolist()),
            fuzzy_latency=Triangular.computed(*totals[1].tolist()),
            drives=tuple(drives),
        )

    def _timetable(self, drive: Drive, warnings: list[Caution]) -> list[Violation]:
        """The time limits that it breaks. One that it only risks is added to `warnings`."""
        route = drive.route
        ledger, vehicle = self._ledgers[route.period - 1], self._vehicles[route.vehicle]
        late = list(timetable.lateness(ledger, drive, vehicle))
        if late or math.isinf(drive.back):
            return late
        warnings += timetable.risk_of_lateness(ledger, drive, vehicle)
        if route.arrivals is None:
            return []
        slack = [_arrival_rounding(said) + _allowance(said) for said in route.arrivals]
        return list(timetable.stated_outside(ledger, drive, vehicle, route.arrivals, slack))

    def _warnings(self, plan: Plan, drives: Sequence[Drive]) -> Iterator[Caution]:
        for route in plan.routes:
            if not route.customers:
                yield Caution.of(
                    "routes without customers",
                    f"{_who(route)} has a route without customers, and counts as idle.",
                )
        for drive in drives:
            route, capacity = drive.route, self._capacity[drive.route.vehicle]
            rules, worst = self.instance.rules, excess(drive.load, capacity, _WORST_CASE)
            if worst and not rules.confidence and not excess(drive.load, capacity, rules):
                yield Caution.of(
                    "loads that fit only as ranked",
                    f"{_who(route)} fits its load as ranked ({plain(drive.load.rank)}), but not in "
                    f"the worst case ({plain(worst[0])} against {plain(worst[1])}).",
                )
            stated = zip(route.customers, route.arrivals or (), drive.arrivals, strict=False)
            for customer, said, earliest in stated:
                if (
                    said > earliest + _allowance(earliest)
                    and said - _arrival_rounding(said) > earliest
                ):
                    yield Caution.of(
                        "arrivals later than they need be",
                        f"{_who(route)} reaches customer {customer} at {plain(said)}, later than "
                        f"it could ({plain(earliest)}). The latency uses the earlier time.",
                    )
                    break


def _who(route: Route) -> str:
    return f"Period {route.period}: vehicle {route.vehicle}"


def _drive(
    ledger: Ledger, routes: Sequence[Route], vehicles: dict[str, Vehicle]
) -> tuple[list[Drive], np.ndarray, list[Violation]]:
    """Measure one period's routes: each drive, the cost and latency triangles, the closed roads.

    A vehicle's trips must come in their order.
    """
    tails: list[int] = []
    heads: list[int] = []
    firsts = []
    for route in routes:
        stops = [ledger.customer_row[customer] for customer in route.customers]
        firsts.append(len(tails))
        tails += [ledger.depot_row[route.start], *stops]
        heads += [*stops, ledger.depot_row[route.end]]
    cost, time = ledger.roads(tails, heads)
    time += ledger.service[tails]
    durations = (time @ RANKING).tolist()
    opening = ledger.earliest[heads].tolist()
    route_costs = np.add.reduceat(cost, firsts)
    lengths = (route_costs @ RANKING).tolist()
    loads = np.add.reduceat(ledger.demand[heads], firsts).tolist()

    drives, clock, closed = [], [], []
    trip_before: dict[str, Drive] = {}
    for route, first, triangle, length, load in zip(
        routes, firsts, route_costs, lengths, loads, strict=True
    ):
        last, vehicle = first + len(route.customers), vehicles[route.vehicle]
        before = trip_before.get(route.vehicle) if (route.trip or 1) > 1 else None
        leaves, earliest, price = _leaving(vehicle, before), opening[first:last], length
        if math.isinf(length):
            legs = (leg for leg in range(first, last + 1) if math.isinf(durations[leg]))
            closed += [ledger.closed_road(route.vehicle, tails[leg], heads[leg]) for leg in legs]
        elif vehicle.fixed_cost or vehicle.cost_factor != 1:
            triangle *= vehicle.cost_factor
            triangle += tuple(vehicle.fixed_cost) if vehicle.fixed_cost and not before else 0
            price = float(triangle @ RANKING)
        arrivals, waiting = _arrivals(leaves[1], durations[first:last], earliest)
        clock += [*arrivals, 0.0]
        carried = Triangular.computed(*load)
        trip_before[route.vehicle] = drive = Drive(
            route=route,
            cost=price,
            load=carried,
            arrivals=arrivals,
            legs=time[first:last],
            credibility=credibility(carried, vehicle.capacity),
            home=time[last],
            earliest=earliest,
            back=arrivals[-1] + durations[last],
            waiting=waiting,
            length=length,
            leaves=leaves,
        )
        drives.append(drive)
    if closed:
        return drives, np.full((2, 3), math.inf), closed
    latency = (np.array(clock) + ledger.waited[heads]) @ ledger.weight[heads]
    return drives, np.array([route_costs.sum(axis=0), latency]), closed


def _leaving(vehicle: Vehicle, before: Drive | None) -> tuple[float, float, float]:
    """When a trip leaves, with all times low, ranked and high."""
    if before is None:
        return 0.0, 0.0, 0.0
    reload = vehicle.reload or Triangular(0, 0, 0)
    return (
        before.times(0)[-1] + reload.low,
        before.back + reload.rank,
        before.times(2)[-1] + reload.high,
    )


def _arrivals(start: float, legs: list[float], earliest: list[float]) -> tuple[list[float], float]:
    """When service starts at each stop, and how long the vehicle waits in all."""
    if not any(earliest):
        return list(accumulate(legs, initial=start))[1:], 0.0
    clock, waiting, arrivals = start, 0.0, []
    for leg, opening in zip(legs, earliest, strict=True):
        waiting += max(0.0, opening - (clock + leg))
        clock = max(clock + leg, opening)
        arrivals.append(clock)
    return arrivals, waiting


def _arrival_rounding(stated: float) -> float:
    """An arrival of 16 is read as 16.0: whole numbers in a schedule are seldom rounded ones."""
    return 0.05 if repr(stated).isdigit() else printed_rounding(stated)


def _early_arrivals(drive: Drive) -> Iterator[Violation]:
    """(7) and (8) on the stated arrivals, each of which may be off by its printed rounding."""
    route = drive.route
    if route.arrivals is None or math.isinf(drive.cost):
        return
    if all(abs(a - b) <= TIE * b for a, b in zip(route.arrivals, drive.arrivals, strict=True)):
        return
    origin, said_before, at_least = f"depot {route.start}", drive.leaves[1], drive.leaves[1]
    legs = (drive.legs @ RANKING).tolist()
    stops = zip(route.customers, route.arrivals, legs, drive.earliest, strict=True)
    for customer, said, leg, opening in stops:
        rounding, at_least = _arrival_rounding(said), at_least + leg
        if said + rounding + _allowance(at_least) < at_least:
            possible = max(said_before + leg, at_least)
            yield too_early(route.period, route.vehicle, customer, origin, said, possible)
            at_least = said - rounding  # so that one slip is reported once
        origin, said_before = f"customer {customer}", said
        at_least = max(at_least, said - rounding, min(opening, said + rounding))


def _mismatches(
    claims: list[tuple[str, str, float | None, float]], drives: Sequence[Drive], share: float
) -> Iterator[Mismatch]:
    for drive in drives:
        route = drive.route
        if route.cost is not None or route.load is not None:
            claims.append(("route cost", _who(route), route.cost, drive.cost))
            claims.append(("route load", _who(route), route.load, drive.load.rank))
        if route.duration is not None:
            claims.append(("route duration", _who(route), route.duration, drive.back))
    for objective, who, stated, actual in claims:
        if stated is not None and not agrees(stated, actual, share):
            message = f"{who} states a {objective} of {stated!r}, but it comes to {plain(actual)}."
            yield Mismatch(objective, float(stated), actual, message)


def agrees(stated: float, actual: float, share: float = STATED) -> bool:
    return abs(stated - actual) <= printed_rounding(stated) + _allowance(actual, share)


def _allowance(actual: float, share: float = STATED) -> float:
    return share * abs(actual) or _NEARLY_ZERO
