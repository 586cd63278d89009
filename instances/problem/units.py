"""What an instance's numbers are in, and its clock. Every conversion of a unit happens here."""

import re
from dataclasses import dataclass, fields

from ...common.errors import InputError, choice, shown
from ...common.scalars import text

SECONDS = {"s": 1, "min": 60, "h": 3600}
KILOMETRES = {"m": 0.001, "km": 1.0, "mi": 1.609344}
MINUTES_A_DAY = 24 * 60


@dataclass(frozen=True)
class Units:
    """The units of the numbers, where they are known. `place` is that of x and y."""

    cost: str | None = None
    time: str | None = None
    load: str | None = None
    place: str | None = None

    def __post_init__(self) -> None:
        for name in (field.name for field in fields(self)):
            if getattr(self, name) is not None:
                text(getattr(self, name), name)
        for name, known in (("time", SECONDS), ("place", KILOMETRES)):
            if getattr(self, name) is not None:
                choice(f"unit of {name}", getattr(self, name), known)

    def speed_of(self, kilometres_an_hour: float) -> float:
        """The same speed in units of place for each hour."""
        return kilometres_an_hour / KILOMETRES[self.place or "km"]

    def kilometres_an_hour(self, speed: float) -> float:
        return speed if self.place is None else float(f"{speed * KILOMETRES[self.place]:.15g}")


def converted(time: float, unit: str, wanted: str) -> float:
    return time if unit == wanted else time * SECONDS[unit] / SECONDS[wanted]


def minutes_of(clock: object, place: str = "") -> int:
    """From a time of day such as 07:30 to the minutes after midnight."""
    parts = isinstance(clock, str) and re.fullmatch(r"([01]?[0-9]|2[0-3]):([0-5][0-9])", clock)
    if not parts:
        raise InputError(f"expected a time such as 07:30, found {shown(clock)}", place)
    return 60 * int(parts[1]) + int(parts[2])


def clock_text(minutes: int) -> str:
    days, minutes = divmod(minutes, MINUTES_A_DAY)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f" +{days} d" if days else "")
