"""Files for people: the printed papers of one plan, and the report on many."""

import datetime
import itertools
from pathlib import Path

from ..common.errors import InputError, located, shown
from ..common.files import PathLike, write_bytes, write_text
from ..instances import Instance, Plan
from ..validate import Report, Verdict, check
from ..validate.checking import Plans
from .dispatch import printing
from .dispatch.overview import overview
from .dispatch.pages import Wording
from .dispatch.sheets import sheets
from .report.page import page

FORMATS = {".html": printing.as_html, ".xlsx": printing.as_workbook}


def dispatch(
    instance: Instance, plan: Plan, path: PathLike, *, date: datetime.date | None = None
) -> None:
    """Write the coordinator's page, and then a sheet for each vehicle and day.

    Args:
        instance: The problem.
        plan: One feasible plan, as from `front.choose("balanced")`.
        path: An .html or .xlsx file.
        date: The date of the instance's first period.

    Raises:
        InputError: If the plan fails the validator, or the file cannot be written.
    """
    if not isinstance(plan, Plan):
        raise InputError(f"expected one plan, found {shown(plan)}; try front.choose()", "plan")
    checked = check(instance, plan)
    if not checked.ok:
        raise InputError(checked.problems()[0], "plan")
    write_papers(instance, checked.plans[0], path, date)


def require_format(path: PathLike) -> None:
    if Path(path).suffix.lower() not in FORMATS:
        raise InputError("the name must end in .html or .xlsx", file=str(path))


def write_papers(
    instance: Instance, verdict: Verdict, path: PathLike, date: datetime.date | None
) -> None:
    require_format(path)
    if date is not None and not (isinstance(date, datetime.date) and date.year < 9000):
        raise InputError(f"expected a date, found {shown(date)}", "date")
    words = Wording(instance, date)
    pages = itertools.chain(overview(words, verdict), sheets(words, verdict))
    with located(file=path):
        write_bytes(path, FORMATS[Path(path).suffix.lower()](pages))


def write_report(instance: Instance, plans: Plans | Report, path: PathLike) -> None:
    """Write one offline HTML page of routes, schedules and checks.

    Args:
        instance: The problem.
        plans: The plans, or what `check` has said about them, with any gaps.
        path: Where to save the page.

    Raises:
        InputError: If a plan names an unknown id, or the file cannot be written.
    """
    checked = plans if isinstance(plans, Report) else check(instance, plans)
    write_text(path, page(instance, {"plans": checked}, checked.reference))
