"""Showing and saving what `exact` and `search` return."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NoReturn

from ..api.outcomes import why_no_plan
from ..common.budget import Budget
from ..common.errors import located
from ..common.wording import counted, percent, percent_up, plain, rounded_down
from ..instances import Front, InputError, Instance, Plan, write_plans
from ..instances.formats.writing import output_format, plans_text
from ..instances.results.plan import Conclusion
from ..validate.checking import check
from ..validate.feasibility import require_valid
from . import choosing, output, saving, verdicts

_BOUND_DIGITS = 8


def require_savable(path: Path | None, objective: str, name: str, instance: Instance) -> None:
    """`name` is the instance's file."""
    saving.require_output(path, name)
    if path and (format := output_format(path)) not in ("json", "csv", "xlsx"):
        with located(file=path):
            if objective == "front" and format != "geojson":
                raise InputError(
                    "this format holds one plan; use .json or .csv, or give --objective"
                )
            plans_text(Front([Plan(cost=0)]), format, instance)


def named(front: Front) -> Front:
    return replace(front, plans=[replace(p, name=str(n)) for n, p in enumerate(front, 1)])


def deliver(
    instance: Instance, front: Front, seconds: float, path: Path | None, json: bool
) -> NoReturn:
    """Validate, show, save, and end with the right status."""
    with Budget() as checking:  # Ctrl-C now waits until the result is safe
        front = named(require_valid(instance, front))
    is_refused = front.status in ("infeasible", "heuristic") and not front.details.get(
        "interrupted"
    )
    if is_refused and not front.plans and not checking.interrupted:
        front = replace(
            front, reason=" ".join([front.reason or "", *why_no_plan(instance)]).strip()
        )
    with saving.delivering(front, path, partial(write_plans, instance=instance), json) as guard:
        if json:
            print(plans_text(front), end="")
        else:
            _show(instance, front, seconds)
    if checking.interrupted or guard.interrupted or front.details.get("interrupted"):
        output.finish(output.INTERRUPTED)
    if front.is_settled and not front.plans:
        output.finish(output.NO)
    output.finish(output.DONE if front.plans else output.STOPPED)


def _show(instance: Instance, front: Front, seconds: float) -> None:
    output.say(heading(instance), "")
    if len(front) == 1:
        output.say(f"Cost {plain(front[0].point[0])}, latency {plain(front[0].point[1])}")
        show_routes(front[0])
        [verdict] = check(instance, front[0]).plans
        if instance.is_timed and front[0].routes:
            output.say()
            verdicts.show_timetable(verdict)
        verdicts.show_shortage(instance, verdict)
    elif front.plans:
        choosing.show_choice(instance, front)
    if front.plans:
        output.say()
    status = "within the budget" if front.status == "partial" and front.is_settled else front.status
    output.say(f"Status {status}: {_claim(front)} Method {front.method}, {seconds:.1f} s.")
    for line in caveats(front):
        output.paragraph(line)


def heading(instance: Instance) -> str:
    return f"{instance.name or 'Instance'}: {instance.describe()}"


def show_routes(plan: Plan, indent: str = "  ") -> None:
    mark = ", " if any(" " in name for route in plan.routes for name in route.customers) else " "
    rows = (
        (r.period, verdicts.driver(r), r.start, mark.join(r.customers), r.end) for r in plan.routes
    )
    output.table(("period", "vehicle", "from depot", "customers", "to depot"), rows, indent)


def _claim(front: Front) -> str:
    plans = counted(len(front), "plan")
    match front.conclusion:
        case Conclusion.WHOLE_FRONT:
            return f"the complete front, {counted(len(front), 'point')}, proved."
        case Conclusion.OPTIMAL_END:
            return f"the least {front.objective}, proved."
        case Conclusion.OPTIMAL_WITHIN_BUDGET:
            return "the best plan, proved."
        case Conclusion.NO_PLAN | Conclusion.NO_PLAN_WITHIN_BUDGET:
            return "no plan exists."
        case Conclusion.UNFINISHED:
            return f"{plans}, of which {sum(bool(p.proved) for p in front)} proved Pareto-optimal."
    return f"{plans}, not proved optimal."


def caveats(front: Front) -> list[str]:
    lines = [front.reason] if front.reason else []
    if bound := front.bound:
        name = bound["objective"]
        other = "latency" if name == "cost" else "cost"
        limit = bound.get(f"{other}_at_most")
        whose = "Every plan" if limit is None else f"Every plan with {other} up to {plain(limit)}"
        gap = f"; the gap in {name} is {percent(bound['gap'])}" if "gap" in bound else ""
        least = plain(rounded_down(bound["value"], _BOUND_DIGITS))
        lines.append(f"{whose} has a {name} of at least {least}{gap}.")
    for name, step in (front.resolution or {}).items():
        lines.append(f"Values of the {name} within {plain(step)} of each other are not told apart.")
    if (share := front.details.get("gap_bound")) is not None:
        meaning = "as a front" if front.objective == "front" else f"in {front.objective}"
        lines.append(f"At most {percent_up(share)} from optimal {meaning} (proved).")
    if cuts := front.details.get("lazy_cuts"):
        lines.append(f"Lazy cuts (11) were added for {counted(len(cuts), 'subtour')}.")
    return lines
