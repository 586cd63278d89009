"""Times in a table: durations in some unit, and times of day that count from the departure."""

import datetime
import re
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from enum import Enum

from ....common.arguments import argument
from ....common.errors import Faults, InputError, notify, shown
from ....common.scalars import Rounded, printed_rounding
from ...problem.fuzzy import Triangular
from ...problem.units import SECONDS, converted, minutes_of
from ..options import ReadOptions
from .cells import TableRow, is_blank, is_clock_time, parts_of, unguarded
from .table import Table

_FOUR_DIGITS = re.compile(r"([01]\d|2[0-4])([0-5]\d)")
_TWELVE_HOURS = re.compile(r"(?i)(1[0-2]|0?[1-9])(?::([0-5]\d)(?::([0-5]\d))?)?\s*([ap])\.?m\.?")
_DATE_TIME = re.compile(r"(\d{4}-\d\d-\d\d)[ T](\d\d?:[0-5]\d(?::[0-5]\d(?:\.\d+)?)?)")


class Form(Enum):
    NUMBER = "a plain number"
    COLON = "h:mm"
    FOUR_DIGITS = "hhmm"
    TWELVE_HOURS = "am or pm"
    DATE_TIME = "a date and time"


def form_of(word: str) -> Form:
    """Four digits count as a number here. Only their column can tell."""
    if is_clock_time(word):
        return Form.COLON
    if _TWELVE_HOURS.fullmatch(word):
        return Form.TWELVE_HOURS
    return Form.DATE_TIME if _DATE_TIME.fullmatch(word) else Form.NUMBER


def one_form(words: Sequence[str], unit: str | None, of: Callable[[str], Form] = form_of) -> Form:
    """The form that all these cells share. Zero is the same in each."""
    examples = {of(word): word for word in reversed(words) if not is_blank(word) and word != "0"}
    if len(examples) > 1:
        mixed = " and ".join(f"{form.value} ({shown(word)})" for form, word in examples.items())
        raise InputError(f"it mixes {mixed}; write all of its times in one way")
    form, word = next(iter(examples.items()), (Form.NUMBER, ""))
    if form is Form.COLON and unit in ("min", "s"):
        cause = f"{shown(word)} under a heading in {unit} could be h:mm or mm:ss"
        raise InputError(f"{cause}; write plain numbers")
    return form


class Times:
    """Reads some columns of a table, in the unit of the travel times.

    Those of `moments` say when something happens, so with a departure they may be times of day.
    `period_of` gives a row's period, which date-times need.
    """

    def __init__(
        self,
        table: Table,
        durations: Collection[str],
        moments: Collection[str],
        options: ReadOptions,
        file: str,
        period_of: Callable[[TableRow], int] = lambda row: 1,
    ) -> None:
        self._table, self._options, self._period_of = table, options, period_of
        self._forms: dict[str, Form] = {}
        self._on_the_clock: set[str] = set()
        with Faults() as faults:
            for name in (name for name in table.headings if name in (*durations, *moments)):
                with faults.at(f"column {shown(table.headings[name].text)}"):
                    self._examine(name, name in moments, file)
        self._first_date = min(self._dates_of_period_one(), default=None)
        if self._first_date:
            notify(f"{file}: the first period is taken to be {self._first_date}")

    def _examine(self, name: str, is_moment: bool, file: str) -> None:
        heading, start = self._table.headings[name], self._options.start
        words = [word for row in self._table.rows for word in _words(row.text(name), name)]
        may_be_clock = is_moment and heading.unit not in SECONDS

        def of(word: str) -> Form:
            is_four_digits = may_be_clock and start and _FOUR_DIGITS.fullmatch(word)
            return Form.FOUR_DIGITS if is_four_digits else form_of(word)

        form = self._forms[name] = one_form(words, heading.unit, of)
        column = f"{file}: column {shown(heading.text)}"
        if form is not Form.NUMBER and may_be_clock and start:
            self._on_the_clock.add(name)
        elif form in (Form.TWELVE_HOURS, Form.DATE_TIME):
            advice = (
                f"give {argument('start', 'HH:MM')}"
                if may_be_clock
                else "its heading asks for a duration"
            )
            raise InputError(f"it holds times of day; {advice}")
        elif form is Form.COLON and may_be_clock:
            notify(
                f"{column} counts from the vehicles' departure; for clock times, give "
                f"{argument('start')}"
            )
        elif form is Form.NUMBER and heading.unit is None and set(words) - {"0"}:
            looks_like_clock = may_be_clock and all(map(_FOUR_DIGITS.fullmatch, words))
            advice = f"; for clock times, give {argument('start')}" if looks_like_clock else ""
            if unit := self._options.time_unit:
                notify(f"{column} states no unit, so it is read in {unit}{advice}")
            elif looks_like_clock and any(word[0] == "0" for word in words):
                notify(f"{column} is read as plain numbers{advice}")

    def _dates_of_period_one(self) -> list[datetime.date]:
        dates = []
        for name in (name for name, form in self._forms.items() if form is Form.DATE_TIME):
            for row in self._table.rows:
                with suppress(InputError):  # reading the row reports it
                    dates.append(self._date_of_period_one(row, row.text(name), name))
        return dates

    def _date_of_period_one(self, row: TableRow, word: str, name: str) -> datetime.date:
        before = datetime.timedelta(self._period_of(row) - 1)
        try:
            return datetime.date.fromisoformat(word[:10]) - before
        except (ValueError, OverflowError):
            raise InputError(f"{shown(word)} is no date", name) from None

    def triangle(self, row: TableRow, name: str) -> Triangular | None:
        if name not in self._forms or is_blank(row.cells[name]):
            return None
        values = [self.value(row, word, name) for word in parts_of(row.cells[name])]
        return Triangular.of(values[0] if len(values) == 1 else values, name)

    def limit(self, row: TableRow, name: str) -> float | None:
        value = self.triangle(row, name)
        if value and not value.is_crisp:
            raise InputError("a limit is one number, and no triangle", name)
        return None if value is None else value.mode

    def value(self, row: TableRow, word: str, name: str) -> float:
        unit, wanted, word = (
            self._table.headings[name].unit,
            self._options.time_unit,
            unguarded(word),
        )
        if word == "0":
            return row.notation.number(word, name)
        if name in self._on_the_clock:
            time, unit = self._after_departure(row, word, name), "s"
        elif is_clock_time(word):
            time, unit = _seconds(word), "s"
        else:
            time, unit = row.notation.number(word, name), "h" if unit == "h:mm" else unit
        if unit is None or (unit == wanted and self._forms[name] is Form.NUMBER):
            return time
        if unit not in SECONDS:
            raise InputError(f"{shown(unit)} is no unit of time that we know: s, min or h", name)
        if wanted is None:
            cause = "it has a unit, but the travel times have no unit"
            raise InputError(
                f"{cause}; give {argument('speed')} in km/h, or {argument('time_unit')}", name
            )
        if self._forms[name] is Form.NUMBER:
            rounding = printed_rounding(time)
        else:
            rounding = 0.5 if word.count(":") == 2 else 30.0
        return Rounded.of(converted(time, unit, wanted), converted(rounding, unit, wanted))

    def _after_departure(self, row: TableRow, word: str, name: str) -> float:
        """In seconds."""
        days, clock = 0, word
        if parts := _DATE_TIME.fullmatch(word):
            own = self._date_of_period_one(row, word, name)
            days, clock = (own - (self._first_date or own)).days, parts[2]
        elif parts := _TWELVE_HOURS.fullmatch(word):
            hour = int(parts[1]) % 12 + (12 if parts[4].lower() == "p" else 0)
            clock = f"{hour}:{parts[2] or '00'}:{parts[3] or '00'}"
        elif parts := _FOUR_DIGITS.fullmatch(word):
            clock = f"{parts[1]}:{parts[2]}"
        seconds = 24 * 3600 * days + _seconds(clock) - 60 * minutes_of(self._options.start)
        if seconds < 0:
            raise InputError(
                f"{shown(word)} is ambiguous: it lies before the start at {self._options.start}, "
                "so it may be on the next day, or a duration; correct it, or head it with (h)",
                name,
            )
        return seconds


def listed(cell: str) -> list[str]:
    """The members of a list such as 1 2, [1, 2], ['a', 'b'] or NumPy's [1 2]."""
    if cell[:1] + cell[-1:] not in ("[]", "()"):
        return cell.split()
    found = re.findall(r"""'([^']*)'|"([^"]*)"|([^\s,]+)""", cell[1:-1])
    return ["".join(groups) for groups in found]


def _words(cell: str, name: str) -> list[str]:
    return [w for w in (listed(cell) if name == "arrivals" else parts_of(cell)) if not is_blank(w)]


def _seconds(clock: str) -> float:
    return sum(
        size * float(part) for size, part in zip((3600, 60, 1), clock.split(":"), strict=False)
    )
