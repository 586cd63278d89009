import importlib
import json as json_module
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...common.errors import choice
from ...common.files import make_folder, require_writable, write_text
from ...common.scalars import number, whole_number
from ...common.wording import counted, pair, plain
from ...heuristic.searching import ALGORITHMS
from ...instances import Front, Instance, ReadOptions, write_plans
from ...instances.formats.writing import plans_text
from ...instances.problem.features import require_support, supports
from ...instances.sources import bundled
from ...validate import Report
from ...validate.checking import compare
from ...validate.constraints.findings import STATED_TIMES
from .. import fronts, inputs, output, verdicts

if TYPE_CHECKING:
    from ...experiment.verification import Verification

_AUDIT_HEADER = ("solution", "printed f1, f2", "its routes give", "routes", "printed arrivals")


@inputs.reads_files
def verify(
    instance_file: inputs.InstanceFile = "example",
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to save.")] = Path(
        "verify-results"
    ),
    algorithm: Annotated[
        str | None, typer.Option(metavar="NAME", help="The heuristic; aco-sa where it applies.")
    ] = None,
    seed: inputs.Seed = 0,
    time_limit: Annotated[float, typer.Option(metavar="S", help="For each method.")] = 60,
    json: inputs.Json = False,
    *,
    options: ReadOptions,
) -> None:
    """Prove the front in independent ways, and audit the paper.

    It exits 0 when the methods agree, and 3 if none proves the front in time. The paper's
    flaws are findings, not failures.

    \b
    Example:
      reliefroute verify --out results
    """
    from ...experiment import verification

    if algorithm is not None:
        choice("algorithm", algorithm, ALGORITHMS)
    whole_number(seed, "--seed", least=0)
    number(time_limit, "--time-limit")
    instance = inputs.load_instance(instance_file, options)
    algorithm = algorithm or ("aco-sa" if supports("algorithm", "aco-sa", instance) else "aco-ls")
    require_support("algorithm", algorithm, instance)
    require_writable(make_folder(out) / "report.html")
    with output.progress() as progress:
        outcome = verification.verify(
            instance, algorithm, seed, time_limit, progress, _load_matplotlib, out / "front.proof"
        )
        progress("drawing")
        found = outcome.results.get("heuristic", Front())
        sets = {algorithm: compare(instance, fronts.named(found), outcome.exact)}
        lines = list(_findings(outcome, algorithm, sets[algorithm]))
        saved = _save(instance, outcome, sets, lines, out)
    if json:
        output.document(_document(outcome, sets[algorithm], saved))
    else:
        output.say(fronts.heading(instance), "")
        for line in lines:
            output.paragraph(line)
        if outcome.table5:
            output.say(
                "", "The paper's Table 5. Its capacities are not printed; we infer 53, 45, 53."
            )
            output.table(_AUDIT_HEADER, _audit(outcome.table5), "  ")
            for remark in _audit_remarks(outcome.table5):
                output.paragraph(remark, "  ")
        output.say("", f"Saved in {out}: {', '.join(path.name for path in saved)}")
    if outcome.disagreements or (outcome.exact is not None and not outcome.exact.plans):
        output.finish(output.NO)
    output.finish(output.DONE if outcome.agree else output.STOPPED)


def _load_matplotlib() -> None:
    """It takes seconds the first time, when it also lists the machine's fonts."""
    importlib.import_module("matplotlib.figure")


def _findings(outcome: "Verification", algorithm: str, heuristic: Report) -> Iterator[str]:
    titles = {
        "paper": "Cheapest plan, by the MILP as the paper prints it",
        "routes": "Whole front, by the route MILP in HiGHS",
        "price": "Whole front, by branch-cut-and-price",
        "enumerate": "Whole front, by enumeration without a solver",
    }
    for name, title in titles.items():
        if name not in outcome.results and name not in outcome.refused:
            continue
        front = outcome.results.get(name)
        yield f"{title}: {outcome.refused[name] + '.' if front is None else _proof(front)}"
        for line in fronts.caveats(front) if front is not None and name != "paper" else ():
            yield f"  {line}"
    if outcome.certified:
        yield "Certified: the checker proved that again from front.proof, without any solver."
    text = outcome.refused.get("heuristic") or counted(len(heuristic.plans), "plan")
    text = verdicts.scores(heuristic.indicators) if heuristic.indicators else text
    yield f"Heuristic {algorithm}: {text}."
    yield from (f"THE METHODS DISAGREE: {problem}." for problem in outcome.disagreements)
    proofs = sum(front.is_complete for front in outcome.results.values())
    if outcome.agree is None:
        yield "Undecided: no method proved the whole front, so raise --time-limit."
    elif outcome.agree and proofs > 1:
        yield "The methods agree, and every plan passed the validator."
    elif outcome.agree:
        yield "No method contradicts another, but only one proved the whole front."


def _proof(front: Front) -> str:
    if front.status == "infeasible":
        return "no plan exists."
    if front.status != "optimal":
        return f"not proved in time; {counted(len(front), 'plan')} found."
    if front.objective == "front":
        return (
            f"{counted(len(front), 'point')}, {pair(front.points[0])} to {pair(front.points[-1])}."
        )
    cuts = front.details.get("lazy_cuts", ())
    shown = [f"{{{','.join(cut['customers'])}}} in period {cut['period']}" for cut in cuts[:4]]
    if len(cuts) > len(shown):
        shown.append("and others")
    examples = f": {'; '.join(shown)}." if cuts else "."
    subtours = counted(len(cuts), "subtour")
    return f"{plain(front.points[0][0])}, proved. Lazy cuts (11) on {subtours}{examples}"


def _audit(report: Report) -> Iterator[tuple[str, ...]]:
    ranks = report.standings or [None] * len(report.plans)
    for printed, verdict, rank in zip(bundled.table5(), report.plans, ranks, strict=True):
        early = [v.amount or 0 for v in verdict.violations if v.constraint in STATED_TIMES]
        broken = [
            f"({v.constraint})" for v in verdict.violations if v.constraint not in STATED_TIMES
        ]
        routes = f"break {' '.join(broken)}" if broken else "feasible"
        if rank and rank.dominated_by:
            routes = f"dominated by {pair(rank.dominated_by.point)}"
        values = (", ".join(plain(v or 0) for v in (p.cost, p.latency)) for p in (printed, verdict))
        yield (
            verdict.name,
            *values,
            routes,
            f"up to {plain(max(early))} early" if early else "feasible",
        )


def _audit_remarks(report: Report) -> Iterator[str]:
    for verdict in report.plans:
        for violation in verdict.violations:
            if violation.constraint not in STATED_TIMES:
                yield f"Solution {verdict.name}: {violation.message}"


def _save(
    instance: Instance,
    outcome: "Verification",
    sets: dict[str, Report],
    lines: list[str],
    out: Path,
) -> list[Path]:
    from ... import plots
    from ...plots.report.page import page
    from ...plots.style import save, without_window

    best = (
        outcome.exact
        if outcome.exact is not None
        else outcome.results.get("price", outcome.results.get("routes"))
    )
    files = {
        "front": best,
        # The least cost is proved, but a plan of equal cost may be faster: it gets no status.
        "cheapest": (paper := outcome.results.get("paper")) and replace(paper, status=None),
        "heuristic": outcome.results.get("heuristic"),
    }
    for name, front in files.items():
        # An empty file takes the place of a refused method's, so that no older result stays behind.
        write_plans(
            Front(status="partial") if front is None else fronts.named(front), out / f"{name}.json"
        )
    audit = None
    if outcome.table5:
        sets, audit = {"Table 5": outcome.table5, **sets}, (_AUDIT_HEADER, _audit(outcome.table5))
        lines = [*lines, "Table 5, under the capacities that we infer (53, 45, 53):"]
    without_window()
    save(plots.front(sets, outcome.exact).figure, out / "front.png")
    reference = outcome.exact and fronts.named(outcome.exact)
    write_text(out / "report.html", page(instance, sets, reference, lines, audit))
    names = ["report.html", "front.png", *(f"{name}.json" for name in files)]
    if "price" in outcome.results:
        return [out / name for name in (*names, "front.proof")]
    (out / "front.proof").unlink(missing_ok=True)
    return [out / name for name in names]


def _document(outcome: "Verification", heuristic: Report, saved: list[Path]) -> dict[str, Any]:
    return {
        "agree": outcome.agree,
        "certified": outcome.certified,
        "disagreements": outcome.disagreements,
        "results": {
            n: json_module.loads(plans_text(front)) for n, front in outcome.results.items()
        },
        "refused": outcome.refused,
        "heuristic": heuristic.indicators and vars(heuristic.indicators),
        "table5": outcome.table5 and outcome.table5.as_json(),
        "saved": [str(path) for path in saved],
    }
