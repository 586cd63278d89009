"""What a reader needs to know beyond the file itself."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ...common import limits
from ...common.arguments import argument, arguments, at_argument
from ...common.errors import InputError, choice, located, notify
from ...common.files import PathLike
from ...common.scalars import assign, items, number, whole_number
from ..problem.instance import Rules, Vehicle, checked_speed
from ..problem.units import SECONDS, minutes_of

ROUNDINGS = {
    "nearest": "rounded",
    "none": "unrounded",
    "down": "truncated",
    "tenths": "truncated after one decimal",
}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """What a file does not say, or is to be overridden. Each field is also a command-line flag.

    Attributes:
        vehicles: The size of the fleet.
        capacity: One capacity for all vehicles, or one for each.
        starts: One first depot for all vehicles, or one for each.
        rounding: "nearest", "none", "down" or "tenths", for the distances of a benchmark file.
        drop_unsupported: Leave out what the model lacks, and also service times, time windows and
            working days.
        unit_weights: Give every customer the latency weight 1.
        capacity_rule: Overrides that rule, as do `idle`, `end` and `confidence`.
        encoding: The code page of a text file.
        decimal: "point" or "comma", for tables.
        speed: What distances are divided by to give times.
        cost_matrix: A CSV file or a routing service's reply with costs; so is `time_matrix`.
        columns: Maps the user's own headings, kinds of site and names of sheets to ours, or a
            heading or sheet to "ignore".
        service: One service time for all customers, in the unit of the travel times.
        max_duration: One working day for all vehicles, in the same unit.
        time_unit: "s", "min" or "h": the unit of travel times that state none.
        open_routes: The way back to a depot costs nothing.
        closed_roads: Each is "A,B" to close the road between two sites, or "A>B" for one way.
            "A,B@3" closes it from day 3 on.
        start: The time of day at which vehicles leave, such as "07:30". A table's windows are
            then clock times.
        shortage: Let every customer wait until the last period, and go unserved at a default
            penalty, unless the file says otherwise for that customer.
        period_length: The time from the start of one period to the next. Where customers may wait
            and the times have a unit, the default is 24 hours.
        whole_loads: Do not divide a table's demands that no allowed vehicle can carry.
        out_of_service: The ids of vehicles that do not drive, or with "ID@3" from day 3 on.
        max_depots: The most depots at which routes may start or end.
        latency_location: Read a location routing file as the problem of least latency, without
            the depots' capacities and without any costs but the distances.

    Raises:
        InputError: If a value is out of range or unknown.
    """

    vehicles: int | None = None
    capacity: Sequence[float] = ()
    starts: Sequence[str] = ()
    rounding: str | None = None
    drop_unsupported: bool = False
    unit_weights: bool = False
    capacity_rule: str | None = None
    idle: str | None = None
    end: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    confidence: float | None = None
    speed: float | None = None
    cost_matrix: PathLike | None = None
    time_matrix: PathLike | None = None
    columns: Mapping[str, str] = field(default_factory=dict, hash=False)
    service: float | None = None
    max_duration: float | None = None
    time_unit: str | None = None
    open_routes: bool = False
    closed_roads: Sequence[str] = ()
    start: str | None = None
    shortage: bool = False
    period_length: float | None = None
    whole_loads: bool = False
    out_of_service: Sequence[str] = ()
    max_depots: int | None = None
    latency_location: bool = False

    def __post_init__(self) -> None:
        capacities = items(self.capacity, at_argument("capacity"))
        assign(self, capacity=tuple(number(value, at_argument("capacity")) for value in capacities))
        assign(self, starts=items(self.starts, at_argument("starts")))
        assign(self, closed_roads=items(self.closed_roads, at_argument("closed_roads"), str))
        assign(self, out_of_service=items(self.out_of_service, at_argument("out_of_service"), str))
        number(self.period_length or 0, at_argument("period_length"))
        if self.vehicles is not None:
            with located(at_argument("vehicles")):
                limits.at_most(whole_number(self.vehicles), limits.VEHICLES, "vehicles")
        if self.max_depots is not None:
            whole_number(self.max_depots, at_argument("max_depots"))
        if self.speed is not None:
            checked_speed(self.speed)
        if self.rounding is not None:
            choice(at_argument("rounding"), self.rounding, ROUNDINGS)
        for flag, time in (
            (at_argument("service"), self.service),
            (at_argument("max_duration"), self.max_duration),
        ):
            number(time or 0, flag)
        if self.time_unit is not None:
            choice(at_argument("time_unit"), self.time_unit, SECONDS)
        if self.start is not None:
            minutes_of(self.start, at_argument("start"))
        if self.decimal is not None:
            choice(at_argument("decimal"), self.decimal, ("point", "comma"))

    @property
    def sets_fleet(self) -> bool:
        return bool(self.vehicles or self.capacity or self.starts)

    def fleet(self, count: int | None = None, capacity: float | None = None) -> list[Vehicle]:
        """Vehicles 1, 2, ... from the flags, with the file's own figures as fallback."""
        capacities = self.capacity or (() if capacity is None else (capacity,))
        listed = max(len(capacities), len(self.starts))
        count = self.vehicles or (listed if listed > 1 else count)
        if not capacities or not count:
            raise InputError(
                f"the file does not give the fleet; use {arguments(vehicles=3, capacity=[50])}, "
                f"or {arguments(capacity=[50, 45, 50])}"
            )
        limits.at_most(count, limits.VEHICLES, "vehicles")
        for flag, values in (
            (at_argument("capacity"), capacities),
            (at_argument("starts"), self.starts),
        ):
            if len(values) not in (0, 1, count):
                raise InputError(f"{flag} lists {len(values)} values for {count} vehicles")
        starts: Sequence[str | None] = self.starts or (None,)
        return [
            Vehicle(k + 1, capacities[k % len(capacities)], starts[k % len(starts)] or None)
            for k in range(count)
        ]

    def fleet_or_one_each(
        self, customers: int, capacity: float | None, file: str, name: str = ""
    ) -> list[Vehicle]:
        """For a file without a count. A vehicle for each customer cuts off no solution."""
        fleet = self.fleet(max(1, customers), capacity)
        if not self.vehicles and max(len(self.capacity), len(self.starts)) < 2:
            hint = f"{argument('vehicles')} sets it"
            if named := re.search(r"-k(\d+)", name):
                hint = f"its name suggests {argument('vehicles', int(named[1]))}"
            notify(f"{file}: no fleet size is given, so {len(fleet)} vehicles are assumed; {hint}")
        return fleet

    def changed_fleet(self, own: Sequence[Vehicle]) -> list[Vehicle]:
        """A file's own fleet under the flags. What they leave open stays as it is."""
        if not self.sets_fleet or not own:
            return list(own)
        given = self.fleet(len(own), 0)
        names = [vehicle.id for vehicle in (own if len(given) == len(own) else given)]
        capacities, starts = [v.capacity for v in own], [v.start for v in own]
        if len(given) != len(own):
            if len({v.max_duration for v in own}) > 1 and self.max_duration is None:
                raise InputError(
                    f"its vehicles' days differ, so another number needs {argument('max_duration')}"
                )
            terms = {(v.fixed_cost, v.cost_factor, v.periods, v.trips, v.reload) for v in own}
            if len(terms) > 1:
                raise InputError("its vehicles' costs, days or trips differ, so keep their number")
            capacities, starts = list(dict.fromkeys(capacities)), list(dict.fromkeys(starts))
            if len(capacities) > 1 and not self.capacity:
                raise InputError(
                    f"its vehicles differ, so another number of them needs {argument('capacity')}"
                )
            if len(starts) > 1 and not self.starts:
                notify(
                    f"the new vehicles take the old ones' first depots in turn; see "
                    f"{argument('starts')}"
                )
        return [
            replace(
                own[k % len(own)],
                id=name,
                capacity=new.capacity if self.capacity else capacities[k % len(capacities)],
                start=new.start if self.starts else starts[k % len(starts)],
            )
            for k, (name, new) in enumerate(zip(names, given, strict=True))
        ]

    def changed_rules(self, own: Rules) -> Rules:
        changes: dict[str, Any] = {"idle": self.idle or own.idle, "end": self.end or own.end}
        if self.capacity_rule is not None or self.confidence is not None:
            # Either flag replaces both of the file's ways to judge a load.
            changes |= {"capacity": self.capacity_rule or "ranked", "confidence": self.confidence}
        if self.period_length is not None:
            changes["period_length"] = self.period_length
        return replace(own, **changes, max_depots=self.max_depots or own.max_depots)

    def refuse_or_drop(self, features: Sequence[str], file: str) -> None:
        """Deal with parts of a file that the model has no place for."""
        named = ", ".join(dict.fromkeys(features))
        if features and not self.drop_unsupported:
            raise InputError(
                f"it has {named}, which this model lacks; {argument('drop_unsupported')} "
                f"reads it without them"
            )
        if features:
            notify(f"{file}: dropped {named}; results hold for the relaxed problem only")
