"""Reading files. Their format is recognised by their content."""

from dataclasses import replace

from ...common.bulk import collector_paused
from ...common.errors import InputError, located, notify
from ...common.files import PathLike, decode, read_bytes, read_text
from ..problem.instance import Instance
from ..problem.transform import (
    with_closed_road,
    with_max_duration,
    with_open_routes,
    with_service,
    with_unit_weights,
    without_times,
)
from ..results.ids import with_known_ids
from ..results.lines import Bounds
from ..results.plan import Front
from .benchmarks import cordeau, cumulative, solomon, vrplib, vrplib_solutions
from .json import geojson, json_bounds, json_instance, json_plans
from .options import ReadOptions
from .recognising import recognise
from .tables import assembly, csv_routes, csv_sites, matrices, matrix_replies, table, workbook

_DEFAULTS = ReadOptions()
_BENCHMARKS = {"vrplib": vrplib, "cordeau": cordeau, "cumulative": cumulative, "solomon": solomon}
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
    opened = Opened(path, options)
    with located(file=path):
        opened.require("instance")
        if options.rounding and opened.kind not in _BENCHMARKS:
            raise InputError("--rounding applies to benchmark files only")
        instance = _instance(opened, options)
        instance = replace(instance, rules=options.changed_rules(instance.rules))
        if options.speed:
            has_times = all(period.time is not None for period in instance.periods)
            if has_times and opened.kind not in ("csv", "xlsx", "geojson"):
                raise InputError("it has its own times, so --speed does not apply")
            instance = replace(instance, speed=options.speed)
        instance = _with_changed_times(instance, options, opened.file)
        if instance.is_timed and opened.kind != "json" and _times_are_kilometres(instance):
            raise InputError("it has times, but its roads have only lengths; give --speed in km/h")
    _note_derived_roads(instance, opened.file)
    if options.time_unit:
        instance = replace(instance, stated_units=replace(instance.units, time=options.time_unit))
    for road in options.closed_roads:
        with located("--close-road"):
            instance = with_closed_road(instance, road)
    instance = with_open_routes(instance) if options.open_routes else instance
    return with_unit_weights(instance) if options.unit_weights else instance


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
        periods = assembly.with_roads(sites, roads, options.speed, file)
        units = assembly.units_of(sites, roads, options)
        return Instance(sites.depots, options.fleet(), periods, stated_units=units)
    if opened.kind == "json":
        parts = json_instance.parts(opened.text)
        parts["vehicles"] = options.changed_fleet(parts["vehicles"])
    else:
        parts = dict(vars(_BENCHMARKS[opened.kind].read(opened.text, options, file)))
    if roads:
        customers = (customer for period in parts["periods"] for customer in period.customers)
        sites = csv_sites.Sites(parts["depots"], parts["periods"], [*parts["depots"], *customers])
        parts["periods"] = assembly.with_roads(sites, roads, options.speed, file)
    return Instance(**parts)


def _matrix_files(options: ReadOptions) -> assembly.Roads:
    roads: dict[tuple[str, int | None], matrices.RoadTable | matrix_replies.Reply] = {}
    for kind, path in (("cost", options.cost_matrix), ("time", options.time_matrix)):
        if not path:
            continue
        with located(file=path):
            text = read_text(path, options.encoding)
            if not text.lstrip().startswith("{"):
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
        notify(f"{file}: times are counted in kilometres; --speed in km/h makes them hours")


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
