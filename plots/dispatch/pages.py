"""A printed page, whichever format it is printed from, and how pages write times and amounts."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ...common.wording import plain, readable
from ...instances import Instance, Triangular
from ...instances.problem.loads import credible
from ...instances.problem.units import clock_text, converted, minutes_of

Cell = str | float


class Table(NamedTuple):
    """The first column is narrow, and the second holds names."""

    header: list[str]
    rows: list[list[Cell]]

    @property
    def lines(self) -> list[Sequence[Cell]]:
        return [self.header, *self.rows]


@dataclass(frozen=True)
class Page:
    title: str
    facts: list[tuple[str, str]]
    tables: list[Table]
    warnings: list[str] = field(default_factory=list)
    map: Any = None
    is_signed: bool = False


@dataclass(frozen=True)
class Wording:
    """`date` is that of the instance's first period, if it is known."""

    instance: Instance
    date: datetime.date | None = None

    def clock(self, time: float) -> str:
        """As a watch shows it, if the unit is known."""
        unit, start = self.instance.units.time, minutes_of(self.instance.departure or "0:00")
        if unit is None:
            return plain(readable(time, 4))
        return clock_text(start + round(converted(time, unit, "min")))

    def day(self, period: int) -> int:
        return period + self.instance.first_day - 1

    def date_of(self, period: int) -> str:
        return f"{self.date + datetime.timedelta(period - 1):%a %Y-%m-%d}" if self.date else ""

    def planned(self, demand: Triangular) -> float:
        """The one amount that the plan sets aside for a demand. These amounts add up."""
        rules = self.instance.rules
        if share := rules.confidence:
            return float(credible(np.array([tuple(demand)]), share)[0])
        return demand.rank if rules.capacity == "ranked" else demand.high

    def in_stock(self, stock: Triangular) -> float:
        """The amount that the plan counts on. For a stock the cautious side is the low one."""
        if share := self.instance.rules.confidence:
            return float(credible(np.array([tuple(stock)]), 1 - share)[0])
        return self.planned(stock)

    def amount(self, value: float) -> str:
        return f"{plain(readable(value, 5))} {self.instance.units.load or ''}".strip()

    def money(self, value: float) -> str:
        return f"{plain(readable(value, 4))} {self.instance.units.cost or ''}".strip()

    def heading(self, name: str, unit: str | None) -> str:
        return f"{name} ({unit})" if unit else name
