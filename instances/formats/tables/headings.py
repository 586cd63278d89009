"""What the headings of a table mean. A column that may hold a limit is obeyed, or refused."""

import difflib
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ....common.arguments import argument
from ....common.errors import Faults, InputError, notify, shown, unknown
from ....common.wording import printable
from ..options import ReadOptions
from . import synonyms

_WITH_UNIT = re.compile(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]|(.+?)[\s_/,]+(?:in )?([a-zA-Z]+)")
_SYNONYMS_AHEAD = 100  # a heading with a unit ranks behind all that have none
# Such a column or sheet must not be passed over as if it were an address.
_LIMIT = re.compile(
    r"window|^tw|ready|^due|deadline|earliest|latest|^open|^clos|service|duration|pickup|priority"
    r"|skill|^max|limit|capacity|volume|fixedcost|penalty|(start|end|from|until)time|time(from|to)"
    r"|loading|unload|(deliver|arrive|return|back|needed)(by|before|after)|not(before|after|later)"
    r"|hours|minutes|shift|curfew|dwell|stoptime|driving|working|stock|range$|inventory|onhand"
    r"|^suppl(y|ies)|availab|access|reachab|passab|4x4|4wd|offroad|allowed|restrict|closed|closure"
    r"|blocked|cutoff|road(status|condition|block)|broken|breakdown|outoforder|repair|hire|^rent"
    r"|costper|(daily|day)(rate|cost)|trips|reload"
)
_LIMIT_IN_A_CELL = re.compile(
    r"(?i)\b((4x4|4wd|boat|on foot) only|only (by )?(4x4|4wd|boat)|broken down"
    r"|out of (service|order)|(road|bridge) (is )?(closed|down|blocked)|impassable|unavailable)\b"
)


class Heading(NamedTuple):
    name: str
    rank: int  # of two labels with one name, the lower is taken
    text: str
    unit: str | None = None
    is_users_own: bool = False  # whether the option `columns` gave it this meaning


@dataclass(frozen=True)
class Layout:
    """A kind of table: its columns, and those among them that mark it and that hold numbers."""

    columns: synonyms.Vocabulary
    marks: Collection[str]
    numeric: Collection[str]
    fewest: int = 3  # of its columns make a header
    amounts: Collection[str] = ()  # in a merged cell, these could be each row's or their sum
    limits: Collection[str] = ()  # words that mark a limit in this kind of table only

    def heading(self, text: str, options: ReadOptions) -> Heading | None:
        if synonyms.is_ignored(text, options.columns):
            return None
        split = _WITH_UNIT.fullmatch(text[:200])
        unit = unit_named(split[2] or split[4] or "") if split else unit_named(text)
        if found := synonyms.ranked_meaning(text, self.columns, options.columns):
            return Heading(*found, text, unit, found[1] == synonyms.USERS_OWN)
        if split and (split[1] or unit):
            found = synonyms.ranked_meaning(split[1] or split[3], self.columns, options.columns)
        if found and split and found[0] in self.numeric:
            rank, is_users_own = found[1] + _SYNONYMS_AHEAD, found[1] == synonyms.USERS_OWN
            return Heading(found[0], rank, text, unit or split[2].lower(), is_users_own)
        return None


def unit_named(text: str) -> str | None:
    return synonyms.meaning(text, synonyms.UNITS)


def with_unit(name: str, unit: str | None) -> str:
    return f"{name} ({unit})" if unit else name


def suggests_a_limit(text: str) -> bool:
    return bool(_LIMIT.search(synonyms.word(text)))


def states_a_limit(cells: Sequence[str]) -> str | None:
    """The first cell that says, in words, that a road, a site or a vehicle cannot be used."""
    return next((cell for cell in cells if _LIMIT_IN_A_CELL.search(cell[:1000])), None)


def column_flag(text: str, meaning: str) -> str:
    return argument("columns", {printable(text[:100]): meaning})


def meanings(
    header: Sequence[str],
    columns: Sequence[Sequence[str]],
    layout: Layout,
    options: ReadOptions,
    file: str,
) -> list[Heading | None]:
    """What each column means, or None if it is passed over. `columns` has the cells below each."""
    found = [layout.heading(text, options) for text in header]
    ranked = sorted(
        (k for k, heading in enumerate(found) if heading),
        key=lambda k: (not found[k].is_users_own, found[k].rank),  # type: ignore[union-attr]
    )
    taken: dict[str, int] = {}
    with Faults() as faults:
        for k in ranked:
            own = found[k]
            assert own
            if (first := taken.setdefault(own.name, k)) != k:
                with faults.at(""):
                    _require_harmless_twin(found[first], own, columns[first] == columns[k], layout)
        missing = [name for name in layout.columns if name not in taken and len(name) > 3]
        dropped = []
        for text, heading, cells in zip(header, found, columns, strict=True):
            if heading or synonyms.is_ignored(text, options.columns):
                continue
            if doubt := _doubt(text, cells, missing, layout):
                dropped.append(text)
                with faults.at(""):
                    if not options.drop_unsupported:
                        advice = f"{column_flag(text, 'ignore')} skips it"
                        raise InputError(
                            f"{doubt}; {advice}, or {argument('columns')} maps it to one of ours"
                        )
    options.refuse_or_drop([f"the column {shown(text)}" for text in dropped], file)
    kept = [heading if k in taken.values() else None for k, heading in enumerate(found)]
    others = [text for text, h in zip(header, kept, strict=True) if text and not h]
    if others := [text for text in others if text not in dropped]:
        notify(f"{file}: passed over the columns {', '.join(map(shown, others))}")
    return kept


def _require_harmless_twin(
    first: Heading | None, second: Heading, are_equal: bool, layout: Layout
) -> None:
    """Of two labels the better one is taken, but two figures must not differ."""
    assert first
    is_label = second.name not in (*layout.numeric, "start", "end")
    if first.is_users_own and not second.is_users_own:
        return
    if first.rank != second.rank and (is_label or (are_equal and first.unit == second.unit)):
        return
    raise InputError(
        f"two columns both mean {second.name!r}: {shown(first.text)} and {shown(second.text)}; "
        f"keep one, as with {column_flag(second.text, 'ignore')}"
    )


def _doubt(text: str, cells: Sequence[str], missing: list[str], layout: Layout) -> str | None:
    """Why a column that has no meaning cannot simply be passed over."""
    word = synonyms.word(text)
    if suggests_a_limit(text) or any(mark in word for mark in layout.limits):
        return f"the column {shown(text)} looks like a constraint that this model lacks"
    if cell := states_a_limit(cells):
        return f"the column {shown(text)} says {shown(cell)}, which would not be obeyed"
    if word and difflib.get_close_matches(word, missing, cutoff=0.8):  # a slip of the pen
        return unknown("column", text, missing).cause
    return None
