"""Reading files. Their format is recognised by their content."""

import os
from contextlib import suppress
from dataclasses import fields, replace
from typing import Any

from ...common.arguments import argument, at_argument
from ...common.bulk import collector_paused
from ...common.errors import InputError, located, notify
from ...common.files import PathLike, decode, read_bytes, read_text
from ..problem import relief
from ..problem.instance import Instance
from ..problem.transform import (
    with_closed_road,
    with_limits_in,
    with_max_duration,
    with_open_routes,
    with_service,
    with_unit_weights,
    with_vehicle_out,
    without_times,
)
from ..problem.units import Units, minutes_of
from ..results.ids import with_known_ids
from ..results.lines import Bounds
from ..results.plan import Front
from .benchmarks import cordeau, cumulative, golden, location, solomon, vrplib, vrplib_solutions
from .json import geojson, json_bounds, json_instance, json_plans
from .options import ReadOptions
from .recognising import recognise
from .tables import assembly, csv_routes, csv_sites, matrices, matrix_replies, table, workbook

_DEFAULTS = ReadOptions()
_BENCHMARKS = {
    "vrplib": vrplib,
    "cordeau": cordeau,
    "cumulative": cumulative,
    "solomon": solomon,
    "golden": golden,
    "location": location,
}
_NOUNS = {"instance": "an instance is", "plans": "plans are", "bounds": "bounds are"}


class Opened:
    """A file that has been read once, as a pipe must be, and recognised."""

    def __init__(self, path: PathLike, options: ReadOptions = _DEFAULTS) -> None:
        self.file, self.text, self.sheets = str(path), "", workbook.Sheets()
        with located(file=path):
            data = read_bytes(path)
            if data.startswith(b"PK\x03\x04"):
                self.sheets = workbook.load(data, self.file)
                self.kind, self.content = "xlsx", workbook.content(self.sheets, options)
            else:
                self.text = decode(data, options.encoding, path)
                self.kind, self.content = recognise(self.text, options)

    def require(self, content: str) -> None:
        # JSON that is none of the three counts as an instance, but its own reader says more.
        unclear = (self.kind, self.content) in (("json", "instance"), ("xlsx", "instance"))
        if self.content != content and not (unclear and content != "bounds"):
            held = "an instance" if self.content == "instance" else self.content
            raise InputError(f"this file holds {held}, but {_NOUNS[content]} expected here")


def read_instance(path: PathLike, options: ReadOptions = _DEFAULTS) -> Instance:
    """Read an instance.

    Args:
        path: A JSON file, a CSV file or workbook of sites, or a benchmark file.
        options: What the file does not say, or is to be overridden, such as the fleet.

    Returns:
        The instance. Whatever had to be assumed is reported as a `Notice` warning.

    Raises:
        InputError: With the file, the place and the cause.
    """
    if str(path) == "example" and not os.path.exists(path):
        raise InputError(
            "there is no such file; in Python, example() gives the paper's instance", file="example"
        )
    opened = Opened(path, options)
    with located(file=path):
        opened.require("instance")
        if options.rounding and opened.kind not in _BENCHMARKS:
            raise InputError(f"{argument('rounding')} applies to benchmark files only")
        if options.latency_location and opened.kind != "location":
            raise InputError(
                f"{argument('latency_location')} applies to location routing files only"
            )
        instance = _instance(opened, options)
        instance = replace(instance, rules=options.changed_rules(instance.rules))
        if options.speed:
            has_times = all(period.time is not None for period in instance.periods)
            if has_times and opened.kind not in ("csv", "xlsx", "geojson"):
                raise InputError(f"it has its own times, so {argument('speed')} does not apply")
            instance = _with_speed(instance, options.speed, opened.kind)
        instance = _with_changed_times(instance, options, opened.file)
        if instance.is_timed and opened.kind != "json" and _times_are_kilometres(instance):
            raise InputError(
                f"it has times, but its roads have only lengths; give {argument('speed')} in km/h"
            )
        instance = _with_clock(instance, options, opened.file)
        if options.shortage:
            instance = _under_shortage(instance, opened.file)
    _note_derived_roads(instance, opened.file)
    instance = with_disruptions(instance, options)
    instance = with_open_routes(instance) if options.open_routes else instance
    return with_unit_weights(instance) if options.unit_weights else instance


def with_disruptions(instance: Instance, options: ReadOptions) -> Instance:
    """With the roads that the options close, and without the vehicles that they take out."""
    for road in options.closed_roads:
        with located(at_argument("closed_roads")):
            instance = with_closed_road(instance, road)
    for vehicle in options.out_of_service:
        with located(at_argument("out_of_service")):
            instance = with_vehicle_out(instance, vehicle)
    return instance


def _under_shortage(instance: Instance, file: str) -> Instance:
    """A table's customers wait already, since its matrices had to be fitted to them."""
    periods, old_ids = relief.with_waiting(instance.periods, True, instance.first_day)
    copies = {
        old: [old, *(new for new in old_ids if old_ids[new] == old)] for old in old_ids.values()
    }
    rules = assembly.with_period_length(instance.rules, periods, instance.units.time, True)
    closed = relief.with_copies_closed(instance.closed_roads, copies)
    instance = replace(instance, periods=periods, rules=rules, closed_roads=closed)
    return relief.with_default_penalties(instance, file)


def _with_speed(instance: Instance, speed: float, kind: str) -> Instance:
    """A speed is in km/h, so it makes the travel times hours."""
    units = instance.stated_units
    if kind == "json" and all(period.time is None for period in instance.periods) and units.time:
        instance, units = with_limits_in(instance, units.time, "h"), replace(units, time="h")
    return replace(instance, speed=units.speed_of(speed), stated_units=units)


def _with_clock(instance: Instance, options: ReadOptions, file: str) -> Instance:
    if options.time_unit and instance.units.time not in (None, options.time_unit):
        raise InputError(f"the travel times are in {instance.units.time}", at_argument("time_unit"))
    if options.time_unit:
        instance = replace(instance, stated_units=replace(instance.units, time=options.time_unit))
    if options.start is None:
        return instance
    if instance.units.time is None:
        if not instance.speed:
            raise InputError(
                f"the times have no unit; give {argument('speed')} or {argument('time_unit')}",
                at_argument("start"),
            )
        notify(f"{file}: the speed is taken to be for each hour")
        instance = replace(instance, stated_units=replace(instance.units, time="h"))
    if instance.departure and minutes_of(instance.departure) != minutes_of(options.start):
        customers = (customer for period in instance.periods for customer in period.customers)
        if any(customer.earliest or customer.latest is not None for customer in customers):
            raise InputError(
                f"its windows count from a departure at {instance.departure}", at_argument("start")
            )
        notify(f"{file}: the vehicles now leave at {options.start}, and not {instance.departure}")
    return replace(instance, departure=options.start)


def _with_changed_times(instance: Instance, options: ReadOptions, file: str) -> Instance:
    if options.drop_unsupported and (relaxed := without_times(instance)) != instance:
        options.refuse_or_drop(["service times, time windows and working days"], file)
        instance = relaxed
    if options.service is not None:
        instance = with_service(instance, options.service)
    if options.max_duration is not None:
        instance = with_max_duration(instance, options.max_duration)
    return instance


def _instance(opened: Opened, options: ReadOptions) -> Instance:
    roads, file = _matrix_files(options), opened.file
    if opened.kind == "xlsx":
        return workbook.read(opened.sheets, roads, options, file)
    if opened.kind in ("csv", "geojson"):
        if opened.kind == "csv":
            records = table.records(opened.text, csv_sites.LAYOUT, options)
        else:
            records = geojson.records(opened.text)
        options = assembly.with_time_unit(options, roads, options.speed)
        sites = csv_sites.read(records, options, file)
        tables = assembly.Tables(sites, assembly.Fleet(options.fleet()), roads)
        settings = {"stated_units": assembly.units_of(sites, roads, options)}
        return assembly.assembled(tables, settings, options, file)
    if opened.kind == "json":
        parts = json_instance.parts(opened.text)
        parts["vehicles"] = options.changed_fleet(parts["vehicles"])
    else:
        read = _BENCHMARKS[opened.kind].read(opened.text, options, file)
        parts = {field.name: getattr(read, field.name) for field in fields(read)}
    return _with_other_roads(parts, roads, options, file) if roads else Instance(**parts)


def _with_other_roads(
    parts: dict[str, Any], roads: assembly.Roads, options: ReadOptions, file: str
) -> Instance:
    """The instance of these arguments, with its limits in the unit of the new travel times."""
    own = parts.get("stated_units", Units())
    with suppress(InputError):  # without the new roads, the parts may be no instance
        own = Instance(**parts).units
    customers = (customer for period in parts["periods"] for customer in period.customers)
    sites = csv_sites.Sites(parts["depots"], parts["periods"], [*parts["depots"], *customers])
    parts["periods"] = assembly.with_roads(sites, roads, options.speed, file)
    instance = Instance(**parts)
    units = replace(own, cost=assembly.cost_unit(roads)) if ("cost", None) in roads else own
    if ("time", None) in roads:
        unit = assembly.with_time_unit(options, roads, None).time_unit
        if own.time and unit:
            instance = with_limits_in(instance, own.time, unit)
        elif unit and instance.is_timed:
            notify(f"{file}: its times state no unit, so they are read in {unit}, like the roads")
        elif own.time:
            notify(f"{roads['time', None].file}: it states no unit, so it is read in {own.time}")
        units = replace(units, time=unit or own.time)
    return replace(instance, stated_units=units)


def _matrix_files(options: ReadOptions) -> assembly.Roads:
    roads: dict[tuple[str, int | None], matrices.RoadTable | matrix_replies.Reply] = {}
    for kind, path in (("cost", options.cost_matrix), ("time", options.time_matrix)):
        if not path:
            continue
        with located(file=path):
            text = read_text(path, options.encoding)
            if not text.lstrip().startswith(("{", "[")):
                roads[kind, None] = matrices.read(table.grid(text), kind, options, str(path))
                continue
            replies = matrix_replies.read(text, str(path))
            if kind not in replies:
                raise InputError(
                    f"the reply has no {'distances' if kind == 'cost' else 'durations'}"
                )
            roads[kind, None] = replies[kind]
            if "time" in replies and not (options.time_matrix or options.speed):
                notify(f"{path}: its durations serve as the times")
                roads["time", None] = replies["time"]
    return roads


def _note_derived_roads(instance: Instance, file: str) -> None:
    periods = [period for period in instance.periods if period.customers]
    if any(p.cost is not None and p.time is None for p in periods):
        notify(f"{file}: it gives costs but no times, so the times come from the coordinates")
    if any(p.cost is None and p.time is not None for p in periods):
        notify(f"{file}: it gives times but no costs, so the costs come from the coordinates")
    if _times_are_kilometres(instance):
        notify(
            f"{file}: times are counted in kilometres; {argument('speed')} in km/h makes them hours"
        )


def _times_are_kilometres(instance: Instance) -> bool:
    lacks_times = any(period.customers and period.time is None for period in instance.periods)
    return instance.is_geographic and not instance.speed and lacks_times


def read_plans(
    path: PathLike, instance: Instance | None = None, options: ReadOptions = _DEFAULTS
) -> Front:
    """Read plans.

    Args:
        path: A JSON file, a CSV file or workbook of routes, or a solution or tour file.
        instance: If given, unknown ids are refused. Solution and tour files always need it.
        options: The encoding, the decimal mark and other headings.

    Returns:
        The plans, with whatever the file claims about them. Only `check` tests those claims.

    Raises:
        InputError: With the file, the place and the cause.
    """
    return _plans(Opened(path, options), instance, options)


def _plans(opened: Opened, instance: Instance | None, options: ReadOptions) -> Front:
    text, file = opened.text, opened.file
    with located(file=file), collector_paused():
        opened.require("plans")
        if opened.kind == "json":
            front = json_plans.read(text)
        elif opened.kind == "xlsx":
            front = workbook.read_routes(opened.sheets, instance, options, file)
        elif opened.kind == "csv":
            records = table.records(text, csv_routes.LAYOUT, options)
            front = csv_routes.read(records, instance, options, file)
        elif instance is None:
            raise InputError("this solution file cannot be read without its instance")
        elif opened.kind == "cordeau":
            front = cordeau.read_solution(text, instance, file)
        else:
            reader = (
                vrplib_solutions.read if opened.kind == "vrplib" else vrplib_solutions.read_tour
            )
            front = reader(text, instance, file)
        return front if instance is None else with_known_ids(instance, front)


def read_bounds(path: PathLike) -> Bounds:
    """Read a file that `bound` saved. Only `check` tells whether its lines are true.

    Raises:
        InputError: If the file cannot be read, or holds something else.
    """
    return _bounds(Opened(path))


def _bounds(opened: Opened) -> Bounds:
    with located(file=opened.file), collector_paused():
        opened.require("bounds")
        return json_bounds.read(opened.text)


def read_reference(path: PathLike, instance: Instance, options: ReadOptions) -> Front | Bounds:
    """Plans or bounds, whichever the file holds."""
    opened = Opened(path, options)
    return _bounds(opened) if opened.content == "bounds" else _plans(opened, instance, options)
