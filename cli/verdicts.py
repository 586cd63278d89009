"""Showing the validator's report."""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ..api.outcomes import duration, outcomes
from ..common.errors import located
from ..common.wording import counted, plain, readable
from ..instances import Front, InputError, Instance, Plan, ReadOptions, Route
from ..instances.formats.options import ROUNDINGS
from ..instances.formats.reading import read_reference
from ..instances.problem.features import LOCATION
from ..validate import Report, Verdict, check
from ..validate.checking import as_plans
from ..validate.constraints.findings import STATED_TIMES, Drive
from ..validate.phrases import conclusion, quality, scores, summary
from . import choosing, inputs, output

_DETAILED_UP_TO = 10  # plans; with more, credibilities and triangles would bury the faults
_ALL_LISTED_UP_TO = 50  # plans without a fault
_NEAR_A_POWER = 0.01  # in the logarithm; scaled distances are rounded in another way


def checked(
    instance: Instance,
    plans: Front,
    exact: bool,
    against: str | None,
    time_limit: float | None,
    options: ReadOptions,
    objective: str = "front",
    certificate: Path | None = None,
    by_reference: bool = False,
) -> Report:
    if exact and against:
        raise InputError("give --exact or --against, not both")
    reference = read_reference(inputs.path_of(against), instance, options) if against else None
    with output.progress() as progress, located(file=against or ""):
        return check(
            instance,
            plans,
            exact=exact,
            against=reference,
            objective=objective,
            time_limit=time_limit,
            progress=progress,
            certificate=certificate,
            reference=by_reference,
        )


def feasible_plans(instance: Instance, name: str, options: ReadOptions) -> list[Plan]:
    """The plans of a file that a solver is to start from, with their true values."""
    report = check(instance, inputs.load_plans(name, instance, options))
    if broken := next((v for v in report.plans if not v.routes_feasible), None):
        fault = next(v for v in broken.violations if v.constraint not in STATED_TIMES)
        raise InputError(f"a warm start must be feasible: {fault}", f"plan {broken.name}", name)
    return as_plans(report)


def one_valid_plan(
    instance: Instance, name: str, wish: choosing.Wish, options: ReadOptions
) -> tuple[Plan, Verdict]:
    """The plan that is to be driven. If the validator rejects it, the command ends with a no."""
    plans = inputs.load_plans(name, instance, options)
    if len(plans) > 1 and not wish:
        cause = f"it holds {len(plans)} plans; choose one, as with --plan balanced"
        raise InputError(cause, file=name)
    with located(file=name):
        report = check(instance, wish.pick(instance, plans))
    if not report.ok:
        for problem in report.problems():
            output.tell(f"error: {name}: {problem}")
        output.finish(output.NO)
    return as_plans(report)[0], report.plans[0]


def with_rounding_hint(
    report: Report, name: str, instance: Instance, plans: Front, options: ReadOptions
) -> Report:
    """Point to the convention under which misstated values would be right, if there is one."""
    wrong = [k for k, verdict in enumerate(report.plans) if verdict.mismatches]
    others = [r for r in ROUNDINGS if instance.source and r != instance.source.rounding]
    for rounding in others if wrong else ():
        with suppress(InputError):
            again = check(inputs.load_instance(name, replace(options, rounding=rounding)), plans)
            if any(not again.plans[k].mismatches for k in wrong):
                hint = f"The stated values are right for distances that are {ROUNDINGS[rounding]}"
                return replace(report, notes=(*report.notes, f"{hint}: try --rounding {rounding}."))
    for mismatch in (mismatch for k in wrong for mismatch in report.plans[k].mismatches):
        if min(mismatch.stated, mismatch.recomputed) > 0:
            power = math.log10(mismatch.stated) - math.log10(mismatch.recomputed)
            if round(power) and abs(power - round(power)) < _NEAR_A_POWER:
                hint = (
                    f"The stated {mismatch.objective} is off by a factor of {10 ** round(power):g}"
                )
                return replace(
                    report, notes=(*report.notes, f"{hint}, as if the data were scaled.")
                )
    return report


def show(instance: Instance, report: Report) -> None:
    rows: list[list[object]] = [[v.name, v.cost, v.latency, summary(v)] for v in report.plans]
    for row, verdict, rank in zip(rows, report.plans, report.standings, strict=False):
        row.append(quality(verdict, rank, report.basis))
    header = ["plan", "cost", "latency", "verdict"]
    if report.standings:
        header.append("quality")
    sound = [k for k, verdict in enumerate(report.plans) if verdict.ok and verdict.point]
    hidden = set[int]()
    if len(sound) > _ALL_LISTED_UP_TO:
        few = choosing.spread([report.plans[k].point or (0.0, 0.0) for k in sound])
        hidden = set(sound) - {sound[k] for k in few}
        for row in (rows[k] for k in sound):
            row[1:3] = [readable(value) for value in row[1:3] if isinstance(value, float)]
    if rows:
        output.table(header, (row for k, row in enumerate(rows) if k not in hidden))
    if hidden:
        output.say(f"{len(hidden)} more plans are feasible; --plan or --json shows them.")
    detailed = len(report.plans) <= _DETAILED_UP_TO
    for verdict in report.plans:
        if lines := list(_details(verdict)) if detailed else verdict.problems:
            output.say("", f"Plan {verdict.name}", *(f"  {line}" for line in lines))
    if len(report.plans) == 1 and report.plans[0].drives:
        output.say()
        show_timetable(report.plans[0])
    if len(report.plans) == 1 and report.plans[0].point:
        show_shortage(instance, report.plans[0])
    feasible = sum(verdict.feasible for verdict in report.plans)
    misstating = sum(bool(verdict.mismatches) for verdict in report.plans)
    misstating += len(report.false_claims)
    output.say(
        "",
        f"Feasible: {feasible} of {counted(len(rows), 'plan')}. Misstated: {misstating}.",
    )
    _show_warnings(report)
    if report.indicators:
        output.say(f"Against the reference: {scores(report.indicators)}.")
    for note in report.notes:
        output.paragraph(note)
    if sentence := conclusion(report):
        output.paragraph(sentence)


def _show_warnings(report: Report) -> None:
    warnings = [(verdict.name, text) for verdict in report.plans for text in verdict.warnings]
    kinds = defaultdict(list)
    for name, text in warnings:
        kinds[text.kind].append((name, text))
    if warnings:
        output.say(f"Warnings: {len(warnings)}; --json lists them.")
    for kind, found in kinds.items():
        plans = counted(len({name for name, _ in found}), "plan")
        first = f"The first, on plan {found[0][0]}: {found[0][1]}"
        output.paragraph(f"{kind.capitalize()}: {len(found)}, on {plans}. {first}", "  ")


def show_timetable(verdict: Verdict) -> None:
    rows = (
        (
            d.route.period,
            driver(d.route),
            *(float(f"{x:.6g}") for x in (d.length, d.waiting, d.back)),
        )
        for d in verdict.drives
    )
    output.table(("period", "vehicle", "length", "waiting", "back at"), rows, "  ")


def driver(route: Route) -> str:
    return f"{route.vehicle}, trip {route.trip}" if (route.trip or 1) > 1 else route.vehicle


def show_shortage(instance: Instance, verdict: Verdict) -> None:
    """The open depots, the penalties apart from the routes' cost, and who waits or goes without."""
    unit = f" {instance.units.cost}" if instance.units.cost else ""
    if instance.features & LOCATION:
        closed = [depot.label for depot in instance.depots if depot.id in verdict.closed_depots]
        opened = [depot.label for depot in instance.depots if depot.id not in verdict.closed_depots]
        paid = f", at a cost of {plain(readable(verdict.opening_costs))}{unit}"
        output.say(
            "", f"Open depots: {', '.join(opened) or 'none'}{paid * bool(verdict.opening_costs)}."
        )
        output.say(f"Closed depots: {', '.join(closed) or 'none'}.")
    if not (listed := outcomes(instance, verdict)):
        return
    routes, penalties = (plain(readable(v)) for v in (verdict.transport_cost, verdict.penalties))
    output.say("", f"The routes cost {routes}{unit}, and the penalties {penalties}.")
    rows = (
        (
            o.customer.label,
            o.needed_from,
            o.served_on or "never",
            duration(o.wait, instance),
            o.reason(instance),
        )
        for o in listed
    )
    output.table(("customer", "from day", "served on", "waits", "in the way"), rows, "  ")


def _details(verdict: Verdict) -> Iterator[str]:
    yield from verdict.problems
    if doubtful := [drive for drive in verdict.drives if drive.credibility < 1]:
        figures = ", ".join(map(_credibility, doubtful))
        others = "; the other routes are sure to fit" if len(doubtful) < len(verdict.drives) else ""
        yield f"Credibility that the load fits: {figures}{others}."
    triangles = verdict.fuzzy_cost, verdict.fuzzy_latency
    if any(triangle and not triangle.is_crisp for triangle in triangles):
        yield f"As triangles: cost {triangles[0]}, latency {triangles[1]}."


def _credibility(drive: Drive) -> str:
    rounded_down = math.floor(100 * drive.credibility + 1e-9) / 100
    return f"{rounded_down:g} (period {drive.route.period}, vehicle {drive.route.vehicle})"
