"""Arguments that several commands share, and the files behind them."""

import functools
import inspect
import math
import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import typer

from ..api.replanning import plan_again
from ..common.errors import located, notify, shown, unknown
from ..common.scalars import number
from ..common.wording import percent
from ..instances import Front, InputError, Instance, ReadOptions, read_instance, read_plans
from ..instances.formats.reading import with_disruptions
from ..instances.formats.tables import synonyms
from ..instances.sources import bundled

InstanceFile = Annotated[
    str,
    typer.Argument(metavar="INSTANCE", help="A JSON, CSV, Excel or benchmark file, or `example`."),
]
PlansFile = Annotated[
    str, typer.Argument(metavar="PLANS", help="A JSON, CSV or solution file, or `table5`.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
Output = Annotated[Path | None, typer.Option("-o", "--output", help="Save the result here.")]
Seed = Annotated[int, typer.Option(help="The seed of the random numbers.")]
TimeLimit = Annotated[float | None, typer.Option(metavar="S", help="Stop after this many seconds.")]
Objective = Annotated[
    str, typer.Option(metavar="front|cost|latency", help="The whole front, or one end of it.")
]
MaxGap = Annotated[
    float | None, typer.Option(metavar="SHARE", help="Fail if a plan's gap is larger; 0.05 is 5%.")
]
MinHypervolume = Annotated[
    float | None, typer.Option(metavar="SHARE", help="Fail if the hypervolume ratio is smaller.")
]
Exact = Annotated[bool, typer.Option("--exact", help="Solve the instance, and compare.")]
Against = Annotated[
    str | None, typer.Option(metavar="FILE", help="Compare with this front, or with these bounds.")
]
PlanName = Annotated[
    str | None, typer.Option(metavar="NAME|cheapest|fastest|balanced", help="Take this plan.")
]
MaxCost = Annotated[
    float | None, typer.Option(metavar="X", help="The fastest plan up to this cost.")
]
MaxLatency = Annotated[
    float | None, typer.Option(metavar="X", help="The cheapest plan up to this latency.")
]
MaxRisk = Annotated[
    float | None,
    typer.Option(metavar="SHARE", help="Only plans that fail in no more of the simulated draws."),
]
Jobs = Annotated[int | None, typer.Option(metavar="N", help="Cores to use; default all.")]

_SET_UP_SECONDS_PER_ROAD = 4e-7
_READING: dict[str, tuple[Any, str | None, str]] = {
    "vehicles": (int | None, "N", "Input: the number of vehicles."),
    "capacity": (str | None, "Q[,Q...]", "Input: their capacities."),
    "starts": (str | None, "DEPOT[,...]", "Input: their first depots."),
    "rounding": (str | None, "nearest|none|down|tenths", "Input: how distances are rounded."),
    "drop_unsupported": (bool, None, "Input: leave out all times but travel, and what we lack."),
    "service": (float | None, "TIME", "Input: one service time for all customers."),
    "max_duration": (float | None, "TIME", "Input: one working day for all vehicles."),
    "time_unit": (str | None, "s|min|h", "Input: the unit of the travel times."),
    "start": (str | None, "HH:MM", "Input: when vehicles leave; windows are then clock times."),
    "open_routes": (bool, None, "Input: the way back to a depot costs nothing."),
    "close_road": (list[str] | None, "A,B[@DAY]", "Input: close this road; A>B closes one way."),
    "out_of_service": (list[str] | None, "VEHICLE[@DAY]", "Input: this vehicle does not drive."),
    "shortage": (bool, None, "Input: customers may wait, or go without at a penalty."),
    "period_length": (float | None, "TIME", "Input: from one period to the next; default 24 h."),
    "max_depots": (int | None, "N", "Input: routes start or end at no more depots than this."),
    "latency_location": (bool, None, "Input: read a location file as latency location routing."),
    "whole_loads": (bool, None, "Input: do not divide a demand that fits no vehicle."),
    "today": (int | None, "DAY", "Input: plan again from this day; it needs --driven."),
    "driven": (str | None, "PLANS", "Input: the plan that was driven before --today."),
    "driven_plan": (str | None, "NAME", "Input: which of those plans, such as balanced."),
    "unit_weights": (bool, None, "Input: give every customer the latency weight 1."),
    "capacity_rule": (str | None, "ranked|worst-case", "Input: override this rule."),
    "idle": (str | None, "stay|relocate", "Input: override this rule."),
    "end": (str | None, "any|start", "Input: override this rule."),
    "confidence": (float | None, "SHARE", "Input: loads must fit with this credibility."),
    "speed": (float | None, "KM/H", "Input: times are distances divided by this."),
    "cost_matrix": (str | None, "FILE", "Input: costs, as CSV or a router's reply."),
    "time_matrix": (str | None, "FILE", "Input: times, as CSV or a router's reply."),
    "column": (
        list[str] | None,
        "THEIRS=OURS",
        "Input: what a heading, type or sheet means, or ignore.",
    ),
    "encoding": (str | None, "NAME", "Input: the code page, such as cp1250."),
    "decimal": (str | None, "point|comma", "Input: the decimal mark in CSV."),
}


@dataclass(frozen=True, kw_only=True)
class _Flags(ReadOptions):
    """With those for planning again, which need the validator as well as the readers."""

    today: int | None = None
    driven: str | None = None
    driven_plan: str | None = None


def reads_files(command: Callable[..., None]) -> Callable[..., None]:
    """Show a command's `options: ReadOptions` on the command line, as one flag for each field."""

    @functools.wraps(command)
    def with_flags(**arguments: Any) -> None:
        flags = {name: arguments.pop(name) for name in _READING}
        flags["capacity"] = numbers(flags["capacity"], "--capacity")
        flags["starts"] = listed(flags["starts"])
        flags["columns"] = _meanings(flags.pop("column") or [])
        flags["closed_roads"] = flags.pop("close_road") or ()
        flags["out_of_service"] = flags["out_of_service"] or ()
        for name in ("cost_matrix", "time_matrix"):
            if flags[name] and arguments.get("path"):
                refuse_overwriting(arguments["path"], flags[name])
        command(**arguments, options=_Flags(**flags))

    own = [p for p in inspect.signature(command).parameters.values() if p.name != "options"]
    for name, (kind, metavar, text) in _READING.items():
        option = typer.Option("--" + name.replace("_", "-"), metavar=metavar, help=text)
        default = False if kind is bool else None
        own.append(
            inspect.Parameter(
                name,
                inspect.Parameter.KEYWORD_ONLY,
                default=default,
                annotation=Annotated[kind, option],
            )
        )
    with_flags.__signature__ = inspect.Signature(own)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {parameter.name: parameter.annotation for parameter in own}
    return with_flags


def refuse_overwriting(path: Path, name: str) -> None:
    with suppress(OSError):
        if os.path.samefile(path, path_of(name)):
            cause = f"this would overwrite the input {name}; choose another name"
            raise InputError(cause, file=str(path))


def _meanings(texts: list[str]) -> dict[str, str]:
    """From repeated THEIRS=OURS flags. One word of theirs may mean one thing in each table."""
    meanings: dict[str, str] = {}
    for text in texts:
        theirs, _, ours = text.rpartition("=")
        if not theirs:
            raise InputError(f"expected THEIRS=OURS, found {shown(text)}", "--column")
        if not any(synonyms.meaning(ours, vocabulary) for vocabulary in synonyms.EVERYTHING):
            names = dict.fromkeys(name for vocabulary in synonyms.EVERYTHING for name in vocabulary)
            raise unknown("name in --column", ours, names)
        meanings[theirs] = f"{ours},{meanings[theirs]}" if theirs in meanings else ours
    return meanings


def listed(text: str | None) -> list[str]:
    return [part.strip() for part in text.split(",")] if text else []


def numbers(text: str | None, place: str) -> list[float]:
    try:
        return [float(part) for part in listed(text)]
    except ValueError:
        raise InputError(
            f"expected numbers with commas between, found {shown(text)}", place
        ) from None


def assignments(texts: list[str] | None, flag: str) -> dict[str, list[float]]:
    """From repeated NAME=VALUE[,VALUE...] flags."""
    result: dict[str, list[float]] = {}
    for text in texts or ():
        name, _, values = text.partition("=")
        if not values:
            raise InputError(f"expected NAME=VALUE, found {shown(text)}", flag)
        if name in result:
            raise InputError(f"{shown(name)} is given twice", flag)
        result[name] = numbers(values, f"{flag} {name}")
    return result


def check_share(gap: float | None, flag: str) -> None:
    if gap and number(gap, flag) > 1:
        notify(f"{flag} {gap:g} allows a gap of {percent(gap)}; for {gap:g}%, give {gap / 100:g}")


def check_thresholds(max_gap: float | None, min_hypervolume: float | None) -> None:
    check_share(max_gap, "--max-gap")
    if number(min_hypervolume or 0, "--min-hypervolume") > 1:
        raise InputError("expected a share from 0 to 1", "--min-hypervolume")


def path_of(name: str) -> Path:
    return {"example": bundled.EXAMPLE, "table5": bundled.TABLE5}.get(name, Path(name))


def load_instance(name: str, options: ReadOptions) -> Instance:
    if not (
        isinstance(options, _Flags)
        and (options.today, options.driven, options.driven_plan) != (None,) * 3
    ):
        return read_instance(path_of(name), options)
    if options.today is None or options.driven is None:
        raise InputError("planning again needs both --today DAY and --driven PLANS")
    # The new closures and breakdowns did not hold when the plan was driven.
    instance = read_instance(path_of(name), replace(options, closed_roads=(), out_of_service=()))
    plans = load_plans(options.driven, instance, options)
    if len(plans) > 1 and options.driven_plan is None:
        cause = f"it holds {len(plans)} plans; choose one, as with --driven-plan balanced"
        raise InputError(cause, file=options.driven)
    with located(file=options.driven):
        plan = (
            plans.choose(options.driven_plan or "1")
            if len(plans) != 1 or options.driven_plan
            else plans[0]
        )
        rest = plan_again(instance, plan, options.today)
    return with_disruptions(rest, options)


def note_short_limit(instance: Instance, seconds: float | None) -> None:
    """Working out the roads cannot be cut short, so say at once if that alone takes longer."""
    roads = sum(len(instance.sites(t)) ** 2 for t in range(len(instance.periods)))
    needed = _SET_UP_SECONDS_PER_ROAD * roads
    if seconds is not None and needed > max(1.0, seconds / 2):
        notify(
            f"a time limit of {seconds:g} s is too short: setting up {roads:,} roads takes about "
            f"{math.ceil(needed)} s, and cannot be stopped"
        )


def load_plans(name: str, instance: Instance | None, options: ReadOptions) -> Front:
    return read_plans(path_of(name), instance, options)
