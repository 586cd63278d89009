"""One self-contained page. The plans travel as JSON, and the script draws only the chosen one."""

import html
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from operator import itemgetter
from pathlib import Path
from string import Template
from typing import Any

from ...common.wording import printable, readable
from ...instances import Front, Instance
from ...validate import Report, Verdict, phrases
from ...validate.checking import compare
from ...validate.constraints.findings import Drive
from ...validate.constraints.titles import TITLES
from ...validate.optimality.evidence import FILE
from ...validate.optimality.quality import Standing
from .. import layout
from ..band import band

_HERE = Path(__file__).parent
_RULES = {
    "road": "no closed road",
    "start": "fixed first depots",
    "idle": "idle vehicles stay",
    "end": "routes end where they must",
    "window": "time windows",
    "duration": "working days",
    "arrival": "stated arrivals within their limits",
    "stock": "stock at the depots",
    "until": "customers served on their days",
    "periods": "vehicles drive on their days",
    "vehicles": "access",
    "trips": "second trips",
    "domain": "variables within their domains",
}
Table = tuple[Sequence[str], Iterable[Sequence[object]]]


def page(
    instance: Instance,
    sets: Mapping[str, Report],
    reference: Front | None = None,
    findings: Sequence[str] = (),
    audit: Table | None = None,
) -> str:
    paragraphs = [*findings]
    for name, report in sets.items():
        if report.indicators and not findings:
            paragraphs.append(f"{name}: {phrases.scores(report.indicators)}.")
        paragraphs += report.notes
        if not findings and (sentence := phrases.conclusion(report)):
            paragraphs.append(sentence)
    groups = list(sets.items())
    if reference:
        # The reference deserves no more trust than it had in the reports that used it.
        basis = next((report.basis for report in sets.values() if report.basis), FILE)
        title = "exact front" if reference.is_complete and basis != FILE else "reference"
        groups.append((title, replace(compare(instance, reference, reference), basis=basis)))
    data = {
        "colours": layout.COLOURS,
        "depotConstraints": layout.DEPOT_CONSTRAINTS,
        "timeConstraints": layout.TIME_CONSTRAINTS,
        "constraints": [
            *TITLES.items(),
            *_RULES.items(),
        ],
        "depots": [printable(depot.label) for depot in instance.depots],
        "vehicles": [
            {"id": printable(v.id), "capacity": v.capacity.rank, "day": v.max_duration}
            for v in instance.vehicles
        ],
        "periods": [_period(instance, t) for t in range(len(instance.periods))],
        "sets": [printable(name) for name, _ in groups],
        "bands": [band(report.points, report.lines) for report in sets.values()],
        "namedUpTo": layout.NAMED_UP_TO,
        "units": [instance.units.cost, instance.units.time],
        "bandColour": layout.BAND,
        "reference": len(groups) - 1 if reference else None,
        "plans": [
            plan for n, (_, report) in enumerate(groups) for plan in _plans(instance, report, n)
        ],
    }
    heading = "<h2>Findings</h2>" if paragraphs or audit else ""
    return Template((_HERE / "page.html").read_text("utf-8")).substitute(
        title=_text(instance.name or "Routing report"),
        size=_text(instance.describe()),
        findings=heading + "".join(f"<p>{_text(line)}</p>" for line in paragraphs) + _table(audit),
        style=(_HERE / "page.css").read_text("utf-8"),
        script="".join(
            (_HERE / name).read_text("utf-8") for name in ("drawing.js", "labels.js", "page.js")
        ),
        # With "<" escaped, no id can close the script element.
        data=json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
    )


def _text(value: object) -> str:
    return html.escape(printable(value))


def _table(table: Table | None) -> str:
    if table is None:
        return ""
    header, rows = table
    lines = ["".join(f"<th>{_text(cell)}</th>" for cell in header)]
    lines += ["".join(f"<td>{_text(cell)}</td>" for cell in row) for row in rows]
    body = "".join(f"<tr>{line}</tr>" for line in lines)
    return f"<div class='scrolling'><table id='audit'>{body}</table></div>"


def _short(values: Iterable[float]) -> list[float | None]:
    return [float(f"{value:.7g}") if math.isfinite(value) else None for value in values]


def _period(instance: Instance, t: int) -> dict[str, Any]:
    return {
        "customers": [printable(customer.label) for customer in instance.customers(t)],
        "spots": layout.positions(instance, t).tolist(),
        "laidOut": not layout.has_coordinates(instance, t),
    }


def _day(instance: Instance, drive: Drive) -> dict[str, Any]:
    stops = layout.timeline(instance, drive)
    return {
        "reached": _short(stop.reached for stop in stops),
        "left": _short(stop.left for stop in stops),
        "windows": [stop.window and _short(stop.window) for stop in stops],
        "back": _short([drive.back])[0],
    }


def _plans(instance: Instance, report: Report, group: int) -> Iterable[dict[str, Any]]:
    depot = {site.id: d for d, site in enumerate(instance.depots)}
    vehicle = {member.id: k for k, member in enumerate(instance.vehicles)}
    customer = [
        {c.id: i for i, c in enumerate(instance.customers(t))} for t in range(len(instance.periods))
    ]

    def entry(verdict: Verdict, rank: Standing | None) -> dict[str, Any]:
        routes = [
            {
                "period": drive.route.period - 1,
                "vehicle": vehicle[drive.route.vehicle],
                "trip": drive.route.trip or 1,
                "start": depot[drive.route.start],
                "stops": [customer[drive.route.period - 1][c] for c in drive.route.customers],
                "end": depot[drive.route.end],
                "load": _short([drive.load.low, drive.load.rank, drive.load.high]),
                "figures": _short(
                    [
                        readable(drive.cost, 4),
                        readable(drive.back, 3),
                        math.floor(100 * drive.credibility + 1e-9) / 100,
                    ]
                ),
                "arrivals": _short(drive.arrivals),
                "stated": drive.route.arrivals and _short(drive.route.arrivals),
                "low": _short(drive.times(0)[:-1]),
                "high": _short(drive.times(2)[:-1]),
                "day": _day(instance, drive) if instance.is_timed else None,
            }
            for drive in verdict.drives
        ]
        faults = [
            {
                "constraint": fault.constraint,
                "message": printable(fault.message),
                "period": (fault.period or 0) - 1,
                "vehicle": vehicle.get(fault.vehicle or ""),
                "customer": customer[(fault.period or 1) - 1].get(fault.customer or ""),
            }
            for fault in verdict.violations
        ]
        words = [
            phrases.summary(verdict),
            phrases.quality(verdict, rank, report.basis) if rank else "",
        ]
        return {
            "set": group,
            "name": printable(verdict.name),
            "cost": verdict.cost,
            "latency": verdict.latency,
            "drivable": verdict.routes_feasible,
            "verdict": "; ".join(filter(None, words)),
            "mismatches": list(map(printable, verdict.mismatches)),
            "warnings": list(map(printable, verdict.warnings)),
            "routes": sorted(routes, key=itemgetter("vehicle", "trip")),
            "faults": faults,
        }

    ranks = report.standings or [None] * len(report.plans)
    return map(entry, report.plans, ranks)
