"""Reading files, recognised by their content, and writing them, by the format's name or suffix."""

import dataclasses
import re
from collections.abc import Sequence
from pathlib import Path

from ..common.bulk import collector_paused
from ..common.errors import InputError, choice, located
from ..common.files import PathLike, read_text, write_text
from .formats import (
    classic,
    cordeau,
    csv_routes,
    csv_sites,
    json_bounds,
    json_instance,
    json_plans,
    table,
    vrplib,
)
from .formats.options import ReadOptions
from .formats.words import NUMBER, lines
from .ids import require_known_ids
from .instance import Instance
from .lines import Bounds
from .plan import Front, Plan, as_front
from .transform import with_unit_weights

FORMATS = ("json", "csv", "vrplib", "cordeau")
_SUFFIXES = {".csv": "csv", ".vrp": "vrplib", ".sol": "vrplib", ".res": "cordeau"}
_DEFAULTS = ReadOptions()


def recognise(text: str) -> tuple[str, str]:
    """The format's name, and whether the text holds an "instance", "plans" or "bounds"."""
    head = text[:100_000]
    first = next(lines(head), ("", ""))[1]
    words = first.split()
    if first.startswith(("{", "[")):
        if re.search(r'"certificate"\s*:\s*\[|"lines"\s*:\s*\[\s*\]', text):
            return "json", "bounds"
        return "json", "plans" if re.search(r'"plans"\s*:', text) else "instance"
    if re.search(r"(?i)(?:^|[\r\n])[ \t]*(dimension\s*:?\s*\d|edge_weight_type\b)", head):
        return "vrplib", "instance"
    if re.search(r"(?i)(?:^|[\r\n])[ \t]*route *#? *\d+ *:", head):
        return "vrplib", "plans"
    if table.find_header(head, csv_routes.LAYOUT):
        return "csv", "plans"
    if table.find_header(head, csv_sites.LAYOUT):
        return "csv", "instance"
    if len(words) in (1, 4) and all(NUMBER.fullmatch(word) for word in words):
        return "cordeau", "instance" if len(words) == 4 else "plans"
    raise InputError(
        "the format is not recognised: expected JSON, a VRPLIB or Cordeau file, or CSV with the "
        "columns id, type, x, y, demand (sites) or vehicle, start, customers, end (routes)"
    )


def read_instance(path: PathLike, options: ReadOptions = _DEFAULTS) -> Instance:
    """Read an instance. The format is recognised by the file's content.

    Args:
        path: A JSON, VRPLIB, Cordeau or CSV file.
        options: What the file does not say, or is to be overridden, such as the fleet.

    Returns:
        The instance. Whatever had to be assumed is reported as a `Notice` warning.

    Raises:
        InputError: With the file, the place and the cause.
    """
    with located(file=path):
        text = read_text(path, options.encoding)
        kind, content = recognise(text)
        if content != "instance" and kind != "json":
            raise InputError("this file holds plans, but an instance is expected here")
        if kind in ("json", "cordeau") and options.sets_fleet:
            raise InputError(
                "it has its own fleet: --vehicles, --capacity and --starts do not apply"
            )
        if kind in ("json", "csv") and options.rounding:
            raise InputError("--rounding applies to VRPLIB and Cordeau files only")
        if kind == "json":
            instance = json_instance.read(text)
        else:
            readers = {"csv": csv_sites.read, "vrplib": vrplib.read, "cordeau": cordeau.read}
            instance = readers[kind](text, options, str(path))
    rules = {"capacity": options.capacity_rule, "idle": options.idle, "end": options.end}
    if changed := {rule: value for rule, value in rules.items() if value is not None}:
        instance = dataclasses.replace(
            instance, rules=dataclasses.replace(instance.rules, **changed)
        )
    return with_unit_weights(instance) if options.unit_weights else instance


def read_plans(
    path: PathLike, instance: Instance | None = None, options: ReadOptions = _DEFAULTS
) -> Front:
    """Read plans. The format is recognised by the file's content.

    Args:
        path: A JSON, CSV or solution file.
        instance: If given, unknown ids are refused. VRPLIB and Cordeau solutions always need it.
        options: The encoding and the decimal mark.

    Returns:
        The plans, with whatever the file claims about them. Only `check` tests those claims.

    Raises:
        InputError: With the file, the place and the cause.
    """
    with located(file=path), collector_paused():
        text = read_text(path, options.encoding)
        kind, content = recognise(text)
        if kind == "json":
            front = json_plans.read(text)
        elif content != "plans":
            raise InputError("this file holds an instance, but plans are expected here")
        elif kind == "csv":
            front = csv_routes.read(text, instance, options, str(path))
        elif instance is None:
            raise InputError("this solution file cannot be read without its instance")
        elif kind == "vrplib":
            front = vrplib.read_solution(text, instance, str(path))
        else:
            front = cordeau.read_solution(text, instance)
        if instance is not None:
            require_known_ids(instance, front.plans)
        return front


def output_format(path: PathLike, format: str | None = None) -> str:
    format = format or _SUFFIXES.get(Path(path).suffix.lower(), "json")
    choice("format", format, FORMATS)
    return format


def instance_text(instance: Instance, format: str = "json") -> str:
    choice("format", format, FORMATS)
    if format == "json":
        return json_instance.write(instance)
    options = ReadOptions()
    if format == "csv":
        text = csv_sites.write(instance)
        vehicle_ids = [str(k + 1) for k in range(len(instance.vehicles))]
        renamed = [vehicle.id for vehicle in instance.vehicles] != vehicle_ids
        losses = {"vehicle ids": renamed, "the name": bool(instance.name)}
    else:
        module = vrplib if format == "vrplib" else cordeau
        text = module.write(instance)
        losses = _label_losses(instance, module.read(text, options, ""))
    classic.note_losses(f"the {format} format", losses)
    return text


def _label_losses(original: Instance, copy: Instance) -> dict[str, bool]:
    def ids(instance: Instance) -> list[str]:
        return [member.id for member in (*instance.sites(0), *instance.vehicles)]

    def placed(instance: Instance) -> list[bool]:
        return [site.x is not None for site in instance.sites(0)]

    return {
        "ids (sites and vehicles are numbered in order)": ids(original) != ids(copy),
        "the name": original.name not in ("", copy.name),
        "coordinates": placed(original) != placed(copy),
        "rules that make no difference to this instance": original.rules != copy.rules,
    }


def write_instance(instance: Instance, path: PathLike, format: str | None = None) -> None:
    """Save an instance. The file is replaced only once it has been written in full.

    Args:
        instance: The problem.
        path: Where to save it.
        format: One of FORMATS. The default follows the path's suffix.

    Raises:
        InputError: If the format cannot hold this instance, or the file cannot be written.
    """
    with located(file=path):
        write_text(path, instance_text(instance, output_format(path, format)))


def plans_text(front: Front, format: str = "json", instance: Instance | None = None) -> str:
    choice("format", format, FORMATS)
    if format in ("json", "csv"):
        return json_plans.write(front) if format == "json" else csv_routes.write(front)
    if instance is None:
        raise InputError(f"a {format} solution cannot be written without its instance")
    require_known_ids(instance, front.plans)
    return (vrplib if format == "vrplib" else cordeau).write_solution(front, instance)


def write_plans(
    plans: Front | Plan | Sequence[Plan],
    path: PathLike,
    format: str | None = None,
    instance: Instance | None = None,
) -> None:
    """Save plans. The file is replaced only once it has been written in full.

    Args:
        plans: One plan, a list of plans or a front.
        path: Where to save them.
        format: One of FORMATS. The default follows the path's suffix.
        instance: Their instance, which VRPLIB and Cordeau solutions need.

    Raises:
        InputError: If the format cannot hold these plans, or the file cannot be written.
    """
    with located(file=path):
        write_text(path, plans_text(as_front(plans), output_format(path, format), instance))


def read_bounds(path: PathLike) -> Bounds:
    """Read a file that `bound` saved. Only `check` tells whether its lines are true.

    Raises:
        InputError: If the file cannot be read, or holds something else.
    """
    with located(file=path), collector_paused():
        return json_bounds.read(read_text(path))


def write_bounds(bounds: Bounds, path: PathLike) -> None:
    """Save bounds with their certificates, as JSON.

    Raises:
        InputError: If the file cannot be written.
    """
    with located(file=path):
        write_text(path, json_bounds.write(bounds))


def content_of(path: PathLike, encoding: str | None = None) -> str:
    """Whether a file holds an "instance", "plans" or "bounds"."""
    with located(file=path):
        return recognise(read_text(path, encoding))[1]
