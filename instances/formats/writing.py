"""Writing files, in the format that their suffix names. Reading is in reading.py."""

import re
from collections.abc import Sequence
from pathlib import Path

from ...common.errors import InputError, choice, located
from ...common.files import PathLike, write_bytes, write_text
from ..problem.features import require_support
from ..problem.instance import Instance
from ..problem.transform import with_closures_in_matrices
from ..results.ids import with_known_ids
from ..results.lines import Bounds
from ..results.plan import Front, Plan, as_front
from .benchmarks import cordeau, vrplib, vrplib_solutions
from .json import geojson, json_bounds, json_instance, json_plans
from .losses import note_losses
from .options import ReadOptions
from .reading import read_bounds, read_instance, read_plans
from .recognising import recognise
from .tables import csv_routes, csv_sites, table, workbook

__all__ = [
    "FORMATS",
    "instance_text",
    "output_format",
    "plans_text",
    "read_bounds",
    "read_instance",
    "read_plans",
    "recognise",
    "write_bounds",
    "write_instance",
    "write_plans",
]

FORMATS = ("json", "csv", "xlsx", "geojson", "vrplib", "cordeau")
_SUFFIXES = {
    ".csv": "csv",
    ".xlsx": "xlsx",
    ".geojson": "geojson",
    ".vrp": "vrplib",
    ".sol": "vrplib",
    ".res": "cordeau",
}
_NO_TEXT = "a workbook is no text; save it to a file with -o"
# JSON under such a name would mislead both people and programs.
_OTHERS = re.compile(
    r"\.(xls[mb]?|ods|numbers|tsv|parquet|feather|h5|pkl|npz|db|sqlite|xml|ya?ml|toml|kmz?|kml|gpx|shp|gpkg"
    r"|pdf|png|jpe?g|svg|html?|docx?|zip|gz|lp|mps|tour)"
)


def output_format(path: PathLike, format: str | None = None) -> str:
    suffix = Path(path).suffix.lower()
    if not format and _OTHERS.fullmatch(suffix):
        cause = f"cannot write {suffix} files; use .json, {', '.join(_SUFFIXES)}"
        raise InputError(cause, file=str(path))
    format = format or _SUFFIXES.get(suffix, "json")
    choice("format", format, FORMATS)
    return format


def instance_text(instance: Instance, format: str = "json") -> str:
    choice("format", format, FORMATS)
    if format == "json":
        return json_instance.write(instance)
    if format in ("xlsx", "geojson"):
        raise InputError(_NO_TEXT if format == "xlsx" else "GeoJSON holds plans; give those too")
    require_support("format", format, instance)
    options, instance = ReadOptions(), with_closures_in_matrices(instance)
    if format == "csv":
        text = csv_sites.write(instance)
        vehicle_ids = [str(k + 1) for k in range(len(instance.vehicles))]
        renamed = [vehicle.id for vehicle in instance.vehicles] != vehicle_ids
        losses = {"vehicle ids": renamed, "the name": bool(instance.name)}
        losses["the number of the first day"] = instance.first_day > 1
    else:
        module = vrplib if format == "vrplib" else cordeau
        text = module.write(instance)
        losses = _label_losses(instance, module.read(text, options, ""))
    note_losses(f"the {format} format", losses)
    return text


def _label_losses(original: Instance, copy: Instance) -> dict[str, bool]:
    def ids(instance: Instance) -> list[str]:
        return [member.id for member in (*instance.sites(0), *instance.vehicles)]

    def placed(instance: Instance) -> list[bool]:
        return [site.is_placed for site in instance.sites(0)]

    return {
        "ids (sites and vehicles are numbered in order)": ids(original) != ids(copy),
        "the name": original.name not in ("", copy.name),
        "the sites' names": any(site.name for site in original.sites(0)),
        "the units": original.units != copy.units,
        "the time of departure": original.departure != copy.departure,
        "the number of the first day": original.first_day != copy.first_day,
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
        if (format := output_format(path, format)) == "xlsx":
            write_bytes(path, workbook.write(instance))
        else:
            write_text(path, instance_text(instance, format))


def plans_text(front: Front, format: str = "json", instance: Instance | None = None) -> str:
    choice("format", format, FORMATS)
    if format == "json":
        return json_plans.write(front)
    if format == "csv":
        return table.write(csv_routes.rows_of(front))
    if format == "xlsx":
        raise InputError(_NO_TEXT)
    if instance is None:
        raise InputError(f"a {format} solution cannot be written without its instance")
    writers = {
        "geojson": geojson.write,
        "vrplib": vrplib_solutions.write,
        "cordeau": cordeau.write_solution,
    }
    return writers[format](with_known_ids(instance, front), instance)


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
        if (format := output_format(path, format)) == "xlsx":
            write_bytes(path, workbook.write_routes(as_front(plans)))
        else:
            write_text(path, plans_text(as_front(plans), format, instance))


def write_bounds(bounds: Bounds, path: PathLike) -> None:
    """Save bounds with their certificates, as JSON.

    Raises:
        InputError: If the file cannot be written.
    """
    with located(file=path):
        write_text(path, json_bounds.write(bounds))
